//! Which inputs a trained model relies on: how much its blind error grows when one input is taken from other depths.

use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::stored::Run;
use crate::base::diagnostic::{Context, Result, ensure};
use crate::base::observer::{Observer, Task};
use crate::base::results::{FORMAT_VERSION, nullable};
use crate::base::table::{Table, figure};
use crate::base::{parallel, stats};
use crate::model::Model;
use crate::model::inputs::Attribute;
use crate::nn::kernels::Compute;
use crate::scoring::predict::{Prediction, predict};
use crate::training::evaluation::metrics::WellScore;
use crate::well::{Logs, names};

/// A log is shuffled in this many blocks. Shuffling single rows would make noise, which a network smooths away.
const BLOCKS: usize = 20;
const REPEATS: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FeatureImportance {
    pub format_version: u32,
    /// By target, the input that it relies on most first.
    pub targets: BTreeMap<String, Vec<Input>>,
}

/// The growth of the RMSE, in the target's unit, when this input is shuffled. For a class, that of the
/// share which is wrong.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    /// Over the wells that have it.
    pub mean: f64,
    #[serde(deserialize_with = "nullable::list")]
    pub wells: Vec<f64>,
}

/// The growth in one well.
struct Growth {
    target: String,
    input: String,
    rmse: f64,
}

/// Each well is predicted by the model of the fold that held it out.
pub fn of_run(run: &Run, compute: &Compute, observer: &dyn Observer) -> Result<FeatureImportance> {
    ensure!(
        !run.scores.wells.is_empty() && !run.scores.optimistic,
        at = run.folder.display(),
        "no well was held out of this run, so there are no blind wells to shuffle; set validation.scheme"
    );
    let by_file: BTreeMap<&String, &WellScore> = run.scores.wells.iter().map(|score| (&score.file, score)).collect();
    let (wells, folds) = (Vec::from_iter(by_file.into_values()), run.fold_results()?);
    let progress = Task::start(observer, "shuffling".into(), 0, wells.len());
    let per_well = parallel::side_by_side(&wells, |well| {
        let model = Model::load(&run.folder.join("folds").join(crate::base::files::file_name(well.fold.as_ref())))?;
        let mut logs = run.logs_as_scored(&well.file, &model)?;
        logs.tops = folds.iter().flat_map(|fold| fold.tops_of(&well.file)).collect();
        let growths = in_well(&model, &logs, run.config.seed, compute).with_context(|| well.file.clone());
        progress.advance(&well.well);
        growths
    })?;
    let mut growths = BTreeMap::<String, BTreeMap<String, Vec<f64>>>::new();
    for Growth { target, input, rmse } in per_well.into_iter().flatten() {
        growths.entry(target).or_default().entry(input).or_default().push(rmse);
    }
    let ranked = |by_input: BTreeMap<String, Vec<f64>>| {
        let input = |(name, wells): (String, Vec<f64>)| Input { name, mean: stats::mean(wells.iter().copied()), wells };
        let mut inputs: Vec<Input> = by_input.into_iter().map(input).collect();
        inputs.sort_by(|a, b| b.mean.total_cmp(&a.mean));
        inputs
    };
    let targets = growths.into_iter().map(|(target, by_input)| (target, ranked(by_input))).collect();
    Ok(FeatureImportance { format_version: FORMAT_VERSION, targets })
}

fn in_well(model: &Model, logs: &Logs, seed: u64, compute: &Compute) -> Result<Vec<Growth>> {
    let intact = predict(model, logs, compute)?;
    let measured: Vec<Vec<f64>> = intact.iter().map(|prediction| prediction.measured.clone()).collect();
    let rows: Vec<Vec<usize>> = intact.iter().zip(&measured).map(|(own, m)| own.counted(m).rows).collect();
    let rmse = |t: usize, prediction: &Prediction| prediction.error(&measured[t], &rows[t]);
    // Depth also places the rows, so shuffling it would shuffle every log.
    let can_shuffle = |input: &str| input != names::DEPTH && logs.has_valid(input);
    let mut growths = Vec::new();
    for (index, input) in model.recipe.inputs.iter().enumerate().filter(|(_, input)| can_shuffle(input)) {
        let mut shuffled_rmse = vec![Vec::new(); intact.len()];
        for repeat in 0..REPEATS {
            let mut changed = logs.clone();
            changed.insert(input, shuffled(&logs.valid(input), stats::seeded(seed, &[index as u64, repeat as u64])));
            let predictions = predict(model, &changed, compute)?;
            predictions.iter().enumerate().for_each(|(t, own)| shuffled_rmse[t].push(rmse(t, own)));
        }
        for (t, errors) in
            shuffled_rmse.into_iter().enumerate().filter(|(t, _)| model.recipe.hidden_from(*t) >> index & 1 == 0)
        {
            let rmse = stats::mean(errors) - rmse(t, &intact[t]);
            growths.extend(rmse.is_finite().then(|| Growth {
                target: intact[t].target.clone(),
                input: input.clone(),
                rmse,
            }));
        }
    }
    // What is the same all along a well cannot be shuffled, but the model can do without any attribute.
    for Attribute { name, .. } in model.recipe.used_attributes().filter(|attribute| attribute.is_in(logs)) {
        let mut without_it = model.clone();
        without_it.recipe.unused.push(name.clone());
        for (t, own) in predict(&without_it, logs, compute)?.into_iter().enumerate() {
            let rmse = rmse(t, &own) - rmse(t, &intact[t]);
            growths.extend(rmse.is_finite().then(|| Growth { target: own.target, input: name.clone(), rmse }));
        }
    }
    Ok(growths)
}

/// The same values in blocks of another order. Nulls stay where they are.
fn shuffled(values: &[f64], mut rng: impl rand::Rng) -> Vec<f64> {
    let present: Vec<f64> = stats::present(values).collect();
    let mut blocks: Vec<&[f64]> = present.chunks(present.len().div_ceil(BLOCKS).max(1)).collect();
    blocks.shuffle(&mut rng);
    let mut moved = blocks.concat().into_iter();
    values.iter().map(|value| if value.is_nan() { f64::NAN } else { moved.next().unwrap_or(f64::NAN) }).collect()
}

impl FeatureImportance {
    pub fn table(&self, target: &str) -> Table {
        let mut table = Table::new(["input", "growth of error", "least", "most", "wells"]);
        for input in self.targets.get(target).into_iter().flatten() {
            let [least, most] = stats::quantiles(input.wells.iter().copied(), [0.0, 1.0]).map(figure);
            table.push([input.name.clone(), figure(input.mean), least, most, input.wells.len().to_string()]);
        }
        table
    }
}
