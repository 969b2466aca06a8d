//! Where the hole spoils the logs that are run in it: casing and washouts. No sonic is looked at.

use std::ops::Range;

use super::profile::{Profile, median};
use crate::base::stats;
use crate::well::logs::Logs;
use crate::well::quality;

/// A resistivity tool in steel reads less than any rock does over metres.
const STEEL_OHM_M: f64 = 0.1;
const SHORTEST_CASED_M: f64 = 4.0;
/// With more resistivity than this above the header's shoe, a file holds earlier runs in open hole.
const EARLIER_RUN_M: f64 = 60.0;

/// Bad hole that is this near to more is one washout.
const WASHOUT_BREAK_M: f64 = 1.5;
/// The pads feel a washout from this far away.
const PAD_M: f64 = 0.3;
/// A washout is compared with the good hole this near to it.
const GOOD_HOLE_M: f64 = 30.0;
/// A log that is this much lighter or more porous than in that good hole reads mud.
const LIGHTER_G_CM3: f64 = 0.15;
const MORE_POROUS: f64 = 0.08;
/// A density correction under this says that the pad was on the wall, unless the log is lighter by the next.
const ON_THE_WALL_G_CM3: f64 = 0.1;
const FAR_LIGHTER_G_CM3: f64 = 0.3;
/// Coal caves too, and is truly light. It is this many times as resistive as its neighbours, which mud is not.
const COAL_RESISTIVITY: f64 = 1.5;
const THICKEST_COAL_M: f64 = 8.0;

/// One flag per sample of a profile.
pub struct Hole {
    pub is_above_shoe: Vec<bool>,
    pub is_cased: Vec<bool>,
    pub is_bad: Vec<bool>,
    /// Where bad hole has spoilt the density and the neutron.
    pub is_washed_out: Vec<bool>,
}

impl Hole {
    pub fn new(logs: &Logs, profile: &Profile, washout_in: f64) -> Self {
        let is_above_shoe = match logs.depth_m().zip(logs.site.casing_shoe) {
            Some((depth_m, shoe)) => profile.in_order(depth_m).into_iter().map(|own_m| own_m < shoe.value).collect(),
            None => vec![false; profile.len()],
        };
        let is_cased = cased(profile, &is_above_shoe);
        let is_bad = profile.in_order(&quality::bad_hole(logs, washout_in));
        Self { is_above_shoe, is_cased, is_washed_out: washed_out(logs, profile, &is_bad), is_bad }
    }
}

/// A composite log's header gives only its last casing, so rows above that are open where they have a resistivity.
fn cased(profile: &Profile, is_above_shoe: &[bool]) -> Vec<bool> {
    let has_resistivity = |at: usize| !profile.resistivity[at].is_nan();
    let logged_above = (0..profile.len()).filter(|&at| is_above_shoe[at] && has_resistivity(at)).count();
    let is_composite = logged_above as f64 * profile.step_m > EARLIER_RUN_M;
    let is_open = |at: usize| !is_above_shoe[at] || (is_composite && has_resistivity(at));
    let mut is_cased: Vec<bool> = (0..profile.len()).map(|at| !is_open(at)).collect();
    for stretch in profile.stretches_of_most(&profile.resistivity, 2.0, |resistivity| resistivity < STEEL_OHM_M) {
        if profile.length_m(&stretch) >= SHORTEST_CASED_M {
            is_cased[stretch].fill(true);
        }
    }
    is_cased
}

/// Most bad hole leaves the pads on the wall, and its logs still tell of the rock. So they must show the mud too.
fn washed_out(logs: &Logs, profile: &Profile, is_bad_hole: &[bool]) -> Vec<bool> {
    let mut is_washed_out = profile.in_order(&quality::off_the_wall(logs));
    let stretches = profile.stretches(WASHOUT_BREAK_M, |at| is_bad_hole[at]);
    let in_good_hole = |values: &[f64]| {
        Vec::from_iter(values.iter().zip(is_bad_hole).map(|(&value, &is_bad)| if is_bad { f64::NAN } else { value }))
    };
    let (good_density, good_neutron) = (in_good_hole(&profile.density), in_good_hole(&profile.neutron));
    let corrections = Vec::from_iter(profile.in_order(&logs.trusted("DRHO")).into_iter().map(f64::abs));
    for stretch in stretches {
        if is_coal(profile, &stretch) {
            is_washed_out[stretch].fill(false);
            continue;
        }
        let density = profile.median_beside(&good_density, &stretch, GOOD_HOLE_M);
        let neutron = profile.median_beside(&good_neutron, &stretch, GOOD_HOLE_M);
        let is_on_the_wall = median(&corrections, &stretch) < ON_THE_WALL_G_CM3;
        let lighter = if is_on_the_wall { FAR_LIGHTER_G_CM3 } else { LIGHTER_G_CM3 };
        let reads_mud = |at: usize| match profile.density[at] {
            own if own.is_nan() => profile.neutron[at] > neutron + MORE_POROUS,
            own => own < density - lighter,
        };
        stretch.clone().for_each(|at| is_washed_out[at] |= reads_mud(at));
        if stats::mean(stretch.clone().map(|at| f64::from(is_washed_out[at]))) >= 0.5 {
            is_washed_out[profile.widened(&stretch, PAD_M)].fill(true);
        }
    }
    is_washed_out
}

fn is_coal(profile: &Profile, stretch: &Range<usize>) -> bool {
    let beside = || profile.median_beside(&profile.resistivity, stretch, THICKEST_COAL_M);
    profile.length_m(stretch) <= THICKEST_COAL_M && median(&profile.resistivity, stretch) > COAL_RESISTIVITY * beside()
}
