//! Growing one tree, always splitting the leaf that gains most.

use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::bins::{BINS, Binned};
use super::histogram::{Histogram, Split, Targets, Totals};

/// Below this many values, starting threads costs more than it saves.
const PARALLEL_VALUES: usize = 40_000;
/// Threads share the rows in blocks of this many, which stay in cache while every column passes.
const BLOCK_ROWS: usize = 8192;

#[derive(Clone, Copy)]
pub struct Limits {
    pub leaves: usize,
    pub depth: usize,
    pub min_leaf: usize,
}

#[derive(Clone, Copy)]
pub enum Node {
    Leaf(f32),
    /// With the index of its left child; the right one follows that.
    Split(Split, usize),
}

pub struct Tree {
    pub nodes: Vec<Node>,
}

/// A leaf's share of each block of the sample.
struct LeafRows<'a>(Vec<&'a mut [u32]>);

/// A leaf that may still be split.
struct Open<'a> {
    node: usize,
    rows: LeafRows<'a>,
    depth: usize,
    histograms: Vec<Histogram>,
    split: Split,
}

pub struct Grower<'a> {
    pub binned: &'a Binned,
    pub targets: Targets<'a>,
    pub columns: &'a [usize],
    pub limits: Limits,
    /// With this, each column offers each leaf one threshold, drawn at random.
    pub random_splits: Option<&'a mut Pcg64Mcg>,
}

impl Grower<'_> {
    pub fn grow(mut self, mut sample: Vec<u32>) -> Tree {
        let (mut tree, mut open) = (Tree { nodes: Vec::new() }, Vec::new());
        let rows = LeafRows(sample.chunks_mut(BLOCK_ROWS).collect());
        let histograms = self.histograms(&rows);
        open.extend(self.add_leaf(&mut tree, rows, 0, histograms));
        for _ in 1..self.limits.leaves {
            let Some(best) = (0..open.len()).max_by(|&a, &b| open[a].split.gain.total_cmp(&open[b].split.gain)) else {
                break;
            };
            let Open { node, rows, depth, histograms: mut larger, split } = open.swap_remove(best);
            let (left, right) = rows.divide(&self.binned.columns[split.column], split);
            // Only the smaller child is counted; the other is the parent less that.
            let is_left_smaller = left.len() < right.len();
            let smaller = self.histograms(if is_left_smaller { &left } else { &right });
            larger.as_flattened_mut().iter_mut().zip(smaller.as_flattened()).for_each(|(whole, part)| *whole -= part);
            let (of_left, of_right) = if is_left_smaller { (smaller, larger) } else { (larger, smaller) };
            tree.nodes[node] = Node::Split(split, tree.nodes.len());
            open.extend(self.add_leaf(&mut tree, left, depth + 1, of_left));
            open.extend(self.add_leaf(&mut tree, right, depth + 1, of_right));
        }
        tree
    }

    /// Gives the new leaf if it can be split.
    fn add_leaf<'r>(
        &mut self,
        tree: &mut Tree,
        rows: LeafRows<'r>,
        depth: usize,
        histograms: Vec<Histogram>,
    ) -> Option<Open<'r>> {
        let (node, whole) = (tree.nodes.len(), histograms[0].iter().sum::<Totals>());
        tree.nodes.push(Node::Leaf(self.targets.mean(whole)));
        let splits = histograms.iter().zip(self.columns).filter_map(|(histogram, &column)| {
            let only_bin = self.random_splits.as_mut().map(|rng| self.targets.random_bin(histogram, rng));
            self.targets.best_split(histogram, column, whole, self.limits.min_leaf, only_bin)
        });
        let split = splits.take_while(|_| depth < self.limits.depth).max_by(|a, b| a.gain.total_cmp(&b.gain))?;
        Some(Open { node, rows, depth, histograms, split })
    }

    fn histograms(&self, rows: &LeafRows) -> Vec<Histogram> {
        let columns: Vec<&[u8]> = self.columns.iter().map(|&column| &self.binned.columns[column][..]).collect();
        let empty = || vec![[0; BINS]; columns.len()];
        let add_block = |mut histograms: Vec<Histogram>, block: &&mut [u32]| {
            self.targets.add_rows(block, &columns, &mut histograms);
            histograms
        };
        let add_up = |mut sum: Vec<Histogram>, part: Vec<Histogram>| {
            sum.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(sum, part)| *sum += part);
            sum
        };
        let blocks = rows.0.par_iter().with_min_len(rows.blocks_per_job(columns.len()));
        blocks.fold(empty, add_block).reduce_with(add_up).unwrap_or_else(empty)
    }
}

impl LeafRows<'_> {
    fn len(&self) -> usize {
        self.0.iter().map(|block| block.len()).sum()
    }

    /// How many blocks are worth giving to a thread, for work on this many columns.
    fn blocks_per_job(&self, columns: usize) -> usize {
        (self.0.len() * PARALLEL_VALUES).div_ceil((self.len() * columns).max(1))
    }

    /// Into the rows that go left and those that go right, each in their order.
    fn divide(self, bins: &[u8], split: Split) -> (Self, Self) {
        let blocks_per_job = self.blocks_per_job(4);
        let blocks = self.0.into_par_iter().with_min_len(blocks_per_job);
        let (mut left, mut right): (Vec<_>, Vec<_>) = blocks.map(|block| partition(block, bins, split)).unzip();
        left.retain(|block| !block.is_empty());
        right.retain(|block| !block.is_empty());
        (Self(left), Self(right))
    }
}

/// Every row is written to both sides and counted on one, which spares a branch that cannot be predicted.
fn partition<'a>(rows: &'a mut [u32], bins: &[u8], split: Split) -> (&'a mut [u32], &'a mut [u32]) {
    let (mut right, mut right_rows) = (0, vec![0; rows.len()]);
    for at in 0..rows.len() {
        let row = rows[at];
        (rows[at - right], right_rows[right]) = (row, row);
        right += usize::from(split.goes_right(bins[row as usize]));
    }
    let sides = rows.split_at_mut(rows.len() - right);
    sides.1.copy_from_slice(&right_rows[..right]);
    sides
}

impl Tree {
    /// Takes `rate` times the tree's value from every row.
    pub fn subtract(&self, binned: &Binned, rate: f32, residuals: &mut [f32]) {
        let mut steps = vec![0.0; self.nodes.len().max(1 << u8::BITS)];
        for (step, node) in steps.iter_mut().zip(&self.nodes) {
            if let Node::Leaf(value) = node {
                *step = rate * value;
            }
        }
        residuals.par_chunks_mut(BLOCK_ROWS).enumerate().with_min_len(2).for_each(|(block, residuals)| {
            let rows = block * BLOCK_ROWS..block * BLOCK_ROWS + residuals.len();
            if self.nodes.len() <= u8::MAX.into() {
                let leaves = self.leaves_of_block(binned, rows);
                residuals.iter_mut().zip(leaves).for_each(|(residual, leaf)| *residual -= steps[usize::from(leaf)]);
            } else {
                residuals
                    .iter_mut()
                    .zip(rows)
                    .for_each(|(residual, row)| *residual -= steps[self.leaf_of(binned, row)]);
            }
        });
    }

    /// The node that each row ends in.
    pub fn leaves(&self, binned: &Binned) -> Vec<usize> {
        let rows = 0..binned.columns[0].len();
        match self.nodes.len() <= u8::MAX.into() {
            true => self.leaves_of_block(binned, rows).into_iter().map(usize::from).collect(),
            false => rows.map(|row| self.leaf_of(binned, row)).collect(),
        }
    }

    /// For a tree whose nodes a byte can number. Each split passes over all rows, which vector instructions do faster
    /// than a walk down the tree.
    fn leaves_of_block(&self, binned: &Binned, rows: std::ops::Range<usize>) -> Vec<u8> {
        let mut reached = vec![0u8; rows.len()];
        for (number, node) in self.nodes.iter().enumerate() {
            let Node::Split(split, left) = *node else { continue };
            for (own, &bin) in reached.iter_mut().zip(&binned.columns[split.column][rows.clone()]) {
                let child = left as u8 + u8::from(split.goes_right(bin));
                *own = if *own == number as u8 { child } else { *own };
            }
        }
        reached
    }

    fn leaf_of(&self, binned: &Binned, row: usize) -> usize {
        let mut node = 0;
        while let Node::Split(split, left) = self.nodes[node] {
            node = left + usize::from(split.goes_right(binned.columns[split.column][row]));
        }
        node
    }
}
