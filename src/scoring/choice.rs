//! Which of several models predicts each target of a well.

use std::collections::BTreeSet;

use super::options::NamedModel;
use crate::base::diagnostic::hint::{MODEL, TARGETS};
use crate::base::diagnostic::{Message, Result, bail, message};
use crate::config::DENSITY_MODEL;
use crate::model::Model;
use crate::well::Logs;

/// Those that predict any of `targets`, or all if there are none. A model may bring another for the density.
pub fn models_for(mut models: Vec<NamedModel>, targets: &[String]) -> Result<Vec<NamedModel>> {
    let is_served =
        |models: &[NamedModel], target: &String| models.iter().any(|own| own.model.recipe.targets.contains(target));
    if !targets.iter().all(|target| is_served(&models, target)) {
        for NamedModel { name, model } in models.clone() {
            let name = if model.density.is_some() { name } else { DENSITY_MODEL.into() };
            models.extend(model.density_model()?.map(|density| NamedModel { name, model: density.into() }));
        }
        if let Some(target) = targets.iter().find(|target| !is_served(&models, target)) {
            let known =
                BTreeSet::from_iter(models.iter().flat_map(|own| &own.model.recipe.targets).map(String::as_str));
            let offer = if Model::built_in(DENSITY_MODEL)?.recipe.targets.contains(target) {
                message!("; {} predicts it", MODEL.to(DENSITY_MODEL))
            } else {
                Message::default()
            };
            bail!(
                "{} names {target}, but only {} can be predicted{}",
                TARGETS,
                Vec::from_iter(known).join(", "),
                offer
            );
        }
    }
    models.retain(|own| targets.is_empty() || own.model.recipe.targets.iter().any(|target| targets.contains(target)));
    Ok(models)
}

/// For each target of any model, the index of the richest model that the well's logs allow, as each model reads them.
///
/// Richest is the one that uses most of the well's logs; then the one that lacks fewest; then the first.
pub fn choose(models: &[&Model], logs: &[Logs]) -> Vec<(String, Option<usize>)> {
    let mut chosen: Vec<(String, Option<usize>)> = Vec::new();
    for target in models.iter().flat_map(|model| &model.recipe.targets) {
        let richness = |(index, model): (usize, &&Model)| {
            let (recipe, t) = (&model.recipe, model.recipe.targets.iter().position(|t| t == target)?);
            let (present, visible) =
                (recipe.present_in(&logs[index]), recipe.set(|_| true) & !recipe.hidden_from(t) & !recipe.unused_set());
            recipe.suffices(present, t).then(|| {
                (std::cmp::Reverse((present & visible).count_ones()), (visible & !present).count_ones(), index)
            })
        };
        if !chosen.iter().any(|(known, _)| known == target) {
            chosen.push((target.clone(), models.iter().enumerate().filter_map(richness).min().map(|best| best.2)));
        }
    }
    chosen
}
