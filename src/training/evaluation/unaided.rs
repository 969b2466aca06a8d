//! A target's error without the measurements that aid it. DTS is far easier to predict beside a measured DTC, which
//! most wells that lack the one lack too.

use super::metrics::{Metrics, WellScore};
use crate::base::diagnostic::Result;
use crate::model::Model;
use crate::nn::kernels::Compute;
use crate::scoring::predict::predict;
use crate::well::Logs;

/// Adds the figures on the same `rows`, if the model can do without those measurements.
pub fn add_to(score: &mut WellScore, model: &Model, logs: &Logs, rows: &[usize], compute: &Compute) -> Result<()> {
    let recipe = &model.recipe;
    let Some(target) = recipe.targets.iter().position(|own| *own == score.target) else { return Ok(()) };
    let aids = recipe.names(recipe.aids_of(target) & recipe.set(|name| model.ranges.contains_key(name)));
    let mut unaided = logs.clone();
    aids.iter().for_each(|name| unaided.blank(name, &vec![true; logs.rows]));
    if aids.is_empty() || recipe.cannot_predict(&unaided).is_some() {
        return Ok(());
    }
    let prediction = predict(model, &unaided, compute)?.swap_remove(target);
    let rows = Vec::from_iter(rows.iter().copied().filter(|&row| !prediction.predicted[row].is_nan()));
    let metrics = Metrics::of_prediction(&prediction.trusted(logs), &prediction, &rows);
    for name in ["rmse", "coverage", "accuracy"].into_iter().filter(|name| !metrics.get(name).is_nan()) {
        score.metrics.set(&format!("{name}_unaided"), metrics.get(name));
    }
    score.aided_by = aids.into_iter().map(String::from).collect();
    Ok(())
}
