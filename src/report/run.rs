//! The report of a training run: the blind errors first, then the logs, then how it came about.

use rayon::prelude::*;

use super::page::Page;
use super::plot::{self, Axis, GREY, INK, Plot};
use super::tracks::{self, Layout, PackedWell};
use super::{classes, training};
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::base::table::{Table, figure};
use crate::training::evaluation::metrics::{OPTIMISTIC, WellScore, pick};
use crate::training::runs::importance::FeatureImportance;
use crate::training::runs::stored::{FoldResult, Run};
use crate::well::log_rules::{LogRules, Transform};

const CROSS_PLOT_POINTS: usize = 8000;
const RESIDUAL_POINTS: usize = 1000;
const DOUBTS_SHOWN: usize = 5;

/// One held-out file: its logs for the viewer, and a sample of measured and predicted values for each target.
struct Held {
    name: String,
    packed: Option<PackedWell>,
    pairs: Vec<Vec<(f64, f64)>>,
    /// By target and input, the values at the same rows.
    inputs: Vec<Vec<Vec<f64>>>,
}

/// Why not to trust the model in this well.
fn doubts(score: &WellScore, median_rmse: f64) -> Vec<String> {
    let get = |name: &str| score.metrics.get(name);
    let checks = [
        (get("rmse") > get("baseline_rmse"), "worse than the straight line".into()),
        (get("rmse") > 1.5 * median_rmse, format!("{:.1} times the median error", get("rmse") / median_rmse)),
        (
            get("bias").abs() > 0.7 * get("rmse") && get("rmse") > median_rmse,
            format!("a bias of {}", figure(get("bias"))),
        ),
        (get("coverage") < 0.55, format!("only {:.0} % inside P10-P90", 100.0 * get("coverage"))),
        (get("flagged") > 0.5, format!("{:.0} % of rows flagged", 100.0 * get("flagged"))),
    ];
    checks.into_iter().filter(|check| check.0).map(|check| check.1).collect()
}

pub fn add(page: &mut Page, run: &Run) -> Result<()> {
    let (config, scores, folds) = (&run.config, &run.scores, run.fold_results()?);
    let scored = config.data.targets.iter().filter(|target| scores.summary.contains_key(*target)).cloned();
    let (class_targets, targets): (Vec<String>, Vec<String>) =
        scored.partition(|own| scores.confusion.contains_key(own));
    page.heading(&format!(
        "{} for {}, from {}",
        config.model.kind,
        config.data.targets.join(" and "),
        config.data.inputs.join(", ")
    ));
    if scores.optimistic {
        page.warning(&format!("Every figure here is {OPTIMISTIC}."));
    } else if scores.summary.is_empty() {
        page.warning(
            "No well was held out, so nothing is known of this model's error. Set validation.scheme to measure it.",
        );
    }
    targets.iter().for_each(|target| add_answer(page, run, target));
    for target in &class_targets {
        let [accuracy, f1, commonest] =
            ["accuracy", "f1", "baseline_accuracy"].map(|name| figure(scores.summary[target].get(name)));
        page.answer(&format!(
            "{target}: mean accuracy {accuracy} and F1 {f1}, {}.{} The commonest class alone gives {commonest}.",
            scores.scheme,
            scores.unaided(target)
        ));
        classes::add(page, scores, target);
    }
    let held = if targets.is_empty() { Vec::new() } else { read_held(run, &folds, &targets)? };
    let (mut figures, mut against_inputs) = (Vec::new(), Vec::new());
    for (t, target) in targets.iter().enumerate() {
        let label = format!("{target}, {}", scores.units[target]);
        figures.extend([cross_plot(&held, t, &label), residual_densities(&held, t, &label)]);
        for (input, name) in config.data.all_inputs().enumerate() {
            against_inputs.extend(residuals_against(&held, t, input, [name, &label]));
        }
    }
    if !held.is_empty() {
        tracks::add(page, &held.into_iter().filter_map(|well| well.packed).collect::<Vec<_>>())?;
        page.heading("Predicted against measured");
        page.figures(figures);
        page.heading("Residuals against each input");
        page.text("The lines are the median and the 10th and 90th percentiles. A median that leaves zero shows rock that the model gets wrong.");
        page.figures(against_inputs);
    }
    for (target, table) in scores.summary.keys().filter_map(|target| Some((target, scores.formation_table(target)?))) {
        page.heading(&format!("{target} by formation"));
        page.table(&table);
    }
    training::add(page, run, &folds);
    Ok(())
}

fn add_answer(page: &mut Page, run: &Run, target: &String) {
    let (scores, summary, unit) = (&run.scores, &run.scores.summary[target], &run.scores.units[target]);
    let own: Vec<&WellScore> = scores.wells.iter().filter(|score| score.target == *target).collect();
    let known = |name: &str, sentence: &dyn Fn(f64) -> String| {
        Some(summary.get(name)).filter(|v| !v.is_nan()).map(sentence).unwrap_or_default()
    };
    page.answer(&format!(
        "{target}: mean RMSE {} {unit} over {} {} well(s), {}.{}{}{}",
        figure(summary.get("rmse")),
        own.len(),
        if scores.optimistic { "training" } else { "blind" },
        scores.scheme,
        scores.unaided(target),
        known("baseline_rmse", &|rmse| format!(" A straight line on the same logs gives {}.", figure(rmse))),
        known("coverage", &|share| format!(" P10-P90 holds {:.0} % of measurements (ideal: 80).", 100.0 * share)),
    ));
    let median = stats::median(own.iter().map(|score| score.metrics.get("rmse")));
    add_doubts(page, target, &own, median);
    let names: Vec<String> = own.iter().map(|score| score.well.clone()).collect();
    let errors = own.iter().flat_map(|score| [0.0, score.metrics.get("rmse"), score.metrics.get("baseline_rmse")]);
    let x = Axis::around(&format!("RMSE, {unit}"), errors);
    let mut bars = Plot::new(&format!("{target} error per well"), x, Axis::named(&names).reversed())
        .sized(520.0, 20.0 * names.len().max(3) as f64);
    for (name, metric, colour, offset) in
        [("this model", "rmse", plot::colour(0), -0.38), ("straight line", "baseline_rmse", GREY, 0.0)]
    {
        for (row, score) in own.iter().enumerate().filter(|(_, score)| !score.metrics.get(metric).is_nan()) {
            bars.rectangle(
                [0.0, score.metrics.get(metric)],
                [row as f64 + offset, row as f64 + offset + 0.38],
                colour,
                1.0,
            );
        }
        bars.key(name, colour);
    }
    // The mean and the standard deviation.
    page.table_with_footer(&scores.table(target), 2);
    page.figures([bars.svg()]);
}

/// The worst first. A well that does better than the median is not listed, whatever else is odd in it.
fn add_doubts(page: &mut Page, target: &str, scores: &[&WellScore], median_rmse: f64) {
    let rmse = |score: &WellScore| score.metrics.get("rmse");
    let mut doubtful: Vec<&WellScore> = scores.to_vec();
    doubtful.retain(|score| rmse(score) >= median_rmse && !doubts(score, median_rmse).is_empty());
    doubtful.sort_by(|a, b| rmse(b).total_cmp(&rmse(a)));
    if doubtful.is_empty() {
        return page.text("No well stands out as one to distrust.");
    }
    let others = match doubtful.len().saturating_sub(DOUBTS_SHOWN) {
        0 => String::new(),
        more => format!(" {more} more have smaller faults; the table of all wells has their figures."),
    };
    page.warning(&format!("Distrust {target} most in these wells.{others}"));
    let mut table = Table::new(["well", "rmse", "why"]);
    for score in doubtful.into_iter().take(DOUBTS_SHOWN) {
        table.push([score.well.clone(), figure(rmse(score)), doubts(score, median_rmse).join("; ")]);
    }
    page.table(&table);
}

pub fn add_reliance(page: &mut Page, found: &FeatureImportance) {
    page.heading("Which inputs the model relies on");
    page.text(
        "Each input was shuffled in each blind well, and the well predicted again. Inputs that tell the same thing stand \
         in for each other, so a small growth does not mean that a log says nothing. Depth and formation are not shuffled.",
    );
    let mut figures = Vec::new();
    for (target, inputs) in &found.targets {
        let names: Vec<String> = inputs.iter().map(|input| input.name.clone()).collect();
        let growths = inputs.iter().flat_map(|input| input.wells.iter().copied()).chain([0.0]);
        let x = Axis::around("growth of the error when it is shuffled; a dot for each well", growths);
        let mut plot =
            Plot::new(target, x, Axis::named(&names).reversed()).sized(440.0, 34.0 * names.len().max(3) as f64);
        inputs.iter().enumerate().for_each(|(row, input)| plot.box_at(row as f64, &input.wells, plot::colour(0)));
        figures.push(plot.svg());
    }
    page.figures(figures);
}

fn read_held(run: &Run, folds: &[FoldResult], targets: &[String]) -> Result<Vec<Held>> {
    let files: std::collections::BTreeMap<&String, &String> =
        run.scores.wells.iter().map(|score| (&score.file, &score.well)).collect();
    let read = |(file, name): (&&String, &&String)| {
        let mut logs = run.held_out_logs(file, targets, &tracks::wanted(targets))?;
        logs.tops = folds.iter().flat_map(|fold| fold.tops_of(file)).collect();
        let inputs = Vec::from_iter(run.config.data.all_inputs().map(|input| logs.valid(input)));
        let sample = |target: &String| {
            let [measured, predicted] = ["", "_PRED"].map(|ending| logs.valid(&format!("{target}{ending}")));
            let counted = run.counted_rows(&logs, target);
            let rows = Vec::from_iter(counted.iter().copied().step_by(counted.len() / 2000 + 1));
            let pairs: Vec<(f64, f64)> = rows.iter().map(|&row| (measured[row], predicted[row])).collect();
            (pairs, Vec::from_iter(inputs.iter().map(|values| pick(values, &rows))))
        };
        let (pairs, inputs) = targets.iter().map(sample).unzip();
        let packed = PackedWell::new(name, &logs, Layout { targets, wells: files.len(), ..Layout::default() });
        Ok(Held { name: (*name).clone(), packed, pairs, inputs })
    };
    files.par_iter().map(read).collect()
}

fn cross_plot(held: &[Held], target: usize, label: &str) -> String {
    let all = || held.iter().flat_map(|well| &well.pairs[target]);
    let ends = stats::quantiles(all().flat_map(|pair| [pair.0, pair.1]), [0.0005, 0.9995]);
    let mut plot = Plot::new(
        "Cross-plot",
        Axis::around(&format!("measured {label}"), ends),
        Axis::around(&format!("predicted {label}"), ends),
    )
    .sized(400.0, 400.0);
    let every = all().count() / CROSS_PLOT_POINTS + 1;
    for (index, well) in held.iter().enumerate().filter(|(_, well)| !well.pairs[target].is_empty()) {
        plot.points(well.pairs[target].iter().copied().step_by(every), plot::colour(index), 2.2, 0.55);
        if held.len() <= plot::COLOURS.len() {
            plot.key(&well.name, plot::colour(index));
        }
    }
    plot.line(plot.x.ends.map(|end| (end, end)), INK, 1.0);
    plot.svg()
}

fn residual_densities(held: &[Held], target: usize, label: &str) -> String {
    let errors =
        |well: &Held| well.pairs[target].iter().map(|(measured, predicted)| predicted - measured).collect::<Vec<f64>>();
    let all: Vec<f64> = held.iter().flat_map(errors).collect();
    let reach = stats::quantiles(all.iter().map(|error| error.abs()), [0.99])[0].max(1e-9);
    let density = |errors: &[f64]| -> Vec<(f64, f64)> {
        let (sample, width) = (errors.iter().step_by(errors.len() / 5000 + 1), reach / 25.0);
        let at = |x: f64| {
            stats::mean(sample.clone().map(|e| (-0.5 * ((x - e) / width).powi(2)).exp()))
                / (width * std::f64::consts::TAU.sqrt())
        };
        (-50..=50).map(|i| reach * f64::from(i) / 50.0).map(|x| (x, at(x))).collect()
    };
    let curves: Vec<Vec<(f64, f64)>> = held.iter().map(|well| density(&errors(well))).collect();
    let y = Axis::around("density", curves.iter().flatten().map(|point| point.1).chain([0.0]));
    let mut plot =
        Plot::new("Residuals per well", Axis::new(&format!("predicted minus measured {label}"), [-reach, reach]), y)
            .sized(520.0, 400.0);
    curves.into_iter().enumerate().for_each(|(index, curve)| plot.line(curve, plot::colour(index), 1.0));
    plot.line(density(&all), INK, 2.5);
    plot.key("all wells", INK);
    plot.svg()
}

/// The errors against one input, with their median and their 10th and 90th percentiles in bins of equal count.
fn residuals_against(held: &[Held], target: usize, input: usize, [input_label, label]: [&str; 2]) -> Option<String> {
    const BINS: usize = 20;
    let of_well = |well: &Held| {
        let errors = well.pairs[target].iter().map(|(measured, predicted)| predicted - measured);
        Vec::from_iter(well.inputs[target][input].iter().copied().zip(errors).filter(|(own, _)| !own.is_nan()))
    };
    let mut points: Vec<(f64, f64)> = held.iter().flat_map(of_well).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ends = |of: fn(&(f64, f64)) -> f64| stats::quantiles(points.iter().map(of), [0.005, 0.995]);
    let axis =
        if LogRules::of(input_label).transform == Transform::Logarithm { Axis::logarithmic } else { Axis::around };
    let y = Axis::around(&format!("predicted minus measured {label}"), ends(|point| point.1));
    let mut plot = Plot::new(input_label, axis(input_label, ends(|point| point.0)), y).sized(260.0, 220.0);
    plot.points(points.iter().copied().step_by(points.len() / RESIDUAL_POINTS + 1), GREY, 2.0, 0.5);
    for (share, width) in [(0.1, 1.0), (0.5, 2.5), (0.9, 1.0)] {
        let of_bin =
            |bin: &[(f64, f64)]| (bin[bin.len() / 2].0, stats::quantiles(bin.iter().map(|point| point.1), [share])[0]);
        plot.line(points.chunks(points.len() / BINS + 1).map(of_bin), plot::colour(1), width);
    }
    (points.len() >= BINS).then(|| plot.svg())
}
