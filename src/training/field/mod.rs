//! The wells that a config names: loading them, which of them are one, their weights, and dealing them into folds.

mod disguise;
mod fault_labels;
mod field_well;
pub mod folds;
mod grouping;
mod load;
mod targets;
pub mod weights;

pub use field_well::FieldWell;
pub use grouping::offer_to_join;
pub use load::Field;
