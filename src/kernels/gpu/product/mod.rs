//! Convolution and dense layers as one tiled matrix product, which also gives their two gradients.
//!
//! The convolution's shifted rows, its padding and the dropout before it are applied as tiles are loaded. Bias and
//! activation, or the derivative of the activation before, are applied as results are stored.

use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::step_settings::{DROPOUT_RATE, SEED_HIGH, SEED_LOW};
use crate::kernels::layer::Activation;

/// A workgroup computes a square tile of this side, and each of its threads a square of `PATCH`.
const TILE: usize = 32;
const PATCH: usize = 4;
const THREADS_ACROSS: usize = TILE / PATCH;
const THREADS: usize = THREADS_ACROSS * THREADS_ACROSS;
/// How many terms of the sums are loaded at a time.
const SLAB: usize = 16;
/// A weight's gradient sums over all rows. They are split so that about this many workgroups share the work.
const GRADIENT_WORKGROUPS: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Forward,
    /// Gives the gradient before the previous layer's activation.
    InputGradient,
    /// Gives one partial sum per split of the rows, for the weight and the bias.
    WeightGradient,
}

/// Where a layer's input lies in its buffer, in values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    pub offset: usize,
    pub row_stride: usize,
    pub group_stride: usize,
    pub fit_stride: usize,
}

/// One layer's shape and place. Rows are time-major, and outputs and their gradients are `[fits, groups, rows,
/// outputs]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Product {
    pub batch: usize,
    pub input_steps: usize,
    /// Fewer than `input_steps` if only the last ones are computed.
    pub output_steps: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub taps: usize,
    pub dilation: usize,
    /// Steps of zeros before the input.
    pub padding: usize,
    /// The directions of a recurrence, whose weight gradients are summed here too. Otherwise 1.
    pub groups: usize,
    pub source: Source,
    pub source_activation: Activation,
    pub activation: Activation,
    /// On its input.
    pub dropout: Option<Dropout>,
    /// Where the weight starts in a fit's state. The bias follows it.
    pub first_parameter: usize,
    /// Where its partial sums start among a fit's.
    pub first_partial: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dropout {
    /// Tells its mask from those of other layers.
    pub layer: u32,
    /// The bits of its own rate, if it does not take that of the step's settings.
    pub rate_bits: Option<u32>,
}

/// Values from one fit to the next in the buffers that all layers share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Strides {
    pub step_input: usize,
    pub state: usize,
    pub partials: usize,
}

impl Product {
    pub fn input_rows(&self) -> usize {
        self.input_steps * self.batch
    }

    pub fn output_rows(&self) -> usize {
        self.output_steps * self.batch
    }

    fn weight_rows(&self) -> usize {
        self.taps * self.inputs
    }

    pub fn parameters(&self) -> usize {
        self.groups * (self.weight_rows() + 1) * self.outputs
    }

    /// The rows and columns of the result. The bias is one more row of the weight, whose input is always 1.
    fn result(&self, role: Role) -> (usize, usize) {
        match role {
            Role::Forward => (self.output_rows(), self.outputs),
            Role::InputGradient => (self.input_rows(), self.inputs),
            Role::WeightGradient => (self.weight_rows() + 1, self.outputs),
        }
    }

    /// The terms of each sum.
    fn terms(&self, role: Role) -> usize {
        match role {
            Role::Forward => self.weight_rows(),
            Role::InputGradient => self.taps * self.outputs,
            Role::WeightGradient => self.output_rows(),
        }
    }

    /// How many slabs of terms one workgroup sums. It does not depend on the number of fits, so neither does a result.
    fn slabs(&self, role: Role) -> usize {
        let (rows, columns) = self.result(role);
        let tiles = self.groups * rows.div_ceil(TILE) * columns.div_ceil(TILE);
        let splits = if role == Role::WeightGradient { GRADIENT_WORKGROUPS.div_ceil(tiles) } else { 1 };
        self.terms(role).div_ceil(SLAB * splits)
    }

    pub fn splits(&self, role: Role) -> usize {
        self.terms(role).div_ceil(SLAB * self.slabs(role))
    }

    pub fn loop_rounds(&self, role: Role) -> usize {
        self.slabs(role) * (2 + SLAB + TILE * SLAB / THREADS)
    }

    /// For one fit.
    pub fn workgroups(&self, role: Role) -> [usize; 2] {
        let (rows, columns) = self.result(role);
        [rows.div_ceil(TILE), columns.div_ceil(TILE) * self.groups * self.splits(role)]
    }
}

/// What dropout multiplies the input at `index` of a fit by: a hash of that place and the step's seed decides.
#[cube]
fn dropout_factor(step_inputs: &Tensor<f32>, step_input: usize, index: usize, #[comptime] dropout: Dropout) -> f32 {
    let mut rate = step_inputs[step_input + DROPOUT_RATE];
    if comptime!(dropout.rate_bits.is_some()) {
        rate = f32::new(comptime!(f32::from_bits(dropout.rate_bits.unwrap_or(0))));
    }
    let counter = u32::cast_from(index) * 0x9e37_79b9u32 + u32::cast_from(step_inputs[step_input + SEED_LOW]);
    let key = u32::cast_from(step_inputs[step_input + SEED_HIGH]) * 256u32 + comptime!(dropout.layer);
    let mixed = (counter ^ (counter >> 16u32) ^ key) * 0x7feb_352du32;
    let hash = (mixed ^ (mixed >> 15u32)) * 0x846c_a68bu32;
    select(f32::cast_from(hash >> 8u32) < rate * 16_777_216.0, 0.0, 1.0 / (1.0 - rate))
}

/// Element `term` of the inputs that output row `row` sees, after padding and dropout.
#[cube]
fn seen_input(
    x: &Tensor<f32>,
    step_inputs: &Tensor<f32>,
    group: usize,
    row: usize,
    term: usize,
    #[comptime] layer: Product,
    #[comptime] strides: Strides,
) -> f32 {
    let (batch, inputs, padding) = (comptime!(layer.batch), comptime!(layer.inputs), comptime!(layer.padding));
    let (fit, channel) = (CUBE_POS_Z as usize, term % inputs);
    let skipped_steps = comptime!(layer.input_steps - layer.output_steps);
    let padded_step = row / batch + skipped_steps + term / inputs * comptime!(layer.dilation);
    let mut value = f32::new(0.0);
    if padded_step >= padding && padded_step < comptime!(layer.padding + layer.input_steps) {
        let input_row = (padded_step - padding) * batch + row % batch;
        let start = fit * comptime!(layer.source.fit_stride) + group * comptime!(layer.source.group_stride);
        value = x[start + comptime!(layer.source.offset) + input_row * comptime!(layer.source.row_stride) + channel];
        if comptime!(layer.dropout.is_some()) {
            let step_input = fit * comptime!(strides.step_input);
            value *= dropout_factor(
                step_inputs,
                step_input,
                input_row * inputs + channel,
                comptime!(layer.dropout.unwrap_or_default()),
            );
        }
    }
    value
}

/// Element `term` of the output gradients that input row `row` feeds.
#[cube]
fn fed_gradient(grad: &Tensor<f32>, row: usize, term: usize, #[comptime] layer: Product) -> f32 {
    let (batch, outputs) = (comptime!(layer.batch), comptime!(layer.outputs));
    let padded_step = row / batch + comptime!(layer.padding);
    let first_step = comptime!(layer.input_steps - layer.output_steps) + term / outputs * comptime!(layer.dilation);
    let mut value = f32::new(0.0);
    if padded_step >= first_step && padded_step < first_step + comptime!(layer.output_steps) {
        let output_row = (padded_step - first_step) * batch + row % batch;
        value = grad[(CUBE_POS_Z as usize * comptime!(layer.output_rows()) + output_row) * outputs + term % outputs];
    }
    value
}

#[cube]
fn activate(z: f32, #[comptime] activation: Activation) -> f32 {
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

#[cube(launch)]
fn product_kernel(
    x: &Tensor<f32>,
    grad: &Tensor<f32>,
    state: &Tensor<f32>,
    step_inputs: &Tensor<f32>,
    result: &mut Tensor<f32>,
    #[comptime] layer: Product,
    #[comptime] role: Role,
    #[comptime] strides: Strides,
) {
    let (rows, columns) = (comptime!(layer.result(role).0), comptime!(layer.result(role).1));
    let (terms, slabs) = (comptime!(layer.terms(role)), comptime!(layer.slabs(role)));
    let (inputs, outputs) = (comptime!(layer.inputs), comptime!(layer.outputs));
    let (groups, weight_rows) = (comptime!(layer.groups), comptime!(layer.weight_rows()));
    let column_tiles = comptime!(columns.div_ceil(TILE));
    let (thread, across, fit) = (UNIT_POS_X as usize, CUBE_POS_Y as usize, CUBE_POS_Z as usize);
    let (first_row, first_column) = (CUBE_POS_X as usize * TILE, across % column_tiles * TILE);
    let (group, split) = (across / column_tiles % groups, across / column_tiles / groups);
    let (patch_row, patch_column) = (thread / THREADS_ACROSS * PATCH, thread % THREADS_ACROSS * PATCH);
    let weight = fit * comptime!(strides.state) + comptime!(layer.first_parameter);

    let mut left = Shared::<[f32]>::new_slice(comptime!(SLAB * TILE));
    let mut right = Shared::<[f32]>::new_slice(comptime!(SLAB * TILE));
    let mut sums = Array::<f32>::new(comptime!(PATCH * PATCH));
    #[unroll]
    for cell in 0..comptime!(PATCH * PATCH) {
        sums[cell] = 0.0;
    }
    for slab in 0..slabs {
        for turn in 0..comptime!(SLAB * TILE / THREADS) {
            let slot = turn * THREADS + thread;
            let term = (split * slabs + slab) * SLAB + slot / TILE;
            let (row, column) = (first_row + slot % TILE, first_column + slot % TILE);
            let mut of_row = f32::new(0.0);
            let mut of_column = f32::new(0.0);
            if term < terms && row < rows {
                if comptime!(role == Role::Forward) {
                    of_row = seen_input(x, step_inputs, group, row, term, layer, strides);
                } else if comptime!(role == Role::InputGradient) {
                    of_row = fed_gradient(grad, row, term, layer);
                } else if row < weight_rows {
                    of_row = seen_input(x, step_inputs, group, term, row, layer, strides);
                } else {
                    of_row = 1.0;
                }
            }
            if term < terms && column < columns {
                if comptime!(role == Role::Forward) {
                    of_column = state[weight + term * outputs + column];
                } else if comptime!(role == Role::InputGradient) {
                    of_column = state[weight + (term / outputs * inputs + column) * outputs + term % outputs];
                } else {
                    of_column = grad[((fit * groups + group) * terms + term) * outputs + column];
                }
            }
            left[slot] = of_row;
            right[slot] = of_column;
        }
        sync_cube();
        for term in 0..SLAB {
            #[unroll]
            for down in 0..PATCH {
                let of_row = left[term * TILE + patch_row + down];
                #[unroll]
                for along in 0..PATCH {
                    sums[down * PATCH + along] += of_row * right[term * TILE + patch_column + along];
                }
            }
        }
        sync_cube();
    }

    for cell in 0..comptime!(PATCH * PATCH) {
        let (row, column) = (first_row + patch_row + cell / PATCH, first_column + patch_column + cell % PATCH);
        if row < rows && column < columns {
            let mut value = sums[cell];
            let mut at = (fit * rows + row) * columns + column;
            if comptime!(role == Role::Forward) {
                value = activate(value + state[weight + weight_rows * outputs + column], comptime!(layer.activation));
            } else if comptime!(role == Role::InputGradient) {
                value *= derivative(x[at], comptime!(layer.source_activation));
                if comptime!(layer.dropout.is_some()) {
                    let step_input = fit * comptime!(strides.step_input);
                    value *= dropout_factor(
                        step_inputs,
                        step_input,
                        row * columns + column,
                        comptime!(layer.dropout.unwrap_or_default()),
                    );
                }
            } else {
                let own_row = select(row < weight_rows, group * weight_rows + row, groups * weight_rows + group);
                let partial = comptime!(layer.first_partial) + split * comptime!(layer.parameters());
                at = fit * comptime!(strides.partials) + partial + own_row * outputs + column;
            }
            result[at] = value;
        }
    }
}

/// The buffers that every layer's launches share.
pub struct Common<'a> {
    pub fits: usize,
    pub strides: Strides,
    pub state: &'a CubeTensor,
    pub step_inputs: &'a CubeTensor,
}

impl Product {
    /// The forward role does not read `grad`.
    pub fn launch(&self, role: Role, common: &Common, x: &CubeTensor, grad: &CubeTensor, result: &CubeTensor) {
        let [down, across] = self.workgroups(role);
        let count = CubeCount::Static(down as u32, across as u32, common.fits as u32);
        let buffers = [x, grad, common.state, common.step_inputs, result];
        let [x, grad, state, step_inputs, to] = buffers.map(|buffer| buffer.clone().into_tensor_arg());
        let size = CubeDim::new_1d(THREADS as u32);
        product_kernel::launch(
            &result.client,
            count,
            size,
            x,
            grad,
            state,
            step_inputs,
            to,
            *self,
            role,
            common.strides,
        );
    }
}

#[cube]
pub fn sigmoid(x: f32) -> f32 {
    // Some drivers' own tanh overflows to NaN on large arguments.
    1.0 / (1.0 + f32::exp(-clamp(x, -30.0, 30.0)))
}

#[cube]
pub fn safe_tanh(x: f32) -> f32 {
    2.0 * sigmoid(2.0 * x) - 1.0
}
