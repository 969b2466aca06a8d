//! Fitting a model to wells: its members, their inner splits, and the intervals calibrated on those splits.

mod board;
mod calibrate;
mod checkpoint;
mod epochs;
pub mod learner;
pub mod rows;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use rand::Rng;
use rayon::prelude::*;

use crate::config::Config;
use crate::dataset::{FieldWell, Frame, Gridded, Pipeline, RESISTIVITY_FLOOR, Recipe, Subset, folds};
use crate::kernels::Compute;
use crate::models::classical::{Regressor, Task};
use crate::models::network::Architecture;
use crate::models::{self, Fit, Member, Model};
use crate::observer::Observer;
use crate::stats;
use crate::well::names;
use calibrate::Calibration;
pub use epochs::History;

/// A classical model that exists only to calibrate intervals learns from at most this many rows.
const CALIBRATION_ROWS: usize = 100_000;

/// In a rehearsal, a classical model learns from at most this many rows.
const REHEARSAL_ROWS: usize = 200;

/// Where a fit runs and what it leaves behind.
#[derive(Clone)]
pub struct Session<'a> {
    pub compute: &'a Compute,
    pub observer: &'a dyn Observer,
    /// Shown with progress; empty for none.
    pub label: String,
    /// For checkpoints, which are resumed from if they exist.
    pub state: Option<PathBuf>,
    pub board: Option<PathBuf>,
    /// Makes every check of a real fit, but learns next to nothing.
    pub rehearsal: bool,
}

impl<'a> Session<'a> {
    /// Shows nothing and writes nothing.
    pub fn silent(compute: &'a Compute, observer: &'a dyn Observer) -> Self {
        Self { compute, observer, label: String::new(), state: None, board: None, rehearsal: false }
    }
}

/// The targets that none of `wells` has, if that leaves some to learn. A name that is not known is likelier misspelt
/// than absent, so it stays, and is refused later.
pub fn absent_targets<'a>(config: &Config, wells: impl Iterator<Item = &'a FieldWell> + Clone) -> Vec<String> {
    let is_absent =
        |target: &&String| names::described(target).is_some() && !wells.clone().any(|well| well.logs.has_valid(target));
    let absent: Vec<String> = config.data.targets.iter().filter(is_absent).cloned().collect();
    if absent.len() < config.data.targets.len() { absent } else { Vec::new() }
}

/// Everything fitted, tuned or stopped here sees `wells` and nothing else. The model lacks their `absent_targets`.
pub fn fit(config: &Config, wells: &[FieldWell], session: &Session) -> Result<(Model, Vec<History>)> {
    let config = &config.without_targets(&absent_targets(config, wells.iter()));
    let init = config.training.init.as_deref().map(Model::load).transpose()?;
    let mut recipe = Recipe::for_wells(&config.data, wells.iter().map(|well| &well.logs));
    let configs = config.members()?;
    if let Some(init) = &init {
        recipe.step_m = config.data.step_m.unwrap_or(init.recipe.step_m);
        check_init(init, &recipe, &configs).context("training.init")?;
    }
    let grid = |well: &FieldWell| Gridded::new(&well.logs, &recipe).with_context(|| well.path.display().to_string());
    let gridded: Vec<Gridded> = wells.par_iter().map(grid).collect::<Result<_>>()?;
    let groups: Vec<usize> = wells.iter().map(|well| well.group).collect();
    let inner = folds::inner(&gridded, &groups, &config.validation, config.seed);
    let calibrates = config.validation.intervals && !session.rehearsal;
    let mut calibration = calibrates.then(|| Calibration::new(&recipe, &gridded, &inner, config.seed));
    let (mut members, mut histories) = (Vec::new(), Vec::new());
    for (index, config) in configs.iter().enumerate() {
        let start = init.as_ref().map(|init| &init.members[index]).filter(|member| member.kind.is_network());
        let (pipeline, frames) = match start {
            Some(start) => {
                (start.pipeline.clone(), gridded.par_iter().map(|well| start.pipeline.frame(&recipe, well)).collect())
            }
            None => Pipeline::fit(config, &recipe, &gridded)?,
        };
        let mut trainer = MemberTrainer {
            config,
            recipe: &recipe,
            pipeline: &pipeline,
            frames: &frames,
            session,
            index,
            start,
            histories: &mut histories,
        };
        let fits = trainer.fit_splits(&inner.splits, calibration.as_mut())?;
        let weight = |target: &String| config.model.weight_for.get(target).copied().unwrap_or(config.model.weight);
        members.push(Member {
            kind: config.model.kind,
            weights: recipe.targets.iter().map(weight).collect(),
            pipeline,
            fits,
        });
    }
    let mut ranges = ranges(&recipe, &gridded);
    for (name, old) in init.iter().flat_map(|init| &init.ranges) {
        ranges.entry(name.clone()).and_modify(|new| *new = [new[0].min(old[0]), new[1].max(old[1])]);
    }
    let unit = |target: &String| match names::described(target) {
        Some(standard) => standard.unit.into(),
        None => wells
            .iter()
            .flat_map(|w| &w.logs.mappings)
            .find(|m| m.name == *target)
            .map(|m| m.read_as.clone())
            .unwrap_or_default(),
    };
    let earlier = init.iter().flat_map(|init| init.training_wells.clone());
    let model = Model {
        format_version: models::FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION").into(),
        curves: config.data.naming().curves,
        neutron_in_limestone: true,
        training_wells: earlier.chain(wells.iter().map(|well| well.logs.name.clone())).collect(),
        training_keys: init
            .iter()
            .flat_map(|init| init.training_keys.clone())
            .chain(wells.iter().flat_map(FieldWell::keys))
            .collect(),
        has_depth: wells.iter().any(|well| well.logs.depth_m().is_some()),
        units: recipe.targets.iter().map(unit).collect(),
        bands: calibration.map_or(vec![None; recipe.targets.len()], |calibration| calibration.bands(&members, &ranges)),
        ranges,
        members,
        recipe: recipe.clone(),
        weights_sha256: String::new(),
    };
    Ok((model, histories))
}

fn check_init(init: &Model, recipe: &Recipe, configs: &[Config]) -> Result<()> {
    let curves =
        |recipe: &Recipe| (recipe.inputs.clone(), recipe.targets.clone(), recipe.uses.clone(), recipe.missing_inputs);
    ensure!(
        curves(&init.recipe) == curves(recipe),
        "that model has other inputs, targets, uses or missing_inputs: {:?}",
        curves(&init.recipe)
    );
    let kinds: Vec<String> = init.members.iter().map(|member| member.kind.to_string()).collect();
    ensure!(
        configs.iter().map(|c| c.model.kind.to_string()).eq(kinds.clone()),
        "that model is {}; the config must name the same",
        kinds.join(" + ")
    );
    ensure!(init.members.iter().any(|member| member.kind.is_network()), "only networks can be fine-tuned");
    Ok(())
}

fn ranges(recipe: &Recipe, wells: &[Gridded]) -> BTreeMap<String, [f64; 2]> {
    let range = |(index, name): (usize, String)| {
        let values = wells.iter().flat_map(|well| {
            let values = well.inputs.iter().chain(&well.targets).nth(index).into_iter().flatten();
            values.enumerate().filter(|(i, _)| well.teaches_any(*i)).map(|(_, &value)| value)
        });
        let range = stats::quantiles(values, [0.0005, 0.9995]);
        let logged = index < recipe.inputs.len() && names::is_resistivity(&name);
        (!range[0].is_nan()).then(|| (name, range.map(|v| if logged { v.exp() - RESISTIVITY_FLOOR } else { v })))
    };
    recipe.curves().into_iter().enumerate().filter_map(range).collect()
}

/// Fits one member on each inner split.
struct MemberTrainer<'a> {
    config: &'a Config,
    recipe: &'a Recipe,
    pipeline: &'a Pipeline,
    frames: &'a [Frame],
    session: &'a Session<'a>,
    index: usize,
    /// The member to fine-tune.
    start: Option<&'a Member>,
    histories: &'a mut Vec<History>,
}

impl<'a> MemberTrainer<'a> {
    fn subset(&self, keep: impl Fn(usize, usize) -> bool) -> Subset<'a> {
        let rows = |well: usize, frame: &Frame| {
            let labelled =
                frame.y.rows().enumerate().filter(|(row, y)| keep(well, *row) && y.iter().any(|v| !v.is_nan()));
            labelled.map(|(row, _)| row).collect()
        };
        self.frames.iter().enumerate().map(|(well, frame)| (frame, rows(well, frame))).collect()
    }

    fn fit_splits(&mut self, splits: &[Vec<Vec<bool>>], mut calibration: Option<&mut Calibration>) -> Result<Vec<Fit>> {
        let (model, mut kept) = (&self.config.model, Vec::new());
        let stops_early = model.kind.is_network() && self.config.training.patience > 0;
        // With one split, whatever needs no early stopping is fitted again on every row.
        let refit = splits.len() == 1 && !stops_early;
        for (split, held) in splits.iter().enumerate().filter(|_| !refit || calibration.is_some()).collect::<Vec<_>>() {
            let (train, validation) =
                (self.subset(|well, row| !held[well][row]), self.subset(|well, row| held[well][row]));
            let most = if refit { CALIBRATION_ROWS } else { usize::MAX };
            let numbers = split * model.repeats..(split + 1) * model.repeats;
            let fits =
                numbers.map(|number| self.fit_one(&train, &validation, number, most)).collect::<Result<Vec<_>>>()?;
            if let Some(calibration) = &mut calibration {
                calibration.record(split, self.pipeline, &fits, self.session.compute);
            }
            kept.extend(fits);
        }
        if refit {
            let (all, none) = (self.subset(|_, _| true), self.subset(|_, _| false));
            kept = (model.repeats..2 * model.repeats)
                .map(|number| self.fit_one(&all, &none, number, usize::MAX))
                .collect::<Result<_>>()?;
        }
        Ok(kept)
    }

    fn fit_one(&mut self, train: &Subset, validation: &Subset, number: usize, most_rows: usize) -> Result<Fit> {
        let Self { config, recipe, pipeline, session, .. } = *self;
        let (model, seed) = (&config.model, stats::seeded(config.seed, &[self.index as u64, number as u64]).next_u64());
        let name = if self.index + number == 0 {
            model.kind.to_string()
        } else {
            format!("{}-{}-{number}", model.kind, self.index)
        };
        if !model.kind.is_network() {
            if !session.label.is_empty() {
                session.observer.note(&format!("{}: fitting {name}", session.label));
            }
            let most_rows = if session.rehearsal { REHEARSAL_ROWS } else { most_rows };
            let regressor = |target: usize| {
                let task = Task { model, recipe, pipeline, target, seed };
                Regressor::fit(&task, rows::gather(&task, train, &config.training, most_rows))
            };
            return Ok(Fit::Regressors((0..recipe.targets.len()).map(regressor).collect::<Result<_>>()?));
        }
        let channels = crate::dataset::windows::Cutter { recipe, pipeline, steps: 1, last_only: false }.channels();
        let (architecture, weights) = match self.start.map(|member| &member.fits[number % member.fits.len()]) {
            Some(Fit::Network { architecture, weights }) => (architecture.clone(), weights.clone()),
            _ => {
                let architecture = Architecture::new(model, channels, recipe.targets.len())?;
                let weights = architecture.initial_weights(&mut stats::seeded(seed, &[]));
                (architecture, weights)
            }
        };
        let job = epochs::Job {
            config,
            session,
            name,
            place: [self.index, number],
            seed,
            cutter: architecture.cutter(recipe, pipeline),
            train,
            validation,
        };
        let (weights, history) = job.run(architecture.init(session.compute), weights)?;
        self.histories.push(history);
        Ok(Fit::Network { architecture, weights })
    }
}
