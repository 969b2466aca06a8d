//! Steps and interpolation along depth.

use crate::base::stats;

/// The step given to rows that have no depth: half a foot, the usual logging step.
pub const NOMINAL_STEP_M: f64 = 0.1524;

/// The median distance between neighbouring, different depths.
pub fn typical_step(depth: &[f64]) -> f64 {
    stats::median(depth.windows(2).map(|w| (w[1] - w[0]).abs()).filter(|step| *step > 0.0))
}

/// The `typical_step` of a well whose rows may be shuffled, as those of a database are. Passes that follow each other
/// are not sorted together, since one that lies between the depths of another would halve it.
pub fn step_in_any_order(depth: &[f64]) -> f64 {
    let count = |goes: fn(&f64, &f64) -> bool| depth.windows(2).filter(|two| goes(&two[0], &two[1])).count();
    let against_the_rest = count(f64::lt).min(count(f64::gt));
    if 20 * against_the_rest < depth.len() {
        return typical_step(depth);
    }
    let mut sorted = Vec::from_iter(stats::present(depth));
    sorted.sort_by(f64::total_cmp);
    typical_step(&sorted)
}

/// Linear interpolation of `(x, y)` at `at`, level beyond its ends. `x` rises and is not empty.
pub fn interpolate(x: &[f64], y: &[f64], at: f64) -> f64 {
    let at = at.clamp(x[0], x[x.len() - 1]);
    between(x, y, x.partition_point(|&x| x < at), at, f64::INFINITY)
}

/// Null outside `x` and across a gap wider than `max_gap`. `next` is the first index whose `x` is not below `at`.
#[inline]
pub(super) fn between(x: &[f64], y: &[f64], next: usize, at: f64, max_gap: f64) -> f64 {
    // Grid depths are sums, so they miss the depth they stand for by rounding.
    for i in [next, next.wrapping_sub(1)] {
        if i < x.len() && (x[i] - at).abs() < 1e-7 {
            return y[i];
        }
    }
    if next == 0 || next == x.len() || x[next] - x[next - 1] > max_gap {
        return f64::NAN;
    }
    y[next - 1] + (y[next] - y[next - 1]) * (at - x[next - 1]) / (x[next] - x[next - 1])
}

/// Evenly spaced values with a line across each gap, and level beyond the ends. `None` if all are null.
pub fn bridged(values: &[f64]) -> Option<Vec<f64>> {
    let mut bridged = values.to_vec();
    for gap in stats::runs(values.len(), |at| values[at].is_nan()) {
        let (above, below) = (gap.start.checked_sub(1).map(|at| values[at]), values.get(gap.end).copied());
        let (from, to) = (above.or(below)?, below.or(above)?);
        for at in gap.clone() {
            bridged[at] = from + (to - from) * (at + 1 - gap.start) as f64 / (gap.len() + 1) as f64;
        }
    }
    Some(bridged)
}
