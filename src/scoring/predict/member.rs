//! Running one member's fits along a gridded well, and averaging curves.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::stitch;
use crate::model::Fit;
use crate::model::estimate::{Blend, Estimate};
use crate::model::inputs::classes::Classes;
use crate::model::inputs::windows::Windowing;
use crate::model::inputs::{Frame, FrameCache, Gridded, InputSet, Pipeline, Recipe};
use crate::nn::kernels::Compute;
use crate::nn::networks::Runner;
use crate::well::grid::Grid;
use crate::well::log_rules::LogRules;

/// One for each target.
pub type Curves = Vec<Estimate>;

pub struct MemberRunner<'a> {
    pub recipe: &'a Recipe,
    pub pipeline: &'a Pipeline,
    pub fits: &'a [Fit],
    /// The weight of a fit in the mean of a target.
    pub weight: &'a dyn Fn(usize, usize) -> f64,
    pub compute: &'a Compute,
}

impl MemberRunner<'_> {
    /// Each target at its `wanted` grid samples, in standard units.
    pub fn run(&self, well: &Gridded, wanted: &[Vec<bool>]) -> Curves {
        let recipe = self.recipe;
        let has_gap = |target: usize| {
            let Some(input) = recipe.input_filled_by(target) else { return false };
            well.inputs[input].iter().zip(&wanted[target]).any(|(value, &wanted)| wanted && value.is_nan())
        };
        if !(0..wanted.len()).any(has_gap) {
            return self.mean_of_fits(&self.pipeline.frame(recipe, well), &well.grid, wanted);
        }
        let (mut curves, mut cache) = (vec![Estimate::default(); wanted.len()], FrameCache::default());
        for stage in recipe.stages() {
            self.run_stage(well, &mut cache, wanted, &stage, &mut curves);
        }
        curves
    }

    /// Adds the targets of one stage to `curves`, whose earlier ones stand in where they were not measured.
    pub fn run_stage(
        &self,
        well: &Gridded,
        cache: &mut FrameCache,
        wanted: &[Vec<bool>],
        stage: &[usize],
        curves: &mut Curves,
    ) {
        // No time goes into the columns of an input that no target of this stage sees.
        let unseen = stage.iter().fold(InputSet::MAX, |all, &target| all & self.recipe.hidden_from(target));
        let frame = cache.frame(self.pipeline, self.recipe, &self.with_stand_ins(well, curves, unseen));
        let mut wanted_now = vec![vec![false; well.grid.len]; wanted.len()];
        for &target in stage {
            wanted_now[target].clone_from(&wanted[target]);
        }
        let mut predicted = self.mean_of_fits(frame, &well.grid, &wanted_now);
        for &target in stage {
            curves[target] = std::mem::take(&mut predicted[target]);
        }
    }

    fn with_stand_ins<'w>(&self, well: &'w Gridded, curves: &Curves, unseen: InputSet) -> Cow<'w, Gridded> {
        let mut well = if unseen == 0 { Cow::Borrowed(well) } else { Cow::Owned(well.clone().without(unseen)) };
        for (target, Estimate { values: predicted, .. }) in curves.iter().enumerate() {
            let Some(input) = self.recipe.input_filled_by(target) else { continue };
            let fills_a_gap = |(measured, predicted): (&f64, &f64)| measured.is_nan() && !predicted.is_nan();
            if well.inputs[input].iter().zip(predicted).any(fills_a_gap) {
                fill_gaps(&mut well.to_mut().inputs[input], predicted);
            }
        }
        well
    }

    fn mean_of_fits(&self, frame: &Frame, grid: &Grid, wanted: &[Vec<bool>]) -> Curves {
        let runs: Vec<Curves> = self.fits.iter().map(|fit| self.run_fit(fit, frame, grid, wanted)).collect();
        let mean_of = |target: usize| {
            let weighted = runs.iter().enumerate().map(|(fit, run)| ((self.weight)(fit, target), &run[target]));
            Blend::of(&weighted.collect::<Vec<_>>()).mean
        };
        (0..wanted.len()).map(mean_of).collect()
    }

    /// One fit's prediction of each target at the `wanted` grid samples, in standard units.
    fn run_fit(&self, fit: &Fit, frame: &Frame, grid: &Grid, wanted: &[Vec<bool>]) -> Curves {
        let Self { recipe, pipeline, compute, .. } = *self;
        let each =
            if let Fit::Network { architecture, .. } = fit { architecture.settings().outputs_per_target() } else { 1 };
        // By target, and then by its output.
        let by_target = recipe.outputs(each);
        let mut scaled =
            Vec::from_iter(by_target.iter().map(|own| vec![vec![f32::NAN; frame.x.len()]; own.range.len()]));
        match fit {
            Fit::Network { architecture, weights } => {
                let runner = |steps: usize| Runner::new(architecture, compute, weights, steps);
                // Targets that see the same inputs share a pass. Hiding what the well lacks changes nothing.
                let logged = (0..recipe.inputs.len())
                    .filter(|&i| frame.x.column(i).any(|v| !v.is_nan()))
                    .map(|i| 1 << i)
                    .sum::<u32>();
                let view = |t: usize| recipe.hidden_from(t) & logged;
                let asked_for = || (0..wanted.len()).filter(|&t| wanted[t].contains(&true));
                for hidden in asked_for().map(view).collect::<BTreeSet<_>>() {
                    let targets: Vec<usize> = asked_for().filter(|&t| view(t) == hidden).collect();
                    // Where windows fall must not depend on a curve that this view does not show.
                    let leader =
                        targets.iter().copied().max_by_key(|&t| recipe.hidden_from(t).count_ones()).unwrap_or(0);
                    let windowing = Windowing::new(&architecture.settings(), recipe, pipeline);
                    let outputs = stitch::run(runner, windowing, frame, grid.first_step, &wanted[leader], hidden, 2);
                    let column = |output: usize| outputs.rows().map(|row| row[output]).collect();
                    targets.into_iter().for_each(|t| scaled[t] = by_target[t].range.clone().map(column).collect());
                }
            }
            Fit::Regressors(regressors) => {
                for ((outputs, wanted), scaled) in by_target.iter().zip(wanted).zip(&mut scaled) {
                    let rows: Vec<usize> = (0..wanted.len()).filter(|&i| wanted[i]).collect();
                    for (regressor, scaled) in regressors[outputs.range.clone()].iter().zip(scaled) {
                        rows.iter()
                            .zip(regressor.predict(&frame.x, &rows))
                            .for_each(|(&row, value)| scaled[row] = value);
                    }
                }
            }
        }
        let estimate = |target: usize| match recipe.classes_of(target) {
            Some(classes) => as_probabilities(classes, &scaled[target], &wanted[target]),
            None => self.in_standard_unit(target, &scaled[target], &wanted[target]),
        };
        (0..wanted.len()).map(estimate).collect()
    }

    /// From a target's scaled outputs: its prediction alone, or that between its two outer quantiles.
    fn in_standard_unit(&self, target: usize, outputs: &[Vec<f32>], wanted: &[bool]) -> Estimate {
        let (min, max) = LogRules::of(&self.recipe.targets[target]).valid_range;
        let physical = |output: &[f32]| -> Vec<f64> {
            let value = |(&scaled, &wanted)| {
                if wanted { self.pipeline.unscale_target(target, scaled).clamp(min, max) } else { f64::NAN }
            };
            output.iter().zip(wanted).map(value).collect()
        };
        let values = physical(&outputs[outputs.len() / 2]);
        let difference = |high: &[f64], low: &[f64]| high.iter().zip(low).map(|(high, low)| high - low).collect();
        let margins = match outputs {
            [low, _, high] => Some([difference(&values, &physical(low)), difference(&physical(high), &values)]),
            _ => None,
        };
        Estimate { values, margins, probabilities: Vec::new() }
    }
}

/// `logits` are by class.
fn as_probabilities(classes: &Classes, logits: &[Vec<f32>], wanted: &[bool]) -> Estimate {
    let mut probabilities = vec![vec![f64::NAN; wanted.len()]; logits.len()];
    for sample in (0..wanted.len()).filter(|&sample| wanted[sample]) {
        let own = classes.probabilities(logits.iter().map(|of_class| of_class[sample].into()));
        probabilities.iter_mut().zip(own).for_each(|(of_class, probability)| of_class[sample] = probability);
    }
    Estimate { values: probabilities[0].clone(), probabilities, margins: None }
}

pub fn fill_gaps(measured: &mut [f64], predicted: &[f64]) {
    for (value, predicted) in measured.iter_mut().zip(predicted).filter(|(value, _)| value.is_nan()) {
        *value = *predicted;
    }
}
