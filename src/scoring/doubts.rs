//! What a user should know of the predictions of a well.

use crate::base::diagnostic::hint::{CURVES, SITES, TOPS, WATER_DEPTH_M};
use crate::base::diagnostic::{Warning, assumption, changes_numbers, message, notice};
use crate::base::stats;
use crate::model::Model;
use crate::model::band::Band;
use crate::model::inputs::Encoding;
use crate::model::inputs::position::Position;
use crate::scoring::predict::{Flag, Misfit, Prediction};
use crate::well::{Logs, find_label, names};

/// Under this Vp/Vs a measured shear log cannot be right, whatever the error of the compressional sonic.
const NO_SHEAR_UNDER: f64 = 1.2;

/// For a well that has measurements to compare with, if the model has learnt from them.
pub fn doubt_of_blindness(model: &Model, logs: &Logs, predictions: &[Prediction]) -> Option<Warning> {
    let is_compared = predictions.iter().any(|own| Misfit::of(own).is_some() || own.accuracy().is_some());
    let text = "the model was trained on this well, so its error here is not a blind one";
    (is_compared && model.has_learnt_from(logs)).then(|| notice!(Code::NotBlind, text))
}

/// What a user should know of these predictions of a well, beside the warnings from reading it.
pub fn doubts(model: &Model, logs: &Logs, predictions: &[Prediction]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if model.has_depth && logs.depth_m().is_none() {
        warnings.push(changes_numbers!(
            Code::NoDepth,
            "no depth column; rows are taken to be {} m apart ({hint} names one)",
            model.recipe.step_m,
            hint = CURVES.entry("DEPTH", "NAME")
        ));
    }
    if let lacking @ [_, ..] = &model.recipe.lacking(logs)[..] {
        warnings.push(notice!(Code::MissingInput, "predicted without {}, so with a larger error", lacking.join(", ")));
    }
    for prediction in predictions.iter().filter(|prediction| prediction.is_empty()) {
        warnings.push(notice!(Code::MissingInput, "no depth has the inputs that {} needs", prediction.target));
    }
    if model.takes_tops() && logs.tops.is_empty() {
        warnings.push(changes_numbers!(
            Code::MissingInput,
            "predicted without formation tops, so with a larger error; {} gives them",
            TOPS
        ));
    }
    warnings.extend(doubts_of_attributes(model, logs));
    warnings.extend(doubt_of_position(model, logs));
    for mapping in logs.mappings.iter().filter(|mapping| mapping.read_as.is_empty()) {
        let assumed =
            |unit| format!("curve {} has no unit, and is taken to be in {unit}, as in training", mapping.label);
        warnings.extend(model.learnt_unit(&mapping.name).map(assumed).map(|text| assumption!(Code::Unit, text)));
    }
    warnings.extend(predictions.iter().filter_map(|own| Misfit::on_sound_rows(own)?.warning(&own.target)));
    warnings.extend(doubt_of_context(predictions).or_else(|| doubt_of_rock(model, predictions)));
    warnings.extend(doubt_of_shear(logs, predictions));
    warnings.extend(doubt_of_water(logs));
    warnings
}

fn doubts_of_attributes(model: &Model, logs: &Logs) -> Vec<Warning> {
    const SHOWN: usize = 5;
    let mut warnings = Vec::new();
    for (attribute, encoding) in model.attributes().filter(|(_, encoding)| **encoding != Encoding::Angle) {
        let name = &attribute.name;
        if !attribute.is_in(logs) {
            let text =
                message!("predicted without {name}, so with a larger error; give it as a column, or with {}", SITES);
            warnings.push(changes_numbers!(Code::MissingInput, text));
        } else if let (Encoding::Levels(seen), Some(labels)) = (encoding, logs.labels(name)) {
            let unseen = Vec::from_iter(
                labels.names().iter().filter(|label| find_label(seen, label).is_none()).take(SHOWN).cloned(),
            );
            let text = format!(
                "the model has not learnt `{}` as a {name}, and does without it there (flag 16)",
                unseen.join("`, `")
            );
            warnings.extend((!unseen.is_empty()).then(|| notice!(Code::UnlikeTraining, text)));
        }
    }
    warnings
}

fn doubt_of_position(model: &Model, logs: &Logs) -> Option<Warning> {
    let map = model.map().filter(|_| !model.recipe.is_for_any_basin)?;
    let Some(position) = Position::of(logs, &model.recipe).ok()? else {
        return Some(notice!(Code::MissingInput, "predicted without its position; {} gives that", SITES));
    };
    let text =
        format!("it is over {:.0} km from every training well, so its position is not used", map.reach_km.ceil());
    (!map.reaches(position)).then(|| notice!(Code::UnlikeTraining, text))
}

fn doubt_of_context(predictions: &[Prediction]) -> Option<Warning> {
    let prediction = predictions.first()?;
    let percent = Flag::percent(prediction.rows_without_context, prediction.predicted_rows());
    let text = format!(
        "{percent} % of its rows have too little context: the model looks at neighbouring depths, and most of those \
         are not logged; expect a large error there (flag 64), or score the whole well"
    );
    (percent > 5).then(|| changes_numbers!(Code::TooLittleContext, text))
}

/// For a well in most of which a large error is expected.
fn doubt_of_rock(model: &Model, predictions: &[Prediction]) -> Option<Warning> {
    let Prediction { target, flags, predicted, .. } = predictions.first()?;
    let rows = flags.iter().zip(predicted).filter(|(_, value)| !value.is_nan());
    let share = stats::mean(rows.map(|(&flags, _)| f64::from(Flag::LargeError.is_in(flags))));
    let index = model.recipe.targets.iter().position(|own| own == target)?;
    let doubt = match model.bands[index].as_ref().and_then(Band::large_width) {
        Some(_) => format!("expect a large error in most of its {target}"),
        None => "most of its rock is unlike the model's training wells".into(),
    };
    let text = format!("{doubt} (flag 64); with a nearby log of {target}, `wellsonic adapt` makes a better model");
    (share > 0.5).then(|| notice!(Code::UnlikeTraining, text))
}

/// Without a measured compressional sonic, only the predicted one can show that a shear log is none.
fn doubt_of_shear(logs: &Logs, predictions: &[Prediction]) -> Option<Warning> {
    let compressional = predictions.iter().find(|prediction| names::canonical(&prediction.target) == "DTC")?;
    let shear = logs.mappings.iter().find(|mapping| mapping.name == "DTS")?;
    let ratio = stats::median(logs.valid("DTS").iter().zip(&compressional.filled).map(|(dts, dtc)| dts / dtc));
    let curve = &shear.mnemonic;
    (ratio < NO_SHEAR_UNDER).then(|| {
        changes_numbers!(
            Code::BadLog,
            "curve {curve} is hardly slower than the compressional sonic (Vp/Vs {ratio:.2}), so it may not be shear; \
             if it is compressional, pass {hint}",
            hint = CURVES.entry("DTC", curve)
        )
    })
}

/// A wrong water depth would take rock for water.
fn doubt_of_water(logs: &Logs) -> Option<Warning> {
    let in_water = logs.depth_m()?.iter().enumerate().filter(|(row, _)| logs.is_in_water(*row));
    let seabed_m = in_water.map(|(_, &depth_m)| depth_m).reduce(f64::max)?;
    Some(notice!(
        Code::Site,
        "down to {seabed_m:.0} m it lies above the seabed, so nothing is predicted there; {} corrects the water depth",
        WATER_DEPTH_M
    ))
}
