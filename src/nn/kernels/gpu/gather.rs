//! Cutting a step's windows on the device, from wells that stay there. The host sends only where each window lies, its
//! noise, and which of its labels count.

use std::ops::Range;

use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::buffers::empty;
use super::layout::{LABEL_PARTS, Layout};
use super::step_settings::{SETTING_VALUES, StepSettings};

const THREADS: usize = super::limits::MOST_THREADS;
/// Stands for NaN, which a shader need not keep.
const MISSING: f32 = 1e30;

/// A step of a schedule is 32-bit words: its settings, these two, and then a `WindowSpec` for each window.
pub const WELLS_START: usize = SETTING_VALUES;
const PRIOR_WEIGHT: usize = SETTING_VALUES + 1;
const FIRST_WINDOW: usize = SETTING_VALUES + 2;
/// A `WindowSpec` is these four words, a weight per target, a gain and an offset per column, and a bit per predicted
/// step.
const FIRST_ROW: usize = 0;
const FIRST_STEP: usize = 1;
const END_STEP: usize = 2;
const HIDDEN: usize = 3;
const WEIGHTS: usize = 4;

/// Wells end to end. A row has the scaled columns, the targets, any prior for each target, and any weight.
pub struct WellRows {
    pub(super) shape: RowShape,
    pub(super) values: Vec<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RowShape {
    pub columns: usize,
    pub targets: usize,
    pub has_prior: bool,
    pub has_weight: bool,
}

impl RowShape {
    fn width(&self) -> usize {
        self.columns + self.targets * if self.has_prior { 2 } else { 1 } + usize::from(self.has_weight)
    }
}

impl WellRows {
    /// NaN is a missing value.
    pub fn new(shape: RowShape, mut values: Vec<f32>) -> Self {
        assert!(values.len().is_multiple_of(shape.width()));
        values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = MISSING);
        Self { shape, values }
    }
}

/// One window of a batch.
pub struct WindowSpec<'a> {
    /// The steps that lie inside the well, and the row of the first of them. The others are padding.
    pub steps: Range<usize>,
    pub first_row: usize,
    /// A bit for each input whose presence channel is 0 whatever the well has.
    pub hidden: u32,
    /// For each target, the weight of a label in the loss.
    pub weights: &'a [f32],
    /// For each column.
    pub gains_and_offsets: &'a [[f32; 2]],
    /// For each predicted step, whether its labels may be learnt.
    pub usable: &'a [bool],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gather {
    rows: RowShape,
    batch: usize,
    seq_len: usize,
    output_steps: usize,
    /// The columns, and then any presence channels.
    channels: usize,
}

/// The windows and the settings of one fit's next steps. The device cuts each batch from them.
#[derive(Clone)]
pub struct BatchSchedule {
    gather: Gather,
    words: Vec<u32>,
}

impl BatchSchedule {
    pub fn steps(&self) -> usize {
        self.words.len() / self.gather.step_words()
    }

    pub fn bytes_per_step(&self) -> usize {
        self.gather.step_words() * size_of::<u32>()
    }

    pub(super) fn of_step(&self, step: usize) -> &[u32] {
        &self.words[step * self.gather.step_words()..][..self.gather.step_words()]
    }

    /// Adds a step whose windows are all padding. `prior_weight` is relative to that of the labels.
    pub fn add_step(&mut self, step_settings: &StepSettings, prior_weight: f32) {
        let start = self.words.len();
        self.words.extend(step_settings.values().map(f32::to_bits));
        self.words.resize(start + self.gather.step_words(), 0);
        self.words[start + PRIOR_WEIGHT] = prior_weight.to_bits();
    }

    /// Sets a window of the last step.
    pub fn set_window(&mut self, window: usize, spec: &WindowSpec) {
        let gather = self.gather;
        let start = self.words.len() - gather.step_words() + FIRST_WINDOW + window * gather.window_words();
        let words = &mut self.words[start..][..gather.window_words()];
        words[FIRST_ROW] = spec.first_row as u32;
        words[FIRST_STEP] = spec.steps.start as u32;
        words[END_STEP] = spec.steps.end as u32;
        words[HIDDEN] = spec.hidden;
        let floats = spec.weights.iter().chain(spec.gains_and_offsets.as_flattened());
        words[WEIGHTS..gather.first_bit_word()]
            .iter_mut()
            .zip(floats)
            .for_each(|(word, value)| *word = value.to_bits());
        for (step, &usable) in spec.usable.iter().enumerate() {
            words[gather.first_bit_word() + step / 32] |= u32::from(usable) << (step % 32);
        }
    }
}

impl Gather {
    pub fn new(layout: &Layout, rows: RowShape) -> Self {
        let Layout { batch, input, output, .. } = *layout;
        assert!(rows.columns <= input.channels && rows.targets == output.channels);
        Self { rows, batch, seq_len: input.steps, output_steps: output.steps, channels: input.channels }
    }

    pub fn empty_schedule(self) -> BatchSchedule {
        BatchSchedule { gather: self, words: Vec::new() }
    }

    fn first_bit_word(&self) -> usize {
        WEIGHTS + self.rows.targets + 2 * self.rows.columns
    }

    fn window_words(&self) -> usize {
        self.first_bit_word() + self.output_steps.div_ceil(32)
    }

    pub fn step_words(&self) -> usize {
        FIRST_WINDOW + self.batch * self.window_words()
    }

    fn labels(&self) -> usize {
        self.output_steps * self.batch * self.rows.targets
    }

    fn first_input(&self) -> usize {
        SETTING_VALUES + LABEL_PARTS * self.labels()
    }

    fn record_values(&self) -> usize {
        self.first_input() + self.seq_len * self.batch * self.channels
    }

    /// Gives each fit's input to a step: its settings, labels and inputs. The schedule decides which rows are read,
    /// so this launch checks its indices.
    pub fn launch(&self, wells: &CubeTensor, schedule: CubeTensor, fits: usize) -> CubeTensor {
        let step_inputs = empty(wells, [fits * self.record_values()]);
        let count = CubeCount::Static(self.record_values().div_ceil(THREADS) as u32, 1, fits as u32);
        let [a, b, c] = [wells.clone(), schedule, step_inputs.clone()].map(CubeTensor::into_tensor_arg);
        gather_kernel::launch(&wells.client, count, CubeDim::new_1d(THREADS as u32), a, b, c, *self);
        step_inputs
    }
}

/// Value `column` of the row at a step of the window whose spec starts at `spec`.
#[cube]
fn well_value(
    wells: &Tensor<f32>,
    schedule: &Tensor<u32>,
    spec: usize,
    step: usize,
    column: usize,
    #[comptime] gather: Gather,
) -> f32 {
    let start = schedule[CUBE_POS_Z as usize * comptime!(gather.step_words()) + WELLS_START] as usize;
    let first_step = schedule[spec + FIRST_STEP] as usize;
    let mut value = f32::new(MISSING);
    if step >= first_step && step < schedule[spec + END_STEP] as usize {
        let row = schedule[spec + FIRST_ROW] as usize + step - first_step;
        value = wells[start + row * comptime!(gather.rows.width()) + column];
    }
    value
}

/// Value `index` of a step's four parts of labels: the targets, their weights, the prior and its weights.
#[cube]
fn label(
    wells: &Tensor<f32>,
    schedule: &Tensor<u32>,
    first_word: usize,
    index: usize,
    #[comptime] gather: Gather,
) -> f32 {
    let (targets, batch) = (comptime!(gather.rows.targets), comptime!(gather.batch));
    let (part, cell) = (index / comptime!(gather.labels()), index % comptime!(gather.labels()));
    let (target, window, output_step) = (cell % targets, cell / targets % batch, cell / targets / batch);
    let step = output_step + comptime!(gather.seq_len - gather.output_steps);
    let spec = first_word + FIRST_WINDOW + window * comptime!(gather.window_words());
    let column = comptime!(gather.rows.columns) + target;
    let bits = schedule[spec + comptime!(gather.first_bit_word()) + output_step / 32];
    let measured = well_value(wells, schedule, spec, step, column, gather);
    let mut weight = f32::reinterpret(schedule[spec + WEIGHTS + target]);
    if comptime!(gather.rows.has_weight) {
        weight *= well_value(wells, schedule, spec, step, comptime!(gather.rows.width() - 1), gather);
    }
    let mut value = f32::new(0.0);
    if measured < MISSING && (bits >> u32::cast_from(output_step % 32)) & 1u32 == 1u32 {
        if part < 2 {
            value = select(part == 0, measured, weight);
        } else if comptime!(gather.rows.has_prior) {
            let prior = well_value(wells, schedule, spec, step, column + targets, gather);
            if prior < MISSING {
                value = select(part == 2, prior, weight * f32::reinterpret(schedule[first_word + PRIOR_WEIGHT]));
            }
        }
    }
    value
}

/// Value `index` of a step's features. What is missing or hidden is 0.
#[cube]
fn input(
    wells: &Tensor<f32>,
    schedule: &Tensor<u32>,
    first_word: usize,
    index: usize,
    #[comptime] gather: Gather,
) -> f32 {
    let (channels, batch, columns) =
        (comptime!(gather.channels), comptime!(gather.batch), comptime!(gather.rows.columns));
    let (channel, window, step) = (index % channels, index / channels % batch, index / channels / batch);
    let spec = first_word + FIRST_WINDOW + window * comptime!(gather.window_words());
    let column = select(channel < columns, channel, channel - columns);
    let logged = well_value(wells, schedule, spec, step, column, gather);
    let mut value = f32::new(0.0);
    if logged < MISSING {
        if channel < columns {
            let change = spec + WEIGHTS + comptime!(gather.rows.targets) + 2 * column;
            value = logged * f32::reinterpret(schedule[change]) + f32::reinterpret(schedule[change + 1]);
        } else if (schedule[spec + HIDDEN] >> u32::cast_from(column)) & 1u32 == 0u32 {
            value = 1.0;
        }
    }
    value
}

#[cube(launch)]
fn gather_kernel(
    wells: &Tensor<f32>,
    schedule: &Tensor<u32>,
    step_inputs: &mut Tensor<f32>,
    #[comptime] gather: Gather,
) {
    let (index, fit) = (CUBE_POS_X as usize * THREADS + UNIT_POS_X as usize, CUBE_POS_Z as usize);
    let (first_word, first_input) = (fit * comptime!(gather.step_words()), comptime!(gather.first_input()));
    let at = fit * comptime!(gather.record_values()) + index;
    if index < SETTING_VALUES {
        step_inputs[at] = f32::reinterpret(schedule[first_word + index]);
    } else if index < first_input {
        step_inputs[at] = label(wells, schedule, first_word, index - SETTING_VALUES, gather);
    } else if index < comptime!(gather.record_values()) {
        step_inputs[at] = input(wells, schedule, first_word, index - first_input, gather);
    }
}
