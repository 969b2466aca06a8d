//! A well's measured depths, without those that were mistyped.

use super::log_rules::LogRules;
use super::names::DEPTH;
use super::resample;
use crate::base::stats;

/// A depth this far from both of its neighbours, in metres and in steps, is no part of their log.
const STRAY_M: f64 = 5.0;
const STRAY_STEPS: f64 = 20.0;
/// Rows at most this many steps apart follow one another.
const NEIGHBOUR_STEPS: f64 = 4.0;
/// The share of the rows that must follow one another for their order to say anything.
const ORDERED_SHARE: f64 = 0.7;

/// Puts a stray depth between its neighbours if they leave room for just one row, and otherwise makes it null. Gives a
/// remark on what was changed.
pub fn mend_mistyped(depth_m: &mut [f64]) -> Option<String> {
    let step_m = resample::typical_step(depth_m);
    let strays = stray_rows(depth_m, step_m);
    let &first = strays.first()?;
    let written_m = depth_m[first];
    for &row in &strays {
        let [above, below] = neighbours(depth_m, row);
        let has_room = ((below - above).abs() - 2.0 * step_m).abs() < 0.1 * step_m;
        depth_m[row] = if has_room { above.midpoint(below) } else { f64::NAN };
    }
    let outcome = match depth_m[first] {
        mended_m if mended_m.is_nan() => "that row is left without a prediction".into(),
        mended_m => format!("it is read as {mended_m:.2} m, between its neighbours"),
    };
    let others = if strays.len() > 1 { format!("; {} more are like it", strays.len() - 1) } else { String::new() };
    Some(format!("has {written_m:.1} m in data row {}, which must be mistyped; {outcome}{others}", first + 1))
}

/// NaN beyond the ends.
fn neighbours(depth_m: &[f64], row: usize) -> [f64; 2] {
    [row.wrapping_sub(1), row + 1].map(|other| depth_m.get(other).copied().unwrap_or(f64::NAN))
}

/// The rows whose depth no well has, or that break a log which is otherwise in order.
fn stray_rows(depth_m: &[f64], step_m: f64) -> Vec<usize> {
    let (least_m, greatest_m) = LogRules::of(DEPTH).valid_range;
    let are_close = |a: f64, b: f64| (a - b).abs() <= NEIGHBOUR_STEPS * step_m;
    let are_far = |a: f64, b: f64| (a - b).abs() > STRAY_M.max(STRAY_STEPS * step_m);
    let direction = stats::median(depth_m.windows(2).map(|pair| pair[1] - pair[0])).signum();
    let follows = |pair: &[f64]| are_close(pair[0], pair[1]) && direction * (pair[1] - pair[0]) >= 0.0;
    let is_ordered = stats::mean(depth_m.windows(2).map(|pair| f64::from(follows(pair)))) >= ORDERED_SHARE;
    let is_in_its_log = |row: usize| neighbours(depth_m, row).into_iter().any(|other| are_close(depth_m[row], other));
    let breaks_the_order = |row: usize| {
        let (own, [above, below]) = (depth_m[row], neighbours(depth_m, row));
        match row {
            0 => are_far(own, below) && direction * (below - own) < 0.0 && is_in_its_log(1),
            _ if row + 1 == depth_m.len() => {
                are_far(own, above) && direction * (own - above) < 0.0 && is_in_its_log(row - 1)
            }
            _ => are_close(above, below) && are_far(own, above),
        }
    };
    let is_impossible = |row: usize| depth_m[row] < least_m || depth_m[row] > greatest_m;
    (0..depth_m.len()).filter(|&row| is_impossible(row) || (is_ordered && breaks_the_order(row))).collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand::seq::SliceRandom;

    use super::*;

    fn log() -> Vec<f64> {
        (0..40).map(|row| 2000.0 + 0.5 * f64::from(row)).collect()
    }

    #[test]
    fn one_wrong_depth_is_put_back_and_no_other_moves() {
        for seed in 0..200 {
            let mut rng = stats::seeded(seed, &[]);
            let (mut depth_m, row) = (log(), rng.random_range(1..39));
            depth_m[row] *= [1000.0, 10.0, 0.1, 1.05, -1.0][rng.random_range(0..5)];
            assert!(mend_mistyped(&mut depth_m).unwrap().contains(&format!("row {}", row + 1)));
            assert_eq!(depth_m, log(), "seed {seed}");
        }
    }

    #[test]
    fn a_wrong_depth_at_an_end_becomes_null() {
        for (row, written_m) in [(0, 2e6), (0, 3000.0), (39, 201.95), (39, 2_019_500.0)] {
            let mut depth_m = log();
            depth_m[row] = written_m;
            assert!(mend_mistyped(&mut depth_m).is_some() && depth_m[row].is_nan(), "{written_m}");
        }
    }

    #[test]
    fn gaps_lone_samples_and_shuffled_rows_are_left_alone() {
        let mut with_gaps = [&[0.0, 1500.0][..], &log(), &[2500.0, 3000.0, 3000.5]].concat();
        assert_eq!(mend_mistyped(&mut with_gaps), None);
        for seed in 0..50 {
            let mut shuffled = log();
            shuffled.shuffle(&mut stats::seeded(seed, &[]));
            assert_eq!(mend_mistyped(&mut shuffled), None);
        }
    }
}
