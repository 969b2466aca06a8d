//! Collecting the errors that members make on rows they were not fitted to, and fitting intervals to them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rand::RngExt;

use crate::dataset::{Gridded, InputSet, Pipeline, Recipe, folds::Inner};
use crate::inference::{blend, mean_of_fits, run_fit};
use crate::kernels::Compute;
use crate::models::band::{Band, Case, Signs};
use crate::models::{Fit, Member};
use crate::stats;

const CASES_PER_WELL: usize = 1500;
/// Of a well with logs dropped, against the same well with all its logs.
const DROPPED_WEIGHT: f64 = 0.3;

/// One held-out well, seen with some of its inputs.
struct Trial {
    split: usize,
    well: usize,
    dropped: InputSet,
    /// By member, then target.
    predictions: Vec<Vec<Vec<f32>>>,
}

pub struct Calibration<'a> {
    recipe: &'a Recipe,
    wells: &'a [Gridded],
    inner: &'a Inner,
    trials: Vec<Trial>,
}

impl<'a> Calibration<'a> {
    pub fn new(recipe: &'a Recipe, wells: &'a [Gridded], inner: &'a Inner, seed: u64) -> Self {
        let (mut rng, mut trials) = (stats::seeded(seed, &[u64::MAX]), Vec::new());
        for (split, held) in inner.splits.iter().enumerate() {
            for well in (0..wells.len()).filter(|&well| held[well].contains(&true)) {
                // A model for any subset of logs must also learn how much each missing log costs.
                let mut drop =
                    || recipe.draw_dropped(&mut rng) | if rng.random_bool(0.6) { recipe.helpers() } else { 0 };
                let views = if recipe.missing_inputs { vec![0, drop()] } else { vec![0] };
                trials.extend(views.into_iter().map(|dropped| Trial { split, well, dropped, predictions: Vec::new() }));
            }
        }
        Self { recipe, wells, inner, trials }
    }

    fn view(wells: &'a [Gridded], trial: &Trial) -> Cow<'a, Gridded> {
        let well = &wells[trial.well];
        if trial.dropped == 0 { Cow::Borrowed(well) } else { Cow::Owned(well.clone().without(trial.dropped)) }
    }

    /// Takes the next member's fits for one split.
    pub fn record(&mut self, split: usize, pipeline: &Pipeline, fits: &[Fit], compute: &Compute) {
        for trial in self.trials.iter_mut().filter(|trial| trial.split == split) {
            let (well, held) = (Self::view(self.wells, trial), &self.inner.splits[split][trial.well]);
            let wanted = |t: usize| {
                well.predictable(self.recipe, t).into_iter().zip(held).map(|(can, held)| can && *held).collect()
            };
            let (frame, wanted): (_, Vec<Vec<bool>>) =
                (pipeline.frame(self.recipe, &well), (0..well.targets.len()).map(wanted).collect());
            let runs: Vec<_> =
                fits.iter().map(|fit| run_fit(fit, self.recipe, pipeline, &frame, &wanted, compute)).collect();
            trial.predictions.push(
                mean_of_fits(&runs).into_iter().map(|curve| curve.into_iter().map(|v| v as f32).collect()).collect(),
            );
        }
    }

    /// One band per target. Every well counts equally, however long it is.
    pub fn bands(&self, members: &[Member], ranges: &BTreeMap<String, [f64; 2]>) -> Vec<Option<Band>> {
        let band = |(t, target): (usize, &String)| {
            let mut cases = Vec::new();
            for trial in &self.trials {
                let curves: Vec<Vec<f64>> =
                    trial.predictions.iter().map(|member| member[t].iter().map(|&v| v.into()).collect()).collect();
                let [mean, spread] = blend(
                    &members.iter().zip(&curves).map(|(m, curve)| (m.weights[t], curve.as_slice())).collect::<Vec<_>>(),
                );
                let well = Self::view(self.wells, trial);
                let signs = Signs::new(self.recipe, t, &well, [&mean, &spread], *ranges.get(target)?);
                let error = |i: usize| well.targets[t][i] - mean[i];
                let rows: Vec<usize> = (0..mean.len()).filter(|&i| !error(i).is_nan()).collect();
                let sample = rows.iter().step_by(rows.len() / CASES_PER_WELL + 1);
                let weight = if trial.dropped == 0 { 1.0 } else { DROPPED_WEIGHT } / sample.len() as f64;
                cases.extend(sample.map(|&i| Case { signs: signs.at(i), error: error(i), weight }));
            }
            Band::fit(&cases, self.inner.by_well)
        };
        self.recipe.targets.iter().enumerate().map(band).collect()
    }
}
