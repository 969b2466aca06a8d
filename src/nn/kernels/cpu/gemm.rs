//! Register-blocked matrix products over strided rows, which serve dense layers, convolutions and recurrences.
//!
//! A general library would pack both operands on every call and need the convolution's rows copied out. Here the
//! left operand is read where it lies, and the right one is packed once for any number of products.

use super::isa::{Isa, dispatch};
use super::pointwise::activate;
use super::simd::{MAX_LANES, Simd, for_lanes};
use crate::nn::kernels::layer::Activation;

/// Rows per pass over the packed operand. A multiple of every tile's height.
const ROW_BLOCK: usize = 48;
/// Rows summed per pass of a weight gradient: a packed panel of them stays in the first-level cache.
const GRADIENT_ROWS: usize = 128;
/// The most rows of a tile, and the most columns.
const MAX_TILE_ROWS: usize = 8;
const MAX_TILE_COLUMNS: usize = 4 * MAX_LANES;

/// A left operand. Element `(row, tap * depth + k)` is `data[row * row_stride + tap * tap_stride + k * k_stride]`.
#[derive(Clone, Copy)]
pub struct Left<'a> {
    pub data: &'a [f32],
    pub rows: usize,
    pub row_stride: usize,
    pub depth: usize,
    pub k_stride: usize,
    pub taps: usize,
    pub tap_stride: usize,
}

impl<'a> Left<'a> {
    /// A row-major matrix.
    pub fn new(data: &'a [f32], rows: usize, depth: usize) -> Self {
        Self { data, rows, row_stride: depth, depth, k_stride: 1, taps: 1, tap_stride: 0 }
    }

    /// The transpose of a row-major matrix of this size.
    fn transposed(data: &'a [f32], rows: usize, columns: usize) -> Self {
        Self { row_stride: 1, k_stride: columns, ..Self::new(data, columns, rows) }
    }
}

/// A right operand cut into panels one to four vectors wide, each contiguous and padded with zeros.
pub struct Packed {
    isa: Isa,
    depth: usize,
    columns: usize,
    /// The first column of each panel, and its width in vectors.
    panels: Vec<(usize, usize)>,
    data: Vec<f32>,
}

impl Packed {
    fn empty(isa: Isa, columns: usize) -> Self {
        let (lanes, mut panels, mut start) = (isa.lanes(), Vec::new(), 0);
        while start < columns {
            let width = match (columns - start).div_ceil(lanes) {
                // Three and one would leave a panel that cannot keep the multipliers busy.
                4 if isa.registers() == 32 => 4,
                4 => 2,
                left => left.min(3),
            };
            panels.push((start, width));
            start += width * lanes;
        }
        Self { isa, depth: 0, columns, panels, data: Vec::new() }
    }

    fn resize(&mut self, depth: usize) {
        self.depth = depth;
        self.data.resize(depth * self.columns.next_multiple_of(self.isa.lanes()), 0.0);
    }

    /// From a row-major matrix.
    pub fn new(isa: Isa, source: &[f32], columns: usize) -> Self {
        let mut packed = Self::empty(isa, columns);
        packed.refill(source);
        packed
    }

    fn refill(&mut self, source: &[f32]) {
        #[inline(always)]
        fn kernel<S: Simd>(s: S, packed: &mut Packed, source: &[f32]) {
            let Packed { depth, columns, .. } = *packed;
            for &(start, vectors) in &packed.panels {
                let width = vectors * S::LANES;
                let panel = packed.data[start * depth..].chunks_exact_mut(width);
                for (to, row) in panel.zip(source.chunks_exact(columns)) {
                    let from = &row[start..columns.min(start + width)];
                    for_lanes!(S, from.len(), |at, n| {
                        s.store(to, at, S::LANES, s.load(from, at, n));
                    });
                }
            }
        }
        self.resize(source.len() / self.columns);
        dispatch!(self.isa, kernel(self, source));
    }

    /// From `taps` row-major matrices of `columns` rows each: every one transposed, and their order reversed.
    pub fn transposed(isa: Isa, source: &[f32], taps: usize, columns: usize) -> Self {
        let mut packed = Self::empty(isa, columns);
        packed.resize(source.len() / columns);
        let (lanes, depth) = (isa.lanes(), packed.depth / taps);
        for (tap, matrix) in source.chunks_exact(columns * depth).rev().enumerate() {
            for &(start, width) in &packed.panels {
                let width = width * lanes;
                let panel = &mut packed.data[start * packed.depth + tap * depth * width..][..depth * width];
                for (column, row) in matrix.chunks_exact(depth).skip(start).take(width).enumerate() {
                    panel.chunks_exact_mut(width).zip(row).for_each(|(to, &value)| to[column] = value);
                }
            }
        }
        packed
    }
}

/// What a product is added to.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    Zero,
    /// This row, in every row.
    Bias(&'a [f32]),
    /// What the output holds already.
    Output,
}

/// `out = start + left * right`, with `out` row-major.
pub fn multiply(left: Left, right: &Packed, start: Start, out: &mut [f32]) {
    assert!(out.len() == left.rows * right.columns);
    // SAFETY: `out` holds the whole product and is initialised.
    unsafe { run(left, right, start, Activation::Identity, out.as_mut_ptr()) }
}

/// `activation(bias + left * right)` in a new buffer, which is not cleared first.
pub fn product(left: Left, right: &Packed, bias: Option<&[f32]>, activation: Activation) -> Vec<f32> {
    let len = left.rows * right.columns;
    let mut out = Vec::with_capacity(len);
    // SAFETY: there is room for `len` values; `run` writes every one, and with this start reads none before that.
    unsafe {
        run(left, right, bias.map_or(Start::Zero, Start::Bias), activation, out.as_mut_ptr());
        out.set_len(len);
    }
    out
}

/// Sums `x' * grad` into a weight's gradient and `grad` into a bias's, a block of rows at a time.
pub struct GradientSum {
    packed: Packed,
    inputs: usize,
    /// `[taps, inputs, outputs]`
    pub weight: Vec<f32>,
    pub bias: Vec<f32>,
}

impl GradientSum {
    pub fn new(isa: Isa, taps: usize, inputs: usize, outputs: usize) -> Self {
        let (weight, bias) = (vec![0.0; taps * inputs * outputs], vec![0.0; outputs]);
        Self { packed: Packed::empty(isa, outputs), inputs, weight, bias }
    }

    /// Tap `t` pairs each row of `grad` with the row of `x` that lies `t * tap_stride` values further on.
    pub fn add(&mut self, x: &[f32], tap_stride: usize, grad: &[f32]) {
        for (block, grad) in grad.chunks(GRADIENT_ROWS * self.bias.len()).enumerate() {
            self.add_block(&x[block * GRADIENT_ROWS * self.inputs..], tap_stride, grad);
        }
    }

    /// For two layers of one tap whose outputs are added, and so have one gradient. It is packed once for both.
    pub fn add_with(&mut self, x: &[f32], other: &mut Self, other_x: &[f32], grad: &[f32]) {
        for (block, grad) in grad.chunks(GRADIENT_ROWS * self.bias.len()).enumerate() {
            self.add_block(&x[block * GRADIENT_ROWS * self.inputs..], 0, grad);
            let other_x = &other_x[block * GRADIENT_ROWS * other.inputs..];
            multiply(
                Left::transposed(other_x, self.packed.depth, other.inputs),
                &self.packed,
                Start::Output,
                &mut other.weight,
            );
        }
        other.bias.copy_from_slice(&self.bias);
    }

    fn add_block(&mut self, x: &[f32], tap_stride: usize, grad: &[f32]) {
        self.packed.refill(grad);
        for (tap, weight) in self.weight.chunks_exact_mut(self.inputs * self.bias.len()).enumerate() {
            let left = Left::transposed(&x[tap * tap_stride..], self.packed.depth, self.inputs);
            multiply(left, &self.packed, Start::Output, weight);
        }
        let ones = Left { k_stride: 0, ..Left::new(&[1.0], 1, self.packed.depth) };
        multiply(ones, &self.packed, Start::Output, &mut self.bias);
    }
}

/// # Safety
///
/// `out` must be writable for `left.rows * right.columns` values, and initialised if `start` is `Output`.
unsafe fn run(left: Left, right: &Packed, start: Start, activation: Activation, out: *mut f32) {
    assert!(left.rows > 0 && left.depth > 0 && left.taps * left.depth == right.depth);
    let last = (left.rows - 1) * left.row_stride + (left.taps - 1) * left.tap_stride + (left.depth - 1) * left.k_stride;
    assert!(last < left.data.len() && !matches!(start, Start::Bias(bias) if bias.len() != right.columns));
    // SAFETY: the assertions bound every read of `left` and the bias, and the caller vouches for `out`.
    unsafe { dispatch!(right.isa, blocks(&left, right, start, activation, out)) }
}

/// # Safety
///
/// As `run`, after its assertions; `right` was packed for `S`.
#[inline(always)]
unsafe fn blocks<S: Simd>(s: S, left: &Left, right: &Packed, start: Start, activation: Activation, out: *mut f32) {
    static ZEROS: [f32; MAX_TILE_COLUMNS] = [0.0; MAX_TILE_COLUMNS];
    let stride = right.columns;
    // Stands in for the output where a panel overhangs the last column. Most products never need to clear it.
    let mut edge = None;
    for first in (0..left.rows).step_by(ROW_BLOCK) {
        let end = left.rows.min(first + ROW_BLOCK);
        for &(column, vectors) in &right.panels {
            let (width, b) = (vectors * S::LANES, right.data[column * right.depth..].as_ptr());
            let count = width.min(stride - column);
            let mut row = first;
            while row < end {
                let height = match (vectors, end - row) {
                    (1, 8..) => 8,
                    (2 | 3, 8..) if S::REGISTERS == 32 => 8,
                    (2 | 4, 6..=7 | 9..) => 6,
                    (_, 4..) => 4,
                    _ => 1,
                };
                // SAFETY: rows `row..row + height` are within `left` and `out`. A whole panel's columns are within
                // `out` and the bias; an overhanging one goes through `edge`, and only `count` columns are copied.
                unsafe {
                    let (a, c) = (left.data.as_ptr().add(row * left.row_stride), out.add(row * stride + column));
                    let mut from = match start {
                        Start::Zero => (ZEROS.as_ptr(), 0),
                        Start::Bias(bias) => (bias.as_ptr().add(column), 0),
                        Start::Output => (c.cast_const(), stride),
                    };
                    let mut to = (c, stride);
                    if count < width {
                        to = (edge.get_or_insert([0.0f32; MAX_TILE_ROWS * MAX_TILE_COLUMNS]).as_mut_ptr(), width);
                        (0..height)
                            .for_each(|r| to.0.add(r * width).copy_from_nonoverlapping(from.0.add(r * from.1), count));
                        from = (to.0.cast_const(), width);
                    }
                    match (height, vectors) {
                        (6, 4) if S::REGISTERS == 32 => tile::<S, 6, 4>(s, a, left, b, from, to),
                        (4, 4) if S::REGISTERS == 32 => tile::<S, 4, 4>(s, a, left, b, from, to),
                        (_, 4) if S::REGISTERS == 32 => tile::<S, 1, 4>(s, a, left, b, from, to),
                        (8, 3) if S::REGISTERS == 32 => tile::<S, 8, 3>(s, a, left, b, from, to),
                        (8, 2) if S::REGISTERS == 32 => tile::<S, 8, 2>(s, a, left, b, from, to),
                        (4, 3) => tile::<S, 4, 3>(s, a, left, b, from, to),
                        (6, 2) => tile::<S, 6, 2>(s, a, left, b, from, to),
                        (4, 2) => tile::<S, 4, 2>(s, a, left, b, from, to),
                        (8, 1) => tile::<S, 8, 1>(s, a, left, b, from, to),
                        (4, 1) => tile::<S, 4, 1>(s, a, left, b, from, to),
                        (_, 3) => tile::<S, 1, 3>(s, a, left, b, from, to),
                        (_, 2) => tile::<S, 1, 2>(s, a, left, b, from, to),
                        _ => tile::<S, 1, 1>(s, a, left, b, from, to),
                    }
                    if count < width {
                        (0..height)
                            .for_each(|r| c.add(r * stride).copy_from_nonoverlapping(to.0.add(r * width), count));
                    }
                }
                row += height;
            }
        }
        // SAFETY: every column of these rows has just been written.
        activate(s, activation, unsafe {
            std::slice::from_raw_parts_mut(out.add(first * stride), (end - first) * stride)
        });
    }
}

/// `ROWS` rows by `VECTORS` vectors of the product, held in registers from start to end.
///
/// # Safety
///
/// `a` must start `ROWS` rows laid out as `left` says, and `b` a panel `VECTORS` wide. `from` and `to` are each a
/// pointer and a row stride, valid for the whole tile.
#[inline(always)]
unsafe fn tile<S: Simd, const ROWS: usize, const VECTORS: usize>(
    s: S,
    a: *const f32,
    left: &Left,
    mut b: *const f32,
    from: (*const f32, usize),
    to: (*mut f32, usize),
) {
    let Left { row_stride, depth, k_stride, taps, tap_stride, .. } = *left;
    // SAFETY: every offset is within the bounds that the caller vouches for.
    unsafe {
        let mut sums = [[s.splat(0.0); VECTORS]; ROWS];
        for (r, row) in sums.iter_mut().enumerate() {
            for (v, sum) in row.iter_mut().enumerate() {
                *sum = s.read(from.0.add(r * from.1 + v * S::LANES));
            }
        }
        for tap in 0..taps {
            let mut a = a.add(tap * tap_stride);
            for _ in 0..depth {
                let mut weights = [s.splat(0.0); VECTORS];
                for (v, weight) in weights.iter_mut().enumerate() {
                    *weight = s.read(b.add(v * S::LANES));
                }
                for (r, row) in sums.iter_mut().enumerate() {
                    let value = s.splat(*a.add(r * row_stride));
                    for (sum, weight) in row.iter_mut().zip(weights) {
                        *sum = s.settle(s.fma(value, weight, *sum));
                    }
                }
                (a, b) = (a.wrapping_add(k_stride), b.add(VECTORS * S::LANES));
            }
        }
        for (r, row) in sums.iter().enumerate() {
            for (v, sum) in row.iter().enumerate() {
                s.write(to.0.add(r * to.1 + v * S::LANES), *sum);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers, whose sums of products are exact in any order.
    fn whole_numbers(len: usize, period: usize) -> Vec<f32> {
        (0..len).map(|index| (index % period) as f32 - 5.0).collect()
    }

    #[test]
    fn every_shape_of_tile_and_of_overhang_gives_the_plain_sum() {
        const DEPTH: usize = 3;
        let shapes = (1..=20).flat_map(|rows| (1..=8 * MAX_LANES).map(move |columns| (rows, columns)));
        for (rows, columns) in shapes {
            let (left, right) = (whole_numbers(rows * DEPTH, 11), whole_numbers(DEPTH * columns, 13));
            let start = whole_numbers(rows * columns, 17);
            let mut expected = start.clone();
            for (index, sum) in expected.iter_mut().enumerate() {
                let (row, column) = (index / columns, index % columns);
                *sum += (0..DEPTH).map(|k| left[row * DEPTH + k] * right[k * columns + column]).sum::<f32>();
            }
            for isa in Isa::available() {
                let mut found = start.clone();
                multiply(Left::new(&left, rows, DEPTH), &Packed::new(isa, &right, columns), Start::Output, &mut found);
                assert_eq!(found, expected, "{isa:?}, {rows} by {columns}");
            }
        }
    }
}
