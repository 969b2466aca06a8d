//! How much of each formation or interval is measured, mended and predicted, and how well.

use super::plot;
use crate::base::stats;
use crate::scoring::predict::{Misfit, Prediction};
use crate::well::{DepthOrder, Logs};

pub const HEADINGS: [&str; 11] = [
    "well",
    "target",
    "formation or interval",
    "top m",
    "base m",
    "measured m",
    "mended m",
    "predicted m",
    "P10-P90 width",
    "rmse where kept",
    "bias",
];

struct Zone {
    name: String,
    rows: Vec<usize>,
}

/// One for each zone in which the target has a filled curve. None for a well without depths.
pub fn rows(well: &str, logs: &Logs, prediction: &Prediction) -> Vec<Vec<String>> {
    let Some(depth_m) = logs.depth_m() else { return Vec::new() };
    let Prediction { target, unit, filled, mended, measured, interval, filled_interval, .. } = prediction;
    let step_m = DepthOrder::of(logs).step_m;
    let is_predicted = |row: usize| !prediction.is_measured[row] && !filled[row].is_nan();
    let row = |Zone { name, rows }: Zone| {
        let metres = |test: &dyn Fn(usize) -> bool| {
            format!("{:.1}", step_m * rows.iter().filter(|&&row| test(row)).count() as f64)
        };
        let [top_m, base_m] = stats::quantiles(rows.iter().map(|&row| depth_m[row]), [0.0, 1.0]);
        // The band of what is delivered, or else that of the prediction beside the measurement.
        let has_predicted = rows.iter().any(|&row| is_predicted(row));
        let band = filled_interval.as_ref().filter(|_| has_predicted).or(interval.as_ref());
        let banded = rows.iter().filter(|&&row| is_predicted(row) || !has_predicted);
        let width = band.map_or(f64::NAN, |[low, high]| stats::mean(banded.map(|&row| high[row] - low[row])));
        let kept: Vec<usize> =
            rows.iter().copied().filter(|&row| mended[row].is_none() && !measured[row].is_nan()).collect();
        let [rmse, bias, _] = Misfit::on(prediction, &kept).map(|misfit| misfit.figures()).unwrap_or_default();
        vec![
            well.to_owned(),
            format!("{target}, {unit}"),
            name,
            format!("{top_m:.1}"),
            format!("{base_m:.1}"),
            metres(&|row| prediction.is_measured[row]),
            metres(&|row| mended[row].is_some()),
            metres(&|row| is_predicted(row) && mended[row].is_none()),
            crate::base::table::figure(width),
            rmse,
            bias,
        ]
    };
    let has_curve = |&row: &usize| (!filled[row].is_nan() || mended[row].is_some()) && !depth_m[row].is_nan();
    zones(logs, depth_m, (0..logs.rows).filter(has_curve).collect()).into_iter().map(row).collect()
}

/// By the well's tops, or else by round depths that all its targets share.
fn zones(logs: &Logs, depth_m: &[f64], mut rows: Vec<usize>) -> Vec<Zone> {
    rows.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
    let [top_m, base_m] = stats::quantiles(depth_m.iter().copied(), [0.0, 1.0]);
    let length_m = plot::tick_step(top_m, base_m);
    let name_at = |row: usize| match logs.formation_at(depth_m[row]) {
        Some(formation) => formation.to_owned(),
        None if !logs.tops.is_empty() => "above the first top".into(),
        None => {
            let own = (depth_m[row] / length_m).floor();
            format!("{} to {} m", (own * length_m) as f32, ((own + 1.0) * length_m) as f32)
        }
    };
    let index_at = |row: usize| match logs.tops.is_empty() {
        true => (depth_m[row] / length_m).floor() as i64,
        false => logs.tops.partition_point(|top| top.depth_m <= depth_m[row]) as i64,
    };
    rows.chunk_by(|&a, &b| index_at(a) == index_at(b))
        .map(|rows| Zone { name: name_at(rows[0]), rows: rows.into() })
        .collect()
}
