//! One optimiser step: forward, loss, backward and update, all on the device.

use burn::tensor::Tensor;

use crate::config::{Loss, Optimizer, Training};
use crate::dataset::windows::Shard;
use crate::kernels::values;
use crate::models::network::{Dropout, Network};

const BETAS: [f64; 2] = [0.9, 0.999];
const EPSILON: f64 = 1e-8;

/// A shard on the device.
#[derive(Clone)]
pub struct Loaded {
    x: Tensor<3>,
    y: Tensor<3>,
    weight: Tensor<3>,
    prior: Option<[Tensor<3>; 2]>,
}

/// Everything that the next step depends on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub steps: u64,
    /// The weights, the two moments, and the running average of the weights.
    pub vectors: [Vec<f32>; 4],
}

impl Snapshot {
    pub fn new(weights: Vec<f32>) -> Self {
        let zeros = vec![0.0; weights.len()];
        Self { steps: 0, vectors: [weights.clone(), zeros.clone(), zeros, weights] }
    }
}

pub struct Learner {
    pub network: Network,
    settings: Training,
    dropout: f32,
    seed: u64,
    steps: u64,
    weights: Tensor<1>,
    moments: [Tensor<1>; 2],
    average: Tensor<1>,
}

impl Learner {
    pub fn new(network: Network, settings: &Training, dropout: f64, seed: u64, from: Snapshot) -> Self {
        let len = from.vectors[0].len();
        let [weights, first, second, average] = from.vectors.map(|vector| network.compute.tensor(vector, [len]));
        Self {
            network,
            settings: settings.clone(),
            dropout: dropout as f32,
            seed,
            steps: from.steps,
            weights,
            moments: [first, second],
            average,
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        let vectors =
            [&self.weights, &self.moments[0], &self.moments[1], &self.average].map(|tensor| values(tensor.clone()));
        Snapshot { steps: self.steps, vectors }
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The weights to predict with.
    pub fn result(&self) -> Tensor<1> {
        if self.settings.average > 0.0 { self.average.clone() } else { self.weights.clone() }
    }

    /// Moves batches to the device. Off the CPU that is one transfer for all of them.
    pub fn load(&self, batches: Vec<Vec<Shard>>) -> Vec<Vec<Loaded>> {
        let (compute, net) = (&self.network.compute, &self.network.architecture);
        let joined = (!compute.is_threaded()).then(|| {
            let parts = batches.iter().flatten().flat_map(|s| [&s.x, &s.y, &s.weight, &s.prior[0], &s.prior[1]]);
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
            let (x, y, weight) =
                (tensor(shard.x, net.inputs), tensor(shard.y, net.outputs), tensor(shard.weight, net.outputs));
            Loaded {
                x,
                y,
                weight,
                prior: (!shard.prior[0].is_empty()).then(|| shard.prior.map(|values| tensor(values, net.outputs))),
            }
        };
        batches.into_iter().map(|batch| batch.into_iter().map(&mut load).collect()).collect()
    }

    /// The shard's weighted loss, and that loss's derivative by each prediction.
    fn loss(&self, predicted: Tensor<3>, shard: &Loaded) -> (Tensor<1>, Tensor<3>) {
        let (error, weight) = (predicted - shard.y.clone(), shard.weight.clone());
        let (slope, arm) = match self.settings.loss {
            Loss::Huber => {
                let slope = error.clone().clamp(-self.settings.huber_delta, self.settings.huber_delta);
                (slope.clone(), error - slope * 0.5)
            }
            Loss::Mae => (error.clone().sign(), error),
            Loss::Mse => (error.clone() * 2.0, error * 0.5),
        };
        let slope = slope * weight;
        ((slope.clone() * arm).sum(), slope)
    }

    /// The loss and the flat gradient of one shard.
    fn gradient(&self, parameters: &[Tensor<1>], shard: Loaded, seed: u64) -> (Tensor<1>, Tensor<1>) {
        // Each shard has leaves of its own, so its graph shares no lock with another thread's.
        let leaves: Vec<Tensor<1>> = parameters.iter().map(|p| p.clone().autodiff().require_grad()).collect();
        let predicted = self.network.forward(&leaves, shard.x.clone().autodiff(), Dropout { rate: self.dropout, seed });
        let (loss, mut slope) = self.loss(predicted.clone().inner(), &shard);
        if let Some([prior, weight]) = shard.prior {
            slope = slope + (predicted.clone().inner() - prior) * weight * 2.0;
        }
        // The slope is known in closed form, so the graph need only carry it back through the network.
        let mut grads = (predicted * slope.autodiff()).sum().backward();
        let found = leaves.iter().map(|leaf| leaf.grad_remove(&mut grads).expect("every parameter reaches the output"));
        (loss, Tensor::cat(found.collect(), 0))
    }

    /// Gives the batch's loss, still on the device.
    pub fn step(&mut self, batch: Vec<Loaded>, rate: f64) -> Tensor<1> {
        use rand::Rng;
        let (parameters, mut rng) = (self.network.split(&self.weights), crate::stats::seeded(self.seed, &[self.steps]));
        let shards: Vec<(Loaded, u64)> = batch.into_iter().map(|shard| (shard, rng.next_u64())).collect();
        let parts = self.network.each(shards, |(shard, seed)| self.gradient(&parameters, shard, seed));
        // Summed in shard order, so the result is the same on any number of threads.
        let (loss, grad) = parts.into_iter().reduce(|a, b| (a.0 + b.0, a.1 + b.1)).expect("a batch has a shard");
        self.update(grad, rate);
        loss
    }

    fn update(&mut self, mut grad: Tensor<1>, rate: f64) {
        let settings = &self.settings;
        self.steps += 1;
        if settings.clip_norm > 0.0 {
            let norm = (grad.clone() * grad.clone()).sum().sqrt();
            grad = grad / (norm / settings.clip_norm).clamp_min(1.0);
        }
        let [first, second] = self.moments.clone();
        let change = match settings.optimizer {
            Optimizer::Adam => {
                // The moments are kept as plain decayed sums; their weights go into two scalars.
                let [a, b] = BETAS.map(|beta| (1.0 - beta) / (1.0 - beta.powf(self.steps as f64)));
                self.moments = [first * BETAS[0] + grad.clone(), second * BETAS[1] + grad.clone() * grad];
                self.moments[0].clone() / (self.moments[1].clone().sqrt() + EPSILON / b.sqrt()) * (rate * a / b.sqrt())
            }
            Optimizer::Sgd => {
                self.moments[0] = first * settings.momentum + grad;
                self.moments[0].clone() * rate
            }
        };
        self.weights = self.weights.clone() * (1.0 - rate * settings.weight_decay) - change;
        if settings.average > 0.0 {
            // Early on, the average forgets faster, so that it does not remember the random start.
            let keep = settings.average.min(self.steps as f64 / (self.steps as f64 + 9.0));
            self.average = self.average.clone() * keep + self.weights.clone() * (1.0 - keep);
        }
    }

    /// The loss of `result()` on one shard, without dropout.
    pub fn evaluate(&self, parameters: &[Tensor<1>], shard: &Loaded) -> Tensor<1> {
        self.loss(self.network.forward(parameters, shard.x.clone(), Dropout::default()), shard).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Kind, Model};
    use crate::kernels::Compute;
    use crate::models::network::Architecture;

    /// Three steps of `y = w x + b` from w = 0.5, b = 0 on x = (1, -2), y = (3, 0), at a rate of 0.1.
    fn train(settings: &Training) -> (f32, Vec<f32>) {
        let architecture = Architecture::new(&Model { kind: Kind::Dnn, ..Model::default() }, 1, 1).unwrap();
        let mut learner =
            Learner::new(architecture.init(&Compute::cpu().unwrap()), settings, 0.0, 1, Snapshot::new(vec![0.5, 0.0]));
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
