//! The losses, and their derivatives in closed form.

use burn::tensor::Tensor;

use crate::config::{Loss, Training};
use crate::kernels::Compute;

/// A loss summed over weighted errors, and its derivative by each error.
pub struct Measured {
    pub loss: Tensor<1>,
    pub gradient: Tensor<3>,
}

/// `error` is predicted less measured, and `weight` is 0 where a value is masked.
pub fn measure(compute: &Compute, settings: &Training, error: Tensor<3>, weight: Tensor<3>) -> Measured {
    // Each loss is its derivative times a length, which saves operations on small batches.
    let (derivative, length) = match settings.loss {
        Loss::Huber => {
            // Within delta the loss is e²/2, and beyond it delta (|e| - delta/2).
            let clipped = error.clone().clamp(-settings.huber_delta, settings.huber_delta);
            (clipped.clone(), error - clipped * 0.5)
        }
        Loss::Mae => (error.clone().sign(), error),
        Loss::Mse => (error.clone() * 2.0, error * 0.5),
    };
    let gradient = derivative * weight;
    Measured { loss: compute.sum(gradient.clone() * length), gradient }
}
