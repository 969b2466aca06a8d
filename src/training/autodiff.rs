//! Training steps through Burn's autodiff, for any network on any device.

use anyhow::Result;
use burn::tensor::Tensor;
use rand::Rng;

use super::learner::{Course, Learner};
use super::loss;
use super::optimizer::State;
use crate::config::Training;
use crate::dataset::windows::{Shard, Window};
use crate::networks::Network;

/// A GPU gets about this many values of batches in one transfer.
const UPLOAD_VALUES: usize = 8 << 20;

/// A shard on the device. All are `[steps, windows, channels]`.
struct Loaded {
    x: Tensor<3>,
    y: Tensor<3>,
    weight: Tensor<3>,
    prior: Option<Prior>,
}

/// What Gardner's relation gives, and the weight of the squared pull towards it.
struct Prior {
    values: Tensor<3>,
    weight: Tensor<3>,
}

/// Moves batches to the device. Off the CPU that is one transfer for all of them.
fn load(network: &Network, batches: Vec<Vec<Shard>>) -> Vec<Vec<Loaded>> {
    let (compute, architecture) = (network.compute(), network.architecture());
    let joined = (!compute.is_threaded()).then(|| {
        let parts = batches.iter().flatten().flat_map(|s| [&s.x, &s.y, &s.weight, &s.prior, &s.prior_weight]);
        let all: Vec<f32> = parts.flatten().copied().collect();
        let len = all.len();
        compute.tensor(all, [len])
    });
    let mut offset = 0;
    let mut load = |shard: Shard| {
        let mut tensor = |values: Vec<f32>, channels: usize| {
            let (len, shape) = (values.len(), [values.len() / shard.windows / channels, shard.windows, channels]);
            offset += len;
            match &joined {
                Some(joined) => joined.clone().narrow(0, offset - len, len).reshape(shape),
                None => compute.tensor(values, shape),
            }
        };
        let outputs = architecture.outputs;
        Loaded {
            x: tensor(shard.x, architecture.inputs),
            y: tensor(shard.y, outputs),
            weight: tensor(shard.weight, outputs),
            prior: (!shard.prior.is_empty())
                .then(|| Prior { values: tensor(shard.prior, outputs), weight: tensor(shard.prior_weight, outputs) }),
        }
    };
    batches.into_iter().map(|batch| batch.into_iter().map(&mut load).collect()).collect()
}

/// Takes steps on batches that have been cut.
pub struct Stepper {
    /// Its own weights are not used: those of `state` are put in for each step.
    network: Network,
    settings: Training,
    dropout: f32,
    seed: u64,
    state: State<Tensor<1>>,
    loss: Option<Tensor<1>>,
}

impl Stepper {
    pub fn new(network: Network, settings: &Training, dropout: f64, seed: u64, from: &State<Vec<f32>>) -> Self {
        let state = from.map(|vector| network.compute().tensor(vector.clone(), [vector.len()]));
        Self { network, settings: settings.clone(), dropout: dropout as f32, seed, state, loss: None }
    }

    /// The loss and the flat gradient of one shard. The pull towards the prior is in the gradient alone.
    fn gradient(&self, network: &Network, shard: Loaded, seed: u64) -> (Tensor<1>, Tensor<1>) {
        let mut shard_loss = None;
        let gradient = network.gradient(shard.x, self.dropout, seed, |predicted| {
            let measured = loss::measure(network.compute(), &self.settings, predicted.clone() - shard.y, shard.weight);
            shard_loss = Some(measured.loss);
            match shard.prior {
                Some(prior) => measured.gradient + (predicted - prior.values) * prior.weight * 2.0,
                None => measured.gradient,
            }
        });
        (shard_loss.expect("the loss was measured"), gradient)
    }

    fn step(&mut self, batch: Vec<Loaded>, rate: f64) {
        let network = self.network.with_weights(&self.state.weights);
        let mut rng = crate::stats::seeded(self.seed, &[self.state.steps]);
        let shards: Vec<(Loaded, u64)> = batch.into_iter().map(|shard| (shard, rng.next_u64())).collect();
        let parts = network.each(shards, |(shard, seed)| self.gradient(&network, shard, seed));
        // Summed in shard order, so the result is the same on any number of threads.
        let (loss, gradient) = parts.into_iter().reduce(|a, b| (a.0 + b.0, a.1 + b.1)).expect("a batch has a shard");
        self.state.step(network.compute(), &self.settings, gradient, rate);
        self.loss = Some(match self.loss.take() {
            Some(earlier) => earlier + loss,
            None => loss,
        });
    }

    /// Does not wait for the device.
    pub fn queue(&mut self, batches: Vec<Vec<Shard>>, rate_at: &dyn Fn(u64) -> f64) {
        // Burn draws a GPU's dropout masks from one generator, which another fit must not touch meanwhile.
        let network = self.network.clone();
        let _turn = network.compute().take_turn();
        for batch in load(&self.network, batches) {
            self.step(batch, rate_at(self.state.steps));
        }
    }

    pub fn take_loss(&mut self) -> f64 {
        self.loss.take().map_or(f64::NAN, |loss| self.network.compute().values(loss)[0].into())
    }
}

pub struct AutodiffLearner<'a> {
    course: Course<'a>,
    stepper: Stepper,
}

impl<'a> AutodiffLearner<'a> {
    pub fn new(network: Network, course: Course<'a>, from: &State<Vec<f32>>) -> Self {
        Self { course, stepper: Stepper::new(network, course.settings, course.dropout, course.seed, from) }
    }
}

impl Learner for AutodiffLearner<'_> {
    fn batches_per_call(&self) -> usize {
        let (network, architecture) = (&self.stepper.network, self.stepper.network.architecture());
        let batch_values =
            self.course.batch_size * architecture.window * (architecture.inputs + 4 * architecture.outputs);
        if network.compute().is_threaded() { 1 } else { (UPLOAD_VALUES / batch_values).max(1) }
    }

    fn steps(&self) -> u64 {
        self.stepper.state.steps
    }

    fn learn(&mut self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> Result<()> {
        let cut = |batch: &[Window]| self.course.sampler.batch(batch, self.stepper.network.pass_windows(), true).0;
        let batches = windows.chunks(self.course.batch_size).map(cut).collect();
        self.stepper.queue(batches, rate_at);
        Ok(())
    }

    fn take_loss(&mut self) -> f64 {
        self.stepper.take_loss()
    }

    fn snapshot(&self) -> State<Vec<f32>> {
        self.stepper.state.map(|tensor| self.stepper.network.compute().values(tensor.clone()))
    }

    fn is_fused(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Loss, Optimizer};
    use crate::kernels::{Compute, values};
    use crate::networks::{Keys, NetworkSettings};

    /// Three steps of `y = w x + b` from w = 0.5, b = 0 on x = (1, -2), y = (3, 0), at a rate of 0.1.
    fn train(settings: &Training) -> (f32, Vec<f32>) {
        let line = NetworkSettings::from_keys("dnn", &mut Keys { dense: Some(Vec::new()), ..Keys::default() }).unwrap();
        let network = line.architecture(1, 1).unwrap().load(&Compute::cpu().unwrap(), &[0.0; 2]);
        let mut learner = Stepper::new(network, settings, 0.0, 1, &State::new(vec![0.5, 0.0]));
        let shard = |x, y| Shard { windows: 1, x: vec![x], y: vec![y], weight: vec![0.5], ..Shard::default() };
        let step = |_| {
            learner.queue(vec![vec![shard(1.0, 3.0), shard(-2.0, 0.0)]], &|_| 0.1);
            learner.take_loss() as f32
        };
        let losses: Vec<f32> = (0..3).map(step).collect();
        (losses[0], values(learner.state.weights))
    }

    #[test]
    fn losses_and_optimisers_give_pytorchs_numbers() {
        // From torch.optim.AdamW(weight_decay=0.1) and SGD(momentum=0.9), with huber_loss, l1_loss and mse_loss.
        for (loss, optimizer, weight_decay, expected) in [
            (Loss::Huber, Optimizer::Adam, 0.1, [1.25, 0.24224, 0.29402]),
            (Loss::Mae, Optimizer::Sgd, 0.0, [1.75, 0.2195, 0.561]),
            (Loss::Mse, Optimizer::Adam, 0.1, [3.625, 0.70751, 0.29665]),
        ] {
            let (first_loss, weights) = train(&Training { loss, optimizer, weight_decay, ..Training::default() });
            let found = [first_loss, weights[0], weights[1]];
            assert!(found.iter().zip::<[f32; 3]>(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{loss}: {found:?}");
        }
    }
}
