//! The report of an evaluation: the gate first, then each model's errors by well and by formation.

use super::page::Page;
use super::plot::{self, Axis, Plot};
use super::{classes, comparison, input_drift};
use crate::training::evaluation::metrics::per_well;
use crate::training::evaluation::result::Evaluation;

pub fn add(page: &mut Page, evaluation: &Evaluation) {
    let Evaluation { models, checks, faults, .. } = evaluation;
    page.heading(&format!(
        "Evaluation of {}",
        Vec::from_iter(models.iter().map(|model| model.name.as_str())).join(", ")
    ));
    if let Some(gated) = models.first().filter(|_| !checks.is_empty()) {
        page.answer(&format!(
            "{} has {} the gate.",
            gated.name,
            if evaluation.passed { "passed" } else { "not passed" }
        ));
    }
    for check in checks {
        if check.passed { page.text(&format!("{check}.")) } else { page.warning(&format!("{check}.")) }
    }
    faults.iter().for_each(|fault| page.warning(&format!("Not evaluated: {fault}")));
    models.iter().filter_map(|model| model.caveat()).for_each(|caveat| page.warning(&format!("{caveat}.")));
    for (target, unit) in
        evaluation.scores.units.iter().filter(|(target, _)| evaluation.scores.summary.contains_key(*target))
    {
        page.heading(&format!("{target} by well"));
        let scored = || models.iter().filter(|model| model.scores.summary.contains_key(target));
        let is_class = evaluation.scores.confusion.contains_key(target);
        let plotted = match is_class {
            true => [("accuracy", "accuracy".into()), ("f1", "F1".into())],
            false => [("rmse", format!("RMSE, {unit}")), ("bias", format!("predicted minus measured, {unit}"))],
        };
        page.figures(plotted.map(|(metric, label)| bars(evaluation, target, metric, &label)));
        for model in scored() {
            page.answer(&format!("{}.", model.headline(target)));
            match is_class {
                true => classes::add(page, &model.scores, target),
                false => page.table_with_footer(&model.scores.table(target), 2),
            }
        }
        for (model, table) in scored().filter_map(|model| Some((model, model.scores.formation_table(target)?))) {
            page.heading(&format!("{target} by formation: {}", model.name));
            page.table(&table);
        }
    }
    evaluation.comparison.iter().for_each(|found| comparison::add(page, found));
    input_drift::add(page, &evaluation.drift.wells);
}

/// A bar for each well and model.
fn bars(evaluation: &Evaluation, target: &str, metric: &str, label: &str) -> String {
    let by_model = Vec::from_iter(evaluation.models.iter().map(|model| per_well(&model.scores.wells, target)));
    let wells = Vec::from_iter(per_well(&evaluation.scores.wells, target).into_keys().map(String::from));
    let values = by_model.iter().flat_map(|own| own.values().map(|metrics| metrics.get(metric)));
    let (x, y) = (Axis::around(label, values.chain([0.0])), Axis::named(&wells).reversed());
    let height = (10.0 + 10.0 * by_model.len() as f64) * wells.len().max(3) as f64;
    let mut plot = Plot::new(&format!("{target} {metric} per well"), x, y).sized(460.0, height);
    let thickness = 0.76 / by_model.len() as f64;
    for (index, (model, by_well)) in evaluation.models.iter().zip(&by_model).enumerate() {
        for (row, metrics) in by_well.values().enumerate() {
            let top = row as f64 - 0.38 + thickness * index as f64;
            plot.rectangle([0.0, metrics.get(metric)], [top, top + thickness], plot::colour(index), 1.0);
        }
        plot.key(&model.name, plot::colour(index));
    }
    plot.svg()
}
