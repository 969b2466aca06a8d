//! Short stretches that the network takes for faults, but that lack what such a fault must show. All is on its grid.

use crate::base::stats;
use crate::well::faults::{Cause, Verdict};

/// In samples: 3 m. A spike of two is too thin to be any bed.
const THICKEST_BED: usize = 20;
const THINNEST_BED: usize = 3;
const CAVED_IN: f64 = 1.5;
const OFF_THE_WALL_G_CM3: f64 = 0.15;

/// A skip or a spike stands off the log on both its sides. One that does not is the edge of a bed.
pub fn keep_edges(log: &[f64], tolerance: f64, verdict: &mut Verdict) {
    for stretch in stats::runs(log.len(), |at| verdict.faults[at].is_some_and(Cause::is_brief)) {
        let sides = [stretch.start.saturating_sub(2), (stretch.end + 1).min(log.len() - 1)];
        if sides.iter().any(|&at| verdict.faults[at].is_some()) {
            continue;
        }
        let [low, high] = stats::quantiles(sides.map(|at| log[at]), [0.0, 1.0]);
        if log[stretch.clone()].iter().all(|own| (low - tolerance / 2.0..high + tolerance / 2.0).contains(own)) {
            stretch.for_each(|at| verdict.set(at, None));
        }
    }
}

/// A thin coal is as light as a washout, so the caliper or the density correction must show the hole too.
pub fn keep_coals(caliper_in: &[f64], correction_g_cm3: &[f64], of_density: &mut Verdict) {
    let faults = &mut of_density.faults;
    for stretch in stats::runs(faults.len(), |at| faults[at].is_some()) {
        let may_be_coal = faults[stretch.clone()].iter().all(|own| matches!(own, Some(Cause::Washout | Cause::Spike)));
        if !may_be_coal || !(THINNEST_BED..=THICKEST_BED).contains(&stretch.len()) {
            continue;
        }
        let around = stretch.start.saturating_sub(THICKEST_BED)..(stretch.end + THICKEST_BED).min(faults.len());
        let [gauge_in] = stats::quantiles(caliper_in[around].iter().copied(), [0.1]);
        let shows = |at: usize| caliper_in[at] > gauge_in + CAVED_IN || correction_g_cm3[at].abs() > OFF_THE_WALL_G_CM3;
        if !stretch.clone().any(shows) {
            faults[stretch].fill(None);
        }
    }
}
