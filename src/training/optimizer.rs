//! AdamW and SGD on a network's flat vector of weights. Every operation is elementwise but the gradient's norm.

use burn::tensor::Tensor;

use crate::config::{Optimizer, Training};

const FIRST_DECAY: f64 = 0.9;
const SECOND_DECAY: f64 = 0.999;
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
}

impl State<Tensor<1>> {
    pub fn step(&mut self, settings: &Training, mut gradient: Tensor<1>, rate: f64) {
        self.steps += 1;
        if settings.clip_norm > 0.0 {
            let norm = (gradient.clone() * gradient.clone()).sum().sqrt();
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
            // Early on, the average forgets faster, so that it does not remember the random start.
            let keep = settings.average.min(self.steps as f64 / (self.steps as f64 + 9.0));
            self.average = self.average.clone() * keep + self.weights.clone() * (1.0 - keep);
        }
    }

    /// rate · mean / (√mean_square + ε), with the factors that turn the sums into means applied as scalars.
    fn adam_change(&mut self, gradient: Tensor<1>, rate: f64) -> Tensor<1> {
        self.first_moment = self.first_moment.clone() * FIRST_DECAY + gradient.clone();
        self.second_moment = self.second_moment.clone() * SECOND_DECAY + gradient.clone() * gradient;
        let sum_to_mean = |decay: f64| (1.0 - decay) / (1.0 - decay.powf(self.steps as f64));
        let (to_mean, to_root_mean_square) = (sum_to_mean(FIRST_DECAY), sum_to_mean(SECOND_DECAY).sqrt());
        let denominator = self.second_moment.clone().sqrt() + EPSILON / to_root_mean_square;
        self.first_moment.clone() / denominator * (rate * to_mean / to_root_mean_square)
    }
}
