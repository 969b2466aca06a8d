//! What takes training steps: forward, loss, backward and update.

use anyhow::Result;

use super::autodiff::AutodiffLearner;
use super::optimizer::OptimizerState;
use crate::config::Training;
use crate::dataset::windows::{Sampler, Window};
use crate::networks::Network;

/// The wells as a GPU takes them. The fits that learn from the same frames share one.
#[cfg(feature = "wgpu")]
pub type SharedWells = std::sync::OnceLock<std::sync::Arc<crate::kernels::WellRows>>;
#[cfg(not(feature = "wgpu"))]
pub type SharedWells = std::sync::OnceLock<()>;

/// How one fit learns.
#[derive(Clone, Copy)]
pub struct FitSetup<'a> {
    pub settings: &'a Training,
    pub sampler: &'a Sampler<'a>,
    #[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU keeps wells"))]
    pub wells: &'a SharedWells,
    pub batch_size: usize,
    pub dropout: f64,
    pub seed: u64,
}

pub trait Learner {
    /// How many batches are best given to `learn` at once.
    fn batches_per_call(&self) -> usize;

    /// How many steps it has taken.
    fn steps(&self) -> u64;

    /// Takes a step on each batch of `windows`, and gives the sum of their losses. `rate_at` gives the learning rate
    /// after so many steps.
    fn learn(&mut self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> Result<f64>;

    fn snapshot(&self) -> OptimizerState;

    /// Whether it takes the device's fused steps, and not Burn's autodiff.
    fn is_fused(&self) -> bool;
}

/// The fastest learner that this network has on its device.
pub fn learner<'a>(network: &Network, setup: FitSetup<'a>, from: &OptimizerState) -> Box<dyn Learner + 'a> {
    #[cfg(feature = "wgpu")]
    if let Some(fused) = super::fused::FusedLearner::new(network, setup, from) {
        return Box::new(fused);
    }
    Box::new(AutodiffLearner::new(network.clone(), setup, from))
}
