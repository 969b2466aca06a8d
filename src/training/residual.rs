//! Adapting in seconds: the starting model stays as it is, and small trees learn its errors in the new wells.
//!
//! Much of an error belongs to one well alone, so the fewer wells have taught the trees, the less they are believed. The
//! settings were chosen by adapting the world recipe, trained without a basin, to a few wells from there.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::context::FitContext;
use super::dataset::Dataset;
use super::rows;
use crate::base::diagnostic::{Context, Placed, Result, notice};
use crate::base::parallel;
use crate::base::stats::{self, Moments};
use crate::config::{Boosting, Combination, Growth, Kind, Regression, Training, TreeSettings, Validation};
use crate::model::classical::{Regressor, Task};
use crate::model::inputs::{Frame, Gridded, InputSet, Pipeline, Subset};
use crate::model::{Fit, Member, Model};
use crate::scoring::predict::{Prediction, predict};
use crate::training::field::folds::{self, Inner};

/// With `k` wells, the trees count for `k / (k + this)`.
const WELLS_OF_DOUBT: f64 = 0.7;
/// How much of an error that varies along a well is learnt.
const VARYING_SHARE: f32 = 0.75;
/// A well has a log if this share of the rows that teach the trees do.
const LEAST_LOGGED_SHARE: f64 = 0.1;
const MOST_ROWS: usize = 12_000;
/// The band is calibrated on this many fits, each without some wells, or without some depth blocks of a single one.
const SPLITS: usize = 3;
const INSIDE_BAND: f64 = 0.8;

type SamplesByWell = Vec<Vec<usize>>;

fn weight_of(wells: usize) -> f64 {
    wells as f64 / (wells as f64 + WELLS_OF_DOUBT)
}

/// Their loss is linear in errors over `clip`.
fn trees(clip: f64) -> Regression {
    Regression::Trees(TreeSettings {
        growth: Growth {
            trees: 150,
            leaves: 16,
            min_leaf: 50,
            row_share: 0.5,
            column_share: 0.3,
            random_splits: true,
            ..Growth::default()
        },
        combination: Combination::Boosting(Boosting { rate: 0.12, clip: Some(clip) }),
    })
}

fn augmentation() -> Training {
    Training { balance_wells: 1.0, offset_noise: 0.05, gain_noise: 0.05, drop_logs: 0.1, ..Training::default() }
}

/// `model` with its errors in the new wells corrected, and with its bands calibrated for that.
pub fn correct(
    model: &Model,
    dataset: &Dataset,
    has_intervals: bool,
    seed: u64,
    context: &FitContext,
) -> Result<Model> {
    let corrector = Corrector::new(model, dataset, seed, context)?;
    let mut corrected = corrector.fit(&[])?;
    let limits = corrector.widest_correction(&corrected).weight_with_log.iter();
    for (log, _) in limits.filter(|(_, weight)| **weight == 0.0) {
        let text = format!("the wells lack {log}, so depths that have it keep the starting model's prediction");
        context.observer.warn(notice!(Code::MissingInput, text));
    }
    match has_intervals {
        true => corrector.calibrate(&mut corrected)?,
        false => corrected.bands.fill(None),
    }
    context.advance(1.0);
    Ok(corrected)
}

struct Corrector<'a> {
    /// Without the new corrections.
    model: &'a Model,
    dataset: &'a Dataset<'a>,
    context: &'a FitContext<'a>,
    seed: u64,
    /// That of the member which has the most features.
    pipeline: &'a Pipeline,
    /// One for each well, with the model's scaled errors as its targets.
    frames: Vec<Frame>,
}

impl<'a> Corrector<'a> {
    fn new(model: &'a Model, dataset: &'a Dataset<'a>, seed: u64, context: &'a FitContext<'a>) -> Result<Self> {
        let pipelines = model.members.iter().map(|member| &member.pipeline);
        let pipeline = pipelines.max_by_key(|own| own.columns.len()).context("the model has no members")?;
        let mut corrector = Self { model, dataset, context, seed, pipeline, frames: Vec::new() };
        let wells = Vec::from_iter(0..dataset.wells.len());
        corrector.frames = parallel::side_by_side(&wells, |&well| corrector.frame_of_errors(well))?;
        Ok(corrector)
    }

    fn predict(&self, model: &Model, well: usize) -> Result<Vec<Prediction>> {
        self.context.observer.check_cancelled()?;
        let well = &self.dataset.wells[well];
        predict(model, &well.logs, self.context.compute).at(well.path.display())
    }

    fn frame_of_errors(&self, well: usize) -> Result<Frame> {
        let gridded = &self.dataset.gridded[well];
        let mut frame = self.pipeline.frame(&self.dataset.recipe, gridded);
        for (target, prediction) in self.predict(self.model, well)?.iter().enumerate() {
            let rows = frame.y.values.chunks_exact_mut(frame.y.width);
            for (row, predicted) in rows.zip(gridded.grid.resample(&prediction.predicted)) {
                row[target] -= self.pipeline.scale_target(target, predicted) as f32;
            }
        }
        Ok(frame)
    }

    /// `held` says, for each well, which grid samples are not learnt from. It may be empty.
    fn fit(&self, held: &[Vec<bool>]) -> Result<Model> {
        let is_held = |well: usize, sample: usize| held.get(well).is_some_and(|held| held[sample]);
        let learnt = self.samples_where(|well, sample| !is_held(well, sample));
        let (logs, gridded) = (self.logs(), &self.dataset.gridded);
        let log_count = |well: usize, sample: usize| (gridded[well].present(sample) & logs).count_ones();
        let among_learnt = |counts: RangeInclusive<u32>| {
            self.samples_where(|well, sample| !is_held(well, sample) && counts.contains(&log_count(well, sample)))
        };
        let all_logs = logs.count_ones();

        // A bias of 20 us/ft from a gamma ray alone says nothing of the depths that have four logs.
        let mut frames = self.frames.clone();
        for alike in (1..=all_logs).map(|count| among_learnt(count..=count)) {
            (0..self.dataset.recipe.targets.len()).for_each(|target| keep_shared_bias(&mut frames, &alike, target));
        }

        // Trees that saw it would pass some of it on all the same, so the depths with most logs get trees of their own.
        let (few_logs, most_logs) = (0..=all_logs / 2, all_logs / 2 + 1..=all_logs);
        let well_logged = among_learnt(most_logs.clone());
        let mut model = self.model.clone();
        let of_all = self.correction(&frames, &learnt, &learnt)?;
        if well_logged == learnt {
            model.corrections.push(of_all);
        } else {
            let of_well_logged = self.correction(&frames, &well_logged, &learnt)?;
            model.corrections.push(Member { log_counts: Some(few_logs), ..of_all });
            model.corrections.push(Member { log_counts: Some(most_logs), ..of_well_logged });
        }
        model.familiarity = model.familiarity.map(|all| all.without(|place| is_held(place.well, place.sample)));
        Ok(model)
    }

    /// The one that `fit` has learnt from all depths.
    fn widest_correction<'m>(&self, corrected: &'m Model) -> &'m Member {
        &corrected.corrections[self.model.corrections.len()]
    }

    /// Of the samples that have a measurement to learn from.
    fn samples_where(&self, test: impl Fn(usize, usize) -> bool) -> SamplesByWell {
        let of_well = |(well, gridded): (usize, &Gridded)| {
            (0..gridded.grid.len).filter(|&sample| gridded.has_any_label(sample) && test(well, sample)).collect()
        };
        self.dataset.gridded.iter().enumerate().map(of_well).collect()
    }

    fn logs(&self) -> InputSet {
        self.dataset.recipe.logs() & !self.dataset.recipe.unused_set()
    }

    /// Trees for each target, from `samples`, which are some or all of those `learnt`.
    fn correction(&self, frames: &[Frame], samples: &SamplesByWell, learnt: &SamplesByWell) -> Result<Member> {
        let subset: Subset = frames.iter().zip(samples.clone()).collect();
        let (mut weights, mut regressors) = (Vec::new(), Vec::new());
        for target in 0..self.dataset.recipe.targets.len() {
            let regressor = self.fit_target(target, &subset)?;
            weights.push(if regressor.is_some() { weight_of(self.wells_with(target, &subset)) } else { 0.0 });
            regressors.push(regressor.unwrap_or_else(Regressor::untrained));
        }
        Ok(Member {
            kind: Kind::GradientBoosting,
            weights,
            pipeline: self.pipeline.clone(),
            fits: vec![Fit::Regressors(regressors)],
            fit_weights: Vec::new(),
            weight_with_log: self.weight_with_log(samples, learnt),
            log_counts: None,
        })
    }

    /// Files of one well count once.
    fn wells_with(&self, target: usize, subset: &Subset) -> usize {
        let has_target =
            |(frame, rows): &(&Frame, Vec<usize>)| rows.iter().any(|&row| !frame.y.row(row)[target].is_nan());
        let wells = subset.iter().zip(self.dataset.wells).filter(|(own, _)| has_target(own));
        BTreeSet::from_iter(wells.map(|(_, well)| well.group)).len()
    }

    /// The errors made without a log say little of those made with it, so only the wells that have it count there.
    fn weight_with_log(&self, samples: &SamplesByWell, learnt: &SamplesByWell) -> BTreeMap<String, f64> {
        let Dataset { recipe, wells, gridded, .. } = self.dataset;
        let has_log = |well: usize, input: usize| {
            let logged = samples[well].iter().filter(|&&sample| !gridded[well].inputs[input][sample].is_nan());
            logged.count() as f64 > LEAST_LOGGED_SHARE * learnt[well].len() as f64
        };
        let weight = |input: usize| {
            let groups = (0..wells.len()).filter(|&well| has_log(well, input)).map(|well| wells[well].group);
            (recipe.inputs[input].clone(), weight_of(BTreeSet::from_iter(groups).len()))
        };
        (0..recipe.inputs.len()).filter(|input| self.logs() >> input & 1 == 1).map(weight).collect()
    }

    /// `None` if no row has the target.
    fn fit_target(&self, target: usize, subset: &Subset) -> Result<Option<Regressor>> {
        let errors = subset.iter().flat_map(|(frame, rows)| rows.iter().map(|&row| frame.y.row(row)[target]));
        let median_error = stats::median(errors.map(|error| error.abs().into()));
        if median_error.is_nan() {
            return Ok(None);
        }
        let task = Task {
            regression: &trees(median_error),
            recipe: &self.dataset.recipe,
            pipeline: self.pipeline,
            target,
            seed: self.seed,
            start: &[],
            observer: self.context.observer,
        };
        let rows = rows::gather(&task, subset, &augmentation(), MOST_ROWS);
        (!rows.y.is_empty()).then(|| Regressor::fit(&task, rows)).transpose()
    }

    fn splits(&self) -> Inner {
        let (Dataset { gridded, .. }, groups) = (self.dataset, self.dataset.groups());
        let distinct = Vec::from_iter(BTreeSet::from_iter(groups.iter().copied()));
        if distinct.len() == 1 {
            let validation = Validation { inner_folds: SPLITS, ..Validation::default() };
            return folds::inner(gridded, &Vec::from_iter(groups.into_iter().map(Some)), &validation, self.seed);
        }
        let split_of = |group: &usize| distinct.partition_point(|other| other < group) % SPLITS;
        let held = |split: usize| {
            gridded.iter().zip(&groups).map(|(well, group)| vec![split_of(group) == split; well.grid.len]).collect()
        };
        Inner { splits: (0..SPLITS.min(distinct.len())).map(held).collect(), by_well: true, by_basin: Vec::new() }
    }

    /// The band keeps its shape, and takes the size that holds four fifths of the held-out errors. A few wells seldom
    /// include a hard one, so it narrows only part of the way.
    fn calibrate(&self, corrected: &mut Model) -> Result<()> {
        let inner = self.splits();
        let by_split = parallel::side_by_side(&inner.splits, |held| self.held_out_errors(held))?;
        let weights = self.widest_correction(corrected).weights.clone();
        for (target, band) in corrected.bands.iter_mut().enumerate() {
            let errors = Vec::from_iter(by_split.iter().flat_map(|by_target| by_target[target].iter().copied()));
            let Some(band) = band.as_mut().filter(|_| !errors.is_empty()) else { continue };
            let [factor] = stats::weighted_quantiles(errors, [INSIDE_BAND]);
            *band = band.rescaled(factor.max(factor.powf(weights[target].powi(2))), inner.by_well);
        }
        Ok(())
    }

    /// By target: the size of each error over half the band's width, and its weight. Every well counts the same.
    fn held_out_errors(&self, held: &[Vec<bool>]) -> Result<Vec<Vec<(f64, f64)>>> {
        let model = self.fit(held)?;
        let mut by_target = vec![Vec::new(); model.recipe.targets.len()];
        for (well, held) in held.iter().enumerate().filter(|(_, held)| held.contains(&true)) {
            let gridded = &self.dataset.gridded[well];
            for (target, Prediction { predicted, interval, measured, .. }) in
                self.predict(&model, well)?.iter().enumerate()
            {
                let Some([low, high]) = interval else { continue };
                let counts = |sample: usize| held[sample] && !gridded.targets[target][sample].is_nan();
                let rows = (0..measured.len()).filter(|&row| counts(gridded.grid.nearest(row)));
                let size = |row: usize| 2.0 * (measured[row] - predicted[row]).abs() / (high[row] - low[row]);
                let sizes = Vec::from_iter(rows.map(size).filter(|own| own.is_finite()));
                by_target[target].extend(sizes.iter().map(|&size| (size, 1.0 / sizes.len() as f64)));
            }
        }
        Ok(by_target)
    }
}

/// Takes each well's own bias off its errors, and puts back as much of their mean as the wells agree on. Trees would
/// else tell the wells apart by their logs, and hand one well's miscalibration on to any that looks like it.
fn keep_shared_bias(frames: &mut [Frame], learnt: &SamplesByWell, target: usize) {
    let errors =
        |well: usize| Vec::from_iter(learnt[well].iter().map(|&row| f64::from(frames[well].y.row(row)[target])));
    let biases = Vec::from_iter((0..frames.len()).map(|well| stats::median(errors(well))));
    let scatter = |well: usize| stats::median(errors(well).into_iter().map(|error| (error - biases[well]).abs()));
    let shared = shared_bias(&biases, stats::mean((0..frames.len()).map(scatter)));
    for ((frame, samples), bias) in frames.iter_mut().zip(learnt).zip(biases) {
        for &sample in samples {
            let error = &mut frame.y.values[sample * frame.y.width + target];
            *error = shared as f32 + VARYING_SHARE * (*error - bias as f32);
        }
    }
}

/// The mean of the wells' biases, shrunk by its own variance. A few wells may agree by chance, so the `scatter` inside a
/// well counts as one more difference between them.
fn shared_bias(biases: &[f64], scatter: f64) -> f64 {
    let moments = Moments::of(biases.iter().copied());
    let (mean, wells) = (moments.mean(), moments.count as f64);
    let variance_of_mean = (wells * moments.sd().powi(2) + scatter.powi(2)) / wells.powi(2);
    mean * mean.powi(2) / (mean.powi(2) + variance_of_mean).max(f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::shared_bias;

    #[test]
    fn a_bias_is_kept_as_far_as_the_wells_agree_on_it() {
        assert!((shared_bias(&[5.0, 5.2, f64::NAN, 4.8], 1.0) - 5.0).abs() < 0.05);
        assert!(shared_bias(&[9.0, -2.0, -4.0], 1.0) < 0.1);
        assert_eq!([shared_bias(&[1.0], 1.0), shared_bias(&[0.0], 0.0)], [0.5, 0.0]);
    }
}
