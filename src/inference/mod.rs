//! A model and a well in; predicted curves, intervals and flags out, on the well's own rows.

mod derived;
pub mod earlier;
mod fill;
mod flags;
mod member;
mod misfit;
pub mod output;
pub mod provenance;
pub mod scorer;
mod stitch;

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use crate::dataset::Gridded;
use crate::kernels::Compute;
use crate::models::band::ErrorFeatures;
use crate::models::{Experience, Member, Model};
use crate::warning::Warning;
use crate::well::{Logs, casing, names};
pub use flags::Flag;
pub use member::{Curves, MemberRunner, blend};
pub use misfit::{Misfit, scored_rows};

/// One target's curves, a value per row of the well, in the target's standard unit. Null is NaN.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// The target's standard name, such as `DTC`.
    pub target: String,
    /// Its unit, such as `us/ft`.
    pub unit: String,
    /// The model's value, which never depends on the target's own measurement.
    pub predicted: Vec<f64>,
    /// The measurement where that is valid, otherwise the prediction.
    pub filled: Vec<f64>,
    /// Where `filled` is the measurement.
    pub is_measured: Vec<bool>,
    /// The 10th and 90th percentiles, if the model has calibrated them.
    pub interval: Option<[Vec<f64>; 2]>,
    /// The same for `filled`, if that was tied to the well's measurements. It has no width where they stand.
    pub filled_interval: Option<[Vec<f64>; 2]>,
    /// The sum of: 1 input missing, 2 outside the training range, 4 bad hole, 8 impossible Vp/Vs, 16 unseen formation,
    /// 32 stuck log, 64 rock unlike the training wells, 128 cased hole.
    pub flags: Vec<u8>,
    /// What was doubtful in the well and its curves. Every target of a well has the same.
    pub warnings: Vec<Warning>,
}

impl Prediction {
    /// Leaves a row with nothing but its measurement, if it has one, and the flags that go with that.
    fn forget(&mut self, row: usize) {
        for curve in self.interval.iter_mut().flatten().chain([&mut self.predicted]) {
            curve[row] = f64::NAN;
        }
        let of_measurement = Flag::BadHole as u8 | Flag::StuckLog as u8 | Flag::CasedHole as u8;
        self.flags[row] &= if self.is_measured[row] { of_measurement } else { 0 };
        if !self.is_measured[row] {
            for curve in self.filled_interval.iter_mut().flatten().chain([&mut self.filled]) {
                curve[row] = f64::NAN;
            }
        }
    }

    /// The share of the predicted rows that carry a flag, in percent and rounded up, so that a single row shows.
    pub(crate) fn percent_with(predictions: &[&Self], flag: Flag) -> usize {
        let flags = || {
            let rows = predictions.iter().flat_map(|prediction| prediction.flags.iter().zip(&prediction.predicted));
            rows.filter(|(_, value)| !value.is_nan()).map(|(flags, _)| *flags)
        };
        (100 * flags().filter(|&own| flag.is_in(own)).count()).div_ceil(flags().count().max(1))
    }

    pub(crate) fn predicted_rows(&self) -> usize {
        crate::stats::present(&self.predicted).count()
    }

    /// Whether no row has a prediction.
    pub(crate) fn is_empty(&self) -> bool {
        self.predicted.iter().all(|value| value.is_nan())
    }
}

/// For a well that has measurements to compare with, if the model has learnt from them.
pub fn doubt_of_blindness(model: &Model, logs: &Logs, predictions: &[Prediction]) -> Option<Warning> {
    let is_compared = predictions.iter().any(|prediction| Misfit::of(prediction).is_some());
    let text = "the model was trained on this well, so its error here is not a blind one";
    (is_compared && model.has_learnt_from(logs)).then(|| Warning::notice(text))
}

/// What a user should know of these predictions of a well, beside the warnings from reading it.
pub fn doubts(model: &Model, logs: &Logs, predictions: &[Prediction]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if model.has_depth && logs.depth_m().is_none() {
        warnings.push(Warning::changes_numbers(format!(
            "no depth column; rows are taken to be {} m apart (--curve DEPTH=NAME names one)",
            model.recipe.step_m
        )));
    }
    if let lacking @ [_, ..] = &model.recipe.lacking(logs)[..] {
        warnings.push(Warning::notice(format!("predicted without {}, so with a larger error", lacking.join(", "))));
    }
    for prediction in predictions.iter().filter(|prediction| prediction.is_empty()) {
        warnings.push(Warning::notice(format!("no depth has the inputs that {} needs", prediction.target)));
    }
    if model.takes_tops() && logs.tops.is_empty() {
        warnings.push(Warning::changes_numbers(
            "predicted without formation tops, so with a larger error; --tops gives them",
        ));
    }
    for mapping in logs.mappings.iter().filter(|mapping| mapping.read_as.is_empty()) {
        let assumed =
            |unit| format!("curve {} has no unit, and is taken to be in {unit}, as in training", mapping.label);
        warnings.extend(model.learnt_unit(&mapping.name).map(assumed).map(Warning::assumption));
    }
    warnings.extend(predictions.iter().filter_map(|own| Misfit::on_sound_rows(own)?.warning(&own.target)));
    warnings.extend(flags::doubt_of_rock(predictions));
    warnings.extend(flags::doubt_of_shear(logs, predictions));
    warnings
}

/// Predicts every target of `model`. With `corrects_bias`, `filled` joins the well's own measurements without a step.
pub fn predict(model: &Model, logs: &Logs, compute: &Compute, corrects_bias: bool) -> Result<Vec<Prediction>> {
    let recipe = &model.recipe;
    if let Some(why) = recipe.cannot_predict(logs) {
        bail!("cannot predict {}: {why}", recipe.targets.join(", "));
    }
    model.check_units(logs)?;
    // Nothing was learnt of an input that no training well had.
    let well = Gridded::new(logs, recipe)?.without(recipe.set(|name| !model.ranges.contains_key(name)));
    let wanted: Vec<Vec<bool>> = (0..recipe.targets.len()).map(|t| well.predictable(recipe, t)).collect();
    let run = |member: &Member| {
        let weight = &|fit, target| member.fit_weight(fit, target);
        MemberRunner { recipe, pipeline: &member.pipeline, fits: &member.fits, weight, compute }.run(&well, &wanted)
    };
    let members: Vec<Curves> = model.members.iter().map(run).collect();
    compute.check()?;
    let (mut predictions, mut distances_by_rocks, is_cased) = (Vec::new(), BTreeMap::new(), casing::cased(logs));
    for (t, target) in recipe.targets.iter().enumerate() {
        let Experience { ranges, rocks } = model.experience(t);
        let measure = || model.familiarity.as_ref().map(|all| all.first(rocks).distances(recipe, &well));
        let distances = &*distances_by_rocks.entry(rocks).or_insert_with(measure);
        let log_distance = |sample: usize| distances.as_ref().map_or(f64::NAN, |distances| distances.overall(sample));
        let weighted = model.members.iter().zip(&members).map(|(m, curves)| (m.weights[t], curves[t].as_slice()));
        let [mean, spread] = blend(&weighted.collect::<Vec<_>>());
        let (min, max) = names::valid_range(target);
        let interval = model.bands[t].as_ref().map(|band| {
            let features = ErrorFeatures::new(
                recipe,
                t,
                &well,
                [&mean, &spread],
                ranges.get(target).copied().unwrap_or([min, max]),
            );
            let features = features.with(distances.as_ref(), model.takes_tops());
            let offsets: Vec<[f64; 2]> = (0..mean.len())
                .map(|i| if mean[i].is_nan() { [0.0; 2] } else { band.offsets(&features.at(i), log_distance(i)) })
                .collect();
            [0, 1].map(|side| {
                well.grid
                    .restore(&mean.iter().zip(&offsets).map(|(m, o)| (m + o[side]).clamp(min, max)).collect::<Vec<_>>())
            })
        });
        let (predicted, measured) = (well.grid.restore(&mean), logs.valid(target));
        let filled = fill::fill(logs, target, &predicted, corrects_bias.then_some(&well.grid));
        let filled_interval =
            interval.as_ref().filter(|_| corrects_bias).map(|interval| filled.band(&predicted, interval));
        let is_measured = measured.iter().map(|v| !v.is_nan()).collect();
        let mut flags = flags::of_target(model, t, logs, &well, &predicted);
        flags::mark_rock_and_casing(&mut flags, |row| log_distance(well.grid.nearest(row)) > 0.0, &is_cased);
        predictions.push(Prediction {
            target: target.clone(),
            unit: model.units[t].clone(),
            predicted,
            filled: filled.values,
            filled_interval,
            is_measured,
            interval,
            flags,
            warnings: Vec::new(),
        });
    }
    if predictions.iter().all(Prediction::is_empty) {
        let lacking = recipe.lacking(logs);
        let why = if lacking.is_empty() {
            "no depth has all its inputs together".into()
        } else {
            format!("no usable {}", lacking.join(", "))
        };
        bail!("cannot predict {}: {why}", recipe.targets.join(", "));
    }
    flags::mark_impossible_ratios(logs, &mut predictions);
    Ok(predictions)
}

/// For each target of any model, the index of the richest model that the well's logs allow, as each model reads them.
///
/// Richest is the one that uses most of the well's logs; then the one that lacks fewest; then the first.
fn choose(models: &[&Model], logs: &[Logs]) -> Vec<(String, Option<usize>)> {
    let mut chosen: Vec<(String, Option<usize>)> = Vec::new();
    for target in models.iter().flat_map(|model| &model.recipe.targets) {
        let richness = |(index, model): (usize, &&Model)| {
            let (recipe, t) = (&model.recipe, model.recipe.targets.iter().position(|t| t == target)?);
            let (present, visible) =
                (recipe.present_in(&logs[index]), recipe.set(|_| true) & !recipe.hidden_from(t) & !recipe.unused_set());
            recipe.suffices(present, t).then(|| {
                (std::cmp::Reverse((present & visible).count_ones()), (visible & !present).count_ones(), index)
            })
        };
        if !chosen.iter().any(|(known, _)| known == target) {
            chosen.push((target.clone(), models.iter().enumerate().filter_map(richness).min().map(|best| best.2)));
        }
    }
    chosen
}
