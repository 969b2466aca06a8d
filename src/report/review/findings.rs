//! The stretches of a well that screening replaces, or doubts and keeps, and how much each matters.

use serde::Serialize;

use crate::base::stats;
use crate::scoring::deliver::DOUBTFUL;
use crate::scoring::predict::Prediction;
use crate::scoring::screen;
use crate::well::bad_intervals::Action;
use crate::well::depth_order::{index_of, rows_downwards};
use crate::well::faults::{Cause, as_slowness};
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;
use crate::well::{DepthOrder, Logs};

/// The change that is assumed where a measurement gives way to null, as a share of that measurement.
const CHANGE_TO_NULL: f64 = 0.1;
/// A change in a log that bears on neither time nor impedance counts for this much.
const WEIGHT_OF_OTHER_LOGS: f64 = 0.25;
/// Even a sure edit is worth a look if it is large.
const LEAST_UNSURENESS: f64 = 0.25;
/// A stretch that was kept is shown if some of it is more likely bad than good.
const LIKELY: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Replace,
    Keep,
}

impl From<Action> for Outcome {
    fn from(action: Action) -> Self {
        if action == Action::Keep { Self::Keep } else { Self::Replace }
    }
}

/// What replacing a stretch does, or would do.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Effect {
    /// In two-way time along the hole, for a compressional sonic.
    time_ms: Option<f64>,
    /// The mean size of the change, which is that in impedance for a sonic or a density.
    change_percent: Option<f64>,
    /// How much it moves, times how unsure it is.
    pub weight: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    curve: String,
    pub top: f64,
    pub base: f64,
    action: Outcome,
    cause: &'static str,
    /// The mean probability that its measurements are bad.
    confidence: f64,
    #[serde(flatten)]
    pub effect: Effect,
}

impl Effect {
    fn new(prediction: &Prediction, rows: &[usize], step_m: f64, confidence: f64) -> Self {
        let Prediction { target, measured, mended, filled, stand_in, .. } = prediction;
        let other = if mended[rows[0]].is_some() { filled } else { stand_in };
        let [before, after] =
            [measured, other].map(|curve| as_slowness(target, &Vec::from_iter(rows.iter().map(|&row| curve[row]))));
        let pairs = || before.iter().zip(&after).filter(|(before, after)| !(*before + *after).is_nan());
        let shares = pairs().map(|(before, after)| (after - before).abs() / before.abs().max(after.abs()).max(1e-30));
        let change = Some(stats::mean(shares)).filter(|change| change.is_finite());
        let one_way_s = pairs().map(|(before, after)| step_m * (after - before) / SLOWNESS_TIMES_VELOCITY).sum::<f64>();

        let elastic = LogRules::of(target).elastic;
        let measured_m = stats::present(&before).count() as f64 * step_m;
        let moved = measured_m * change.unwrap_or(CHANGE_TO_NULL) * elastic.map_or(WEIGHT_OF_OTHER_LOGS, |_| 1.0);
        let unsureness = LEAST_UNSURENESS + confidence.min(1.0 - confidence);
        Self {
            time_ms: change.filter(|_| elastic == Some(Elastic::Compressional)).map(|_| 2e3 * one_way_s),
            change_percent: change.map(|share| 100.0 * share),
            weight: moved * unsureness,
        }
    }
}

/// Those of one target, from the top down. They are screening's own, whatever the user has said of them since. A value
/// that is out of its range is none, since nobody can keep it.
pub fn in_target(logs: &Logs, prediction: &Prediction, keeps_measured: bool) -> Vec<Finding> {
    let Prediction { target, measured, predicted, stand_in, mended, .. } = prediction;
    let verdict = prediction.unruled_verdict.as_ref().unwrap_or(&prediction.verdict);
    let mut unruled = logs.clone();
    unruled.rulings.clear();
    let (faults, rulings) =
        (screen::remaining_faults(&unruled, target, verdict, stand_in), logs.rulings_by_row(target));
    let found_at = |row: usize| {
        let replaced = if rulings[row].is_some() { faults[row].filter(|_| !keeps_measured) } else { mended[row] };
        let is_doubted = verdict.faults[row].is_some() || verdict.probability[row] >= DOUBTFUL;
        match replaced {
            Some(Cause::OutOfRange) => None,
            Some(cause) => Some((Outcome::Replace, cause.name())),
            None if !is_doubted || (measured[row] + predicted[row]).is_nan() => None,
            None => Some((Outcome::Keep, verdict.faults[row].map_or("", Cause::name))),
        }
    };
    let (index, step_m, mut findings) = (index_of(logs), DepthOrder::of(logs).step_m, Vec::new());
    for rows in rows_downwards(logs).chunk_by(|&a, &b| found_at(a) == found_at(b)) {
        let is_likely_bad = |&row: &usize| verdict.faults[row].is_some() || verdict.probability[row] >= LIKELY;
        let Some((action, cause)) = found_at(rows[0]).filter(|_| rows.iter().any(is_likely_bad)) else { continue };
        let confidence = stats::mean(rows.iter().map(|&row| verdict.probability[row].into()));
        let (top, base) = (index[rows[0]], index[rows[rows.len() - 1]]);
        let effect = Effect::new(prediction, rows, step_m, confidence);
        findings.push(Finding { curve: target.clone(), top, base, action, cause, confidence, effect });
    }
    findings
}
