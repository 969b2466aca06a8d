//! The end of a training step in three launches: the loss, the sum of the gradient's parts, and the optimiser.

use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
use super::launch::{Common, Strides, launch, reaching};
use super::step_settings::*;

const THREADS: usize = super::limits::MOST_THREADS;
/// Each adds its part of a fit's loss to a cell of its own.
pub const LOSS_WORKGROUPS: usize = 64;
/// One more cell has the norms of its gradients.
pub const SUMS_PER_FIT: usize = LOSS_WORKGROUPS + 1;
const MOST_TARGETS: usize = 16;
/// How many of a gradient's partial sums are loaded at a time.
const UNROLLED_SPLITS: usize = 8;

/// A row of the table of layers has these columns. A frozen layer has no splits, and so no gradient.
const FIRST: usize = 0;
const COUNT: usize = 1;
const FIRST_PARTIAL: usize = 2;
const SPLITS: usize = 3;
const BIASES: usize = 4;
const TABLE_WIDTH: usize = 5;

/// One layer's parameters among those of a fit.
#[derive(PartialEq)]
pub struct Weights {
    pub first: usize,
    pub count: usize,
    /// How many of the last ones weight decay spares.
    pub biases: usize,
    /// Their gradient is the sum of `splits` parts, which lie end to end.
    pub first_partial: usize,
    pub splits: usize,
    pub is_frozen: bool,
}

impl Weights {
    pub fn table(layers: &[Self]) -> Vec<u32> {
        let mut table = Vec::new();
        for layer in layers {
            let mut row = [0; TABLE_WIDTH];
            row[FIRST] = layer.first;
            row[COUNT] = layer.count;
            row[FIRST_PARTIAL] = layer.first_partial;
            row[SPLITS] = if layer.is_frozen { 0 } else { layer.splits };
            row[BIASES] = layer.biases;
            table.extend(row.map(|value| value as u32));
        }
        table
    }
}

/// The sum over a workgroup, in a fixed order. Every thread must call it.
#[cube]
fn workgroup_sum(own: f32) -> f32 {
    let thread = UNIT_POS_X as usize;
    let mut parts = Shared::<[f32]>::new_slice(THREADS);
    parts[thread] = own;
    sync_cube();
    #[unroll]
    for round in 0..comptime!(THREADS.ilog2() as usize) {
        let half = comptime!(THREADS >> (round + 1));
        if thread < half {
            let other = parts[thread + half];
            parts[thread] += other;
        }
        sync_cube();
    }
    parts[0]
}

/// Which of the outputs at each depth are the logits of a target's classes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ClassOutputs {
    outputs: usize,
    targets: usize,
    first: [usize; MOST_TARGETS],
    count: [usize; MOST_TARGETS],
}

impl ClassOutputs {
    pub fn new(outputs: usize, by_target: &[std::ops::Range<usize>]) -> Self {
        let mut classes = Self { outputs, targets: by_target.len(), ..Self::default() };
        for (target, own) in by_target.iter().enumerate() {
            (classes.first[target], classes.count[target]) = (own.start, own.len());
        }
        classes
    }
}

#[cube]
fn log_sum_exp(values: &[f32], first: usize, #[comptime] count: usize) -> f32 {
    let mut greatest = values[first];
    for other in 1..count {
        greatest = max(greatest, values[first + other]);
    }
    let mut sum = f32::new(0.0);
    for other in 0..count {
        sum += f32::exp(values[first + other] - greatest);
    }
    greatest + f32::ln(sum)
}

/// After its settings, a step's input has `len` targets, their weights, the prior's values and its weights.
#[cube(launch, launch_unchecked)]
fn loss_kernel(
    predicted: &[f32],
    step_inputs: &[f32],
    grad: &mut [f32],
    sums: &mut [f32],
    #[comptime] len: usize,
    #[comptime] classes: ClassOutputs,
    #[comptime] strides: Strides,
) {
    let (thread, workgroup, fit) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Z as usize);
    let step_input = fit * comptime!(strides.step_input);
    let (slope, limit) = (step_inputs[step_input + LOSS_SLOPE], step_inputs[step_input + LOSS_LIMIT]);
    let mut loss = f32::new(0.0);
    for turn in 0..comptime!(len.div_ceil(LOSS_WORKGROUPS * THREADS)) {
        let index = (turn * LOSS_WORKGROUPS + workgroup) * THREADS + thread;
        if index < len {
            let (value, label) = (predicted[fit * len + index], step_input + SETTING_VALUES + index);
            let error = value - step_inputs[label];
            let derivative = clamp(slope * error, -limit, limit);
            let tilt = step_inputs[step_input + LOSS_TILT] * (1.0 - f32::cast_from(index % 3));
            let weighted = (derivative + tilt) * step_inputs[label + len];
            let pull = 2.0 * (value - step_inputs[label + 2 * len]) * step_inputs[label + 3 * len];
            let mut own_loss = weighted * (error - 0.5 * derivative / slope);
            let mut own_grad = weighted + pull;
            #[unroll]
            for target in 0..comptime!(classes.targets) {
                let (first, count) = (comptime!(classes.first[target]), comptime!(classes.count[target]));
                let class = (index + comptime!(classes.outputs - first)) % comptime!(classes.outputs);
                if class < count {
                    let (logits, labels) = (fit * len + index - class, label - class);
                    let log_probability = value - log_sum_exp(predicted, logits, count);
                    let mut class_weight = f32::new(0.0);
                    for other in 0..count {
                        class_weight += step_inputs[labels + other];
                    }
                    let weight = step_inputs[label + len];
                    own_loss = -weight * step_inputs[label] * log_probability;
                    own_grad = weight * (class_weight * f32::exp(log_probability) - step_inputs[label]);
                }
            }
            loss += own_loss;
            grad[fit * len + index] = own_grad;
        }
    }
    let total = workgroup_sum(loss);
    if thread == 0 {
        sums[fit * SUMS_PER_FIT + workgroup] += total;
    }
}

/// Gives each parameter's gradient, and each workgroup's part of its squared norm.
#[cube(launch, launch_unchecked)]
fn gradient_kernel(
    partials: &[f32],
    table: &[u32],
    gradient: &mut [f32],
    squares: &mut [f32],
    #[comptime] parameters: usize,
    #[comptime] layers: usize,
    #[comptime] strides: Strides,
) {
    let (thread, workgroup, fit) = (UNIT_POS_X as usize, CUBE_POS_X as usize, CUBE_POS_Z as usize);
    let index = workgroup * THREADS + thread;
    let mut sum = f32::new(0.0);
    for layer in 0..layers {
        let row = layer * TABLE_WIDTH;
        let (first, count) = (table[row + FIRST] as usize, table[row + COUNT] as usize);
        if index >= first && index < first + count {
            let own = fit * comptime!(strides.partials) + table[row + FIRST_PARTIAL] as usize + index - first;
            let splits = table[row + SPLITS] as usize;
            for round in 0..splits.div_ceil(UNROLLED_SPLITS) {
                #[unroll]
                for next in 0..UNROLLED_SPLITS {
                    let split = round * UNROLLED_SPLITS + next;
                    sum += select(split < splits, partials[own + min(split, splits - 1) * count], 0.0);
                }
            }
            gradient[fit * parameters + index] = sum;
        }
    }
    let total = workgroup_sum(sum * sum);
    if thread == 0 {
        squares[fit * CUBE_COUNT_X as usize + workgroup] = total;
    }
}

/// A fit's state is its weights, their first and second moments, and their running average.
#[cube(launch, launch_unchecked)]
fn optimiser_kernel(
    gradient: &[f32],
    squares: &[f32],
    step_inputs: &[f32],
    table: &[u32],
    state: &mut [f32],
    sums: &mut [f32],
    #[comptime] parameters: usize,
    #[comptime] layers: usize,
    #[comptime] strides: Strides,
) {
    let (thread, fit) = (UNIT_POS_X as usize, CUBE_POS_Z as usize);
    let (index, step_input) = (CUBE_POS_X as usize * THREADS + thread, fit * comptime!(strides.step_input));
    let workgroups = comptime!(parameters.div_ceil(THREADS));
    let mut own_squares = f32::new(0.0);
    for turn in 0..comptime!(workgroups.div_ceil(THREADS)) {
        if turn * THREADS + thread < workgroups {
            own_squares += squares[fit * workgroups + turn * THREADS + thread];
        }
    }
    let norm = f32::sqrt(workgroup_sum(own_squares));
    if index == 0 {
        sums[fit * SUMS_PER_FIT + LOSS_WORKGROUPS] += norm;
    }
    if index < parameters {
        let (clip_norm, beta2) = (step_inputs[step_input + CLIP_NORM], step_inputs[step_input + BETA2]);
        let mut grad = gradient[fit * parameters + index];
        if clip_norm > 0.0 && norm > clip_norm {
            grad *= clip_norm / norm;
        }
        let at = fit * comptime!(strides.state) + index;
        let mut direction = state[at + parameters] * step_inputs[step_input + BETA1] + grad;
        state[at + parameters] = direction;
        if beta2 > 0.0 {
            let second_moment = state[at + 2 * parameters] * beta2 + grad * grad;
            state[at + 2 * parameters] = second_moment;
            direction /= f32::sqrt(second_moment) + step_inputs[step_input + EPSILON];
        }
        let mut weight_kept = step_inputs[step_input + WEIGHT_KEPT];
        let mut is_frozen = false;
        for layer in 0..layers {
            let row = layer * TABLE_WIDTH;
            let end = (table[row + FIRST] + table[row + COUNT]) as usize;
            if index < end && index + table[row + BIASES] as usize >= end {
                weight_kept = 1.0;
            }
            if index < end && index >= table[row + FIRST] as usize && table[row + SPLITS] == 0 {
                is_frozen = true;
            }
        }
        let weight = state[at] * weight_kept - direction * step_inputs[step_input + STEP_SIZE];
        let (average, kept) = (state[at + 3 * parameters], step_inputs[step_input + AVERAGE_KEPT]);
        if !is_frozen {
            state[at] = weight;
            state[at + 3 * parameters] = average * kept + weight * (1.0 - kept);
        }
    }
}

/// Adds to the losses in `sums`, and gives the gradient by `predicted`, which has `len` values for each fit.
pub fn launch_loss(
    common: &Common,
    predicted: &CubeTensor,
    len: usize,
    classes: ClassOutputs,
    sums: &CubeTensor,
) -> CubeTensor {
    let grad = empty(predicted, [common.fits * len]);
    launch!(
        loss_kernel,
        &grad.client,
        common.count(LOSS_WORKGROUPS),
        CubeDim::new_1d(THREADS as u32),
        reaching(predicted, common.fits * len),
        common.step_inputs_argument(),
        reaching(&grad, common.fits * len),
        reaching(sums, common.fits * SUMS_PER_FIT),
        len,
        classes,
        common.strides,
    );
    grad
}

/// Moves the state by the gradient whose parts are in `partials`. Its norm is added in `sums`. `table` is that of `layers`.
pub fn launch_update(
    common: &Common,
    partials: &CubeTensor,
    table: &CubeTensor,
    layers: &[Weights],
    sums: &CubeTensor,
) {
    let parameters: usize = layers.iter().map(|layer| layer.count).sum();
    let (fits, workgroups) = (common.fits, parameters.div_ceil(THREADS));
    let gradient = empty(partials, [fits * parameters]);
    let squares = empty(partials, [fits * workgroups]);
    launch!(
        gradient_kernel,
        &partials.client,
        common.count(workgroups),
        CubeDim::new_1d(THREADS as u32),
        reaching(partials, fits * common.strides.partials),
        reaching(table, layers.len() * TABLE_WIDTH),
        reaching(&gradient, fits * parameters),
        reaching(&squares, fits * workgroups),
        parameters,
        layers.len(),
        common.strides,
    );
    launch!(
        optimiser_kernel,
        &partials.client,
        common.count(workgroups),
        CubeDim::new_1d(THREADS as u32),
        reaching(&gradient, fits * parameters),
        reaching(&squares, fits * workgroups),
        common.step_inputs_argument(),
        reaching(table, layers.len() * TABLE_WIDTH),
        reaching(common.state, fits * common.strides.state),
        reaching(sums, fits * SUMS_PER_FIT),
        parameters,
        layers.len(),
        common.strides,
    );
}
