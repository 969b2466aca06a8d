//! The verdict on one curve: what is found in its log, the stated casing, its range, and the user's word.

use super::findings::{DTS, RDEP, findings};
use super::{shoe, stuck};
use crate::model::inputs::fault_targets::SCREENED;
use crate::well::bad_intervals::{Action, Ruling};
use crate::well::faults::{Cause, Finding, Verdict};
use crate::well::log_rules::LogRules;
use crate::well::{DepthOrder, Logs, names};

/// No curve among `unseen` counts as evidence against this one, so that it cannot reach its own prediction. A shear log
/// never does.
pub fn verdict(logs: &Logs, name: &str, unseen: &[String]) -> Verdict {
    let mut verdict = own_verdict(logs, name, unseen);
    if !logs.rulings.is_empty() {
        for (row, ruling) in logs.rulings_by_row(name).into_iter().enumerate() {
            match ruling.map(|own| own.action) {
                _ if logs.get(name).is_none() || verdict.faults[row] == Some(Cause::OutOfRange) => {}
                Some(Action::Keep) => verdict.set(row, None),
                Some(Action::Replace) => verdict.set(row, ruling.map(cause_of)),
                Some(Action::Accept) | None => {}
            }
        }
    }
    verdict
}

fn cause_of(ruling: &Ruling) -> Cause {
    let named = ruling.cause.as_deref().and_then(Cause::called);
    named.filter(|cause| *cause != Cause::OutOfRange).unwrap_or(Cause::BadInterval)
}

/// Where a target's measurement is neither learnt from nor counted in an error.
pub fn bad_measurements(logs: &Logs, name: &str) -> Vec<bool> {
    let rules = LogRules::of(name);
    if !(rules.has_sonic_faults || rules.needs_gauge_hole) || !logs.has_valid(name) {
        return vec![false; logs.rows];
    }
    // A sonic behind casing may be the rock's, but the logs beside it are not.
    let is_cased = shoe::behind_casing(logs, &logs.valid("RDEP"));
    let is_bad = |(fault, is_cased): (&Option<Cause>, bool)| fault.is_some() || (is_cased && rules.has_sonic_faults);
    verdict(logs, name, &[]).faults.iter().zip(is_cased).map(is_bad).collect()
}

/// An interval that repeats one of our own edits, with its cause, accepts that edit and changes nothing else.
pub fn accept_own_edits(logs: &mut Logs) {
    let mut by_curve = std::collections::BTreeMap::new();
    for index in 0..logs.rulings.len() {
        let Ruling { curve, rows, action, cause } = &logs.rulings[index];
        let Some(cause) = cause.as_deref().and_then(Cause::called).filter(|_| *action == Action::Replace) else {
            continue;
        };
        let own = by_curve.entry(curve.clone()).or_insert_with(|| own_verdict(logs, curve, &[]).faults);
        if rows.iter().all(|&row| own[row] == Some(cause)) {
            logs.rulings[index].action = Action::Accept;
        }
    }
}

/// Before the user's intervals.
pub fn own_verdict(logs: &Logs, name: &str, unseen: &[String]) -> Verdict {
    let mut verdict = Verdict::all_good(logs.rows);
    let Some(written) = logs.get(name) else { return verdict };
    let (place, rules) = (place_of(logs, name), LogRules::of(logs.measures(name)));
    let unseen = unseen.iter().filter_map(|other| place_of(logs, other)).fold(0, |all, other| all | 1 << other);
    if let Some(place) = place {
        for &Finding { row, fault, probability } in &findings(logs, (unseen | 1 << DTS) & !(1 << place))[place] {
            (verdict.faults[row as usize], verdict.probability[row as usize]) = (fault, probability);
        }
    } else if rules.can_stick {
        let order = DepthOrder::of(logs);
        let dead = stuck::find(name, &order.downwards(&logs.valid(name)), &[], order.step_m);
        order.by_row(&dead.faults).into_iter().enumerate().for_each(|(row, fault)| verdict.set(row, fault));
    }
    let resistivity = if unseen >> RDEP & 1 == 1 { vec![f64::NAN; logs.rows] } else { logs.valid("RDEP") };
    for row in shoe::spoilt_rows(logs, rules, &resistivity).into_iter().filter(|&row| !written[row].is_nan()) {
        verdict.set(row, Some(Cause::Casing));
    }
    let (least, greatest) = logs.range(name);
    for row in (0..logs.rows).filter(|&row| written[row] < least || written[row] > greatest) {
        verdict.set(row, Some(Cause::OutOfRange));
    }
    verdict
}

/// Of the screened log that this curve is, under whatever name or unit.
fn place_of(logs: &Logs, name: &str) -> Option<usize> {
    let column = |name: &str| logs.mappings.iter().find(|own| own.name == name).map(|own| own.column);
    let is_it =
        |log: &str| names::same_measurement(log, name) || column(name).is_some_and(|own| column(log) == Some(own));
    SCREENED.iter().position(|log| logs.get(log.name).is_some() && is_it(log.name))
}
