//! Loading a product's operands. A convolution's shifted rows, its padding and the dropout before it are applied here.

use cubecl::prelude::*;

use super::super::launch::Strides;
use super::super::pointwise::dropout_factor;
use super::shape::{Operand, Product, QUAD};

pub type Quad = Vector<f32, Const<QUAD>>;

/// Whose values a workgroup loads.
#[derive(CubeType, Clone, Copy)]
#[expand(derive(Clone, Copy))]
pub struct Owner {
    pub fit: usize,
    pub group: usize,
}

/// Four values of an operand's line, from `first` on. Those beyond its `lines` or their `len` are 0.
#[cube]
#[expect(clippy::too_many_arguments, reason = "a kernel's buffers and constants cannot share a struct")]
pub fn load_quad<N: Size>(
    buffer: &[Vector<f32, N>],
    step_inputs: &[f32],
    owner: Owner,
    line: usize,
    first: usize,
    #[comptime] operand: Operand,
    #[comptime] lines_and_len: (usize, usize),
    #[comptime] layer: Product,
    #[comptime] strides: Strides,
) -> Quad {
    let lanes = N::value();
    let mut quad = Quad::new(0.0);
    #[unroll]
    for part in 0..comptime!(QUAD / lanes) {
        let along = first + part * lanes;
        if line < comptime!(lines_and_len.0) && along < comptime!(lines_and_len.1) {
            let values = if comptime!(operand == Operand::SeenInput) {
                seen_input(buffer, step_inputs, owner, line, along, layer, strides)
            } else if comptime!(operand == Operand::FedGradient) {
                fed_gradient(buffer, owner, line, along, layer)
            } else {
                buffer[plain_index(owner, line, along, operand, layer, strides) / lanes]
            };
            #[unroll]
            for lane in 0..lanes {
                quad.insert(comptime!(part * lanes + lane), values.extract(lane));
            }
        }
    }
    quad
}

/// Where a value of an operand that has no padding lies.
#[cube]
fn plain_index(
    owner: Owner,
    line: usize,
    along: usize,
    #[comptime] operand: Operand,
    #[comptime] layer: Product,
    #[comptime] strides: Strides,
) -> usize {
    let outputs = comptime!(layer.outputs);
    let weight = owner.fit * comptime!(strides.state) + comptime!(layer.first_parameter);
    if comptime!(operand == Operand::Weight) {
        weight + line * outputs + along
    } else if comptime!(operand == Operand::WeightByInput) {
        weight + (along / outputs * comptime!(layer.inputs) + line) * outputs + along % outputs
    } else {
        ((owner.fit * comptime!(layer.groups) + owner.group) * comptime!(layer.output_rows()) + line) * outputs + along
    }
}

#[cube]
fn seen_input<N: Size>(
    x: &[Vector<f32, N>],
    step_inputs: &[f32],
    owner: Owner,
    output_row: usize,
    term: usize,
    #[comptime] layer: Product,
    #[comptime] strides: Strides,
) -> Vector<f32, N> {
    let (inputs, source) = (comptime!(layer.inputs), comptime!(layer.source));
    let (tap, channel) = (term / inputs, term % inputs);
    let skipped_rows = comptime!(layer.input_rows() - layer.output_rows());
    let padding_rows = comptime!(layer.padding * layer.batch);
    let padded_row = output_row + skipped_rows + tap * comptime!(layer.dilation * layer.batch);
    let mut values = Vector::<f32, N>::new(0.0);
    if padded_row >= padding_rows && padded_row < comptime!(padding_rows + layer.input_rows()) {
        let row = padded_row - padding_rows;
        let start = owner.fit * comptime!(source.fit_stride) + owner.group * comptime!(source.group_stride);
        values = x[(start + comptime!(source.offset) + row * comptime!(source.row_stride) + channel) / N::value()];
        if comptime!(source.dropout.is_some()) {
            #[unroll]
            for lane in 0..N::value() {
                let factor = dropout_factor(step_inputs, owner.fit, row * inputs + channel + lane, source, strides);
                let kept = values.extract(lane) * factor;
                values.insert(lane, kept);
            }
        }
    }
    values
}

#[cube]
fn fed_gradient<N: Size>(
    grad: &[Vector<f32, N>],
    owner: Owner,
    input_row: usize,
    term: usize,
    #[comptime] layer: Product,
) -> Vector<f32, N> {
    let (outputs, output_rows) = (comptime!(layer.outputs), comptime!(layer.output_rows()));
    let (tap, output) = (term / outputs, term % outputs);
    let padded_row = input_row + comptime!(layer.padding * layer.batch);
    let first_row = comptime!(layer.input_rows() - output_rows) + tap * comptime!(layer.dilation * layer.batch);
    let mut values = Vector::<f32, N>::new(0.0);
    if padded_row >= first_row && padded_row < first_row + output_rows {
        values = grad[((owner.fit * output_rows + padded_row - first_row) * outputs + output) / N::value()];
    }
    values
}
