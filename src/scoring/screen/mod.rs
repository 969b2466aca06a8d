//! Which measurements are not the rock's, and why. Training, scoring and evaluation all go by these verdicts.
//!
//! The built-in `network` judges six logs together. Rules add only what is exact: a log that is `stuck` or out of its
//! range, `skips` that are sharper than any bed, a `shoe` that is stated, an impossible Vp/Vs, and the
//! user's own intervals.

mod decode;
mod network;
mod shoe;
mod shown;
mod skips;
mod spares;
mod stuck;
mod thin_beds;

use std::ops::Range;
use std::sync::Arc;

use crate::base::stats;
use crate::model::inputs::fault_targets::{SCREENED, as_logged};
use crate::well::bad_intervals::Action;
use crate::well::faults::{Cause, Finding, Verdict};
use crate::well::log_rules::LogRules;
use crate::well::{DepthOrder, Logs, Ruling, names};
pub use network::name;
pub use shoe::above_shoe;
pub use shown::{Shown, bridged_rows, shown};
pub use spares::spare;

/// Places in `SCREENED`.
const RDEP: usize = 1;
const NPHI: usize = 2;
const RHOB: usize = 3;
const DTC: usize = 4;
const DTS: usize = 5;
const FINE_STEP_M: f64 = 0.35;
/// Gypsum is, and its neutron reads as if it were in casing.
const FASTER_THAN_STEEL_US_FT: f64 = 53.5;
/// Even a gas sand has a higher Vp/Vs.
const LEAST_VP_VS: f64 = 1.35;
/// Beside a resistivity that was run through casing, this mean probability condemns another log too.
const DOUBT_IN_CASING: f64 = 0.15;

/// One bit for each of `SCREENED`.
type LogSet = u32;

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
fn own_verdict(logs: &Logs, name: &str, unseen: &[String]) -> Verdict {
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

/// In each of `SCREENED`. With the shear log in view, only that is judged.
fn findings(logs: &Logs, unseen: LogSet) -> Arc<[Vec<Finding>]> {
    let absent = (0..SCREENED.len()).filter(|&place| logs.get(SCREENED[place].name).is_none());
    let unseen = absent.fold(unseen, |all, place| all | 1 << place);
    logs.screened_without(unseen, || {
        let mut verdicts = judge(logs, unseen);
        if unseen >> DTS & 1 == 0 {
            let compressional = if unseen >> DTC & 1 == 0 { logs.valid("DTC") } else { vec![f64::NAN; logs.rows] };
            let of_compressional = &findings(logs, unseen | 1 << DTS)[DTC];
            check_shear(&logs.valid("DTS"), compressional, of_compressional, &mut verdicts[DTS]);
        }
        verdicts.iter().map(as_findings).collect()
    })
}

fn judge(logs: &Logs, unseen: LogSet) -> Vec<Verdict> {
    let order = DepthOrder::of(logs);
    let in_view = |place: usize| (unseen >> place & 1 == 0).then(|| as_logged(logs, SCREENED[place].name));
    let mut by_row = Vec::from_iter((0..SCREENED.len()).map(in_view));
    let downwards = Vec::from_iter(by_row.iter().flatten().map(|log| order.downwards(log)));
    let mut dead = Vec::new();
    for (log, values) in SCREENED.iter().zip(&mut by_row) {
        let found = values.as_ref().map(|own| stuck::find(log.name, &order.downwards(own), &downwards, order.step_m));
        // The network knows only logs that were measured.
        values.take_if(|_| found.as_ref().is_some_and(|found| found.is_made_up));
        dead.push(found.map(|found| order.by_row(&found.faults)).unwrap_or_default());
    }
    let judged = if unseen >> DTS & 1 == 0 { 1 << DTS } else { !unseen };
    let mut verdicts = network::judge(logs, &by_row, judged);
    for (verdict, values) in verdicts.iter_mut().zip(&by_row) {
        values.iter().for_each(|values| stuck::keep_what_lives(values, &mut verdict.faults));
        // In a coarse log, a last bed cannot be told from a tool that stands and counts.
        for fault in verdict.faults.iter_mut().filter(|_| order.step_m > FINE_STEP_M) {
            fault.take_if(|cause| *cause == Cause::ToolPickup);
        }
    }
    share_between_logs(&mut verdicts, &by_row);
    if let Some(sonic) = by_row[DTC].as_ref().filter(|_| judged >> DTC & 1 == 1) {
        for cased in stats::runs(logs.rows, |row| verdicts[DTC].faults[row] == Some(Cause::Casing)) {
            if stats::median(sonic[cased.clone()].iter().copied()) < FASTER_THAN_STEEL_US_FT {
                verdicts[DTC].faults[cased].fill(None);
            }
        }
        let sharp = skips::find(&order.downwards(sonic), &downwards, order.step_m);
        for (row, fault) in order.by_row(&sharp).into_iter().enumerate().filter(|(_, fault)| fault.is_some()) {
            if verdicts[DTC].faults[row].is_none() {
                verdicts[DTC].set(row, fault);
            }
        }
    }
    for (verdict, dead) in verdicts.iter_mut().zip(dead) {
        for (row, fault) in dead.into_iter().enumerate().filter(|(_, fault)| fault.is_some()) {
            verdict.set(row, verdict.faults[row].filter(|own| *own == Cause::Casing).or(fault));
        }
    }
    verdicts
}

/// The logs of one run share its hole.
fn share_between_logs(verdicts: &mut [Verdict], in_view: &[Option<Vec<f64>>]) {
    let rows = verdicts[RDEP].faults.len();
    let condemn_with = |verdicts: &mut [Verdict], witness: usize, place: usize, stretch: Range<usize>| {
        let Some(log) = &in_view[place] else { return };
        for row in stretch.filter(|&row| !log[row].is_nan()) {
            if verdicts[place].faults[row].is_none() {
                verdicts[place].faults[row] = verdicts[witness].faults[row];
                verdicts[place].probability[row] = verdicts[witness].probability[row];
            }
        }
    };
    for cased in stats::runs(rows, |row| verdicts[RDEP].faults[row] == Some(Cause::Casing)) {
        for place in [NPHI, RHOB, DTC] {
            if stats::mean(verdicts[place].probability[cased.clone()].iter().map(|&own| own.into())) > DOUBT_IN_CASING {
                condemn_with(verdicts, RDEP, place, cased.clone());
            }
        }
    }
    // The mud that a density reads is in the neutron too, though it shows less there.
    for washout in stats::runs(rows, |row| verdicts[RHOB].faults[row] == Some(Cause::Washout)) {
        condemn_with(verdicts, RHOB, NPHI, washout);
    }
}

/// A shear log reads steel only where the compressional one does, and is never nearly as fast as that.
fn check_shear(shear: &[f64], mut compressional: Vec<f64>, of_compressional: &[Finding], verdict: &mut Verdict) {
    let mut is_cased = vec![false; shear.len()];
    for &Finding { row, fault, .. } in of_compressional.iter().filter(|finding| finding.fault.is_some()) {
        (compressional[row as usize], is_cased[row as usize]) = (f64::NAN, fault == Some(Cause::Casing));
    }
    for stretch in stats::runs(shear.len(), |row| verdict.faults[row] == Some(Cause::Casing)) {
        if !is_cased[stretch.clone()].contains(&true) {
            verdict.faults[stretch].fill(None);
        }
    }
    for row in (0..shear.len()).filter(|&row| shear[row] < LEAST_VP_VS * compressional[row]) {
        verdict.set(row, verdict.faults[row].or(Some(Cause::Mispick)));
    }
}

fn as_findings(verdict @ Verdict { faults, probability }: &Verdict) -> Vec<Finding> {
    let rows = (0..faults.len()).filter(|&row| verdict.is_in_doubt(row));
    rows.map(|row| Finding { row: row as u32, fault: faults[row], probability: probability[row] }).collect()
}

#[cfg(test)]
mod tests;
