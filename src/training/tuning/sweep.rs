//! One run per combination of the settings listed in `[sweep]`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::Value;

use super::space::{self, Settings};
use crate::base::diagnostic::{Context, Error, Result, Warning, bail, ensure};
use crate::base::observer::Observer;
use crate::base::results::{FORMAT_VERSION, nullable};
use crate::base::table::{Table, figure};
use crate::base::{files, stats};
use crate::config::{Config, Source, flatten};
use crate::model::Model;
use crate::nn::kernels::Compute;
use crate::outputs::{Claim, Existing, Inputs, Output, layout};
use crate::scoring::predict::predict;
use crate::training::evaluation::comparison::{self, Comparison};
use crate::training::evaluation::cross_validate::Plan;
use crate::training::evaluation::metrics::WellScore;
use crate::training::runs::folder::RunFolder;
use crate::training::start::ResolvedConfig;

pub const FILE: &str = "sweep.json";
const MAX_RUNS: usize = 1000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sweep {
    pub format_version: u32,
    pub points: Vec<Point>,
}

/// One run and target. Training error beside held-out error shows overfitting, as in the choice of k.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Point {
    pub run: String,
    pub settings: BTreeMap<String, Value>,
    pub target: String,
    #[serde(deserialize_with = "nullable::one")]
    pub rmse: f64,
    #[serde(deserialize_with = "nullable::one")]
    pub mae: f64,
    /// Of the first fold's model, on its own training wells.
    #[serde(deserialize_with = "nullable::one")]
    pub train_mae: f64,
}

impl Sweep {
    pub fn table(&self) -> Table {
        let mut table = Table::new(["run", "target", "rmse", "mae", "train_mae", "ln_gap"]);
        for p in &self.points {
            table.push(
                [p.run.clone(), p.target.clone()]
                    .into_iter()
                    .chain([p.rmse, p.mae, p.train_mae, (p.mae - p.train_mae).ln()].map(figure)),
            );
        }
        table
    }
}

/// `[sweep]`'s lists crossed with each other, and with its `cases`, each of which changes several settings at once.
fn combinations(config: &Config) -> Result<Vec<(String, Settings)>> {
    let listed = flatten(&config.sweep);
    ensure!(!listed.is_empty(), "the config has no [sweep]; list values there, such as \"model.window\" = [100, 200]");
    let lists = listed.iter().map(|(key, values)| {
        values
            .as_array()
            .filter(|l| !l.is_empty())
            .cloned()
            .with_context(|| format!("sweep.{key} must be a list of values"))
    });
    let lists: Vec<Vec<Value>> = lists.collect::<Result<_>>()?;
    let combination = |(index, values): (usize, Vec<Value>)| {
        let (mut settings, mut words) = (Settings::new(), vec![format!("{index:02}")]);
        for (key, value) in listed.keys().zip(values) {
            let mut changes = match value.as_table().filter(|_| key == "cases") {
                Some(case) => flatten(case),
                None => BTreeMap::from([(key.clone(), value)]),
            };
            let word =
                |value: &Value| files::slug(&value.to_string().replace(['"', '[', ']', ' '], "").replace(',', "-"));
            words.extend(
                changes.remove("name").map_or_else(|| changes.values().map(word).collect(), |name| vec![word(&name)]),
            );
            settings.extend(changes);
        }
        (words.join("_").chars().take(80).collect(), settings)
    };
    Ok(space::product(&lists, MAX_RUNS)?.into_iter().enumerate().map(combination).collect())
}

pub struct Outcome {
    pub sweep: Sweep,
    pub comparison: Comparison,
    pub runs: Vec<PathBuf>,
    pub failures: Vec<Error>,
    /// For the caller to add reports to, and to commit.
    pub claim: Claim,
}

/// After a run that fails, the rest go on.
pub fn run(
    source: &Source,
    base: &ResolvedConfig,
    out: &Path,
    existing: Existing,
    compute: &Compute,
    observer: &dyn Observer,
) -> Result<Outcome> {
    let combinations = combinations(&base.config)?;
    let mut warnings = Vec::new();
    let mut resolve = |settings: &Settings| {
        let changed = source.with(settings)?;
        let own = match changed.init() == source.init() {
            true => ResolvedConfig::starting_from(&changed, base.start.clone())?,
            false => ResolvedConfig::new(&changed)?,
        };
        warnings.push(changed.unused_settings(&own.config));
        Result::<_>::Ok(own)
    };
    let resolved = combinations.iter().map(|(name, settings)| resolve(settings).with_context(|| format!("run {name}")));
    let configs: Vec<ResolvedConfig> = resolved.collect::<Result<_>>()?;
    // A setting need not suit every run, so long as it suits one.
    let is_unused_in_all =
        |unused: &&Warning| warnings.iter().all(|own| own.iter().any(|w| w.subject == unused.subject));
    observer.warnings(&warnings[0].iter().filter(is_unused_in_all).cloned().collect::<Vec<_>>());

    let parts = combinations.iter().map(|(name, _)| name.clone()).collect();
    let inputs = Inputs::of(configs.iter().flat_map(|resolved| files_read_by(&resolved.config)));
    let output = Output { parts, inputs, resumable: true, ..Output::new(out, &layout::SWEEP) };
    let mut claim = output.claim(existing, observer)?;
    let (out, mut said, mut failures) = (&claim.path().to_owned(), Vec::new(), Vec::new());
    let (mut sweep, mut runs) = (Sweep { format_version: FORMAT_VERSION, points: Vec::new() }, Vec::new());
    for ((name, settings), resolved) in combinations.iter().zip(&configs) {
        observer.note(&format!("run {name} ({} in all)", configs.len()));
        let mut attempt = || -> Result<Vec<Point>> {
            let plan = observer.gather(|warnings| {
                let plan = Plan::new(resolved.clone(), warnings);
                warnings.retain(|warning| !said.contains(warning));
                said.extend(warnings.iter().cloned());
                plan
            })?;
            let (scores, mut own_claim) =
                RunFolder { plan: &plan, compute, observer }.run(&out.join(name), Existing::Resume)?;
            own_claim.commit()?;
            let fitted = training_scores(&plan, &out.join(name), compute)?;
            let point = |(target, metrics): (&String, &crate::training::evaluation::metrics::Metrics)| Point {
                run: name.clone(),
                settings: settings.iter().cloned().collect(),
                target: target.clone(),
                rmse: metrics.get("rmse"),
                mae: metrics.get("mae"),
                train_mae: stats::mean(fitted.iter().filter(|s| s.target == *target).map(|s| s.metrics.get("mae"))),
            };
            Ok(scores.summary.iter().map(point).collect())
        };
        match attempt() {
            Ok(points) => {
                sweep.points.extend(points);
                runs.push(out.join(name));
            }
            Err(error) => {
                observer.check_cancelled()?;
                compute.check()?;
                failures.push(error.context(format!("run {name}")));
                claim.spare(name);
            }
        }
    }
    if runs.is_empty() {
        claim.abandon();
        bail!("every run failed:\n{}", Error::together(&failures, "\n"));
    }
    let comparison = Comparison::of_runs(&runs, "rmse")?;
    files::write_json(&out.join(comparison::FILE), &comparison)?;
    crate::formats::write_csv(&out.join("sweep.csv"), &sweep.table())?;
    files::write_json(&out.join(FILE), &sweep)?;
    Ok(Outcome { sweep, comparison, failures, runs, claim })
}

/// As far as they can be found. The run itself says what cannot.
fn files_read_by(config: &Config) -> Vec<PathBuf> {
    let data = &config.data;
    let wells = data.wells.iter().flat_map(|input| data.well_files(input, &[], &mut Vec::new()).unwrap_or_default());
    let start = config.training.init.as_deref().and_then(Model::structure_in);
    wells.chain(data.tables().cloned()).chain(start).collect()
}

/// The first fold's model on up to eight of the wells it was fitted to.
fn training_scores(plan: &Plan, run: &Path, compute: &Compute) -> Result<Vec<WellScore>> {
    let Some(job) = plan.jobs.first().filter(|job| !job.test.is_empty()) else { return Ok(Vec::new()) };
    let (model, wells) = (Model::load(&run.join("folds").join(&job.name))?, plan.training_wells(job)?);
    let mut scores = Vec::new();
    for well in wells.iter().step_by(wells.len().div_ceil(8)) {
        let predictions = predict(&model, &well.logs, compute)?;
        scores
            .extend(predictions.iter().filter_map(|prediction| WellScore::new(&well.logs, prediction, None, [""; 2])));
    }
    Ok(scores)
}
