//! A whole GRU or LSTM layer, forward and backward.
//!
//! Each direction goes through the sequence in blocks of a few steps. A block's inputs are projected in one product
//! just before its steps run, and its gradients are passed on just after, so its gates are used while still in cache.

use std::ops::Range;

use super::cells::{Carried, StepBack, StepForward, advance, retreat};
use super::gemm::{GRADIENT_ROWS, GradientSum, Left, Packed, Start, multiply, product};
use super::isa::{Isa, dispatch};
use super::simd::Simd;
use crate::kernels::{Activation, Cell, Scan};

pub struct RecurrentLayer<'a> {
    pub isa: Isa,
    pub spec: Scan,
    /// Of the input: steps, batch, channels.
    pub dims: [usize; 3],
    /// `[inputs, directions, gates * units]`
    pub input_weight: &'a [f32],
    /// `[directions, units, gates * units]`
    pub state_weight: &'a [f32],
}

/// What the backward pass needs of one block in one direction. Rows are in the order of depth.
#[derive(Clone, Debug)]
pub struct SavedBlock {
    /// After their activations.
    gates: Vec<f32>,
    /// One more value per unit: the GRU's recurrent part of the new gate, or the LSTM's previous cell.
    extra: Vec<f32>,
}

/// Each is shaped like what it is the gradient by. `input` is empty if it was not asked for.
#[derive(Default)]
pub struct RecurrentGradients {
    pub input: Vec<f32>,
    pub input_weight: Vec<f32>,
    pub input_bias: Vec<f32>,
    pub state_weight: Vec<f32>,
    pub state_bias: Vec<f32>,
}

/// In the order that a direction takes them: the second runs from the last to the first.
fn in_order<T>(direction: usize, items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    if direction == 1 {
        items.reverse();
    }
    items
}

impl RecurrentLayer<'_> {
    fn block_steps(&self) -> usize {
        (GRADIENT_ROWS / self.dims[1]).max(1)
    }

    fn blocks(&self, direction: usize) -> Vec<Range<usize>> {
        let (steps, length) = (self.dims[0], self.block_steps());
        in_order(direction, (0..steps).step_by(length).map(|first| first..steps.min(first + length)))
    }

    /// `[inputs, gates * units]`
    fn input_weight_of(&self, direction: usize) -> Vec<f32> {
        let rows = self.input_weight.chunks(self.spec.gate_width()).skip(direction).step_by(self.spec.directions);
        rows.collect::<Vec<_>>().concat()
    }

    /// `[units, gates * units]`
    fn state_weight_of(&self, direction: usize) -> &[f32] {
        let len = self.spec.units * self.spec.gate_width();
        &self.state_weight[direction * len..][..len]
    }

    /// Where a direction's part of a step starts in the output.
    fn output_start(&self, direction: usize, step: usize) -> usize {
        (step * self.dims[1] * self.spec.directions + direction) * self.spec.units
    }

    /// Gives the outputs and, with `KEEP`, what `backward` needs.
    pub fn forward<const KEEP: bool>(
        &self,
        x: &[f32],
        input_bias: &[f32],
        state_bias: &[f32],
    ) -> (Vec<f32>, Vec<SavedBlock>) {
        let Self { isa, spec, dims: [steps, batch, inputs], .. } = *self;
        let width = spec.gate_width();
        let (mut output, mut saved) = (vec![0.0; steps * batch * spec.directions * spec.units], Vec::new());
        let mut from_state = vec![0.0; batch * width];
        for (direction, (input_bias, state_bias)) in input_bias.chunks(width).zip(state_bias.chunks(width)).enumerate()
        {
            let input_weight = Packed::new(isa, &self.input_weight_of(direction), width);
            let state_weight = Packed::new(isa, self.state_weight_of(direction), width);
            let mut state = Carried::zeros(batch * spec.units);
            for block in self.blocks(direction) {
                let rows = Left::new(&x[block.start * batch * inputs..], block.len() * batch, inputs);
                let mut gates = product(rows, &input_weight, Some(input_bias), Activation::Identity);
                let mut extra = vec![0.0; if KEEP { rows.rows * spec.units } else { 0 }];
                for step in in_order(direction, block.clone()) {
                    let hidden = Left::new(&state.hidden, batch, spec.units);
                    multiply(hidden, &state_weight, Start::Bias(state_bias), &mut from_state);
                    let first_row = (step - block.start) * batch;
                    let buffers = StepForward {
                        from_state: &from_state,
                        gates: &mut gates[first_row * width..],
                        extra: &mut extra[if KEEP { first_row * spec.units } else { 0 }..],
                        output: &mut output[self.output_start(direction, step)..],
                    };
                    dispatch!(isa, advance::<_, KEEP>(spec, &mut state, buffers));
                }
                saved.extend(KEEP.then_some(SavedBlock { gates, extra }));
            }
        }
        (output, saved)
    }

    /// `grad` is the gradient by `output`.
    pub fn backward(
        &self,
        [x, output, grad]: [&[f32]; 3],
        saved: &[SavedBlock],
        wants_input: bool,
    ) -> RecurrentGradients {
        let Self { isa, spec, dims: [steps, batch, inputs], .. } = *self;
        let width = spec.gate_width();
        let (units, is_gru) = (spec.units, spec.cell == Cell::Gru);
        let mut found = RecurrentGradients {
            input: vec![0.0; if wants_input { x.len() } else { 0 }],
            input_weight: vec![0.0; self.input_weight.len()],
            ..RecurrentGradients::default()
        };
        let block_rows = self.block_steps() * batch;
        let (mut by_projected, mut previous) = (vec![0.0; block_rows * width], vec![0.0; block_rows * units]);
        // An LSTM adds the two parts of each gate, so both have the same gradient.
        let mut by_state_part = vec![0.0; if is_gru { block_rows * width } else { 0 }];
        for (direction, saved) in saved.chunks(saved.len() / spec.directions).enumerate() {
            let input_weight =
                wants_input.then(|| Packed::transposed(isa, &self.input_weight_of(direction), 1, inputs));
            let state_weight = Packed::transposed(isa, self.state_weight_of(direction), 1, units);
            let mut input_sum = GradientSum::new(isa, 1, inputs, width);
            let mut state_sum = GradientSum::new(isa, 1, units, width);
            let mut carried = Carried::zeros(batch * units);
            for (block, own) in self.blocks(direction).into_iter().zip(saved).rev() {
                for step in in_order(direction, block.clone()).into_iter().rev() {
                    let first_row = (step - block.start) * batch;
                    let step_before = if direction == 0 { step.checked_sub(1) } else { Some(step + 1) };
                    let step_before = step_before.filter(|&before| before < steps);
                    let buffers = StepBack {
                        gates: &own.gates[first_row * width..],
                        extra: &own.extra[first_row * units..],
                        grad: &grad[self.output_start(direction, step)..],
                        output_before: step_before.map(|before| &output[self.output_start(direction, before)..]),
                        previous: &mut previous[first_row * units..],
                        by_projected: &mut by_projected[first_row * width..],
                        by_state_part: by_state_part.get_mut(first_row * width..).unwrap_or_default(),
                    };
                    dispatch!(isa, retreat(spec, &mut carried, buffers));
                    let by_state_part = if is_gru { &by_state_part } else { &by_projected };
                    let rows = Left::new(&by_state_part[first_row * width..], batch, width);
                    multiply(rows, &state_weight, Start::Output, &mut carried.hidden);
                }
                let (rows, first_input) = (block.len() * batch, block.start * batch * inputs);
                let by_projected = &by_projected[..rows * width];
                state_sum.add(&previous, 0, if is_gru { &by_state_part[..rows * width] } else { by_projected });
                input_sum.add(&x[first_input..], 0, by_projected);
                if let Some(weight) = &input_weight {
                    let by_input = &mut found.input[first_input..][..rows * inputs];
                    multiply(Left::new(by_projected, rows, width), weight, Start::Output, by_input);
                }
            }
            let own_rows = found.input_weight.chunks_mut(width).skip(direction).step_by(spec.directions);
            own_rows.zip(input_sum.weight.chunks(width)).for_each(|(row, sum)| row.copy_from_slice(sum));
            found.input_bias.append(&mut input_sum.bias);
            found.state_weight.append(&mut state_sum.weight);
            found.state_bias.append(&mut state_sum.bias);
        }
        found
    }
}
