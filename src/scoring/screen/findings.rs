//! What the network and the rules together find in the six screened logs.

use std::ops::Range;
use std::sync::Arc;

use super::network::{self, LogSet};
use super::{skips, stuck};
use crate::base::stats;
use crate::model::inputs::fault_targets::{SCREENED, as_logged};
use crate::well::faults::{Cause, Finding, Verdict};
use crate::well::{DepthOrder, Logs};

/// Places in `SCREENED`.
pub const RDEP: usize = 1;
const NPHI: usize = 2;
const RHOB: usize = 3;
const DTC: usize = 4;
pub const DTS: usize = 5;
const FINE_STEP_M: f64 = 0.35;
/// Gypsum is, and its neutron reads as if it were in casing.
const FASTER_THAN_STEEL_US_FT: f64 = 53.5;
/// Even a gas sand has a higher Vp/Vs.
const LEAST_VP_VS: f64 = 1.35;
/// Beside a resistivity that was run through casing, this mean probability condemns another log too.
const DOUBT_IN_CASING: f64 = 0.15;

/// In each of `SCREENED`. With the shear log in view, only that is judged.
pub fn findings(logs: &Logs, unseen: LogSet) -> Arc<[Vec<Finding>]> {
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
