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
}

/// One limit, and how a model stands against it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub target: String,
    /// `rmse` or `coverage`.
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

    /// Those that have a limit.
    pub(crate) fn targets(&self) -> Vec<String> {
        self.max_rmse.keys().chain(self.min_coverage.keys()).map(|target| names::tidy(target)).collect()
    }

    /// Refuses limits that cannot be meant, or that are on none of the `targets`.
    pub(crate) fn check_limits(&self, targets: &[String]) -> Result<()> {
        for target in self.max_rmse.keys().chain(self.min_coverage.keys()) {
            let known = targets.join(", ");
            ensure!(
                targets.contains(&names::tidy(target)),
                "there is a limit on {target}, but what is evaluated is {known}"
            );
        }
        for (target, limit) in &self.max_rmse {
            ensure!(
                (0.0..f64::INFINITY).contains(limit),
                "the limit on the RMSE of {target} is {limit}; it must be 0 or more"
            );
        }
        for (target, limit) in &self.min_coverage {
            ensure!(
                (0.0..=1.0).contains(limit),
                "the limit on the coverage of {target} is {limit}; it must be from 0 to 1"
            );
        }
        Ok(())
    }

    pub(crate) fn checks(&self, scores: &Scores) -> Vec<Check> {
        let mut checks = Vec::new();
        for (metric, limits) in [("rmse", &self.max_rmse), ("coverage", &self.min_coverage)] {
            for (target, &limit) in limits {
                let target = names::tidy(target);
                let value = scores.summary.get(&target).map(|own| own.get(metric)).filter(|value| !value.is_nan());
                let passed = value.is_some_and(|value| if metric == "rmse" { value <= limit } else { value >= limit });
                checks.push(Check { target, metric: metric.into(), limit, value, passed });
            }
        }
        checks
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
            None if is_ceiling => {
                write!(f, "{target} {metric} is unknown: no well has both a measurement and a prediction")
            }
            None => write!(f, "{target} {metric} is unknown: the model has no band, or no well has a measurement"),
        }
    }
}
