//! Whole jobs, from their inputs to a finished folder with its report. The programs and the Python package share them.

pub mod adapt;
pub mod evaluate;
pub mod tie;
