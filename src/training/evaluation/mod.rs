//! How good a model is on wells that it has not seen: cross-validation, stored models, metrics and comparisons.

mod baseline;
pub mod comparison;
pub mod confusion;
pub mod cross_validate;
pub mod evaluator;
pub mod gate;
pub mod metrics;
pub mod result;
mod unaided;
mod wilcoxon;
