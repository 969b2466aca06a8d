//! Inputs that are a target in disguise, as a porosity that was worked out from the sonic is. A model that learns from
//! one looks perfect, and fails in the wells that it is meant for, which lack both.
//!
//! Two tools never agree in their noise, so these tests go by the changes from one row to the next.

use rayon::prelude::*;

use super::field_well::FieldWell;
use crate::base::diagnostic::{Result, Warning, changes_numbers, ensure};
use crate::base::stats::{self, Moments};
use crate::config::Config;
use crate::model::classical::least_squares;
use crate::model::inputs::Recipe;
use crate::well::{Logs, names};

const FEWEST_ROWS: usize = 50;
const MOST_ROWS: usize = 2000;
/// A curve that is a function of the target keeps its order, and moves with it at nearly every row.
const LEAST_RANK_CORRELATION: f64 = 0.998;
const LEAST_CORRELATION_OF_CHANGES: f64 = 0.98;
/// One that was corrected by other logs, as for shale, explains with them all but this share of what they leave alone.
const MOST_UNEXPLAINED: f64 = 0.005;

/// A standard log is only doubted, since it is far more often measured than made.
pub fn check(wells: &[FieldWell], config: &Config, recipe: &Recipe, warnings: &mut Vec<Warning>) -> Result<()> {
    for target in (0..recipe.targets.len()).filter(|&target| recipe.classes_of(target).is_none()) {
        let (inputs, target) = (recipe.names(!recipe.hidden_from(target)), &recipe.targets[target]);
        let is_trusted =
            |input: &str| names::is_position(input) || config.data.trusted_inputs.iter().any(|own| own == input);
        let by_well: Vec<Vec<&str>> = wells.par_iter().map(|well| disguises(&well.logs, &inputs, target)).collect();
        for input in inputs.iter().filter(|input| !is_trusted(input)) {
            let found = Vec::from_iter(wells.iter().zip(&by_well).filter(|(_, own)| own.contains(input)));
            let Some((first, _)) = found.first() else { continue };
            let text = format!(
                "the input {input} follows the target {target} as if it had been made from it, in {} well(s), so the \
                 errors would be too good to be true; remove it from data.inputs, or list it in data.trusted_inputs",
                found.len()
            );
            ensure!(names::described(input).is_some(), Code::Leak, at = first.place(), text);
            warnings.push(changes_numbers!(Code::Leak, text).at(first.place()));
        }
    }
    Ok(())
}

fn disguises<'a>(logs: &Logs, inputs: &[&'a str], target: &str) -> Vec<&'a str> {
    let present = Vec::from_iter(inputs.iter().copied().filter(|name| logs.has_valid(name)));
    let (measured, curves) = (logs.valid(target), Vec::from_iter(present.iter().map(|name| logs.valid(name))));
    let is_disguise = |&input: &usize| {
        let is_custom = names::described(present[input]).is_none();
        is_a_function(&curves[input], &measured) || (is_custom && explains_the_rest(&curves, input, &measured))
    };
    (0..present.len()).filter(is_disguise).map(|input| present[input]).collect()
}

/// Some of the rows that `is_usable`, as are the rows above them. Empty if they are too few to judge by.
fn sample_of_rows(rows: usize, is_usable: impl Fn(usize) -> bool) -> Vec<usize> {
    let usable = Vec::from_iter((1..rows).filter(|&row| is_usable(row - 1) && is_usable(row)));
    let stride = usable.len().div_ceil(MOST_ROWS).max(1);
    if usable.len() < FEWEST_ROWS { Vec::new() } else { usable.into_iter().step_by(stride).collect() }
}

/// Whether a row lies between the curve's ends, at which a computed curve is often cut off.
fn is_uncut(curve: &[f64]) -> impl Fn(usize) -> bool {
    let [least, greatest] = stats::quantiles(curve.iter().copied(), [0.0, 1.0]);
    move |row| least < curve[row] && curve[row] < greatest
}

fn changes(curve: &[f64], rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&row| curve[row] - curve[row - 1]).collect()
}

/// Equal values share their rank.
fn ranks(curve: &[f64], among: &[usize]) -> impl Fn(usize) -> f64 {
    let mut sorted = Vec::from_iter(among.iter().map(|&row| curve[row]));
    sorted.sort_by(f64::total_cmp);
    move |row| {
        (sorted.partition_point(|own| *own < curve[row]) + sorted.partition_point(|own| *own <= curve[row])) as f64
    }
}

fn is_a_function(input: &[f64], target: &[f64]) -> bool {
    let is_uncut = is_uncut(input);
    let rows = sample_of_rows(target.len(), |row| is_uncut(row) && !target[row].is_nan());
    let by_rank = [input, target].map(|curve| ranks(curve, &rows));
    let [a, b] = by_rank.each_ref().map(|rank| Vec::from_iter(rows.iter().map(|&row| rank(row))));
    let of_changes = || {
        let [a, b] = by_rank.each_ref().map(|rank| Vec::from_iter(rows.iter().map(|&row| rank(row) - rank(row - 1))));
        stats::pearson(&a, &b).abs()
    };
    stats::pearson(&a, &b).abs() > LEAST_RANK_CORRELATION && of_changes() > LEAST_CORRELATION_OF_CHANGES
}

fn explains_the_rest(curves: &[Vec<f64>], input: usize, target: &[f64]) -> bool {
    let is_uncut = is_uncut(&curves[input]);
    let is_whole = |row: usize| !target[row].is_nan() && curves.iter().all(|curve| !curve[row].is_nan());
    let rows = sample_of_rows(target.len(), |row| is_uncut(row) && is_whole(row));
    let standardised = |curve: &[f64]| {
        let changes = changes(curve, &rows);
        let size = stats::mean(changes.iter().map(|change| change.abs())).max(f64::MIN_POSITIVE);
        Vec::from_iter(changes.into_iter().map(|change| change / size))
    };
    let (x, y) = (Vec::from_iter(curves.iter().map(|curve| standardised(curve))), standardised(target));
    let unexplained = |left_out: Option<usize>| {
        let case =
            |at: usize| Vec::from_iter((0..x.len()).map(|own| if Some(own) == left_out { 0.0 } else { x[own][at] }));
        let line = least_squares((0..y.len()).map(|at| (case(at), y[at], 1.0)), 0.0);
        let error = |at: usize| y[at] - case(at).iter().zip(&line[1..]).map(|(own, slope)| own * slope).sum::<f64>();
        Moments::of((0..y.len()).map(error)).sd().powi(2)
    };
    !rows.is_empty() && unexplained(None) < MOST_UNEXPLAINED * (unexplained(Some(input)) - 0.01)
}
