//! What a user should know of the predictions of a well.

use super::flags;
use super::misfit::Misfit;
use super::prediction::Prediction;
use crate::hint::{CURVES, TOPS};
use crate::models::Model;
use crate::warning::Warning;
use crate::well::Logs;

/// For a well that has measurements to compare with, if the model has learnt from them.
pub fn doubt_of_blindness(model: &Model, logs: &Logs, predictions: &[Prediction]) -> Option<Warning> {
    let is_compared = predictions.iter().any(|prediction| Misfit::of(prediction).is_some());
    let text = "the model was trained on this well, so its error here is not a blind one";
    (is_compared && model.has_learnt_from(logs)).then(|| Warning::notice(text))
}

/// What a user should know of these predictions of a well, beside the warnings from reading it.
pub fn doubts(model: &Model, logs: &Logs, predictions: &[Prediction]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if model.has_depth && logs.depth_m().is_none() {
        warnings.push(Warning::changes_numbers(format!(
            "no depth column; rows are taken to be {} m apart ({hint} names one)",
            model.recipe.step_m,
            hint = CURVES.entry("DEPTH", "NAME")
        )));
    }
    if let lacking @ [_, ..] = &model.recipe.lacking(logs)[..] {
        warnings.push(Warning::notice(format!("predicted without {}, so with a larger error", lacking.join(", "))));
    }
    for prediction in predictions.iter().filter(|prediction| prediction.is_empty()) {
        warnings.push(Warning::notice(format!("no depth has the inputs that {} needs", prediction.target)));
    }
    if model.takes_tops() && logs.tops.is_empty() {
        warnings.push(Warning::changes_numbers(format!(
            "predicted without formation tops, so with a larger error; {TOPS} gives them"
        )));
    }
    for mapping in logs.mappings.iter().filter(|mapping| mapping.read_as.is_empty()) {
        let assumed =
            |unit| format!("curve {} has no unit, and is taken to be in {unit}, as in training", mapping.label);
        warnings.extend(model.learnt_unit(&mapping.name).map(assumed).map(Warning::assumption));
    }
    warnings.extend(predictions.iter().filter_map(|own| Misfit::on_sound_rows(own)?.warning(&own.target)));
    warnings.extend(flags::doubt_of_rock(predictions));
    warnings.extend(flags::doubt_of_shear(logs, predictions));
    warnings
}
