//! Reports that set runs or trials against each other: compare, sweep and tune.

use super::page::Page;
use super::plot::{self, Axis, GREY, Plot};
use crate::base::stats;
use crate::base::table::figure;
use crate::training::evaluation::comparison::Comparison;
use crate::training::tuning::sweep::{Point, Sweep};
use crate::training::tuning::tune::Search;

pub fn add(page: &mut Page, comparison: &Comparison) {
    for (name, target) in &comparison.targets {
        let metric = comparison.metric_of(target);
        let label = format!("{metric} of {name}, {}", target.unit);
        let values: Vec<Vec<f64>> = (0..comparison.runs.len())
            .map(|run| target.wells.iter().filter_map(|well| well.values.get(run).copied()).collect())
            .collect();
        let mut ranked: Vec<(f64, &String)> =
            values.iter().map(|own| stats::mean(own.clone())).zip(&comparison.runs).collect();
        let higher_is_better = ["r2", "pearson", "accuracy"].contains(&metric);
        ranked.sort_by(|a, b| if higher_is_better { b.0.total_cmp(&a.0) } else { a.0.abs().total_cmp(&b.0.abs()) });
        page.heading(&format!("{name}: {} compared", ranked.len()));
        if let [best, next, ..] = ranked[..] {
            let p = target
                .tests
                .iter()
                .find(|test| [[&test.a, &test.b], [&test.b, &test.a]].contains(&[best.1, next.1]))
                .map_or(1.0, |test| test.p_value);
            let verdict = if p < 0.05 { "unlikely to be chance" } else { "these wells cannot tell them apart" };
            page.answer(&format!(
                "{} has the best mean {} ({}). Next is {} ({}): p = {}, {verdict}.",
                best.1,
                metric,
                figure(best.0),
                next.1,
                figure(next.0),
                figure(p)
            ));
        }
        comparison.notes.iter().for_each(|note| page.warning(note));
        let (x, y) = (Axis::around(&label, values.concat()), Axis::named(&comparison.runs).reversed());
        let mut boxes = Plot::new("Each dot is a well", x, y).sized(620.0, 30.0 * values.len().max(3) as f64);
        values.iter().enumerate().for_each(|(run, own)| boxes.box_at(run as f64, own, plot::colour(0)));
        page.figures([boxes.svg()]);
        page.table(&comparison.well_table(target));
        page.text(&target.caveat());
        page.table(&target.test_table());
    }
}

pub fn add_sweep(page: &mut Page, sweep: &Sweep) {
    page.heading("Training against held-out error");
    let number = |point: &Point, key: &String| {
        point.settings.get(key).and_then(|v| v.as_float().or(v.as_integer().map(|i| i as f64)))
    };
    let Some(first) = sweep.points.first() else { return };
    // A setting that is a number gets curves, one per combination of the other settings.
    for key in first.settings.keys().filter(|key| sweep.points.iter().all(|point| number(point, key).is_some())) {
        let own: Vec<&Point> = sweep.points.iter().filter(|point| point.target == first.target).collect();
        let x = Axis::around(key, own.iter().filter_map(|point| number(point, key)));
        let gap = |point: &Point| (point.mae - point.train_mae).ln();
        let mut errors = Plot::new(
            "MAE: held out in colour, training in grey",
            x.clone(),
            Axis::around(&first.target, own.iter().flat_map(|p| [p.mae, p.train_mae])),
        );
        let mut gaps =
            Plot::new("ln(held-out MAE - training MAE)", x, Axis::around("", own.iter().map(|point| gap(point))));
        let others = |point: &Point| {
            point
                .settings
                .iter()
                .filter(|(other, _)| *other != key)
                .map(|(k, v)| format!("{k} = {v}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        for (index, group) in
            own.iter().map(|point| others(point)).collect::<std::collections::BTreeSet<_>>().into_iter().enumerate()
        {
            let curve = |value: &dyn Fn(&Point) -> f64| {
                let mut points: Vec<(f64, f64)> = own
                    .iter()
                    .filter(|p| others(p) == group)
                    .filter_map(|p| Some((number(p, key)?, value(p))))
                    .collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                points
            };
            let name = if group.is_empty() { "held out" } else { &group };
            errors.line(curve(&|point| point.train_mae), GREY, 1.6);
            errors.series(name, &curve(&|point| point.mae), plot::colour(index));
            gaps.series(name, &curve(&gap), plot::colour(index));
        }
        page.figures([errors.svg(), gaps.svg()]);
    }
    page.table(&sweep.table());
}

pub fn add_search(page: &mut Page, search: &Search) {
    page.heading("Search for settings");
    let Some((best, score)) = search.best() else { return page.warning("Every trial failed.") };
    let (count, wells) = (search.trials.len(), search.validation_wells.join(", "));
    page.answer(&format!(
        "Trial {} of {count} is best, with a validation {} of {}. Its settings are in best.toml.",
        best.number,
        search.objective,
        figure(score)
    ));
    page.warning(&format!(
        "That score is on the wells that chose it ({wells}), so it is optimistic. Train best.toml to get a blind one."
    ));
    let scored: Vec<(f64, f64)> =
        search.trials.iter().filter_map(|trial| Some((trial.number as f64, trial.score?))).collect();
    let y = Axis::around(
        &format!("validation {}", search.objective),
        stats::quantiles(scored.iter().map(|point| point.1), [0.0, 0.95]),
    );
    let mut plot = Plot::new("Convergence", Axis::around("trial", [0.0, count as f64]), y).sized(620.0, 320.0);
    plot.points(scored.iter().copied(), GREY, 5.0, 0.9);
    let lowest = scored.iter().scan(f64::INFINITY, |lowest, &(trial, score)| {
        let before = std::mem::replace(lowest, lowest.min(score));
        Some([(trial, before), (trial, *lowest)])
    });
    plot.line(lowest.flatten(), plot::colour(1), 2.0);
    plot.key("each trial", GREY);
    plot.key("best so far", plot::colour(1));
    page.figures([plot.svg()]);
    let mut ranked: Vec<_> = search.trials.iter().collect();
    ranked.sort_by(|a, b| a.score.unwrap_or(f64::MAX).total_cmp(&b.score.unwrap_or(f64::MAX)));
    page.table(&search.table(ranked.into_iter().take(500)));
}
