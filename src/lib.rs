//! Predict the sonic logs (DTC, DTS) that a well lacks from the logs it has.
//!
//! The library reads wells, trains and cross-validates models on them, and scores other wells. It prints nothing:
//! warnings come back as values, and an [`Observer`] gets progress and can cancel.
//!
//! Scoring a well with the built-in model:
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
//!
//! Training a model of your own, and finding its error in wells that it has not seen:
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use wellsonic::{Config, ReadOptions, Trainer, Well};
//!
//! let options = ReadOptions::new().curve("RDEP", "P40H");
//! let mut wells = Vec::new();
//! for path in ["a.las", "b.las", "c.las"] {
//!     wells.extend(Well::read_with(path, &options)?);
//! }
//! let trainer = Trainer::new(Config::load("cnn_gru")?.set("training.max_epochs", 30)?);
//! println!("{:?}", trainer.cross_validate(&wells)?.mean("DTC", "rmse"));
//! trainer.train(&wells)?.model.save("model")?;
//! # Ok(())
//! # }
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs)]

// Each module uses only those above it. `docs/architecture.md` says what each is for.
mod base;

mod well;

mod formats;

mod outputs;

mod nn;

mod config;

mod model;

mod scoring;

mod export;

mod training;

mod seismic;

mod report;

mod jobs;

mod api;

mod cli;

pub use api::{
    BlindFile, Cells, Column, Config, Error, ErrorKind, Evaluation, Filled, FilledTable, HeldOut, Input, ModelBytes,
    Predictor, ReadOptions, Run, Table, TableWell, Trained, Trainer, Validation, Well, evaluate, tie,
};
pub use base::diagnostic::{Code, Diagnostic, Hint, Line, Severity, Warning};
pub use base::observer::{Epoch, Observer, Progress};
pub use formats::surveys::TimeKind;
pub use formats::{Decimal, DepthUnit, HeaderFacts, HeaderItem};
pub use nn::kernels::DeviceChoice as Device;
pub use outputs::Existing;
pub use scoring::deliver::Edit;
pub use scoring::deliver::surveys::SurveyOptions;
pub use scoring::input_drift::{Against, LogDrift};
pub use scoring::new_curves::Content;
pub use scoring::options::{ScoringOptions, SonicUnit};
pub use scoring::predict::{Classified, Prediction};
pub use seismic::options::{TieOptions, Upscale};
pub use seismic::wavelet::WaveletKind;
pub use training::evaluation::gate::Gate;
pub use well::faults::Cause;
pub use well::{NeutronMatrix, Used};

/// For this crate's binaries and for the wheel. Not part of the API.
#[doc(hidden)]
pub mod internal {
    pub use crate::api::write_parquet;
    pub use crate::cli::{infer_main, main};
    pub use crate::formats::USUAL_NULLS;
}
