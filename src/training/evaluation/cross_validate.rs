//! Cross-validation in memory: the folds of a config, and fitting and scoring one of them.

use std::path::PathBuf;
use std::sync::Arc;

use super::baseline::Baseline;
use super::metrics::WellScore;
use super::unaided;
use crate::base::diagnostic::{Context, Placed, Result, Warning, changes_numbers, ensure, notice};
use crate::base::observer::Observer;
use crate::base::{files, parallel};
use crate::config::{Config, Provenance, Scheme};
use crate::formats::WellFile;
use crate::model::Model;
use crate::nn::kernels::Compute;
use crate::scoring::deliver::Delivery;
use crate::scoring::predict::{Prediction, predict};
use crate::scoring::read_logs;
use crate::training::analysis::similarity;
use crate::training::devices::choice::{Work, threads_per_fold};
use crate::training::field::folds::{self, Fold};
use crate::training::field::{Field, FieldWell};
use crate::training::start::{self, ResolvedConfig};
use crate::training::{self, FitContext, History, disclosure};

pub const FINAL: &str = "final";
/// A dry run goes through every job if they have no more rows than this together, and else through two.
const DRY_RUN_MOST_ROWS: usize = 5_000_000;
const FOLDS_ON_A_GPU: usize = 8;

/// The wells of a config and the jobs to do on them: the folds, then the final model as a fold with nothing held out.
pub struct Plan {
    pub config: Config,
    /// What that was read from, if it is a file.
    pub config_path: PathBuf,
    /// The model that every job fine-tunes.
    pub start: Option<Arc<Model>>,
    pub wells: Vec<FieldWell>,
    pub jobs: Vec<Fold>,
    /// Whether the final model may be used only once it has been compared with its start.
    pub is_judged: bool,
}

/// What one job gives.
pub struct Fitted {
    pub model: Model,
    pub histories: Vec<History>,
    pub scores: Vec<WellScore>,
    /// For each of the job's held-out wells, in order.
    pub predictions: Vec<Vec<Prediction>>,
}

/// How many folds or trials run at once.
pub fn workers(config: &Config, compute: &Compute) -> usize {
    let members = config.members().unwrap_or_default();
    let networks = members.iter().filter(|member| member.kind.is_network()).count();
    match compute.adapter() {
        // These folds do little but wait for the GPU, so they need no thread of their own.
        Some(_) if networks == members.len() => compute.most_fits.unwrap_or(parallel::workers(1).max(FOLDS_ON_A_GPU)),
        Some(_) => parallel::workers(1),
        None if compute.is_threaded() || networks == 0 => parallel::workers(threads_per_fold(config)),
        None => 1,
    }
}

impl Plan {
    /// On the wells that the config names.
    pub fn new(resolved: ResolvedConfig, warnings: &mut Vec<Warning>) -> Result<Self> {
        Self::with_given(resolved, &[], warnings)
    }

    /// On those wells and on files that are in memory.
    pub fn with_given(resolved: ResolvedConfig, given: &[Arc<WellFile>], warnings: &mut Vec<Warning>) -> Result<Self> {
        let field = Field::load(&resolved.config, given, warnings)?;
        Self::on_field(resolved, field, warnings)
    }

    pub fn on_field(resolved: ResolvedConfig, field: Field, warnings: &mut Vec<Warning>) -> Result<Self> {
        let Field { mut wells, mut checksums } = field;
        resolved.start.iter().for_each(|start| start::mark_learnt(start, &mut wells));
        let start_path = resolved.config.training.init.as_deref().and_then(Model::structure_in);
        checksums.extend(
            start_path
                .zip(resolved.start.as_ref())
                .map(|(path, start)| (files::to_text(&path), start.checksum.clone())),
        );
        let absent = training::absent_targets(&resolved.config, wells.iter());
        let mut config = resolved.config.without_targets(&absent);
        config.run = Some(Provenance { checksums, ..Provenance::default() });
        if !absent.is_empty() {
            let (absent, left) = (absent.join(" or "), config.data.targets.join(" and "));
            warnings
                .push(changes_numbers!(Code::MissingTarget, "no well has {absent}, so the model predicts only {left}"));
        }
        warnings.extend(disclosure::of(&config, &wells, resolved.start.as_deref())?);
        if config.validation.scheme != Scheme::None && wells.iter().all(|well| well.is_learnt) {
            start::check_unseen(wells.iter())?;
        }
        let mut jobs = folds::outer(&wells, &config)?;
        let learnt = wells.iter().filter(|well| well.is_learnt).count();
        if learnt > 0 && !jobs.is_empty() {
            let text =
                format!("the starting model has learnt from {learnt} of the wells, so only the others are held out");
            warnings.push(notice!(Code::NotBlind, text));
        }
        for job in &jobs {
            for target in training::absent_targets(&config, job.train.iter().map(|&w| &wells[w])) {
                let text =
                    format!("fold {} holds out every well that has {target}, so {target} is not validated", job.name);
                warnings.push(changes_numbers!(Code::MissingTarget, text));
            }
        }
        if config.validation.final_model {
            jobs.push(Fold { name: FINAL.into(), train: (0..wells.len()).collect(), test: Vec::new() });
        }
        start::check_unseen(jobs.iter().flat_map(|job| &job.test).map(|&w| &wells[w]))?;
        Ok(Self { config, config_path: resolved.path, start: resolved.start, wells, jobs, is_judged: false })
    }

    /// The settings that an output folder records, with the device that the job begins on.
    pub fn settings(&self, compute: &Compute) -> Result<toml::Table> {
        let mut config = self.config.clone();
        config.run.get_or_insert_default().device = Some(compute.name().into());
        Ok(toml::Table::try_from(config)?)
    }

    /// For the choice of a device. `began_on` names that of a run that is resumed.
    pub fn work<'a>(&'a self, began_on: Option<&'a str>) -> Work<'a> {
        Work::Training { config: &self.config, folds: self.jobs.len(), began_on }
    }

    /// Every file that was read.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.config.run.iter().flat_map(|run| run.checksums.keys()).map(|path| files::from_text(path)).collect()
    }

    pub fn job(&self, index: usize) -> Result<&Fold> {
        self.jobs
            .get(index)
            .with_context(|| format!("there is no fold {index}; this run has 0 to {}", self.jobs.len() - 1))
    }

    /// A context for one job that shows its progress and writes nothing.
    pub fn context<'a>(&'a self, job: &Fold, compute: &'a Compute, observer: &'a dyn Observer) -> FitContext<'a> {
        FitContext { fold: job.name.clone(), ..FitContext::new(compute, observer, self.start.as_deref()) }
    }

    /// `work` on each job, as many at once as the threads allow.
    pub fn each_job<R: Send>(&self, compute: &Compute, work: impl Fn(&Fold) -> Result<R> + Sync) -> Result<Vec<R>> {
        let named = |job: &Fold| work(job).with_context(|| format!("fold {}", job.name));
        parallel::on_workers(&self.jobs, workers(&self.config, compute), named)
    }

    /// Fails where training would, short of diverging. Gives the last job's model, which has learnt next to nothing.
    pub fn dry_run(&self, compute: &Compute, observer: &dyn Observer) -> Result<Model> {
        let rows = |job: &Fold| job.train.iter().map(|&w| self.wells[w].logs.rows).sum::<usize>();
        let mut jobs: Vec<&Fold> = self.jobs.iter().collect();
        if self.jobs.iter().map(rows).sum::<usize>() > DRY_RUN_MOST_ROWS {
            jobs = self.jobs.iter().min_by_key(|job| rows(job)).into_iter().chain(self.jobs.last()).collect();
        }
        let context = FitContext { is_dry_run: true, ..FitContext::new(compute, observer, self.start.as_deref()) };
        let dry_run = |job: &&Fold| {
            let fitted = self.training_wells(job).and_then(|wells| training::fit(&self.config, &wells, &context));
            fitted.map(|(model, _)| model).with_context(|| format!("fold {}", job.name))
        };
        parallel::side_by_side(&jobs, dry_run)?.pop().context("there is no fold")
    }

    /// The wells that a job learns from, without the rows that it is scored on.
    pub fn training_wells(&self, job: &Fold) -> Result<Vec<FieldWell>> {
        if self.config.validation.scheme != Scheme::WithinWell || job.test.is_empty() {
            return self.select_wells(job);
        }
        let without_test_rows = |&index: &usize| {
            let (mut well, held) =
                (self.wells[index].clone(), folds::within_well_rows(&self.wells, index, &self.config));
            if job.test.contains(&index) {
                self.config.data.targets.iter().for_each(|target| well.logs.blank(target, &held));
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
            let files = WellFile::read_all(path, &data.read_options())?;
            let naming = data.read_naming()?;
            like = WellFile::all_wells(&files)
                .map(|(file, well)| read_logs(file, &well, &data.inputs, &naming, None))
                .collect::<Result<_>>()?;
        }
        if data.similar_wells == 0 || like.is_empty() { Ok(wells) } else { similarity::most_like(wells, &like, data) }
    }

    /// Fits the job's model, and scores it on the job's held-out wells.
    pub fn fit(&self, job: &Fold, context: &FitContext) -> Result<Fitted> {
        let wells = self.training_wells(job)?;
        let (model, histories) = training::fit(&self.config, &wells, context)?;
        let mut baseline = Baseline::new(&self.config, &wells, context);
        let mut fitted = Fitted { model, histories, scores: Vec::new(), predictions: Vec::new() };
        for &index in &job.test {
            context.observer.check_cancelled()?;
            let well = &self.wells[index];
            let predictions = self.predict_held_out(&fitted.model, index, context.compute);
            let predictions = predictions.at(well.path.display())?;
            // Files of one well go by one name, so that they count once.
            let first_file = self.wells.iter().find(|other| other.first_file == well.first_file).unwrap_or(well);
            for prediction in &predictions {
                let by_lines = baseline.predict(&well.logs, prediction);
                let counted = prediction.counted(&prediction.trusted(&well.logs));
                let names = [well.file_name.as_str(), &job.name];
                let mut score = WellScore::on_rows(&well.logs, prediction, &counted, Some(&by_lines), names);
                if let Some(score) = &mut score {
                    unaided::add_to(score, &fitted.model, &well.logs, &counted.rows, context.compute)?;
                }
                fitted.scores.extend(score.map(|score| WellScore { well: first_file.logs.name.clone(), ..score }));
            }
            fitted.predictions.push(predictions);
        }
        context.observer.check_cancelled()?;
        self.check_named_wells(job, &fitted.scores)?;
        Ok(fitted)
    }

    /// A well that `validation.blind` names must get a score, in one of its files.
    fn check_named_wells(&self, job: &Fold, scores: &[WellScore]) -> Result<()> {
        let held_out = || job.test.iter().map(|&index| &self.wells[index]);
        let is_scored = |well: &FieldWell| scores.iter().any(|score| score.file == well.file_name);
        for named in held_out().filter(|well| well.is_named_blind) {
            let has_score = held_out().any(|well| well.first_file == named.first_file && is_scored(well));
            ensure!(has_score, named.cannot_be_scored("no depth has both the inputs and a target"));
        }
        Ok(())
    }

    /// In the within-well scheme, the rows that were trained on get no prediction.
    pub fn predict_held_out(&self, model: &Model, index: usize, compute: &Compute) -> Result<Vec<Prediction>> {
        let mut predictions = predict(model, &self.wells[index].logs, compute)?;
        Delivery::default().deliver(&self.wells[index].logs, &mut predictions)?;
        if self.config.validation.scheme == Scheme::WithinWell {
            let held = folds::within_well_rows(&self.wells, index, &self.config);
            for row in (0..held.len()).filter(|&row| !held[row]) {
                predictions.iter_mut().for_each(|prediction| prediction.unpredict(row));
            }
        }
        Ok(predictions)
    }
}
