//! Fitting a model to wells: its members, their inner splits, and the intervals calibrated on those splits. The folders
//! hold what surrounds a fit: its wells and device, its evaluation, its run, and the search for its settings.

pub mod analysis;
mod autodiff;
mod calibration;
mod checkpoint;
mod choose_learner;
mod context;
mod dataset;
pub mod devices;
mod disclosure;
mod epochs;
pub mod evaluation;
pub mod field;
mod fit;
#[cfg(feature = "wgpu")]
mod fused;
mod history;
pub mod learnable;
mod learner;
mod loss;
mod member;
mod optimizer;
mod residual;
pub mod rows;
pub mod runs;
mod spoiling;
pub mod start;
mod step_times;
pub mod synthetic_fit;
mod tensorboard;
pub mod transfer;
pub mod tuning;
mod validator;

pub use context::FitContext;
pub use fit::{absent_targets, fit};
pub use history::History;
