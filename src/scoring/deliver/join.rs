//! Joining a prediction to the measurements around each gap, so that the filled curve has no step.

use crate::base::stats;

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

/// Where the good log lies outside the band, the join leaves it over this length.
const INTO_BAND_M: f64 = 2.0;

/// What the errors beside each gap say of those in it, a value per grid sample.
pub struct Carried {
    /// 0 far from any measurement.
    pub errors: Vec<f64>,
    /// The share of the error's variance that is left.
    pub unexplained: Vec<f64>,
}

/// A band that holds under half of a well's good log is no limit there, and takes in that well's own P10 and P90.
pub fn widened_to_fit([mut low, mut high]: [Vec<f64>; 2], errors: &[f64]) -> [Vec<f64>; 2] {
    let compared = (0..errors.len()).filter(|&at| !errors[at].is_nan());
    if stats::mean(compared.map(|at| f64::from((low[at]..=high[at]).contains(&errors[at])))) < 0.5 {
        let [least, greatest] = stats::quantiles(errors.iter().copied(), [0.1, 0.9]);
        low.iter_mut().for_each(|own| *own = own.min(least));
        high.iter_mut().for_each(|own| *own = own.max(greatest));
    }
    [low, high]
}

/// `errors` are measured less predicted on an even grid, and null in the gaps. `margins` are the band's
/// edges less the prediction, which no join passes except to meet the log.
pub fn carry(errors: &[f64], margins: Option<&[Vec<f64>; 2]>, step_m: f64) -> Carried {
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
        for i in gap.clone() {
            let Some([low, high]) = margins.map(|[low, high]| [low[i], high[i]]) else { break };
            let steps_to =
                |edge: Option<usize>| edge.filter(|&at| at < errors.len()).map_or(usize::MAX, |at| at.abs_diff(i));
            let to_log_m = steps_to(gap.start.checked_sub(1)).min(steps_to(Some(gap.end))) as f64 * step_m;
            let within = carried.errors[i].max(low.min(0.0)).min(high.max(0.0));
            carried.errors[i] = within + (carried.errors[i] - within) * (-(to_log_m / INTO_BAND_M).powi(2)).exp();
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
        let Carried { errors: carried, unexplained } = carry(&errors, None, 0.15);
        assert!(unexplained[500] < 0.25 && unexplained[500] < unexplained[550] && unexplained[19_999] > 0.999);
        assert!(
            (carried[500] - 8.0).abs() < 0.2 && (carried[599] + 4.0).abs() < 0.2 && (carried[550] - 2.0).abs() < 0.2
        );
        assert!((carried[1100] + 4.0).abs() < 0.1 && carried[19_999].abs() < 1e-6);
        assert_eq!(carry(&[f64::NAN; 3], None, 0.15).errors, [0.0; 3]);

        let held = carry(&errors, Some(&[vec![-1.0; 20_000], vec![3.0; 20_000]]), 0.15).errors;
        assert!((held[500] - 8.0).abs() < 0.2 && held[540..560].iter().all(|own| (-1.001..3.001).contains(own)));
        assert!((held[1200] + 1.0).abs() < 1e-6);
    }
}
