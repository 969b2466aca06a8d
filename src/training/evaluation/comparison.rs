//! Runs or models set against each other well by well, with paired tests.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::wilcoxon;
use crate::base::stats;
use crate::base::table::{Table, figure};

pub const FILE: &str = "comparison.json";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    pub format_version: u32,
    pub runs: Vec<String>,
    pub metric: String,
    pub targets: BTreeMap<String, TargetComparison>,
    /// Where the runs differ in what they scored.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TargetComparison {
    pub unit: String,
    /// A class is compared by its accuracy, whatever the metric of the others.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_class: bool,
    pub wells: Vec<WellRow>,
    pub tests: Vec<PairedTest>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WellRow {
    pub well: String,
    pub rows: usize,
    /// The metric in each run.
    #[serde(deserialize_with = "crate::base::results::nullable::list")]
    pub values: Vec<f64>,
}

/// Differences are `a` minus `b`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PairedTest {
    pub a: String,
    pub b: String,
    pub statistic: f64,
    pub p_value: f64,
    #[serde(deserialize_with = "crate::base::results::nullable::one")]
    pub mean_difference: f64,
    #[serde(deserialize_with = "crate::base::results::nullable::one")]
    pub median_difference: f64,
}

impl Comparison {
    pub fn metric_of(&self, target: &TargetComparison) -> &str {
        if target.is_class { "accuracy" } else { &self.metric }
    }

    pub fn well_table(&self, target: &TargetComparison) -> Table {
        let mut table = Table::new(["well", "rows"].into_iter().chain(self.runs.iter().map(String::as_str)));
        for well in &target.wells {
            table.push(
                [well.well.clone(), well.rows.to_string()].into_iter().chain(well.values.iter().map(|&v| figure(v))),
            );
        }
        let moments = |run: usize| stats::Moments::of(target.wells.iter().map(|well| well.values[run]));
        for (name, statistic) in [("mean", stats::Moments::mean as fn(&_) -> f64), ("sd", stats::Moments::sample_sd)] {
            table.push(
                [name.into(), String::new()]
                    .into_iter()
                    .chain((0..self.runs.len()).map(|run| figure(statistic(&moments(run))))),
            );
        }
        table
    }
}

impl TargetComparison {
    /// Tests each pair of the runs or models that have these `names`.
    pub fn new(unit: &str, is_class: bool, names: &[String], wells: Vec<WellRow>) -> Self {
        let mut tests = Vec::new();
        for a in 0..names.len() {
            for b in a + 1..names.len() {
                let differences: Vec<f64> = wells.iter().map(|well| well.values[a] - well.values[b]).collect();
                let (statistic, p_value) = wilcoxon::test(&differences);
                tests.push(PairedTest {
                    a: names[a].clone(),
                    b: names[b].clone(),
                    statistic,
                    p_value,
                    mean_difference: stats::mean(differences.clone()),
                    median_difference: stats::median(differences),
                });
            }
        }
        Self { unit: unit.into(), is_class, wells, tests }
    }

    pub fn test_table(&self) -> Table {
        let mut table = Table::new(["a", "b", "mean a-b", "median a-b", "W", "p"]);
        for test in &self.tests {
            let numbers = [
                figure(test.mean_difference),
                figure(test.median_difference),
                test.statistic.to_string(),
                figure(test.p_value),
            ];
            table.push([test.a.clone(), test.b.clone()].into_iter().chain(numbers));
        }
        table
    }

    /// What a reader must know before trusting the p-values.
    pub fn caveat(&self) -> String {
        let few = if self.wells.len() < 6 { " With fewer than 6 wells p cannot fall below 0.05." } else { "" };
        let many = if self.tests.len() > 1 { " p is not corrected for the number of pairs." } else { "" };
        format!("Exact two-sided Wilcoxon signed-rank test over {} wells.{few}{many}", self.wells.len())
    }
}

impl std::fmt::Display for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        for (name, target) in &self.targets {
            writeln!(
                f,
                "{name} ({}): {} per well\n{}\n",
                target.unit,
                self.metric_of(target),
                self.well_table(target)
            )?;
            if !target.tests.is_empty() {
                writeln!(f, "{}\n{}\n", target.caveat(), target.test_table())?;
            }
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))
    }
}
