//! Convolution and dense layers, forward and backward, each as one product over shifted rows.

use std::borrow::Cow;

use super::gemm::{GradientSum, Left, Packed, product};
use super::isa::Isa;
use crate::nn::kernels::layer::{Activation, Affine};

pub struct AffineLayer<'a> {
    pub isa: Isa,
    pub spec: Affine,
    /// Of the input: steps, batch, channels.
    pub dims: [usize; 3],
    pub weight: &'a [f32],
}

impl AffineLayer<'_> {
    fn padded<'a>(&self, values: &'a [f32], (before, after): (usize, usize)) -> Cow<'a, [f32]> {
        if before + after == 0 {
            return values.into();
        }
        let step = values.len() / self.dims[0];
        let mut padded = Vec::with_capacity(values.len() + (before + after) * step);
        padded.resize(before * step, 0.0);
        padded.extend_from_slice(values);
        padded.resize(padded.len() + after * step, 0.0);
        padded.into()
    }

    /// Each row followed by the rows that the later taps see.
    fn shifted<'a>(&self, padded: &'a [f32], channels: usize) -> Left<'a> {
        let [steps, batch, _] = self.dims;
        let tap_stride = self.spec.dilation * batch * channels;
        Left { taps: self.spec.taps, tap_stride, ..Left::new(padded, steps * batch, channels) }
    }

    pub fn forward(&self, x: &[f32], bias: &[f32]) -> Vec<f32> {
        let weight = Packed::new(self.isa, self.weight, self.spec.outputs);
        let x = self.padded(x, self.spec.padding());
        product(self.shifted(&x, self.dims[2]), &weight, Some(bias), self.spec.activation)
    }

    /// `grad` is the gradient before the activation. This is the convolution with the kernel mirrored.
    pub fn input_gradient(&self, grad: &[f32]) -> Vec<f32> {
        let weight = Packed::transposed(self.isa, self.weight, self.spec.taps, self.dims[2]);
        let (before, after) = self.spec.padding();
        let grad = self.padded(grad, (after, before));
        product(self.shifted(&grad, self.spec.outputs), &weight, None, Activation::Identity)
    }

    /// Of the weight and of the bias.
    pub fn parameter_gradients(&self, x: &[f32], grad: &[f32]) -> [Vec<f32>; 2] {
        let mut sum = GradientSum::new(self.isa, self.spec.taps, self.dims[2], self.spec.outputs);
        let x = self.padded(x, self.spec.padding());
        sum.add(&x, self.shifted(&x, self.dims[2]).tap_stride, grad);
        [sum.weight, sum.bias]
    }
}
