//! Limits that a model must keep within to be released.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::metrics::Scores;
use crate::base::diagnostic::{Result, ensure};
use crate::base::table::figure;
use crate::well::names;

/// Limits on a model's mean figures over wells, by target. A gate that has any is passed only if every well counts
/// for each of them, and the model has learnt from none of the wells.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Gate {
    max_rmse: BTreeMap<String, f64>,
    min_coverage: BTreeMap<String, f64>,
    min_accuracy: BTreeMap<String, f64>,
}

/// One limit, and how a model stands against it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub target: String,
    /// `rmse`, `coverage` or `accuracy`.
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

    /// Each with its metric and its target.
    fn limits(&self) -> impl Iterator<Item = (&'static str, &String, f64)> {
        let by_metric = [("rmse", &self.max_rmse), ("coverage", &self.min_coverage), ("accuracy", &self.min_accuracy)];
        by_metric
            .into_iter()
            .flat_map(|(metric, limits)| limits.iter().map(move |(target, &limit)| (metric, target, limit)))
    }

    /// Those that have a limit.
    pub(crate) fn targets(&self) -> Vec<String> {
        self.limits().map(|(_, target, _)| names::tidy(target)).collect()
    }

    /// Refuses limits that cannot be meant, or that are on none of the `targets`.
    pub(crate) fn check_limits(&self, targets: &[String]) -> Result<()> {
        for (metric, target, limit) in self.limits() {
            let known = targets.join(", ");
            ensure!(
                targets.contains(&names::tidy(target)),
                "there is a limit on {target}, but what is evaluated is {known}"
            );
            let (name, most, range) =
                if metric == "rmse" { ("RMSE", f64::MAX, "0 or more") } else { (metric, 1.0, "from 0 to 1") };
            ensure!(
                (0.0..=most).contains(&limit),
                "the limit on the {name} of {target} is {limit}; it must be {range}"
            );
        }
        Ok(())
    }

    pub(crate) fn checks(&self, scores: &Scores) -> Vec<Check> {
        let check = |(metric, target, limit): (&str, &String, f64)| {
            let target = names::tidy(target);
            let value = scores.summary.get(&target).map(|own| own.get(metric)).filter(|value| !value.is_nan());
            let passed = value.is_some_and(|value| if metric == "rmse" { value <= limit } else { value >= limit });
            Check { target, metric: metric.into(), limit, value, passed }
        };
        self.limits().map(check).collect()
    }
}

impl std::fmt::Display for Check {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { target, metric, limit, value, passed } = self;
        let is_ceiling = metric == "rmse";
        let side = match (passed, is_ceiling) {
            (true, _) => "within",
            (false, true) => "over",
            (false, false) => "under",
        };
        match value {
            Some(value) => write!(f, "{target} {metric} is {}, {side} its limit of {limit}", figure(*value)),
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
