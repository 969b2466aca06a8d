//! The table of rows that a classical model learns from.

use rand::RngExt;

use crate::config::Training;
use crate::dataset::{Change, Matrix, Noise, Subset};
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
    let quotas = quotas(&counts, most, training.balance_wells);
    let kept = counts.iter().zip(&quotas).enumerate().flat_map(|(well, (&count, &quota))| {
        usable(well).enumerate().filter(move |(i, _)| i * quota % count < quota).map(|(_, row)| row)
    });
    let mut rows = Rows { x: Matrix::new(columns.len()), y: Vec::new() };
    rows.x.values.reserve_exact(quotas.iter().sum::<usize>() * columns.len());
    let (mut rng, mut hidden, drop_logs) = (stats::seeded(task.seed, &[task.target as u64]), 0, training.drop_logs);
    let noise = Noise::new(training, recipe, task.pipeline);
    let mut changes = vec![Change::NONE; task.pipeline.columns.len()];
    for (x, y) in kept {
        if takes_missing && rows.y.len().is_multiple_of(RUN) {
            if recipe.missing_inputs {
                let dropped = if rng.random_bool(drop_logs) { recipe.draw_dropped(&mut rng) } else { 0 };
                hidden = dropped | if rng.random_bool(drop_logs) { recipe.helpers() } else { 0 };
            }
            if let Some(noise) = &noise {
                changes = noise.draw(rng.random());
            }
        }
        let is_shown = |c: usize| task.pipeline.columns[c].sources & hidden == 0;
        rows.x.values.extend(columns.iter().map(|&c| if is_shown(c) { changes[c].apply(x[c]) } else { f32::NAN }));
        rows.y.push(y);
    }
    rows
}

/// How many of each well's rows to take, `most` in all.
fn quotas(counts: &[usize], most: usize, balance: f64) -> Vec<usize> {
    let share = |count: usize| if count == 0 { 0.0 } else { (count as f64).powf(1.0 - balance) };
    let (mut quotas, mut left, mut shares) = (counts.to_vec(), most, counts.iter().map(|&c| share(c)).sum::<f64>());
    if counts.iter().sum::<usize>() > most {
        // Shortest first, so that what a short well cannot give goes to the longer ones.
        let mut order: Vec<usize> = (0..counts.len()).collect();
        order.sort_by_key(|&well| counts[well]);
        for well in order {
            quotas[well] = ((left as f64 * share(counts[well]) / shares).round() as usize).min(counts[well]).min(left);
            (left, shares) = (left - quotas[well], shares - share(counts[well]));
        }
    }
    quotas
}

#[cfg(test)]
mod tests {
    use super::quotas;

    #[test]
    fn rows_are_shared_out_by_length_or_evenly() {
        assert_eq!(quotas(&[600, 0, 300, 100], 500, 0.0), [300, 0, 150, 50]);
        assert_eq!(quotas(&[600, 0, 300, 100], 500, 1.0), [200, 0, 200, 100]);
        assert_eq!(quotas(&[600, 100], usize::MAX, 1.0), [600, 100]);
    }
}
