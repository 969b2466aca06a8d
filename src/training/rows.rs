//! The table of rows that a classical model learns from.

use rand::RngExt;

use crate::dataset::{Matrix, Subset};
use crate::models::classical::{Rows, Task};
use crate::stats;

/// Logs are dropped from runs of this many rows, not from single ones, so that trees see whole beds without them.
const RUN: usize = 16;

/// The task's columns at evenly spaced rows of `subset`: at most `most`, and at most `model.max_rows`.
///
/// Trees that must cope with missing inputs also lose logs from a share `drop_logs` of the rows.
pub fn gather(task: &Task, subset: &Subset, drop_logs: f64, most: usize) -> Rows {
    let (columns, recipe, takes_missing) = (task.columns(), task.recipe, task.model.kind.is_trees());
    let all = subset
        .iter()
        .flat_map(|(frame, rows)| rows.iter().map(|&row| (frame.x.row(row), frame.y.row(row)[task.target])));
    let usable = all.filter(|(x, y)| !y.is_nan() && (takes_missing || columns.iter().all(|&c| !x[c].is_nan())));
    let count = usable.clone().count();
    let kept = count.min(most).min(task.model.max_rows.unwrap_or(usize::MAX));
    let mut rows = Rows { x: Matrix::new(columns.len()), y: Vec::with_capacity(kept) };
    rows.x.values.reserve_exact(kept * columns.len());
    let (mut rng, mut hidden) = (stats::seeded(task.seed, &[task.target as u64]), 0);
    for (_, (x, y)) in usable.enumerate().filter(|(i, _)| i * kept % count < kept) {
        if takes_missing && recipe.missing_inputs && rows.y.len().is_multiple_of(RUN) {
            let dropped = if rng.random_bool(drop_logs) { recipe.draw_dropped(&mut rng) } else { 0 };
            hidden = dropped | if rng.random_bool(drop_logs) { recipe.helpers() } else { 0 };
        }
        rows.x.values.extend(
            columns.iter().map(|&c| if task.pipeline.columns[c].sources & hidden == 0 { x[c] } else { f32::NAN }),
        );
        rows.y.push(y);
    }
    rows
}
