//! The losses, and their derivatives in closed form.

use crate::config::{Loss, Training};
use crate::model::inputs::windows::Shard;
use crate::nn::networks::QUANTILES;

/// One error's loss, and that loss's derivative by the error.
struct LossAndGrad {
    loss: f32,
    derivative: f32,
}

/// `error` is predicted less measured, in the `output` of this index.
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
            let share = QUANTILES[output % QUANTILES.len()];
            let derivative = if error > 0.0 { 1.0 - share } else { -share };
            LossAndGrad { loss: derivative * error, derivative }
        }
    }
}

/// The weighted loss of a shard's predictions, and its gradient by them. The pull towards the prior is in the gradient
/// alone.
pub fn of_shard(settings: &Training, shard: &Shard, predicted: &[f32]) -> (f64, Vec<f32>) {
    let (mut total, mut gradient) = (0.0, Vec::with_capacity(predicted.len()));
    for (output, ((predicted, measured), weight)) in predicted.iter().zip(&shard.y).zip(&shard.weight).enumerate() {
        let LossAndGrad { loss, derivative } = measure(settings, predicted - measured, output);
        total += f64::from(loss * weight);
        gradient.push(derivative * weight);
    }
    let priors = shard.prior.iter().zip(&shard.prior_weight);
    for ((grad, predicted), (prior, weight)) in gradient.iter_mut().zip(predicted).zip(priors) {
        *grad += 2.0 * (predicted - prior) * weight;
    }
    (total, gradient)
}
