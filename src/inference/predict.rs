//! From a model and the logs of a well to its predictions.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::member::{Curves, MemberRunner, blend};
use super::prediction::Prediction;
use super::{fill, flags};
use crate::dataset::Gridded;
use crate::kernels::Compute;
use crate::models::band::ErrorFeatures;
use crate::models::{Experience, Member, Model};
use crate::well::log_rules::LogRules;
use crate::well::{Logs, casing};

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
        let (min, max) = LogRules::of(target).valid_range;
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
