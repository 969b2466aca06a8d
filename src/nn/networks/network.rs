//! Any design's module on a device: its forward pass and its gradient.

use std::sync::Arc;

use burn::tensor::Tensor;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::architecture::Architecture;
pub use super::module::AnyModule;
use super::module::Pass;
use crate::nn::kernels::Compute;

/// On a device that has its own threads, a pass takes this many shards' windows.
const SHARDS_PER_DEVICE_PASS: usize = 8;

/// A module on a device. Cheap to clone.
#[derive(Clone)]
pub struct Network {
    module: Arc<dyn AnyModule>,
    architecture: Arc<Architecture>,
    compute: Arc<Compute>,
}

impl Architecture {
    /// With random weights.
    pub fn init(&self, compute: &Compute, rng: Pcg64Mcg) -> Network {
        let module = self.module(compute, rng).into();
        Network { module, architecture: self.clone().into(), compute: compute.clone().into() }
    }

    /// With these weights, which are in the order of `parameters`.
    pub fn load(&self, compute: &Compute, weights: &[f32]) -> Network {
        self.init(compute, Pcg64Mcg::new(0)).with_weights(&compute.weights(weights))
    }
}

impl Network {
    pub fn architecture(&self) -> &Architecture {
        &self.architecture
    }

    pub fn compute(&self) -> &Compute {
        &self.compute
    }

    /// Every parameter, end to end.
    pub fn weights(&self) -> Tensor<1> {
        Tensor::cat(self.module.flattened(None), 0)
    }

    pub fn with_weights(&self, weights: &Tensor<1>) -> Self {
        Self { module: self.module.with_weights(weights, &mut 0).into(), ..self.clone() }
    }

    /// Windows per pass: a shard on the CPU, and more elsewhere.
    pub fn pass_windows(&self) -> usize {
        self.architecture().shard_windows() * if self.compute().is_threaded() { 1 } else { SHARDS_PER_DEVICE_PASS }
    }

    fn pass(&self, dropout_rate: Option<f32>, dropout_seed: u64) -> Pass {
        Pass { kernels: self.compute().path, dropout_rate, dropout_seed, last_only: self.architecture().last_only }
    }

    /// Without dropout.
    ///
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, outputs]`, or `[1, batch, outputs]` if only the last step is predicted
    pub fn forward(&self, x: Tensor<3>) -> Tensor<3> {
        self.module.forward(x, &self.pass(None, 0))
    }

    /// The gradient of a loss by `weights`, with dropout. Given the network's output, `loss_gradient` gives the
    /// derivative of the loss by that output.
    pub fn gradient(
        &self,
        x: Tensor<3>,
        dropout_rate: f32,
        dropout_seed: u64,
        loss_gradient: impl FnOnce(Tensor<3>) -> Tensor<3>,
    ) -> Tensor<1> {
        // Each call has leaves of its own, so its graph shares no lock with another thread's.
        let tracked = self.module.tracked();
        let output = tracked.forward(x.autodiff(), &self.pass(Some(dropout_rate), dropout_seed));
        let by_output = loss_gradient(output.clone().inner());
        // This sum has the loss's gradient, and spares the graph the operations of the loss itself.
        let mut gradients = (output * by_output.autodiff()).sum().backward();
        Tensor::cat(tracked.flattened(Some(&mut gradients)), 0)
    }

    /// Host values, laid out as `[steps, windows, inputs]`, on the device.
    pub fn input(&self, x: Vec<f32>, steps: usize) -> Tensor<3> {
        let inputs = self.architecture().inputs;
        let shape = [steps, x.len() / (steps * inputs), inputs];
        self.compute().tensor(x, shape)
    }

    /// The outputs for windows of `steps` rows of host values. They are NaN if the device has failed.
    pub fn predict(&self, x: Vec<f32>, steps: usize) -> Vec<f32> {
        let Architecture { inputs, outputs, last_only, .. } = *self.architecture();
        let rows = x.len() / inputs / if last_only { steps } else { 1 };
        let predicted = self.compute().in_turn(|| self.compute().values(self.forward(self.input(x, steps))));
        predicted.unwrap_or_else(|| vec![f32::NAN; rows * outputs])
    }

    /// `work` on each item, in order: over the threads on the CPU, and in turn on a device that has its own.
    pub fn each<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
        if self.compute().is_threaded() && items.len() > 1 {
            items.into_par_iter().with_max_len(1).map(work).collect()
        } else {
            items.into_iter().map(work).collect()
        }
    }
}
