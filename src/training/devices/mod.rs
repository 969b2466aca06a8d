//! Timing networks on a device, and choosing the fastest one.

pub mod bench;
pub mod choice;
pub mod nvidia;
mod probe;
