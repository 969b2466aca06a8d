//! One training step: forward, loss, backward and update, all on the device.

use burn::tensor::Tensor;
use rand::Rng;

use super::loss;
pub use super::optimizer::State;
use crate::config::Training;
use crate::dataset::windows::Shard;
use crate::kernels::values;
use crate::networks::Network;

/// A shard on the device. All are `[steps, windows, channels]`.
#[derive(Clone)]
pub struct Loaded {
    x: Tensor<3>,
    y: Tensor<3>,
    weight: Tensor<3>,
    prior: Option<Prior>,
}

/// What Gardner's relation gives, and the weight of the squared pull towards it.
#[derive(Clone)]
struct Prior {
    values: Tensor<3>,
    weight: Tensor<3>,
}

pub struct Learner {
    /// Its own weights are not used: those of `state` are put in for each step.
    pub network: Network,
    settings: Training,
    dropout: f32,
    seed: u64,
    state: State<Tensor<1>>,
}

impl Learner {
    pub fn new(network: Network, settings: &Training, dropout: f64, seed: u64, from: &State<Vec<f32>>) -> Self {
        let state = from.map(|vector| network.compute().tensor(vector.clone(), [vector.len()]));
        Self { network, settings: settings.clone(), dropout: dropout as f32, seed, state }
    }

    pub fn snapshot(&self) -> State<Vec<f32>> {
        self.state.map(|tensor| values(tensor.clone()))
    }

    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    /// The weights to predict with.
    pub fn result(&self) -> Tensor<1> {
        if self.settings.average > 0.0 { self.state.average.clone() } else { self.state.weights.clone() }
    }

    /// Moves batches to the device. Off the CPU that is one transfer for all of them.
    pub fn load(&self, batches: Vec<Vec<Shard>>) -> Vec<Vec<Loaded>> {
        let (compute, architecture) = (self.network.compute(), self.network.architecture());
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
                prior: (!shard.prior.is_empty()).then(|| Prior {
                    values: tensor(shard.prior, outputs),
                    weight: tensor(shard.prior_weight, outputs),
                }),
            }
        };
        batches.into_iter().map(|batch| batch.into_iter().map(&mut load).collect()).collect()
    }

    /// The loss and the flat gradient of one shard. The pull towards the prior is in the gradient alone.
    fn gradient(&self, network: &Network, shard: Loaded, seed: u64) -> (Tensor<1>, Tensor<1>) {
        let mut shard_loss = None;
        let gradient = network.gradient(shard.x, self.dropout, seed, |predicted| {
            let measured = loss::measure(&self.settings, predicted.clone() - shard.y, shard.weight);
            shard_loss = Some(measured.loss);
            match shard.prior {
                Some(prior) => measured.gradient + (predicted - prior.values) * prior.weight * 2.0,
                None => measured.gradient,
            }
        });
        (shard_loss.expect("the loss was measured"), gradient)
    }

    /// Gives the batch's loss, still on the device.
    pub fn step(&mut self, batch: Vec<Loaded>, rate: f64) -> Tensor<1> {
        let network = self.network.with_weights(&self.state.weights);
        let mut rng = crate::stats::seeded(self.seed, &[self.state.steps]);
        let shards: Vec<(Loaded, u64)> = batch.into_iter().map(|shard| (shard, rng.next_u64())).collect();
        let parts = network.each(shards, |(shard, seed)| self.gradient(&network, shard, seed));
        // Summed in shard order, so the result is the same on any number of threads.
        let (loss, gradient) = parts.into_iter().reduce(|a, b| (a.0 + b.0, a.1 + b.1)).expect("a batch has a shard");
        self.state.step(&self.settings, gradient, rate);
        loss
    }

    /// The loss of `network` on one shard, without dropout.
    pub fn evaluate(&self, network: &Network, shard: Loaded) -> Tensor<1> {
        loss::measure(&self.settings, network.forward(shard.x) - shard.y, shard.weight).loss
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Loss, Optimizer};
    use crate::kernels::Compute;
    use crate::networks::{Keys, NetworkSettings};

    /// Three steps of `y = w x + b` from w = 0.5, b = 0 on x = (1, -2), y = (3, 0), at a rate of 0.1.
    fn train(settings: &Training) -> (f32, Vec<f32>) {
        let line = NetworkSettings::from_keys("dnn", &mut Keys { dense: Some(Vec::new()), ..Keys::default() }).unwrap();
        let network = line.architecture(1, 1).unwrap().load(&Compute::cpu().unwrap(), &[0.0; 2]);
        let mut learner = Learner::new(network, settings, 0.0, 1, &State::new(vec![0.5, 0.0]));
        let shard = |x, y| Shard { windows: 1, x: vec![x], y: vec![y], weight: vec![0.5], ..Shard::default() };
        let batch = learner.load(vec![vec![shard(1.0, 3.0), shard(-2.0, 0.0)]]).remove(0);
        let losses: Vec<f32> = (0..3).map(|_| values(learner.step(batch.clone(), 0.1))[0]).collect();
        (losses[0], values(learner.result()))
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
