//! Doing a plan's jobs into a run folder. Every job can run alone or be resumed.

use std::path::{Path, PathBuf};

use super::migration;
use super::progress::RunProgress;
use super::stored::{self, FOLD_DEVICE, FoldResult, METRICS, RESULT, RESULT_VERSION};
use crate::base::diagnostic::hint::FOLD;
use crate::base::diagnostic::{self, Context, Result, ensure};
use crate::base::files;
use crate::base::observer::Observer;
use crate::base::table::{Table, figure};
use crate::config::Scheme;
use crate::model::Model;
use crate::nn::kernels::Compute;
use crate::outputs::layout::{self, CONFIG};
use crate::outputs::{self, Claim, Existing, Inputs, Lock, Output, Turn};
use crate::scoring::output;
use crate::scoring::predict::Prediction;
use crate::training::FitContext;
use crate::training::evaluation::cross_validate::{self, FINAL, Fitted, Plan};
use crate::training::evaluation::metrics::Scores;
use crate::training::field::FieldWell;
use crate::training::field::folds::Fold;

/// The folder of a fold's checkpoints.
const STATE: &str = "state";

pub struct RunFolder<'a> {
    pub plan: &'a Plan,
    pub compute: &'a Compute,
    pub observer: &'a dyn Observer,
}

impl RunFolder<'_> {
    fn settings(&self) -> Result<toml::Table> {
        self.plan.settings(self.compute)
    }

    fn output(&self, out: &Path) -> Output {
        let Plan { jobs, wells, .. } = self.plan;
        let folds = Vec::from_iter(jobs.iter().map(|job| job.name.clone()));
        let blind_files = Vec::from_iter(jobs.iter().flat_map(|job| &job.test).map(|&w| wells[w].file_name.clone()));
        let mut output = Output::new(out, &layout::RUN);
        output.files.extend(layout::of_folds(&folds, &blind_files));
        Output { inputs: Inputs::of(self.plan.inputs()), resumable: true, ..output }
    }

    /// A run may be resumed from its own config, but not replaced, and goes on only with the folds that it began.
    fn check_stored_run(&self, out: &Path, existing: Existing) -> Result<()> {
        let config = Some(&self.plan.config_path).filter(|path| existing == Existing::Replace && path.is_file());
        Inputs::of(config).check_spared(&out.join(CONFIG))?;
        if existing == Existing::Resume {
            self.check_can_go_on(out)?;
        }
        Ok(())
    }

    fn check_can_go_on(&self, out: &Path) -> Result<()> {
        stored::recorded(out).map_or(Ok(()), |begun| migration::check_folds(out, &begun, &self.plan.wells))
    }

    /// Fails where a run into `out` would, and changes nothing.
    pub fn check(&self, out: &Path, existing: Existing) -> Result<()> {
        self.check_stored_run(out, existing)?;
        self.output(out).check(existing)?;
        let stored =
            [outputs::replacement_of(out), out.to_owned()].into_iter().filter(|folder| folder.join(CONFIG).exists());
        let checks = stored.map(|folder| stored::check_settings(&folder, &self.settings()?));
        let must_be_same = existing == Existing::Resume && !self.adds_epochs(out)?;
        checks.filter(|_| must_be_same).reduce(Result::or).unwrap_or(Ok(()))
    }

    /// Does every job that is not done yet. The caller adds what it will to the claim's folder, and commits it.
    pub fn run(&self, out: &Path, existing: Existing) -> Result<(Scores, Claim)> {
        self.check_stored_run(out, existing)?;
        let claim = match existing == Existing::Resume && self.adds_epochs(out)? {
            true => self.claim_for_more_epochs(out)?,
            false => stored::claim(self.output(out), existing, &self.settings()?, self.observer)?,
        };
        let jobs = &self.plan.jobs;
        let are_done: Vec<bool> = jobs.iter().map(|job| result_path(claim.path(), job).exists()).collect();
        let workers = cross_validate::workers(&self.plan.config, self.compute);
        let progress =
            RunProgress::start(self.observer, format!("training {}", files::file_name(out)), &are_done, workers);
        self.plan.each_job(self.compute, |job| {
            let index = jobs.iter().position(|other| other.name == job.name).unwrap_or_default();
            self.run_job(job, claim.path(), &progress, index)
        })?;
        drop(progress);
        Ok((self.gather(claim.path())?, claim))
    }

    /// Whether `out` holds a run that this one would be but for having more epochs. An unfinished replacement beside
    /// it must be resumed as it is, since starting another would delete it.
    fn adds_epochs(&self, out: &Path) -> Result<bool> {
        let has_replacement = outputs::replacement_of(out).join(CONFIG).exists();
        Ok(!has_replacement && out.join(CONFIG).exists() && stored::has_fewer_epochs(out, &self.settings()?)?)
    }

    /// A replacement that starts from the old run's checkpoints. The old run stays until the new one is whole.
    fn claim_for_more_epochs(&self, out: &Path) -> Result<Claim> {
        let claim = stored::claim(self.output(out), Existing::Replace, &self.settings()?, self.observer)?;
        for job in &self.plan.jobs {
            let [from, to] = [out, claim.path()].map(|run| folder_of(run, job).join(STATE));
            for checkpoint in if from.exists() { files::list(&from)? } else { Vec::new() } {
                files::write(&to.join(files::file_name(&checkpoint)), files::read(&checkpoint)?)?;
            }
        }
        self.observer
            .note("going on from the checkpoints for more epochs; a network that stopped early stays as it is");
        Ok(claim)
    }

    /// One job, into a folder that other processes share. It always resumes, so a requeued job needs no other flags.
    pub fn run_one(&self, index: usize, out: &Path) -> Result<Scores> {
        let job = self.plan.job(index)?;
        let _run = self.observer.gather(|warnings| Lock::take(out, true, warnings))?;
        self.begin_shared(out)?;
        let folder = folder_of(out, job);
        let _job = Lock::take(&folder, false, &mut Vec::new())?;
        if !folder.join(FOLD_DEVICE).exists() {
            files::write(&folder.join(FOLD_DEVICE), self.compute.name())?;
        }
        let progress =
            RunProgress::start(self.observer, format!("fold {}", job.name), &[result_path(out, job).exists()], 1);
        self.run_job(job, out, &progress, 0).with_context(|| format!("fold {}", job.name))?;
        self.scores_of(std::slice::from_ref(job), out)
    }

    /// Each of the jobs that share a folder does this, one at a time.
    fn begin_shared(&self, out: &Path) -> Result<()> {
        let _turn = self.observer.gather(|warnings| Turn::wait_for(out, warnings))?;
        self.check_can_go_on(out)?;
        let (output, settings) = (self.output(out), self.settings()?);
        if out.join(CONFIG).exists() {
            stored::check_settings(out, &settings)?;
        }
        output.check(Existing::Resume)?;
        output.begin_in_place()?;
        stored::pin_settings(out, &settings)
    }

    /// Joins the results of jobs that ran alone.
    pub fn merge(&self, out: &Path) -> Result<(Scores, Claim)> {
        let jobs = self.plan.jobs.iter().enumerate();
        let missing: Vec<String> =
            jobs.filter(|(_, job)| !result_path(out, job).exists()).map(|(k, _)| k.to_string()).collect();
        ensure!(
            missing.is_empty(),
            at = out.display(),
            "these folds are not done: {}; run each with {hint}",
            missing.join(", "),
            hint = FOLD.to("K")
        );
        self.check_can_go_on(out)?;
        stored::check_settings(out, &self.settings()?)?;
        let claim = self.output(out).claim_if_own(Existing::Resume, |_| false, self.observer)?;
        self.plan.jobs.iter().try_for_each(|job| self.check_model(out, job))?;
        Ok((self.gather(out)?, claim))
    }

    fn scores_of(&self, jobs: &[Fold], out: &Path) -> Result<Scores> {
        let read = |job: &Fold| files::read_versioned::<FoldResult>(&result_path(out, job), RESULT_VERSION);
        let results: Vec<FoldResult> = jobs.iter().map(read).collect::<Result<_>>()?;
        let units = results.iter().flat_map(|result| result.units.clone()).collect();
        let wells = results.into_iter().flat_map(|result| result.scores).collect();
        Ok(Scores::new(self.plan.config.validation.scheme, units, wells))
    }

    fn gather(&self, out: &Path) -> Result<Scores> {
        let scores = self.scores_of(&self.plan.jobs, out)?;
        crate::formats::write_csv(&out.join("metrics.csv"), &scores.csv())?;
        files::write_json(&out.join(METRICS), &scores)?;
        Ok(scores)
    }

    /// `index` is its place in `progress`.
    fn run_job(&self, job: &Fold, out: &Path, progress: &RunProgress, index: usize) -> Result<()> {
        let (folder, result_path) = (folder_of(out, job), result_path(out, job));
        if result_path.exists() {
            return self.check_model(out, job);
        }
        let on_progress = |share: f64| progress.advance(index, share);
        on_progress(0.0);
        let context = FitContext {
            on_progress: Some(&on_progress),
            checkpoint_dir: Some(folder.join(STATE)),
            tensorboard: Some(out.join("tensorboard").join(&job.name)),
            ..self.plan.context(job, self.compute, self.observer)
        };
        let Fitted { model, histories, scores, predictions } = self.plan.fit(job, &context)?;
        model.save(&self.model_folder(out, job))?;
        crate::formats::write_csv(&folder.join("wells.csv"), &self.wells_of(job, &model))?;
        let mut tops = std::collections::BTreeMap::new();
        for (well, predictions) in job.test.iter().map(|&index| &self.plan.wells[index]).zip(predictions) {
            let own_tops = well.logs.tops.iter().map(|top| (top.formation.clone(), top.depth_m));
            tops.insert(well.file_name.clone(), own_tops.collect());
            self.write_blind(well, predictions, out)?;
        }
        let result = FoldResult {
            format_version: RESULT_VERSION,
            fold: job.name.clone(),
            training_wells: model.training_wells,
            units: model.recipe.targets.into_iter().zip(model.units).collect(),
            scores,
            histories,
            tops,
        };
        files::write_json(&result_path, &result)?;
        progress.finish(index);
        self.observer.note(&summary(&result, self.plan.config.validation.scheme));
        Ok(())
    }

    fn model_folder(&self, out: &Path, job: &Fold) -> PathBuf {
        match job.name.as_str() {
            FINAL if self.plan.is_judged => unjudged_model(out),
            FINAL => out.join("model"),
            _ => folder_of(out, job).join("model"),
        }
    }

    /// Of a job that is done. A model that was deleted to save room is no fault.
    fn check_model(&self, out: &Path, job: &Fold) -> Result<()> {
        let folder = self.model_folder(out, job);
        let remedy = || format!("delete {} to make that model again", result_path(out, job).display());
        if folder.exists() { Model::load(&folder).map(drop).with_context(remedy) } else { Ok(()) }
    }

    /// The curves and the site that the job took from each of its wells.
    fn wells_of(&self, job: &Fold, model: &Model) -> Table {
        let (mut table, curves) =
            (Table::new(["well", "file", "role", "basin", "curves", "site"]), model.recipe.curves());
        for (role, indexes) in [("trained", &job.train), ("held out", &job.test)] {
            for well in indexes.iter().map(|&index| &self.plan.wells[index]) {
                let (name, used) = (&well.logs.name, well.logs.used(curves.iter().map(String::as_str)));
                let cells = [name, &well.file_name, role, &well.basin, &used.describe_curves(), &used.site.describe()];
                if role == "held out" || model.training_wells.contains(name) {
                    table.push(cells.map(String::from));
                }
            }
        }
        table
    }

    fn write_blind(&self, well: &FieldWell, predictions: Vec<Prediction>, out: &Path) -> Result<()> {
        let mut file = well.file(&self.plan.config.data.read_options())?;
        self.observer
            .warnings(&diagnostic::placed(&output::add_curves(&mut file, &[predictions], None), well.path.display()));
        file.write(&out.join("blind").join(files::from_text(&well.file_name)), file.format())
    }
}

/// What a fold has found, in one line.
fn summary(result: &FoldResult, scheme: Scheme) -> String {
    let scores = Scores::new(scheme, result.units.clone(), result.scores.clone());
    let describe = |(target, unit): (&String, &String)| {
        let [rmse, accuracy] =
            ["rmse", "accuracy"].map(|name| scores.summary.get(target).map_or(f64::NAN, |own| own.get(name)));
        let of_class = (!accuracy.is_nan()).then(|| format!("{target} accuracy {}", figure(accuracy)));
        of_class.or((!rmse.is_nan()).then(|| format!("{target} RMSE {} {unit}", figure(rmse))))
    };
    let errors: Vec<String> = result.units.iter().filter_map(describe).collect();
    let found = if errors.is_empty() { "done".into() } else { errors.join(", ") };
    let kept = Vec::from_iter(result.histories.iter().map(|history| history.best_epoch.to_string()));
    match result.histories.iter().any(|history| history.best_epoch < history.epochs.len()) {
        true => format!("fold {}: {found}; epochs kept: {}", result.fold, kept.join(", ")),
        false => format!("fold {}: {found}", result.fold),
    }
}

/// Where the final model of `adapt` waits for its verdict. Nothing takes it for the run's model there.
pub fn unjudged_model(out: &Path) -> PathBuf {
    out.join("folds").join(FINAL).join("unjudged")
}

fn result_path(out: &Path, job: &Fold) -> PathBuf {
    folder_of(out, job).join(RESULT)
}

pub fn folder_of(out: &Path, job: &Fold) -> PathBuf {
    out.join("folds").join(&job.name)
}
