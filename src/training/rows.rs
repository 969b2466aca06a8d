//! The table of rows that a classical model learns from.

use rand::RngExt;

use crate::config::Training;
use crate::dataset::balance::{self, Origin};
use crate::dataset::{Change, Dropper, Matrix, Noise, Subset};
use crate::models::classical::{Rows, Task};
use crate::stats;

/// Logs are dropped from runs of this many rows, not from single ones, so that trees see whole beds without them.
const RUN: usize = 16;

/// The task's columns at evenly spaced rows of `subset`: at most `most`. Where that
/// leaves rows out, `balance_wells` takes fewer from the long wells.
///
/// Trees also get the training noise and, if they must cope with missing inputs, lose logs from some rows.
pub fn gather(task: &Task, subset: &Subset, training: &Training, most: usize) -> Rows {
    let (columns, recipe, takes_missing) = (&task.columns(), task.recipe, task.takes_missing_values());
    let usable = |well: usize| {
        let (frame, rows) = &subset[well];
        let all = rows.iter().map(|&row| (frame.x.row(row), frame.y.row(row)[task.target]));
        all.filter(move |(x, y)| !y.is_nan() && (takes_missing || columns.iter().all(|&c| !x[c].is_nan())))
    };
    let counts: Vec<usize> = (0..subset.len()).map(|well| usable(well).count()).collect();
    let origins: Vec<Origin> = subset.iter().map(|(frame, _)| frame.origin).collect();
    let real: usize = counts.iter().zip(&origins).filter(|(_, own)| **own != Origin::Simulated).map(|(n, _)| n).sum();
    let most = if real == 0 { most } else { most.min((real as f64 / (1.0 - training.simulated_share)) as usize) };
    let quotas = quotas(&counts, &balance::shares(&counts, &origins, training), most);
    let kept = counts.iter().zip(&quotas).enumerate().flat_map(|(well, (&count, &quota))| {
        usable(well).enumerate().filter(move |(i, _)| i * quota % count < quota).map(|(_, row)| row)
    });
    let mut rows = Rows { x: Matrix::new(columns.len()), y: Vec::new() };
    rows.x.values.reserve_exact(quotas.iter().sum::<usize>() * columns.len());
    let (mut rng, mut hidden, drop_logs) = (stats::seeded(task.seed, &[task.target as u64]), 0, training.drop_logs);
    let noise = Noise::new(training, recipe, task.pipeline);
    let mut changes = vec![Change::NONE; task.pipeline.columns.len()];
    let dropper = Dropper::new(recipe);
    let may_be_absent = dropper.helpers & !recipe.always_filled();
    let mut hides_tops = false;
    for (x, y) in kept {
        if takes_missing && rows.y.len().is_multiple_of(RUN) {
            if recipe.missing_inputs {
                let dropped = if rng.random_bool(drop_logs) { dropper.draw(&mut rng) } else { 0 };
                hidden = dropped | if rng.random_bool(drop_logs) { may_be_absent } else { 0 };
            }
            hides_tops = !task.pipeline.formations.is_empty() && rng.random_bool(training.drop_tops);
            if let Some(noise) = &noise {
                noise.draw(rng.random(), &mut changes);
            }
        }
        let value = |&c: &usize| match &task.pipeline.columns[c] {
            column if column.sources & hidden != 0 => f32::NAN,
            column if hides_tops && column.is_formation() => 0.0,
            _ => changes[c].apply(x[c]),
        };
        rows.x.values.extend(columns.iter().map(value));
        rows.y.push(y);
    }
    rows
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
