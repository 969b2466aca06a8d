//! Whole jobs, from their inputs to a finished folder with its report. The programs and the Python package share them.

pub mod adapt;
pub mod batch;
pub mod demo_field;
pub mod evaluate;
pub mod tie;
