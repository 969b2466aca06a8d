//! What takes training steps: forward, loss, backward and update.

use std::ops::Range;

use super::optimizer::TrainState;
use crate::base::diagnostic::Result;
use crate::config::Training;
use crate::model::inputs::windows::{Sampler, Window};
use crate::nn::kernels::StepSums;

/// The wells as a GPU takes them. The fits that learn from the same frames share one.
#[cfg(feature = "wgpu")]
pub type SharedWells = std::sync::OnceLock<std::sync::Arc<crate::nn::kernels::WellRows>>;
#[cfg(not(feature = "wgpu"))]
pub type SharedWells = std::sync::OnceLock<()>;

/// What a learner needs for one fit: where its batches come from, and the settings of a step.
#[derive(Clone, Copy)]
pub struct FitSetup<'a> {
    pub settings: &'a Training,
    pub sampler: &'a Sampler<'a>,
    #[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU keeps wells"))]
    pub wells: &'a SharedWells,
    pub batch_size: usize,
    pub dropout: f64,
    /// The parts of the flat weights that do not change.
    pub frozen: &'a [Range<usize>],
    pub seed: u64,
}

pub trait Learner {
    /// How many batches are best given to `learn` at once.
    fn batches_per_call(&self) -> usize;

    /// How many steps it has taken.
    fn steps(&self) -> u64;

    /// Takes a step on each batch of `windows`. `rate_at` gives the learning rate after so many steps.
    fn learn(&mut self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> Result<StepSums>;

    fn snapshot(&self) -> TrainState;

    /// Whether it takes the device's fused steps, and not Burn's autodiff.
    fn is_fused(&self) -> bool;
}
