//! The product at the heart of a step: each column of a `[units, width]` matrix times a vector in shared memory.
//!
//! Going forward that vector is the state, for every column. Going backward it is the gradient of the column's gate.

use cubecl::prelude::*;

use super::shape::{ScanShape, UNROLLED_UNITS};

/// A column's terms are summed in this many independent parts, so that no multiplication waits for the last.
const PARTS: usize = 4;

#[cube]
pub fn zeros(#[comptime] len: usize) -> Array<f32> {
    let mut values = Array::<f32>::new(len);
    #[unroll]
    for at in 0..len {
        values[at] = 0.0;
    }
    values
}

/// This thread's column of the matrix at `first`, if the layer is narrow enough to hold it.
#[cube]
pub fn held_column(matrix: &[f32], first: usize, #[comptime] shape: ScanShape) -> Array<f32> {
    let mut column = zeros(comptime!(if shape.holds_weight() { shape.units } else { 1 }));
    if comptime!(shape.holds_weight()) {
        #[unroll]
        for unit in 0..comptime!(shape.units) {
            column[unit] = matrix[first + comptime!(unit * shape.width()) + UNIT_POS_X as usize];
        }
    }
    column
}

/// Waits for the vectors, and leaves the sums at `first_sum`. Both are `[sequences, width]`. Every thread must call it.
#[cube]
pub fn multiply(
    shared: &mut Shared<[f32]>,
    held: &Array<f32>,
    matrix: &[f32],
    first: usize,
    #[comptime] by_gate: bool,
    #[comptime] shape: ScanShape,
) {
    sync_cube();
    if comptime!(shape.holds_weight()) {
        multiply_held(shared, held, by_gate, shape);
    } else {
        multiply_loaded(shared, matrix, first, by_gate, shape);
    }
    sync_cube();
}

/// Where a column's vector starts.
#[cube]
fn vector_of(column: usize, #[comptime] by_gate: bool, #[comptime] shape: ScanShape) -> usize {
    column / comptime!(shape.units) * comptime!(if by_gate { shape.units } else { 0 })
}

#[cube]
fn multiply_held(
    shared: &mut Shared<[f32]>,
    held: &Array<f32>,
    #[comptime] by_gate: bool,
    #[comptime] shape: ScanShape,
) {
    let column = UNIT_POS_X as usize;
    let vector = vector_of(column, by_gate, shape);
    let mut parts = zeros(PARTS);
    #[unroll]
    for unit in 0..comptime!(shape.units) {
        let part = comptime!(unit % PARTS);
        parts[part] = fma(shared[vector + unit], held[unit], parts[part]);
    }
    shared[comptime!(shape.first_sum()) + column] = (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

#[cube]
fn multiply_loaded(
    shared: &mut Shared<[f32]>,
    matrix: &[f32],
    first: usize,
    #[comptime] by_gate: bool,
    #[comptime] shape: ScanShape,
) {
    let (sequences, width) = (comptime!(shape.sequences), comptime!(shape.width()));
    let (rounds, left_over) = (comptime!(shape.units / UNROLLED_UNITS), comptime!(shape.units % UNROLLED_UNITS));
    let mut sums = zeros(comptime!(shape.columns_per_thread() * sequences));
    for round in 0..rounds {
        add_terms(&mut sums, &*shared, matrix, first, round * UNROLLED_UNITS, UNROLLED_UNITS, by_gate, shape);
    }
    add_terms(
        &mut sums,
        &*shared,
        matrix,
        first,
        comptime!(shape.units - left_over).runtime(),
        left_over,
        by_gate,
        shape,
    );
    sync_cube();
    #[unroll]
    for own in 0..comptime!(shape.columns_per_thread()) {
        let column = comptime!(own * shape.threads()) + UNIT_POS_X as usize;
        if column < width {
            #[unroll]
            for sequence in 0..sequences {
                shared[comptime!(sequence * width) + column] = sums[comptime!(own * sequences + sequence)];
            }
        }
    }
}

/// Adds the terms of that many `units`. Each weight is loaded once for all the workgroup's sequences.
#[cube]
#[expect(clippy::too_many_arguments, reason = "a kernel's buffers and constants cannot share a struct")]
fn add_terms(
    sums: &mut Array<f32>,
    shared: &Shared<[f32]>,
    matrix: &[f32],
    first: usize,
    first_unit: usize,
    #[comptime] units: usize,
    #[comptime] by_gate: bool,
    #[comptime] shape: ScanShape,
) {
    let (sequences, width) = (comptime!(shape.sequences), comptime!(shape.width()));
    #[unroll]
    for own in 0..comptime!(shape.columns_per_thread()) {
        // A thread that is past the last column repeats that one.
        let column = min(comptime!(own * shape.threads()) + UNIT_POS_X as usize, comptime!(width - 1));
        let vector = vector_of(column, by_gate, shape) + first_unit;
        #[unroll]
        for next in 0..units {
            let weight = matrix[first + (first_unit + next) * width + column];
            #[unroll]
            for sequence in 0..sequences {
                let at = comptime!(own * sequences + sequence);
                sums[at] = fma(shared[vector + comptime!(sequence * width + next)], weight, sums[at]);
            }
        }
    }
}
