//! The two ends of a residual block. Each is one pass over a sequence's values, forward and backward.

use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
use super::launch::{Common, Strides, launch, reaching};
use super::limits::MOST_THREADS as THREADS;
use super::pointwise::{Source, dropout_factor, gradient_factor};
use crate::nn::kernels::layer::Activation;

/// Where a sequence forks into a block and past it, or where the two are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Junction {
    /// Of one fit.
    pub values: usize,
    pub source: Source,
}

impl Junction {
    /// Its input after dropout, plus any `skipped`.
    pub fn forward(&self, common: &Common, x: &CubeTensor, skipped: Option<&CubeTensor>) -> CubeTensor {
        if skipped.is_none() && self.source.dropout.is_none() && self.source.offset == 0 {
            return x.clone();
        }
        let (output, all_values) = (empty(x, [common.fits * self.values]), common.fits * self.values);
        launch!(
            residual_kernel,
            &x.client,
            common.count(self.workgroups()),
            CubeDim::new_1d(THREADS as u32),
            reaching(x, common.fits * self.source.fit_stride),
            reaching(skipped.unwrap_or(x), all_values),
            common.step_inputs_argument(),
            reaching(&output, all_values),
            *self,
            skipped.is_some(),
            common.strides,
        );
        output
    }

    /// Takes `grad`, plus any gradient that came past the block, back to before the activation that made `x`.
    pub fn backward(
        &self,
        common: &Common,
        x: &CubeTensor,
        grad: &CubeTensor,
        past: Option<&CubeTensor>,
    ) -> CubeTensor {
        if past.is_none() && self.source.dropout.is_none() && self.source.activation == Activation::Identity {
            return grad.clone();
        }
        let (by_input, all_values) = (empty(x, [common.fits * self.values]), common.fits * self.values);
        launch!(
            residual_gradient_kernel,
            &x.client,
            common.count(self.workgroups()),
            CubeDim::new_1d(THREADS as u32),
            reaching(x, common.fits * self.source.fit_stride),
            reaching(grad, all_values),
            reaching(past.unwrap_or(grad), all_values),
            common.step_inputs_argument(),
            reaching(&by_input, all_values),
            *self,
            past.is_some(),
            common.strides,
        );
        by_input
    }

    /// For one fit.
    pub fn workgroups(&self) -> usize {
        self.values.div_ceil(THREADS)
    }
}

#[cube(launch, launch_unchecked)]
fn residual_kernel(
    x: &[f32],
    skipped: &[f32],
    step_inputs: &[f32],
    output: &mut [f32],
    #[comptime] junction: Junction,
    #[comptime] adds: bool,
    #[comptime] strides: Strides,
) {
    let (source, values) = (comptime!(junction.source), comptime!(junction.values));
    let (index, fit) = (CUBE_POS_X as usize * THREADS + UNIT_POS_X as usize, CUBE_POS_Z as usize);
    if index < values {
        let mut value = x[fit * comptime!(source.fit_stride) + comptime!(source.offset) + index];
        value *= dropout_factor(step_inputs, fit, index, source, strides);
        if comptime!(adds) {
            value += skipped[fit * values + index];
        }
        output[fit * values + index] = value;
    }
}

#[cube(launch, launch_unchecked)]
fn residual_gradient_kernel(
    x: &[f32],
    grad: &[f32],
    past: &[f32],
    step_inputs: &[f32],
    by_input: &mut [f32],
    #[comptime] junction: Junction,
    #[comptime] adds: bool,
    #[comptime] strides: Strides,
) {
    let (source, values) = (comptime!(junction.source), comptime!(junction.values));
    let (index, fit) = (CUBE_POS_X as usize * THREADS + UNIT_POS_X as usize, CUBE_POS_Z as usize);
    if index < values {
        let mut sum = grad[fit * values + index];
        if comptime!(adds) {
            sum += past[fit * values + index];
        }
        let value = x[fit * comptime!(source.fit_stride) + comptime!(source.offset) + index];
        by_input[fit * values + index] = sum * gradient_factor(step_inputs, fit, index, value, source, strides);
    }
}
