//! A model's training wells on its grid, and all that follows from them before any member is fitted.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::base::diagnostic::{Placed, Result, ensure};
use crate::base::stats;
use crate::config::{Config, MemberSettings, Transfer};
use crate::model::inputs::balance::Origin;
use crate::model::inputs::{Frame, Gridded, Pipeline, Recipe, simulated};
use crate::model::{Member, Model};
use crate::training::field::folds::{self, Inner};
use crate::training::field::{FieldWell, weights};
use crate::training::{learnable, spoiling};
use crate::well::log_rules::LogRules;
use crate::well::names;

pub struct Dataset<'a> {
    pub recipe: Recipe,
    pub wells: &'a [FieldWell],
    /// One for each well, like `basins`.
    pub gridded: Vec<Gridded>,
    basins: Vec<Origin>,
    simulated: Vec<Gridded>,
}

impl<'a> Dataset<'a> {
    /// A model that is fine-tuned keeps the recipe of its `start`.
    pub fn new(config: &Config, wells: &'a [FieldWell], start: Option<&Model>) -> Result<Self> {
        let recipe = match start {
            Some(start) => start.recipe.clone(),
            None => Recipe::for_wells(config, wells.iter().map(|well| &well.logs)),
        };
        let on_grid = |well: &FieldWell| {
            let checked = start.map_or(Ok(()), |start| start.check_units(&well.logs));
            checked.and_then(|()| learnable::on_grid(&well.logs, &recipe)).at(well.path.display())
        };
        let mut gridded: Vec<Gridded> = wells.par_iter().map(on_grid).collect::<Result<_>>()?;
        weights::apply(&mut gridded, wells.iter().map(|well| &well.logs), &config.data);
        let names = folds::basins(wells);
        let basin_of = |well: &FieldWell| Origin::Basin(names.partition_point(|name| *name < well.basin.as_str()));
        let simulated = match recipe.finds_faults {
            true => spoiling::spoilt_copies(config, &recipe, wells, &mut gridded)?,
            false => simulated_wells(config, &recipe)?,
        };
        Ok(Self { recipe, wells, gridded, basins: wells.iter().map(basin_of).collect(), simulated })
    }

    /// The rows that are held out for early stopping and for calibrating intervals.
    pub fn inner_splits(&self, config: &Config, start: Option<&Model>) -> Result<Inner> {
        // Errors on a well that the starting model has learnt from would be too small.
        let may_hold_out = |well: &FieldWell| start.is_none() || !well.is_learnt;
        let groups: Vec<Option<usize>> =
            self.wells.iter().map(|well| may_hold_out(well).then_some(well.group)).collect();
        let mut inner = folds::inner(&self.gridded, &groups, &config.validation, config.seed);
        if config.validation.inner_basins && start.is_none() {
            let all_simulate = config.members()?.iter().all(|member| member.training.simulated_share > 0.0);
            inner.by_basin = folds::inner_by_basin(&self.gridded, &self.basins, all_simulate);
        }
        Ok(inner)
    }

    /// One member's features and scaling, and each well in those terms. Any simulated wells come last.
    pub fn frames(
        &self,
        settings: &MemberSettings,
        start: Option<&Member>,
        seed: u64,
    ) -> Result<(Pipeline, Vec<Frame>)> {
        let recipe = &self.recipe;
        let (pipeline, mut frames) = match start {
            Some(Member { pipeline, .. }) => {
                (pipeline.clone(), self.gridded.par_iter().map(|well| pipeline.frame(recipe, well)).collect())
            }
            None => Pipeline::fit(&settings.pipeline, recipe, &self.gridded, seed)?,
        };
        for (frame, basin) in frames.iter_mut().zip(&self.basins) {
            frame.origin = *basin;
        }
        if settings.training.simulated_share > 0.0 {
            let frame = |well: &Gridded| Frame { origin: Origin::Simulated, ..pipeline.frame(recipe, well) };
            frames.par_extend(self.simulated.par_iter().map(frame));
        }
        Ok((pipeline, frames))
    }

    /// Which of the wells are one well.
    pub fn groups(&self) -> Vec<usize> {
        self.wells.iter().map(|well| well.group).collect()
    }

    pub fn has_labels(&self, target: usize) -> bool {
        self.gridded.iter().any(|well| well.has_labels(target))
    }

    pub fn target_units(&self) -> Vec<String> {
        self.recipe.targets.iter().map(|target| unit_of(target, self.wells)).collect()
    }
}

/// None, unless some member asks for them.
fn simulated_wells(config: &Config, recipe: &Recipe) -> Result<Vec<Gridded>> {
    let fits_members = config.training.init.is_none() || config.training.transfer == Transfer::FineTune;
    if !fits_members || config.members()?.iter().all(|member| member.training.simulated_share == 0.0) {
        return Ok(Vec::new());
    }
    let needed = if recipe.missing_inputs { recipe.targets.clone() } else { recipe.curves() };
    for name in needed {
        let curves = simulated::CURVES.join(", ");
        ensure!(simulated::CURVES.contains(&name.as_str()), "training.simulated_share: {name} is not one of {curves}");
    }
    simulated::simulated_wells(config.seed).par_iter().map(|logs| learnable::on_grid(logs, recipe)).collect()
}

fn unit_of(target: &str, wells: &[FieldWell]) -> String {
    if let Some(unit) = LogRules::of(target).unit {
        return unit.into();
    }
    let mut mappings = wells.iter().flat_map(|well| &well.logs.mappings);
    let labelled = mappings.find(|mapping| mapping.name == target && !mapping.read_as.is_empty());
    labelled.map(|mapping| mapping.read_as.clone()).unwrap_or_default()
}

pub fn input_units(recipe: &Recipe, wells: &[FieldWell]) -> BTreeMap<String, String> {
    let others = recipe.inputs.iter().filter(|name| names::described(name).is_none());
    others.map(|name| (name.clone(), unit_of(name, wells))).filter(|(_, unit)| !unit.is_empty()).collect()
}

/// The range of each curve that was learnt from, in its standard unit, widened to that of the starting model.
pub fn ranges(recipe: &Recipe, wells: &[Gridded], start: Option<&Model>) -> BTreeMap<String, [f64; 2]> {
    let mut ranges = BTreeMap::new();
    for (index, name) in recipe.curves().into_iter().enumerate() {
        let learnt = wells.iter().flat_map(|well| {
            let values = well.inputs.iter().chain(&well.targets).nth(index).into_iter().flatten();
            values.enumerate().filter(|(sample, _)| well.has_any_label(*sample)).map(|(_, &value)| value)
        });
        if recipe.classes.contains_key(&name) {
            continue;
        }
        let mut range = stats::quantiles(learnt, [0.0005, 0.9995]);
        if index < recipe.inputs.len() {
            range = range.map(|transformed| LogRules::of(&name).transform.undo(transformed));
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
