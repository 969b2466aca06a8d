//! Training and cross-validation on wells in memory. Nothing in this file writes to disk.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::config::Config;
use super::error::{Error, ErrorKind, OfKind};
use super::predictor::Predictor;
use super::well::Well;
use crate::base::diagnostic::{Result, Warning, error, notice};
use crate::base::observer::{Epoch, Observer, Progress};
use crate::config::{Scheme, Source};
use crate::model::Model;
use crate::nn::kernels::DeviceChoice;
use crate::scoring::predict::Prediction;
use crate::training::devices::choice::Request;
use crate::training::evaluation::cross_validate::{Fitted, Plan};
use crate::training::evaluation::metrics::{Scores, WellScore};
use crate::training::field::{Field, FieldWell};
use crate::training::start::ResolvedConfig;

/// Trains and cross-validates the model that a [`Config`] describes.
pub struct Trainer<'a> {
    pub(super) config: Config,
    pub(super) device: DeviceChoice,
    pub(super) observer: &'a dyn Observer,
    pub(super) start: Option<Predictor>,
}

/// A model that has learnt from every well that it was given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The model, set to predict on the CPU.
    pub model: Predictor,
    /// All that was doubtful in the wells and the settings.
    pub warnings: Vec<Warning>,
}

/// How well a config predicts wells that its models never saw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Validation {
    /// One for each held-out well and target that has measurements to score.
    pub held_out: Vec<HeldOut>,
    /// All that was doubtful in the wells, the settings and the result.
    pub warnings: Vec<Warning>,
    scores: Scores,
}

/// One target in one well, predicted while the well was held out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HeldOut {
    /// The well's name.
    pub well: String,
    /// The prediction, on the well's own rows.
    pub prediction: Prediction,
    score: WellScore,
}

impl HeldOut {
    /// One of `rmse`, `mae`, `mse`, `mape`, `r2`, `pearson`, `bias`, `coverage` (the share inside the interval),
    /// `pinball` and `baseline_rmse` (of a straight line); `rmse_unaided`, which is without the measurements that the
    /// target uses; or for a class `accuracy`, `f1` and `probability`. `None` for another name, or one that is undefined here.
    pub fn metric(&self, name: &str) -> Option<f64> {
        Some(self.score.metrics.get(name)).filter(|value| !value.is_nan())
    }
}

impl Validation {
    /// The mean over wells of a [metric](HeldOut::metric) of this target.
    pub fn mean(&self, target: &str, metric: &str) -> Option<f64> {
        Some(self.scores.summary.get(target)?.get(metric)).filter(|value| !value.is_nan())
    }
}

impl<'a> Trainer<'a> {
    /// On the CPU, with no observer.
    pub fn new(config: Config) -> Self {
        Self { config, device: DeviceChoice::Cpu, observer: &(), start: None }
    }

    /// Trains networks on this device.
    pub fn on(self, device: DeviceChoice) -> Self {
        Self { device, ..self }
    }

    /// Tells `observer` of progress, and lets it cancel the work.
    pub fn observed_by(self, observer: &'a dyn Observer) -> Self {
        Self { observer, ..self }
    }

    /// Fine-tunes `model`, in place of any `training.init`. The config inherits the model's settings.
    pub fn starting_from(self, model: &Predictor) -> Self {
        Self { start: Some(model.clone()), ..self }
    }

    /// Fits one model to all of `wells`, whatever `validation.scheme` says.
    pub fn train(&self, wells: &[Well]) -> Result<Trained, Error> {
        let recorder = Recorder::new(self.observer);
        let mut resolved = self.resolve(&recorder)?;
        resolved.config.validation.scheme = Scheme::None;
        resolved.config.validation.final_model = true;
        let (_, mut fitted) = self.fit_all(resolved, wells, &recorder)?;
        Ok(Trained { model: Predictor::new("model", fitted.remove(0).model), warnings: recorder.into_warnings() })
    }

    /// Holds out wells as `validation.scheme` says, by default one at a time, and scores each.
    pub fn cross_validate(&self, wells: &[Well]) -> Result<Validation, Error> {
        let recorder = Recorder::new(self.observer);
        let mut resolved = self.resolve(&recorder)?;
        if resolved.config.validation.scheme == Scheme::None {
            return Err(error!("validation.scheme is none, so no well would be held out")).of_kind(ErrorKind::Config);
        }
        resolved.config.validation.final_model = false;
        let (plan, fitted) = self.fit_all(resolved, wells, &recorder)?;
        let (mut held_out, mut units) = (Vec::new(), std::collections::BTreeMap::new());
        for (job, fitted) in plan.jobs.iter().zip(fitted) {
            units.extend(fitted.model.recipe.targets.into_iter().zip(fitted.model.units));
            for (well, predictions) in job.test.iter().map(|&index| &plan.wells[index]).zip(fitted.predictions) {
                for prediction in predictions {
                    let score =
                        fitted.scores.iter().find(|s| s.file == well.file_name && s.target == prediction.target);
                    held_out.extend(score.cloned().map(|score| HeldOut {
                        well: well.logs.name.clone(),
                        prediction,
                        score,
                    }));
                }
            }
        }
        let scores =
            Scores::new(plan.config.validation.scheme, units, held_out.iter().map(|held| held.score.clone()).collect());
        recorder.warnings(&scores.warnings(&plan.config));
        Ok(Validation { held_out, warnings: recorder.into_warnings(), scores })
    }

    /// `source` over the settings of any model that it fine-tunes.
    pub(super) fn with_start(&self, source: &Source) -> Result<ResolvedConfig, Error> {
        let start = match &self.start {
            Some(start) => Some(start.model.clone()),
            None => {
                source.init().map(|name| Model::open(&name).map(Into::into)).transpose().of_kind(ErrorKind::Model)?
            }
        };
        ResolvedConfig::starting_from(source, start).of_kind(ErrorKind::Config)
    }

    fn resolve(&self, observer: &dyn Observer) -> Result<ResolvedConfig, Error> {
        let source = &self.config.0;
        let resolved = self.with_start(source)?;
        observer.gather(|warnings| {
            warnings.extend(source.unused_settings(&resolved.config));
            let data = &resolved.config.data;
            if !data.wells.is_empty() || data.tops.is_some() {
                warnings.push(notice!(
                    Code::NoEffect,
                    "data.wells and data.tops have no effect: the wells and their tops are given"
                ));
            }
        });
        Ok(resolved)
    }

    fn fit_all(
        &self,
        resolved: ResolvedConfig,
        wells: &[Well],
        observer: &dyn Observer,
    ) -> Result<(Plan, Vec<Fitted>), Error> {
        let attempt = || {
            let config = &resolved.config;
            let (wanted, naming) = (config.columns(), config.data.read_naming()?);
            let in_field = |well: &Well| {
                let logs = well.logs(&wanted, &well.naming_over(&naming))?;
                FieldWell::new(logs, &well.content, Path::new(&well.place), config)
            };
            let wells: Vec<FieldWell> = wells.iter().map(in_field).collect::<Result<_>>()?;
            observer.gather(|warnings| {
                let field = Field::of_wells(wells, &resolved.config, warnings)?;
                Plan::on_field(resolved, field, warnings)
            })
        };
        let plan = attempt().of_kind(ErrorKind::Data)?;
        let compute = Request::on(self.device).choose(plan.work(None), observer).of_kind(ErrorKind::Device)?;
        let fitted = plan.each_job(&compute, |job| plan.fit(job, &plan.context(job, &compute, observer)));
        compute.check().of_kind(ErrorKind::Device)?;
        Ok((plan, fitted.of_kind(ErrorKind::Data)?))
    }
}

/// Passes everything on to the caller's observer, and keeps the warnings to return them.
struct Recorder<'a> {
    observer: &'a dyn Observer,
    warnings: Mutex<Vec<Warning>>,
}

impl<'a> Recorder<'a> {
    fn new(observer: &'a dyn Observer) -> Self {
        Self { observer, warnings: Mutex::default() }
    }

    fn into_warnings(self) -> Vec<Warning> {
        self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Recorder<'_> {
    fn warnings(&self, warnings: &[Warning]) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(warnings);
        if !warnings.is_empty() {
            self.observer.warnings(warnings);
        }
    }

    fn note(&self, text: &str) {
        self.observer.note(text);
    }

    fn progress(&self, progress: &Progress) {
        self.observer.progress(progress);
    }

    fn epoch(&self, epoch: &Epoch) {
        self.observer.epoch(epoch);
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}
