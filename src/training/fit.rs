//! Fitting one model, from its wells to its members and its intervals.

use std::collections::{BTreeMap, BTreeSet};

use super::calibration::Calibration;
use super::context::FitContext;
use super::dataset::{self, Dataset};
use super::history::History;
use super::member::MemberTrainer;
use super::{residual, start, transfer};
use crate::base::diagnostic::{Result, notice};
use crate::config::{Config, Transfer};
use crate::model::band::Band;
use crate::model::compaction_trend::Trend;
use crate::model::familiarity::{Familiarity, Sample};
use crate::model::shear_fallback::ShearFallback;
use crate::model::{self, Member, Model};
use crate::scoring::{predict, screen};
use crate::training::field::FieldWell;
use crate::training::field::folds::Inner;
use crate::well::names;

/// The share of the training rock that counts as familiar when each well is compared with the others. Rock from a new
/// basin is seldom far from all of several basins, so a model for any basin must draw the line closer.
const FAMILIAR_IN_A_FIELD: f64 = 0.99;
const FAMILIAR_ACROSS_BASINS: f64 = 0.93;

/// Everything fitted, tuned or stopped here sees `wells` and nothing else. The model lacks their `absent_targets`.
pub fn fit(config: &Config, wells: &[FieldWell], context: &FitContext) -> Result<(Model, Vec<History>)> {
    let config = &config.without_targets(&absent_targets(config, wells.iter()));
    let start = context.pretrained.map(|model| transfer::starting_model(model, config, wells)).transpose()?;
    let mut dataset = Dataset::new(config, wells, start.as_ref())?;
    let is_residual = config.training.transfer == Transfer::Residual;
    if let Some(start) = start.as_ref().filter(|_| !is_residual) {
        dataset.gridded.iter_mut().for_each(|well| predict::take_corrections_off(start, well));
    }
    let inner = dataset.inner_splits(config, start.as_ref())?;
    let trainer = ModelTrainer { config, context, start: start.as_ref(), dataset: &dataset, inner: &inner };

    if let Some(start) = start.as_ref().filter(|_| is_residual) {
        return Ok((trainer.correct(start)?, Vec::new()));
    }
    let mut calibration = trainer.begin_calibration();
    let (members, histories) = trainer.fit_members(calibration.as_mut())?;
    let mut model = trainer.assemble(members)?;
    model.familiarity = trainer.fit_familiarity();
    model.compaction_fallback = trainer.targets_with_a_trend();
    model.shear_fallback = trainer.fit_shear_fallback();
    model.temperatures = trainer.fit_temperatures(calibration.as_ref(), &model);
    model.bands = trainer.fit_bands(calibration, &model);
    trainer.inherit_from_start(&mut model);
    Ok((model, histories))
}

/// What the steps of `fit` share.
struct ModelTrainer<'a> {
    config: &'a Config,
    context: &'a FitContext<'a>,
    /// The model that is fine-tuned.
    start: Option<&'a Model>,
    dataset: &'a Dataset<'a>,
    inner: &'a Inner,
}

impl<'a> ModelTrainer<'a> {
    fn wants_intervals(&self) -> bool {
        self.config.validation.intervals && !self.context.is_dry_run
    }

    /// The starting model, if it keeps a share in the predictions.
    fn kept_start(&self) -> Option<&'a Model> {
        self.start.filter(|_| self.config.training.keeps_start())
    }

    /// The starting model as it is, with trees that have learnt its errors.
    fn correct(&self, start: &Model) -> Result<Model> {
        let uncorrected = Model {
            settings: start.settings.clone(),
            familiarity: self.fit_familiarity(),
            compaction_fallback: start.compaction_fallback.clone(),
            shear_fallback: start.shear_fallback.clone(),
            bands: start.bands.clone(),
            ..self.assemble(start.members.clone())?
        };
        let mut model =
            residual::correct(&uncorrected, self.dataset, self.wants_intervals(), self.config.seed, self.context)?;
        self.inherit_from_start(&mut model);
        Ok(model)
    }

    /// `None` if the model gets no intervals of its own.
    fn begin_calibration(&self) -> Option<Calibration<'a>> {
        let is_needed = self.wants_intervals() && self.kept_start().is_none() && !self.inner.splits.is_empty();
        is_needed.then(|| Calibration::new(self.dataset, self.inner, self.config.seed))
    }

    /// Each member also gives `calibration` its predictions of the held-out rows.
    fn fit_members(&self, mut calibration: Option<&mut Calibration>) -> Result<(Vec<Member>, Vec<History>)> {
        let Self { config, context, dataset, .. } = *self;
        let (all_settings, mut members, mut histories) = (config.members()?, Vec::new(), Vec::new());
        let well_names = Vec::from_iter(dataset.wells.iter().map(|well| well.logs.name.as_str()));
        for (index, settings) in all_settings.iter().enumerate() {
            let start = self.start.map(|start| &start.members[index]);
            let (pipeline, frames) = dataset.frames(settings, start, config.seed)?;
            let trainer = MemberTrainer {
                settings,
                calibration_effort: config.validation.calibration_effort,
                has_networks: all_settings.iter().any(|member| member.kind.is_network()),
                well_names: &well_names,
                seed: config.seed,
                recipe: &dataset.recipe,
                pipeline: &pipeline,
                frames: &frames,
                context,
                index,
                start,
                gpu_rows_cache: Default::default(),
                share: 1.0 / all_settings.len() as f64,
            };
            let fits = trainer.fit(self.inner, calibration.as_deref_mut(), &mut histories)?;
            context.compute.check()?;
            let weights = dataset.recipe.targets.iter().map(|target| settings.weight_of(target)).collect();
            let (fit_weights, weight_with_log, log_counts) = Default::default();
            let mut member =
                Member { kind: settings.kind, weights, pipeline, fits, fit_weights, weight_with_log, log_counts };
            if let Some(start) = self.kept_start() {
                member.blend_with(&start.members[index], &self.shares_of_start());
            }
            members.push(member);
        }
        Ok((members, histories))
    }

    /// By target. One that the new wells lack is left wholly to the starting model.
    fn shares_of_start(&self) -> Vec<f64> {
        let share = |target| if self.dataset.has_labels(target) { self.config.training.keep_start } else { 1.0 };
        (0..self.dataset.recipe.targets.len()).map(share).collect()
    }

    /// A model that has no intervals yet.
    fn assemble(&self, members: Vec<Member>) -> Result<Model> {
        let Dataset { recipe, wells, gridded, .. } = self.dataset;
        Ok(Model {
            format_version: model::FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            recipe: recipe.clone(),
            settings: start::settings_to_store(self.config)?,
            curves: self.config.data.naming().curves,
            neutron_in_limestone: true,
            screening: if recipe.finds_faults { "none".into() } else { screen::name() },
            training_wells: wells.iter().map(|well| well.logs.name.clone()).collect(),
            training_keys: wells.iter().flat_map(|well| well.keys.clone()).collect(),
            training_fingerprints: wells.iter().map(|well| well.fingerprint.clone()).collect(),
            fingerprint_index: Default::default(),
            has_depth: wells.iter().any(|well| well.logs.depth_m().is_some()),
            ranges: dataset::ranges(recipe, gridded, self.start),
            units: self.dataset.target_units(),
            input_units: dataset::input_units(recipe, wells),
            unadapted: BTreeMap::new(),
            bands: Vec::new(),
            temperatures: BTreeMap::new(),
            familiarity: None,
            members,
            compaction_fallback: BTreeSet::new(),
            shear_fallback: None,
            corrections: self.start.map(|start| start.corrections.clone()).unwrap_or_default(),
            density: None,
            weights_sha256: String::new(),
            checksum: String::new(),
        })
    }

    /// The summary of the training rock that tells a familiar depth from a strange one.
    fn fit_familiarity(&self) -> Option<Familiarity> {
        let (Dataset { recipe, gridded, .. }, sample) = (self.dataset, Sample::OfAnyTarget);
        if let Some(start) = self.start {
            return start.familiarity.as_ref().map(|familiarity| familiarity.extended(recipe, gridded, sample));
        }
        let familiar = if self.inner.by_basin.is_empty() { FAMILIAR_IN_A_FIELD } else { FAMILIAR_ACROSS_BASINS };
        let fit = || Familiarity::fit(recipe, gridded, &self.dataset.groups(), sample, familiar, self.config.seed);
        self.wants_intervals().then(fit)?
    }

    /// A fine-tuned model has none, since it has learnt the level of its own basin.
    fn targets_with_a_trend(&self) -> BTreeSet<String> {
        let falls_back = self.config.data.has_compaction_fallback() && self.start.is_none();
        self.dataset.recipe.targets.iter().filter(|target| falls_back && Trend::of(target).is_some()).cloned().collect()
    }

    fn fit_shear_fallback(&self) -> Option<ShearFallback> {
        let Dataset { recipe, gridded, .. } = self.dataset;
        if let Some(start) = self.start {
            return start.shear_fallback.as_ref()?.extended(recipe, gridded);
        }
        let is_wanted = self.config.data.shear_fallback && !self.context.is_dry_run;
        is_wanted.then(|| ShearFallback::fit(recipe, gridded, &self.dataset.groups(), self.config.seed))?
    }

    fn fit_temperatures(&self, calibration: Option<&Calibration>, model: &Model) -> BTreeMap<String, f64> {
        let inherited = || self.start.map(|start| start.temperatures.clone()).unwrap_or_default();
        calibration.map_or_else(inherited, |calibration| calibration.temperatures(model))
    }

    /// A model that is blended with its start keeps that one's intervals.
    fn fit_bands(&self, calibration: Option<Calibration>, model: &Model) -> Vec<Option<Band>> {
        match (calibration, self.kept_start()) {
            (Some(calibration), _) => calibration.bands(model),
            (None, Some(start)) if self.wants_intervals() => start.bands.clone(),
            (None, _) => vec![None; model.recipe.targets.len()],
        }
    }

    /// A fine-tuned model has learnt from its starting model's wells too, and keeps its intervals where it has no
    /// others.
    fn inherit_from_start(&self, model: &mut Model) {
        let Some(start) = self.start else { return };
        model.training_wells.splice(0..0, start.training_wells.clone());
        model.training_keys.splice(0..0, start.training_keys.clone());
        model.training_fingerprints.splice(0..0, start.training_fingerprints.clone());
        model.fingerprint_index.take();
        model.input_units.extend(start.input_units.clone());
        for (index, target) in self.dataset.recipe.targets.iter().enumerate() {
            if self.kept_start().is_some() && !self.dataset.has_labels(index) {
                model.return_to(start, index);
            }
            if self.wants_intervals() && model.bands[index].is_none() && model.recipe.classes_of(index).is_none() {
                model.bands[index] = start.bands[index].clone().filter(|band| model.can_use(band));
                let outcome =
                    if model.bands[index].is_some() { "keeps that model's interval" } else { "has no interval" };
                let text = format!("no well with {target} is new to the starting model, so {target} {outcome}");
                self.context.observer.warn(notice!(Code::MissingTarget, text));
            }
        }
    }
}

/// The targets that none of `wells` has, if that leaves some to learn. A name that is not known is likelier misspelt
/// than absent, so it stays, and is refused later. A starting model that is kept goes on predicting them.
pub fn absent_targets<'a>(config: &Config, wells: impl Iterator<Item = &'a FieldWell> + Clone) -> Vec<String> {
    if config.training.init.is_some() && config.training.keeps_start() {
        return Vec::new();
    }
    let is_absent =
        |target: &&String| names::described(target).is_some() && !wells.clone().any(|well| well.logs.has_valid(target));
    let absent: Vec<String> = config.data.targets.iter().filter(is_absent).cloned().collect();
    if absent.len() < config.data.targets.len() { absent } else { Vec::new() }
}
