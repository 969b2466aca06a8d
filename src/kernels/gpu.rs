//! The GRU and LSTM recurrences as CubeCL kernels: one launch per layer and pass, whatever the window length.
//!
//! One workgroup runs one sequence in one direction, with a thread per unit and the state in shared memory. That
//! is within WebGPU's default limits: at most 256 threads, 4 KiB of shared memory and 6 buffers.

use burn::backend::ops::FloatTensorOps;
use burn::backend::{Cube, TensorMetadata};
use burn::tensor::{DType, Shape, Slice};
use burn_cubecl::kernel::into_contiguous;
use burn_cubecl::ops::numeric::empty_device_contiguous_dtype;
use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::extension::{FusedScan, ScanKernels};
use super::{Isa, Scan};

const MAX_THREADS: usize = 256;
const MAX_BUFFER_BYTES: usize = 128 << 20;
const MAX_WORKGROUPS: usize = 65_535;
/// Mesa's software driver silently stops a shader's loops after 65,535 rounds in all.
const MAX_SOFTWARE_ROUNDS: usize = 60_000;

/// Whether the kernels can run this layer.
pub fn fits(steps: usize, batch: usize, spec: Scan, software: bool) -> bool {
    let saved_bytes = 4 * steps * batch * spec.directions * (spec.cell.gates() + 2) * spec.units;
    spec.units <= MAX_THREADS
        && batch <= MAX_WORKGROUPS
        && saved_bytes <= MAX_BUFFER_BYTES
        && !(software && steps * (spec.units + 2) > MAX_SOFTWARE_ROUNDS)
}

#[cube]
fn squash(x: f32) -> f32 {
    // Some drivers' own tanh overflows to NaN on large arguments.
    1.0 / (1.0 + f32::exp(-clamp(x, -30.0, 30.0)))
}

#[cube]
fn squash_signed(x: f32) -> f32 {
    2.0 * squash(2.0 * x) - 1.0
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
) {
    let (gates, units, keep) = (comptime!(layer.0), comptime!(layer.1), comptime!(layer.2));
    let (unit, sequence, direction) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Y as usize);
    let (steps, batch, directions) = (projected.shape(0), projected.shape(1), CUBE_COUNT_Y as usize);
    let width = comptime!(gates * units);
    let mut state = Shared::<[f32]>::new_slice(units);
    let mut h = f32::new(0.0);
    let mut c = f32::new(0.0);
    for step in 0..steps {
        state[unit] = h;
        sync_cube();
        let own = direction * width + unit;
        let mut g0 = bias[own];
        let mut g1 = bias[own + units];
        let mut g2 = bias[own + 2 * units];
        let mut g3 = bias[own + comptime!((gates - 1) * units)];
        for k in 0..units {
            let (value, at) = (state[k], (direction * units + k) * width + unit);
            g0 += value * weight[at];
            g1 += value * weight[at + units];
            g2 += value * weight[at + 2 * units];
            if comptime!(gates == 4) {
                g3 += value * weight[at + 3 * units];
            }
        }
        sync_cube();
        let row = select(direction == 0, step, steps - 1 - step) * batch + sequence;
        let at = (row * directions + direction) * width + unit;
        let to = (direction * steps * batch + row) * comptime!(width + 2 * units) + unit;
        let first = squash(projected[at] + g0);
        let second = squash(projected[at + units] + g1);
        if comptime!(keep) {
            saved[to] = first;
            saved[to + units] = second;
            saved[to + width + units] = h;
        }
        if comptime!(gates == 3) {
            let new = squash_signed(projected[at + 2 * units] + first * g2);
            if comptime!(keep) {
                saved[to + 2 * units] = new;
                saved[to + width] = g2;
            }
            h = new + second * (h - new);
        } else {
            let new = squash_signed(projected[at + 2 * units] + g2);
            let out = squash(projected[at + 3 * units] + g3);
            if comptime!(keep) {
                saved[to + 2 * units] = new;
                saved[to + 3 * units] = out;
                saved[to + width] = c;
            }
            c = second * c + first * new;
            h = out * squash_signed(c);
        }
        output[(row * directions + direction) * units + unit] = h;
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
    let (steps, batch, directions) = (grad.shape(0), grad.shape(1), CUBE_COUNT_Y as usize);
    let width = comptime!(gates * units);
    let mut shared = Shared::<[f32]>::new_slice(width);
    let mut dh = f32::new(0.0);
    let mut dc = f32::new(0.0);
    for step in 0..steps {
        let row = select(direction == 0, steps - 1 - step, step) * batch + sequence;
        let from = (direction * steps * batch + row) * comptime!(width + 2 * units) + unit;
        let at = (row * directions + direction) * width + unit;
        let (first, second, new, extra) =
            (saved[from], saved[from + units], saved[from + 2 * units], saved[from + width]);
        dh += grad[(row * directions + direction) * units + unit];
        if comptime!(gates == 3) {
            let d_new = dh * (1.0 - second) * (1.0 - new * new);
            shared[unit] = d_new * extra * first * (1.0 - first);
            shared[unit + units] = dh * (saved[from + width + units] - new) * second * (1.0 - second);
            shared[unit + 2 * units] = d_new * first;
            d_projected[at + 2 * units] = d_new;
            dh *= second;
        } else {
            let (out, squashed) = (saved[from + 3 * units], squash_signed(second * extra + first * new));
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
            d_recurrent[(direction * steps * batch + row) * width + gate * units + unit] = value;
            if comptime!(gates == 4 || gate < 2) {
                d_projected[at + gate * units] = value;
            }
        }
        sync_cube();
        for k in 0..units {
            #[unroll]
            for gate in 0..gates {
                dh += shared[gate * units + k] * transposed[(direction * width + gate * units + k) * units + unit];
            }
        }
        sync_cube();
    }
}

fn empty(like: &CubeTensor, shape: [usize; 3]) -> CubeTensor {
    empty_device_contiguous_dtype(like.client.clone(), like.device.clone(), shape.into(), DType::F32)
}

fn workgroups(batch: usize, spec: Scan) -> (CubeCount, CubeDim) {
    (CubeCount::Static(batch as u32, spec.directions as u32, 1), CubeDim::new_1d(spec.units as u32))
}

/// The outputs, and with `keep` what the backward pass needs.
fn launch_forward(inputs: [CubeTensor; 3], spec: Scan, keep: bool) -> (CubeTensor, CubeTensor) {
    let [projected, weight, bias] = inputs.map(into_contiguous);
    let [steps, batch, _] = projected.shape().dims();
    let output = empty(&projected, [steps, batch, spec.directions * spec.units]);
    let saved =
        empty(&projected, [spec.directions, if keep { steps * batch } else { 1 }, spec.gate_width() + 2 * spec.units]);
    let (count, size) = workgroups(batch, spec);
    let [a, b, c, d, e] = [projected, weight, bias, output.clone(), saved.clone()].map(CubeTensor::into_tensor_arg);
    forward_kernel::launch(&output.client, count, size, a, b, c, d, e, (spec.cell.gates(), spec.units, keep));
    (output, saved)
}

impl FusedScan for Cube {
    fn fused_scan(projected: CubeTensor, weight: CubeTensor, bias: CubeTensor, spec: Scan, _: Isa) -> CubeTensor {
        launch_forward([projected, weight, bias], spec, false).0
    }
}

impl ScanKernels for Cube {
    /// The forward kernel's `saved`, and the weight.
    type Saved = (CubeTensor, CubeTensor);

    fn forward(inputs: [CubeTensor; 3], spec: Scan, _: Isa) -> (CubeTensor, Self::Saved) {
        let weight = inputs[1].clone();
        let (output, saved) = launch_forward(inputs, spec, true);
        (output, (saved, weight))
    }

    fn backward((saved, weight): Self::Saved, grad: CubeTensor, spec: Scan, _: Isa) -> [CubeTensor; 3] {
        let ([steps, batch, _], Scan { units, directions, .. }, width) = (grad.shape().dims(), spec, spec.gate_width());
        // Transposed, so that neighbouring threads read neighbouring weights.
        let weight_shape = weight.shape();
        let transposed =
            Self::float_swap_dims(Self::float_reshape(weight, Shape::new([directions, units, width])), 1, 2);
        let d_projected = empty(&grad, [steps, batch, directions * width]);
        let d_recurrent = empty(&grad, [directions, steps * batch, width]);
        let (count, size) = workgroups(batch, spec);
        let buffers = [
            into_contiguous(grad),
            saved.clone(),
            into_contiguous(transposed),
            d_projected.clone(),
            d_recurrent.clone(),
        ];
        let [a, b, c, d, e] = buffers.map(CubeTensor::into_tensor_arg);
        backward_kernel::launch(&saved.client, count, size, a, b, c, d, e, (spec.cell.gates(), units));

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
