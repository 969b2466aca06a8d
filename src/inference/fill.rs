//! Filling a measured curve's gaps with the prediction, as it is or tied to the measurements around each gap.

use crate::stats;
use crate::well::{Logs, casing, coarse, grid::Grid};

/// One scale at which the model's error at a gap's edge is carried into the gap.
struct Scale {
    /// The error is averaged over this length outside the gap, and fades over the next inside it.
    average_m: f64,
    fade_m: f64,
    /// Its part in the variance of the error.
    variance_share: f64,
}

const SCALES: [Scale; 3] = [
    Scale { average_m: 50.0, fade_m: 150.0, variance_share: 0.35 },
    Scale { average_m: 5.0, fade_m: 8.0, variance_share: 0.3 },
    Scale { average_m: 0.0, fade_m: 0.6, variance_share: 0.35 },
];

/// A value per row.
pub struct Filled {
    pub values: Vec<f64>,
    /// The size of its error, as a share of the prediction's: 0 where it is measured, and 1 far from any measurement.
    uncertainty: Vec<f64>,
    range: (f64, f64),
}

/// What the errors beside each gap say of those in it, a value per grid sample.
struct Carried {
    /// 0 far from any measurement.
    errors: Vec<f64>,
    /// The share of the error's variance that is left.
    unexplained: Vec<f64>,
}

/// The measurement where there is one, else the prediction. With a grid, the
/// prediction is first corrected by the errors that it makes beside the gap.
pub fn fill(logs: &Logs, target: &str, predicted: &[f64], corrects_bias: Option<&Grid>) -> Filled {
    let measured = coarse::between_samples(logs, target);
    let mut filled =
        Filled { values: predicted.to_vec(), uncertainty: vec![1.0; logs.rows], range: logs.range(target) };
    if let Some(grid) = corrects_bias {
        let (stuck, cased, (min, max)) = (logs.stuck(target), casing::cased(logs), filled.range);
        let error = |row: usize| if stuck[row] || cased[row] { f64::NAN } else { measured[row] - predicted[row] };
        let errors: Vec<f64> = (0..measured.len()).map(error).collect();
        let carried = carry(&grid.resample(&errors), grid.depth_m(1) - grid.depth_m(0));
        for (value, correction) in filled.values.iter_mut().zip(grid.restore(&carried.errors)) {
            *value = (*value + correction).clamp(min, max);
        }
        filled.uncertainty = grid.restore(&carried.unexplained).into_iter().map(f64::sqrt).collect();
    }
    for (row, &value) in measured.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        (filled.values[row], filled.uncertainty[row]) = (value, 0.0);
    }
    filled
}

impl Filled {
    /// The prediction's band, moved onto this curve and narrowed near measurements.
    pub fn band(&self, predicted: &[f64], interval: &[Vec<f64>; 2]) -> [Vec<f64>; 2] {
        let at = |edge: &[f64], row: usize| match self.uncertainty[row] {
            0.0 => self.values[row],
            share => (self.values[row] + share * (edge[row] - predicted[row])).clamp(self.range.0, self.range.1),
        };
        interval.each_ref().map(|edge| (0..edge.len()).map(|row| at(edge, row)).collect())
    }
}

fn carry(errors: &[f64], step_m: f64) -> Carried {
    // Even beside a measurement, a row that has none keeps some of the shortest scale's error.
    let least_unexplained = SCALES[2].variance_share / 2.0;
    let mut carried = Carried {
        errors: errors.iter().map(|&e| if e.is_nan() { 0.0 } else { e }).collect(),
        unexplained: errors.iter().map(|e| if e.is_nan() { 1.0 } else { least_unexplained }).collect(),
    };
    for gap in stats::runs(errors.len(), |i| errors[i].is_nan()) {
        let mut explained = [0.0; 2];
        for Scale { average_m, fade_m, variance_share } in SCALES {
            let reach = (average_m / step_m) as usize + 1;
            let beside = [
                &errors[gap.start.saturating_sub(reach)..gap.start],
                &errors[gap.end..(gap.end + reach).min(errors.len())],
            ];
            let means = beside.map(|errors| stats::mean(errors.iter().copied()));
            let [above, below] = [means[0] - explained[0], means[1] - explained[1]];
            explained = means;
            for i in gap.clone() {
                let [a, b] = [i + 1 - gap.start, gap.end - i].map(|steps| (-(steps as f64) * step_m / fade_m).exp());
                // The conditional mean of a process with exponential memory given one end or both, and the share of
                // its variance that they explain.
                let (mean, share) = match (above.is_nan(), below.is_nan()) {
                    (false, false) => {
                        let [of_above, of_below] =
                            [a * (1.0 - b * b), b * (1.0 - a * a)].map(|w| w / (1.0 - a * a * b * b));
                        (above * of_above + below * of_below, a * of_above + b * of_below)
                    }
                    (false, true) => (above * a, a * a),
                    (true, false) => (below * b, b * b),
                    (true, true) => (0.0, 0.0),
                };
                carried.errors[i] += mean;
                carried.unexplained[i] = (carried.unexplained[i] - variance_share * share).max(least_unexplained);
            }
        }
    }
    carried
}

#[cfg(test)]
mod tests {
    use super::{Carried, carry};

    #[test]
    fn a_bias_is_met_at_both_edges_and_fades_far_away() {
        let errors: Vec<f64> = (0..20_000)
            .map(|i| {
                if i < 500 {
                    8.0
                } else if (600..1100).contains(&i) {
                    -4.0
                } else {
                    f64::NAN
                }
            })
            .collect();
        let Carried { errors: carried, unexplained } = carry(&errors, 0.15);
        assert!(unexplained[500] < 0.25 && unexplained[500] < unexplained[550] && unexplained[19_999] > 0.999);
        assert!(
            (carried[500] - 8.0).abs() < 0.2 && (carried[599] + 4.0).abs() < 0.2 && (carried[550] - 2.0).abs() < 0.2
        );
        assert!((carried[1100] + 4.0).abs() < 0.1 && carried[19_999].abs() < 1e-6);
        assert_eq!(carry(&[f64::NAN; 3], 0.15).errors, [0.0; 3]);
    }
}
