//! Fitting a model to wells: its members, their inner splits, and the intervals calibrated on those splits.

mod autodiff;
mod calibration;
mod checkpoint;
mod choose_learner;
mod context;
mod dataset;
mod epochs;
mod fit;
#[cfg(feature = "wgpu")]
mod fused;
mod history;
mod learner;
mod loss;
mod member;
mod optimizer;
mod residual;
pub mod rows;
pub mod start;
mod step_times;
pub mod synthetic_fit;
mod tensorboard;
pub mod transfer;
mod validator;

pub use context::FitContext;
pub use epochs::Diverged;
pub use fit::{absent_targets, fit};
pub use history::History;
