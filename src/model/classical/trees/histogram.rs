//! The sum and the count of the targets in each bin, and the best split that they show.
//!
//! Targets are summed in fixed point. That is exact, so no result depends on how the rows are shared among threads.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::bins::BINS;

/// A split must remove more squared error than this.
const LEAST_GAIN: f64 = 1e-9;

/// A sum of targets in the high bits and their count in the low ones, so that one addition serves both.
pub type Totals = i64;
pub type Histogram = [Totals; BINS];

#[derive(Clone, Copy)]
pub struct Split {
    pub column: usize,
    /// The last bin that goes left.
    pub bin: u8,
    pub missing_left: bool,
    pub gain: f64,
}

impl Split {
    /// Without a branch: where missing values go right, their bin 0 wraps round to the largest.
    #[inline]
    pub fn goes_right(&self, bin: u8) -> bool {
        let shift = u8::from(!self.missing_left);
        bin.wrapping_sub(shift) > self.bin - shift
    }
}

/// What one tree learns, and how its sample of them becomes `Totals`.
pub struct Targets<'a> {
    values: &'a [f32],
    /// Values are clamped to this size.
    limit: f32,
    /// Steps of fixed point in one unit of the target.
    steps: f64,
    count_bits: u32,
}

impl<'a> Targets<'a> {
    /// The steps are as fine as they can be without the sum over `sample` overflowing.
    pub fn new(values: &'a [f32], limit: f32, sample: &[u32]) -> Self {
        let size = |&row: &u32| f64::from(values[row as usize].abs().min(limit));
        let sums: Vec<f64> = sample.par_chunks(1 << 15).map(|rows| rows.iter().map(size).sum()).collect();
        let sum_bits = sums.iter().sum::<f64>().max(f32::MIN_POSITIVE.into()).log2().ceil();
        let count_bits = sample.len().max(1).ilog2() + 1;
        Self { values, limit, steps: (f64::from(Totals::BITS - 2 - count_bits) - sum_bits).exp2(), count_bits }
    }

    fn of_row(&self, row: u32) -> Totals {
        let value = self.values[row as usize].max(-self.limit).min(self.limit);
        (((f64::from(value) * self.steps) as Totals) << self.count_bits) + 1
    }

    pub fn count(&self, totals: Totals) -> i64 {
        totals & ((1 << self.count_bits) - 1)
    }

    fn sum_in_steps(&self, totals: Totals) -> f64 {
        (totals >> self.count_bits) as f64
    }

    pub fn mean(&self, totals: Totals) -> f32 {
        (self.sum_in_steps(totals) / self.steps / self.count(totals).max(1) as f64) as f32
    }

    /// Adds `rows` to the histogram of each of `columns`.
    pub fn add_rows(&self, rows: &[u32], columns: &[&[u8]], histograms: &mut [Histogram]) {
        let totals: Vec<Totals> = rows.iter().map(|&row| self.of_row(row)).collect();
        let (column_groups, last_columns) = columns.as_chunks::<4>();
        let (histogram_groups, last_histograms) = histograms.as_chunks_mut::<4>();
        for (columns, histograms) in column_groups.iter().zip(histogram_groups) {
            add_to_group(rows, &totals, *columns, histograms);
        }
        match *last_columns {
            [a] => add_to_group(rows, &totals, [a], last_histograms),
            [a, b] => add_to_group(rows, &totals, [a, b], last_histograms),
            [a, b, c] => add_to_group(rows, &totals, [a, b, c], last_histograms),
            _ => {}
        }
    }

    /// One of the bins that hold rows, other than that of the missing values.
    pub fn random_bin(&self, histogram: &Histogram, rng: &mut Pcg64Mcg) -> usize {
        // Every bin is written and only a filled one is counted, which spares a branch that cannot be predicted.
        let (mut filled, mut count) = ([0u8; BINS], 0usize);
        for (bin, &totals) in histogram.iter().enumerate().skip(1) {
            filled[count % BINS] = bin as u8;
            count += usize::from(totals != 0);
        }
        filled[rng.random_range(0..count.max(1))].into()
    }

    /// The best split of one column, or the best at `only_bin`. `whole` is the sum of the histogram.
    pub fn best_split(
        &self,
        histogram: &Histogram,
        column: usize,
        whole: Totals,
        min_leaf: usize,
        only_bin: Option<usize>,
    ) -> Option<Split> {
        let (rows, missing) = (self.count(whole) as f64, histogram[0]);
        let mean = self.sum_in_steps(whole) / rows;
        let gain_per_score = rows / (self.steps * self.steps);
        let (mut best, mut best_score) = (None, LEAST_GAIN / gain_per_score);
        let bins = only_bin.map_or(1..BINS, |bin| bin..bin + 1);
        let before: Totals = histogram[1..bins.start].iter().sum();
        for with_missing in [false, true].into_iter().take(if missing == 0 { 1 } else { 2 }) {
            let mut left = before + if with_missing { missing } else { 0 };
            for bin in bins.clone() {
                left += histogram[bin];
                let left_rows = self.count(left) as f64;
                let right_rows = rows - left_rows;
                let excess = self.sum_in_steps(left) - mean * left_rows;
                // The score is a quotient, which is worked out only for a split that beats the best.
                let is_better = excess * excess > best_score * left_rows * right_rows;
                if is_better && histogram[bin] != 0 && left_rows.min(right_rows) >= min_leaf.max(1) as f64 {
                    best_score = excess * excess / (left_rows * right_rows);
                    // Where training had no missing value, one follows the majority.
                    let missing_left = if missing == 0 { left_rows > right_rows } else { with_missing };
                    best = Some(Split { column, bin: bin as u8, missing_left, gain: best_score * gain_per_score });
                }
            }
        }
        best
    }
}

/// Neighbouring depths fall in the same bin. Several columns at once keep each addition from waiting for the last.
fn add_to_group<const N: usize>(rows: &[u32], totals: &[Totals], columns: [&[u8]; N], histograms: &mut [Histogram]) {
    // With these lengths known, one check of a row's bounds serves every column.
    let (length, histograms) = (columns[0].len(), &mut histograms[..N]);
    let columns = columns.map(|column| &column[..length]);
    for (&row, &own) in rows.iter().zip(totals) {
        for (histogram, column) in histograms.iter_mut().zip(columns) {
            histogram[usize::from(column[row as usize])] += own;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn squared_error(values: &[f64]) -> f64 {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| (value - mean).powi(2)).sum()
    }

    #[test]
    fn the_best_split_removes_as_much_error_as_any_at_every_scale_of_target() {
        for (seed, scale) in [1e-3, 1.0, 1e20].into_iter().enumerate() {
            let mut rng = crate::base::stats::seeded(seed as u64, &[]);
            let bins: Vec<u8> = (0..300).map(|_| [0, 1, 7, 8, 90, 255][rng.random_range(0..6)]).collect();
            let values: Vec<f32> = (0..300).map(|_| scale * rng.random_range(-1.0..3.0)).collect();
            let (rows, mut histograms) = (Vec::from_iter(0..300), [[0; BINS]]);
            let targets = Targets::new(&values, f32::INFINITY, &rows);
            targets.add_rows(&rows, &[&bins], &mut histograms);
            let found = targets.best_split(&histograms[0], 0, histograms[0].iter().sum(), 1, None).unwrap();

            let error_of = |keeps: &dyn Fn(u8) -> bool| {
                let kept = values.iter().zip(&bins).filter(|(_, bin)| keeps(**bin));
                squared_error(&Vec::from_iter(kept.map(|(&value, _)| f64::from(value))))
            };
            let gain = |last: u8, missing_left: bool| {
                let is_left = |bin: u8| if bin == 0 { missing_left } else { bin <= last };
                error_of(&|_| true) - error_of(&is_left) - error_of(&|bin| !is_left(bin))
            };
            let most = (1..=255).map(|last| gain(last, false).max(gain(last, true))).fold(0.0, f64::max);
            assert!((found.gain / most - 1.0).abs() < 1e-6);
            assert!((gain(found.bin, found.missing_left) / most - 1.0).abs() < 1e-9);
        }
    }
}
