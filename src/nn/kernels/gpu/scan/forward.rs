//! The forward pass of a recurrence.

use cubecl::prelude::*;

use super::super::pointwise::{safe_tanh, sigmoid};
use super::cell::{Cell, Span, own_cell, row_at};
use super::multiply::{column_sum, held_weights, multiply, zeros};
use super::shape::ScanShape;

/// Where the first fit's weight and bias start in their buffers, and how far on the next fit's are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub weight: usize,
    pub bias: usize,
    pub fit_stride: usize,
}

/// With `keep`, a row of `saved` gets the activated gates, then the GRU's recurrent part of the new gate or the LSTM's
/// previous memory, then the previous state.
#[cube(launch, launch_unchecked)]
pub fn forward_kernel(
    projected: &[f32],
    weight: &[f32],
    bias: &[f32],
    output: &mut [f32],
    saved: &mut [f32],
    carried: &mut [f32],
    span: Span,
    #[comptime] shape: ScanShape,
    #[comptime] keep: bool,
    #[comptime] place: Place,
) {
    let (gates, units, width) = (comptime!(shape.gates), comptime!(shape.units), comptime!(shape.width()));
    let cells = comptime!(shape.cells_per_thread());
    let (first_of_fit, direction) = (CUBE_POS_Z as usize * comptime!(place.fit_stride), CUBE_POS_Y as usize);
    let first_weight = first_of_fit + comptime!(place.weight) + direction * comptime!(shape.weights());
    let first_bias = first_of_fit + comptime!(place.bias) + direction * width;
    let held = held_weights(weight, first_weight, shape);
    let mut shared = Shared::<[f32]>::new_slice(comptime!(shape.shared_values()));
    let mut states = zeros(cells);
    let mut memories = zeros(cells);
    let mut biases = zeros(comptime!(cells * gates));
    let mut inputs = zeros(comptime!(cells * gates));
    #[unroll]
    for own in 0..cells {
        let cell = own_cell(span, own, shape);
        if cell.exists {
            if span.first_step > 0 {
                states[own] = carried[cell.carried];
                memories[own] = carried[cell.carried + 1];
            }
            shared[cell.shared] = states[own];
            load_gates(&mut biases, bias, first_bias, cell, own, shape);
            let first_row = row_at(span, cell, span.first_step, false, shape);
            load_gates(&mut inputs, projected, first_row.outer * width, cell, own, shape);
        }
    }

    for step in span.first_step..span.end_step {
        // These have the whole step to arrive in.
        let mut next_inputs = zeros(comptime!(cells * gates));
        #[unroll]
        for own in 0..cells {
            let cell = own_cell(span, own, shape);
            if cell.exists {
                let next_row = row_at(span, cell, step + 1, false, shape);
                load_gates(&mut next_inputs, projected, next_row.outer * width, cell, own, shape);
            }
        }
        multiply(&mut shared, &held, weight, first_weight, false, shape);
        #[unroll]
        for own in 0..cells {
            let cell = own_cell(span, own, shape);
            if cell.exists {
                let mut of_input = zeros(gates);
                let mut of_state = zeros(gates);
                #[unroll]
                for gate in 0..gates {
                    let at = comptime!(own * gates + gate);
                    of_input[gate] = inputs[at];
                    of_state[gate] = column_sum(&shared, cell.shared + comptime!(gate * units), shape) + biases[at];
                }

                let mut to_save = zeros(comptime!(gates + 2));
                to_save[comptime!(gates + 1)] = states[own];
                to_save[0] = sigmoid(of_input[0] + of_state[0]);
                to_save[1] = sigmoid(of_input[1] + of_state[1]);
                if comptime!(gates == 3) {
                    let (reset, update) = (to_save[0], to_save[1]);
                    let new = safe_tanh(of_input[2] + reset * of_state[2]);
                    to_save[2] = new;
                    to_save[3] = of_state[2];
                    states[own] = new + update * (states[own] - new);
                } else {
                    let (input, forget) = (to_save[0], to_save[1]);
                    let (new, out) = (safe_tanh(of_input[2] + of_state[2]), sigmoid(of_input[3] + of_state[3]));
                    to_save[2] = new;
                    to_save[3] = out;
                    to_save[4] = memories[own];
                    memories[own] = forget * memories[own] + input * new;
                    states[own] = out * safe_tanh(memories[own]);
                }
                shared[cell.shared] = states[own];

                let row = row_at(span, cell, step, false, shape);
                output[row.outer * units + cell.unit] = states[own];
                if comptime!(keep) {
                    #[unroll]
                    for part in 0..comptime!(gates + 2) {
                        saved[row.inner * comptime!(shape.saved_width()) + part * units + cell.unit] = to_save[part];
                    }
                }
            }
        }
        #[unroll]
        for at in 0..comptime!(cells * gates) {
            inputs[at] = next_inputs[at];
        }
    }

    #[unroll]
    for own in 0..cells {
        let cell = own_cell(span, own, shape);
        if cell.exists && span.end_step < span.steps {
            carried[cell.carried] = states[own];
            carried[cell.carried + 1] = memories[own];
        }
    }
}

/// A cell's value for each gate, from a row that starts at `first`.
#[cube]
fn load_gates(
    values: &mut Array<f32>,
    buffer: &[f32],
    first: usize,
    cell: Cell,
    #[comptime] own: usize,
    #[comptime] shape: ScanShape,
) {
    #[unroll]
    for gate in 0..comptime!(shape.gates) {
        values[comptime!(own * shape.gates + gate)] = buffer[first + comptime!(gate * shape.units) + cell.unit];
    }
}
