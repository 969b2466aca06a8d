//! The backward pass of a recurrence.

use cubecl::prelude::*;

use super::super::limits::MOST_THREADS;
use super::super::pointwise::safe_tanh;
use super::cell::{Cell, Row, Span, fit_and_direction, own_cell, row_at};
use super::forward::Place;
use super::multiply::{column_sum, held_weights, multiply, zeros};
use super::shape::ScanShape;

/// A step needs the gradient of its output, and five of the saved values: all of a GRU's, and all but an LSTM's state.
pub(super) const LOADED: usize = 6;

#[cube(launch, launch_unchecked)]
pub fn backward_kernel(
    grad: &[f32],
    saved: &[f32],
    transposed: &[f32],
    by_projected: &mut [f32],
    by_recurrent: &mut [f32],
    carried: &mut [f32],
    span: Span,
    #[comptime] shape: ScanShape,
) {
    let (gates, units, width) = (comptime!(shape.gates), comptime!(shape.units), comptime!(shape.width()));
    let cells = comptime!(shape.cells_per_thread());
    let first_weight = fit_and_direction(shape) * comptime!(shape.weights());
    let held = held_weights(transposed, first_weight, shape);
    let mut shared = Shared::<[f32]>::new_slice(comptime!(shape.shared_values()));
    let mut by_states = zeros(cells);
    let mut by_memories = zeros(cells);
    let mut loaded = zeros(comptime!(cells * LOADED));
    #[unroll]
    for own in 0..cells {
        let cell = own_cell(span, own, shape);
        if cell.exists {
            if span.first_step > 0 {
                by_states[own] = carried[cell.carried];
                by_memories[own] = carried[cell.carried + 1];
            }
            load_row(&mut loaded, grad, saved, row_at(span, cell, span.first_step, true, shape), cell, own, shape);
        }
    }

    for step in span.first_step..span.end_step {
        #[unroll]
        for own in 0..cells {
            let cell = own_cell(span, own, shape);
            if cell.exists {
                let at = comptime!(own * LOADED);
                let by_state = by_states[own] + loaded[comptime!(at + 5)];
                let new = loaded[comptime!(at + 2)];
                let mut by_gates = zeros(gates);
                let mut by_inputs = zeros(gates);
                if comptime!(gates == 3) {
                    let (reset, update) = (loaded[at], loaded[comptime!(at + 1)]);
                    let (new_of_state, previous) = (loaded[comptime!(at + 3)], loaded[comptime!(at + 4)]);
                    let by_new = by_state * (1.0 - update) * (1.0 - new * new);
                    by_gates[0] = by_new * new_of_state * reset * (1.0 - reset);
                    by_gates[1] = by_state * (previous - new) * update * (1.0 - update);
                    by_gates[2] = by_new * reset;
                    by_inputs[2] = by_new;
                    by_states[own] = by_state * update;
                } else {
                    let (input, forget) = (loaded[at], loaded[comptime!(at + 1)]);
                    let (out, previous) = (loaded[comptime!(at + 3)], loaded[comptime!(at + 4)]);
                    let squashed = safe_tanh(forget * previous + input * new);
                    let by_memory = by_memories[own] + by_state * out * (1.0 - squashed * squashed);
                    by_gates[0] = by_memory * new * input * (1.0 - input);
                    by_gates[1] = by_memory * previous * forget * (1.0 - forget);
                    by_gates[2] = by_memory * input * (1.0 - new * new);
                    by_gates[3] = by_state * squashed * out * (1.0 - out);
                    by_memories[own] = by_memory * forget;
                    by_states[own] = 0.0;
                }
                // These arrive while this step multiplies.
                load_row(&mut loaded, grad, saved, row_at(span, cell, step + 1, true, shape), cell, own, shape);

                let row = row_at(span, cell, step, true, shape);
                #[unroll]
                for gate in 0..gates {
                    // Only a GRU's new gate treats its two parts differently.
                    if comptime!(gates == 4 || gate < 2) {
                        by_inputs[gate] = by_gates[gate];
                    }
                    shared[cell.shared + gate * units] = by_gates[gate];
                    by_recurrent[row.inner * width + gate * units + cell.unit] = by_gates[gate];
                    by_projected[row.outer * width + gate * units + cell.unit] = by_inputs[gate];
                }
            }
        }
        multiply(&mut shared, &held, transposed, first_weight, true, shape);
        #[unroll]
        for own in 0..cells {
            let cell = own_cell(span, own, shape);
            if cell.exists {
                #[unroll]
                for gate in 0..gates {
                    by_states[own] += column_sum(&shared, cell.shared + comptime!(gate * units), shape);
                }
            }
        }
    }

    #[unroll]
    for own in 0..cells {
        let cell = own_cell(span, own, shape);
        if cell.exists && span.end_step < span.steps {
            carried[cell.carried] = by_states[own];
            carried[cell.carried + 1] = by_memories[own];
        }
    }
}

#[cube]
fn load_row(
    loaded: &mut Array<f32>,
    grad: &[f32],
    saved: &[f32],
    row: Row,
    cell: Cell,
    #[comptime] own: usize,
    #[comptime] shape: ScanShape,
) {
    let (at, units) = (comptime!(own * LOADED), comptime!(shape.units));
    #[unroll]
    for part in 0..comptime!(LOADED - 1) {
        loaded[comptime!(at + part)] = saved[row.inner * comptime!(shape.saved_width()) + part * units + cell.unit];
    }
    loaded[comptime!(at + LOADED - 1)] = grad[row.outer * units + cell.unit];
}

/// Transposes each gate's square of the `[units, width]` weight, so that neighbouring threads of the backward pass load
/// neighbouring weights.
#[cube(launch, launch_unchecked)]
pub fn transpose_kernel(
    weight: &[f32],
    transposed: &mut [f32],
    #[comptime] shape: ScanShape,
    #[comptime] place: Place,
) {
    let (units, width, len) = (comptime!(shape.units), comptime!(shape.width()), comptime!(shape.weights()));
    let index = CUBE_POS_X as usize * MOST_THREADS + UNIT_POS_X as usize;
    if index < len {
        let (row, gate, unit) = (index / width, index % width / units, index % units);
        let first_of_fit = CUBE_POS_Z as usize * comptime!(place.fit_stride) + comptime!(place.weight);
        let first = first_of_fit + CUBE_POS_Y as usize * len;
        transposed[fit_and_direction(shape) * len + index] = weight[first + unit * width + gate * units + row];
    }
}
