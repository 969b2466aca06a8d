//! Running one member's fits along a gridded well, and averaging curves.

use std::collections::BTreeSet;

use super::stitch;
use crate::dataset::{Frame, Gridded, Pipeline, Recipe};
use crate::kernels::Compute;
use crate::models::Fit;
use crate::networks::Runner;
use crate::well::names;
use crate::well::resample::Grid;

/// For each target, a value per grid sample.
pub type Curves = Vec<Vec<f64>>;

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
        let chain = Chain::of(recipe).into_iter().filter(|link| link.has_gap(well, wanted)).collect::<Vec<Chain>>();
        if chain.is_empty() {
            return self.mean_of_fits(well, wanted);
        }
        let is_first = |target: usize| recipe.hidden_from(target) == recipe.helpers();
        let wanted_of = |first: bool| -> Vec<Vec<bool>> {
            let own = |(target, wanted): (usize, &Vec<bool>)| {
                if is_first(target) == first { wanted.clone() } else { vec![false; wanted.len()] }
            };
            wanted.iter().enumerate().map(own).collect()
        };
        let mut curves = self.mean_of_fits(well, &wanted_of(true));
        let mut filled = well.clone();
        for Chain { input, target } in chain {
            for (value, predicted) in filled.inputs[input].iter_mut().zip(&curves[target]) {
                if value.is_nan() {
                    *value = *predicted;
                }
            }
        }
        for (target, curve) in self.mean_of_fits(&filled, &wanted_of(false)).into_iter().enumerate() {
            if !is_first(target) {
                curves[target] = curve;
            }
        }
        curves
    }

    fn mean_of_fits(&self, well: &Gridded, wanted: &[Vec<bool>]) -> Curves {
        let frame = self.pipeline.frame(self.recipe, well);
        let runs: Vec<Curves> = self.fits.iter().map(|fit| self.run_fit(fit, &frame, &well.grid, wanted)).collect();
        let mean_of = |target: usize| {
            let weighted = runs.iter().enumerate().map(|(fit, run)| ((self.weight)(fit, target), &run[target][..]));
            let [mean, _] = blend(&weighted.collect::<Vec<_>>());
            mean
        };
        (0..wanted.len()).map(mean_of).collect()
    }

    /// One fit's prediction of each target at the `wanted` grid samples, in standard units.
    fn run_fit(&self, fit: &Fit, frame: &Frame, grid: &Grid, wanted: &[Vec<bool>]) -> Curves {
        let Self { recipe, pipeline, compute, .. } = *self;
        let mut scaled = vec![vec![f32::NAN; frame.x.len()]; wanted.len()];
        match fit {
            Fit::Network { architecture, weights } => {
                let runner = |steps: usize| Runner::new(architecture, compute, weights, steps);
                // Targets that see the same inputs share a pass. Hiding what the well lacks changes nothing.
                let logged = (0..recipe.inputs.len())
                    .filter(|&i| frame.x.column(i).any(|v| !v.is_nan()))
                    .map(|i| 1 << i)
                    .sum::<u32>();
                let view = |t: usize| recipe.hidden_from(t) & logged;
                for hidden in (0..wanted.len()).map(view).collect::<BTreeSet<_>>() {
                    let targets: Vec<usize> = (0..wanted.len()).filter(|&t| view(t) == hidden).collect();
                    // Where windows fall must not depend on a curve that this view does not show.
                    let leader =
                        targets.iter().copied().max_by_key(|&t| recipe.hidden_from(t).count_ones()).unwrap_or(0);
                    let windowing = architecture.windowing(recipe, pipeline);
                    let outputs = stitch::run(runner, windowing, frame, grid.first_step, &wanted[leader], hidden);
                    targets.into_iter().for_each(|t| scaled[t] = outputs.rows().map(|row| row[t]).collect());
                }
            }
            Fit::Regressors(regressors) => {
                for ((regressor, wanted), scaled) in regressors.iter().zip(wanted).zip(&mut scaled) {
                    let rows: Vec<usize> = (0..wanted.len()).filter(|&i| wanted[i]).collect();
                    rows.iter().zip(regressor.predict(&frame.x, &rows)).for_each(|(&row, value)| scaled[row] = value);
                }
            }
        }
        let physical = |(t, (scaled, wanted)): (usize, (&Vec<f32>, &Vec<bool>))| {
            let (min, max) = names::valid_range(&recipe.targets[t]);
            scaled
                .iter()
                .zip(wanted)
                .map(|(&v, &wanted)| if wanted { pipeline.unscale_target(t, v).clamp(min, max) } else { f64::NAN })
                .collect()
        };
        scaled.iter().zip(wanted).enumerate().map(physical).collect()
    }
}

/// A target whose prediction stands in for one of the inputs that other targets use.
struct Chain {
    input: usize,
    target: usize,
}

impl Chain {
    fn of(recipe: &Recipe) -> Vec<Self> {
        let link = |(target, name): (usize, &String)| {
            let input = recipe.inputs.iter().position(|input| input == name)?;
            (recipe.chained() >> input & 1 == 1).then_some(Self { input, target })
        };
        recipe.targets.iter().enumerate().filter_map(link).collect()
    }

    fn has_gap(&self, well: &Gridded, wanted: &[Vec<bool>]) -> bool {
        well.inputs[self.input].iter().zip(&wanted[self.target]).any(|(value, &wanted)| wanted && value.is_nan())
    }
}

/// The weighted mean and standard deviation of curves, at each sample over those that have a value.
pub fn blend(curves: &[(f64, &[f64])]) -> [Vec<f64>; 2] {
    let at = |i: usize| {
        let present = || curves.iter().map(move |(weight, values)| (*weight, values[i])).filter(|(_, v)| !v.is_nan());
        let total: f64 = present().map(|p| p.0).sum();
        let mean = present().map(|(w, v)| w * v).sum::<f64>() / total;
        (mean, (present().map(|(w, v)| w * (v - mean).powi(2)).sum::<f64>() / total).sqrt())
    };
    let (mean, spread) = (0..curves.first().map_or(0, |curve| curve.1.len())).map(at).unzip();
    [mean, spread]
}
