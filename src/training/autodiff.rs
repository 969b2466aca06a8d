//! Training steps through Burn's autodiff, for any network on any device. The loss and the optimiser run on the host,
//! where each is one pass over its values.

use rand::Rng;

use super::learner::{FitSetup, Learner};
use super::loss;
use super::optimizer::{TrainState, WeightRanges};
use crate::base::diagnostic::Result;
use crate::config::Training;
use crate::model::inputs::windows::{Shard, Window};
use crate::nn::kernels::StepSums;
use crate::nn::networks::Network;

/// Takes steps on batches that have been cut.
pub struct Stepper {
    /// Its own weights are not used: those of `state` are put in for each step.
    network: Network,
    settings: Training,
    ranges: WeightRanges,
    dropout: f32,
    seed: u64,
    state: TrainState,
}

impl Stepper {
    pub fn new(network: Network, setup: &FitSetup, from: &TrainState) -> Self {
        let decayed = network.architecture().decayed_weights();
        Self {
            ranges: WeightRanges { decayed, frozen: setup.frozen.to_vec() },
            network,
            settings: setup.settings.clone(),
            dropout: setup.dropout as f32,
            seed: setup.seed,
            state: from.clone(),
        }
    }

    /// The loss and the flat gradient of one shard.
    fn gradient(&self, network: &Network, mut shard: Shard, seed: u64) -> (f64, Vec<f32>) {
        let compute = network.compute();
        let x = network.input(std::mem::take(&mut shard.x), network.architecture().window);
        let mut shard_loss = 0.0;
        let gradient = network.gradient(x, self.dropout, seed, |predicted| {
            let shape = predicted.dims();
            let (loss, by_output) = loss::of_shard(&self.settings, &shard, &compute.values(predicted));
            shard_loss = loss;
            compute.tensor(by_output, shape)
        });
        (shard_loss, compute.values(gradient))
    }

    /// The loss is NaN if the device has failed.
    pub fn step(&mut self, batch: Vec<Shard>, rate: f64) -> StepSums {
        let Some((loss, gradient)) = self.network.compute().in_turn(|| self.batch_gradient(batch)) else {
            return StepSums { loss: f64::NAN, gradient_norm: f64::NAN };
        };
        StepSums { loss, gradient_norm: self.state.step(&self.settings, &self.ranges, gradient, rate) }
    }

    fn batch_gradient(&self, batch: Vec<Shard>) -> (f64, Vec<f32>) {
        let compute = self.network.compute();
        let network =
            self.network.with_weights(&compute.tensor(self.state.weights.clone(), [self.state.weights.len()]));
        let mut rng = crate::base::stats::seeded(self.seed, &[self.state.steps]);
        let shards: Vec<(Shard, u64)> = batch.into_iter().map(|shard| (shard, rng.next_u64())).collect();
        let mut parts = network.each(shards, |(shard, seed)| self.gradient(&network, shard, seed)).into_iter();
        // Summed in shard order, so the result is the same on any number of threads.
        let (mut loss, mut gradient) = parts.next().expect("a batch has a shard");
        for (own_loss, own_gradient) in parts {
            loss += own_loss;
            gradient.iter_mut().zip(own_gradient).for_each(|(sum, grad)| *sum += grad);
        }
        (loss, gradient)
    }
}

pub struct AutodiffLearner<'a> {
    setup: FitSetup<'a>,
    stepper: Stepper,
}

impl<'a> AutodiffLearner<'a> {
    pub fn new(network: Network, setup: FitSetup<'a>, from: &TrainState) -> Self {
        Self { setup, stepper: Stepper::new(network, &setup, from) }
    }
}

impl Learner for AutodiffLearner<'_> {
    fn batches_per_call(&self) -> usize {
        1
    }

    fn steps(&self) -> u64 {
        self.stepper.state.steps
    }

    fn learn(&mut self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> Result<StepSums> {
        let mut sums = StepSums::default();
        for batch in windows.chunks(self.setup.batch_size) {
            let (shards, _) = self.setup.sampler.batch(batch, self.stepper.network.pass_windows(), true);
            sums += self.stepper.step(shards, rate_at(self.steps()));
            self.stepper.network.compute().check()?;
        }
        Ok(sums)
    }

    fn snapshot(&self) -> TrainState {
        self.stepper.state.clone()
    }

    fn is_fused(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Keys;
    use crate::config::{Loss, Optimizer};
    use crate::nn::kernels::Compute;
    use crate::nn::networks::NetworkSettings;

    /// Three steps of `y = w x + b` from w = 0.5, b = 0 on x = (1, -2), y = (3, 0), at a rate of 0.1.
    fn train(settings: Training) -> (StepSums, Vec<f32>) {
        let line = NetworkSettings::from_keys("dnn", &mut Keys::new(toml::toml! { dense = [] })).unwrap();
        let network = line.architecture(1, 1).unwrap().load(&Compute::cpu().unwrap(), &[0.0; 2]);
        let (decayed, state) = (network.architecture().decayed_weights(), TrainState::new(vec![0.5, 0.0]));
        let ranges = WeightRanges { decayed, frozen: Vec::new() };
        let mut learner = Stepper { network, settings, ranges, dropout: 0.0, seed: 1, state };
        let outputs = vec![crate::model::inputs::Outputs { range: 0..1, is_class: false }];
        let shard =
            |x, y| Shard { x: vec![x], y: vec![y], weight: vec![0.5], outputs: outputs.clone(), ..Shard::default() };
        let step = |_| learner.step(vec![shard(1.0, 3.0), shard(-2.0, 0.0)], 0.1);
        let sums: Vec<StepSums> = (0..3).map(step).collect();
        (sums[0], learner.state.weights)
    }

    #[test]
    fn losses_and_optimisers_give_pytorchs_numbers() {
        // From torch.optim.AdamW(weight_decay=0.1) and SGD(momentum=0.9), with huber_loss, l1_loss and mse_loss.
        // The bias is in a parameter group without weight decay.
        for (loss, optimizer, weight_decay, expected) in [
            (Loss::Huber, Optimizer::Adam, 0.1, [1.25, 0.24238, 0.29700]),
            (Loss::Mae, Optimizer::Sgd, 0.0, [1.75, 0.2195, 0.561]),
            (Loss::Mse, Optimizer::Adam, 0.1, [3.625, 0.70765, 0.29964]),
        ] {
            let (first, weights) = train(Training { loss, optimizer, weight_decay, ..Training::default() });
            let found = [first.loss as f32, weights[0], weights[1]];
            // The derivatives of the two errors are -1 and -1, or else -5 and -2.
            let norm = if loss == Loss::Mse { 0.5f64.hypot(3.5) } else { 0.5f64.hypot(1.0) };
            assert!((first.gradient_norm - norm).abs() < 1e-6);
            assert!(found.iter().zip::<[f32; 3]>(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{loss}: {found:?}");
        }
    }
}
