//! The losses, and their derivatives in closed form.

use burn::tensor::Tensor;

use crate::config::{Loss, Training};

/// A loss summed over weighted errors, and its derivative by each error.
pub struct Measured {
    pub loss: Tensor<1>,
    pub gradient: Tensor<3>,
}

/// `error` is predicted less measured, and `weight` is 0 where a value is masked.
pub fn measure(settings: &Training, error: Tensor<3>, weight: Tensor<3>) -> Measured {
    let (each, derivative) = match settings.loss {
        Loss::Huber => {
            // Within delta this is e²/2, and beyond it delta (|e| - delta/2).
            let clipped = error.clone().clamp(-settings.huber_delta, settings.huber_delta);
            (clipped.clone() * (error - clipped.clone() * 0.5), clipped)
        }
        Loss::Mae => (error.clone().abs(), error.sign()),
        Loss::Mse => (error.clone() * error.clone(), error * 2.0),
    };
    Measured { loss: (each * weight.clone()).sum(), gradient: derivative * weight }
}
