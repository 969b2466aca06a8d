//! Summing up the rock of training wells so that none of their rows can be found in it.
//!
//! The rows of a well are parted into small groups of like ones. Each group's mean is rounded, and the means of all wells
//! are put in order of their values, so that neither a well nor a sequence of depths is left.

use std::collections::BTreeMap;

use crate::base::stats::{self, Moments};

/// A group has at least this many rows, and fewer than twice as many.
pub const ROWS_PER_ROCK: usize = 6;
/// In the units that distances are measured in.
const ROUNDING: f64 = 0.25;

/// A grid sample of a training well.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub well: usize,
    pub sample: usize,
}

/// A row, or the mean of a group and the place of one of its rows. A log that it lacks is NaN.
pub struct Rock {
    pub values: Vec<f64>,
    pub place: Place,
}

/// At most `most` from the `rows` of one well.
pub fn of_well(rows: Vec<Rock>, most: usize) -> Vec<Rock> {
    let mut by_logs = BTreeMap::<Vec<bool>, Vec<Rock>>::new();
    for row in rows {
        by_logs.entry(row.values.iter().map(|value| value.is_nan()).collect()).or_default().push(row);
    }
    let mut rocks = Vec::new();
    by_logs.values_mut().for_each(|rows| add_groups(rows, &mut rocks));
    let count = rocks.len();
    rocks.into_iter().enumerate().filter(|(index, _)| index * most % count < most).map(|(_, rock)| rock).collect()
}

/// Halves the rows along the log in which they differ most, until they are a group.
fn add_groups(rows: &mut [Rock], rocks: &mut Vec<Rock>) {
    if rows.len() < ROWS_PER_ROCK {
        return;
    }
    let logs = 0..rows[0].values.len();
    let along = |log: usize| rows.iter().map(move |row| row.values[log]);
    if rows.len() < 2 * ROWS_PER_ROCK {
        let values = logs.map(|log| (stats::mean(along(log)) / ROUNDING).round() * ROUNDING).collect();
        return rocks.push(Rock { values, place: rows[0].place });
    }
    let spreads = Vec::from_iter(logs.clone().map(|log| Moments::of(along(log)).sd().max(0.0)));
    let widest = logs.max_by(|&a, &b| spreads[a].total_cmp(&spreads[b])).unwrap_or(0);
    let middle = (rows.len() / ROWS_PER_ROCK / 2) * ROWS_PER_ROCK;
    rows.select_nth_unstable_by(middle, |a, b| a.values[widest].total_cmp(&b.values[widest]));
    let (low, high) = rows.split_at_mut(middle);
    add_groups(low, rocks);
    add_groups(high, rocks);
}

pub fn sort_by_values(rocks: &mut [Rock]) {
    rocks.sort_by_cached_key(|rock| Vec::from_iter(rock.values.iter().map(|value| (value / ROUNDING) as i64)));
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn a_lone_row_leaves_no_trace_and_the_mean_of_all_stays() {
        let mut rng = stats::seeded(1, &[]);
        let mut values = Vec::from_iter((0..599).map(|_| vec![rng.random_range(0.0..4.0), rng.random_range(5.0..9.0)]));
        values.extend([vec![60.0, 7.0], vec![f64::NAN, 99.0]]);
        let row =
            |(sample, values): (usize, &Vec<f64>)| Rock { values: values.clone(), place: Place { well: 0, sample } };
        let rocks = |most: usize| of_well(values.iter().enumerate().map(row).collect(), most);
        assert_eq!([rocks(1000).len(), rocks(30).len()], [100, 30]);
        assert!(rocks(1000).iter().all(|rock| rock.values[0] < 15.0 && rock.values[1] < 10.0));
        let mean = stats::mean(rocks(1000).iter().map(|rock| rock.values[0]));
        assert!((mean - stats::mean(values.iter().map(|row| row[0]))).abs() < 0.03);
    }
}
