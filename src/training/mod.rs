//! Fitting a model to wells: its members, their inner splits, and the intervals calibrated on those splits.

mod autodiff;
mod calibration;
mod checkpoint;
mod epochs;
#[cfg(feature = "wgpu")]
mod fused;
mod learner;
mod loss;
mod member;
mod optimizer;
pub mod rows;
pub mod start;
pub mod synthetic_fit;
mod tensorboard;
mod validator;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use crate::config::Config;
use crate::dataset::balance::Origin;
use crate::dataset::{FieldWell, Frame, Gridded, Pipeline, RESISTIVITY_FLOOR, Recipe, folds, rock_physics};
use crate::kernels::Compute;
use crate::models::familiarity::Familiarity;
use crate::models::{self, Member, Model};
use crate::observer::Observer;
use crate::stats;
use crate::warning::Warning;
use crate::well::names;
use calibration::Calibration;
pub use epochs::{Diverged, History};
use member::MemberTrainer;

/// The share of the training rock that counts as familiar when each well is compared with the others. Rock from a new
/// basin is seldom far from all of several basins, so a model for any basin must draw the line closer.
const FAMILIAR_IN_A_FIELD: f64 = 0.99;
const FAMILIAR_ACROSS_BASINS: f64 = 0.93;

/// Where a fit runs, where it starts from and what it leaves behind.
#[derive(Clone)]
pub struct FitContext<'a> {
    pub compute: &'a Compute,
    pub observer: &'a dyn Observer,
    /// The model to fine-tune.
    pub start: Option<&'a Model>,
    /// Shown with progress; empty for none.
    pub label: String,
    /// Told of each share of the fit that is done, where that is part of a longer run.
    pub on_progress: Option<&'a (dyn Fn(f64) + Sync)>,
    /// For checkpoints, which are resumed from if they exist.
    pub state: Option<PathBuf>,
    pub tensorboard: Option<PathBuf>,
    /// Whether a network that stops early is then trained again with its held-out rows. That doubles its cost, so it
    /// is done for the model that is kept, and not for the folds that estimate its error.
    pub learns_from_every_row: bool,
    /// Makes every check of a real fit, but learns next to nothing.
    pub is_dry_run: bool,
}

impl<'a> FitContext<'a> {
    /// Shows no progress and writes nothing.
    pub fn new(compute: &'a Compute, observer: &'a dyn Observer, start: Option<&'a Model>) -> Self {
        let label = String::new();
        Self {
            compute,
            observer,
            start,
            label,
            on_progress: None,
            state: None,
            tensorboard: None,
            learns_from_every_row: false,
            is_dry_run: false,
        }
    }

    fn advance(&self, share: f64) {
        self.on_progress.iter().for_each(|on_progress| on_progress(share));
    }
}

/// The targets that none of `wells` has, if that leaves some to learn. A name that is not known is likelier misspelt
/// than absent, so it stays, and is refused later. A starting model that is kept goes on predicting them.
pub fn absent_targets<'a>(config: &Config, wells: impl Iterator<Item = &'a FieldWell> + Clone) -> Vec<String> {
    if config.training.init.is_some() && config.training.keep_start > 0.0 {
        return Vec::new();
    }
    let is_absent =
        |target: &&String| names::described(target).is_some() && !wells.clone().any(|well| well.logs.has_valid(target));
    let absent: Vec<String> = config.data.targets.iter().filter(is_absent).cloned().collect();
    if absent.len() < config.data.targets.len() { absent } else { Vec::new() }
}

/// Everything fitted, tuned or stopped here sees `wells` and nothing else. The model lacks their `absent_targets`.
pub fn fit(config: &Config, wells: &[FieldWell], context: &FitContext) -> Result<(Model, Vec<History>)> {
    let config = &config.without_targets(&absent_targets(config, wells.iter()));
    let start = context.start.map(|model| start::narrowed(model, config));
    let recipe = match &start {
        Some(start) => start.recipe.clone(),
        None => Recipe::for_wells(config, wells.iter().map(|well| &well.logs)),
    };
    let grid = |well: &FieldWell| {
        let checked = start.as_ref().map_or(Ok(()), |start| start.check_units(&well.logs));
        checked.and_then(|()| Gridded::new(&well.logs, &recipe)).with_context(|| well.path.display().to_string())
    };
    let gridded: Vec<Gridded> = wells.par_iter().map(grid).collect::<Result<_>>()?;

    // Errors on a well that the starting model has learnt from would be too small.
    let may_hold_out = |well: &FieldWell| start.as_ref().is_none_or(|start| !start.has_learnt_from(&well.logs));
    let groups: Vec<Option<usize>> = wells.iter().map(|well| may_hold_out(well).then_some(well.group)).collect();
    let mut inner = folds::inner(&gridded, &groups, &config.validation, config.seed);
    let basins = folds::basins(wells);
    let origin = |well: &FieldWell| Origin::Basin(basins.partition_point(|basin| *basin < well.basin.as_str()));
    let origins: Vec<Origin> = wells.iter().map(origin).collect();
    let simulated = simulated_wells(config, &recipe)?;
    if config.validation.inner_basins && start.is_none() {
        let all_simulate = config.members()?.iter().all(|member| member.training.simulated_share > 0.0);
        inner.by_basin = folds::inner_by_basin(&gridded, &origins, all_simulate);
    }
    // A model that is blended with its start keeps that one's intervals.
    let keep_start = if start.is_some() { config.training.keep_start } else { 0.0 };
    let wants_intervals = config.validation.intervals && !context.is_dry_run;
    let calibrates = wants_intervals && keep_start == 0.0 && !inner.splits.is_empty();
    let mut calibration = calibrates.then(|| Calibration::new(&recipe, &gridded, &inner, config.seed));

    let has_labels = |t: usize| gridded.iter().any(|well| (0..well.grid.len).any(|i| well.has_label(t, i)));
    let (mut members, mut histories) = (Vec::new(), Vec::new());
    let all_settings = config.members()?;
    for (index, settings) in all_settings.iter().enumerate() {
        let start = start.as_ref().map(|start| &start.members[index]);
        let (pipeline, mut frames): (Pipeline, Vec<Frame>) = match start {
            Some(Member { pipeline, .. }) => {
                (pipeline.clone(), gridded.par_iter().map(|well| pipeline.frame(&recipe, well)).collect())
            }
            None => Pipeline::fit(&settings.pipeline, &recipe, &gridded, config.seed)?,
        };
        frames.iter_mut().zip(&origins).for_each(|(frame, origin)| frame.origin = *origin);
        if settings.training.simulated_share > 0.0 {
            let frame = |well: &Gridded| Frame { origin: Origin::Simulated, ..pipeline.frame(&recipe, well) };
            frames.par_extend(simulated.par_iter().map(frame));
        }
        let trainer = MemberTrainer {
            settings,
            calibration_effort: config.validation.calibration_effort,
            seed: config.seed,
            recipe: &recipe,
            pipeline: &pipeline,
            frames: &frames,
            context,
            index,
            start,
            wells: Default::default(),
            share: 1.0 / all_settings.len() as f64,
        };
        let fits = trainer.fit(&inner, calibration.as_mut(), &mut histories)?;
        context.compute.check()?;
        let weights = recipe.targets.iter().map(|target| settings.weight_of(target)).collect();
        let mut member = Member { kind: settings.kind, weights, pipeline, fits, fit_weights: Vec::new() };
        if let Some(start) = start.filter(|_| keep_start > 0.0) {
            let shares = (0..recipe.targets.len()).map(|t| if has_labels(t) { keep_start } else { 1.0 });
            member.blend_with(start, &shares.collect::<Vec<f64>>());
        }
        members.push(member);
    }

    let ranges = ranges(&recipe, &gridded, start.as_ref());
    let familiarity = match &start {
        Some(start) => start.familiarity.as_ref().map(|familiarity| familiarity.extended(&recipe, &gridded)),
        None if wants_intervals => {
            let familiar = if inner.by_basin.is_empty() { FAMILIAR_IN_A_FIELD } else { FAMILIAR_ACROSS_BASINS };
            let groups: Vec<usize> = wells.iter().map(|well| well.group).collect();
            Familiarity::fit(&recipe, &gridded, &groups, familiar, config.seed)
        }
        None => None,
    };
    let bands = match (calibration, &start) {
        (Some(calibration), _) => calibration.bands(&members, &ranges, familiarity.as_ref()),
        (None, Some(start)) if wants_intervals && keep_start > 0.0 => start.bands.clone(),
        (None, _) => vec![None; recipe.targets.len()],
    };
    let mut model = Model {
        format_version: models::FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION").into(),
        settings: Some(start::settings_to_store(config)?),
        curves: config.data.naming().curves,
        neutron_in_limestone: true,
        training_wells: wells.iter().map(|well| well.logs.name.clone()).collect(),
        training_keys: wells.iter().flat_map(|well| well.keys.clone()).collect(),
        training_signatures: wells.iter().map(|well| well.signature.clone()).collect(),
        input_units: input_units(&recipe, wells),
        unadapted: BTreeMap::new(),
        has_depth: wells.iter().any(|well| well.logs.depth_m().is_some()),
        units: recipe.targets.iter().map(|target| unit_of(target, wells)).collect(),
        recipe: recipe.clone(),
        bands,
        ranges,
        familiarity,
        members,
        weights_sha256: String::new(),
        checksum: String::new(),
    };
    if let Some(start) = start {
        for target in (0..recipe.targets.len()).filter(|&target| keep_start > 0.0 && !has_labels(target)) {
            model.return_to(&start, target);
        }
        inherit(&mut model, start, wants_intervals, context.observer);
    }
    Ok((model, histories))
}

/// None, unless some member asks for them.
fn simulated_wells(config: &Config, recipe: &Recipe) -> Result<Vec<Gridded>> {
    if config.members()?.iter().all(|member| member.training.simulated_share == 0.0) {
        return Ok(Vec::new());
    }
    let needed = if recipe.missing_inputs { recipe.targets.clone() } else { recipe.curves() };
    for name in needed {
        let simulated = rock_physics::CURVES.join(", ");
        ensure!(
            rock_physics::CURVES.contains(&name.as_str()),
            "training.simulated_share: {name} is not one of {simulated}"
        );
    }
    rock_physics::simulated_wells(config.seed).par_iter().map(|logs| Gridded::new(logs, recipe)).collect()
}

/// A fine-tuned model has learnt from its starting model's wells too, and keeps its intervals where it has no others.
fn inherit(model: &mut Model, start: Model, wants_intervals: bool, observer: &dyn Observer) {
    model.training_wells.splice(0..0, start.training_wells);
    model.training_keys.splice(0..0, start.training_keys);
    model.training_signatures.splice(0..0, start.training_signatures);
    model.input_units.extend(start.input_units);
    for ((band, inherited), target) in model.bands.iter_mut().zip(start.bands).zip(&model.recipe.targets) {
        if wants_intervals && band.is_none() {
            let outcome = if inherited.is_some() { "keeps that model's interval" } else { "has no interval" };
            observer.warn(Warning::notice(format!(
                "no well with {target} is new to the starting model, so {target} {outcome}"
            )));
            *band = inherited;
        }
    }
}

fn unit_of(target: &str, wells: &[FieldWell]) -> String {
    if let Some(standard) = names::described(target) {
        return standard.unit.into();
    }
    let mut mappings = wells.iter().flat_map(|well| &well.logs.mappings);
    let labelled = mappings.find(|mapping| mapping.name == target && !mapping.read_as.is_empty());
    labelled.map(|mapping| mapping.read_as.clone()).unwrap_or_default()
}

fn input_units(recipe: &Recipe, wells: &[FieldWell]) -> BTreeMap<String, String> {
    let others = recipe.inputs.iter().filter(|name| names::described(name).is_none());
    others.map(|name| (name.clone(), unit_of(name, wells))).filter(|(_, unit)| !unit.is_empty()).collect()
}

/// The range of each curve that was learnt from, in its standard unit, widened to that of the starting model.
fn ranges(recipe: &Recipe, wells: &[Gridded], start: Option<&Model>) -> BTreeMap<String, [f64; 2]> {
    let mut ranges = BTreeMap::new();
    for (index, name) in recipe.curves().into_iter().enumerate() {
        let learnt = wells.iter().flat_map(|well| {
            let values = well.inputs.iter().chain(&well.targets).nth(index).into_iter().flatten();
            values.enumerate().filter(|(sample, _)| well.has_any_label(*sample)).map(|(_, &value)| value)
        });
        let mut range = stats::quantiles(learnt, [0.0005, 0.9995]);
        if index < recipe.inputs.len() && names::is_resistivity(&name) {
            range = range.map(|logarithm| logarithm.exp() - RESISTIVITY_FLOOR);
        }
        let is_used = index >= recipe.inputs.len() || !recipe.unused.contains(&name);
        if let Some([low, high]) = start.and_then(|start| start.ranges.get(&name)).filter(|_| is_used) {
            range = [range[0].min(*low), range[1].max(*high)];
        }
        if !range[0].is_nan() {
            ranges.insert(name, range);
        }
    }
    ranges
}
