//! Fitting one member: once for each inner split, which gives held-out errors, and then on every row if that is no network.

use rand::Rng;

use super::calibration::Calibration;
use super::context::FitContext;
use super::epochs::EpochLoop;
use super::history::History;
use super::learner::SharedWells;
use super::rows;
use super::tensorboard::TensorBoardWriter;
use crate::base::diagnostic::{Result, ensure};
use crate::base::{parallel, stats};
use crate::config::{MemberSettings, Method, Regression};
use crate::model::classical::{Regressor, Task, classifier};
use crate::model::inputs::windows::Windowing;
use crate::model::inputs::{Frame, Pipeline, Recipe, Subset};
use crate::model::{Fit, Member};
use crate::nn::kernels::{Compute, values};
use crate::nn::networks::NetworkSettings;
use crate::training::field::folds::Inner;

/// A classical model that exists only to calibrate intervals learns from at most this many rows.
const CALIBRATION_ROWS: usize = 100_000;
/// In a dry run, a classical model learns from at most this many rows.
const DRY_RUN_ROWS: usize = 200;

pub struct MemberTrainer<'a> {
    pub settings: &'a MemberSettings,
    pub seed: u64,
    /// `validation.calibration_effort`
    pub calibration_effort: f64,
    /// Whether any member of its model is a network.
    pub has_networks: bool,
    /// One per well.
    pub well_names: &'a [&'a str],
    pub recipe: &'a Recipe,
    pub pipeline: &'a Pipeline,
    /// One per well, and then one per simulated well.
    pub frames: &'a [Frame],
    pub context: &'a FitContext<'a>,
    /// Which member of its model this is.
    pub index: usize,
    /// The member to fine-tune.
    pub start: Option<&'a Member>,
    pub gpu_rows_cache: SharedWells,
    /// This member's share in the work of its model.
    pub share: f64,
}

/// What one fit learns from.
struct DataSplit<'a> {
    train: Subset<'a>,
    validation: Subset<'a>,
    /// For a classical model.
    most_rows: usize,
    /// The share of its epochs or rows that the fit gets.
    effort: f64,
}

/// One fit to make.
struct PlannedFit<'a> {
    data: &'a DataSplit<'a>,
    /// Tells this fit from the member's others, and decides its seed.
    number: usize,
    /// Its share in the work of the model.
    share: f64,
}

impl<'a> MemberTrainer<'a> {
    /// The rows with a target for which `keep(well, row)` holds.
    fn subset(&self, keep: impl Fn(usize, usize) -> bool) -> Subset<'a> {
        let rows_of = |well: usize, frame: &Frame| {
            let has_target = |row: usize| frame.y.row(row).iter().any(|value| !value.is_nan());
            (0..frame.y.len()).filter(|&row| keep(well, row) && has_target(row)).collect()
        };
        self.frames.iter().enumerate().map(|(well, frame)| (frame, rows_of(well, frame))).collect()
    }

    /// Simulated wells are never held out. A fit with less than full effort is not validated as it goes.
    fn data(&self, held: &[Vec<bool>], most_rows: usize, effort: f64) -> DataSplit<'a> {
        let is_held = |well: usize, row: usize| held.get(well).is_some_and(|held| held[row]);
        DataSplit {
            train: self.subset(|well, row| !is_held(well, row)),
            validation: self.subset(|well, row| effort == 1.0 && is_held(well, row)),
            most_rows,
            effort,
        }
    }

    /// The fits whose mean is the member's prediction.
    ///
    /// Those are the splits' own fits, which between them learn from every row. A member that does not stop early is
    /// instead fitted again on every row, if there is one split or its model has no network. A fold and the final model
    /// are made alike, so the folds' errors are those of the model that is kept.
    pub fn fit(
        &self,
        inner: &Inner,
        mut calibration: Option<&mut Calibration>,
        histories: &mut Vec<History>,
    ) -> Result<Vec<Fit>> {
        let stops_early = self.settings.kind.is_network() && self.settings.training.patience > 0;
        let splits = inner.splits.len();
        // Fine-tuning keeps as many fits as it was given, since their mean is better than any one.
        let start_fits = self.start.filter(|_| self.settings.training.keep_start == 0.0).map_or(0, |m| m.fits.len());
        let repeats = self.settings.repeats.max(start_fits.div_ceil(splits.max(1)));
        let refits = splits == 0 || (!stops_early && (splits == 1 || !self.has_networks));
        let needs_splits = !refits || calibration.is_some();

        let by_basin = if calibration.is_some() { inner.by_basin.len() } else { 0 };
        let planned = repeats * (usize::from(needs_splits) * splits + usize::from(refits)) + by_basin;
        let share = self.share / planned as f64;

        let mut fits = Vec::new();
        if needs_splits {
            let effort = if refits { self.calibration_effort } else { 1.0 };
            let most_rows = if refits { CALIBRATION_ROWS } else { usize::MAX };
            let data_splits: Vec<DataSplit> =
                inner.splits.iter().map(|held| self.data(held, most_rows, effort)).collect();
            let plan = |number: usize| PlannedFit { data: &data_splits[number / repeats], number, share };
            fits = self.fit_all(&Vec::from_iter((0..splits * repeats).map(plan)), histories)?;
            if let Some(calibration) = &mut calibration {
                for (split, own) in fits.chunks(repeats).enumerate() {
                    calibration.record(split, self.pipeline, own, self.context)?;
                }
            }
        }
        if refits {
            let data = &self.data(&[], usize::MAX, 1.0);
            let plan = |repeat: usize| PlannedFit { data, number: splits.max(1) * repeats + repeat, share };
            fits = self.fit_all(&Vec::from_iter((0..repeats).map(plan)), histories)?;
        }
        if let Some(calibration) = calibration {
            let data = |held: &Vec<Vec<bool>>| self.data(held, CALIBRATION_ROWS, self.calibration_effort);
            let data_splits: Vec<DataSplit> = inner.by_basin.iter().map(data).collect();
            let plan = |(basin, data)| PlannedFit { data, number: (splits + 1) * repeats + basin, share };
            let by_basin = self.fit_all(&Vec::from_iter(data_splits.iter().enumerate().map(plan)), histories)?;
            for (basin, fit) in by_basin.into_iter().enumerate() {
                calibration.record(splits + basin, self.pipeline, &[fit], self.context)?;
            }
        }
        Ok(fits)
    }

    fn fit_all(&self, planned: &[PlannedFit], histories: &mut Vec<History>) -> Result<Vec<Fit>> {
        parallel::with_idle_threads(|| self.fit_on_own_threads(planned, histories))
    }

    /// On a GPU, networks are fitted all at once, so that they share their launches. On the CPU, enough run at
    /// once to fill the threads. Classical fits take turns, since each holds a copy of its rows.
    fn fits_at_once(&self) -> usize {
        let compute = self.context.compute;
        match (self.settings.kind.is_network(), compute.adapter()) {
            (true, Some(_)) => compute.most_fits.unwrap_or(usize::MAX),
            (true, None) if compute.is_threaded() => parallel::workers(self.settings.threads()),
            _ => 1,
        }
    }

    fn fit_on_own_threads(&self, planned: &[PlannedFit], histories: &mut Vec<History>) -> Result<Vec<Fit>> {
        let together = self.fits_at_once() > 1;
        // A live TensorBoard follows one file of a folder at a time, so the others are written when they are whole.
        let logs_live = |plan: &PlannedFit| !together || plan.number == planned[0].number;
        let fit_one = |plan: &PlannedFit| self.fit_one(plan, logs_live(plan));
        let results = match together {
            true => parallel::on_workers(planned, self.fits_at_once(), fit_one)?,
            false => planned.iter().map(fit_one).collect::<Result<_>>()?,
        };
        let mut fits = Vec::new();
        for (plan, (fit, history)) in planned.iter().zip(results) {
            if let (Some(folder), Some(history), false) = (&self.context.tensorboard, &history, logs_live(plan)) {
                TensorBoardWriter::open(folder, [self.index, plan.number], history, self.context.observer);
            }
            histories.extend(history);
            fits.push(fit);
        }
        Ok(fits)
    }

    /// A network comes with its history.
    fn fit_one(&self, plan: &PlannedFit, logs_live: bool) -> Result<(Fit, Option<History>)> {
        let PlannedFit { data, number, share } = *plan;
        self.context.observer.check_cancelled()?;
        let seed = stats::seeded(self.seed, &[self.index as u64, number as u64]).next_u64();
        let kind = self.settings.kind;
        let name = if self.index + number == 0 { kind.to_string() } else { format!("{kind}-{}-{number}", self.index) };
        // Of a member that was itself blended with its start, the last fit is the most adapted.
        let start = self.start.and_then(|member| match member.fit_weights.is_empty() {
            true => member.fits.get(number % member.fits.len()),
            false => member.fits.last(),
        });
        match &self.settings.method {
            Method::Classical { regression, max_rows } => {
                if !self.context.fold.is_empty() && self.context.on_progress.is_none() {
                    self.context.observer.note(&format!("fold {}: fitting {name}", self.context.fold));
                }
                let most_rows = (data.most_rows.min(*max_rows) as f64 * data.effort).ceil() as usize;
                let fit = self.fit_regressors(regression, data, most_rows, seed, start)?;
                self.context.advance(share);
                parallel::check_fellow_jobs()?;
                Ok((fit, None))
            }
            Method::Network { network, batch_size } => {
                let mut training = self.settings.training.clone();
                training.max_epochs = (training.max_epochs as f64 * data.effort).ceil() as usize;
                if start.is_none() {
                    training.freeze.clear();
                }
                let epoch_loop = EpochLoop {
                    training: &training,
                    batch_size: *batch_size,
                    dropout: network.dropout,
                    share,
                    context: self.context,
                    name,
                    place: [self.index, number],
                    seed,
                    logs_live,
                    wells: &self.gpu_rows_cache,
                    windowing: Windowing::new(network, self.recipe, self.pipeline),
                    train: &data.train,
                    validation: &data.validation,
                };
                let (fit, history) = fit_network(network, &epoch_loop, start)?;
                Ok((fit, Some(History { held_out: self.describe_held_out(data), ..history })))
            }
        }
    }

    fn describe_held_out(&self, data: &DataSplit) -> Vec<String> {
        let mut held_out = Vec::new();
        for ((name, (_, held)), (_, learnt)) in self.well_names.iter().zip(&data.validation).zip(&data.train) {
            match (held.is_empty(), learnt.is_empty()) {
                (true, _) => {}
                (false, true) => held_out.push(name.to_string()),
                (false, false) => held_out.push(format!("blocks of {name}")),
            }
        }
        held_out
    }

    fn fit_regressors(
        &self,
        regression: &Regression,
        data: &DataSplit,
        most_rows: usize,
        seed: u64,
        start: Option<&Fit>,
    ) -> Result<Fit> {
        let most_rows = if self.context.is_dry_run { DRY_RUN_ROWS } else { most_rows };
        let (recipe, pipeline, observer) = (self.recipe, self.pipeline, self.context.observer);
        let mut regressors = Vec::new();
        for (target, outputs) in recipe.outputs(1).into_iter().enumerate() {
            let start = match start {
                Some(Fit::Regressors(regressors)) => &regressors[outputs.range],
                Some(Fit::Network { .. }) | None => &[],
            };
            let task = Task { regression, recipe, pipeline, target, seed, start, observer };
            let rows = rows::gather(&task, &data.train, &self.settings.training, most_rows);
            if !start.is_empty() && rows.y.is_empty() && self.settings.training.keep_start > 0.0 {
                regressors.extend_from_slice(start);
            } else if outputs.is_class {
                regressors.extend(classifier::fit(&task, rows)?);
            } else {
                regressors.push(Regressor::fit(&task, rows)?);
            }
        }
        Ok(Fit::Regressors(regressors))
    }
}

fn fit_network(settings: &NetworkSettings, epoch_loop: &EpochLoop, start: Option<&Fit>) -> Result<(Fit, History)> {
    let architecture = settings.architecture(epoch_loop.windowing.channels(), epoch_loop.windowing.outputs())?;
    let init = |compute: &Compute| architecture.init(compute, stats::seeded(epoch_loop.seed, &[]));
    let weights = match start {
        Some(Fit::Network { weights, .. }) => {
            ensure!(weights.len() == architecture.parameter_count(), "training.init: that network has other layers");
            weights.clone()
        }
        Some(Fit::Regressors(_)) | None => values(init(&Compute::portable()).weights()),
    };
    let (weights, history) = epoch_loop.run(init(epoch_loop.context.compute), weights)?;
    Ok((Fit::Network { architecture, weights }, history))
}
