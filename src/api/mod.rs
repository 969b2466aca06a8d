//! The library's public types, which the Python package calls too. They are a promise, so they stay few.

mod config;
mod error;
mod evaluate;
mod fill;
mod predictor;
#[cfg(test)]
mod python_keywords;
mod read_options;
mod run;
mod table;
mod tie;
mod trainer;
mod well;

pub use config::Config;
pub use error::{Error, ErrorKind};
pub use evaluate::{Evaluation, evaluate};
pub use fill::{Filled, FilledTable};
pub use predictor::{ModelBytes, Predictor};
pub use read_options::ReadOptions;
pub use run::{BlindFile, Run};
pub use table::{Cells, Column, Input, Table, TableWell, write_parquet};
pub use tie::tie;
pub use trainer::{HeldOut, Trained, Trainer, Validation};
pub use well::Well;
