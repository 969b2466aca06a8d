//! A well's rows from the top down, whatever order its file has them in.

use super::logs::Logs;
use super::resample;

pub struct DepthOrder {
    rows: Vec<usize>,
    /// The well's own step, or the usual one if it has no depths.
    pub step_m: f64,
}

impl DepthOrder {
    pub fn of(logs: &Logs) -> Self {
        let mut order = Self { rows: (0..logs.rows).collect(), step_m: resample::NOMINAL_STEP_M };
        if let Some(depth_m) = logs.depth_m() {
            order.rows.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
            let own_m = resample::typical_step(&order.downwards(depth_m));
            order.step_m = if own_m.is_finite() { own_m } else { order.step_m };
        }
        order
    }

    pub fn downwards<T: Copy>(&self, by_row: &[T]) -> Vec<T> {
        self.rows.iter().map(|&row| by_row[row]).collect()
    }

    pub fn by_row<T: Copy + Default>(&self, downwards: &[T]) -> Vec<T> {
        let mut by_row = vec![T::default(); self.rows.len()];
        self.rows.iter().zip(downwards).for_each(|(&row, value)| by_row[row] = *value);
        by_row
    }
}

/// For each row, its measured depth; or its number, in a well that has no depths.
pub fn index_of(logs: &Logs) -> Vec<f64> {
    logs.depth_m().map_or_else(|| (1..=logs.rows).map(|row| row as f64).collect(), <[f64]>::to_vec)
}

/// The rows that have a depth.
pub fn rows_downwards(logs: &Logs) -> Vec<usize> {
    let mut rows = DepthOrder::of(logs).downwards(&Vec::from_iter(0..logs.rows));
    rows.retain(|&row| logs.depth_m().is_none_or(|depth_m| !depth_m[row].is_nan()));
    rows
}
