//! A whole GRU or LSTM layer, forward and backward.
//!
//! Each direction takes a few steps at a time. All that concerns their gates is done while those are in cache: going
//! forward the projection of the inputs and the recurrence, and going back every gradient.

use std::ops::Range;

use super::cells::{gru_backward, gru_forward, lstm_backward, lstm_forward};
use super::gemm::{GradientSum, Left, Packed, Start, multiply, product};
use super::isa::{Isa, dispatch};
use super::simd::{Simd, for_lanes};
use crate::nn::kernels::layer::{Activation, Cell, Scan};

/// About how many rows a block of steps has, when predicting and when training.
const PREDICTED_ROWS: usize = 48;
const TRAINED_ROWS: usize = 128;

/// A layer's parameters, or their gradients.
#[derive(Clone, Copy, Debug, Default)]
pub struct RecurrentParameters<T> {
    /// `[inputs, directions, gates * units]`
    pub input_weight: T,
    pub input_bias: T,
    /// `[directions, units, gates * units]`
    pub state_weight: T,
    pub state_bias: T,
}

pub struct RecurrentLayer<'a> {
    pub isa: Isa,
    pub spec: Scan,
    /// Of the input: steps, batch, channels.
    pub dims: [usize; 3],
    pub parameters: RecurrentParameters<&'a [f32]>,
}

/// What the backward pass needs of a block of steps in one direction. Its rows are in the order of the input's.
#[derive(Clone, Debug)]
pub struct SavedBlock {
    steps: Range<usize>,
    gates: Vec<f32>,
    hidden_before: Vec<f32>,
    /// The LSTM's cell before each step, or the state's part of the GRU's new gate.
    extra: Vec<f32>,
}

/// `0..count`, or its reverse.
fn ordered(count: usize, is_reversed: bool) -> impl Iterator<Item = usize> {
    (0..count).map(move |index| if is_reversed { count - 1 - index } else { index })
}

impl RecurrentLayer<'_> {
    /// One direction's own `[inputs, gates * units]`.
    fn input_weight(&self, direction: usize) -> Vec<f32> {
        let rows = self.parameters.input_weight.chunks(self.spec.gate_width());
        rows.skip(direction).step_by(self.spec.directions).collect::<Vec<_>>().concat()
    }

    fn own<'a>(&self, direction: usize, of_all: &'a [f32]) -> &'a [f32] {
        let len = of_all.len() / self.spec.directions;
        &of_all[direction * len..][..len]
    }

    /// The outputs; and with `keep`, each direction's blocks in the order that they were taken.
    pub fn forward(&self, x: &[f32], keep: bool) -> (Vec<f32>, Vec<Vec<SavedBlock>>) {
        let [steps, batch, _] = self.dims;
        let Scan { units, directions, .. } = self.spec;
        let len = steps * batch * directions * units;
        let (mut output, mut saved) = (Vec::with_capacity(len), Vec::new());
        for direction in 0..directions {
            saved.push(self.forward_direction(direction, x, keep, |step, hidden| {
                let rows =
                    output.spare_capacity_mut()[step * batch * directions * units..].chunks_mut(directions * units);
                for (row, hidden) in rows.zip(hidden.chunks_exact(units)) {
                    row[direction * units..][..units].write_copy_of_slice(hidden);
                }
            }));
        }
        // SAFETY: every direction has given the whole batch's state at every step.
        unsafe { output.set_len(len) };
        (output, saved)
    }

    /// Calls `put` with each step's number and state.
    fn forward_direction(
        &self,
        direction: usize,
        x: &[f32],
        keep: bool,
        mut put: impl FnMut(usize, &[f32]),
    ) -> Vec<SavedBlock> {
        let Self { isa, spec, dims: [steps, batch, inputs], parameters } = *self;
        let (units, width) = (spec.units, spec.gate_width());
        let input_weight = Packed::new(isa, &self.input_weight(direction), width);
        let state_weight = Packed::new(isa, self.own(direction, parameters.state_weight), width);
        let state_bias = self.own(direction, parameters.state_bias);
        let mut input_bias = self.own(direction, parameters.input_bias).to_vec();
        if spec.cell == Cell::Lstm {
            input_bias.iter_mut().zip(state_bias).for_each(|(sum, bias)| *sum += bias);
        }
        let (mut hidden, mut extra) = (vec![0.0; batch * units], vec![0.0; batch * units]);
        let (mut recurrent, mut saved) = (vec![0.0; batch * width], Vec::new());
        let block_steps = (if keep { TRAINED_ROWS } else { PREDICTED_ROWS } / batch).max(1);
        for number in ordered(steps.div_ceil(block_steps), direction == 1) {
            let steps = number * block_steps..steps.min((number + 1) * block_steps);
            let rows = Left::new(&x[steps.start * batch * inputs..], steps.len() * batch, inputs);
            let gates = product(rows, &input_weight, Some(&input_bias), Activation::Identity);
            let states = || vec![0.0; if keep { rows.rows * units } else { 0 }];
            let mut block = SavedBlock { steps, gates, hidden_before: states(), extra: states() };
            for index in ordered(block.steps.len(), direction == 1) {
                let (gates, state) =
                    (&mut block.gates[index * batch * width..][..batch * width], Left::new(&hidden, batch, units));
                let save = |to: &mut [f32], values: &[f32]| {
                    if keep {
                        to[index * values.len()..][..values.len()].copy_from_slice(values);
                    }
                };
                save(&mut block.hidden_before, &hidden);
                match spec.cell {
                    Cell::Lstm => {
                        save(&mut block.extra, &extra);
                        multiply(state, &state_weight, Start::Output, gates);
                        dispatch!(isa, lstm_forward(units, gates, &mut extra, &mut hidden));
                    }
                    Cell::Gru => {
                        multiply(state, &state_weight, Start::Bias(state_bias), &mut recurrent);
                        dispatch!(isa, gru_forward(units, gates, &recurrent, &mut extra, &mut hidden));
                        save(&mut block.extra, &extra);
                    }
                }
                put(block.steps.start + index, &hidden);
            }
            saved.extend(keep.then_some(block));
        }
        saved
    }

    /// The gradients of the parameters, given `grad`, that of the outputs. That of the input is added to any `d_input`.
    pub fn backward(
        &self,
        x: &[f32],
        saved: Vec<Vec<SavedBlock>>,
        grad: &[f32],
        mut d_input: Option<&mut [f32]>,
    ) -> RecurrentParameters<Vec<f32>> {
        let by_direction =
            |(direction, blocks)| self.backward_direction(direction, x, blocks, grad, d_input.as_deref_mut());
        let sums: Vec<(GradientSum, GradientSum)> = saved.into_iter().enumerate().map(by_direction).collect();
        let (mut found, width) = (RecurrentParameters::<Vec<f32>>::default(), self.spec.gate_width());
        for (of_input, of_state) in &sums {
            found.input_bias.extend(&of_input.bias);
            found.state_weight.extend(&of_state.weight);
            found.state_bias.extend(&of_state.bias);
        }
        for input in 0..self.dims[2] {
            sums.iter().for_each(|(of_input, _)| found.input_weight.extend(&of_input.weight[input * width..][..width]));
        }
        found
    }

    /// The gradients of the inputs' weight and bias, and of the state's.
    fn backward_direction(
        &self,
        direction: usize,
        x: &[f32],
        blocks: Vec<SavedBlock>,
        grad: &[f32],
        d_input: Option<&mut [f32]>,
    ) -> (GradientSum, GradientSum) {
        let Self { isa, spec, dims: [_, batch, inputs], parameters } = *self;
        let (units, width) = (spec.units, spec.gate_width());
        let state_weight = Packed::transposed(isa, self.own(direction, parameters.state_weight), 1, units);
        let mut to_input = d_input.map(|sum| (sum, Packed::transposed(isa, &self.input_weight(direction), 1, inputs)));
        let (mut of_input, mut of_state) =
            (GradientSum::new(isa, 1, inputs, width), GradientSum::new(isa, 1, units, width));
        let (mut d_hidden, mut d_cell, mut d_recurrent) =
            (vec![0.0; batch * units], vec![0.0; batch * units], Vec::new());
        for SavedBlock { steps, mut gates, hidden_before, extra } in blocks.into_iter().rev() {
            d_recurrent.resize(if spec.cell == Cell::Gru { gates.len() } else { 0 }, 0.0);
            for index in ordered(steps.len(), direction == 0) {
                let of_step = |width: usize| index * batch * width..(index + 1) * batch * width;
                let (gates, extra) = (&mut gates[of_step(width)], &extra[of_step(units)]);
                let d_output = &grad[((steps.start + index) * batch * spec.directions + direction) * units..];
                dispatch!(isa, add_rows(&mut d_hidden, units, d_output, spec.directions * units));
                match spec.cell {
                    Cell::Lstm => {
                        dispatch!(isa, lstm_backward(units, gates, extra, &d_hidden, &mut d_cell));
                        multiply(Left::new(gates, batch, width), &state_weight, Start::Zero, &mut d_hidden);
                    }
                    Cell::Gru => {
                        let (before, d_recurrent) = (&hidden_before[of_step(units)], &mut d_recurrent[of_step(width)]);
                        dispatch!(isa, gru_backward(units, gates, extra, before, &mut d_hidden, d_recurrent));
                        multiply(Left::new(d_recurrent, batch, width), &state_weight, Start::Output, &mut d_hidden);
                    }
                }
            }
            let own_inputs = steps.start * batch * inputs..steps.end * batch * inputs;
            match spec.cell {
                Cell::Lstm => of_input.add_with(&x[own_inputs.clone()], &mut of_state, &hidden_before, &gates),
                Cell::Gru => {
                    of_input.add(&x[own_inputs.clone()], 0, &gates);
                    of_state.add(&hidden_before, 0, &d_recurrent);
                }
            }
            if let Some((d_input, weight)) = &mut to_input {
                multiply(
                    Left::new(&gates, steps.len() * batch, width),
                    weight,
                    Start::Output,
                    &mut d_input[own_inputs],
                );
            }
        }
        (of_input, of_state)
    }
}

/// Adds to each row of `sums` a row of `from`, where rows start `stride` apart.
#[inline(always)]
fn add_rows<S: Simd>(s: S, sums: &mut [f32], width: usize, from: &[f32], stride: usize) {
    for (sums, from) in sums.chunks_exact_mut(width).zip(from.chunks(stride)) {
        for_lanes!(S, width, |at, n| {
            s.store(sums, at, n, s.add(s.load(sums, at, n), s.load(from, at, n)));
        });
    }
}
