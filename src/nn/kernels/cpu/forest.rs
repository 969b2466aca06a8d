//! Summing small trees over many rows without a branch, after QuickScorer (Lucchese et al. 2015).
//!
//! Each row starts with every leaf of a tree as a candidate, one bit each. A split at which the row would go right
//! strikes out the leaves on its left. The leftmost leaf that remains is the one that a walk would reach.

use super::isa::{Isa, dispatch};
use super::simd::{MAX_LANES, Simd};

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

/// A split as it bears on 32 of the leaves, so that a row's candidates are as wide as a value.
#[derive(Clone, Copy, Debug)]
struct HalfSplit {
    /// Among a block's `Values`.
    values: u32,
    threshold: f32,
    /// The leaves that remain for a row that goes right.
    kept: u32,
}

#[derive(Clone, Debug)]
pub struct SmallTree {
    /// The splits that strike out any of the first 32 leaves, and those that strike out any of the others.
    halves: [Vec<HalfSplit>; 2],
    /// Whether it has more than 32 leaves. No split strikes out the last one.
    is_large: bool,
    /// From left to right.
    pub leaves: [f32; SMALL_TREE_LEAVES],
}

impl SmallTree {
    pub const EMPTY: Self =
        Self { halves: [Vec::new(), Vec::new()], is_large: false, leaves: [0.0; SMALL_TREE_LEAVES] };

    pub fn add_split(&mut self, split: SmallSplit) {
        self.is_large |= split.left_leaves >> (u32::BITS - 1) != 0;
        let bits = [split.left_leaves as u32, (split.left_leaves >> u32::BITS) as u32];
        for (half, bits) in self.halves.iter_mut().zip(bits).filter(|(_, bits)| *bits != 0) {
            let values = (2 * split.column + usize::from(split.missing_left)) as u32;
            half.push(HalfSplit { values, threshold: split.threshold, kept: !bits });
        }
    }
}

/// One column of a block. Each is there twice: with missing values made to go right, and then made to go left.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Values([f32; BLOCK]);

/// Adds each tree's value to each row's sum, in the trees' order. `rows` is row-major.
pub fn add_small_trees(isa: Isa, trees: &[SmallTree], rows: &[f32], sums: &mut [f32]) {
    let Some(width) = rows.len().checked_div(sums.len()) else { return };
    let mut columns = vec![Values([0.0; BLOCK]); 2 * width];
    for (rows, sums) in rows.chunks(BLOCK * width).zip(sums.chunks_mut(BLOCK)) {
        for (column, [missing_right, missing_left]) in columns.as_chunks_mut().0.iter_mut().enumerate() {
            for (value, row) in missing_right.0.iter_mut().zip(rows.chunks_exact(width)) {
                *value = row[column];
            }
            for (right, left) in missing_right.0.iter_mut().zip(&mut missing_left.0) {
                *left = if right.is_nan() { f32::NEG_INFINITY } else { *right };
                *right = if right.is_nan() { f32::INFINITY } else { *right };
            }
        }
        let mut block = [0.0; BLOCK];
        block[..sums.len()].copy_from_slice(sums);
        dispatch!(isa, add_to_block(trees, &columns, &mut block));
        sums.copy_from_slice(&block[..sums.len()]);
    }
}

#[inline(always)]
fn add_to_block<S: Simd>(simd: S, trees: &[SmallTree], columns: &[Values], sums: &mut [f32; BLOCK]) {
    for SmallTree { halves: [first, second], is_large, leaves } in trees {
        let first = candidates(first, columns);
        if !is_large {
            let first_leaves = &leaves.as_chunks().0[0];
            for (sums, candidates) in sums.as_chunks_mut().0.iter_mut().zip(first.as_chunks::<MAX_LANES>().0) {
                let mut reached = [0; MAX_LANES];
                for lane in 0..MAX_LANES {
                    reached[lane] = candidates[lane].trailing_zeros();
                }
                simd.add_picked(first_leaves, &reached, sums);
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
fn candidates(splits: &[HalfSplit], columns: &[Values]) -> [u32; BLOCK] {
    let mut candidates = [u32::MAX; BLOCK];
    for &HalfSplit { values, threshold, kept } in splits {
        let Values(values) = &columns[values as usize];
        for row in 0..BLOCK {
            candidates[row] &= if values[row] > threshold { kept } else { u32::MAX };
        }
    }
    candidates
}
