//! Refusing a target that would be learnt as the wrong kind of thing: codes as an amount, or a class by a model that
//! has none.

use std::collections::BTreeSet;

use super::field_well::FieldWell;
use crate::base::diagnostic::{Result, bail, ensure};
use crate::base::stats;
use crate::config::{Config, Loss};
use crate::model::inputs::Recipe;
use crate::model::inputs::classes::{Classes, MOST_CLASSES};
use crate::well::names;

/// Whole numbers are taken for codes if there are no more than this many different ones, each in this many rows.
const MOST_CODES: usize = 32;
const ROWS_PER_CODE: usize = 10;

pub fn check(wells: &[FieldWell], config: &Config, recipe: &Recipe) -> Result<()> {
    for target in &recipe.targets {
        match recipe.classes.get(target) {
            Some(classes) => check_classes(target, classes, config, recipe)?,
            None if names::described(target).is_some() || config.data.amounts.contains(target) => {}
            None => check_no_codes(target, wells)?,
        }
    }
    let is_a_class = |label: &String| recipe.classes.values().any(|classes| classes.index_of(label).is_some());
    match config.data.class_weights.keys().find(|label| !is_a_class(label)) {
        Some(label) => bail!("data.class_weights names `{label}`, which is no class of a target in these wells"),
        None => Ok(()),
    }
}

fn check_classes(target: &String, classes: &Classes, config: &Config, recipe: &Recipe) -> Result<()> {
    let count = classes.labels.len();
    ensure!(
        (2..=MOST_CLASSES).contains(&count),
        "the target {target} is a class, since it holds text or is in data.categories, so it needs 2 to {MOST_CLASSES} \
         different values, and it has {count}"
    );
    ensure!(!recipe.inputs.contains(target), "data.uses names {target}, but no target can use a class");
    for member in config.members()? {
        let kind = member.kind;
        ensure!(
            kind.takes_missing_values(),
            "the target {target} is a class, which networks and trees predict, but not {kind}"
        );
        ensure!(
            member.training.loss != Loss::Quantile,
            "the target {target} is a class, so training.loss cannot be quantile"
        );
    }
    Ok(())
}

fn check_no_codes(target: &str, wells: &[FieldWell]) -> Result<()> {
    let (mut codes, mut rows) = (BTreeSet::new(), 0);
    for value in wells.iter().flat_map(|well| stats::present(well.logs.get(target).unwrap_or_default())) {
        codes.insert(value as i64);
        rows += 1;
        if value.fract() != 0.0 || codes.len() > MOST_CODES {
            return Ok(());
        }
    }
    ensure!(
        codes.len() < 2 || rows < ROWS_PER_CODE * codes.len(),
        "the target {target} holds {} different whole numbers, as codes do; list it in data.categories to predict it as \
         a class, or in data.amounts if the values between them mean something",
        codes.len()
    );
    Ok(())
}
