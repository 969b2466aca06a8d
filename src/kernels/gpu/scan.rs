//! The GRU and LSTM recurrences as CubeCL kernels: one launch per layer and pass, whatever the window length.
//!
//! One workgroup runs one sequence in one direction, with a thread per unit and the state in shared memory. Several
//! fits lie one after another along the steps of each buffer.

use burn::backend::ops::FloatTensorOps;
use burn::backend::{Cube, TensorMetadata};
use burn::tensor::{Shape, Slice};
use burn_cubecl::kernel::into_contiguous;
use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
pub use super::limits::saved_width;
use super::product::Common;
pub use super::product::{safe_tanh, sigmoid};
use crate::kernels::cpu::Isa;
use crate::kernels::extension::{FusedScan, ScanKernels};
use crate::kernels::layer::Scan;

const TRANSPOSE_THREADS: usize = 256;

/// Where the first fit's weight and bias start in their buffers, and how far on the next fit's are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Place {
    weight: usize,
    bias: usize,
    fit_stride: usize,
}

/// A row of `saved` holds the activated gates, then the GRU's recurrent part of the new gate or the LSTM's previous
/// cell, then the previous state.
#[cube(launch)]
fn forward_kernel(
    projected: &Tensor<f32>,
    weight: &Tensor<f32>,
    bias: &Tensor<f32>,
    output: &mut Tensor<f32>,
    saved: &mut Tensor<f32>,
    #[comptime] layer: (usize, usize, bool),
    #[comptime] place: Place,
) {
    let (gates, units, keep) = (comptime!(layer.0), comptime!(layer.1), comptime!(layer.2));
    let (unit, sequence, direction) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Y as usize);
    let (fit, fits) = (CUBE_POS_Z as usize, CUBE_COUNT_Z as usize);
    let (steps, batch, directions) = (projected.shape(0) / fits, projected.shape(1), CUBE_COUNT_Y as usize);
    let first_weight = fit * comptime!(place.fit_stride) + comptime!(place.weight);
    let first_bias = fit * comptime!(place.fit_stride) + comptime!(place.bias);
    let width = comptime!(gates * units);
    let mut state = Shared::<[f32]>::new_slice(units);
    let mut h = f32::new(0.0);
    let mut c = f32::new(0.0);
    for step in 0..steps {
        state[unit] = h;
        sync_cube();
        let own = first_bias + direction * width + unit;
        let mut g0 = bias[own];
        let mut g1 = bias[own + units];
        let mut g2 = bias[own + 2 * units];
        let mut g3 = bias[own + comptime!((gates - 1) * units)];
        for k in 0..units {
            let (value, at) = (state[k], first_weight + (direction * units + k) * width + unit);
            g0 += value * weight[at];
            g1 += value * weight[at + units];
            g2 += value * weight[at + 2 * units];
            if comptime!(gates == 4) {
                g3 += value * weight[at + 3 * units];
            }
        }
        sync_cube();
        let row = select(direction == 0, step, steps - 1 - step) * batch + sequence;
        let slot = (fit * steps * batch + row) * directions + direction;
        let saved_row = (fit * directions + direction) * steps * batch + row;
        let at = slot * width + unit;
        let to = saved_row * comptime!(width + 2 * units) + unit;
        let first = sigmoid(projected[at] + g0);
        let second = sigmoid(projected[at + units] + g1);
        if comptime!(keep) {
            saved[to] = first;
            saved[to + units] = second;
            saved[to + width + units] = h;
        }
        if comptime!(gates == 3) {
            let new = safe_tanh(projected[at + 2 * units] + first * g2);
            if comptime!(keep) {
                saved[to + 2 * units] = new;
                saved[to + width] = g2;
            }
            h = new + second * (h - new);
        } else {
            let new = safe_tanh(projected[at + 2 * units] + g2);
            let out = sigmoid(projected[at + 3 * units] + g3);
            if comptime!(keep) {
                saved[to + 2 * units] = new;
                saved[to + 3 * units] = out;
                saved[to + width] = c;
            }
            c = second * c + first * new;
            h = out * safe_tanh(c);
        }
        output[slot * units + unit] = h;
    }
}

#[cube(launch)]
fn backward_kernel(
    grad: &Tensor<f32>,
    saved: &Tensor<f32>,
    transposed: &Tensor<f32>,
    d_projected: &mut Tensor<f32>,
    d_recurrent: &mut Tensor<f32>,
    #[comptime] layer: (usize, usize),
) {
    let (gates, units) = (comptime!(layer.0), comptime!(layer.1));
    let (unit, sequence, direction) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Y as usize);
    let (fit, fits) = (CUBE_POS_Z as usize, CUBE_COUNT_Z as usize);
    let (steps, batch, directions) = (grad.shape(0) / fits, grad.shape(1), CUBE_COUNT_Y as usize);
    let width = comptime!(gates * units);
    let mut shared = Shared::<[f32]>::new_slice(width);
    let mut dh = f32::new(0.0);
    let mut dc = f32::new(0.0);
    for step in 0..steps {
        let row = select(direction == 0, steps - 1 - step, step) * batch + sequence;
        let slot = (fit * steps * batch + row) * directions + direction;
        let saved_row = (fit * directions + direction) * steps * batch + row;
        let from = saved_row * comptime!(width + 2 * units) + unit;
        let at = slot * width + unit;
        let (first, second, new, extra) =
            (saved[from], saved[from + units], saved[from + 2 * units], saved[from + width]);
        dh += grad[slot * units + unit];
        if comptime!(gates == 3) {
            let d_new = dh * (1.0 - second) * (1.0 - new * new);
            shared[unit] = d_new * extra * first * (1.0 - first);
            shared[unit + units] = dh * (saved[from + width + units] - new) * second * (1.0 - second);
            shared[unit + 2 * units] = d_new * first;
            d_projected[at + 2 * units] = d_new;
            dh *= second;
        } else {
            let (out, squashed) = (saved[from + 3 * units], safe_tanh(second * extra + first * new));
            dc += dh * out * (1.0 - squashed * squashed);
            shared[unit] = dc * new * first * (1.0 - first);
            shared[unit + units] = dc * extra * second * (1.0 - second);
            shared[unit + 2 * units] = dc * first * (1.0 - new * new);
            shared[unit + 3 * units] = dh * squashed * out * (1.0 - out);
            dc *= second;
            dh = 0.0;
        }
        #[unroll]
        for gate in 0..gates {
            let value = shared[unit + gate * units];
            d_recurrent[saved_row * width + gate * units + unit] = value;
            if comptime!(gates == 4 || gate < 2) {
                d_projected[at + gate * units] = value;
            }
        }
        sync_cube();
        for k in 0..units {
            #[unroll]
            for gate in 0..gates {
                let weight_row = (fit * directions + direction) * width + gate * units + k;
                dh += shared[gate * units + k] * transposed[weight_row * units + unit];
            }
        }
        sync_cube();
    }
}

/// Makes each `[units, width]` weight `[width, units]`, so that neighbouring threads read neighbouring weights.
#[cube(launch)]
fn transpose_kernel(
    weight: &Tensor<f32>,
    transposed: &mut Tensor<f32>,
    #[comptime] layer: (usize, usize),
    #[comptime] place: Place,
) {
    let (units, width) = (comptime!(layer.0), comptime!(layer.1));
    let (direction, fit, len) = (CUBE_POS_Y as usize, CUBE_POS_Z as usize, comptime!(units * width));
    let index = CUBE_POS_X as usize * TRANSPOSE_THREADS + UNIT_POS_X as usize;
    if index < len {
        let first = fit * comptime!(place.fit_stride) + comptime!(place.weight) + direction * len;
        let value = weight[first + index % units * width + index / units];
        transposed[(fit * CUBE_COUNT_Y as usize + direction) * len + index] = value;
    }
}

/// One layer's launches.
struct Launcher {
    spec: Scan,
    fits: usize,
    place: Place,
}

pub struct ScanGradients {
    pub by_projected: CubeTensor,
    /// By the product of the previous state and the weight, `[fits * directions, rows, gates * units]`.
    pub by_recurrent: CubeTensor,
}

impl Launcher {
    fn single(spec: Scan) -> Self {
        Self { spec, fits: 1, place: Place::default() }
    }

    /// For a weight that starts at `first_parameter` of each fit's state, with its bias after it.
    fn of_fits(common: &Common, spec: Scan, first_parameter: usize) -> Self {
        let bias = first_parameter + spec.directions * spec.units * spec.gate_width();
        Self {
            spec,
            fits: common.fits,
            place: Place { weight: first_parameter, bias, fit_stride: common.strides.state },
        }
    }

    fn shape(&self, workgroups: usize, threads: usize) -> (CubeCount, CubeDim) {
        let count = CubeCount::Static(workgroups as u32, self.spec.directions as u32, self.fits as u32);
        (count, CubeDim::new_1d(threads as u32))
    }

    /// The outputs, and with `keep` what the backward pass needs.
    fn forward(&self, inputs: [CubeTensor; 3], keep: bool) -> (CubeTensor, CubeTensor) {
        let Self { spec, fits, place } = *self;
        let [projected, weight, bias] = inputs.map(into_contiguous);
        let [all_steps, batch, _] = projected.shape().dims();
        let output = empty(&projected, [all_steps, batch, spec.directions * spec.units]);
        let saved_rows = if keep { all_steps / fits * batch } else { 1 };
        let saved = empty(&projected, [fits * spec.directions, saved_rows, saved_width(spec)]);
        let (count, size) = self.shape(batch, spec.units);
        let [a, b, c, d, e] = [projected, weight, bias, output.clone(), saved.clone()].map(CubeTensor::into_tensor_arg);
        forward_kernel::launch(
            &output.client,
            count,
            size,
            a,
            b,
            c,
            d,
            e,
            (spec.cell.gates(), spec.units, keep),
            place,
        );
        (output, saved)
    }

    fn backward(&self, grad: CubeTensor, saved: &CubeTensor, weight: CubeTensor) -> ScanGradients {
        let Self { spec, fits, place } = *self;
        let ([all_steps, batch, _], width) = (grad.shape().dims(), spec.gate_width());
        let transposed = empty(&grad, [fits * spec.directions, width, spec.units]);
        let (count, size) = self.shape((spec.units * width).div_ceil(TRANSPOSE_THREADS), TRANSPOSE_THREADS);
        let [from, to] = [into_contiguous(weight), transposed.clone()].map(CubeTensor::into_tensor_arg);
        transpose_kernel::launch(&saved.client, count, size, from, to, (spec.units, width), place);

        let by_projected = empty(&grad, [all_steps, batch, spec.directions * width]);
        let by_recurrent = empty(&grad, [fits * spec.directions, all_steps / fits * batch, width]);
        let (count, size) = self.shape(batch, spec.units);
        let buffers = [into_contiguous(grad), saved.clone(), transposed, by_projected.clone(), by_recurrent.clone()];
        let [a, b, c, d, e] = buffers.map(CubeTensor::into_tensor_arg);
        backward_kernel::launch(&saved.client, count, size, a, b, c, d, e, (spec.cell.gates(), spec.units));
        ScanGradients { by_projected, by_recurrent }
    }
}

/// The outputs of a batch of fits, and with `keep` what the backward pass needs.
pub fn forward_fits(
    common: &Common,
    projected: CubeTensor,
    spec: Scan,
    first_parameter: usize,
    keep: bool,
) -> (CubeTensor, CubeTensor) {
    let inputs = [projected, common.state.clone(), common.state.clone()];
    Launcher::of_fits(common, spec, first_parameter).forward(inputs, keep)
}

pub fn backward_fits(
    common: &Common,
    grad: CubeTensor,
    saved: &CubeTensor,
    spec: Scan,
    first_parameter: usize,
) -> ScanGradients {
    Launcher::of_fits(common, spec, first_parameter).backward(grad, saved, common.state.clone())
}

impl FusedScan for Cube {
    fn fused_scan(projected: CubeTensor, weight: CubeTensor, bias: CubeTensor, spec: Scan, _: Isa) -> CubeTensor {
        Launcher::single(spec).forward([projected, weight, bias], false).0
    }
}

impl ScanKernels for Cube {
    /// The forward kernel's `saved`, and the weight.
    type Saved = (CubeTensor, CubeTensor);

    fn forward(inputs: [CubeTensor; 3], spec: Scan, _: Isa) -> (CubeTensor, Self::Saved) {
        let weight = inputs[1].clone();
        let (output, saved) = Launcher::single(spec).forward(inputs, true);
        (output, (saved, weight))
    }

    fn backward((saved, weight): Self::Saved, grad: CubeTensor, spec: Scan, _: Isa) -> [CubeTensor; 3] {
        let (Scan { units, directions, .. }, width, weight_shape) = (spec, spec.gate_width(), weight.shape());
        let ScanGradients { by_projected: d_projected, by_recurrent: d_recurrent } =
            Launcher::single(spec).backward(grad, &saved, weight);
        let previous = Self::float_slice(saved, &[Slice::from(..), Slice::from(..), Slice::from(width + units..)]);
        let d_weight = Self::float_matmul(Self::float_swap_dims(previous, 1, 2), d_recurrent.clone());
        let d_bias = Self::float_sum_dim(d_recurrent, 1);
        [
            d_projected,
            Self::float_reshape(d_weight, weight_shape),
            Self::float_reshape(d_bias, Shape::new([directions * width])),
        ]
    }
}
