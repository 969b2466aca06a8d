//! Paired comparison of runs, on the wells and rows that all of them scored.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::stored::Run;
use super::wilcoxon;
use crate::evaluation::metrics::{self, Metrics, OPTIMISTIC, WellScore};
use crate::inference::{Flag, scored_rows};
use crate::results::FORMAT_VERSION;
use crate::table::{Table, figure};
use crate::{files, stats};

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
    pub wells: Vec<WellRow>,
    pub tests: Vec<PairedTest>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WellRow {
    pub well: String,
    pub rows: usize,
    /// The metric in each run.
    #[serde(deserialize_with = "crate::results::nullable::list")]
    pub values: Vec<f64>,
}

/// Differences are `a` minus `b`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PairedTest {
    pub a: String,
    pub b: String,
    pub statistic: f64,
    pub p_value: f64,
    #[serde(deserialize_with = "crate::results::nullable::one")]
    pub mean_difference: f64,
    #[serde(deserialize_with = "crate::results::nullable::one")]
    pub median_difference: f64,
}

/// One run's view of one well: the measured and predicted value at each scored row, by depth and repeat.
type Scored = BTreeMap<(i64, usize), (f64, f64)>;

fn scored(run: &Run, score: &WellScore) -> Result<Scored> {
    let [target, predicted, flag] = ["", "_PRED", "_FLAG"].map(|ending| format!("{}{ending}", score.target));
    let logs = run.blind_logs(&score.file, &[target.clone(), predicted.clone(), flag.clone()])?;
    let (measured, predicted) = (logs.valid(&target), logs.valid(&predicted));
    let flags = logs.valid(&flag);
    let mut found = Scored::new();
    for row in scored_rows(&measured, &predicted, |row| Flag::InputMissing.is_in(flags[row] as u16)) {
        let millimetres = logs.depth_m().map_or(row as i64, |depth| (depth[row] * 1e3).round() as i64);
        let repeat = found.range((millimetres, 0)..(millimetres + 1, 0)).count();
        found.insert((millimetres, repeat), (measured[row], predicted[row]));
    }
    Ok(found)
}

impl Comparison {
    pub fn new(folders: &[PathBuf], metric: &str) -> Result<Self> {
        ensure!(
            metrics::NAMES.contains(&metric),
            "`{metric}` is not a metric; use one of {}",
            metrics::NAMES.join(", ")
        );
        let runs: Vec<Run> = folders.iter().map(|folder| Run::open(folder)).collect::<Result<_>>()?;
        let short: Vec<String> = folders.iter().map(|folder| files::file_name(folder)).collect();
        let distinct = short.iter().filter(|name| !name.is_empty()).collect::<BTreeSet<_>>().len() == short.len();
        let names = if distinct { short } else { folders.iter().map(|folder| folder.display().to_string()).collect() };
        let notes = runs
            .iter()
            .zip(&names)
            .filter(|(run, _)| run.scores.optimistic)
            .map(|(_, name)| format!("{name} is {OPTIMISTIC}"));
        let mut comparison = Self {
            format_version: FORMAT_VERSION,
            notes: notes.collect(),
            runs: names,
            metric: metric.into(),
            targets: BTreeMap::new(),
        };
        for target in runs.iter().flat_map(|run| run.scores.summary.keys()).collect::<BTreeSet<_>>() {
            comparison.add_target(&runs, target)?;
        }
        ensure!(
            !comparison.targets.is_empty(),
            "the runs share no scored well and target; {}",
            comparison.notes.join("; ")
        );
        Ok(comparison)
    }

    fn add_target(&mut self, runs: &[Run], target: &str) -> Result<()> {
        let key = |score: &WellScore| crate::well::name_key(&score.well);
        let of = |run: &'_ Run, well: &str| {
            run.scores.wells.iter().filter(|s| s.target == target && key(s) == well).cloned().collect::<Vec<_>>()
        };
        let all: BTreeMap<String, &str> = runs
            .iter()
            .flat_map(|run| &run.scores.wells)
            .filter(|s| s.target == target)
            .map(|s| (key(s), &*s.well))
            .collect();
        let (mut wells, mut left_out, mut trimmed) = (Vec::new(), Vec::new(), 0);
        for (well, name) in all {
            // Files of one well are one case to the test.
            let view = |run: &Run| {
                of(run, &well)
                    .iter()
                    .map(|score| scored(run, score))
                    .collect::<Result<Vec<_>>>()
                    .map(|files| files.into_iter().flatten().collect())
            };
            let views: Vec<Scored> = runs.iter().map(view).collect::<Result<_>>()?;
            let agrees = |key, measured: f64| {
                views
                    .iter()
                    .all(|view| view.get(key).is_some_and(|own| (own.0 - measured).abs() <= 1e-4 * measured.abs()))
            };
            let shared: Vec<_> = views[0].iter().filter(|(key, own)| agrees(key, own.0)).map(|(key, _)| key).collect();
            if shared.is_empty() {
                left_out.push(name);
                continue;
            }
            trimmed += usize::from(views.iter().any(|view| view.len() != shared.len()));
            let value = |view: &Scored| {
                let (measured, predicted): (Vec<f64>, Vec<f64>) = shared.iter().map(|key| view[key]).unzip();
                Metrics::new(&measured, &predicted).get(&self.metric)
            };
            wells.push(WellRow { well: name.into(), rows: shared.len(), values: views.iter().map(value).collect() });
        }
        if !left_out.is_empty() {
            self.notes
                .push(format!("{target}: left out, as the runs share no scored row of them: {}", left_out.join(", ")));
        }
        if trimmed > 0 {
            self.notes
                .push(format!("{target}: the runs scored different rows in {trimmed} well(s); only shared rows count"));
        }
        let test = |(a, b): (usize, usize)| {
            let differences: Vec<f64> = wells.iter().map(|well| well.values[a] - well.values[b]).collect();
            let (statistic, p_value) = wilcoxon::test(&differences);
            let (mean_difference, median_difference) = (stats::mean(differences.clone()), stats::median(differences));
            PairedTest {
                a: self.runs[a].clone(),
                b: self.runs[b].clone(),
                statistic,
                p_value,
                mean_difference,
                median_difference,
            }
        };
        let tests = (0..runs.len()).flat_map(|a| (a + 1..runs.len()).map(move |b| (a, b))).map(test).collect();
        if let (false, Some(unit)) = (wells.is_empty(), runs[0].scores.units.get(target)) {
            self.targets.insert(target.into(), TargetComparison { unit: unit.clone(), wells, tests });
        }
        Ok(())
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
            writeln!(f, "{name} ({}): {} per well\n{}\n", target.unit, self.metric, self.well_table(target))?;
            if !target.tests.is_empty() {
                writeln!(f, "{}\n{}\n", target.caveat(), target.test_table())?;
            }
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))
    }
}
