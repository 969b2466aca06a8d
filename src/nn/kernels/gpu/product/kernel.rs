//! The tiled matrix product. Its sums stay in registers, and the next slab is loaded while one is multiplied.
//!
//! A slab lies in shared memory as blocks of four terms by four rows or columns. A block is four quads, which run in
//! the direction in which they were loaded; turning one round in registers costs nothing.

use cubecl::prelude::*;

use super::operands::{Owner, Quad, load_quad};
use super::results::{apply_bias_and_activation, apply_derivative, result_start, store_quad};
use super::shape::{Plan, QUAD, Role, SLAB, Side, Tiling};

/// `beside` holds what is applied as results are stored: the biases, or the layer's input for its derivative.
#[cube(launch, launch_unchecked)]
pub fn product_kernel<L: Size, R: Size, N: Size>(
    left: &[Vector<f32, L>],
    right: &[Vector<f32, R>],
    beside: &[Vector<f32, N>],
    step_inputs: &[f32],
    result: &mut [Vector<f32, N>],
    first_workgroup: u32,
    #[comptime] plan: Plan,
) {
    let (tiling, groups) = (comptime!(plan.tiling), comptime!(plan.layer.groups));
    let (rows, columns, slabs) = (comptime!(tiling.rows), comptime!(tiling.columns), comptime!(tiling.slabs));
    let workgroup = (first_workgroup + CUBE_POS_X) as usize;
    let first_column = workgroup % comptime!(columns.tiles()) * comptime!(columns.tile);
    let first_row = workgroup / comptime!(columns.tiles()) % comptime!(rows.tiles()) * comptime!(rows.tile);
    let matrix = workgroup / comptime!(columns.tiles() * rows.tiles());
    let split = matrix / groups % comptime!(tiling.splits());
    let owner = Owner { fit: matrix / comptime!(groups * tiling.splits()), group: matrix % groups };
    let column_quad = UNIT_POS_X as usize % comptime!(columns.quads());
    let first_row_quad = UNIT_POS_X as usize / comptime!(columns.quads()) * comptime!(tiling.blocks);

    let mut left_slab = Shared::<[Quad]>::new_slice(comptime!(SLAB * rows.line()));
    let mut right_slab = Shared::<[Quad]>::new_slice(comptime!(SLAB * columns.line()));
    let mut sums = zero_quads(comptime!(tiling.blocks * QUAD));
    let mut column_sums = Quad::new(0.0);
    for slab in 0..comptime!(slabs + 1) {
        let mut next_left = zero_quads(comptime!(tiling.turns(rows)));
        let mut next_right = zero_quads(comptime!(tiling.turns(columns)));
        if slab < slabs {
            let first_term = (split * slabs + slab) * SLAB;
            fetch(left, step_inputs, &mut next_left, owner, first_row, first_term, rows, plan);
            fetch(right, step_inputs, &mut next_right, owner, first_column, first_term, columns, plan);
        }
        if slab > 0 {
            for term_quad in 0..comptime!(SLAB / QUAD) {
                let of_columns = block(&right_slab, term_quad, column_quad, columns);
                #[unroll]
                for own in 0..comptime!(tiling.blocks) {
                    let of_rows = block(&left_slab, term_quad, first_row_quad + own, rows);
                    add_block_product(&mut sums, &of_rows, &of_columns, own);
                }
                if comptime!(tiling.role == Role::WeightGradient) {
                    column_sums += of_columns[0] + of_columns[1] + of_columns[2] + of_columns[3];
                }
            }
        }
        sync_cube();
        stash(&mut left_slab, &next_left, rows, tiling);
        stash(&mut right_slab, &next_right, columns, tiling);
        sync_cube();
    }

    let (row, column) = (first_row + first_row_quad * QUAD, first_column + column_quad * QUAD);
    if comptime!(tiling.role == Role::Forward) {
        apply_bias_and_activation(&mut sums, beside, owner.fit, column, plan);
    } else if comptime!(tiling.role == Role::InputGradient) {
        apply_derivative(&mut sums, beside, step_inputs, owner.fit, row, column, plan);
    }
    let start = result_start(owner.fit, split, plan);
    #[unroll]
    for own in 0..comptime!(tiling.blocks * QUAD) {
        if row + own < comptime!(rows.len) {
            let line = owner.group * comptime!(rows.len) + row + own;
            store_quad(result, start + line * comptime!(columns.len), column, sums[own], comptime!(columns.len));
        }
    }
    // The biases' gradients follow those of all the weights.
    if comptime!(tiling.role == Role::WeightGradient) && row == 0 {
        let line = comptime!(groups * rows.len) + owner.group;
        store_quad(result, start + line * comptime!(columns.len), column, column_sums, comptime!(columns.len));
    }
}

#[cube]
fn zero_quads(#[comptime] len: usize) -> Array<Quad> {
    let mut quads = Array::<Quad>::new(len);
    #[unroll]
    for at in 0..len {
        quads[at] = Quad::new(0.0);
    }
    quads
}

/// Loads this thread's share of one side's slab. Neighbouring threads take neighbouring quads of memory.
#[cube]
#[expect(clippy::too_many_arguments, reason = "a kernel's buffers and constants cannot share a struct")]
fn fetch<N: Size>(
    buffer: &[Vector<f32, N>],
    step_inputs: &[f32],
    quads: &mut Array<Quad>,
    owner: Owner,
    first_of_side: usize,
    first_term: usize,
    #[comptime] side: Side,
    #[comptime] plan: Plan,
) {
    let (layer, strides, operand) = (comptime!(plan.layer), comptime!(plan.strides), comptime!(side.operand));
    #[unroll]
    for turn in 0..comptime!(plan.tiling.turns(side)) {
        let slot = turn * comptime!(plan.tiling.threads()) + UNIT_POS_X as usize;
        if comptime!(side.is_along_terms) {
            let line = first_of_side + slot / comptime!(SLAB / QUAD);
            let first = first_term + slot % comptime!(SLAB / QUAD) * QUAD;
            let size = comptime!((side.len, plan.tiling.terms));
            quads[turn] = load_quad(buffer, step_inputs, owner, line, first, operand, size, layer, strides);
        } else {
            let line = first_term + slot / comptime!(side.quads());
            let first = first_of_side + slot % comptime!(side.quads()) * QUAD;
            let size = comptime!((plan.tiling.terms, side.len));
            quads[turn] = load_quad(buffer, step_inputs, owner, line, first, operand, size, layer, strides);
        }
    }
}

/// Puts what `fetch` loaded into shared memory.
#[cube]
fn stash(slab: &mut Shared<[Quad]>, quads: &Array<Quad>, #[comptime] side: Side, #[comptime] tiling: Tiling) {
    #[unroll]
    for turn in 0..comptime!(tiling.turns(side)) {
        let slot = turn * comptime!(tiling.threads()) + UNIT_POS_X as usize;
        if comptime!(side.is_along_terms) {
            let (along_side, term_quad) = (slot / comptime!(SLAB / QUAD), slot % comptime!(SLAB / QUAD));
            slab[(term_quad * QUAD + along_side % QUAD) * comptime!(side.line()) + along_side / QUAD] = quads[turn];
        } else {
            let (term, quad) = (slot / comptime!(side.quads()), slot % comptime!(side.quads()));
            slab[term * comptime!(side.line()) + quad] = quads[turn];
        }
    }
}

/// For each of four terms, four values along the side.
#[cube]
fn block(slab: &Shared<[Quad]>, term_quad: usize, quad: usize, #[comptime] side: Side) -> Array<Quad> {
    let mut by_term = zero_quads(QUAD);
    #[unroll]
    for line in 0..QUAD {
        let stored = slab[(term_quad * QUAD + line) * comptime!(side.line()) + quad];
        if comptime!(side.is_along_terms) {
            #[unroll]
            for term in 0..QUAD {
                let mut of_term = by_term[term];
                of_term.insert(line, stored.extract(term));
                by_term[term] = of_term;
            }
        } else {
            by_term[line] = stored;
        }
    }
    by_term
}

#[cube]
fn add_block_product(sums: &mut Array<Quad>, of_rows: &Array<Quad>, of_columns: &Array<Quad>, #[comptime] own: usize) {
    #[unroll]
    for term in 0..QUAD {
        #[unroll]
        for row in 0..QUAD {
            let at = comptime!(own * QUAD + row);
            sums[at] = fma(Quad::new(of_rows[term].extract(row)), of_columns[term], sums[at]);
        }
    }
}
