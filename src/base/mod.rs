//! What all the rest stands on: diagnostics, files, threads and statistics.

pub mod diagnostic;
pub mod files;
pub mod observer;
pub mod options;
pub mod parallel;
pub mod results;
pub mod stats;
pub mod table;
