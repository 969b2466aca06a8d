//! Searching for settings, scored on validation wells taken from the training wells. Blind wells take no part.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::space::{self, Settings, Space};
use crate::base::diagnostic::{Context, Result, ensure, notice};
use crate::base::observer::{Observer, Task};
use crate::base::results::FORMAT_VERSION;
use crate::base::table::{Table, figure};
use crate::base::{files, parallel, stats};
use crate::config::{Config, Scheme, Source, Strategy};
use crate::nn::kernels::Compute;
use crate::outputs::{Claim, Existing, Inputs, Output, layout};
use crate::scoring::predict::predict;
use crate::training::evaluation::cross_validate::{Plan, workers};
use crate::training::evaluation::metrics::WellScore;
use crate::training::field::folds::{self, Fold};
use crate::training::runs::stored;
use crate::training::start::{self, ResolvedConfig};
use crate::training::{self, FitContext};

pub const FILE: &str = "history.json";
const MAX_TRIALS: usize = 100_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trial {
    pub format_version: u32,
    pub number: usize,
    pub iteration: usize,
    pub settings: BTreeMap<String, toml::Value>,
    /// The mean over validation wells and targets; absent if the trial failed.
    pub score: Option<f64>,
    pub error: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    pub format_version: u32,
    pub objective: String,
    pub validation_wells: Vec<String>,
    pub trials: Vec<Trial>,
}

impl Search {
    pub fn best(&self) -> Option<(&Trial, f64)> {
        self.trials.iter().filter_map(|trial| Some((trial, trial.score?))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    pub fn table<'a>(&self, trials: impl Iterator<Item = &'a Trial>) -> Table {
        let keys = self.trials.iter().take(1).flat_map(|trial| trial.settings.keys()).map(String::as_str);
        let mut table = Table::new(["trial", "iteration", &self.objective].into_iter().chain(keys).chain(["error"]));
        for trial in trials {
            let head = [
                trial.number.to_string(),
                trial.iteration.to_string(),
                trial.score.map(|s| format!("{s:.5}")).unwrap_or_default(),
            ];
            let values =
                trial.settings.values().map(|value| value.as_str().map_or_else(|| value.to_string(), Into::into));
            table.push(head.into_iter().chain(values).chain([trial.error.clone().unwrap_or_default()]));
        }
        table
    }
}

struct Tuner<'a> {
    source: &'a Source,
    plan: Plan,
    folds: Vec<Fold>,
    out: &'a Path,
    compute: &'a Compute,
    observer: &'a dyn Observer,
    progress: Task<'a>,
    search: Search,
}

pub fn run(
    source: &Source,
    resolved: ResolvedConfig,
    out: &Path,
    existing: Existing,
    compute: &Compute,
    observer: &dyn Observer,
) -> Result<(Search, Claim)> {
    let config = resolved.config.clone();
    let (tune, space) = (&config.tune, Space::new(&config.tune.space)?);
    ensure!(
        (1..=MAX_TRIALS).contains(&tune.particles.saturating_mul(tune.iterations)),
        "tune.particles times tune.iterations must be from 1 to {MAX_TRIALS}"
    );
    ensure!(
        (0.05..=0.5).contains(&tune.share) && tune.folds >= 1,
        "tune.share must be from 0.05 to 0.5, and tune.folds at least 1"
    );
    // A misspelt key should stop the search, not fail every trial.
    source.with(&space.settings(&vec![0.5; space.dimensions()])).context("tune.space")?;
    let grid = if tune.method == Strategy::Grid { space.grid(MAX_TRIALS)? } else { Vec::new() };

    let plan = observer.gather(|warnings| Plan::new(resolved, warnings))?;
    let open: Vec<usize> = (0..plan.wells.len()).filter(|&w| !plan.wells[w].blind).collect();
    let mut folds = folds::grouped(
        &plan.wells,
        &open,
        if tune.folds > 1 { tune.folds } else { tune.share.recip().round() as usize },
        &config,
    );
    ensure!(
        folds.len() > 1,
        "tuning needs at least 2 wells that are not blind, and that no starting model has learnt from"
    );
    folds.truncate(tune.folds);
    let leak = config.validation.scheme != Scheme::BlindWells;
    if leak {
        observer.warn(notice!(Code::NotBlind, "no well is kept blind, so cross-validating best.toml on these wells will be optimistic; use the blind-wells scheme"));
    }
    let mut pinned = plan.settings(compute)?;
    pinned.insert("tune".into(), toml::Value::try_from(tune)?);
    let inputs = Inputs::of([plan.inputs(), vec![source.path().into()]].concat());
    let claim = stored::claim(Output { inputs, ..Output::new(out, &layout::SEARCH) }, existing, &pinned, observer)?;
    let out = claim.path();

    let validation_wells = folds.iter().flat_map(|fold| &fold.test).map(|&w| plan.wells[w].logs.name.clone()).collect();
    let search = Search {
        format_version: FORMAT_VERSION,
        objective: tune.objective.to_string(),
        validation_wells,
        trials: Vec::new(),
    };
    let progress = Task::start(
        observer,
        "trials".into(),
        0,
        if grid.is_empty() { tune.particles * tune.iterations } else { grid.len() },
    );
    let mut tuner = Tuner { source, plan, folds, out, compute, observer, progress, search };
    match tune.method {
        Strategy::Grid => _ = tuner.generation(grid)?,
        Strategy::Swarm => space::swarm(tune, space.dimensions(), config.seed, |at| {
            tuner.generation(at.iter().map(|p| space.settings(p)).collect())
        })?,
    }
    let search = tuner.finish();
    crate::formats::write_csv(&out.join("history.csv"), &search.table(search.trials.iter()))?;
    files::write_json(&out.join(FILE), &search)?;
    let (best, score) = search.best().with_context(|| {
        format!("every trial failed; the first: {}", search.trials[0].error.as_deref().unwrap_or(""))
    })?;
    let mut table = source.with(&best.settings.clone().into_iter().collect::<Settings>())?.table;
    table.remove("tune");
    let caveat =
        if leak { "\n# These wells chose the settings, so cross-validation on them is optimistic." } else { "" };
    let heading = format!("# Trial {}: validation {} {}.{caveat}", best.number, search.objective, figure(score));
    files::write(&out.join("best.toml"), format!("{heading}\n{}", toml::to_string(&table)?))?;
    Ok((search, claim))
}

impl Tuner<'_> {
    fn finish(self) -> Search {
        self.search
    }

    /// Scores the next trials. Each is stored as it ends, and the search is seeded, so a resume replays them.
    fn generation(&mut self, all: Vec<Settings>) -> Result<Vec<f64>> {
        let iteration = self.search.trials.last().map_or(0, |trial| trial.iteration + 1);
        let numbered: Vec<(usize, Settings)> = (self.search.trials.len()..).zip(all).collect();
        let trials =
            parallel::on_workers(&numbered, workers(&self.plan.config, self.compute), |(number, settings)| {
                let path = self.out.join("trials").join(format!("{number:05}.json"));
                let trial = if path.exists() {
                    files::read_versioned(&path, FORMAT_VERSION)?
                } else {
                    let named: BTreeMap<_, _> = settings.iter().cloned().collect();
                    let (score, error) = match self.search.trials.iter().find(|earlier| earlier.settings == named) {
                        Some(same) => (same.score, same.error.clone()),
                        None => self
                            .score(settings)
                            .map_or_else(|error| (None, Some(error.with_flags())), |score| (Some(score), None)),
                    };
                    self.observer.check_cancelled()?;
                    parallel::check_fellow_jobs()?;
                    self.compute.check()?;
                    let trial = Trial {
                        format_version: FORMAT_VERSION,
                        number: *number,
                        iteration,
                        settings: named,
                        score,
                        error,
                    };
                    files::write_json(&path, &trial)?;
                    trial
                };
                self.progress.advance(
                    &trial
                        .score
                        .map_or("failed".into(), |score| format!("{} {}", self.search.objective, figure(score))),
                );
                Ok(trial)
            })?;
        self.search.trials.extend(trials.iter().cloned());
        Ok(trials.iter().map(|trial| trial.score.unwrap_or(f64::INFINITY)).collect())
    }

    fn score(&self, settings: &Settings) -> Result<f64> {
        let mut config: Config = start::resolve(&self.source.with(settings)?, self.plan.start.as_deref())?;
        config.validation.intervals = false;
        let mut scores = Vec::new();
        for fold in &self.folds {
            let (model, _) = training::fit(
                &config,
                &self.plan.select_wells(fold)?,
                &FitContext::new(self.compute, self.observer, self.plan.start.as_deref()),
            )?;
            for logs in fold.test.iter().map(|&w| &self.plan.wells[w].logs) {
                let predictions = predict(&model, logs, self.compute)?;
                scores.extend(
                    predictions.iter().filter_map(|prediction| WellScore::new(logs, prediction, None, [""; 2])),
                );
            }
        }
        let of_target = |target: &String| {
            let error = |score: &WellScore| match score.is_of_class() {
                true => 1.0 - score.metrics.get("accuracy"),
                false => score.metrics.get(&self.search.objective),
            };
            stats::mean(scores.iter().filter(|score| score.target == *target).map(error))
        };
        Some(stats::mean(config.data.targets.iter().map(of_target)))
            .filter(|score| score.is_finite())
            .context("no validation row could be scored")
    }
}
