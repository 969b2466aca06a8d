//! Another run of a curve, such as a second dipole, where the preferred one is bad.

use super::verdict::own_verdict;
use crate::well::faults::without;
use crate::well::{Logs, Overlap, names};

/// At each row that `is_wanted`, the first other run that is good there. Null elsewhere. A run is screened as the curve
/// itself is, and must agree with that where both are good.
pub fn spare(logs: &Logs, name: &str, is_wanted: impl Fn(usize) -> bool) -> Vec<f64> {
    let mut spare = vec![f64::NAN; logs.rows];
    let good = |logs: &Logs| without(logs.valid(name), &own_verdict(logs, name, &[]).faults);
    for run in logs.other_runs(name) {
        let is_another = |row: usize| !run[row].is_nan() && logs.get(name).is_some_and(|own| own[row] != run[row]);
        let rows =
            Vec::from_iter((0..logs.rows).filter(|&row| is_wanted(row) && spare[row].is_nan() && is_another(row)));
        if rows.is_empty() {
            continue;
        }
        let mut with_run = logs.clone();
        with_run.insert(name, run.to_vec());
        let offered = good(&with_run);
        if !Overlap::new(&good(logs), &offered).is_some_and(|both| both.is_of_another_curve(names::described(name))) {
            rows.into_iter().for_each(|row| spare[row] = offered[row]);
        }
    }
    spare
}
