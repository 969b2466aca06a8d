//! Run folders: filling and resuming one, reading it back, and what can be learnt from finished ones.

pub mod adapt;
mod compare;
pub mod folder;
pub mod importance;
mod migration;
mod progress;
pub mod stored;
