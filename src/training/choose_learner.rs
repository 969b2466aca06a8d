//! The fastest learner that a network has on its device.

use super::autodiff::AutodiffLearner;
use super::learner::{FitSetup, Learner};
use super::optimizer::TrainState;
use crate::nn::networks::Network;

/// The fastest learner that this network has on its device.
pub fn choose_learner<'a>(network: &Network, setup: FitSetup<'a>, from: &TrainState) -> Box<dyn Learner + 'a> {
    #[cfg(feature = "wgpu")]
    if let Some(fused) = super::fused::FusedLearner::new(network, setup, from) {
        return Box::new(fused);
    }
    Box::new(AutodiffLearner::new(network.clone(), setup, from))
}
