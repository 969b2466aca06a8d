//! Filling a measured curve's gaps with the prediction, as it is or tied to the measurements around each gap.

use crate::stats;
use crate::well::{Logs, resample::Grid};

/// The model's error at a gap's edge is carried into the gap at three scales. Each is the length over which the
/// error is averaged outside the gap and the length over which that part fades inside it, in metres.
const SCALES_M: [(f64, f64); 3] = [(50.0, 150.0), (5.0, 8.0), (0.0, 0.6)];

/// The measurement where there is one, else the prediction. With a grid, the
/// prediction is first corrected by the errors that it makes beside the gap.
pub fn fill(logs: &Logs, target: &str, predicted: &[f64], calibrate: Option<&Grid>) -> Vec<f64> {
    let measured = logs.valid(target);
    let mut guess = predicted.to_vec();
    if let Some(grid) = calibrate {
        let (stuck, (min, max)) = (logs.stuck(target), logs.range(target));
        let error = |row: usize| if stuck[row] { f64::NAN } else { measured[row] - predicted[row] };
        let errors: Vec<f64> = (0..measured.len()).map(error).collect();
        let corrections = grid.restore(&carry(&grid.resample(&errors), grid.depth_m(1) - grid.depth_m(0)));
        guess
            .iter_mut()
            .zip(corrections)
            .for_each(|(guess, correction)| *guess = (*guess + correction).clamp(min, max));
    }
    measured.iter().zip(guess).map(|(&measured, guess)| if measured.is_nan() { guess } else { measured }).collect()
}

/// The errors, with each gap filled by what the errors beside it suggest; 0 far from any.
fn carry(errors: &[f64], step_m: f64) -> Vec<f64> {
    let mut carried: Vec<f64> = errors.iter().map(|&e| if e.is_nan() { 0.0 } else { e }).collect();
    for gap in stats::runs(errors.len(), |i| errors[i].is_nan()) {
        let mut explained = [0.0; 2];
        for (average_m, fade_m) in SCALES_M {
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
                // The conditional mean of a process with exponential memory, given one end or both.
                carried[i] += match (above.is_nan(), below.is_nan()) {
                    (false, false) => (above * a * (1.0 - b * b) + below * b * (1.0 - a * a)) / (1.0 - a * a * b * b),
                    (false, true) => above * a,
                    (true, false) => below * b,
                    (true, true) => 0.0,
                };
            }
        }
    }
    carried
}

#[cfg(test)]
mod tests {
    use super::carry;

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
        let carried = carry(&errors, 0.15);
        assert!(
            (carried[500] - 8.0).abs() < 0.2 && (carried[599] + 4.0).abs() < 0.2 && (carried[550] - 2.0).abs() < 0.2
        );
        assert!((carried[1100] + 4.0).abs() < 0.1 && carried[19_999].abs() < 1e-6);
        assert_eq!(carry(&[f64::NAN; 3], 0.15), [0.0; 3]);
    }
}
