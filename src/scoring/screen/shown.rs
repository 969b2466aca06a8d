//! A well's inputs as a model is shown them, with their bad measurements hidden.

use std::collections::BTreeMap;
use std::ops::Range;

use super::confirm::remaining_faults;
use super::verdict::verdict;
use crate::base::stats;
use crate::model::inputs::Recipe;
use crate::model::inputs::fault_targets::as_logged;
use crate::well::faults::{Cause, Faults, without};
use crate::well::log_rules::LogRules;
use crate::well::{Logs, coarse, fill_values, names, resample};

/// A line across a longer stretch would miss whole beds.
const LONGEST_UNPHYSICAL_BRIDGE_M: f64 = 10.0;
/// Every log may be dead for this far, at a splice or where the tools are picked up.
const LONGEST_DEAD_BRIDGE_M: f64 = 20.0;

pub struct Shown {
    pub logs: Logs,
    /// By input.
    pub faults: BTreeMap<String, Faults>,
}

impl Shown {
    /// The rows at which any of these inputs has such a fault.
    pub fn rows_with(&self, inputs: &[&str], is_it: impl Fn(Cause) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.logs.rows];
        for faults in inputs.iter().filter_map(|name| self.faults.get(*name)) {
            found.iter_mut().zip(faults).for_each(|(found, fault)| *found |= fault.is_some_and(&is_it));
        }
        found
    }
}

/// The inputs are screened without a look at the curves that are `unseen`. One that has been `predicted` is shown
/// where that confirms it.
pub fn shown(recipe: &Recipe, logs: &Logs, unseen: &[String], predicted: &BTreeMap<&str, &[f64]>) -> Shown {
    let mut shown = Shown { logs: logs.clone(), faults: BTreeMap::new() };
    let witnesses = BTreeMap::from_iter(predicted.keys().map(|&name| (name, verdict(logs, name, unseen))));
    let has_bad_witness =
        Vec::from_iter((0..logs.rows).filter(|&row| witnesses.values().any(|own| own.faults[row].is_some())));
    for name in recipe.names(recipe.present_in(logs)) {
        if recipe.finds_faults {
            shown.logs.insert(name, as_logged(logs, name));
        } else {
            let faults = match predicted.get(name) {
                Some(predicted) => remaining_faults(logs, name, &witnesses[name], predicted),
                None => with_earlier_faults(recipe, logs, name, verdict(logs, name, unseen).faults, &has_bad_witness),
            };
            shown.logs.insert(name, shown_input(recipe, logs, name, &faults));
            shown.faults.insert(name.into(), faults);
        }
    }
    if !recipe.finds_faults {
        hide_where_all_are_bad(recipe, logs, &mut shown);
    }
    shown
}

/// A target's measurement that is bad itself cannot clear an input. So at these `rows` what was found without the
/// targets stands.
fn with_earlier_faults(recipe: &Recipe, logs: &Logs, name: &str, mut faults: Faults, rows: &[usize]) -> Faults {
    if !rows.is_empty() {
        let earlier = verdict(logs, name, &recipe.targets).faults;
        rows.iter().for_each(|&row| faults[row] = faults[row].or(earlier[row]));
    }
    faults
}

/// Nothing is predicted from such logs. A short stretch of them gets a line from the good log beside it.
fn hide_where_all_are_bad(recipe: &Recipe, logs: &Logs, shown: &mut Shown) {
    let rock_logs = recipe.names(recipe.present_in(logs) & recipe.logs());
    let (mut has_bad, mut has_good) = (vec![false; logs.rows], vec![false; logs.rows]);
    for &name in &rock_logs {
        let (trusted, faults) = (logs.trusted(name), &shown.faults[name]);
        for row in (0..logs.rows).filter(|&row| !trusted[row].is_nan() && !logs.is_in_water(row)) {
            *(if faults[row].is_some() { &mut has_bad[row] } else { &mut has_good[row] }) = true;
        }
    }
    let stretches = stats::runs(logs.rows, |row| has_bad[row] && !has_good[row]);
    for name in rock_logs.into_iter().filter(|_| !stretches.is_empty()) {
        let (mut values, valid) = (shown.logs.get(name).unwrap_or_default().to_vec(), logs.trusted(name));
        let line = resample::bridged(&without(valid.clone(), &shown.faults[name]));
        for rows in &stretches {
            let line = line.as_ref().filter(|_| length_m(recipe, logs, rows) <= LONGEST_DEAD_BRIDGE_M);
            for row in rows.clone().filter(|&row| !valid[row].is_nan()) {
                values[row] = line.map_or(f64::NAN, |line| line[row]);
            }
        }
        shown.logs.insert(name, values);
    }
}

fn length_m(recipe: &Recipe, logs: &Logs, rows: &Range<usize>) -> f64 {
    let depth_m = |row: usize| logs.depth_m().map_or(row as f64 * recipe.step_m, |depth_m| depth_m[row]);
    (depth_m(rows.end - 1) - depth_m(rows.start)).abs()
}

/// The short stretches of an input that are not physical and adjoin a measurement. A model that needs all its inputs
/// gets a line across them, and so still predicts from the other logs there.
pub fn bridged_rows(recipe: &Recipe, logs: &Logs, name: &str) -> Vec<usize> {
    if recipe.missing_inputs {
        return Vec::new();
    }
    let (valid, is_unphysical) = (logs.valid(name), logs.unphysical(name));
    let is_measured = |row: usize| valid.get(row).is_some_and(|value| !value.is_nan());
    let mut stretches = stats::runs(logs.rows, |row| is_unphysical[row]);
    stretches.retain(|rows| is_measured(rows.start.wrapping_sub(1)) || is_measured(rows.end));
    stretches.retain(|rows| length_m(recipe, logs, rows) <= LONGEST_UNPHYSICAL_BRIDGE_M);
    stretches.into_iter().flatten().collect()
}

/// A model that needs all its inputs keeps those that are spoilt, and gets a line across a bad sonic.
fn shown_input(recipe: &Recipe, logs: &Logs, name: &str, faults: &Faults) -> Vec<f64> {
    let is_sonic = LogRules::of(name).has_sonic_faults;
    let mut values = if is_sonic { coarse::between_samples(logs, name) } else { logs.valid(name) };
    let bridged_rows = bridged_rows(recipe, logs, name);
    if let Some(line) = (!bridged_rows.is_empty()).then(|| resample::bridged(&values)).flatten() {
        bridged_rows.into_iter().for_each(|row| values[row] = line[row]);
    }
    if let Some(gamma) = logs.get(name).filter(|_| names::canonical(name) == "GR") {
        // Hiding them would hide just the cleanest beds.
        fill_values::gamma_dips(gamma).into_iter().for_each(|row| values[row] = 0.0);
    }
    let is_condemned = logs.condemned(name);
    let is_spoilt = |row: usize| faults[row].is_some_and(|cause| cause != Cause::OutOfRange);
    let is_hidden = |row: &usize| is_spoilt(*row) && (is_condemned[*row] || recipe.missing_inputs || is_sonic);
    (0..logs.rows).filter(is_hidden).for_each(|row| values[row] = f64::NAN);
    if let Some(line) = (is_sonic && !recipe.missing_inputs).then(|| resample::bridged(&values)).flatten() {
        (0..logs.rows).filter(|&row| is_spoilt(row) && !is_condemned[row]).for_each(|row| values[row] = line[row]);
    }
    (0..logs.rows).filter(|&row| logs.is_in_water(row)).for_each(|row| values[row] = f64::NAN);
    values
}
