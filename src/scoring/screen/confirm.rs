//! A steady sonic that its prediction confirms is rock: it is neither replaced, nor hidden from the shear's prediction.
//!
//! A sonic in salt, in granite or in a uniform shale is as steady as one that is stuck or that reads steel. And a line
//! that was drawn through such rock is as good as a prediction.

use crate::base::stats::{self, Moments};
use crate::well::faults::{Cause, Faults, Verdict};
use crate::well::log_rules::LogRules;
use crate::well::{DepthOrder, Logs};

/// As shares of the measurement: how far the prediction may lie from it, and how much that may vary along the stretch.
const GREATEST_OFFSET: f64 = 0.08;
const GREATEST_SCATTER: f64 = 0.045;
/// The median departure from its level, as a share of that. Even salt has more.
const STEADIER_THAN_ROCK: f64 = 5e-4;
/// A stuck stretch up to this long gets that many times the leeway. A longer one gets none above this mean probability.
const SHORT_M: f64 = 25.0;
const LEEWAY_OF_A_SHORT_ONE: f64 = 2.0;
const SURE: f64 = 0.98;

/// The verdict's faults, but for the stretches whose measurement the prediction confirms.
pub fn remaining_faults(logs: &Logs, target: &str, verdict: &Verdict, predicted: &[f64]) -> Faults {
    let mut faults = verdict.faults.clone();
    if !LogRules::of(target).has_sonic_faults {
        return faults;
    }
    let measured = logs.valid(target);
    let (rulings, step_m) = (logs.rulings_by_row(target), DepthOrder::of(logs).step_m);
    let is_steady =
        |row: usize| matches!(verdict.faults[row], Some(Cause::StraightLine | Cause::Stuck | Cause::Casing));
    // One value, or a stated shoe, leaves no doubt.
    let is_exact = |row: usize| verdict.probability[row] == 1.0 && verdict.faults[row] != Some(Cause::StraightLine);
    for stretch in stats::runs(logs.rows, is_steady).into_iter().filter(|own| !own.clone().any(is_exact)) {
        let misfits = Moments::of(stretch.clone().map(|row| predicted[row] / measured[row] - 1.0));
        let is_short_line =
            stretch.len() as f64 * step_m <= SHORT_M && verdict.faults[stretch.start] != Some(Cause::Casing);
        let level = stats::median(measured[stretch.clone()].iter().copied());
        let unsteadiness = stats::median(measured[stretch.clone()].iter().map(|own| (own / level - 1.0).abs()));
        let is_sure = stats::mean(stretch.clone().map(|row| verdict.probability[row].into())) > SURE
            || unsteadiness < STEADIER_THAN_ROCK;
        let leeway = match (is_short_line, is_sure) {
            (true, _) => LEEWAY_OF_A_SHORT_ONE,
            (false, false) => 1.0,
            (false, true) => continue,
        };
        if misfits.mean().abs() < leeway * GREATEST_OFFSET && misfits.sd() < leeway * GREATEST_SCATTER {
            stretch.filter(|&row| rulings[row].is_none()).for_each(|row| faults[row] = None);
        }
    }
    faults
}
