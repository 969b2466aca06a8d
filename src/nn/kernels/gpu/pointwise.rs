//! What happens to single values between two layers: the activation of one, and the dropout before the next.

use cubecl::prelude::*;

use super::launch::Strides;
use super::step_settings::{DROPOUT_RATE, SEED_HIGH, SEED_LOW};
use crate::nn::kernels::layer::Activation;

/// Where a layer's input lies in its buffer, in values, and what is done to it there.
///
/// A layer applies the dropout as it loads. The gradient that it hands back is that before `activation`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    pub offset: usize,
    pub row_stride: usize,
    pub group_stride: usize,
    pub fit_stride: usize,
    /// The one that made these values.
    pub activation: Activation,
    pub dropout: Option<Dropout>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dropout {
    /// Tells its mask from those of other layers.
    pub layer: u32,
    /// The bits of its own rate, if it does not take that of the step's settings.
    pub rate_bits: Option<u32>,
}

/// What dropout multiplies the input at `index` of a fit by: a hash of that place and the step's seed decides.
#[cube]
pub fn dropout_factor(
    step_inputs: &[f32],
    fit: usize,
    index: usize,
    #[comptime] source: Source,
    #[comptime] strides: Strides,
) -> f32 {
    let mut factor = f32::new(1.0);
    if comptime!(source.dropout.is_some()) {
        let dropout = comptime!(source.dropout.unwrap_or_default());
        let settings = fit * comptime!(strides.step_input);
        let mut rate = step_inputs[settings + DROPOUT_RATE];
        if comptime!(dropout.rate_bits.is_some()) {
            rate = f32::new(comptime!(f32::from_bits(dropout.rate_bits.unwrap_or(0))));
        }
        let counter = u32::cast_from(index) * 0x9e37_79b9u32 + u32::cast_from(step_inputs[settings + SEED_LOW]);
        let key = u32::cast_from(step_inputs[settings + SEED_HIGH]) * 256u32 + comptime!(dropout.layer);
        let mixed = (counter ^ (counter >> 16u32) ^ key) * 0x7feb_352du32;
        let hash = (mixed ^ (mixed >> 15u32)) * 0x846c_a68bu32;
        factor = select(f32::cast_from(hash >> 8u32) < rate * 16_777_216.0, 0.0, 1.0 / (1.0 - rate));
    }
    factor
}

/// What takes a gradient back through the dropout and the activation of the input `value`, at `index` of a fit.
#[cube]
pub fn gradient_factor(
    step_inputs: &[f32],
    fit: usize,
    index: usize,
    value: f32,
    #[comptime] source: Source,
    #[comptime] strides: Strides,
) -> f32 {
    derivative(value, comptime!(source.activation)) * dropout_factor(step_inputs, fit, index, source, strides)
}

#[cube]
pub fn activate(z: f32, #[comptime] activation: Activation) -> f32 {
    let mut y = z;
    if comptime!(activation == Activation::Relu) {
        y = select(z < 0.0, 0.0, z);
    } else if comptime!(activation == Activation::Tanh) {
        y = safe_tanh(z);
    } else if comptime!(activation == Activation::Logistic) {
        y = sigmoid(z);
    }
    y
}

/// An activation's derivative, given its value.
#[cube]
fn derivative(y: f32, #[comptime] activation: Activation) -> f32 {
    let mut derivative = f32::new(1.0);
    if comptime!(activation == Activation::Relu) {
        derivative = select(y > 0.0, derivative, 0.0);
    } else if comptime!(activation == Activation::Tanh) {
        derivative = 1.0 - y * y;
    } else if comptime!(activation == Activation::Logistic) {
        derivative = y - y * y;
    }
    derivative
}

#[cube]
pub fn sigmoid(x: f32) -> f32 {
    1.0 / (1.0 + f32::exp(-clamp(x, -30.0, 30.0)))
}

/// Some drivers' own tanh overflows to NaN on large arguments.
#[cube]
pub fn safe_tanh(x: f32) -> f32 {
    2.0 * sigmoid(2.0 * x) - 1.0
}
