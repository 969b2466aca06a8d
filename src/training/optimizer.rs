//! AdamW and SGD on a network's flat vector of weights, on the host. A GPU's fused step has the same in a kernel.

use std::ops::Range;

use crate::config::{Optimizer, Training};

pub const BETA1: f64 = 0.9;
pub const BETA2: f64 = 0.999;
const EPSILON: f64 = 1e-8;

/// Everything that the next step depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct TrainState {
    pub steps: u64,
    pub weights: Vec<f32>,
    /// The decayed sums of past gradients and of their squares. SGD's momentum is the first.
    pub first_moment: Vec<f32>,
    pub second_moment: Vec<f32>,
    /// The running average of the weights.
    pub average: Vec<f32>,
}

/// Parts of the flat weights, each of them one parameter.
pub struct WeightRanges {
    /// Weight decay shrinks these alone.
    pub decayed: Vec<Range<usize>>,
    pub frozen: Vec<Range<usize>>,
}

impl TrainState {
    pub fn new(weights: Vec<f32>) -> Self {
        let zeros = vec![0.0; weights.len()];
        Self { steps: 0, average: weights.clone(), weights, first_moment: zeros.clone(), second_moment: zeros }
    }

    /// The weights to predict with.
    pub fn eval_weights(&self, settings: &Training) -> &[f32] {
        if settings.average > 0.0 { &self.average } else { &self.weights }
    }

    /// Gives the norm of the gradient.
    pub fn step(&mut self, settings: &Training, ranges: &WeightRanges, mut gradient: Vec<f32>, rate: f64) -> f64 {
        self.steps += 1;
        for range in &ranges.frozen {
            gradient[range.clone()].fill(0.0);
        }
        let norm = gradient.iter().map(|grad| f64::from(grad * grad)).sum::<f64>().sqrt();
        if settings.clip_norm > 0.0 {
            let shrink = (settings.clip_norm / norm).min(1.0) as f32;
            gradient.iter_mut().for_each(|grad| *grad *= shrink);
        }
        let weight_kept = (1.0 - rate * settings.weight_decay) as f32;
        for range in ranges.decayed.iter().filter(|range| !ranges.frozen.contains(range)) {
            self.weights[range.clone()].iter_mut().for_each(|weight| *weight *= weight_kept);
        }
        match settings.optimizer {
            Optimizer::Adam => self.adam_step(&gradient, AdamScales::new(rate, self.steps)),
            Optimizer::Sgd => {
                for ((weight, momentum), grad) in self.weights.iter_mut().zip(&mut self.first_moment).zip(gradient) {
                    *momentum = *momentum * settings.momentum as f32 + grad;
                    *weight -= *momentum * rate as f32;
                }
            }
        }
        if settings.average > 0.0 {
            let kept = average_kept(settings, self.steps) as f32;
            for (average, weight) in self.average.iter_mut().zip(&self.weights) {
                *average = *average * kept + weight * (1.0 - kept);
            }
            // Rounding would move their average.
            for range in &ranges.frozen {
                self.average[range.clone()].copy_from_slice(&self.weights[range.clone()]);
            }
        }
        norm
    }

    fn adam_step(&mut self, gradient: &[f32], scales: AdamScales) {
        let (step_size, epsilon) = (scales.step_size as f32, scales.epsilon as f32);
        let moments = self.first_moment.iter_mut().zip(&mut self.second_moment);
        for ((weight, (first, second)), grad) in self.weights.iter_mut().zip(moments).zip(gradient) {
            *first = *first * BETA1 as f32 + grad;
            *second = *second * BETA2 as f32 + grad * grad;
            *weight -= *first / (second.sqrt() + epsilon) * step_size;
        }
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
        let (to_mean, to_root_mean_square) = (sum_to_mean(BETA1), sum_to_mean(BETA2).sqrt());
        Self { step_size: rate * to_mean / to_root_mean_square, epsilon: EPSILON / to_root_mean_square }
    }
}

/// Early on, the running average forgets faster, so that it does not remember the random start.
pub fn average_kept(settings: &Training, step: u64) -> f64 {
    settings.average.min(step as f64 / (step as f64 + 9.0))
}
