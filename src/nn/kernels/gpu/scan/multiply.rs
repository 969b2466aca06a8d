//! The product at the heart of a step: each column of a `[units, width]` matrix times a vector in shared memory.
//!
//! Going forward that vector is the state, for every column. Going backward it is the gradient of the column's gate.

use cubecl::prelude::*;

use super::shape::{ScanShape, UNROLLED_UNITS};

#[cube]
pub fn zeros(#[comptime] len: usize) -> Array<f32> {
    let mut values = Array::<f32>::new(len);
    #[unroll]
    for at in 0..len {
        values[at] = 0.0;
    }
    values
}

/// What a thread of a narrow layer multiplies: one part of the terms, for columns that lie a part's units apart.
#[derive(CubeType, Clone, Copy)]
#[expand(derive(Clone, Copy))]
struct Share {
    part: usize,
    first_column: usize,
}

#[cube]
fn own_share(#[comptime] shape: ScanShape) -> Share {
    let (units, part_units, thread) = (comptime!(shape.units), comptime!(shape.part_units()), UNIT_POS_X as usize);
    Share { part: thread % units / part_units, first_column: thread / units * units + thread % part_units }
}

/// This thread's share of the matrix at `first`, as `[terms, columns]`, if the layer is narrow enough to hold it.
#[cube]
pub fn held_weights(matrix: &[f32], first: usize, #[comptime] shape: ScanShape) -> Array<f32> {
    let mut held = zeros(comptime!(if shape.holds_weight() { shape.units } else { 1 }));
    if comptime!(shape.holds_weight()) {
        let (parts, part_units) = (comptime!(shape.parts()), comptime!(shape.part_units()));
        let share = own_share(shape);
        let first_held = first + share.part * comptime!(part_units * shape.width()) + share.first_column;
        #[unroll]
        for at in 0..comptime!(shape.units) {
            held[at] = matrix[first_held + comptime!(at / parts * shape.width() + at % parts * part_units)];
        }
    }
    held
}

/// What `multiply` has left for a place in `[sequences, width]`.
#[cube]
pub fn column_sum(shared: &Shared<[f32]>, place: usize, #[comptime] shape: ScanShape) -> f32 {
    let mut sum = shared[comptime!(shape.first_sum()) + place];
    #[unroll]
    for part in 1..comptime!(shape.parts()) {
        sum += shared[comptime!(shape.first_sum() + part * shape.part_stride()) + place];
    }
    sum
}

/// Waits for the vectors, which are `[sequences, width]`, and leaves the sums for `column_sum`. Every thread must call it.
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
    let (parts, part_units) = (comptime!(shape.parts()), comptime!(shape.part_units()));
    let share = own_share(shape);
    let first_term = vector_of(share.first_column, by_gate, shape) + share.part * part_units;
    let mut sums = zeros(parts);
    #[unroll]
    for term in 0..part_units {
        let factor = shared[first_term + term];
        #[unroll]
        for column in 0..parts {
            sums[column] = fma(factor, held[comptime!(term * parts + column)], sums[column]);
        }
    }
    let first_sum = comptime!(shape.first_sum()) + share.part * comptime!(shape.part_stride()) + share.first_column;
    #[unroll]
    for column in 0..parts {
        shared[first_sum + comptime!(column * part_units)] = sums[column];
    }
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
