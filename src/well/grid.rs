//! An even grid over a well's rows: moving curves to it and back, without ever bridging a long gap.

use super::logs::Logs;
use super::resample::{between, typical_step};
use crate::base::diagnostic::{Result, ensure};

/// No well is this long. The limit keeps a wrong depth from taking all the memory.
const LONGEST_WELL_M: f64 = 30_000.0;

/// An even grid that covers a well's rows.
#[derive(Clone, Debug)]
pub struct Grid {
    pub len: usize,
    top_m: f64,
    /// How many steps its first sample lies under depth zero, if that is a whole number by design.
    pub first_step: Option<i64>,
    pub step_m: f64,
    /// The well's own step.
    own_step_m: f64,
    max_gap_m: f64,
    row_depths_m: Vec<f64>,
    /// The rows that have a depth, from shallowest to deepest.
    order: Vec<usize>,
}

impl Grid {
    /// The rows of a well that has no depths are taken to be on the grid already.
    pub fn new(logs: &Logs, step_m: f64, max_gap_m: f64) -> Result<Self> {
        let nominal = || (0..logs.rows).map(|row| row as f64 * step_m).collect();
        let row_depths_m: Vec<f64> = logs.depth_m().map_or_else(nominal, <[f64]>::to_vec);
        let mut order: Vec<usize> = (0..logs.rows).filter(|&row| row_depths_m[row].is_finite()).collect();
        ensure!(!order.is_empty(), "no row has a depth");
        order.sort_by(|&a, &b| row_depths_m[a].total_cmp(&row_depths_m[b]));
        let sorted: Vec<f64> = order.iter().map(|&row| row_depths_m[row]).collect();
        let (top_m, base_m) = (sorted[0], sorted[sorted.len() - 1]);
        let steps = ((base_m - top_m) / step_m - 1e-6).ceil().max(0.0);
        let is_possible = logs.depth_m().is_none() || base_m - top_m <= LONGEST_WELL_M;
        ensure!(is_possible, "its depths run from {top_m} to {base_m} m, and no well is that long");
        let own_step_m = Some(typical_step(&sorted)).filter(|s| s.is_finite()).unwrap_or(step_m);
        // A coarse log's own step is not a gap.
        let max_gap_m = max_gap_m.max(1.5 * own_step_m);
        Ok(Self {
            len: steps as usize + 1,
            top_m,
            first_step: None,
            step_m,
            own_step_m,
            max_gap_m,
            row_depths_m,
            order,
        })
    }

    /// With its samples at multiples of the step, so that they do not depend on where the file begins.
    pub fn counted_from_zero(self) -> Self {
        let base_m = self.order.last().map_or(self.top_m, |&row| self.row_depths_m[row]);
        let first = (self.top_m / self.step_m + 1e-6).floor();
        let last = (base_m / self.step_m - 1e-6).ceil().max(first);
        Self { len: (last - first) as usize + 1, top_m: first * self.step_m, first_step: Some(first as i64), ..self }
    }

    pub fn step_m(&self) -> f64 {
        self.step_m
    }

    pub fn depth_m(&self, index: usize) -> f64 {
        self.top_m + index as f64 * self.step_m
    }

    /// The grid sample nearest to a row; the first, for a row that has no depth.
    pub fn nearest(&self, row: usize) -> usize {
        (((self.row_depths_m[row] - self.top_m) / self.step_m).round() as usize).min(self.len - 1)
    }

    /// The row nearest to each grid sample, unless that lies in a gap.
    pub fn nearest_rows(&self) -> Vec<Option<usize>> {
        let nearest = |index: usize| {
            let distance_m = |row: &usize| (self.row_depths_m[*row] - self.depth_m(index)).abs();
            let below = self.order.partition_point(|&row| self.row_depths_m[row] < self.depth_m(index));
            let beside = self.order[below.saturating_sub(1)..].iter().take(2).copied();
            beside
                .min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)))
                .filter(|row| distance_m(row) <= self.max_gap_m.max(self.step_m))
        };
        (0..self.len).map(nearest).collect()
    }

    /// Whether each grid sample lies within `reach_m` of a row.
    pub fn near_rows(&self, reach_m: f64) -> Vec<bool> {
        let mut depths_m = self.order.iter().map(|&row| self.row_depths_m[row]).peekable();
        let is_near = |index: usize| {
            while depths_m.next_if(|depth_m| *depth_m < self.depth_m(index) - reach_m).is_some() {}
            depths_m.peek().is_some_and(|depth_m| *depth_m <= self.depth_m(index) + reach_m)
        };
        (0..self.len).map(is_near).collect()
    }

    /// Rising depths and their values, without nulls; a repeated depth has the mean of its rows.
    fn samples(&self, values: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut depths_m, mut means) = (Vec::with_capacity(values.len()), Vec::with_capacity(values.len()));
        let (mut repeats, mut latest_m) = (1.0, f64::NAN);
        for &row in self.order.iter().filter(|&&row| !values[row].is_nan()) {
            match means.last_mut().filter(|_| self.row_depths_m[row] == latest_m) {
                Some(mean) => {
                    repeats += 1.0;
                    *mean += (values[row] - *mean) / repeats;
                }
                None => {
                    (repeats, latest_m) = (1.0, self.row_depths_m[row]);
                    depths_m.push(latest_m);
                    means.push(values[row]);
                }
            }
        }
        (depths_m, means)
    }

    /// One value per row to one per grid sample.
    ///
    /// A grid sample at the edge of a logged interval takes the nearest value within half a step,
    /// so every logged row has a sample to be predicted from.
    pub fn resample(&self, values: &[f64]) -> Vec<f64> {
        let (x, y) = self.samples(values);
        if x.is_empty() {
            return vec![f64::NAN; self.len];
        }
        let half_m = self.step_m / 2.0 + 1e-7;
        // Picking from a much finer log would alias it, so that is averaged over the step.
        let average = self.own_step_m < 0.51 * self.step_m;
        let (mut next, mut first, mut end) = (0, 0, 0);
        let advance = |from: &mut usize, to_m: f64| {
            while x.get(*from).is_some_and(|&x| x < to_m) {
                *from += 1;
            }
        };
        (0..self.len)
            .map(|index| {
                let at = self.depth_m(index);
                advance(&mut first, at - half_m);
                advance(&mut end, at + half_m);
                let mean = || y[first..end].iter().sum::<f64>() / (end - first) as f64;
                if average && end > first {
                    return mean();
                }
                next = next.max(first);
                advance(&mut next, at);
                let exact = between(&x, &y, next, at, self.max_gap_m);
                if exact.is_nan() { mean() } else { exact }
            })
            .collect()
    }

    /// One value per grid sample back to one per row. A row that has no depth gets null.
    pub fn restore(&self, values: &[f64]) -> Vec<f64> {
        let at_row = |row: usize| {
            let position = (self.row_depths_m[row] - self.top_m) / self.step_m;
            if !position.is_finite() {
                return f64::NAN;
            }
            let above = (position as usize).min(self.len - 1);
            let (a, b) = (values[above], values[(above + 1).min(self.len - 1)]);
            if a.is_nan() || b.is_nan() { values[self.nearest(row)] } else { a + (b - a) * (position - above as f64) }
        };
        (0..self.row_depths_m.len()).map(at_row).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, seq::SliceRandom};

    use super::*;
    use crate::base::stats;

    fn grid(depth: &[f64], step_m: f64) -> Grid {
        let mut logs = Logs::default();
        logs.insert("DEPTH", depth.to_vec());
        Grid::new(&logs, step_m, 1.0).unwrap()
    }

    #[test]
    fn short_gaps_are_bridged_and_long_ones_never() {
        let depth = [0.0, 0.5, 1.0, 1.5, 6.0, 6.5];
        let values = grid(&depth, 0.5).resample(&[0.0, f64::NAN, 2.0, 3.0, 12.0, 13.0]);
        assert_eq!(values[..4], [0.0, 1.0, 2.0, 3.0]);
        assert!(values[4..12].iter().all(|v| v.is_nan()));
        assert_eq!(values[12..], [12.0, 13.0]);
    }

    #[test]
    fn a_finer_log_is_averaged_not_aliased() {
        let depth: Vec<f64> = (0..400).map(|i| i as f64 * 0.025).collect();
        let zigzag: Vec<f64> = (0..400).map(|i| if i % 2 == 0 { 1.0 } else { -1.0 }).collect();
        assert!(grid(&depth, 0.5).resample(&zigzag).iter().all(|v| v.abs() < 0.12));
    }

    #[test]
    fn a_line_survives_any_row_order_and_every_logged_row_comes_back() {
        for seed in 0..50 {
            let mut rng = stats::seeded(seed, &[]);
            let mut depth: Vec<f64> = (0..200).map(|i| 1000.0 + 0.2 * i as f64 + rng.random_range(0.0..0.1)).collect();
            depth.extend([depth[7], 1100.03]);
            depth.shuffle(&mut rng);
            let grid = grid(&depth, 0.15);
            let line: Vec<f64> = depth.iter().map(|d| 2.0 * d).collect();
            for ((back, value), depth) in grid.restore(&grid.resample(&line)).iter().zip(&line).zip(&depth) {
                let tolerance = if *depth > 1039.5 { 0.3 } else { 1e-6 };
                assert!((back - value).abs() < tolerance, "seed {seed}: {back} for {value}");
            }
        }
    }
}
