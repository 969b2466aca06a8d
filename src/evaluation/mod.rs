//! How good a model is on wells that it has not seen: cross-validation, metrics and the baseline.

mod baseline;
pub mod cross_validate;
pub mod metrics;
