//! Paired comparison of runs, on the wells and rows that all of them scored.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::stored::Run;
use crate::base::diagnostic::{Result, ensure};
use crate::base::results::FORMAT_VERSION;
use crate::base::{files, stats};
use crate::training::evaluation::comparison::{Comparison, TargetComparison, WellRow};
use crate::training::evaluation::metrics::{self, Metrics, OPTIMISTIC, WellScore};

/// One run's view of one well: the measured and predicted value at each scored row, by depth and repeat. A label
/// stands as its checksum.
type Scored = BTreeMap<(i64, usize), (f64, f64)>;

fn scored(run: &Run, score: &WellScore) -> Result<Scored> {
    let target = &score.target;
    let mut logs = run.held_out_logs(&score.file, std::slice::from_ref(target), &[])?;
    let names = [target.clone(), format!("{target}_PRED")];
    for name in names.iter().filter(|_| score.is_of_class()) {
        let labels = logs.labels(name);
        let number = |row: usize| Some(f64::from(crc32c::crc32c(labels.as_ref()?.at(row)?.as_bytes())));
        logs.insert(name, (0..logs.rows).map(|row| number(row).unwrap_or(f64::NAN)).collect());
    }
    let [measured, predicted] = names.map(|name| logs.valid(&name));
    let mut found = Scored::new();
    for row in run.counted_rows(&logs, target) {
        let millimetres = logs.depth_m().map_or(row as i64, |depth| (depth[row] * 1e3).round() as i64);
        let repeat = found.range((millimetres, 0)..(millimetres + 1, 0)).count();
        found.insert((millimetres, repeat), (measured[row], predicted[row]));
    }
    Ok(found)
}

impl Comparison {
    pub fn of_runs(folders: &[PathBuf], metric: &str) -> Result<Self> {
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
        let is_class = runs.iter().any(|run| run.scores.confusion.contains_key(target));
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
                let accuracy =
                    || stats::mean(measured.iter().zip(&predicted).map(|(own, other)| f64::from(own == other)));
                if is_class { accuracy() } else { Metrics::new(&measured, &predicted).get(&self.metric) }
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
        if let (false, Some(unit)) = (wells.is_empty(), runs[0].scores.units.get(target)) {
            self.targets.insert(target.into(), TargetComparison::new(unit, is_class, &self.runs, wells));
        }
        Ok(())
    }
}
