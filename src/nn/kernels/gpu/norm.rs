//! Layer normalisation over the channels of each row: one launch forward, and two backward.
//!
//! A workgroup takes several rows at once. The threads of a row, its lanes, take every so-manyth channel.

use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
use super::launch::{Common, Strides, launch, reaching};
use super::limits::MOST_THREADS as THREADS;
use super::pointwise::{Source, dropout_factor, gradient_factor};

/// As Burn's and PyTorch's.
const EPSILON: f32 = 1e-5;
const MOST_LANES: usize = 32;
/// The rows are split among this many workgroups for the gradients of the scales and shifts.
const MOST_SPLITS: usize = 128;
/// The forward pass saves each row's mean, and the inverse of its standard deviation.
const MOMENTS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Norm {
    pub rows: usize,
    pub channels: usize,
    pub source: Source,
    /// Where the scales start in a fit's state. The shifts follow them.
    pub first_parameter: usize,
    pub first_partial: usize,
}

impl Norm {
    pub fn parameters(&self) -> usize {
        2 * self.channels
    }

    fn lanes(&self) -> usize {
        self.channels.next_power_of_two().min(MOST_LANES)
    }

    /// How many channels each lane takes.
    fn turns(&self) -> usize {
        self.channels.div_ceil(self.lanes())
    }

    fn rows_at_once(&self) -> usize {
        THREADS / self.lanes()
    }

    /// For one fit.
    pub fn workgroups(&self) -> usize {
        self.rows.div_ceil(self.rows_at_once())
    }

    /// How many times a split takes `rows_at_once`.
    fn rounds_per_split(&self) -> usize {
        self.workgroups().div_ceil(MOST_SPLITS)
    }

    pub fn splits(&self) -> usize {
        self.workgroups().div_ceil(self.rounds_per_split())
    }

    /// The output, and the rows' moments.
    pub fn forward(&self, common: &Common, x: &CubeTensor) -> (CubeTensor, CubeTensor) {
        let output = empty(x, [common.fits * self.rows, self.channels]);
        let moments = empty(x, [common.fits * self.rows, MOMENTS]);
        launch!(
            norm_kernel,
            &x.client,
            common.count(self.workgroups()),
            CubeDim::new_1d(THREADS as u32),
            reaching(x, common.fits * self.source.fit_stride),
            reaching(common.state, common.state_reach(self.first_parameter + self.parameters())),
            common.step_inputs_argument(),
            self.rows_of(common, &output, self.channels),
            self.rows_of(common, &moments, MOMENTS),
            *self,
            common.strides,
        );
        (output, moments)
    }

    pub fn input_gradient(&self, common: &Common, [x, moments, grad]: [&CubeTensor; 3]) -> CubeTensor {
        let by_input = empty(x, [common.fits * self.rows, self.channels]);
        launch!(
            norm_input_gradient_kernel,
            &x.client,
            common.count(self.workgroups()),
            CubeDim::new_1d(THREADS as u32),
            reaching(x, common.fits * self.source.fit_stride),
            self.rows_of(common, moments, MOMENTS),
            self.rows_of(common, grad, self.channels),
            reaching(common.state, common.state_reach(self.first_parameter + self.channels)),
            common.step_inputs_argument(),
            self.rows_of(common, &by_input, self.channels),
            *self,
            common.strides,
        );
        by_input
    }

    pub fn weight_gradient(&self, common: &Common, [x, moments, grad]: [&CubeTensor; 3], partials: &CubeTensor) {
        let last_fit = (common.fits - 1) * common.strides.partials;
        launch!(
            norm_weight_gradient_kernel,
            &x.client,
            CubeCount::Static(self.splits() as u32, self.turns() as u32, common.fits as u32),
            CubeDim::new_1d(THREADS as u32),
            reaching(x, common.fits * self.source.fit_stride),
            self.rows_of(common, moments, MOMENTS),
            self.rows_of(common, grad, self.channels),
            common.step_inputs_argument(),
            reaching(partials, last_fit + self.first_partial + self.splits() * self.parameters()),
            *self,
            common.strides,
        );
    }

    fn rows_of(&self, common: &Common, buffer: &CubeTensor, width: usize) -> BufferArg {
        reaching(buffer, common.fits * self.rows * width)
    }
}

/// The sum of `own` over `count` threads, from `first` on and `stride` apart. Every thread must call it.
#[cube]
fn sum_of_threads(own: f32, first: usize, #[comptime] count: usize, #[comptime] stride: usize) -> f32 {
    let mut parts = Shared::<[f32]>::new_slice(THREADS);
    parts[UNIT_POS_X as usize] = own;
    sync_cube();
    let mut sum = f32::new(0.0);
    for other in 0..count {
        sum += parts[first + other * stride];
    }
    sum
}

/// The mean over a row's channels, given this lane's sum. Every thread must call it.
#[cube]
fn row_mean(own: f32, #[comptime] norm: Norm) -> f32 {
    let lanes = comptime!(norm.lanes());
    sum_of_threads(own, UNIT_POS_X as usize / lanes * lanes, lanes, 1usize) / f32::new(comptime!(norm.channels as f32))
}

/// The input before dropout.
#[cube]
fn stored(x: &[f32], index: usize, #[comptime] norm: Norm) -> f32 {
    x[CUBE_POS_Z as usize * comptime!(norm.source.fit_stride) + comptime!(norm.source.offset) + index]
}

#[cube]
fn input(x: &[f32], step_inputs: &[f32], index: usize, #[comptime] norm: Norm, #[comptime] strides: Strides) -> f32 {
    stored(x, index, norm) * dropout_factor(step_inputs, CUBE_POS_Z as usize, index, comptime!(norm.source), strides)
}

/// This thread's row. One that is past the last repeats that, and stores nothing.
#[cube]
fn own_row(#[comptime] norm: Norm) -> (usize, bool) {
    let row = CUBE_POS_X as usize * comptime!(norm.rows_at_once()) + UNIT_POS_X as usize / comptime!(norm.lanes());
    (min(row, comptime!(norm.rows - 1)), row < comptime!(norm.rows))
}

#[cube]
fn own_channel(turn: usize, #[comptime] norm: Norm) -> usize {
    turn * comptime!(norm.lanes()) + UNIT_POS_X as usize % comptime!(norm.lanes())
}

#[cube(launch, launch_unchecked)]
fn norm_kernel(
    x: &[f32],
    state: &[f32],
    step_inputs: &[f32],
    output: &mut [f32],
    moments: &mut [f32],
    #[comptime] norm: Norm,
    #[comptime] strides: Strides,
) {
    let (channels, turns, fit) = (comptime!(norm.channels), comptime!(norm.turns()), CUBE_POS_Z as usize);
    let (row, exists) = own_row(norm);
    let mut sum = f32::new(0.0);
    for turn in 0..turns {
        let channel = own_channel(turn, norm);
        if channel < channels {
            sum += input(x, step_inputs, row * channels + channel, norm, strides);
        }
    }
    let mean = row_mean(sum, norm);
    let mut squares = f32::new(0.0);
    for turn in 0..turns {
        let channel = own_channel(turn, norm);
        if channel < channels {
            let deviation = input(x, step_inputs, row * channels + channel, norm, strides) - mean;
            squares += deviation * deviation;
        }
    }
    let inverse_spread = 1.0 / f32::sqrt(row_mean(squares, norm) + EPSILON);
    let scales = fit * comptime!(strides.state) + comptime!(norm.first_parameter);
    let row_of_all = fit * comptime!(norm.rows) + row;
    for turn in 0..turns {
        let channel = own_channel(turn, norm);
        if exists && channel < channels {
            let normal = (input(x, step_inputs, row * channels + channel, norm, strides) - mean) * inverse_spread;
            let (scale, shift) = (state[scales + channel], state[scales + channels + channel]);
            output[row_of_all * channels + channel] = normal * scale + shift;
            if channel == 0 {
                moments[row_of_all * MOMENTS] = mean;
                moments[row_of_all * MOMENTS + 1] = inverse_spread;
            }
        }
    }
}

#[cube(launch, launch_unchecked)]
fn norm_input_gradient_kernel(
    x: &[f32],
    moments: &[f32],
    grad: &[f32],
    state: &[f32],
    step_inputs: &[f32],
    by_input: &mut [f32],
    #[comptime] norm: Norm,
    #[comptime] strides: Strides,
) {
    let (channels, turns, fit) = (comptime!(norm.channels), comptime!(norm.turns()), CUBE_POS_Z as usize);
    let (row, exists) = own_row(norm);
    let scales = fit * comptime!(strides.state) + comptime!(norm.first_parameter);
    let row_of_all = fit * comptime!(norm.rows) + row;
    let (mean, inverse_spread) = (moments[row_of_all * MOMENTS], moments[row_of_all * MOMENTS + 1]);
    let mut sum = f32::new(0.0);
    let mut sum_along_normal = f32::new(0.0);
    for turn in 0..turns {
        let channel = own_channel(turn, norm);
        if channel < channels {
            let normal = (input(x, step_inputs, row * channels + channel, norm, strides) - mean) * inverse_spread;
            let by_normal = grad[row_of_all * channels + channel] * state[scales + channel];
            sum += by_normal;
            sum_along_normal += by_normal * normal;
        }
    }
    let (level, along_normal) = (row_mean(sum, norm), row_mean(sum_along_normal, norm));
    for turn in 0..turns {
        let channel = own_channel(turn, norm);
        if exists && channel < channels {
            let index = row * channels + channel;
            let normal = (input(x, step_inputs, index, norm, strides) - mean) * inverse_spread;
            let by_normal = grad[row_of_all * channels + channel] * state[scales + channel];
            let by_value = (by_normal - level - normal * along_normal) * inverse_spread;
            let source = comptime!(norm.source);
            let factor = gradient_factor(step_inputs, fit, index, stored(x, index, norm), source, strides);
            by_input[row_of_all * channels + channel] = by_value * factor;
        }
    }
}

/// A workgroup sums one split of the rows, for one turn of the channels.
#[cube(launch, launch_unchecked)]
fn norm_weight_gradient_kernel(
    x: &[f32],
    moments: &[f32],
    grad: &[f32],
    step_inputs: &[f32],
    partials: &mut [f32],
    #[comptime] norm: Norm,
    #[comptime] strides: Strides,
) {
    let (channels, lanes) = (comptime!(norm.channels), comptime!(norm.lanes()));
    let (rounds, rows_at_once) = (comptime!(norm.rounds_per_split()), comptime!(norm.rows_at_once()));
    let (thread, split, fit) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Z as usize);
    let channel = own_channel(CUBE_POS_Y as usize, norm);
    let mut own_by_scale = f32::new(0.0);
    let mut own_by_shift = f32::new(0.0);
    for round in 0..rounds {
        let row = (split * rounds + round) * rows_at_once + thread / lanes;
        if row < comptime!(norm.rows) && channel < channels {
            let row_of_all = fit * comptime!(norm.rows) + row;
            let (mean, inverse_spread) = (moments[row_of_all * MOMENTS], moments[row_of_all * MOMENTS + 1]);
            let normal = (input(x, step_inputs, row * channels + channel, norm, strides) - mean) * inverse_spread;
            let by_output = grad[row_of_all * channels + channel];
            own_by_scale += by_output * normal;
            own_by_shift += by_output;
        }
    }
    let by_scale = sum_of_threads(own_by_scale, thread % lanes, rows_at_once, lanes);
    let by_shift = sum_of_threads(own_by_shift, thread % lanes, rows_at_once, lanes);
    if thread < lanes && channel < channels {
        let first = fit * comptime!(strides.partials) + comptime!(norm.first_partial);
        let at = first + split * comptime!(norm.parameters()) + channel;
        partials[at] = by_scale;
        partials[at + channels] = by_shift;
    }
}
