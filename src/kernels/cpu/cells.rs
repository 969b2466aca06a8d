//! The gates of a GRU and of an LSTM: one step of a batch in one direction, forward and back.

use super::pointwise::{sigmoid, tanh, through_sigmoid, through_tanh};
use super::simd::{Simd, for_lanes};
use crate::kernels::{Cell, Scan};

/// What one direction carries from step to step, `[batch, units]` each: the state going forward, its gradient
/// going back.
pub struct Carried {
    pub hidden: Vec<f32>,
    cell: Vec<f32>,
}

impl Carried {
    pub fn zeros(len: usize) -> Self {
        Self { hidden: vec![0.0; len], cell: vec![0.0; len] }
    }

    fn rows(&mut self, units: usize) -> impl Iterator<Item = (&mut [f32], &mut [f32])> {
        self.hidden.chunks_exact_mut(units).zip(self.cell.chunks_exact_mut(units))
    }
}

/// Each slice starts at the step's first row. A row of `output` has every direction.
pub struct StepForward<'a> {
    /// The previous state times its weight, plus the bias.
    pub from_state: &'a [f32],
    /// The projected inputs, which the activated gates replace.
    pub gates: &'a mut [f32],
    pub extra: &'a mut [f32],
    pub output: &'a mut [f32],
}

/// Without `KEEP`, it leaves out what only the backward pass needs.
#[inline(always)]
pub fn advance<S: Simd, const KEEP: bool>(s: S, spec: Scan, state: &mut Carried, step: StepForward) {
    let (units, width) = (spec.units, spec.gate_width());
    let StepForward { from_state, gates, extra, output } = step;
    for (row, (hidden, cell)) in state.rows(units).enumerate() {
        let (gx, gh) = (&mut gates[row * width..][..width], &from_state[row * width..][..width]);
        let output = &mut output[row * spec.directions * units..][..units];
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
                let (reset, update) = (s.load(gx, at, n), s.load(gx, units + at, n));
                let from_state = s.load(gh, 2 * units + at, n);
                let new = tanh(s, s.fma(reset, from_state, s.load(gx, 2 * units + at, n)));
                let h = s.fma(update, s.sub(s.load(hidden, at, n), new), new);
                s.store(hidden, at, n, h);
                s.store(output, at, n, h);
                if KEEP {
                    s.store(gx, 2 * units + at, n, new);
                    s.store(extra, row * units + at, n, from_state);
                }
            }),
            Cell::Lstm => {
                for_lanes!(S, units, |at, n| {
                    let new = tanh(s, s.add(s.load(gx, 2 * units + at, n), s.load(gh, 2 * units + at, n)));
                    let cell_before = s.load(cell, at, n);
                    s.store(cell, at, n, s.fma(s.load(gx, units + at, n), cell_before, s.mul(s.load(gx, at, n), new)));
                    if KEEP {
                        s.store(gx, 2 * units + at, n, new);
                        s.store(extra, row * units + at, n, cell_before);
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

/// Each slice starts at the step's first row. A row of `grad` and of `output_before` has every direction.
pub struct StepBack<'a> {
    pub gates: &'a [f32],
    pub extra: &'a [f32],
    pub grad: &'a [f32],
    /// `None` at a direction's first step.
    pub output_before: Option<&'a [f32]>,
    /// Receives the state that entered the step.
    pub previous: &'a mut [f32],
    /// Receive the gradients by the two parts of the gates. An LSTM leaves the second alone.
    pub by_projected: &'a mut [f32],
    pub by_state_part: &'a mut [f32],
}

/// Leaves in `carried.hidden` the part of the previous state's gradient that bypasses the weight.
#[inline(always)]
pub fn retreat<S: Simd>(s: S, spec: Scan, carried: &mut Carried, step: StepBack) {
    let (units, width) = (spec.units, spec.gate_width());
    for (row, (hidden, cell)) in carried.rows(units).enumerate() {
        let (g, extra) = (&step.gates[row * width..][..width], &step.extra[row * units..][..units]);
        let grad = &step.grad[row * spec.directions * units..][..units];
        let previous = &mut step.previous[row * units..][..units];
        match step.output_before {
            Some(output) => previous.copy_from_slice(&output[row * spec.directions * units..][..units]),
            None => previous.fill(0.0),
        }
        let by_projected = &mut step.by_projected[row * width..][..width];
        match spec.cell {
            Cell::Gru => for_lanes!(S, units, |at, n| {
                let (reset, update, new) = (s.load(g, at, n), s.load(g, units + at, n), s.load(g, 2 * units + at, n));
                let dh = s.add(s.load(grad, at, n), s.load(hidden, at, n));
                let bypass = s.mul(dh, update);
                let d_new = through_tanh(s, s.sub(dh, bypass), new);
                let d_update = through_sigmoid(s, s.mul(dh, s.sub(s.load(previous, at, n), new)), update);
                let d_reset = through_sigmoid(s, s.mul(d_new, s.load(extra, at, n)), reset);
                s.store(hidden, at, n, bypass);
                let found = [(d_reset, d_reset), (d_update, d_update), (d_new, s.mul(d_new, reset))];
                for (gate, (of_input, of_state)) in found.into_iter().enumerate() {
                    s.store(by_projected, gate * units + at, n, of_input);
                    s.store(step.by_state_part, row * width + gate * units + at, n, of_state);
                }
            }),
            Cell::Lstm => for_lanes!(S, units, |at, n| {
                let (input, forget) = (s.load(g, at, n), s.load(g, units + at, n));
                let (new, out) = (s.load(g, 2 * units + at, n), s.load(g, 3 * units + at, n));
                let cell_before = s.load(extra, at, n);
                let squashed = tanh(s, s.fma(forget, cell_before, s.mul(input, new)));
                let dh = s.add(s.load(grad, at, n), s.load(hidden, at, n));
                let dc = s.add(s.load(cell, at, n), through_tanh(s, s.mul(dh, out), squashed));
                s.store(cell, at, n, s.mul(dc, forget));
                s.store(hidden, at, n, s.splat(0.0));
                let found = [
                    through_sigmoid(s, s.mul(dc, new), input),
                    through_sigmoid(s, s.mul(dc, cell_before), forget),
                    through_tanh(s, s.mul(dc, input), new),
                    through_sigmoid(s, s.mul(dh, squashed), out),
                ];
                for (gate, d) in found.into_iter().enumerate() {
                    s.store(by_projected, gate * units + at, n, d);
                }
            }),
        }
    }
}
