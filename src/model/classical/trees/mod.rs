//! Regression trees on binned features, bagged into a random forest or boosted with squared error.
//!
//! One grower serves both, and its nodes are stored as a plain table whose form this project controls.

mod bins;
mod classes;
mod grower;
mod histogram;
mod predict;

use std::sync::OnceLock;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::rows::Rows;
use crate::base::observer::Observer;
use crate::base::stats;
use crate::config::{Boosting, Combination, Growth, TreeSettings};
use crate::model::inputs::Matrix;
use crate::nn::kernels::SmallTree;
use bins::Binned;
pub use classes::ClassBoosting;
use grower::{Grower, Limits, Node, Tree};
use histogram::Targets;

/// A node's row in the table: column (-1 in a leaf), threshold or leaf value, index of the left child within its
/// tree (the right one follows it), and 1 if a missing value goes left.
const NODE_WIDTH: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forest {
    pub base: f32,
    /// A column and its slope. A missing value counts as 0.
    #[serde(default)]
    pub trend: Option<(usize, f32)>,
    /// The table row after each tree's last.
    ends: Vec<usize>,
    /// The trees in a form that is faster to predict with, if all are small enough for it.
    #[serde(skip)]
    small: OnceLock<Option<Vec<SmallTree>>>,
}

pub struct Grown {
    pub forest: Forest,
    pub nodes: Matrix,
    /// The squared error that each column's splits removed.
    pub gains: Vec<f64>,
}

/// `trend` is the column of the settings' trend. If `observer` cancels, the forest is left unfinished, and must not be
/// used.
pub fn grow(rows: &Rows, settings: &TreeSettings, trend: Option<usize>, seed: u64, observer: &dyn Observer) -> Grown {
    let binned = Binned::new(&rows.x);
    let forest = Forest::start(rows, trend);
    let residuals: Vec<f32> = rows.x.rows().zip(&rows.y).map(|(x, y)| y - forest.start_at(x)).collect();
    let planter = Planter { settings, binned: &binned, seed, observer };
    let (trees, shrink) = match settings.combination {
        Combination::Bagging => (planter.bag(&residuals), 1.0 / settings.growth.trees as f32),
        Combination::Boosting(Boosting { rate, clip }) => (planter.boost(residuals, rate as f32, clip), rate as f32),
    };
    Grown::of(forest, trees, shrink, &binned)
}

impl Grown {
    /// `forest` with these trees, each of which counts by `shrink`.
    fn of(forest: Forest, trees: Vec<Tree>, shrink: f32, binned: &Binned) -> Self {
        let mut grown = Self { forest, nodes: Matrix::new(NODE_WIDTH), gains: vec![0.0; binned.columns.len()] };
        for tree in trees {
            for node in tree.nodes {
                grown.nodes.values.extend(match node {
                    Node::Leaf(value) => [-1.0, shrink * value, 0.0, 0.0],
                    Node::Split(split, left) => {
                        grown.gains[split.column] += split.gain;
                        [
                            split.column as f32,
                            binned.upper_edge(split.column, split.bin),
                            left as f32,
                            split.missing_left.into(),
                        ]
                    }
                });
            }
            grown.forest.ends.push(grown.nodes.len());
        }
        grown
    }
}

/// Grows the trees of one forest. Each tree's random draws follow from the seed and its number.
struct Planter<'a> {
    settings: &'a TreeSettings,
    binned: &'a Binned,
    seed: u64,
    observer: &'a dyn Observer,
}

impl Planter<'_> {
    /// Targets are clamped to the size `limit`.
    fn grow(&self, targets: &[f32], limit: f32, sample: Vec<u32>, rng: &mut Pcg64Mcg) -> Tree {
        let Growth { leaves, depth, min_leaf, column_share, random_splits, .. } = self.settings.growth;
        let mut columns: Vec<usize> = (0..self.binned.columns.len()).collect();
        columns.shuffle(rng);
        columns.truncate(((columns.len() as f64 * column_share).round() as usize).max(1));
        columns.sort_unstable();
        let limits = Limits { leaves, depth: if depth == 0 { usize::MAX } else { depth }, min_leaf };
        let (targets, random_splits) = (Targets::new(targets, limit, &sample), random_splits.then_some(rng));
        Grower { binned: self.binned, targets, columns: &columns, limits, random_splits }.grow(sample)
    }

    /// Each tree sees rows drawn with replacement.
    fn bag(&self, targets: &[f32]) -> Vec<Tree> {
        let rows = targets.len();
        let tree = |index: usize| {
            let mut rng = stats::seeded(self.seed, &[index as u64]);
            let mut times_drawn = vec![0u8; rows];
            for _ in 0..(rows as f64 * self.settings.growth.row_share).ceil() as usize {
                times_drawn[rng.random_range(0..rows)] += 1;
            }
            let copies = |(row, times): (usize, u8)| std::iter::repeat_n(row as u32, times.into());
            self.grow(targets, f32::INFINITY, times_drawn.into_iter().enumerate().flat_map(copies).collect(), &mut rng)
        };
        (0..self.settings.growth.trees).into_par_iter().filter(|_| !self.observer.is_cancelled()).map(tree).collect()
    }

    /// Each tree sees a share of the rows, and what the earlier trees have left of their targets.
    fn boost(&self, mut residuals: Vec<f32>, rate: f32, clip: Option<f64>) -> Vec<Tree> {
        let (rows, limit) = (residuals.len(), clip.map_or(f32::INFINITY, |clip| clip as f32));
        let mut trees = Vec::new();
        for index in (0..self.settings.growth.trees).take_while(|_| !self.observer.is_cancelled()) {
            let mut rng = stats::seeded(self.seed, &[index as u64]);
            let sample = draw_rows(rows, self.settings.growth.row_share, &mut rng);
            let tree = self.grow(&residuals, limit, sample, &mut rng);
            tree.subtract(self.binned, rate, &mut residuals);
            trees.push(tree);
        }
        trees
    }
}

/// Keeps each row with the probability `share`. Each takes one draw, so threads can skip ahead to their own rows.
fn draw_rows(rows: usize, share: f64, rng: &mut Pcg64Mcg) -> Vec<u32> {
    const BLOCK_ROWS: usize = 1 << 15;
    let threshold = (share * 65_536.0) as u32;
    let draw_block = |block: usize| {
        let (first, mut rng) = (block * BLOCK_ROWS, rng.clone());
        rng.advance(first as u128);
        let own = first..rows.min(first + BLOCK_ROWS);
        // Every row is written and only a kept one is counted, which spares a branch that cannot be predicted.
        let (mut sample, mut kept) = (vec![0; own.len()], 0);
        for row in own {
            sample[kept] = row as u32;
            kept += usize::from(u32::from(rng.random::<u16>()) < threshold);
        }
        sample.truncate(kept);
        sample
    };
    let blocks: Vec<Vec<u32>> = (0..rows.div_ceil(BLOCK_ROWS)).into_par_iter().map(draw_block).collect();
    rng.advance(rows as u128);
    blocks.concat()
}

impl Forest {
    /// For a table of `own_nodes` rows that gains the nodes of `other`, whose trend is on the same column or absent.
    pub fn add(&mut self, other: &Self, own_nodes: usize) {
        self.base += other.base;
        self.trend = match (self.trend, other.trend) {
            (Some((column, own)), Some((_, earlier))) => Some((column, own + earlier)),
            (own, earlier) => own.or(earlier),
        };
        self.ends.extend(other.ends.iter().map(|end| own_nodes + end));
        self.small.take();
    }

    /// `places` gives each column's new index.
    pub fn move_columns(&mut self, table: &mut Matrix, places: &[usize]) {
        for node in table.values.chunks_exact_mut(NODE_WIDTH).filter(|node| node[0] >= 0.0) {
            node[0] = places[node[0] as usize] as f32;
        }
        self.trend = self.trend.map(|(column, slope)| (places[column], slope));
        self.small.take();
    }

    fn constant(base: f32) -> Self {
        Self { base, trend: None, ends: Vec::new(), small: OnceLock::new() }
    }

    /// No trees yet: the mean, or the line on the column `trend`. Trees cannot go beyond their rows, but a line can.
    fn start(rows: &Rows, trend: Option<usize>) -> Self {
        let mean = Self::constant(stats::mean(rows.y.iter().map(|&y| y.into())) as f32);
        let Some(column) = trend else { return mean };
        let cases = rows.x.column(column).zip(&rows.y).filter(|(x, _)| !x.is_nan());
        match super::least_squares(cases.map(|(x, &y)| (vec![x], y.into(), 1.0)), 0.0)[..] {
            [intercept, slope] => Self { base: intercept as f32, trend: Some((column, slope as f32)), ..mean },
            _ => mean,
        }
    }

    fn start_at(&self, x: &[f32]) -> f32 {
        self.base + self.trend.map(|(column, slope)| slope * x[column]).filter(|v| !v.is_nan()).unwrap_or(0.0)
    }

    pub fn trees<'a>(&self, table: &'a Matrix) -> impl Iterator<Item = &'a [[f32; NODE_WIDTH]]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &table.values.as_chunks().0[std::mem::replace(&mut start, end)..end])
    }

    /// Children must come after their parents, so every walk ends.
    pub fn is_consistent(&self, table: &Matrix, width: usize) -> bool {
        let sound = |tree: &[[f32; NODE_WIDTH]]| {
            let node = |(i, n): (usize, &[f32; 4])| {
                n[0] < 0.0 || (n[0] < width as f32 && n[2] >= (i + 1) as f32 && n[2] + 1.0 < tree.len() as f32)
            };
            !tree.is_empty() && tree.iter().enumerate().all(node)
        };
        table.width == NODE_WIDTH
            && self.trend.is_none_or(|(column, _)| column < width)
            && self.ends.is_sorted()
            && self.ends.last() == Some(&table.len())
            && self.trees(table).all(sound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    pub fn two_trees() -> Growth {
        Growth { trees: 2, leaves: 3, min_leaf: 1, ..Growth::default() }
    }

    pub fn boosted(growth: Growth) -> TreeSettings {
        TreeSettings { growth, combination: Combination::Boosting(Boosting { rate: 0.5, clip: None }) }
    }

    #[test]
    fn a_step_and_its_missing_values_are_learnt_exactly() {
        let x: Vec<f32> = (0..600).map(|i| if i % 6 == 0 { f32::NAN } else { (i % 100) as f32 }).collect();
        let y: Vec<f32> = x
            .iter()
            .map(|&x| {
                if x.is_nan() {
                    9.0
                } else if x < 40.0 {
                    -1.0
                } else {
                    2.0
                }
            })
            .collect();
        let rows = Rows { x: Matrix { width: 2, values: x.iter().flat_map(|&x| [7.0, x]).collect() }, y };
        let grown = grow(&rows, &boosted(two_trees()), None, 1, &());
        assert!(grown.forest.is_consistent(&grown.nodes, 2) && grown.gains[0] == 0.0 && grown.gains[1] > 0.0);
        // Each round removes half of what is left.
        for (found, y) in grown.forest.predict(&grown.nodes, &rows.x).iter().zip(&rows.y) {
            assert!((found - (y - 0.25 * (y - grown.forest.base))).abs() < 1e-5);
        }
    }

    #[test]
    fn boosting_is_the_same_on_any_threads_and_each_tree_sees_what_the_last_one_left() {
        let mut rng = stats::seeded(3, &[]);
        let mut value = || if rng.random_bool(0.05) { f32::NAN } else { rng.random_range(-2.0..2.0) };
        let x = Matrix { width: 7, values: (0..7 * 40_000).map(|_| value()).collect() };
        let rows = Rows { y: x.rows().map(|row| row.iter().map(|value| value.sin().max(-1.5)).sum()).collect(), x };
        for leaves in [31, 200] {
            let grown = |threads: usize, rows: &Rows, trees: usize, row_share: f64| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| grow(rows, &boosted(Growth { leaves, trees, row_share, ..two_trees() }), None, 1, &()))
            };
            assert!(grown(1, &rows, 2, 0.6).nodes.values == grown(3, &rows, 2, 0.6).nodes.values);
            let predicted = |rows: &Rows, trees: usize| {
                let Grown { forest, nodes, .. } = grown(2, rows, trees, 1.0);
                forest.predict(&nodes, &rows.x)
            };
            let first = predicted(&rows, 1);
            let left = Rows { x: rows.x.clone(), y: rows.y.iter().zip(&first).map(|(y, own)| y - own).collect() };
            let in_turn = first.iter().zip(predicted(&left, 1)).map(|(first, second)| first + second);
            assert!(predicted(&rows, 2).iter().zip(in_turn).all(|(a, b)| (a - b).abs() < 1e-4), "{leaves} leaves");
        }
    }

    #[test]
    fn stumps_with_random_splits_ramp_along_a_line_where_the_best_ones_step() {
        let x: Vec<f32> = (0..200).map(|i| i as f32).collect();
        let rows = Rows { y: x.clone(), x: Matrix { width: 1, values: x } };
        let rise = |random_splits: bool| {
            let combination = Combination::Bagging;
            let stumps =
                TreeSettings { growth: Growth { trees: 200, leaves: 2, random_splits, ..two_trees() }, combination };
            let grown = grow(&rows, &stumps, None, 1, &());
            let predicted = grown.forest.predict(&grown.nodes, &Matrix { width: 1, values: vec![20.0, 70.0] });
            predicted[1] - predicted[0]
        };
        // A stump on this line steps by 100. The best one does so near the middle, and a quarter of the random ones
        // between these two points.
        assert!(rise(false).abs() < 1.0 && (rise(true) - 25.0).abs() < 8.0, "{}", rise(true));
    }

    #[test]
    fn a_trend_is_followed_beyond_the_training_rows() {
        let x: Vec<f32> = (0..100).map(|i| i as f32).collect();
        let rows = Rows { y: x.iter().map(|x| 3.0 + 2.0 * x).collect(), x: Matrix { width: 1, values: x } };
        let grown = grow(&rows, &boosted(two_trees()), Some(0), 1, &());
        assert!(
            (grown.forest.predict(&grown.nodes, &Matrix { width: 1, values: vec![500.0] })[0] - 1003.0).abs() < 0.01
        );
    }
}
