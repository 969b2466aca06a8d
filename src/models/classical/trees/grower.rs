//! Growing one tree, always splitting the leaf that gains most.

use std::ops::Range;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::bins::{BINS, Binned};

/// Below this many values, starting threads costs more than it saves.
const PARALLEL_VALUES: usize = 60_000;
/// Fewer rows than this do not repay clearing and adding up copies of a histogram.
const FEW_ROWS: usize = 1500;

#[derive(Clone, Copy)]
pub struct Limits {
    pub leaves: usize,
    pub depth: usize,
    pub min_leaf: usize,
}

#[derive(Clone, Copy)]
pub struct Split {
    pub column: usize,
    /// The last bin that goes left.
    pub bin: u8,
    pub missing_left: bool,
    pub gain: f64,
}

impl Split {
    /// Whether each bin goes left.
    fn sides(&self) -> [bool; BINS] {
        std::array::from_fn(|bin| if bin == 0 { self.missing_left } else { bin <= self.bin.into() })
    }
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

/// The sum of the targets and their count.
type Totals = [f64; 2];
type Histogram = [Totals; BINS];

/// A leaf that may still be split.
struct Open {
    node: usize,
    rows: Range<usize>,
    depth: usize,
    histograms: Vec<Histogram>,
    split: Split,
}

impl Tree {
    /// With `random_splits`, each column offers each leaf one threshold drawn from that generator.
    pub fn grow(
        binned: &Binned,
        targets: &[f32],
        mut rows: Vec<u32>,
        columns: &[usize],
        limits: Limits,
        mut random_splits: Option<&mut Pcg64Mcg>,
    ) -> Self {
        let (mut tree, mut open, mut scratch) = (Self { nodes: Vec::new() }, Vec::<Open>::new(), vec![0; rows.len()]);
        let mut add =
            |tree: &mut Self, open: &mut Vec<Open>, rows: Range<usize>, depth: usize, histograms: Vec<Histogram>| {
                let totals = sum(&histograms[0]);
                let splits = histograms.iter().zip(columns).filter_map(|(histogram, &column)| {
                    let only_bin = random_splits.as_mut().map(|rng| random_bin(histogram, rng));
                    best_split(histogram, column, totals, limits.min_leaf as f64, only_bin)
                });
                if let Some(split) =
                    splits.take_while(|_| depth < limits.depth).max_by(|a, b| a.gain.total_cmp(&b.gain))
                {
                    open.push(Open { node: tree.nodes.len(), rows, depth, histograms, split });
                }
                tree.nodes.push(Node::Leaf((totals[0] / totals[1].max(1.0)) as f32));
            };
        add(&mut tree, &mut open, 0..rows.len(), 0, histograms(binned, targets, &rows, columns));
        for _ in 1..limits.leaves {
            let Some(best) = (0..open.len()).max_by(|&a, &b| open[a].split.gain.total_cmp(&open[b].split.gain)) else {
                break;
            };
            let Open { node, rows: range, depth, histograms: mut larger, split } = open.swap_remove(best);
            let bins = &binned.columns[split.column];
            let middle = range.start + partition(bins, &split.sides(), &mut rows[range.clone()], &mut scratch);
            let (left, right) = (range.start..middle, middle..range.end);
            // Only the smaller child is counted; the other is the parent less that.
            let left_smaller = left.len() < right.len();
            let smaller =
                histograms(binned, targets, &rows[if left_smaller { left.clone() } else { right.clone() }], columns);
            let parts =
                larger.as_flattened_mut().as_flattened_mut().iter_mut().zip(smaller.as_flattened().as_flattened());
            parts.for_each(|(whole, part)| *whole -= part);
            let (of_left, of_right) = if left_smaller { (smaller, larger) } else { (larger, smaller) };
            tree.nodes[node] = Node::Split(split, tree.nodes.len());
            add(&mut tree, &mut open, left, depth + 1, of_left);
            add(&mut tree, &mut open, right, depth + 1, of_right);
        }
        tree
    }

    /// Takes `rate` times the tree's value from every row.
    pub fn subtract(&self, binned: &Binned, rate: f32, residuals: &mut [f32]) {
        const BLOCK: usize = 8192;
        let sides: Vec<[bool; BINS]> = self
            .nodes
            .iter()
            .map(|n| if let Node::Split(split, _) = n { split.sides() } else { [false; BINS] })
            .collect();
        // The rows are dealt out from node to node, which has no branch to mispredict, as a walk down the tree has.
        residuals.par_chunks_mut(BLOCK).enumerate().with_min_len(2).for_each(|(block, residuals)| {
            let (mut rows, mut scratch) = (Vec::from_iter(0..residuals.len() as u32), vec![0; residuals.len()]);
            let mut waiting = vec![(0, 0..rows.len())];
            while let Some((node, range)) = waiting.pop() {
                let own = &mut rows[range.clone()];
                match self.nodes[node] {
                    Node::Leaf(value) => own.iter().for_each(|&row| residuals[row as usize] -= rate * value),
                    Node::Split(split, left) => {
                        let bins = &binned.columns[split.column][block * BLOCK..];
                        let middle = range.start + partition(bins, &sides[node], own, &mut scratch);
                        waiting.extend([(left, range.start..middle), (left + 1, middle..range.end)]);
                    }
                }
            }
        });
    }
}

fn histograms(binned: &Binned, targets: &[f32], rows: &[u32], columns: &[usize]) -> Vec<Histogram> {
    let ordered: Vec<f32> = rows.iter().map(|&row| targets[row as usize]).collect();
    let count = |(histogram, &column): (&mut Histogram, &usize)| {
        let add = if rows.len() < FEW_ROWS { add_few_rows } else { add_many_rows };
        add(histogram, &binned.columns[column], rows, &ordered);
    };
    let mut histograms = Vec::with_capacity(columns.len());
    histograms.resize_with(columns.len(), || [[0.0; 2]; BINS]);
    if rows.len() * columns.len() < PARALLEL_VALUES {
        histograms.iter_mut().zip(columns).for_each(count);
    } else {
        histograms.par_iter_mut().zip(columns).for_each(count);
    }
    histograms
}

/// `targets` has one value for each of `rows`.
fn add_few_rows(histogram: &mut Histogram, bins: &[u8], rows: &[u32], targets: &[f32]) {
    for (&row, &target) in rows.iter().zip(targets) {
        let totals = &mut histogram[usize::from(bins[row as usize])];
        *totals = [totals[0] + f64::from(target), totals[1] + 1.0];
    }
}

/// Neighbouring depths fall in the same bin; four copies keep each addition from waiting for the last.
fn add_many_rows(histogram: &mut Histogram, bins: &[u8], rows: &[u32], targets: &[f32]) {
    for (rows, targets) in rows.chunks(1 << 16).zip(targets.chunks(1 << 16)) {
        let mut copies = [[[0.0f32; 2]; 4]; BINS];
        for (i, (&row, &target)) in rows.iter().zip(targets).enumerate() {
            let totals = &mut copies[usize::from(bins[row as usize])][i % 4];
            *totals = [totals[0] + target, totals[1] + 1.0];
        }
        for (totals, copies) in histogram.iter_mut().zip(&copies) {
            for &[sum, count] in copies {
                *totals = [totals[0] + f64::from(sum), totals[1] + f64::from(count)];
            }
        }
    }
}

/// One of the bins that hold rows, other than that of the missing values.
fn random_bin(histogram: &Histogram, rng: &mut Pcg64Mcg) -> usize {
    // Every bin is written and only a filled one is counted, which spares a branch that cannot be predicted.
    let (mut filled, mut count) = ([0u8; BINS], 0usize);
    for (bin, totals) in histogram.iter().enumerate().skip(1) {
        filled[count] = bin as u8;
        count += usize::from(totals[1] > 0.0);
    }
    filled[rng.random_range(0..count.max(1))].into()
}

fn sum(bins: &[Totals]) -> Totals {
    bins.iter().fold([0.0; 2], |sum, bin| [sum[0] + bin[0], sum[1] + bin[1]])
}

fn best_split(
    histogram: &Histogram,
    column: usize,
    totals: Totals,
    min_leaf: f64,
    only_bin: Option<usize>,
) -> Option<Split> {
    let score = |[sum, count]: Totals| sum * sum / count;
    let (mut best, missing) = (None::<Split>, histogram[0]);
    let mut consider = |bin: usize, left: Totals, with_missing: bool| {
        let right = [totals[0] - left[0], totals[1] - left[1]];
        if left[1] < min_leaf || right[1] < min_leaf {
            return;
        }
        let gain = score(left) + score(right) - score(totals);
        if gain > best.map_or(1e-9, |best| best.gain) {
            // Where training had no missing value, one follows the majority.
            let missing_left = if missing[1] > 0.0 { with_missing } else { left[1] > right[1] };
            best = Some(Split { column, bin: bin as u8, missing_left, gain });
        }
    };
    let only = only_bin.map(|bin| (bin, sum(&histogram[1..=bin])));
    for with_missing in [false, true].into_iter().take(if missing[1] > 0.0 { 2 } else { 1 }) {
        let mut left = if with_missing { missing } else { [0.0; 2] };
        if let Some((bin, up_to_it)) = only {
            consider(bin, sum(&[left, up_to_it]), with_missing);
            continue;
        }
        for (bin, own) in histogram.iter().enumerate().skip(1).filter(|(_, own)| own[1] > 0.0) {
            left = sum(&[left, *own]);
            consider(bin, left, with_missing);
        }
    }
    best
}

/// Moves the rows that go left to the front, keeping their order, and gives their count.
fn partition(bins: &[u8], sides: &[bool; BINS], rows: &mut [u32], scratch: &mut [u32]) -> usize {
    let mut left = 0;
    for i in 0..rows.len() {
        let row = rows[i];
        (rows[left], scratch[i - left]) = (row, row);
        left += usize::from(sides[usize::from(bins[row as usize])]);
    }
    let right = rows.len() - left;
    rows[left..].copy_from_slice(&scratch[..right]);
    left
}
