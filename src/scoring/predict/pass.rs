//! From a model and the logs of a well to its predictions.

use std::collections::BTreeMap;

use super::flags::Flagger;
use super::member::{Curves, MemberRunner, fill_gaps};
use super::prediction::{AsInput, Classified, Prediction};
use super::refinement::{self, Refined};
use super::uncertainty::Uncertainty;
use crate::base::diagnostic::{Message, Result, error, message};
use crate::base::parallel;
use crate::model::compaction_fallback::Fallback;
use crate::model::estimate::{Blend, Estimate};
use crate::model::familiarity::Distances;
use crate::model::inputs::classes::{self, Classes};
use crate::model::inputs::{FrameCache, Gridded, InputSet};
use crate::model::{Member, Model};
use crate::nn::kernels::Compute;
use crate::scoring::screen::{self, Shown};
use crate::well::faults::Cause;
use crate::well::{Logs, quality};

/// Predicts every target of `model`, and judges its measurement. A `Delivery` then sets the two against each other, and
/// gives the predictions their filled curves.
pub fn predict(model: &Model, logs: &Logs, compute: &Compute) -> Result<Vec<Prediction>> {
    let recipe = &model.recipe;
    let cannot = |why: Message| error!(Code::MissingInput, "cannot predict {}: {}", recipe.targets.join(", "), why);
    if let Some(why) = recipe.cannot_predict(logs) {
        return Err(cannot(why));
    }
    model.check_units(logs)?;
    let mut pass = Pass::new(model, logs, compute)?;
    // A target that another uses comes first, so that its measurement may then help to screen the inputs.
    let measured_targets = recipe.present_in(logs) & recipe.set(|name| recipe.targets.contains(name));
    for stage in recipe.stages_for(recipe.chained() | measured_targets) {
        pass.run_members(&stage)?;
        stage.iter().for_each(|&target| pass.add_prediction(target));
        pass.screen_again(&stage)?;
        stage.iter().for_each(|&target| pass.note_as_input(target));
    }
    let predictions: Vec<Prediction> = pass.predictions.into_values().collect();
    if predictions.iter().all(Prediction::is_empty) {
        return Err(cannot(match &recipe.lacking(logs)[..] {
            [] => "no depth has all its inputs together".into(),
            lacking => message!("no usable {}", lacking.join(", ")),
        }));
    }
    Ok(predictions)
}

/// One model on its way through one well.
struct Pass<'a> {
    model: &'a Model,
    logs: &'a Logs,
    compute: &'a Compute,
    /// The inputs as the model is shown them, by row and on its grid.
    shown: Shown,
    well: Gridded,
    is_bad_hole: Vec<bool>,
    /// Nothing was learnt of an input that no training well had.
    unlearnt: InputSet,
    by_member: Vec<Curves>,
    /// By the number of each run of members that share a pipeline.
    frames: BTreeMap<usize, FrameCache>,
    /// By the number of training rocks that they are measured from.
    distances: BTreeMap<usize, Option<Distances>>,
    /// By target. These are on the grid.
    fallbacks: BTreeMap<usize, Fallback>,
    predictions: BTreeMap<usize, Prediction>,
}

impl<'a> Pass<'a> {
    fn new(model: &'a Model, logs: &'a Logs, compute: &'a Compute) -> Result<Self> {
        let recipe = &model.recipe;
        let shown = screen::shown(recipe, logs, &recipe.targets, &BTreeMap::new());
        let unlearnt = recipe.set(|name| !model.ranges.contains_key(name));
        let well = Gridded::of_inputs(&shown.logs, recipe)?.without(unlearnt);
        let by_member = vec![vec![Estimate::default(); recipe.targets.len()]; model.members.len()];
        let mut distances = BTreeMap::new();
        for rocks in (0..recipe.targets.len()).map(|target| model.experience(target).rocks) {
            let measure = || model.familiarity.as_ref().map(|all| all.first(rocks).distances(recipe, &well));
            distances.entry(rocks).or_insert_with(measure);
        }
        let (frames, fallbacks, predictions) = Default::default();
        let is_bad_hole = quality::bad_hole(logs, recipe.washout_in);
        Ok(Self {
            model,
            logs,
            compute,
            shown,
            well,
            is_bad_hole,
            unlearnt,
            by_member,
            frames,
            distances,
            fallbacks,
            predictions,
        })
    }

    fn wanted(&self) -> Vec<Vec<bool>> {
        let recipe = &self.model.recipe;
        (0..recipe.targets.len()).map(|target| self.well.predictable(recipe, target)).collect()
    }

    fn run_members(&mut self, stage: &[usize]) -> Result<()> {
        parallel::with_idle_threads(|| {
            self.run_stage(&self.wanted(), stage);
            self.compute.check()
        })
    }

    /// What refines the members' mean is given to each of them, so that their spread stays and later stages see it.
    fn run_stage(&mut self, wanted: &[Vec<bool>], stage: &[usize]) {
        let mut by_member = std::mem::take(&mut self.by_member);
        let mut curves_of_each = by_member.iter_mut();
        for (number, alike) in self.model.members.chunk_by(|a, b| a.pipeline == b.pipeline).enumerate() {
            let cache = self.frames.entry(number).or_default();
            for (member, curves) in alike.iter().zip(&mut curves_of_each) {
                let (Member { pipeline, fits, .. }, weight) = (member, &|fit, target| member.fit_weight(fit, target));
                let runner = MemberRunner { recipe: &self.model.recipe, pipeline, fits, weight, compute: self.compute };
                runner.run_stage(&self.well, cache, wanted, stage, curves);
            }
        }
        self.by_member = by_member;
        for &target in stage.iter().filter(|&&target| refinement::applies_to(self.model, target)) {
            let members = self.blend_of_members(target);
            let mean = members.mean.values.clone();
            let Refined { values: refined, fallback } =
                refinement::refined(self.model, target, &self.well_with_stand_ins(stage), members);
            self.fallbacks.extend(fallback.map(|fallback| (target, fallback)));
            for curves in &mut self.by_member {
                (0..mean.len()).for_each(|sample| curves[target].values[sample] += refined[sample] - mean[sample]);
            }
        }
    }

    /// With the predictions of the stages before this one, where their curves were not measured.
    fn well_with_stand_ins(&self, stage: &[usize]) -> Gridded {
        let mut well = self.well.clone();
        for &earlier in self.predictions.keys().filter(|earlier| !stage.contains(earlier)) {
            if let Some(input) = self.model.recipe.input_filled_by(earlier) {
                fill_gaps(&mut well.inputs[input], &self.blend_of_members(earlier).mean.values);
            }
        }
        well
    }

    fn blend_of_members(&self, target: usize) -> Blend {
        let members = self.model.members.iter().zip(&self.by_member);
        Blend::of(&Vec::from_iter(members.map(|(member, curves)| (member.weights[target], &curves[target]))))
    }

    /// The members' mean and spread, on the grid.
    fn blended(&self, target: usize) -> Blend {
        let mut blend = self.blend_of_members(target);
        blend.mean.values = refinement::finished(
            self.model,
            target,
            &blend.mean.values,
            &self.input_counts(target),
            &self.washed_out(target),
        );
        blend
    }

    /// The grid samples at which a washout has been hidden from this target. Its own measurement has no say.
    fn washed_out(&self, target: usize) -> Vec<bool> {
        let recipe = &self.model.recipe;
        let visible = if recipe.missing_inputs { recipe.names(!recipe.hidden_from(target)) } else { Vec::new() };
        self.well.marked(&self.shown.rows_with(&visible, |cause| cause == Cause::Washout))
    }

    fn on_rows(&self, on_grid: &[f64]) -> Vec<f64> {
        let mut values = self.well.grid.restore(on_grid);
        (0..values.len()).filter(|&row| self.logs.is_in_water(row)).for_each(|row| values[row] = f64::NAN);
        values
    }

    /// At each grid sample. The target's own measurement is never one of them.
    fn input_counts(&self, target: usize) -> Vec<u8> {
        let visible = !self.model.recipe.hidden_from(target);
        (0..self.well.grid.len).map(|sample| (self.well.present(sample) & visible).count_ones() as u8).collect()
    }

    fn input_counts_by_row(&self, target: usize) -> Vec<u8> {
        let on_grid = self.input_counts(target);
        (0..self.logs.rows).map(|row| on_grid[self.well.grid.nearest(row)]).collect()
    }

    fn add_prediction(&mut self, target: usize) {
        let Self { model, logs, shown, well, .. } = &*self;
        let (name, blend) = (&model.recipe.targets[target], self.blended(target));
        let predicted = self.on_rows(&blend.mean.values);
        let (verdict, is_washed_out) = (screen::verdict(logs, name, &[]), self.washed_out(target));
        let flagger = Flagger { model, target, logs, shown, well, is_bad_hole: &self.is_bad_hole };
        let distances = self.distances[&model.experience(target).rocks].as_ref();
        let uncertainty = Uncertainty::new(model, target, well, &blend, distances);
        let lacks_context =
            |row: &usize| !predicted[*row].is_nan() && uncertainty.lacks_context[well.grid.nearest(*row)];
        let mut prediction = Prediction {
            rows_without_context: (0..logs.rows).filter(lacks_context).count(),
            classes: None,
            as_input: None,
            fallback: self.fallbacks.get(&target).map(|Fallback { trend, sensitivity }| Fallback {
                trend: self.on_rows(trend),
                sensitivity: self.on_rows(sensitivity),
            }),
            target: name.clone(),
            unit: model.units[target].clone(),
            interval: uncertainty.interval.map(|edges| edges.map(|edge| self.on_rows(&edge))),
            flags: flagger.flags(&predicted, &verdict.faults, &uncertainty.expects_large_error),
            lacks_input: flagger.lacks_input(),
            input_counts: self.input_counts_by_row(target),
            measured: logs.valid(name),
            is_bad: screen::bad_measurements(logs, name),
            verdict,
            unruled_verdict: (!logs.rulings.is_empty()).then(|| screen::own_verdict(logs, name, &[])),
            stand_in: predicted.clone(),
            is_levelled: (0..logs.rows).map(|row| is_washed_out[well.grid.nearest(row)]).collect(),
            predicted,
            filled: Vec::new(),
            filled_interval: None,
            is_measured: Vec::new(),
            mended: Vec::new(),
            warnings: Vec::new(),
        };
        if let Some(classes) = model.recipe.classes_of(target) {
            self.choose_classes(classes, &blend.mean, &mut prediction);
        }
        self.predictions.insert(target, prediction);
    }

    /// A row takes the class of the nearest grid sample, since there is nothing between two classes.
    fn choose_classes(&self, classes: &Classes, estimate: &Estimate, prediction: &mut Prediction) {
        let temperature = self.model.temperatures.get(&prediction.target).copied().unwrap_or(1.0);
        let mut probability = vec![f64::NAN; self.logs.rows];
        for (row, predicted) in prediction.predicted.iter_mut().enumerate().filter(|(_, own)| !own.is_nan()) {
            let probabilities = estimate.probabilities_at(self.well.grid.nearest(row));
            let class = classes.choose(&probabilities);
            (*predicted, probability[row]) =
                (class as f64, classes::at_temperature(&probabilities, temperature)[class]);
        }
        let (measured, labels) = classes.in_well(self.logs, &prediction.target);
        prediction.measured = measured;
        prediction.verdict.faults.fill(None);
        prediction.classes = Some(Classified { labels, probability, learnt: classes.labels.len() });
    }

    /// The measurements of the targets that have been predicted may now tell against the inputs of those to come.
    fn screen_again(&mut self, stage: &[usize]) -> Result<()> {
        let recipe = &self.model.recipe;
        if !stage.iter().any(|&target| self.logs.has_valid(&recipe.targets[target])) {
            return Ok(());
        }
        let Some(before) = self.show_anew()? else { return Ok(()) };
        let mut has_changed = false;
        for &target in stage.iter().filter(|&&target| recipe.classes_of(target).is_none()) {
            has_changed |= self.predict_stand_in(target, &before)?;
        }
        // A new stand-in may confirm other stretches.
        if has_changed {
            self.show_anew()?;
        }
        Ok(())
    }

    fn note_as_input(&mut self, target: usize) {
        let recipe = &self.model.recipe;
        let input = recipe.input_filled_by(target).filter(|_| self.logs.has_valid(&recipe.targets[target]));
        let Some(mut on_grid) = input.map(|input| self.well.inputs[input].clone()) else { return };
        let stand_in = self.blend_of_members(target).mean.values;
        let mut share = Vec::from_iter(on_grid.iter().map(|value| f64::from(value.is_nan())));
        fill_gaps(&mut on_grid, &stand_in);
        (0..share.len()).filter(|&sample| on_grid[sample].is_nan()).for_each(|sample| share[sample] = f64::NAN);
        let (values, stand_in_share) = (self.on_rows(&on_grid), self.on_rows(&share));
        self.predictions.entry(target).and_modify(|own| own.as_input = Some(AsInput { values, stand_in_share }));
    }

    /// Gives the inputs as they were, if they have changed.
    fn show_anew(&mut self) -> Result<Option<Gridded>> {
        let recipe = &self.model.recipe;
        // Targets that use each other stay unseen together, whichever of them the well has.
        let stages = recipe.stages_for(recipe.set(|name| recipe.targets.contains(name)));
        let is_to_come = |stage: &Vec<usize>| stage.iter().any(|target| !self.predictions.contains_key(target));
        let to_come = stages.into_iter().filter(is_to_come).flatten();
        let unseen = Vec::from_iter(to_come.map(|target| recipe.targets[target].clone()));
        let seen = self.predictions.values().filter(|own| !unseen.contains(&own.target));
        let predicted = seen.map(|own| (own.target.as_str(), &own.stand_in[..])).collect();
        let shown = screen::shown(recipe, self.logs, &unseen, &predicted);
        if shown.faults == self.shown.faults {
            return Ok(None);
        }
        let well = Gridded::of_inputs(&shown.logs, recipe)?.without(self.unlearnt);
        self.shown = shown;
        Ok(Some(std::mem::replace(&mut self.well, well)))
    }

    /// Where the measurement is bad, and has shown that an input is bad too. The prediction itself stays. Says
    /// whether there was such a place.
    fn predict_stand_in(&mut self, target: usize, before: &Gridded) -> Result<bool> {
        let (prediction, visible) = (&self.predictions[&target], !self.model.recipe.hidden_from(target));
        let has_changed = |row: usize| {
            let sample = self.well.grid.nearest(row);
            (self.well.present(sample) ^ before.present(sample)) & visible != 0
        };
        let is_anew =
            Vec::from_iter((0..self.logs.rows).map(|row| prediction.verdict.faults[row].is_some() && has_changed(row)));
        if !is_anew.contains(&true) {
            return Ok(false);
        }
        let mut wanted = self.wanted();
        wanted[target].iter_mut().zip(self.well.marked(&is_anew)).for_each(|(wanted, is_anew)| *wanted &= is_anew);
        let first = Vec::from_iter(self.by_member.iter_mut().map(|curves| std::mem::take(&mut curves[target])));
        self.run_stage(&wanted, &[target]);
        for (curves, first) in self.by_member.iter_mut().zip(first) {
            fill_gaps(&mut curves[target].values, &first.values);
        }
        let (anew, input_counts) = (self.on_rows(&self.blended(target).mean.values), self.input_counts_by_row(target));
        if let Some(prediction) = self.predictions.get_mut(&target) {
            for row in (0..anew.len()).filter(|&row| is_anew[row]) {
                (prediction.stand_in[row], prediction.input_counts[row]) = (anew[row], input_counts[row]);
            }
        }
        self.compute.check().map(|()| true)
    }
}
