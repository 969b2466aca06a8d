//! The table of rows that a classical model learns from.

use rand::RngExt;

use crate::base::stats;
use crate::config::Training;
use crate::model::classical::{Rows, Task};
use crate::model::inputs::balance::{self, Origin};
use crate::model::inputs::{Change, Dropper, Matrix, Noise, Subset, draw_hidden_extras};

/// Logs are dropped from runs of this many rows, not from single ones, so that trees see whole beds without them.
const RUN: usize = 16;

/// One row that can be learnt from.
#[derive(Clone, Copy)]
struct Row<'a> {
    x: &'a [f32],
    y: f32,
    weight: f64,
}

/// The task's columns at evenly spaced rows of `subset`: at most `most`. Where that leaves rows out, `balance_wells`
/// takes fewer from the long wells. Rows that have weights are taken in proportion to those, and so some several times.
///
/// Trees also get the training noise and, if they must cope with missing inputs, lose logs from some rows.
pub fn gather(task: &Task, subset: &Subset, training: &Training, most: usize) -> Rows {
    let (columns, recipe, takes_missing) = (&task.columns(), task.recipe, task.takes_missing_values());
    let classes = recipe.classes_of(task.target);
    let class_weight = move |class: f32| classes.map_or(1.0, |classes| classes.weights[class as usize]);
    let usable = |well: usize| {
        let (frame, rows) = &subset[well];
        let row = move |&row: &usize| Row {
            x: frame.x.row(row),
            y: frame.y.row(row)[task.target],
            weight: f64::from(frame.weight(row)) * class_weight(frame.y.row(row)[task.target]),
        };
        rows.iter()
            .map(row)
            .filter(move |Row { x, y, .. }| !y.is_nan() && (takes_missing || columns.iter().all(|&c| !x[c].is_nan())))
    };
    let counts: Vec<usize> = (0..subset.len()).map(|well| usable(well).count()).collect();
    let origins: Vec<Origin> = subset.iter().map(|(frame, _)| frame.origin).collect();
    let real: usize = counts.iter().zip(&origins).filter(|(_, own)| **own != Origin::Simulated).map(|(n, _)| n).sum();
    let most = if real == 0 { most } else { most.min((real as f64 / (1.0 - training.simulated_share)) as usize) };
    let quotas = quotas(&counts, &balance::shares(&counts, &origins, training), most);
    let mut kept: Vec<Row> = Vec::new();
    for (well, (&count, &quota)) in counts.iter().zip(&quotas).enumerate() {
        kept.extend(usable(well).enumerate().filter(|(i, _)| i * quota % count < quota).map(|(_, row)| row));
    }
    if classes.is_some() || subset.iter().any(|(frame, _)| !frame.weights.is_empty()) {
        kept = resampled(&kept);
    }
    let mut rows = Rows { x: Matrix::new(columns.len()), y: Vec::new() };
    rows.x.values.reserve_exact(kept.len() * columns.len());
    let (mut rng, mut hidden, drop_logs) = (stats::seeded(task.seed, &[task.target as u64]), 0, training.drop_logs);
    let noise = Noise::new(training, recipe, task.pipeline);
    let mut changes = vec![Change::NONE; task.pipeline.columns.len()];
    let dropper = Dropper::new(recipe);
    let may_be_absent = dropper.helpers & !recipe.always_filled();
    let (extras, mut hidden_extras) = (task.pipeline.extras(), 0);
    for Row { x, y, .. } in kept {
        if takes_missing && rows.y.len().is_multiple_of(RUN) {
            if recipe.missing_inputs {
                let dropped = if rng.random_bool(drop_logs) { dropper.draw(&mut rng) } else { 0 };
                hidden = dropped | if rng.random_bool(drop_logs) { may_be_absent } else { 0 };
            }
            hidden_extras = draw_hidden_extras(extras, training, &mut rng);
            if let Some(noise) = &noise {
                noise.draw(rng.random(), &mut changes);
            }
        }
        let value = |&c: &usize| match &task.pipeline.columns[c] {
            column if column.sources & hidden != 0 => f32::NAN,
            column if column.extras & hidden_extras != 0 => 0.0,
            _ => changes[c].apply(x[c]),
        };
        rows.x.values.extend(columns.iter().map(value));
        rows.y.push(y);
    }
    rows
}

/// As many rows again, by systematic resampling: each comes up as often as its weight says, to within one time.
fn resampled<'a>(rows: &[Row<'a>]) -> Vec<Row<'a>> {
    let mean_weight = stats::mean(rows.iter().map(|row| row.weight));
    let (mut taken, mut due) = (Vec::new(), 0.0);
    for row in rows {
        due += row.weight / mean_weight;
        taken.resize(taken.len().max(due.round() as usize), *row);
    }
    taken
}

/// How many of each well's rows to take, `most` in all.
fn quotas(counts: &[usize], shares: &[f64], most: usize) -> Vec<usize> {
    let (mut quotas, mut rows_left, mut shares_left) = (counts.to_vec(), most, shares.iter().sum::<f64>());
    if counts.iter().sum::<usize>() > most {
        // The wells that run out first go first, so that what they cannot give goes to the others.
        let supply = |well: usize| if shares[well] > 0.0 { counts[well] as f64 / shares[well] } else { 0.0 };
        let mut order: Vec<usize> = (0..counts.len()).collect();
        order.sort_by(|&a, &b| supply(a).total_cmp(&supply(b)).then(counts[a].cmp(&counts[b])));
        for well in order {
            let due = (rows_left as f64 * shares[well] / shares_left).round() as usize;
            quotas[well] = due.min(counts[well]).min(rows_left);
            rows_left -= quotas[well];
            shares_left -= shares[well];
        }
    }
    quotas
}

#[cfg(test)]
mod tests {
    use super::quotas;

    #[test]
    fn rows_are_shared_out_by_length_or_evenly() {
        assert_eq!(quotas(&[600, 0, 300, 100], &[6.0, 0.0, 3.0, 1.0], 500), [300, 0, 150, 50]);
        assert_eq!(quotas(&[600, 0, 300, 100], &[1.0, 0.0, 1.0, 1.0], 500), [200, 0, 200, 100]);
        assert_eq!(quotas(&[600, 100], &[1.0, 1.0], usize::MAX), [600, 100]);
    }
}
