//! Rows that lie at one depth, as a merge of two tables leaves them when their depths differ by a rounding.

use crate::base::stats;

/// Depths are one if they differ by less than this, and by less than this share of the step.
const ROUNDING_M: f64 = 0.006;
const SHARE_OF_STEP: f64 = 0.05;

/// The rows of each depth that has several.
#[derive(Clone, Debug, Default)]
pub struct SameDepth(Vec<Vec<usize>>);

impl SameDepth {
    pub fn of(depth_m: &[f64]) -> Self {
        let moves_by = |sign: f64| depth_m.windows(2).all(|two| sign * (two[1] - two[0]) > ROUNDING_M);
        if moves_by(1.0) || moves_by(-1.0) {
            return Self::default();
        }
        let mut rows = Vec::from_iter((0..depth_m.len()).filter(|&row| !depth_m[row].is_nan()));
        rows.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
        // Most of the distances between neighbours may be roundings.
        let distances_m = rows.windows(2).map(|two| depth_m[two[1]] - depth_m[two[0]]).filter(|own_m| *own_m > 0.0);
        let [step_m] = stats::quantiles(distances_m, [0.85]);
        let rounding_m = ROUNDING_M.min(SHARE_OF_STEP * step_m);
        let groups = rows.chunk_by(|&above, &below| depth_m[below] - depth_m[above] <= rounding_m);
        let is_one_depth =
            |rows: &&[usize]| rows.len() > 1 && depth_m[rows[rows.len() - 1]] - depth_m[rows[0]] <= 2.0 * rounding_m;
        Self(groups.filter(is_one_depth).map(Vec::from).collect())
    }

    /// Gives the rows of each depth the very same one.
    pub fn snap(&self, depth_m: &mut [f64]) {
        for rows in &self.0 {
            rows.iter().for_each(|&row| depth_m[row] = depth_m[rows[0]]);
        }
    }

    /// Gives a row that has no value that of the other rows at its depth.
    pub fn share(&self, values: &mut [f64]) {
        for rows in &self.0 {
            let shared = stats::mean(rows.iter().map(|&row| values[row]));
            for &row in rows {
                if values[row].is_nan() {
                    values[row] = shared;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand::seq::SliceRandom;

    use super::*;

    #[test]
    fn depths_in_single_precision_meet_their_twins_at_any_step_and_no_others() {
        for seed in 0..100 {
            let mut rng = stats::seeded(seed, &[]);
            let (top_m, step_m) = (rng.random_range(100.0..6000.0), [0.0254, 0.1, 0.1524, 0.5][rng.random_range(0..4)]);
            let exact = (0..50).map(|row| top_m + step_m * f64::from(row));
            let mut rows =
                Vec::from_iter(exact.flat_map(|own_m| [(own_m, own_m), (f64::from(own_m as f32), f64::NAN)]));
            rows.shuffle(&mut rng);
            let (mut depth_m, mut values): (Vec<f64>, Vec<f64>) = rows.into_iter().unzip();
            let same = SameDepth::of(&depth_m);
            same.snap(&mut depth_m);
            same.share(&mut values);
            assert!(depth_m.iter().zip(&values).all(|(depth_m, value)| (depth_m - value).abs() < 1e-3), "seed {seed}");
            depth_m.sort_by(f64::total_cmp);
            depth_m.dedup();
            assert_eq!(depth_m.len(), 50, "seed {seed}");
        }
        let image_log = Vec::from_iter((0..50).map(|row| 2000.0 + 0.00254 * f64::from(row)));
        assert!(SameDepth::of(&image_log).0.is_empty());
    }
}
