//! Which rows not to trust: bad hole, stuck tools and spikes. Each function gives one flag per row.

use std::collections::VecDeque;

use super::depth_order::DepthOrder;
pub use super::log_rules::flat_runs;
use super::log_rules::{LogRules, Transform};
use super::logs::Logs;
use crate::base::stats;

pub const DEFAULT_WASHOUT_IN: f64 = 2.5;
/// Beyond this correction the density pad is off the wall.
const MAX_DRHO: f64 = 0.2;
/// A wider hole that lasts this long is a larger bit, not a washout.
const HOLE_SECTION_M: f64 = 60.0;

/// Rows where the caliper is over gauge by more than `washout_in`, or the density correction is large.
///
/// Gauge is the BS curve where there is one, and otherwise the caliper's own lower envelope.
pub fn bad_hole(logs: &Logs, washout_in: f64) -> Vec<bool> {
    let (caliper, bit) = (logs.trusted("CALI"), logs.trusted("BS"));
    let order = DepthOrder::of(logs);
    let half = ((HOLE_SECTION_M / 2.0 / order.step_m) as usize).min(logs.rows);
    let negate = |values: Vec<f64>| values.into_iter().map(|v| -v).collect::<Vec<_>>();
    let envelope = order.by_row(&negate(rolling_min(&negate(rolling_min(&order.downwards(&caliper), half)), half)));
    let is_off_the_wall = off_the_wall(logs);
    (0..logs.rows)
        .map(|row| {
            let gauge = if bit[row].is_nan() { envelope[row] } else { bit[row] };
            caliper[row] - gauge > washout_in || is_off_the_wall[row]
        })
        .collect()
}

/// Rows where the density correction is large.
pub fn off_the_wall(logs: &Logs) -> Vec<bool> {
    let (correction, is_condemned) = (logs.get("DRHO"), logs.condemned("DRHO"));
    (0..logs.rows).map(|row| !is_condemned[row] && correction.is_some_and(|own| own[row].abs() > MAX_DRHO)).collect()
}

/// The least value within `half` rows of each row.
fn rolling_min(values: &[f64], half: usize) -> Vec<f64> {
    let mut rising: VecDeque<usize> = VecDeque::new();
    let mut least = Vec::with_capacity(values.len());
    for ahead in 0..values.len() + half {
        if let Some(&value) = values.get(ahead).filter(|v| !v.is_nan()) {
            while rising.pop_back_if(|&mut i| values[i] >= value).is_some() {}
            rising.push_back(ahead);
        }
        if ahead >= half {
            rising.pop_front_if(|&mut i| i + 2 * half < ahead);
            least.push(rising.front().map_or(f64::NAN, |&i| values[i]));
        }
    }
    least
}

/// Single rows that stand off both neighbours, the same way, by over half the curve's 5-95 % spread.
pub fn spikes(name: &str, values: &[f64]) -> Vec<bool> {
    let values: Vec<f64> =
        values.iter().map(|&v| if LogRules::of(name).transform == Transform::Logarithm { v.ln() } else { v }).collect();
    let [low, high] = stats::quantiles(values.iter().copied(), [0.05, 0.95]);
    let stands_off = |i: usize| {
        let (up, down) = (values[i] - values[i - 1], values[i] - values[i + 1]);
        up * down > 0.0 && up.abs().min(down.abs()) > (high - low) / 2.0
    };
    (0..values.len()).map(|i| i > 0 && i + 1 < values.len() && stands_off(i)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_washout_is_bad_hole_and_a_larger_bit_is_not() {
        let mut caliper: Vec<f64> = (0..1000).map(|row| if row < 500 { 17.5 } else { 8.5 }).collect();
        caliper[700..720].fill(13.0);
        let mut logs = Logs::default();
        logs.insert("DEPTH", (0..1000).map(|row| row as f64 * 0.5).collect());
        logs.insert("CALI", caliper);
        let bad = bad_hole(&logs, 2.5);
        assert_eq!(stats::runs(1000, |row| bad[row]), std::slice::from_ref(&(700..720)));
        logs.insert("BS", vec![8.5; 1000]);
        let bad = bad_hole(&logs, 2.5);
        assert_eq!(stats::runs(1000, |row| bad[row]), [0..500, 700..720]);
    }

    #[test]
    fn stuck_tools_and_spikes_are_found() {
        let mut values: Vec<f64> = (0..200).map(|i| 60.0 + 20.0 * (i as f64 / 9.0).sin()).collect();
        values[20..60].fill(70.0);
        values[150] = 300.0;
        let (flat, spiky) = (flat_runs("GR", &values), spikes("GR", &values));
        assert_eq!(stats::runs(200, |i| flat[i] || spiky[i]), [20..60, 150..151]);
        assert!(!flat_runs("BS", &values).contains(&true));
    }
}
