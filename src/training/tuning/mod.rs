//! Trying many settings: every combination in a sweep, or a search of a space.

mod space;
pub mod sweep;
pub mod tune;
