//! The losses, and their derivatives in closed form.

use crate::config::{Loss, Training};
use crate::dataset::windows::Shard;

/// One error's loss, and that loss's derivative by the error.
struct LossAndGrad {
    loss: f32,
    derivative: f32,
}

/// `error` is predicted less measured.
fn measure(settings: &Training, error: f32) -> LossAndGrad {
    match settings.loss {
        Loss::Huber => {
            // Within delta the loss is e²/2, and beyond it delta (|e| - delta/2).
            let delta = settings.huber_delta as f32;
            let clipped = error.clamp(-delta, delta);
            LossAndGrad { loss: clipped * (error - 0.5 * clipped), derivative: clipped }
        }
        Loss::Mae => LossAndGrad { loss: error.abs(), derivative: if error == 0.0 { 0.0 } else { error.signum() } },
        Loss::Mse => LossAndGrad { loss: error * error, derivative: 2.0 * error },
    }
}

/// The weighted loss of a shard's predictions, and its gradient by them. The pull towards the prior is in the gradient
/// alone.
pub fn of_shard(settings: &Training, shard: &Shard, predicted: &[f32]) -> (f64, Vec<f32>) {
    let (mut total, mut gradient) = (0.0, Vec::with_capacity(predicted.len()));
    for ((predicted, measured), weight) in predicted.iter().zip(&shard.y).zip(&shard.weight) {
        let LossAndGrad { loss, derivative } = measure(settings, predicted - measured);
        total += f64::from(loss * weight);
        gradient.push(derivative * weight);
    }
    let priors = shard.prior.iter().zip(&shard.prior_weight);
    for ((grad, predicted), (prior, weight)) in gradient.iter_mut().zip(predicted).zip(priors) {
        *grad += 2.0 * (predicted - prior) * weight;
    }
    (total, gradient)
}
