//! Finishing and storing a thread's sums, which are four columns of each of a few rows.

use cubecl::prelude::*;

use super::super::pointwise::{activate, gradient_factor};
use super::operands::Quad;
use super::shape::{Plan, QUAD, Role};

/// Where a fit's result starts, or one split of its partial sums.
#[cube]
pub fn result_start(fit: usize, split: usize, #[comptime] plan: Plan) -> usize {
    let (layer, tiling) = (comptime!(plan.layer), comptime!(plan.tiling));
    if comptime!(tiling.role == Role::WeightGradient) {
        fit * comptime!(plan.strides.partials) + comptime!(layer.first_partial) + split * comptime!(layer.parameters())
    } else {
        fit * comptime!(tiling.rows.len * tiling.columns.len)
    }
}

#[cube]
pub fn apply_bias_and_activation<N: Size>(
    sums: &mut Array<Quad>,
    state: &[Vector<f32, N>],
    fit: usize,
    column: usize,
    #[comptime] plan: Plan,
) {
    let layer = comptime!(plan.layer);
    let first_bias = comptime!(layer.first_parameter + layer.weight_rows() * layer.outputs);
    let biases =
        nearest_quad(state, fit * comptime!(plan.strides.state) + first_bias, column, comptime!(layer.outputs));
    #[unroll]
    for own in 0..comptime!(plan.tiling.blocks * QUAD) {
        let mut values = sums[own] + biases;
        #[unroll]
        for lane in 0..QUAD {
            let activated = activate(values.extract(lane), comptime!(layer.activation));
            values.insert(lane, activated);
        }
        sums[own] = values;
    }
}

/// That of the dropout before the layer, and of the activation that made its input `x`.
#[cube]
pub fn apply_derivative<N: Size>(
    sums: &mut Array<Quad>,
    x: &[Vector<f32, N>],
    step_inputs: &[f32],
    fit: usize,
    first_row: usize,
    column: usize,
    #[comptime] plan: Plan,
) {
    let (source, strides) = (comptime!(plan.layer.source), comptime!(plan.strides));
    let (rows, columns) = (comptime!(plan.tiling.rows.len), comptime!(plan.tiling.columns.len));
    #[unroll]
    for own in 0..comptime!(plan.tiling.blocks * QUAD) {
        let row = min(first_row + own, comptime!(rows - 1));
        let inputs = nearest_quad(x, (fit * rows + row) * columns, column, columns);
        let mut values = sums[own];
        #[unroll]
        for lane in 0..QUAD {
            let index = row * columns + column + lane;
            let factor = gradient_factor(step_inputs, fit, index, inputs.extract(lane), source, strides);
            let value = values.extract(lane) * factor;
            values.insert(lane, value);
        }
        sums[own] = values;
    }
}

/// Four values of the line at `start`. Those past its `len`, which are never stored, repeat its last ones: loads
/// without a branch can all be under way at once.
#[cube]
fn nearest_quad<N: Size>(buffer: &[Vector<f32, N>], start: usize, first: usize, #[comptime] len: usize) -> Quad {
    let lanes = N::value();
    let mut quad = Quad::new(0.0);
    #[unroll]
    for part in 0..comptime!(QUAD / lanes) {
        let values = buffer[(start + min(first + part * lanes, comptime!(len - lanes))) / lanes];
        #[unroll]
        for lane in 0..lanes {
            quad.insert(comptime!(part * lanes + lane), values.extract(lane));
        }
    }
    quad
}

/// In the line at `start`, as far as its `len` goes.
#[cube]
pub fn store_quad<N: Size>(
    buffer: &mut [Vector<f32, N>],
    start: usize,
    first: usize,
    quad: Quad,
    #[comptime] len: usize,
) {
    let lanes = N::value();
    #[unroll]
    for part in 0..comptime!(QUAD / lanes) {
        let mut values = Vector::<f32, N>::new(0.0);
        #[unroll]
        for lane in 0..lanes {
            values.insert(lane, quad.extract(comptime!(part * lanes + lane)));
        }
        if first + part * lanes < len {
            buffer[(start + first + part * lanes) / lanes] = values;
        }
    }
}
