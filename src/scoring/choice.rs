//! Which of several models predicts each target of a well, and in which order.

use std::collections::BTreeSet;

use crate::inference::Prediction;
use crate::models::Model;
use crate::well::Logs;
use crate::well::log_rules::{Elastic, LogRules};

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

/// The models that were chosen. That of the compressional sonic comes first, since the others may use that.
pub fn in_order_of_prediction(chosen: &[(String, Option<usize>)]) -> Vec<usize> {
    let is_compressional = |target: &str| LogRules::of(target).elastic == Some(Elastic::Compressional);
    let mut models = Vec::from_iter(BTreeSet::from_iter(chosen.iter().filter_map(|(_, model)| *model)));
    models
        .sort_by_key(|&index| !chosen.iter().any(|(target, model)| *model == Some(index) && is_compressional(target)));
    models
}

/// What one model has found bad in a measurement must not feed another.
pub fn hide_faults_from_others(found: &[Prediction], logs: &mut [Logs], finder: usize) {
    for (_, logs) in logs.iter_mut().enumerate().filter(|(index, _)| *index != finder) {
        for prediction in found {
            logs.condemn(&prediction.target, &Vec::from_iter(prediction.faults.iter().map(Option::is_some)));
        }
    }
}
