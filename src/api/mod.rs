//! The library's public face. Everything here is a promise to later releases, so it is kept small.

pub mod binding;
mod error;
mod predictor;
mod trainer;
mod well;

pub use error::{Error, ErrorKind};
pub use predictor::Predictor;
pub use trainer::{Config, HeldOut, Trained, Trainer, Validation};
pub use well::{ReadOptions, Well};
