//! Summing small trees over many rows without a branch, after QuickScorer (Lucchese et al. 2015).
//!
//! Each row starts with every leaf of a tree as a candidate, one bit each. A split at which the row would go right
//! strikes out the leaves on its left. The leftmost leaf that remains is the one that a walk would reach.

use super::isa::{Isa, dispatch};
use super::simd::Simd;

/// The most leaves that a tree may have.
pub const SMALL_TREE_LEAVES: usize = u64::BITS as usize;
/// Rows that are taken together.
const BLOCK: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct SmallSplit {
    pub column: usize,
    /// Values up to this go left.
    pub threshold: f32,
    pub missing_left: bool,
    /// Bit `n` is set if the `n`th leaf from the left lies under the left branch.
    pub left_leaves: u64,
}

#[derive(Clone, Debug)]
pub struct SmallTree {
    /// The splits that strike out any of the first 32 leaves, and those that strike out any of the others. Each has
    /// that half of its bits in the low ones, so that a candidate is as wide as a value.
    halves: [Vec<SmallSplit>; 2],
    /// From left to right.
    pub leaves: [f32; SMALL_TREE_LEAVES],
}

impl SmallTree {
    pub const EMPTY: Self = Self { halves: [Vec::new(), Vec::new()], leaves: [0.0; SMALL_TREE_LEAVES] };

    pub fn add_split(&mut self, split: SmallSplit) {
        let bits = [split.left_leaves as u32, (split.left_leaves >> u32::BITS) as u32];
        for (half, bits) in self.halves.iter_mut().zip(bits).filter(|(_, bits)| *bits != 0) {
            half.push(SmallSplit { left_leaves: bits.into(), ..split });
        }
    }
}

/// One column of a block, with missing values made to go right, and made to go left.
type Column = [[f32; BLOCK]; 2];

/// Adds each tree's value to each row's sum, in the trees' order. `rows` is row-major.
pub fn add_small_trees(isa: Isa, trees: &[SmallTree], rows: &[f32], sums: &mut [f32]) {
    let Some(width) = rows.len().checked_div(sums.len()) else { return };
    let mut columns = vec![[[0.0; BLOCK]; 2]; width];
    for (rows, sums) in rows.chunks(BLOCK * width).zip(sums.chunks_mut(BLOCK)) {
        for (index, row) in rows.chunks_exact(width).enumerate() {
            for ([missing_right, missing_left], &value) in columns.iter_mut().zip(row) {
                missing_right[index] = if value.is_nan() { f32::INFINITY } else { value };
                missing_left[index] = if value.is_nan() { f32::NEG_INFINITY } else { value };
            }
        }
        let mut block = [0.0; BLOCK];
        block[..sums.len()].copy_from_slice(sums);
        dispatch!(isa, add_to_block(trees, &columns, &mut block));
        sums.copy_from_slice(&block[..sums.len()]);
    }
}

#[inline(always)]
fn add_to_block<S: Simd>(_: S, trees: &[SmallTree], columns: &[Column], sums: &mut [f32; BLOCK]) {
    for SmallTree { halves: [first, second], leaves } in trees {
        let first = candidates(first, columns);
        if second.is_empty() {
            for row in 0..BLOCK {
                sums[row] += leaves[first[row].trailing_zeros() as usize];
            }
            continue;
        }
        let second = candidates(second, columns);
        for row in 0..BLOCK {
            let all = u64::from(second[row]) << u32::BITS | u64::from(first[row]);
            sums[row] += leaves[all.trailing_zeros() as usize % SMALL_TREE_LEAVES];
        }
    }
}

/// For each row, the leaves that these splits leave standing.
#[inline(always)]
fn candidates(splits: &[SmallSplit], columns: &[Column]) -> [u32; BLOCK] {
    let mut candidates = [u32::MAX; BLOCK];
    for &SmallSplit { column, threshold, missing_left, left_leaves } in splits {
        let values = &columns[column][usize::from(missing_left)];
        for row in 0..BLOCK {
            candidates[row] &= if values[row] > threshold { !(left_leaves as u32) } else { u32::MAX };
        }
    }
    candidates
}
