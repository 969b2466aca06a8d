//! From a well's inputs to each target's prediction, as `scoring::predict` gets there: stage by stage, through each
//! member's fits and any corrections.

use super::series::weighted_mean;
use super::well::Well;
use super::windows::{self, Overlapping};
use super::{features, regressors};
use crate::base::diagnostic::{Context, Result};
use crate::formats::onnx::{Element, Value};
use crate::model::inputs::{Pipeline, Recipe};
use crate::model::{Fit, Member, Model};
use crate::well::log_rules::LogRules;
use crate::well::names;

pub fn of_every_target<'g>(model: &Model, well: &Well<'g>) -> Result<Vec<Value<'g>>> {
    let recipe = &model.recipe;
    let mut predictions = vec![None; recipe.targets.len()];
    // Each member's own predictions stand in for it, and their mean for the corrections.
    let (mut by_member, mut for_corrections) = (vec![well.clone(); model.members.len()], well.clone());
    for stage in recipe.stages() {
        let (seen_by_member, seen_by_corrections) = (by_member.clone(), for_corrections.clone());
        for target in stage {
            let task = Task { recipe, target, is_wanted: is_predictable(recipe, well, target) };
            let mut curves = Vec::new();
            for (member, seen) in model.members.iter().zip(&seen_by_member) {
                curves.push((member.weights[target], task.mean_of_fits(member, seen)?));
            }
            let mean = weighted_mean(&curves);
            let mut corrected = mean;
            for correction in model.corrections.iter().filter(|correction| correction.weights[target] > 0.0) {
                corrected = task.correct(corrected, correction, &seen_by_corrections)?;
            }
            if let Some(input) = recipe.input_filled_by(target) {
                for (filled, &(_, curve)) in by_member.iter_mut().zip(&curves) {
                    filled.inputs[input] = filled.inputs[input].or(curve + (corrected - mean));
                }
                for_corrections.inputs[input] = for_corrections.inputs[input].or(corrected);
            }
            predictions[target] = Some(task.within_range(corrected));
        }
    }
    Ok(predictions.into_iter().flatten().collect())
}

/// As `Recipe::suffices`, at each row.
fn is_predictable<'g>(recipe: &Recipe, well: &Well<'g>, target: usize) -> Value<'g> {
    let (inputs, operator) = match recipe.missing_inputs {
        true => (!recipe.hidden_from(target) & recipe.set(|name| !names::is_position(name)), "Or"),
        false => (!recipe.unused_set(), "And"),
    };
    let counted = well.inputs.iter().enumerate().filter(|(input, _)| inputs >> input & 1 == 1);
    let is_present = counted.map(|(_, log)| log.is_present());
    is_present.reduce(|others, own| others.with(operator, own)).unwrap_or(well.rows.is_under(0.0))
}

/// Predicting one target.
struct Task<'a, 'g> {
    recipe: &'a Recipe,
    target: usize,
    is_wanted: Value<'g>,
}

impl<'g> Task<'_, 'g> {
    fn within_range(&self, predicted: Value<'g>) -> Value<'g> {
        let (least, greatest) = LogRules::of(&self.recipe.targets[self.target]).valid_range;
        predicted.clamp(least, greatest)
    }

    fn mean_of_fits(&self, member: &Member, well: &Well<'g>) -> Result<Value<'g>> {
        let (columns, mut curves) = (features::columns(&member.pipeline, self.recipe, well), Vec::new());
        for (number, fit) in member.fits.iter().enumerate() {
            let scaled = self.scaled_output(fit, &member.pipeline, &columns, well)?;
            let predicted = self.within_range(self.unscale(&member.pipeline, scaled));
            curves.push((member.fit_weight(number, self.target), predicted));
        }
        Ok(weighted_mean(&curves).unless(self.is_wanted.map("Not"), f64::NAN))
    }

    fn scaled_output(
        &self,
        fit: &Fit,
        pipeline: &Pipeline,
        columns: &[Value<'g>],
        well: &Well<'g>,
    ) -> Result<Value<'g>> {
        let (architecture, weights) = match fit {
            Fit::Regressors(by_target) => return regressors::predict(&by_target[self.target], columns),
            Fit::Network { architecture, weights } => (architecture, weights),
        };
        let settings = architecture.settings();
        let output = self.recipe.outputs(settings.outputs_per_target())[self.target].central();
        let forward = |x: Value<'g>| architecture.export(weights, x).context("its network has no form in ONNX");
        let channels = windows::channels(self.recipe, pipeline, columns, self.recipe.hidden_from(self.target));
        if !settings.is_sequence() {
            return Ok(forward(windows::ending_at_each_row(well, channels, settings.window))?.at(2, output).at(0, 0));
        }
        let windows = Overlapping::new(well, self.is_wanted, settings.window);
        Ok(windows.blend(forward(windows.cut(channels))?.at(2, output)))
    }

    /// As `refinement::add`.
    fn correct(&self, predicted: Value<'g>, correction: &Member, well: &Well<'g>) -> Result<Value<'g>> {
        let Member { pipeline, weights, weight_with_log, log_counts, fits, .. } = correction;
        let mut weight = predicted.graph.scalar(weights[self.target], Element::F64);
        let mut log_count = predicted.graph.scalar(0.0, Element::F64);
        for (name, &limit) in weight_with_log {
            if let Some(input) = self.recipe.input_called(name) {
                let is_present = well.inputs[input].is_present();
                weight = weight.unless(is_present, weight.at_most(limit));
                log_count = log_count + is_present.cast(Element::F64);
            }
        }
        if let Some(counts) = log_counts {
            weight = weight.unless(log_count.is_under(f64::from(*counts.start())), 0.0);
            weight = weight.unless(log_count.is_over(f64::from(*counts.end())), 0.0);
        }
        let output = self.scaled_output(&fits[0], pipeline, &features::columns(pipeline, self.recipe, well), well)?;
        let transformed = if pipeline.log_targets { predicted.map("Log") } else { predicted };
        let scaled = features::scaled(transformed, pipeline.targets[self.target]) + weight * output.cast(Element::F64);
        Ok(self.unscale(pipeline, scaled))
    }

    /// As `Pipeline::unscale_target`.
    fn unscale(&self, pipeline: &Pipeline, scaled: Value<'g>) -> Value<'g> {
        let scale = pipeline.targets[self.target];
        let value = scaled.cast(Element::F64) * scale.scale + scale.offset;
        if pipeline.log_targets { value.map("Exp") } else { value }
    }
}
