//! K nearest neighbours by exact search in a k-d tree.

use super::rows::Rows;
use crate::config::{KnnSettings, Weighting};
use crate::model::inputs::Matrix;

const LEAF: usize = 24;

/// A balanced tree that lies in the order of its rows: a node's range splits in the middle.
#[derive(Clone, Debug)]
pub struct Index {
    /// Features, then the target.
    rows: Matrix,
    /// The column and value of each split, as a binary heap from 1.
    splits: Vec<(usize, f32)>,
}

impl Index {
    pub fn new(table: &Matrix) -> Self {
        let mut order: Vec<u32> = (0..table.len() as u32).collect();
        let mut splits = vec![(0, 0.0); 2 * table.len().div_ceil(LEAF).next_power_of_two()];
        split(table, &mut order, 1, &mut splits);
        let values = order.iter().flat_map(|&row| table.row(row as usize)).copied().collect();
        Self { rows: Matrix { width: table.width, values }, splits }
    }
}

fn split(table: &Matrix, order: &mut [u32], node: usize, splits: &mut [(usize, f32)]) {
    if order.len() <= LEAF {
        return;
    }
    let value = |row: u32, column: usize| table.values[row as usize * table.width + column];
    let spread = |column: usize| {
        crate::base::stats::Moments::of(order.iter().step_by(order.len() / 16).map(|&row| value(row, column).into()))
            .sd()
    };
    let column =
        (0..table.width - 1).map(|c| (spread(c), c)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |widest| widest.1);
    let middle = order.len() / 2;
    order.select_nth_unstable_by(middle, |&a, &b| value(a, column).total_cmp(&value(b, column)));
    splits[node] = (column, value(order[middle], column));
    let (low, high) = order.split_at_mut(middle);
    split(table, low, 2 * node, splits);
    split(table, high, 2 * node + 1, splits);
}

/// One query's state. Distances are sums of `|d|` or of `d^2`, without the root.
struct Search<'a, const SQUARED: bool> {
    index: &'a Index,
    x: &'a [f32],
    wanted: usize,
    /// Distance and target, nearest first.
    found: Vec<(f32, f32)>,
    /// How far the query is outside the current node's box, by column.
    outside: Vec<f32>,
}

impl<const SQUARED: bool> Search<'_, SQUARED> {
    fn term(difference: f32) -> f32 {
        if SQUARED { difference * difference } else { difference.abs() }
    }

    fn worst(&self) -> f32 {
        self.found.get(self.wanted - 1).map_or(f32::INFINITY, |last| last.0)
    }

    fn visit(&mut self, node: usize, start: usize, len: usize, to_box: f32) {
        if len <= LEAF {
            for row in (start..start + len).map(|row| self.index.rows.row(row)) {
                let distance: f32 = self.x.iter().zip(row).map(|(a, b)| Self::term(a - b)).sum();
                if distance < self.worst() {
                    self.found.truncate(self.wanted - 1);
                    self.found.insert(self.found.partition_point(|f| f.0 <= distance), (distance, row[self.x.len()]));
                }
            }
            return;
        }
        let (column, value) = self.index.splits[node];
        let (low, high) = ((2 * node, start, len / 2), (2 * node + 1, start + len / 2, len - len / 2));
        let (near, far) = if self.x[column] < value { (low, high) } else { (high, low) };
        self.visit(near.0, near.1, near.2, to_box);
        let (before, now) = (self.outside[column], Self::term(self.x[column] - value));
        if to_box - before + now < self.worst() {
            self.outside[column] = now;
            self.visit(far.0, far.1, far.2, to_box - before + now);
            self.outside[column] = before;
        }
    }

    fn run(index: &Index, x: &[f32], wanted: usize) -> Vec<(f32, f32)> {
        let mut search =
            Search::<SQUARED> { index, x, wanted, found: Vec::with_capacity(wanted), outside: vec![0.0; x.len()] };
        search.visit(1, 0, index.rows.len(), 0.0);
        search.found.iter().map(|&(distance, y)| (if SQUARED { distance.sqrt() } else { distance }, y)).collect()
    }
}

/// The rows as they are stored: features, then the target.
pub fn table(rows: &Rows) -> Matrix {
    let values = rows.x.rows().zip(&rows.y).flat_map(|(x, y)| x.iter().chain([y])).copied().collect();
    Matrix { width: rows.x.width + 1, values }
}

impl KnnSettings {
    pub fn predict(&self, index: &Index, x: &[f32]) -> f64 {
        let search = if self.minkowski == 2 { Search::<true>::run } else { Search::<false>::run };
        let found = search(index, x, self.neighbours);
        let exact = found.first().is_some_and(|nearest| nearest.0 == 0.0);
        let weight = |distance: f32| match self.weighting {
            Weighting::Uniform => 1.0,
            Weighting::Distance if exact => f64::from(distance == 0.0),
            Weighting::Distance => f64::from(distance).recip(),
        };
        found.iter().map(|&(d, y)| weight(d) * f64::from(y)).sum::<f64>()
            / found.iter().map(|&(d, _)| weight(d)).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_tree_finds_what_brute_force_finds() {
        for seed in 0..30 {
            let mut rng = crate::base::stats::seeded(seed, &[]);
            let (len, width, k) = (rng.random_range(1..900), rng.random_range(2..7), rng.random_range(1..40));
            let table = Matrix { width, values: (0..len * width).map(|_| rng.random()).collect() };
            let x: Vec<f32> = (1..width).map(|_| rng.random()).collect();
            let mut all: Vec<f32> =
                table.rows().map(|row| x.iter().zip(row).map(|(a, b)| (a - b).abs()).sum()).collect();
            all.sort_by(f32::total_cmp);
            let found = Search::<false>::run(&Index::new(&table), &x, k);
            assert_eq!(found.iter().map(|f| f.0).collect::<Vec<_>>(), all[..k.min(len)], "seed {seed}");
        }
    }

    #[test]
    fn weights_are_normalised_and_an_exact_match_takes_them_all() {
        let index = Index::new(&Matrix { width: 2, values: vec![0.0, 10.0, 4.0, 30.0] });
        let knn = KnnSettings { neighbours: 2, minkowski: 2, weighting: Weighting::Distance };
        assert_eq!((knn.predict(&index, &[1.0]), knn.predict(&index, &[4.0])), (15.0, 30.0));
    }
}
