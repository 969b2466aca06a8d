//! The casing that a well's header, or the user, states.

use crate::well::log_rules::LogRules;
use crate::well::{DepthOrder, Logs};

/// With more resistivity than this above the header's shoe, a file holds earlier runs in open hole.
const EARLIER_RUN_M: f64 = 60.0;

pub fn above_shoe(logs: &Logs) -> Vec<bool> {
    match logs.depth_m().zip(logs.site.casing_shoe) {
        Some((depth_m, shoe)) => depth_m.iter().map(|own_m| *own_m < shoe.value).collect(),
        None => vec![false; logs.rows],
    }
}

fn is_given(logs: &Logs) -> bool {
    logs.site.casing_shoe.is_some_and(|shoe| shoe.is_given())
}

/// A composite log's header gives only its last casing, so rows above that are open where they have a resistivity.
pub fn behind_casing(logs: &Logs, resistivity: &[f64]) -> Vec<bool> {
    let mut is_cased = above_shoe(logs);
    let logged = Vec::from_iter((0..logs.rows).filter(|&row| is_cased[row] && !resistivity[row].is_nan()));
    if !logged.is_empty() && !is_given(logs) && logged.len() as f64 * DepthOrder::of(logs).step_m > EARLIER_RUN_M {
        logged.into_iter().for_each(|row| is_cased[row] = false);
    }
    is_cased
}

/// A sonic can log the rock through well-bonded casing, so only the user's shoe condemns one.
pub fn spoilt_rows(logs: &Logs, rules: LogRules, resistivity: &[f64]) -> Vec<usize> {
    if !(rules.needs_open_hole || (rules.has_sonic_faults && is_given(logs))) {
        return Vec::new();
    }
    let is_cased = behind_casing(logs, resistivity);
    (0..logs.rows).filter(|&row| is_cased[row]).collect()
}
