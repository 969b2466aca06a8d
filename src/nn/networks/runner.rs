//! Predicting with stored weights, by the fastest backend that a network has on its device.

use super::architecture::Architecture;
use super::network::Network;
use crate::nn::kernels::Compute;

/// Cutting this many passes at a time bounds the memory that they take on the host.
pub const PASSES_AT_ONCE: usize = 128;

pub struct Runner {
    steps: usize,
    backend: Backend,
}

enum Backend {
    Module(Network),
    /// With the most windows in a pass.
    #[cfg(feature = "wgpu")]
    Fused(crate::nn::kernels::FusedPredictor, usize),
}

impl Runner {
    /// For windows of `steps` rows, which may be fewer than it was trained on.
    pub fn new(architecture: &Architecture, compute: &Compute, weights: &[f32], steps: usize) -> Self {
        #[cfg(feature = "wgpu")]
        if let Some(spec) = compute.fused_gpu().and_then(|_| architecture.sequential_spec()) {
            let (spec, windows) = (crate::nn::kernels::SequentialSpec { steps, ..spec }, architecture.shard_windows());
            if let Some(predictor) = crate::nn::kernels::FusedPredictor::new(compute, &spec, windows, weights) {
                return Self { steps, backend: Backend::Fused(predictor, windows) };
            }
        }
        Self { steps, backend: Backend::Module(architecture.load(compute, weights)) }
    }

    /// The most windows that a pass may have.
    pub fn pass_windows(&self) -> usize {
        match &self.backend {
            // A window that is longer than it was trained on fills the cache by itself.
            Backend::Module(network) if self.steps > network.architecture().window => 1,
            Backend::Module(network) => network.pass_windows(),
            #[cfg(feature = "wgpu")]
            Backend::Fused(_, windows) => *windows,
        }
    }

    /// The output of each pass. `cut` gives a pass's input. Both are `[steps, windows, channels]`.
    pub fn run<Pass: Sync>(&self, passes: &[Pass], cut: impl Fn(&Pass) -> Vec<f32> + Sync + Send) -> Vec<Vec<f32>> {
        match &self.backend {
            Backend::Module(network) => {
                network.each(passes.iter().collect(), |pass| network.predict(cut(pass), self.steps))
            }
            #[cfg(feature = "wgpu")]
            Backend::Fused(predictor, _) => {
                let score = |some: &[Pass]| predictor.run(&some.iter().map(&cut).collect::<Vec<_>>());
                passes.chunks(PASSES_AT_ONCE).flat_map(score).collect()
            }
        }
    }
}
