//! A training run: each fold, then the final model, then the scores. Every part can run alone or be resumed.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::metrics::{Scores, WellScore};
use super::run::{self, FoldResult, METRICS, RESULT, RUN_ENTRIES};
use super::{FORMAT_VERSION, similarity};
use crate::claim::{CONFIG, Claim, Existing, Output};
use crate::config::{self, Config, Kind, Provenance, Scaling, Scheme};
use crate::dataset::folds::{self, Fold};
use crate::dataset::{Field, FieldWell, read_logs};
use crate::files::{self, Lock};
use crate::formats::WellFile;
use crate::inference::{self, Prediction, output};
use crate::kernels::Compute;
use crate::models::Model;
use crate::observer::Observer;
use crate::parallel;
use crate::training::{self, Session};
use crate::warning::{self, Warning};
use crate::well::name_key;

pub const FINAL: &str = "final";
/// A rehearsal goes through every job if they have no more rows than this together, and else through two.
const REHEARSED_ROWS: usize = 5_000_000;

/// The wells of a config and the jobs to do on them: the folds, then the final model as a fold with nothing held out.
pub struct Plan {
    pub config: Config,
    pub wells: Vec<FieldWell>,
    pub jobs: Vec<Fold>,
}

/// How many threads one fit can keep busy; the rest are better spent on other fits.
pub fn useful_threads(config: &Config, compute: &Compute) -> usize {
    let of = |member: &Config| match member.model.window.filter(|_| member.model.kind.is_network()) {
        Some(_) if !compute.is_threaded() => usize::MAX,
        Some(window) => member.batch_size().div_ceil((1600 / window).max(8)),
        None => 1,
    };
    // An ensemble's members take turns, so its narrowest one would leave threads idle. A GPU takes one fit at a time.
    let narrowest = if compute.is_threaded() { usize::min } else { usize::max };
    config.members().unwrap_or_default().iter().map(of).reduce(narrowest).unwrap_or(1)
}

/// A well that the model to fine-tune has learnt from is not blind.
pub fn check_unseen_by_init(config: &Config, wells: &[FieldWell], folds: &[Fold]) -> Result<()> {
    let Some(folder) = config.training.init.as_ref().filter(|_| !folds.is_empty()) else { return Ok(()) };
    let model = Model::load(folder)?;
    let known: Vec<String> =
        model.training_wells.iter().map(|name| name_key(name)).chain(model.training_keys).collect();
    let mut scored = folds.iter().flat_map(|fold| &fold.test).map(|&w| &wells[w]);
    match scored.find(|well| well.keys().iter().any(|key| known.contains(key))).map(|well| &well.logs.name) {
        Some(name) => anyhow::bail!(
            "{} was trained on {name}, so that well cannot be scored blind; leave it out, or set validation.scheme to none",
            folder.display()
        ),
        None => Ok(()),
    }
}

impl Plan {
    pub fn new(config: &Config, warnings: &mut Vec<Warning>) -> Result<Self> {
        let Field { wells, checksums } = Field::load(config, warnings)?;
        let absent = training::absent_targets(config, wells.iter());
        let config = config.without_targets(&absent);
        if !absent.is_empty() {
            let (absent, left) = (absent.join(" or "), config.data.targets.join(" and "));
            warnings.push(Warning::changes_numbers(format!("no well has {absent}, so the model predicts only {left}")));
        }
        let mut jobs = folds::outer(&wells, &config)?;
        check_unseen_by_init(&config, &wells, &jobs)?;
        for job in &jobs {
            for target in training::absent_targets(&config, job.train.iter().map(|&w| &wells[w])) {
                let text =
                    format!("fold {} holds out every well that has {target}, so {target} is not validated", job.name);
                warnings.push(Warning::changes_numbers(text));
            }
        }
        if config.validation.final_model {
            jobs.push(Fold { name: FINAL.into(), train: (0..wells.len()).collect(), test: Vec::new() });
        }
        let run = Some(Provenance { checksums, ..Provenance::default() });
        Ok(Self { config: Config { run, ..config }, wells, jobs })
    }

    fn settings(&self) -> Result<toml::Table> {
        Ok(toml::Table::try_from(&self.config)?)
    }

    pub fn inputs(&self) -> Vec<PathBuf> {
        self.config.run.iter().flat_map(|run| run.checksums.keys()).map(PathBuf::from).collect()
    }

    fn output(&self, out: &Path) -> Output {
        Output { inputs: self.inputs(), resumable: true, ..Output::new(out, &RUN_ENTRIES) }
    }

    /// Fails where a run into `out` would, and changes nothing.
    pub fn check_output(&self, out: &Path, existing: Existing) -> Result<()> {
        self.output(out).check(existing)?;
        let stored =
            [crate::claim::replacement_of(out), out.to_owned()].into_iter().filter(|f| f.join(CONFIG).exists());
        let checks = stored.map(|folder| run::check_settings(&folder, &self.settings()?));
        checks.filter(|_| existing == Existing::Resume).reduce(Result::or).unwrap_or(Ok(()))
    }

    /// Fails where training would, short of diverging.
    pub fn rehearse(&self, compute: &Compute, observer: &dyn Observer) -> Result<()> {
        let rows = |job: &Fold| job.train.iter().map(|&w| self.wells[w].logs.rows).sum::<usize>();
        let mut jobs: Vec<&Fold> = self.jobs.iter().collect();
        if self.jobs.iter().map(rows).sum::<usize>() > REHEARSED_ROWS {
            jobs = self.jobs.iter().min_by_key(|job| rows(job)).into_iter().chain(self.jobs.last()).collect();
        }
        let rehearse = |job: &&Fold| {
            let session = Session { rehearsal: true, ..Session::silent(compute, observer) };
            let fitted = self.training_wells(job).and_then(|wells| training::fit(&self.config, &wells, &session));
            fitted.map(drop).with_context(|| format!("fold {}", job.name))
        };
        parallel::side_by_side(&jobs, 1, rehearse).map(drop)
    }

    /// Does every job that is not done yet. The caller adds what it will to the claim's folder, and commits it.
    pub fn run(
        &self,
        out: &Path,
        existing: Existing,
        compute: &Compute,
        observer: &dyn Observer,
    ) -> Result<(Scores, Claim)> {
        let claim = run::claim(self.output(out), existing, &self.settings()?, observer)?;
        parallel::side_by_side(&self.jobs, useful_threads(&self.config, compute), |job| {
            self.run_job(job, claim.path(), compute, observer)
        })?;
        Ok((self.gather(claim.path())?, claim))
    }

    pub fn job(&self, index: usize) -> Result<&Fold> {
        self.jobs
            .get(index)
            .with_context(|| format!("there is no fold {index}; this run has 0 to {}", self.jobs.len() - 1))
    }

    /// One job, into a folder that other processes share. It always resumes, so a requeued job needs no other flags.
    pub fn run_one(&self, index: usize, out: &Path, compute: &Compute, observer: &dyn Observer) -> Result<()> {
        let job = self.job(index)?;
        let _run = observer.gather(|warnings| Lock::take(out, true, warnings))?;
        let foreign = RUN_ENTRIES.iter().any(|entry| out.join(entry).exists()) && !out.join(CONFIG).exists();
        ensure!(!foreign, "{} holds files that are not a run's; choose another --out", out.display());
        run::pin_settings(out, &self.settings()?)?;
        let _job = Lock::take(&out.join("folds").join(&job.name), false, &mut Vec::new())?;
        self.run_job(job, out, compute, observer)
    }

    /// Joins the results of jobs that ran alone.
    pub fn merge(&self, out: &Path, observer: &dyn Observer) -> Result<(Scores, Claim)> {
        let missing: Vec<String> = (0..self.jobs.len())
            .filter(|&k| !result_path(out, &self.jobs[k]).exists())
            .map(|k| k.to_string())
            .collect();
        ensure!(
            missing.is_empty(),
            "{}: these folds are not done: {}; run each with --fold K",
            out.display(),
            missing.join(", ")
        );
        let mut claim = self.output(out).claim(Existing::Resume, observer)?;
        claim.pass_over_replacement();
        run::pin_settings(out, &self.settings()?)?;
        Ok((self.gather(out)?, claim))
    }

    fn gather(&self, out: &Path) -> Result<Scores> {
        let read = |job: &Fold| files::read_versioned::<FoldResult>(&result_path(out, job), FORMAT_VERSION);
        let results: Vec<FoldResult> = self.jobs.iter().map(read).collect::<Result<_>>()?;
        let units = results.iter().flat_map(|result| result.units.clone()).collect();
        let scores = Scores::new(
            self.config.validation.scheme,
            units,
            results.into_iter().flat_map(|result| result.scores).collect(),
        );
        crate::formats::write_csv(&out.join("metrics.csv"), &scores.csv())?;
        files::write_json(&out.join(METRICS), &scores)?;
        Ok(scores)
    }

    /// The wells that a job learns from, without the rows that it is scored on.
    pub fn training_wells(&self, job: &Fold) -> Result<Vec<FieldWell>> {
        if self.config.validation.scheme != Scheme::WithinWell || job.test.is_empty() {
            return self.select_wells(job);
        }
        let without_test_rows = |&index: &usize| {
            let (mut well, held) =
                (self.wells[index].clone(), folds::within_well_rows(&self.wells, index, &self.config));
            for target in &self.config.data.targets {
                let kept = well
                    .logs
                    .valid(target)
                    .into_iter()
                    .zip(&held)
                    .map(|(value, &held)| if held { f64::NAN } else { value });
                well.logs.insert(target, kept.collect());
            }
            well
        };
        Ok(job.train.iter().map(without_test_rows).collect())
    }

    /// A fold's training wells; with `data.similar_wells`, only those most like the wells to be predicted.
    pub fn select_wells(&self, fold: &Fold) -> Result<Vec<FieldWell>> {
        let (data, wells) = (&self.config.data, fold.train.iter().map(|&w| self.wells[w].clone()).collect());
        let mut like: Vec<_> = fold.test.iter().map(|&w| self.wells[w].logs.clone()).collect();
        if let (true, Some(path)) = (like.is_empty(), &data.similar_to) {
            let file = WellFile::read(path, &data.read_options())?;
            like = file
                .wells()
                .iter()
                .map(|well| read_logs(&file, well, &data.inputs, &data.naming(), None))
                .collect::<Result<_>>()?;
        }
        if data.similar_wells == 0 || like.is_empty() { Ok(wells) } else { similarity::most_like(wells, &like, data) }
    }

    fn run_job(&self, job: &Fold, out: &Path, compute: &Compute, observer: &dyn Observer) -> Result<()> {
        let (folder, result) = (out.join("folds").join(&job.name), result_path(out, job));
        if result.exists() {
            return Ok(());
        }
        let attempt = || -> Result<()> {
            let wells = self.training_wells(job)?;
            let (state, board) = (Some(folder.join("state")), Some(out.join("tensorboard").join(&job.name)));
            let (mut model, histories) = training::fit(
                &self.config,
                &wells,
                &Session { compute, observer, label: format!("fold {}", job.name), state, board, rehearsal: false },
            )?;
            model.save(&if job.name == FINAL { out } else { &folder }.join("model"))?;
            let baselines = if job.test.is_empty() { Vec::new() } else { self.baselines(&wells, compute, observer) };
            let (mut scores, mut tops) = (Vec::new(), std::collections::BTreeMap::new());
            for &index in &job.test {
                let well = &self.wells[index];
                let predictions =
                    self.predict_held_out(&model, index, compute).with_context(|| well.path.display().to_string())?;
                let simple: Vec<Prediction> = baselines
                    .iter()
                    .flat_map(|model| self.predict_held_out(model, index, compute).unwrap_or_default())
                    .collect();
                let score = |p: &Prediction| {
                    WellScore::new(
                        &well.logs,
                        p,
                        simple.iter().find(|b| b.target == p.target),
                        [&well.file_name, &job.name],
                    )
                };
                // Files of one well go by one name, so that they count once.
                let name =
                    self.wells.iter().find(|other| other.group == well.group).map_or(&well.logs.name, |w| &w.logs.name);
                scores.extend(predictions.iter().filter_map(score).map(|own| WellScore { well: name.clone(), ..own }));
                tops.insert(
                    well.file_name.clone(),
                    well.logs.tops.iter().map(|top| (top.formation.clone(), top.depth_m)).collect(),
                );
                self.write_blind(well, predictions, out, observer)?;
            }
            let units = model.recipe.targets.iter().cloned().zip(model.units).collect();
            let (fold, training_wells) = (job.name.clone(), model.training_wells);
            files::write_json(
                &result,
                &FoldResult { format_version: FORMAT_VERSION, fold, training_wells, units, scores, histories, tops },
            )
        };
        attempt().with_context(|| format!("fold {}", job.name))
    }

    /// A straight line per target on the same wells and inputs: what any model must beat.
    fn baselines(&self, wells: &[FieldWell], compute: &Compute, observer: &dyn Observer) -> Vec<Model> {
        let line = |target: &String| {
            let mut data = config::Data {
                scaling: Scaling::Global,
                log_targets: false,
                missing_inputs: false,
                ..self.config.data.clone()
            };
            data.inputs.extend(std::mem::take(&mut data.uses).remove(target).unwrap_or_default());
            data.targets = vec![target.clone()];
            let mut config = Config { data, ..Config::default() };
            (config.model.kind, config.model.max_rows, config.validation.intervals) =
                (Kind::Linear, Some(100_000), false);
            training::fit(&config, wells, &Session::silent(compute, observer)).ok().map(|(model, _)| model)
        };
        self.config.data.targets.iter().filter_map(line).collect()
    }

    /// In the within-well scheme, the rows that were trained on get no prediction.
    fn predict_held_out(&self, model: &Model, index: usize, compute: &Compute) -> Result<Vec<Prediction>> {
        let mut predictions = inference::predict(model, &self.wells[index].logs, compute, false)?;
        if self.config.validation.scheme == Scheme::WithinWell {
            let held = folds::within_well_rows(&self.wells, index, &self.config);
            for curve in predictions.iter_mut().flat_map(|p| p.interval.iter_mut().flatten().chain([&mut p.predicted]))
            {
                curve.iter_mut().zip(&held).filter(|(_, held)| !**held).for_each(|(value, _)| *value = f64::NAN);
            }
        }
        Ok(predictions)
    }

    fn write_blind(
        &self,
        well: &FieldWell,
        predictions: Vec<Prediction>,
        out: &Path,
        observer: &dyn Observer,
    ) -> Result<()> {
        let whole = WellFile::read(&well.path, &self.config.data.read_options())?;
        let own = whole.wells().into_iter().nth(well.part).filter(|own| own.rows() == well.logs.rows);
        let mut file = whole
            .with_content(own.with_context(|| format!("{} changed during the run", well.path.display()))?.into_owned());
        observer.warnings(&warning::placed(&output::add_curves(&mut file, &[predictions]), well.path.display()));
        file.write(&out.join("blind").join(&well.file_name), file.format())
    }
}

fn result_path(out: &Path, job: &Fold) -> PathBuf {
    out.join("folds").join(&job.name).join(RESULT)
}
