//! AdamW and SGD on a network's flat vector of weights. Every operation is elementwise but the gradient's norm.

use burn::tensor::Tensor;

use crate::config::{Optimizer, Training};
use crate::kernels::Compute;

pub const FIRST_DECAY: f64 = 0.9;
pub const SECOND_DECAY: f64 = 0.999;
const EPSILON: f64 = 1e-8;

/// Everything that the next step depends on. `V` is a tensor on the device, or a vector in a checkpoint.
#[derive(Clone, Debug, PartialEq)]
pub struct State<V> {
    pub steps: u64,
    pub weights: V,
    /// The decayed sums of past gradients and of their squares. SGD's momentum is the first.
    pub first_moment: V,
    pub second_moment: V,
    /// The running average of the weights.
    pub average: V,
}

impl<V> State<V> {
    pub fn map<W>(&self, convert: impl Fn(&V) -> W) -> State<W> {
        State {
            steps: self.steps,
            weights: convert(&self.weights),
            first_moment: convert(&self.first_moment),
            second_moment: convert(&self.second_moment),
            average: convert(&self.average),
        }
    }
}

impl State<Vec<f32>> {
    pub fn new(weights: Vec<f32>) -> Self {
        let zeros = vec![0.0; weights.len()];
        Self { steps: 0, average: weights.clone(), weights, first_moment: zeros.clone(), second_moment: zeros }
    }

    /// The weights to predict with.
    pub fn result(&self, settings: &Training) -> &[f32] {
        if settings.average > 0.0 { &self.average } else { &self.weights }
    }
}

impl State<Tensor<1>> {
    pub fn step(&mut self, compute: &Compute, settings: &Training, mut gradient: Tensor<1>, rate: f64) {
        self.steps += 1;
        if settings.clip_norm > 0.0 {
            let norm = compute.sum(gradient.clone() * gradient.clone()).sqrt();
            gradient = gradient / (norm / settings.clip_norm).clamp_min(1.0);
        }
        let change = match settings.optimizer {
            Optimizer::Adam => self.adam_change(gradient, rate),
            Optimizer::Sgd => {
                self.first_moment = self.first_moment.clone() * settings.momentum + gradient;
                self.first_moment.clone() * rate
            }
        };
        let decayed = self.weights.clone() * (1.0 - rate * settings.weight_decay);
        self.weights = decayed - change;
        if settings.average > 0.0 {
            let keep = average_kept(settings, self.steps);
            self.average = self.average.clone() * keep + self.weights.clone() * (1.0 - keep);
        }
    }

    fn adam_change(&mut self, gradient: Tensor<1>, rate: f64) -> Tensor<1> {
        self.first_moment = self.first_moment.clone() * FIRST_DECAY + gradient.clone();
        self.second_moment = self.second_moment.clone() * SECOND_DECAY + gradient.clone() * gradient;
        let AdamScales { step_size, epsilon } = AdamScales::new(rate, self.steps);
        self.first_moment.clone() / (self.second_moment.clone().sqrt() + epsilon) * step_size
    }
}

/// Adam's change is rate · mean / (√mean_square + ε). These apply it to the decayed sums, which are not yet means.
pub struct AdamScales {
    pub step_size: f64,
    pub epsilon: f64,
}

impl AdamScales {
    /// `step` counts from 1.
    pub fn new(rate: f64, step: u64) -> Self {
        let sum_to_mean = |decay: f64| (1.0 - decay) / (1.0 - decay.powf(step as f64));
        let (to_mean, to_root_mean_square) = (sum_to_mean(FIRST_DECAY), sum_to_mean(SECOND_DECAY).sqrt());
        Self { step_size: rate * to_mean / to_root_mean_square, epsilon: EPSILON / to_root_mean_square }
    }
}

/// Early on, the running average forgets faster, so that it does not remember the random start.
pub fn average_kept(settings: &Training, step: u64) -> f64 {
    settings.average.min(step as f64 / (step as f64 + 9.0))
}
