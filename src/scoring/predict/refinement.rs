//! Every step from the members' mean to the prediction, in order. None of them sees the target's measurement.

use super::levelling::levelled;
use crate::model::compaction_fallback::Fallback;
use crate::model::estimate::Blend;
use crate::model::inputs::{Gridded, Recipe};
use crate::model::shear_fallback::ShearFallback;
use crate::model::{Fit, Member, Model};
use crate::well::log_rules::LogRules;

pub fn applies_to(model: &Model, target: usize) -> bool {
    let falls_back = model.has_compaction_fallback(target) || model.shear_fallback_of(target).is_some();
    falls_back || corrections_of(model, target).next().is_some()
}

pub struct Refined {
    pub values: Vec<f64>,
    pub fallback: Option<Fallback>,
}

/// The members' mean falls back, and any corrections are added. It has a value for each grid sample.
pub fn refined(model: &Model, target: usize, well: &Gridded, mut members: Blend) -> Refined {
    let fallback = fall_back(model, target, model.shear_fallback_of(target), well, &mut members);
    let mut values = members.mean.values;
    for correction in corrections_of(model, target) {
        add(correction, 1.0, &model.recipe, target, well, &mut values);
    }
    Refined { values, fallback }
}

/// Few logs fall back on a compaction trend, and shear on rock physics.
pub fn fall_back(
    model: &Model,
    target: usize,
    of_shear: Option<&ShearFallback>,
    well: &Gridded,
    members: &mut Blend,
) -> Option<Fallback> {
    if let Some(of_shear) = of_shear {
        of_shear.apply(&model.recipe, well, model.is_at_home(well), &mut members.mean.values);
    }
    if !model.has_compaction_fallback(target) {
        return None;
    }
    Fallback::apply(&model.recipe, target, well, &model.evidence(target, well)?, members)
}

/// A washout is brought level with the rock beside it, and every value is held to the target's range. Later targets
/// are predicted from the `refined` values.
pub fn finished(
    model: &Model,
    target: usize,
    refined: &[f64],
    input_counts: &[u8],
    is_washed_out: &[bool],
) -> Vec<f64> {
    let level = levelled(refined, input_counts, is_washed_out, model.recipe.step_m);
    let (least, greatest) = LogRules::of(&model.recipe.targets[target]).valid_range;
    level.into_iter().map(|own| own.clamp(least, greatest)).collect()
}

/// Turns the well's measurements into what the model must predict before its corrections, to give them after.
pub fn take_corrections_off(model: &Model, well: &mut Gridded) {
    for target in 0..model.recipe.targets.len() {
        let mut values = well.targets[target].clone();
        for correction in corrections_of(model, target).rev() {
            add(correction, -1.0, &model.recipe, target, well, &mut values);
        }
        well.targets[target] = values;
    }
}

fn corrections_of(model: &Model, target: usize) -> impl DoubleEndedIterator<Item = &Member> {
    model.corrections.iter().filter(move |correction| correction.weights[target] > 0.0)
}

fn add(correction: &Member, sign: f64, recipe: &Recipe, target: usize, well: &Gridded, values: &mut [f64]) {
    let pipeline = &correction.pipeline;
    let limit_of = |(name, &limit): (&String, &f64)| Some((&well.inputs[recipe.input_called(name)?], limit));
    let limits = Vec::from_iter(correction.weight_with_log.iter().filter_map(limit_of));
    let [Fit::Regressors(regressors)] = &correction.fits[..] else { return };
    let limits_at = |sample: usize| limits.iter().filter(move |(log, _)| !log[sample].is_nan()).map(|own| own.1);
    let applies_at = |sample: usize| {
        let log_count = limits_at(sample).count() as u32;
        !values[sample].is_nan() && correction.log_counts.as_ref().is_none_or(|counts| counts.contains(&log_count))
    };
    let samples = Vec::from_iter((0..values.len()).filter(|&sample| applies_at(sample)));
    let outputs = regressors[target].predict(&pipeline.frame(recipe, well).x, &samples);
    for (sample, output) in samples.into_iter().zip(outputs) {
        let weight = limits_at(sample).fold(correction.weights[target], f64::min);
        let scaled = pipeline.scale_target(target, values[sample]) + sign * weight * f64::from(output);
        values[sample] = pipeline.unscale_target(target, scaled as f32);
    }
}
