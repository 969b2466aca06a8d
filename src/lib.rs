//! Predict the sonic logs (DTC, DTS) that a well lacks from the logs it has.
//!
//! Training is done by the `wellsonic` program. This library scores wells with the models that it writes, or with
//! the built-in one:
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use wellsonic::{Predictor, Well};
//!
//! let depth_m: Vec<f64> = (0..400).map(|row| 2500.0 + 0.15 * row as f64).collect();
//! let well = Well::new("A-1", &depth_m)
//!     .with_curve("GR", "gAPI", &vec![75.0; 400])?
//!     .with_curve("RHOB", "kg/m3", &vec![2450.0; 400])?;
//! let predictions = Predictor::built_in()?.predict(&well)?;
//! assert_eq!(predictions[0].target, "DTC");
//! assert!((60.0..130.0).contains(&predictions[0].predicted[200]));
//! # Ok(())
//! # }
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs)]

// Each module uses only those in the groups above its own, and those before it in `docs/architecture.md`.
mod files;
mod observer;
mod parallel;
mod stats;
mod table;
mod warning;

mod claim;

mod well;

mod formats;
#[allow(unsafe_code)]
mod kernels;

mod config;

mod dataset;

mod models;

mod inference;

mod training;

mod evaluation;
mod seismic;

mod report;
mod simulate;

mod api;
mod cli;

pub use api::{Error, Predictor, Well};
pub use inference::Prediction;

/// The entry points of this crate's own programs. Not part of the API.
#[doc(hidden)]
pub mod internal {
    pub use crate::cli::{infer_main, main};
}
