//! Statistics along a log, as in `base::stats`. A NaN is skipped.

use crate::formats::onnx::{Attribute, Element, Value};
use crate::model::inputs::quartiles::STANDARD_DEVIATIONS;

/// Of the whole log, as a vector of one.
pub fn quantile(log: Value<'_>, share: f64) -> Value<'_> {
    quantile_by_row(log.as_row(), share)
}

fn quantile_by_row(table: Value<'_>, share: f64) -> Value<'_> {
    let width = table.size(1).reshape(&[1]);
    let sorted = table.or(f64::INFINITY).apply("TopK", &[width], [Attribute::int("largest", 0)]);
    let count = table.is_present().cast(Element::F64).sum(1).as_column();
    let last = (count - 1.0).at_least(0.0);
    let below = (last * share).cast(Element::I64).cast(Element::F64);
    let [low, high] = [below, (below + 1.0).at_most(last)]
        .map(|index| sorted.apply("GatherElements", &[index.cast(Element::I64)], [Attribute::int("axis", 1)]));
    // Without a value both are infinite, and this is NaN.
    (low + (high - low) * (last * share - below)).reshape(&[-1])
}

/// The mean and the standard deviation of the whole log.
pub fn moments(log: Value<'_>) -> [Value<'_>; 2] {
    let count = log.is_present().cast(Element::F64).sum(0);
    let mean = log.or(0.0).sum(0) / count;
    [mean, (((log - mean) * (log - mean)).or(0.0).sum(0) / count).map("Sqrt")]
}

/// As `stats::rolling`.
pub fn rolling_mean_and_sd(log: Value<'_>, width: usize) -> [Value<'_>; 2] {
    let (len, half) = (log.size(0), (width / 2) as f64);
    let [starts, ends] = [(len.range() - half).at_least(0.0), (len.range() + half + 1.0).at_most(len)];
    let sum_in_window = |values: Value<'_>| {
        let running =
            log.graph.node("CumSum", &[values, log.graph.scalar(0.0, Element::I64)], Vec::new(), Element::F64);
        let before = running.padded(1, 0, 0.0);
        before.take(0, ends) - before.take(0, starts)
    };
    let origin = log.take(0, log.is_present().first_and_last()[0]).or(0.0);
    let (departures, count) = ((log - origin).or(0.0), sum_in_window(log.is_present().cast(Element::F64)));
    let mean = sum_in_window(departures) / count;
    let variance = sum_in_window(departures * departures) / count - mean * mean;
    [origin + mean, variance.at_least(0.0).map("Sqrt")]
}

/// As `quartiles::rolling_median_and_spread`.
pub fn rolling_median_and_spread(log: Value<'_>, width: usize) -> [Value<'_>; 2] {
    let half = width / 2;
    let offsets = log.graph.scalar((2 * half + 1) as f64, Element::I64).range();
    let windows = log.padded(half, half, f64::NAN).take(0, log.size(0).range().as_column() + offsets);
    let [low, median, high] = [0.25, 0.5, 0.75].map(|share| quantile_by_row(windows, share));
    [median, (high - low) / STANDARD_DEVIATIONS]
}

/// The value `lag` rows below each, which is NaN beyond the ends.
pub fn shifted(log: Value<'_>, lag: i32) -> Value<'_> {
    let margin = lag.unsigned_abs() as usize;
    log.padded(margin, margin, f64::NAN).take(0, log.size(0).range() + (margin as f64 + f64::from(lag)))
}

/// At each row, over the curves that have a value there.
pub fn weighted_mean<'g>(curves: &[(f64, Value<'g>)]) -> Value<'g> {
    let sum = |part: &dyn Fn(Value<'g>) -> Value<'g>| {
        let terms = curves.iter().map(|&(weight, curve)| part(curve) * weight);
        terms.reduce(|sum, term| sum + term).expect("a mean is of some curves")
    };
    sum(&|curve| curve.or(0.0)) / sum(&|curve| curve.is_present().cast(Element::F64))
}
