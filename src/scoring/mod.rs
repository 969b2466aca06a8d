//! Scoring a file: `screen` finds the bad measurements, `predict` runs a model along a well, and `deliver` sets its
//! curves against the measurements. The files beside them choose which model serves each well,
//! add the curves and the header, and say what to warn of.

pub mod basis;
mod choice;
mod class_output;
pub mod deliver;
mod doubts;
pub mod input_drift;
pub mod new_curves;
pub mod options;
pub mod output;
mod own_curves;
pub mod portions;
pub mod predict;
mod provenance;
mod read_logs;
pub mod scorer;
pub mod screen;
mod side_tables;

pub use doubts::{doubt_of_blindness, doubts};
pub use read_logs::{attach_tops, read_logs};
