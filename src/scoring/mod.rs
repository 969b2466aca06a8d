//! Scoring whole files: which model serves each well, the curves and the header that are added, and what to warn of.

pub mod basis;
mod choice;
mod doubts;
pub mod options;
pub mod output;
pub mod portions;
mod provenance;
pub mod scorer;
mod side_tables;

pub use doubts::{doubt_of_blindness, doubts};
