//! Limits that a model must keep within to be released.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::metrics::Scores;
use crate::base::diagnostic::{Result, ensure};
use crate::base::table::figure;
use crate::scoring::input_drift::BatchDrift;
use crate::well::names;

const DRIFT: &str = "drift";

/// Limits on a model's mean figures over wells, by target or by input log. A gate is passed only if every well counts for
/// each of them. If one is on a target, the model must have learnt from none of the wells.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Gate {
    max_rmse: BTreeMap<String, f64>,
    min_coverage: BTreeMap<String, f64>,
    min_accuracy: BTreeMap<String, f64>,
    max_drift: BTreeMap<String, f64>,
}

/// One limit, and how a model stands against it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    /// For `drift`, an input log.
    pub target: String,
    /// `rmse`, `coverage`, `accuracy` or `drift`.
    pub metric: String,
    pub limit: f64,
    /// `None` if it could not be measured.
    pub value: Option<f64>,
    pub passed: bool,
}

impl Gate {
    /// A gate without limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// The largest mean of the wells' RMSEs, in the target's standard unit.
    pub fn max_rmse(mut self, target: &str, limit: f64) -> Self {
        self.max_rmse.insert(target.into(), limit);
        self
    }

    /// The least share of measurements between P10 and P90, from 0 to 1.
    pub fn min_coverage(mut self, target: &str, limit: f64) -> Self {
        self.min_coverage.insert(target.into(), limit);
        self
    }

    /// The least mean of the wells' accuracies in a class, from 0 to 1.
    pub fn min_accuracy(mut self, target: &str, limit: f64) -> Self {
        self.min_accuracy.insert(target.into(), limit);
        self
    }

    /// The largest mean size of the wells' shifts in an input log: in its standard unit, or in decades of a resistivity.
    /// It needs no measurement of a target.
    pub fn max_drift(mut self, log: &str, limit: f64) -> Self {
        self.max_drift.insert(log.into(), limit);
        self
    }

    /// Each with its metric and its curve.
    fn limits(&self) -> impl Iterator<Item = (&'static str, String, f64)> {
        let by_metric = [
            ("rmse", &self.max_rmse),
            ("coverage", &self.min_coverage),
            ("accuracy", &self.min_accuracy),
            (DRIFT, &self.max_drift),
        ];
        by_metric
            .into_iter()
            .flat_map(|(metric, limits)| limits.iter().map(move |(curve, &limit)| (metric, names::tidy(curve), limit)))
    }

    /// Those that have a limit.
    pub(crate) fn targets(&self) -> Vec<String> {
        self.limits().filter(|(metric, ..)| *metric != DRIFT).map(|(_, target, _)| target).collect()
    }

    /// Those whose drift has a limit.
    pub(crate) fn logs(&self) -> Vec<String> {
        self.max_drift.keys().map(|log| names::tidy(log)).collect()
    }

    /// Refuses limits that cannot be meant, or that are on none of the `targets` or input `logs`.
    pub(crate) fn check_limits(&self, targets: &[&str], logs: &[&str]) -> Result<()> {
        for (metric, curve, limit) in self.limits() {
            let (known, what) = if metric == DRIFT { (logs, "can drift") } else { (targets, "is evaluated") };
            ensure!(known.contains(&&*curve), "there is a limit on {curve}, but what {what} is {}", known.join(", "));
            let (most, range) = if is_a_ceiling(metric) { (f64::MAX, "0 or more") } else { (1.0, "from 0 to 1") };
            let name = if metric == "rmse" { "RMSE" } else { metric };
            ensure!((0.0..=most).contains(&limit), "the limit on the {name} of {curve} is {limit}; it must be {range}");
        }
        Ok(())
    }

    pub(crate) fn checks(&self, scores: &Scores, drift: &BTreeMap<String, BatchDrift>) -> Vec<Check> {
        let check = |(metric, target, limit): (&str, String, f64)| {
            let value = match metric {
                DRIFT => drift.get(&target).map(|drift| drift.mean_size),
                _ => scores.summary.get(&target).map(|own| own.get(metric)).filter(|value| !value.is_nan()),
            };
            let passed = value.is_some_and(|value| if is_a_ceiling(metric) { value <= limit } else { value >= limit });
            Check { target, metric: metric.into(), limit, value, passed }
        };
        self.limits().map(check).collect()
    }
}

fn is_a_ceiling(metric: &str) -> bool {
    ["rmse", DRIFT].contains(&metric)
}

impl Check {
    pub fn is_of_drift(&self) -> bool {
        self.metric == DRIFT
    }
}

impl std::fmt::Display for Check {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { target, metric, limit, value, passed } = self;
        let side = match (passed, is_a_ceiling(metric)) {
            (true, _) => "within",
            (false, true) => "over",
            (false, false) => "under",
        };
        match value {
            Some(value) => write!(f, "{target} {metric} is {}, {side} its limit of {limit}", figure(*value)),
            None if self.is_of_drift() => write!(f, "{target} {metric} is unknown: no well has enough of that log"),
            None if metric != "coverage" => {
                write!(
                    f,
                    "{target} {metric} is unknown: no well has both a measurement and a prediction, or it has no such figure"
                )
            }
            None => write!(f, "{target} {metric} is unknown: the model has no band, or no well has a measurement"),
        }
    }
}
