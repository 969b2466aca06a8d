//! Collecting the errors that members make on rows they were not fitted to, and fitting intervals and probabilities
//! to them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use rayon::prelude::*;

use super::context::FitContext;
use super::dataset::Dataset;
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::model::band::{Band, ErrorFeatures, HeldOut};
use crate::model::estimate::{Blend, Estimate};
use crate::model::familiarity::{Distances, Familiarity, Place};
use crate::model::inputs::classes::{self, Outcome};
use crate::model::inputs::{Dropper, Gridded, InputSet, Pipeline, Recipe};
use crate::model::{Fit, Model};
use crate::scoring::predict::{MemberRunner, fall_back, fill_gaps};
use crate::training::field::FieldWell;
use crate::training::field::folds::Inner;

const CASES_PER_WELL: usize = 1500;
/// Of a well with logs dropped, against the same well with all its logs.
const DROPPED_WEIGHT: f64 = 0.3;
/// Of all left-out basins together, against the left-out wells.
const BASINS_WEIGHT: f64 = 0.7 / 0.3;
/// For each target. Large basins so count the same, and one of a well or two counts for little.
const WELLS_PER_BASIN: usize = 14;

/// The logs of old wells and of shallow sections. A model for any basin is also calibrated on each of these sets.
const THIN_LOGS: [&[&str]; 2] = [&["GR"], &["GR", "RDEP"]];

/// One held-out well, seen with some of its inputs.
struct HeldOutView {
    /// The splits by basin follow the others.
    split: usize,
    well: usize,
    dropped: InputSet,
    hides_tops: bool,
    /// Whether its fits have left its whole basin out, and so have learnt nothing of the places there.
    is_by_basin: bool,
    /// By member, then target.
    predictions: Vec<Vec<Estimate<f32>>>,
}

pub struct Calibration<'a> {
    recipe: &'a Recipe,
    wells: &'a [Gridded],
    /// The same wells, on their own rows.
    as_read: &'a [FieldWell],
    inner: &'a Inner,
    views: Vec<HeldOutView>,
}

impl<'a> Calibration<'a> {
    pub fn new(dataset: &'a Dataset, inner: &'a Inner, seed: u64) -> Self {
        let Dataset { recipe, gridded: wells, .. } = dataset;
        let (mut rng, mut views) = (stats::seeded(seed, &[u64::MAX]), Vec::new());
        for (split, held) in inner.splits.iter().chain(&inner.by_basin).enumerate() {
            let held_wells: Vec<usize> = (0..wells.len()).filter(|&well| held[well].contains(&true)).collect();
            let is_by_basin = split >= inner.splits.len();
            let chosen = if is_by_basin { some_of_a_basin(&held_wells, wells) } else { held_wells };
            for well in chosen {
                let whole =
                    HeldOutView { split, well, dropped: 0, hides_tops: false, is_by_basin, predictions: Vec::new() };
                // A model for any subset of logs must also learn how much each missing log costs.
                let reduced = recipe.missing_inputs.then(|| HeldOutView {
                    dropped: Dropper::new(recipe).draw(&mut rng)
                        | if rng.random_bool(0.6) { recipe.helpers() } else { 0 },
                    hides_tops: well % 2 == 0,
                    predictions: Vec::new(),
                    ..whole
                });
                let thin = |logs: &[&str]| HeldOutView {
                    dropped: (recipe.logs() | recipe.helpers()) & !recipe.set(|name| logs.contains(&name.as_str())),
                    predictions: Vec::new(),
                    ..whole
                };
                let thin = THIN_LOGS.map(thin).into_iter().filter(|_| recipe.is_for_any_basin && recipe.missing_inputs);
                views.extend([whole].into_iter().chain(reduced).chain(thin));
            }
        }
        Self { recipe, wells, as_read: dataset.wells, inner, views }
    }

    fn well_in(wells: &'a [Gridded], view: &HeldOutView) -> Cow<'a, Gridded> {
        if view.dropped == 0 && !view.is_by_basin {
            return Cow::Borrowed(&wells[view.well]);
        }
        let mut well = wells[view.well].clone().without(view.dropped);
        well.tops.retain(|_| !view.hides_tops);
        well.position.take_if(|_| view.is_by_basin);
        Cow::Owned(well)
    }

    /// For each well, which grid samples a split holds out.
    fn held(inner: &Inner, split: usize) -> &[Vec<bool>] {
        inner.splits.get(split).unwrap_or_else(|| &inner.by_basin[split - inner.splits.len()])
    }

    /// Takes the next member's fits for one split.
    pub fn record(&mut self, split: usize, pipeline: &Pipeline, fits: &[Fit], context: &FitContext) -> Result<()> {
        let compute = context.compute;
        for view in self.views.iter_mut().filter(|view| view.split == split) {
            context.observer.check_cancelled()?;
            let (well, held) = (Self::well_in(self.wells, view), &Self::held(self.inner, split)[view.well]);
            let wanted = |t: usize| {
                well.predictable(self.recipe, t).into_iter().zip(held).map(|(can, held)| can && *held).collect()
            };
            let wanted: Vec<Vec<bool>> = (0..well.targets.len()).map(wanted).collect();
            let runner = MemberRunner { recipe: self.recipe, pipeline, fits, weight: &|_, _| 1.0, compute };
            let narrow = |estimate: Estimate| estimate.map(|value| value as f32);
            view.predictions.push(runner.run(&well, &wanted).into_iter().map(narrow).collect());
        }
        Ok(())
    }

    /// Whether a view's own fits did not learn from this training rock.
    fn is_held_out(&self, view: &HeldOutView, place: Place) -> bool {
        Self::held(self.inner, view.split).get(place.well).is_some_and(|held| held[place.sample])
    }

    /// Each view's distances from the rock that its own fits learnt from.
    fn distances(&self, familiarity: &Familiarity) -> Vec<Distances> {
        let of_view = |view: &HeldOutView| {
            let learnt = familiarity.without(|place| self.is_held_out(view, place));
            learnt.distances(self.recipe, &Self::well_in(self.wells, view))
        };
        self.views.par_iter().map(of_view).collect()
    }

    /// Among `views`. Every well counts equally, however long it is.
    fn weight(&self, view: &HeldOutView, views: &[(usize, &HeldOutView)]) -> f64 {
        let by_basin = views.iter().filter(|(_, own)| own.is_by_basin).count();
        let by_well = (views.len() - by_basin).max(1);
        let by_split = if view.is_by_basin { BASINS_WEIGHT * by_well as f64 / by_basin as f64 } else { 1.0 };
        by_split * if view.dropped == 0 { 1.0 } else { DROPPED_WEIGHT }
    }

    /// What `model` would have predicted for a view, had it been made of that view's fits.
    fn blend(&self, model: &Model, view: &HeldOutView, target: usize) -> Blend {
        let by_member = Vec::from_iter(view.predictions.iter().map(|member| member[target].map(f64::from)));
        let weights = model.members.iter().map(|member| member.weights[target]);
        let mut blend = Blend::of(&Vec::from_iter(weights.zip(&by_member)));
        let of_shear = model.shear_fallback_of(target).map(|all| all.without(|place| self.is_held_out(view, place)));
        if of_shear.is_none() && !model.has_compaction_fallback(target) {
            return blend;
        }
        let mut well = Self::well_in(self.wells, view);
        for earlier in (0..self.recipe.targets.len()).filter(|earlier| of_shear.is_some() && *earlier != target) {
            if let Some(input) = self.recipe.input_filled_by(earlier) {
                fill_gaps(&mut well.to_mut().inputs[input], &self.blend(model, view, earlier).mean.values);
            }
        }
        fall_back(model, target, of_shear.as_ref(), &well, &mut blend);
        blend
    }

    /// The error at each of the well's own rows that has one, with the grid sample nearest to it. Those rows are what is
    /// scored, and they have the detail that the grid smooths away.
    fn errors_by_row(&self, well: usize, target: usize, predicted: &[f64]) -> Vec<(usize, f64)> {
        let Gridded { grid, targets, .. } = &self.wells[well];
        let measured = self.as_read[well].logs.trusted(&self.recipe.targets[target]);
        let smoothed = grid.restore(&grid.resample(&measured));
        let errors =
            grid.restore(&Vec::from_iter(targets[target].iter().zip(predicted).map(|(own, other)| own - other)));
        let at_row = |row: usize| (grid.nearest(row), errors[row] + measured[row] - smoothed[row]);
        (0..measured.len()).map(at_row).filter(|(_, error)| !error.is_nan()).collect()
    }

    /// By each target that is a class.
    pub fn temperatures(&self, model: &Model) -> BTreeMap<String, f64> {
        let mut temperatures = BTreeMap::new();
        for target in (0..self.recipe.targets.len()).filter(|&target| self.recipe.classes_of(target).is_some()) {
            let mut outcomes = Vec::new();
            for view in self.views.iter().filter(|view| view.dropped == 0) {
                let (estimate, measured) =
                    (self.blend(model, view, target).mean, &self.wells[view.well].targets[target]);
                let known =
                    Vec::from_iter((0..measured.len()).filter(|&at| !(measured[at] + estimate.values[at]).is_nan()));
                let sample = known.iter().step_by(known.len() / CASES_PER_WELL + 1);
                let weight = 1.0 / sample.len() as f64;
                let outcome = |&at: &usize| Outcome {
                    probabilities: estimate.probabilities_at(at),
                    class: measured[at] as usize,
                    weight,
                };
                outcomes.extend(sample.map(outcome));
            }
            temperatures.insert(self.recipe.targets[target].clone(), classes::fit_temperature(&outcomes));
        }
        temperatures
    }

    /// One band per target.
    pub fn bands(&self, model: &Model) -> Vec<Option<Band>> {
        let distances = model.familiarity.as_ref().map(|familiarity| self.distances(familiarity));
        (0..self.recipe.targets.len()).map(|target| self.band(model, target, distances.as_deref())).collect()
    }

    /// `distances` are those of each view.
    fn band(&self, model: &Model, target: usize, distances: Option<&[Distances]>) -> Option<Band> {
        let range = *model.ranges.get(&self.recipe.targets[target])?;
        let learnt_inputs = self.recipe.set(|name| model.ranges.contains_key(name));
        let (mut cases, mut by_quantiles) = (Vec::new(), false);
        let (mut wells, mut by_basin) = (BTreeSet::new(), BTreeMap::<usize, Vec<_>>::new());
        let is_measured = |view: &HeldOutView| stats::present(&self.wells[view.well].targets[target]).next().is_some();
        let views = Vec::from_iter(self.views.iter().enumerate().filter(|(_, view)| is_measured(view)));
        for &(index, view) in &views {
            let well = Self::well_in(self.wells, view);
            let blend = self.blend(model, view, target);
            by_quantiles = blend.mean.margins.is_some();
            let features = ErrorFeatures::new(self.recipe, target, &well, &blend, range);
            let evidence = model.evidence(target, &well);
            let features = features.with(distances.map(|all| &all[index]), model.takes_tops(), evidence.as_ref());
            let rows = self.errors_by_row(view.well, target, &blend.mean.values);
            let sample = rows.iter().step_by(rows.len() / CASES_PER_WELL + 1);
            let weight = self.weight(view, &views) / sample.len() as f64;
            if view.is_by_basin && !rows.is_empty() {
                // Few logs are a reason to expect a large error, so they must not set what counts as one.
                let lacking =
                    |i: usize| (learnt_inputs & !self.recipe.hidden_from(target) & !well.present(i)).count_ones();
                let well_logged = sample.clone().filter(|&&(i, _)| view.dropped == 0 && lacking(i) <= 1);
                by_basin.entry(view.split).or_default().extend(well_logged.map(|&(i, _)| (features.signs(i), weight)));
            }
            wells.extend((!rows.is_empty()).then_some(view.well));
            cases.extend(sample.map(|&(i, error)| features.case(i, error, weight)));
        }
        let held_out = if self.inner.by_well { HeldOut::Wells(wells.len()) } else { HeldOut::Blocks };
        let mut band = Band::fit(&cases, held_out)?.across_basins(by_basin.len());
        band.by_quantiles = by_quantiles;
        Some(band.with_large_width(&Vec::from_iter(by_basin.into_values())))
    }
}

/// Evenly spaced wells of `basin` for each target, so that a rare one is not passed over.
fn some_of_a_basin(basin: &[usize], wells: &[Gridded]) -> Vec<usize> {
    let mut chosen = BTreeSet::new();
    for target in 0..wells[0].targets.len() {
        let measured = Vec::from_iter(basin.iter().copied().filter(|&well| wells[well].has_labels(target)));
        chosen.extend(measured.iter().step_by(measured.len().div_ceil(WELLS_PER_BASIN).max(1)));
    }
    chosen.into_iter().collect()
}
