//! Where a curve's values lie, which tells its unit.

use super::names;
use crate::base::stats;

/// The size of a curve's values. All are NaN if it has none.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    /// The 5th percentile.
    pub low: f64,
    pub median: f64,
    pub upper_quartile: f64,
    /// The 95th percentile.
    pub high: f64,
}

impl Spread {
    pub fn of(values: &[f64]) -> Self {
        // A zero is the same in every unit, and is often written for a null.
        let may_be_measured = |value: &f64| *value != 0.0 && value.abs() < names::UNBOUNDED.1;
        let stride = values.len() / 20_000 + 1;
        let [low, median, upper_quartile, high] =
            stats::quantiles(stats::present(values).filter(may_be_measured).step_by(stride), [0.05, 0.5, 0.75, 0.95]);
        Self { low, median, upper_quartile, high }
    }
}
