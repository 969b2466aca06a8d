//! The GRU and LSTM recurrences as CubeCL kernels: one launch per layer and pass, whatever the window length.
//!
//! One workgroup runs one sequence in one direction, with the state in shared memory. Each thread has one unit, or a
//! few in a wide layer. Several fits lie one after another along the steps of each buffer.

use burn::backend::TensorMetadata;
use burn_cubecl::kernel::into_contiguous;
use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
pub use super::limits::saved_width;
use super::limits::{ScanShape, UNROLLED_UNITS};
use super::product::Common;
pub use super::product::{safe_tanh, sigmoid};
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
    #[comptime] shape: ScanShape,
    #[comptime] keep: bool,
    #[comptime] place: Place,
) {
    let (gates, units, per_thread) = (comptime!(shape.gates), comptime!(shape.units), comptime!(shape.per_thread));
    let (thread, sequence, direction) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Y as usize);
    let (fit, fits) = (CUBE_POS_Z as usize, CUBE_COUNT_Z as usize);
    let (steps, batch, directions) = (projected.shape(0) / fits, projected.shape(1), CUBE_COUNT_Y as usize);
    let width = comptime!(gates * units);
    let first_weight = fit * comptime!(place.fit_stride) + comptime!(place.weight) + direction * units * width;
    let first_bias = fit * comptime!(place.fit_stride) + comptime!(place.bias) + direction * width;
    let mut state = Shared::<[f32]>::new_slice(units);
    let mut hidden = zeros(per_thread);
    let mut cell = zeros(per_thread);
    for step in 0..steps {
        #[unroll]
        for own in 0..per_thread {
            let unit = thread + own * comptime!(shape.threads);
            if unit < units {
                state[unit] = hidden[own];
            }
        }
        sync_cube();
        let row = select(direction == 0, step, steps - 1 - step) * batch + sequence;
        let slot = (fit * steps * batch + row) * directions + direction;
        let saved_row = (fit * directions + direction) * steps * batch + row;
        #[unroll]
        for own in 0..per_thread {
            let unit = thread + own * comptime!(shape.threads);
            if unit < units {
                let mut recurrent = Array::<f32>::new(gates);
                #[unroll]
                for gate in 0..gates {
                    recurrent[gate] = bias[first_bias + gate * units + unit];
                }
                for round in 0..comptime!(shape.rounds()) {
                    #[unroll]
                    for next in 0..UNROLLED_UNITS {
                        let k = round * UNROLLED_UNITS + next;
                        if comptime!(next < shape.in_last_round()) || k < units {
                            #[unroll]
                            for gate in 0..gates {
                                recurrent[gate] += state[k] * weight[first_weight + k * width + gate * units + unit];
                            }
                        }
                    }
                }
                let at = slot * width + unit;
                let to = saved_row * comptime!(width + 2 * units) + unit;
                let first = sigmoid(projected[at] + recurrent[0]);
                let second = sigmoid(projected[at + units] + recurrent[1]);
                if comptime!(keep) {
                    saved[to] = first;
                    saved[to + units] = second;
                    saved[to + width + units] = hidden[own];
                }
                if comptime!(gates == 3) {
                    let new = safe_tanh(projected[at + 2 * units] + first * recurrent[2]);
                    if comptime!(keep) {
                        saved[to + 2 * units] = new;
                        saved[to + width] = recurrent[2];
                    }
                    hidden[own] = new + second * (hidden[own] - new);
                } else {
                    let new = safe_tanh(projected[at + 2 * units] + recurrent[2]);
                    let out = sigmoid(projected[at + 3 * units] + recurrent[3]);
                    if comptime!(keep) {
                        saved[to + 2 * units] = new;
                        saved[to + 3 * units] = out;
                        saved[to + width] = cell[own];
                    }
                    cell[own] = second * cell[own] + first * new;
                    hidden[own] = out * safe_tanh(cell[own]);
                }
                output[slot * units + unit] = hidden[own];
            }
        }
        sync_cube();
    }
}

#[cube(launch)]
fn backward_kernel(
    grad: &Tensor<f32>,
    saved: &Tensor<f32>,
    transposed: &Tensor<f32>,
    d_projected: &mut Tensor<f32>,
    d_recurrent: &mut Tensor<f32>,
    #[comptime] shape: ScanShape,
) {
    let (gates, units, per_thread) = (comptime!(shape.gates), comptime!(shape.units), comptime!(shape.per_thread));
    let (thread, sequence, direction) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Y as usize);
    let (fit, fits) = (CUBE_POS_Z as usize, CUBE_COUNT_Z as usize);
    let (steps, batch, directions) = (grad.shape(0) / fits, grad.shape(1), CUBE_COUNT_Y as usize);
    let width = comptime!(gates * units);
    let first_weight = (fit * directions + direction) * width * units;
    let mut shared = Shared::<[f32]>::new_slice(width);
    let mut d_hidden = zeros(per_thread);
    let mut d_cell = zeros(per_thread);
    for step in 0..steps {
        let row = select(direction == 0, steps - 1 - step, step) * batch + sequence;
        let slot = (fit * steps * batch + row) * directions + direction;
        let saved_row = (fit * directions + direction) * steps * batch + row;
        #[unroll]
        for own in 0..per_thread {
            let unit = thread + own * comptime!(shape.threads);
            if unit < units {
                let from = saved_row * comptime!(width + 2 * units) + unit;
                let at = slot * width + unit;
                let (first, second, new, extra) =
                    (saved[from], saved[from + units], saved[from + 2 * units], saved[from + width]);
                let dh = d_hidden[own] + grad[slot * units + unit];
                if comptime!(gates == 3) {
                    let d_new = dh * (1.0 - second) * (1.0 - new * new);
                    shared[unit] = d_new * extra * first * (1.0 - first);
                    shared[unit + units] = dh * (saved[from + width + units] - new) * second * (1.0 - second);
                    shared[unit + 2 * units] = d_new * first;
                    d_projected[at + 2 * units] = d_new;
                    d_hidden[own] = dh * second;
                } else {
                    let (out, squashed) = (saved[from + 3 * units], safe_tanh(second * extra + first * new));
                    let dc = d_cell[own] + dh * out * (1.0 - squashed * squashed);
                    shared[unit] = dc * new * first * (1.0 - first);
                    shared[unit + units] = dc * extra * second * (1.0 - second);
                    shared[unit + 2 * units] = dc * first * (1.0 - new * new);
                    shared[unit + 3 * units] = dh * squashed * out * (1.0 - out);
                    d_cell[own] = dc * second;
                    d_hidden[own] = 0.0;
                }
                #[unroll]
                for gate in 0..gates {
                    let value = shared[unit + gate * units];
                    d_recurrent[saved_row * width + gate * units + unit] = value;
                    if comptime!(gates == 4 || gate < 2) {
                        d_projected[at + gate * units] = value;
                    }
                }
            }
        }
        sync_cube();
        #[unroll]
        for own in 0..per_thread {
            let unit = thread + own * comptime!(shape.threads);
            if unit < units {
                for round in 0..comptime!(shape.rounds()) {
                    #[unroll]
                    for next in 0..UNROLLED_UNITS {
                        let k = round * UNROLLED_UNITS + next;
                        if comptime!(next < shape.in_last_round()) || k < units {
                            #[unroll]
                            for gate in 0..gates {
                                let column = gate * units + k;
                                d_hidden[own] += shared[column] * transposed[first_weight + column * units + unit];
                            }
                        }
                    }
                }
            }
        }
        sync_cube();
    }
}

#[cube]
fn zeros(#[comptime] len: usize) -> Array<f32> {
    let mut values = Array::<f32>::new(len);
    #[unroll]
    for at in 0..len {
        values[at] = 0.0;
    }
    values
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
pub struct Launcher {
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
    pub fn single(spec: Scan) -> Self {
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
    pub fn forward(&self, inputs: [CubeTensor; 3], keep: bool) -> (CubeTensor, CubeTensor) {
        let Self { spec, fits, place } = *self;
        let [projected, weight, bias] = inputs.map(into_contiguous);
        let [all_steps, batch, _] = projected.shape().dims();
        let output = empty(&projected, [all_steps, batch, spec.directions * spec.units]);
        let saved_rows = if keep { all_steps / fits * batch } else { 1 };
        let saved = empty(&projected, [fits * spec.directions, saved_rows, saved_width(spec)]);
        let shape = ScanShape::of(spec);
        let (count, size) = self.shape(batch, shape.threads);
        let [a, b, c, d, e] = [projected, weight, bias, output.clone(), saved.clone()].map(CubeTensor::into_tensor_arg);
        forward_kernel::launch(&output.client, count, size, a, b, c, d, e, shape, keep, place);
        (output, saved)
    }

    pub fn backward(&self, grad: CubeTensor, saved: &CubeTensor, weight: CubeTensor) -> ScanGradients {
        let Self { spec, fits, place } = *self;
        let ([all_steps, batch, _], width) = (grad.shape().dims(), spec.gate_width());
        let transposed = empty(&grad, [fits * spec.directions, width, spec.units]);
        let (count, size) = self.shape((spec.units * width).div_ceil(TRANSPOSE_THREADS), TRANSPOSE_THREADS);
        let [from, to] = [into_contiguous(weight), transposed.clone()].map(CubeTensor::into_tensor_arg);
        transpose_kernel::launch(&saved.client, count, size, from, to, (spec.units, width), place);

        let by_projected = empty(&grad, [all_steps, batch, spec.directions * width]);
        let by_recurrent = empty(&grad, [fits * spec.directions, all_steps / fits * batch, width]);
        let shape = ScanShape::of(spec);
        let (count, size) = self.shape(batch, shape.threads);
        let buffers = [into_contiguous(grad), saved.clone(), transposed, by_projected.clone(), by_recurrent.clone()];
        let [a, b, c, d, e] = buffers.map(CubeTensor::into_tensor_arg);
        backward_kernel::launch(&saved.client, count, size, a, b, c, d, e, shape);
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
