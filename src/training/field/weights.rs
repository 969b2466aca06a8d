//! How much each depth counts in training, by the user's own columns.

use super::field_well::FieldWell;
use crate::base::diagnostic::{Result, Warning, bail, changes_numbers, ensure};
use crate::base::stats;
use crate::config::Data;
use crate::model::inputs::Gridded;
use crate::well::Logs;

/// Each key that is set, and its column.
fn columns(data: &Data) -> impl Iterator<Item = (&'static str, &String)> {
    let keys = [("data.sample_weight", &data.sample_weight), ("data.well_weight", &data.well_weight)];
    keys.into_iter().filter_map(|(key, column)| Some((key, column.as_ref()?)))
}

pub fn check(wells: &[FieldWell], data: &Data, warnings: &mut Vec<Warning>) -> Result<()> {
    for (key, column) in columns(data) {
        ensure!(
            wells.iter().any(|well| well.logs.has_column(column)),
            "{key}: no well or site has a column {column} of numbers"
        );
        let counts =
            |well: &FieldWell| well.logs.numbers(column).is_none_or(|own| own.iter().any(|weight| *weight != 0.0));
        ensure!(wells.iter().any(counts), "{key}: {column} is 0 everywhere, which leaves nothing to learn from");
        for well in wells {
            let (logs, place) = (&well.logs, well.place());
            let is_text = logs.has_text(column) || !logs.faults_of(&[column]).is_empty();
            ensure!(!is_text, at = place, "{key} needs numbers, but its {column} holds text");
            let weights = logs.numbers(column).unwrap_or_else(|| vec![f64::NAN]);
            if let Some(row) = weights.iter().position(|weight| *weight < 0.0) {
                bail!(
                    at = place,
                    "its {column} is {} in its row {}, but a weight must be 0 or more",
                    weights[row],
                    row + 1
                );
            }
            let is_of_well = key == "data.well_weight";
            ensure!(
                !(is_of_well && logs.varies(column)),
                at = place,
                "its {column} changes along it, so set it as data.sample_weight"
            );
            if weights.iter().any(|weight| weight.is_nan()) {
                warnings
                    .push(changes_numbers!(Code::MissingInput, "where it has no {column}, that weight is 1").at(place));
            }
        }
    }
    Ok(())
}

/// Gives each well its weights, if there are any, with a mean of 1 over all the depths that are learnt from.
pub fn apply<'a>(gridded: &mut [Gridded], logs: impl Iterator<Item = &'a Logs>, data: &Data) {
    if columns(data).next().is_none() {
        return;
    }
    for (well, logs) in gridded.iter_mut().zip(logs) {
        let (rows, mut weights) = (well.grid.nearest_rows(), vec![1.0; well.grid.len]);
        for by_row in columns(data).filter_map(|(_, column)| logs.numbers(column)) {
            for (weight, row) in weights.iter_mut().zip(&rows) {
                *weight *= row.map(|row| by_row[row]).filter(|own| !own.is_nan()).unwrap_or(1.0);
            }
        }
        well.set_weights(weights);
    }
    let learnt = gridded.iter().flat_map(|well| well.learnt_samples().map(|at| well.weights[at]));
    let mean = stats::mean(learnt);
    gridded.iter_mut().flat_map(|well| &mut well.weights).for_each(|weight| *weight /= mean);
}
