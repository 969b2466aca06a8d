//! The losses, and their derivatives in closed form.

use crate::config::{Loss, Training};
use crate::model::inputs::Outputs;
use crate::model::inputs::windows::Shard;
use crate::nn::networks::QUANTILES;

/// One error's loss, and that loss's derivative by the error.
struct LossAndGrad {
    loss: f32,
    derivative: f32,
}

/// `error` is predicted less measured, in this `output` of its target.
fn measure(settings: &Training, error: f32, output: usize) -> LossAndGrad {
    match settings.loss {
        Loss::Huber => {
            // Within delta the loss is e²/2, and beyond it delta (|e| - delta/2).
            let delta = settings.huber_delta as f32;
            let clipped = error.clamp(-delta, delta);
            LossAndGrad { loss: clipped * (error - 0.5 * clipped), derivative: clipped }
        }
        Loss::Mae => LossAndGrad { loss: error.abs(), derivative: if error == 0.0 { 0.0 } else { error.signum() } },
        Loss::Mse => LossAndGrad { loss: error * error, derivative: 2.0 * error },
        Loss::Quantile => {
            // The pinball loss.
            let share = QUANTILES[output];
            let derivative = if error > 0.0 { 1.0 - share } else { -share };
            LossAndGrad { loss: derivative * error, derivative }
        }
    }
}

/// Gives the loss at one depth, and sets its `gradient` by the `logits`. `labels` are as a shard has them.
fn cross_entropy(logits: &[f32], labels: &[f32], weight: f32, gradient: &mut [f32]) -> f64 {
    let greatest = logits.iter().copied().fold(f32::MIN, f32::max);
    let log_sum = greatest + logits.iter().map(|logit| (logit - greatest).exp()).sum::<f32>().ln();
    let (class_weight, mut loss) = (labels.iter().sum::<f32>(), 0.0);
    for ((logit, label), grad) in logits.iter().zip(labels).zip(gradient) {
        loss -= weight * label * (logit - log_sum);
        *grad = weight * (class_weight * (logit - log_sum).exp() - label);
    }
    loss.into()
}

/// The weighted loss of a shard's predictions, and its gradient by them. The pull towards the prior is in the gradient
/// alone.
pub fn of_shard(settings: &Training, shard: &Shard, predicted: &[f32]) -> (f64, Vec<f32>) {
    let (mut total, mut gradient) = (0.0, vec![0.0; predicted.len()]);
    let width = shard.outputs.last().map_or(1, |last| last.range.end);
    for first in (0..predicted.len()).step_by(width) {
        for Outputs { range, is_class } in &shard.outputs {
            let own = first + range.start..first + range.end;
            let weight = shard.weight[own.start];
            if *is_class {
                total += cross_entropy(&predicted[own.clone()], &shard.y[own.clone()], weight, &mut gradient[own]);
                continue;
            }
            for (output, at) in own.enumerate() {
                let LossAndGrad { loss, derivative } = measure(settings, predicted[at] - shard.y[at], output);
                total += f64::from(loss * weight);
                gradient[at] = derivative * weight;
            }
        }
    }
    let priors = shard.prior.iter().zip(&shard.prior_weight);
    for ((grad, predicted), (prior, weight)) in gradient.iter_mut().zip(predicted).zip(priors) {
        *grad += 2.0 * (predicted - prior) * weight;
    }
    (total, gradient)
}

#[cfg(test)]
mod tests {
    #[test]
    fn cross_entropy_gives_pytorchs_numbers() {
        // From cross_entropy([[1, -1, 0.5]], [2], weight=[1, 1, 3], reduction="sum").
        let mut gradient = [0.0; 3];
        let loss = super::cross_entropy(&[1.0, -1.0, 0.5], &[0.0, 0.0, 3.0], 1.0, &mut gradient);
        assert_eq!(format!("{loss:.4} {gradient:.4?}"), "3.1649 [1.7223, 0.2331, -1.9554]");
    }
}
