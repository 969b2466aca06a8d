//! Skips whose edges are sharper than a sonic can log a bed. The network's grid blurs those.
//!
//! A tool averages over its receivers' span, so a true bed takes 0.6 m to come in. A skip comes from one sample to the
//! next, and goes as it came.

use std::ops::Range;

use crate::well::faults::{Cause, Faults};

/// In a coarser log every edge is sharp.
const COARSEST_M: f64 = 0.21;
const LEAST_JUMP_US_FT: f64 = 16.0;
/// On the way to a bed, the change before or after is over this share of the jump.
const RAMP: f64 = 0.4;
const WIDEST_M: f64 = 4.0;
const WIDEST_SPIKE: usize = 2;
/// A skip goes by what it came by, within this factor.
const MOST_UNEVEN: f64 = 1.6;
/// As a share of the slowness, the height from which one counts that has no other within `WIDEST_M`.
const LONE_HEIGHT: f64 = 0.25;
/// Another log has an edge there too if it changes by this share of its value, as in a blocked model.
const EDGE_IN_ANOTHER_LOG: f64 = 0.3;

/// The sonic and the `witnesses`, which may include it, are in order of depth.
pub fn find(sonic: &[f64], witnesses: &[Vec<f64>], step_m: f64) -> Faults {
    let mut faults = vec![None; sonic.len()];
    if step_m > COARSEST_M {
        return faults;
    }
    let change = |at: usize| if (1..sonic.len()).contains(&at) { sonic[at] - sonic[at - 1] } else { 0.0 };
    let is_sharp = |&at: &usize| {
        let is_on_a_ramp = || [at - 1, at + 1].into_iter().any(|beside| change(beside) / change(at) > RAMP);
        let has_an_edge =
            |log: &Vec<f64>| log[at] != sonic[at] && (log[at] / log[at - 1]).ln().abs() > EDGE_IN_ANOTHER_LOG;
        change(at).abs() > LEAST_JUMP_US_FT && !is_on_a_ramp() && !witnesses.iter().any(has_an_edge)
    };
    let (edges, widest) = (Vec::from_iter((1..sonic.len()).filter(is_sharp)), (WIDEST_M / step_m) as usize);
    let mut skips: Vec<Range<usize>> = Vec::new();
    for pair in edges.windows(2) {
        let (skip, rise) = (pair[0]..pair[1], change(pair[0]));
        let goes_as_it_came = (1.0 / MOST_UNEVEN..MOST_UNEVEN).contains(&(-change(skip.end) / rise));
        // The rock between two skips is no fast spike.
        let is_fast_spike = skip.len() <= WIDEST_SPIKE && skips.last().is_none_or(|last| last.end < skip.start);
        if goes_as_it_came && skip.len() <= widest && (rise > 0.0 || is_fast_spike) {
            skips.push(skip);
        }
    }
    for (index, skip) in skips.iter().enumerate() {
        let is_near =
            |other: &Range<usize>| other.start.abs_diff(skip.end).min(other.end.abs_diff(skip.start)) <= widest;
        let is_in_a_train =
            [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| skips.get(other)).any(is_near);
        if is_in_a_train || change(skip.start).abs() > LONE_HEIGHT * sonic[skip.start - 1] {
            let cause = if is_in_a_train || skip.len() > WIDEST_SPIKE { Cause::CycleSkip } else { Cause::Spike };
            faults[skip.clone()].fill(Some(cause));
        }
    }
    faults
}
