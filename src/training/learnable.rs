//! A well on a model's grid with its targets, and which of those may be learnt.

use std::collections::BTreeMap;

use crate::base::diagnostic::{Message, Result, message};
use crate::model::inputs::classes::Classes;
use crate::model::inputs::{Gridded, Recipe};
use crate::scoring::screen::{self, Shown};
use crate::well::Logs;
use crate::well::faults::Cause;
use crate::well::grid::Grid;

pub fn on_grid(logs: &Logs, recipe: &Recipe) -> Result<Gridded> {
    let shown = screen::shown(recipe, logs, &recipe.targets, &BTreeMap::new());
    let mut well = Gridded::of_inputs(&shown.logs, recipe)?;
    let has_bad_input = well.marked(&bad_inputs(logs, recipe, &shown));
    for (target, name) in recipe.targets.iter().enumerate() {
        let mut values = match recipe.classes.get(name) {
            Some(classes) => classes_on_grid(classes, logs, name, &well.grid),
            None => well.grid.resample(&logs.trusted(name)),
        };
        if recipe.mask_bad_sonic {
            // Left in, they would widen the band too.
            let is_bad = well.marked(&screen::bad_measurements(logs, name));
            (0..values.len()).filter(|&at| is_bad[at]).for_each(|at| values[at] = f64::NAN);
        }
        let (is_stuck, has_inputs) = (well.marked(&logs.stuck(name)), well.predictable(recipe, target));
        let is_masked = |at: usize| has_bad_input[at] || is_stuck[at] || (recipe.mask_bad_hole && well.bad_hole[at]);
        let is_learnable = Vec::from_iter((0..values.len()).map(|at| has_inputs[at] && !is_masked(at)));
        well.add_target(values, &is_learnable);
    }
    Ok(well)
}

/// Why nothing can be learnt from this well, if that is so.
pub fn why_not(logs: &Logs, recipe: &Recipe) -> Option<Message> {
    let no_target = !recipe.targets.iter().any(|target| logs.has_values(target));
    let never_together = || {
        let apart = on_grid(logs, recipe).is_ok_and(|well| !well.predictable(recipe, 0).contains(&true));
        apart.then(|| message!("no depth has {} together", recipe.inputs.join(", ")))
    };
    (recipe.cannot_predict(logs))
        .or(no_target.then(|| message!("no usable {}", recipe.targets.join(" or "))))
        .or_else(|| if recipe.missing_inputs { None } else { never_together() })
}

/// A label that the model lacks counts as none.
fn classes_on_grid(classes: &Classes, logs: &Logs, target: &str, grid: &Grid) -> Vec<f64> {
    let (by_row, _) = classes.in_well(logs, target);
    let known = |row: Option<usize>| Some(by_row[row?]).filter(|class| *class < classes.labels.len() as f64);
    grid.nearest_rows().into_iter().map(|row| known(row).unwrap_or(f64::NAN)).collect()
}

/// The rows at which an input that every target sees is not physical, or is dead and not hidden.
fn bad_inputs(logs: &Logs, recipe: &Recipe, shown: &Shown) -> Vec<bool> {
    let mut is_bad = vec![false; logs.rows];
    for name in recipe.names(!recipe.helpers()) {
        let Some(faults) = shown.faults.get(name) else { continue };
        for (row, is_flat) in logs.stuck(name).into_iter().enumerate() {
            is_bad[row] |= match faults[row] {
                Some(cause) => cause == Cause::OutOfRange || (cause.is_dead() && !recipe.missing_inputs),
                None => is_flat,
            };
        }
        screen::bridged_rows(recipe, logs, name).into_iter().for_each(|row| is_bad[row] = true);
    }
    is_bad
}
