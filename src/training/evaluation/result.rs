//! What an evaluation of stored models has found: `evaluation.json`, and its tables.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use super::gate::Check;
use super::metrics::Scores;
use crate::base::table::{Table, figure};
use crate::scoring::input_drift::{self, BatchDrift, LogDrift};

pub const FILE: &str = "evaluation.json";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evaluation {
    /// Those of the first model, under the keys that a run's `metrics.json` has.
    #[serde(flatten)]
    pub scores: Scores,
    pub models: Vec<ModelScores>,
    /// Of the models' RMSEs or accuracies, if there are several.
    pub comparison: Option<Comparison>,
    #[serde(default)]
    pub drift: Drift,
    /// The first model against each limit.
    pub checks: Vec<Check>,
    /// Why each file or well that could not be evaluated could not.
    pub faults: Vec<String>,
    /// Whether every limit is kept in blind wells, and nothing failed.
    pub passed: bool,
}

/// Of the first model's input logs, in wells with a measurement and without.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Drift {
    pub summary: BTreeMap<String, BatchDrift>,
    pub wells: Vec<LogDrift>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ModelScores {
    pub name: String,
    pub checksum: String,
    /// The evaluated wells that it has learnt from.
    pub training_wells: Vec<String>,
    #[serde(flatten)]
    pub scores: Scores,
}

impl ModelScores {
    pub fn headline(&self, target: &str) -> String {
        let (mean, unit) = (&self.scores.summary[target], &self.scores.units[target]);
        let wells = super::metrics::per_well(&self.scores.wells, target).len();
        if self.scores.confusion.contains_key(target) {
            let [accuracy, f1] = ["accuracy", "f1"].map(|name| figure(mean.get(name)));
            return format!("{}, {target}: mean accuracy {accuracy} over {wells} well(s), F1 {f1}", self.name);
        }
        let mut text = format!(
            "{}, {target}: mean RMSE {} {unit} over {wells} well(s), bias {}",
            self.name,
            figure(mean.get("rmse")),
            figure(mean.get("bias"))
        );
        if !mean.get("coverage").is_nan() {
            text += &format!(", {:.0} % inside P10-P90", 100.0 * mean.get("coverage"));
        }
        if let Some(aids) = self.scores.aids_of(target) {
            text += &format!(", with measured {aids}; RMSE {} without", figure(mean.get("rmse_unaided")));
        }
        text
    }

    pub fn caveat(&self) -> Option<String> {
        let (name, wells) = (&self.name, self.training_wells.join(", "));
        (!wells.is_empty()).then(|| format!("{name} was trained on {wells}, so its figures are not blind ones"))
    }
}

impl Evaluation {
    /// What the first model has not kept of the gate: a limit, or that its wells be blind.
    pub fn breaches(&self) -> Vec<String> {
        let missed = self.checks.iter().filter(|check| !check.passed).map(Check::to_string);
        missed.chain(self.leak()).collect()
    }

    fn leak(&self) -> Option<String> {
        self.models.first().filter(|_| !self.checks.iter().all(Check::is_of_drift))?.caveat()
    }

    /// Why it has not passed.
    pub fn failures(&self) -> Vec<String> {
        [self.breaches(), self.faults.clone()].concat()
    }

    /// Every figure, one row for each model and well or formation.
    pub fn csv(&self) -> Table {
        let mut table = Table::new(["model".to_owned()].into_iter().chain(self.scores.csv().0.remove(0)));
        for model in &self.models {
            for row in model.scores.csv().0.into_iter().skip(1) {
                table.push([model.name.clone()].into_iter().chain(row));
            }
        }
        table
    }
}

impl std::fmt::Display for Evaluation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        for model in &self.models {
            for target in model.scores.summary.keys() {
                writeln!(f, "{}\n{}\n", model.headline(target), model.scores.table(target))?;
                model.scores.confusion.get(target).map_or(Ok(()), |own| writeln!(f, "{}\n", own.table()))?;
                model.scores.formation_table(target).map_or(Ok(()), |table| writeln!(f, "{table}\n"))?;
            }
        }
        self.comparison.iter().try_for_each(|comparison| write!(f, "{comparison}"))?;
        if self.checks.iter().any(Check::is_of_drift) {
            writeln!(f, "input drift\n{}\n", input_drift::table(&self.drift.summary))?;
        }
        for check in &self.checks {
            writeln!(f, "{}: {}: {check}", if check.passed { "passed" } else { "FAILED" }, self.models[0].name)?;
        }
        self.leak().map_or(Ok(()), |leak| writeln!(f, "FAILED: {leak}"))?;
        if !self.checks.is_empty() && !self.faults.is_empty() {
            writeln!(f, "FAILED: {} well(s) or file(s) could not be counted", self.faults.len())?;
        }
        Ok(())
    }
}
