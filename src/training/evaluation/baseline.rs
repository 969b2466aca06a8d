//! What any model must beat: a straight line on the same wells and logs, scored on the very same rows.
//! For a class, it is the commonest in those wells.

use std::collections::BTreeMap;

use crate::base::stats;
use crate::config::{Config, Data, Kind, RowLimit, Scaling};
use crate::model::Model;
use crate::model::inputs::Recipe;
use crate::scoring::predict::{Prediction, predict};
use crate::training::field::FieldWell;
use crate::training::{self, FitContext};
use crate::well::Logs;

const MOST_ROWS: usize = 100_000;
/// In one well. Rows that none of them serves get the training wells' mean.
const MOST_LINES: usize = 8;

pub struct Baseline<'a> {
    config: &'a Config,
    wells: &'a [FieldWell],
    context: FitContext<'a>,
    recipe: Recipe,
    /// By target and inputs; `None` where no training row has them all.
    lines: BTreeMap<(String, Vec<String>), Option<Model>>,
}

impl<'a> Baseline<'a> {
    pub fn new(config: &'a Config, wells: &'a [FieldWell], context: &FitContext<'a>) -> Self {
        let context = FitContext::new(context.compute, context.observer, None);
        let recipe = Recipe::for_wells(config, wells.iter().map(|well| &well.logs));
        Self { config, wells, context, recipe, lines: BTreeMap::new() }
    }

    /// A value for each row that `prediction` is scored on. Where inputs are missing, the line is on the others.
    pub fn predict(&mut self, logs: &Logs, prediction: &Prediction) -> Vec<f64> {
        let (data, target) = (&self.config.data, &prediction.target);
        if let Some(classes) = self.recipe.classes.get(target) {
            let mut counts = vec![0; classes.labels.len()];
            for (by_row, _) in self.wells.iter().map(|well| classes.in_well(&well.logs, target)) {
                stats::present(&by_row)
                    .for_each(|class| counts.get_mut(class as usize).into_iter().for_each(|own| *own += 1));
            }
            let commonest = (0..counts.len()).max_by_key(|&class| counts[class]).map(|class| &classes.labels[class]);
            let predicted_as =
                prediction.classes.iter().flat_map(|own| &own.labels).position(|own| Some(own) == commonest);
            return vec![predicted_as.map_or(f64::NAN, |class| class as f64); logs.rows];
        }
        let inputs = data.inputs.iter().chain(data.uses.get(target).into_iter().flatten());
        let is_learnt = |input: &&String| {
            self.recipe.inputs.contains(input) && self.wells.iter().any(|well| well.logs.has_valid(input))
        };
        let inputs: Vec<(&String, Vec<f64>)> = inputs.filter(is_learnt).map(|name| (name, logs.valid(name))).collect();
        let mut rows_by_inputs = BTreeMap::<Vec<&String>, Vec<usize>>::new();
        for row in prediction.counted(&logs.trusted(target)).rows {
            let present = inputs.iter().filter(|(_, values)| !values[row].is_nan()).map(|(name, _)| *name);
            rows_by_inputs.entry(present.collect()).or_default().push(row);
        }
        let mut cases = Vec::from_iter(rows_by_inputs);
        cases.sort_by_key(|(_, rows)| std::cmp::Reverse(rows.len()));

        let mut values = vec![stats::mean(self.wells.iter().flat_map(|well| well.logs.valid(target))); logs.rows];
        for (inputs, rows) in cases.into_iter().take(MOST_LINES) {
            let Some(by_line) = self.by_line(target, inputs.into_iter().cloned().collect(), logs) else { continue };
            rows.into_iter().filter(|&row| !by_line[row].is_nan()).for_each(|row| values[row] = by_line[row]);
        }
        values
    }

    fn by_line(&mut self, target: &str, inputs: Vec<String>, logs: &Logs) -> Option<Vec<f64>> {
        let fit = |(target, inputs): &(String, Vec<String>)| {
            let data = Data {
                inputs: inputs.clone(),
                targets: vec![target.clone()],
                uses: BTreeMap::new(),
                categories: Vec::new(),
                site_if_given: false,
                shear_fallback: false,
                compaction_fallback: false,
                scaling: Scaling::Global,
                log_targets: false,
                missing_inputs: false,
                ..self.config.data.clone()
            };
            let mut config = Config { data, run: self.config.run.clone(), ..Config::default() };
            config.model.kind = Kind::Linear;
            config.model.own = toml::Table::try_from(RowLimit { max_rows: Some(MOST_ROWS) }).ok()?;
            config.validation.intervals = false;
            let fitted = (!inputs.is_empty()).then(|| training::fit(&config, self.wells, &self.context));
            fitted?.ok().map(|(model, _)| model)
        };
        let line = self.lines.entry((target.into(), inputs)).or_insert_with_key(fit).as_ref()?;
        Some(predict(line, logs, self.context.compute).ok()?.pop()?.predicted)
    }
}
