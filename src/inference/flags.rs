//! Reasons to distrust a predicted value.

use std::f64::consts::SQRT_2;

pub use super::prediction::Flag;
use super::prediction::Prediction;
use crate::dataset::Gridded;
use crate::hint::CURVES;
use crate::models::Model;
use crate::stats;
use crate::warning::Warning;
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;
use crate::well::{Logs, names, quality};

pub fn of_target(model: &Model, target: usize, logs: &Logs, well: &Gridded, predicted: &[f64]) -> Vec<u8> {
    let (recipe, ranges) = (&model.recipe, model.experience(target).ranges);
    let mut flags: Vec<u8> =
        quality::bad_hole(logs, recipe.washout_in).into_iter().map(|bad| u8::from(bad) * Flag::BadHole as u8).collect();
    let mut mark = |flag: Flag, test: &dyn Fn(usize) -> bool| {
        flags.iter_mut().enumerate().filter(|(row, _)| test(*row)).for_each(|(_, flags)| *flags |= flag as u8);
    };
    let visible = recipe
        .inputs
        .iter()
        .enumerate()
        .filter(|(i, _)| (recipe.hidden_from(target) | recipe.unused_set()) >> i & 1 == 0);
    for (name, values) in
        visible.clone().map(|(_, name)| (name, logs.get(name))).chain([(&recipe.targets[target], Some(predicted))])
    {
        mark(Flag::InputMissing, &|row| values.is_none_or(|values| values[row].is_nan()));
        if let (Some(values), Some([low, high])) = (values, ranges.get(name)) {
            mark(Flag::OutsideTraining, &|row| values[row] < *low || values[row] > *high);
        }
    }
    // The target's own measurement counts too, since `_FILL` carries it.
    for name in visible.map(|(_, name)| name).chain([&recipe.targets[target]]) {
        let stuck = logs.stuck(name);
        mark(Flag::StuckLog, &|row| stuck[row]);
    }
    for pipeline in model.members.iter().map(|member| &member.pipeline).filter(|p| !p.formations.is_empty()) {
        let seen = |name: &str| pipeline.formations.iter().any(|known| known == name);
        mark(Flag::UnseenFormation, &|row| !well.formation(well.grid.nearest(row)).is_some_and(seen));
    }
    flags
}

pub fn mark_rock_and_casing(flags: &mut [u8], is_unfamiliar: impl Fn(usize) -> bool, is_cased: &[bool]) {
    for (row, flags) in flags.iter_mut().enumerate() {
        *flags |= u8::from(is_unfamiliar(row)) * Flag::UnfamiliarRock as u8;
        *flags |= u8::from(is_cased[row]) * Flag::CasedHole as u8;
    }
}

/// For a well that is mostly unlike the training wells.
pub fn doubt_of_rock(predictions: &[Prediction]) -> Option<Warning> {
    let Prediction { flags, predicted, .. } = predictions.first()?;
    let rows = flags.iter().zip(predicted).filter(|(_, value)| !value.is_nan());
    let share = stats::mean(rows.map(|(&flags, _)| f64::from(Flag::UnfamiliarRock.is_in(flags))));
    (share > 0.5).then(|| {
        Warning::notice(
            "most of its rock is unlike the model's training wells (flag 64); with a nearby sonic log, `wellsonic adapt` \
             makes a better model",
        )
    })
}

/// Under this Vp/Vs a measured shear log cannot be right, whatever the error of the compressional sonic.
const NO_SHEAR_UNDER: f64 = 1.2;
/// Fewer rows than this are a spike or a depth mismatch between the two sonics.
const NO_SHEAR_ROWS: usize = 10;
/// Only soft rock has a higher Vp/Vs than this, and none that is faster than `HARD_ROCK_US_FT`.
const HARD_ROCK_VP_VS: f64 = 2.4;
const HARD_ROCK_US_FT: f64 = 80.0;

/// Flags a prediction whose Vp/Vs, against the other sonic as measured or else as predicted, is under the square
/// root of 2. That is a negative Poisson's ratio, which sedimentary rock does not have. A stretch of measured shear
/// that is hardly slower than the compressional is flagged too, since `_FILL` carries it, and so is a
/// predicted shear that is far too slow for hard rock.
pub fn mark_impossible_ratios(logs: &Logs, predictions: &mut [Prediction]) {
    let wave = |name: &str| LogRules::of(name).elastic;
    let slowness = |name: &str, values: &[f64]| -> Vec<f64> {
        let is_velocity = LogRules::of(name).unit == Some("m/s");
        values.iter().map(|&v| if is_velocity { SLOWNESS_TIMES_VELOCITY / v } else { v }).collect()
    };
    let best_known =
        |wanted: Elastic| match predictions.iter().find(|prediction| wave(&prediction.target) == Some(wanted)) {
            Some(prediction) => slowness(&prediction.target, &prediction.filled),
            None => logs.valid(wanted.curve()),
        };
    let (compressional, shear) = (best_known(Elastic::Compressional), best_known(Elastic::Shear));
    let mut is_no_shear = vec![false; logs.rows];
    for stretch in stats::runs(logs.rows, |row| shear[row] / compressional[row] < NO_SHEAR_UNDER) {
        let is_long = stretch.len() >= NO_SHEAR_ROWS.min(logs.rows);
        is_no_shear[stretch].fill(is_long);
    }
    for prediction in predictions {
        let (own, wave) = (slowness(&prediction.target, &prediction.predicted), wave(&prediction.target));
        for (row, flags) in prediction.flags.iter_mut().enumerate() {
            let is_impossible = match wave {
                Some(Elastic::Compressional) => shear[row] / own[row] < SQRT_2,
                Some(Elastic::Shear) => {
                    let vp_vs = own[row] / compressional[row];
                    let is_too_soft = compressional[row] < HARD_ROCK_US_FT && vp_vs > HARD_ROCK_VP_VS;
                    vp_vs < SQRT_2 || is_too_soft || is_no_shear[row]
                }
                Some(Elastic::Density) | None => break,
            };
            *flags |= u8::from(is_impossible) * Flag::ImpossibleRatio as u8;
        }
    }
}

/// Without a measured compressional sonic, only the predicted one can show that a shear log is none.
pub fn doubt_of_shear(logs: &Logs, predictions: &[Prediction]) -> Option<Warning> {
    let compressional = predictions.iter().find(|prediction| names::canonical(&prediction.target) == "DTC")?;
    let shear = logs.mappings.iter().find(|mapping| mapping.name == "DTS")?;
    let ratio = stats::median(logs.valid("DTS").iter().zip(&compressional.filled).map(|(dts, dtc)| dts / dtc));
    let curve = &shear.mnemonic;
    (ratio < NO_SHEAR_UNDER).then(|| {
        Warning::changes_numbers(format!(
            "curve {curve} is hardly slower than the compressional sonic (Vp/Vs {ratio:.2}), so it may not be shear; \
             if it is compressional, pass {hint}",
            hint = CURVES.entry("DTC", curve)
        ))
    })
}
