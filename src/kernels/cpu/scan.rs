//! The GRU and LSTM recurrences, forward and backward: per step, one small product and one pass over the gates.

use super::gemm::{GRADIENT_ROWS, GradientSum, Left, Packed, Start, multiply};
use super::isa::{Isa, dispatch};
use super::pointwise::{sigmoid, tanh, through_sigmoid, through_tanh};
use super::simd::{Simd, for_lanes, prefetch};
use crate::kernels::layer::{Cell, Scan};

/// `predict` projects about this many rows at a time.
const PROJECTED_ROWS: usize = 48;

/// From a layer's inputs to its gates: `[inputs, directions, gates * units]`, and the bias.
#[derive(Clone, Copy)]
pub struct Projection<'a> {
    pub weight: &'a [f32],
    pub bias: &'a [f32],
}

pub struct ScanLayer<'a> {
    pub isa: Isa,
    pub spec: Scan,
    pub steps: usize,
    pub batch: usize,
    pub weight: &'a [f32],
}

/// What one direction carries from step to step, `[batch, units]` each: the state going forward, its gradient
/// going back.
struct Carried {
    hidden: Vec<f32>,
    cell: Vec<f32>,
}

/// One step of one direction. Row `b` of it is slot `first + b * directions` of the layer's buffers, where a slot
/// is one direction's gates, or its units.
#[derive(Clone, Copy)]
struct Step {
    first: usize,
    /// The step before it, in its direction.
    previous: Option<usize>,
    /// The step after it; itself at the end.
    next: usize,
}

impl ScanLayer<'_> {
    fn step(&self, direction: usize, index: usize) -> Step {
        let first = |index: usize| {
            let t = if direction == 0 { index } else { self.steps - 1 - index };
            t * self.batch * self.spec.directions + direction
        };
        Step {
            first: first(index),
            previous: index.checked_sub(1).map(first),
            next: first((index + 1).min(self.steps - 1)),
        }
    }

    fn carried(&self) -> Carried {
        let zeros = vec![0.0; self.batch * self.spec.units];
        Carried { hidden: zeros.clone(), cell: zeros }
    }

    /// Gives the outputs. With `KEEP`, it also leaves the activated gates in `gates` and gives the one more value
    /// per unit that `backward` needs: the GRU's recurrent part of the new gate, or the LSTM's cell.
    pub fn forward<const KEEP: bool>(&self, gates: &mut [f32], bias: &[f32]) -> (Vec<f32>, Vec<f32>) {
        let (units, width) = (self.spec.units, self.spec.gate_width());
        let mut output = vec![0.0; gates.len() / self.spec.cell.gates()];
        let mut extra = vec![0.0; if KEEP { output.len() } else { 0 }];
        let mut recurrent = vec![0.0; self.batch * width];
        for (direction, (weight, bias)) in self.weight.chunks(units * width).zip(bias.chunks(width)).enumerate() {
            let (weight, mut state) = (Packed::new(self.isa, weight, width), self.carried());
            for index in 0..self.steps {
                multiply(Left::new(&state.hidden, self.batch, units), &weight, Start::Bias(bias), &mut recurrent);
                let (step, buffers) = (self.step(direction, index), [&mut *gates, &mut output, &mut extra]);
                dispatch!(self.isa, advance::<_, KEEP, false>(self.spec, step, &recurrent, &mut state, buffers));
            }
        }
        (output, extra)
    }

    /// The outputs for inputs `x` that are not projected yet. It projects a few steps at a time, so that the gates
    /// never leave the cache, and keeps nothing for `backward`.
    pub fn predict(&self, x: &[f32], projection: Projection, bias: &[f32]) -> Vec<f32> {
        let Self { isa, steps, batch, spec: Scan { units, directions, .. }, .. } = *self;
        let (width, inputs, block) =
            (self.spec.gate_width(), x.len() / (steps * batch), (PROJECTED_ROWS / batch).max(1));
        let mut output = vec![0.0; steps * batch * directions * units];
        let (mut gates, mut recurrent) = (vec![0.0; block * batch * width], vec![0.0; batch * width]);
        for direction in 0..directions {
            let own = direction * width..(direction + 1) * width;
            let own_rows: Vec<&[f32]> =
                projection.weight.chunks(directions * width).map(|row| &row[own.clone()]).collect();
            let of_input = Packed::new(isa, &own_rows.concat(), width);
            let of_state = Packed::new(isa, &self.weight[direction * units * width..][..units * width], width);
            let (input_bias, state_bias, mut state) = (&projection.bias[own.clone()], &bias[own], self.carried());
            for done in (0..steps).step_by(block) {
                let count = block.min(steps - done);
                let first = if direction == 0 { done } else { steps - done - count };
                let rows = Left::new(&x[first * batch * inputs..], count * batch, inputs);
                multiply(rows, &of_input, Start::Bias(input_bias), &mut gates[..count * batch * width]);
                for index in 0..count {
                    let slot = if direction == 0 { index } else { count - 1 - index };
                    multiply(
                        Left::new(&state.hidden, batch, units),
                        &of_state,
                        Start::Bias(state_bias),
                        &mut recurrent,
                    );
                    let step = self.step(direction, done + index);
                    let buffers = [&mut gates[slot * batch * width..], &mut output, &mut []];
                    dispatch!(isa, advance::<_, false, true>(self.spec, step, &recurrent, &mut state, buffers));
                }
            }
        }
        output
    }

    /// Replaces `gates` by the gradient of the projected inputs, and gives those of the weight and the bias.
    pub fn backward(&self, gates: &mut [f32], extra: &[f32], output: &[f32], grad: &[f32]) -> [Vec<f32>; 2] {
        let (batch, units, width) = (self.batch, self.spec.units, self.spec.gate_width());
        let [mut weight_grad, mut bias_grad] = [Vec::new(), Vec::new()];
        // The weight's gradient is summed every few steps, while those are still in cache.
        let block = (GRADIENT_ROWS / batch).max(1);
        let (mut recurrent, mut previous) = (vec![0.0; block * batch * width], vec![0.0; block * batch * units]);
        for (direction, weight) in self.weight.chunks(units * width).enumerate() {
            let (weight, mut carried) = (Packed::transposed(self.isa, weight, 1, units), self.carried());
            let mut sum = GradientSum::new(self.isa, 1, units, width);
            for (done, index) in (0..self.steps).rev().enumerate() {
                let (step, slot) = (self.step(direction, index), done % block);
                let rows =
                    [&mut recurrent[slot * batch * width..][..batch * width], &mut previous[slot * batch * units..]];
                dispatch!(self.isa, backward_step(self.spec, step, [extra, output, grad], &mut carried, gates, rows));
                multiply(
                    Left::new(&recurrent[slot * batch * width..], batch, width),
                    &weight,
                    Start::Output,
                    &mut carried.hidden,
                );
                if slot + 1 == block || index == 0 {
                    sum.add(&previous, 0, &recurrent[..(slot + 1) * batch * width]);
                }
            }
            weight_grad.append(&mut sum.weight);
            bias_grad.append(&mut sum.bias);
        }
        [weight_grad, bias_grad]
    }
}

/// One step forward, given `recurrent`, the previous state times the weight plus the bias. With `OWN_GATES`, the gates
/// are this step's and direction's alone.
#[inline(always)]
fn advance<S: Simd, const KEEP: bool, const OWN_GATES: bool>(
    s: S,
    spec: Scan,
    step: Step,
    recurrent: &[f32],
    state: &mut Carried,
    buffers: [&mut [f32]; 3],
) {
    let (units, width, [gates, output, extra]) = (spec.units, spec.gate_width(), buffers);
    let rows =
        recurrent.chunks_exact(width).zip(state.hidden.chunks_exact_mut(units).zip(state.cell.chunks_exact_mut(units)));
    for (row, (gh, (hidden, cell))) in rows.enumerate() {
        let slot = step.first + row * spec.directions;
        if !OWN_GATES {
            // Rows lie too far apart for the processor to foresee; these arrive during the next product.
            prefetch(gates, (step.next + row * spec.directions) * width, width);
        }
        let (gx, output) =
            (&mut gates[if OWN_GATES { row } else { slot } * width..][..width], &mut output[slot * units..][..units]);
        // Each gate is a short loop of its own: independent vectors then overlap in the processor, where one long
        // chain of dependent divisions would stall it.
        let squashed = if spec.cell == Cell::Gru { [0..2 * units, 0..0] } else { [0..2 * units, 3 * units..width] };
        for range in squashed {
            let (gx, gh) = (&mut gx[range.clone()], &gh[range]);
            for_lanes!(S, gx.len(), |at, n| {
                s.store(gx, at, n, sigmoid(s, s.add(s.load(gx, at, n), s.load(gh, at, n))));
            });
        }
        match spec.cell {
            Cell::Gru => for_lanes!(S, units, |at, n| {
                let (reset, update, from_state) =
                    (s.load(gx, at, n), s.load(gx, units + at, n), s.load(gh, 2 * units + at, n));
                let new = tanh(s, s.fma(reset, from_state, s.load(gx, 2 * units + at, n)));
                let h = s.fma(update, s.sub(s.load(hidden, at, n), new), new);
                s.store(hidden, at, n, h);
                s.store(output, at, n, h);
                if KEEP {
                    s.store(gx, 2 * units + at, n, new);
                    s.store(extra, slot * units + at, n, from_state);
                }
            }),
            Cell::Lstm => {
                for_lanes!(S, units, |at, n| {
                    let new = tanh(s, s.add(s.load(gx, 2 * units + at, n), s.load(gh, 2 * units + at, n)));
                    let c = s.fma(s.load(gx, units + at, n), s.load(cell, at, n), s.mul(s.load(gx, at, n), new));
                    s.store(cell, at, n, c);
                    if KEEP {
                        s.store(gx, 2 * units + at, n, new);
                        s.store(extra, slot * units + at, n, c);
                    }
                });
                for_lanes!(S, units, |at, n| {
                    let h = s.mul(s.load(gx, 3 * units + at, n), tanh(s, s.load(cell, at, n)));
                    s.store(hidden, at, n, h);
                    s.store(output, at, n, h);
                });
            }
        }
    }
}

/// One step back. Fills `rows` with the gradient of the recurrent product and with the state that entered it, and
/// leaves in `carried.hidden` the part of the previous state's gradient that bypasses the weight.
#[inline(always)]
fn backward_step<S: Simd>(
    s: S,
    spec: Scan,
    step: Step,
    saved: [&[f32]; 3],
    carried: &mut Carried,
    gates: &mut [f32],
    rows: [&mut [f32]; 2],
) {
    let (units, width, [extra, output, grad], [recurrent, previous]) = (spec.units, spec.gate_width(), saved, rows);
    let carried = carried.hidden.chunks_exact_mut(units).zip(carried.cell.chunks_exact_mut(units));
    let rows = recurrent.chunks_exact_mut(width).zip(previous.chunks_exact_mut(units));
    for (row, ((gh, previous), (hidden, cell))) in rows.zip(carried).enumerate() {
        let (slot, before) =
            (step.first + row * spec.directions, step.previous.map(|p| (p + row * spec.directions) * units));
        if let Some(before) = before {
            prefetch(gates, before * spec.cell.gates(), width);
            prefetch(grad, before, units);
            let earlier = (2 * before).saturating_sub(slot * units);
            prefetch(output, earlier, units);
            prefetch(extra, earlier, units);
        }
        let (g, grad, own) =
            (&mut gates[slot * width..][..width], &grad[slot * units..][..units], &extra[slot * units..][..units]);
        match before {
            Some(before) => previous.copy_from_slice(&output[before..][..units]),
            None => previous.fill(0.0),
        }
        match spec.cell {
            Cell::Gru => for_lanes!(S, units, |at, n| {
                let (reset, update, new) = (s.load(g, at, n), s.load(g, units + at, n), s.load(g, 2 * units + at, n));
                let dh = s.add(s.load(grad, at, n), s.load(hidden, at, n));
                let bypass = s.mul(dh, update);
                let d_new = through_tanh(s, s.sub(dh, bypass), new);
                let d_update = through_sigmoid(s, s.mul(dh, s.sub(s.load(previous, at, n), new)), update);
                let d_reset = through_sigmoid(s, s.mul(d_new, s.load(own, at, n)), reset);
                s.store(hidden, at, n, bypass);
                for (gate, (dx, dh)) in
                    [(d_reset, d_reset), (d_update, d_update), (d_new, s.mul(d_new, reset))].into_iter().enumerate()
                {
                    s.store(g, gate * units + at, n, dx);
                    s.store(gh, gate * units + at, n, dh);
                }
            }),
            Cell::Lstm => {
                // Before the first step the cell is zero, as `previous` then is.
                let cell_before = before.map_or(&*previous, |before| &extra[before..][..units]);
                for_lanes!(S, units, |at, n| {
                    let (input, forget) = (s.load(g, at, n), s.load(g, units + at, n));
                    let (new, out) = (s.load(g, 2 * units + at, n), s.load(g, 3 * units + at, n));
                    let (dh, squashed) =
                        (s.add(s.load(grad, at, n), s.load(hidden, at, n)), tanh(s, s.load(own, at, n)));
                    let dc = s.add(s.load(cell, at, n), through_tanh(s, s.mul(dh, out), squashed));
                    s.store(cell, at, n, s.mul(dc, forget));
                    s.store(hidden, at, n, s.splat(0.0));
                    let found = [
                        through_sigmoid(s, s.mul(dc, new), input),
                        through_sigmoid(s, s.mul(dc, s.load(cell_before, at, n)), forget),
                        through_tanh(s, s.mul(dc, input), new),
                        through_sigmoid(s, s.mul(dh, squashed), out),
                    ];
                    for (gate, d) in found.into_iter().enumerate() {
                        s.store(g, gate * units + at, n, d);
                        s.store(gh, gate * units + at, n, d);
                    }
                });
            }
        }
    }
}
