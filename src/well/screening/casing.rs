//! Casing arrivals: the compressional sonic reads steel, at 57 us/ft.
//!
//! Tight carbonate and granite are as fast. So the other logs must contradict the sonic, or else the stretch must
//! look like the top of a logging run: flat, and ending in a step that the rock does not explain.

use std::ops::{Range, RangeInclusive};

use super::cause::Cause;
use super::hole::Hole;
use super::profile::{Profile, Sonic, median, scatter};
use crate::base::stats;

const NEAR_STEEL_US_FT: RangeInclusive<f64> = 52.0..=62.0;
const STEEL_US_FT: RangeInclusive<f64> = 53.5..=61.0;
/// The scatter of free pipe, of most casing, and of the noisiest. Rock seldom scatters as little as the second.
const FREE_PIPE_US_FT: f64 = 0.35;
const FLAT_US_FT: f64 = 0.9;
const STEADY_US_FT: f64 = 2.2;
const SHORTEST_AT_TOP_M: f64 = 2.0;
const SHORTEST_ELSEWHERE_M: f64 = 4.0;
/// A gap this long parts two logging runs.
const RUN_GAP_M: f64 = 3.0;
/// Above the steel, and at its collars, a run may read anything for this far.
const NOISE_M: f64 = 15.0;
/// The rock below the shoe is judged over this length, and the sonic may take the next to reach it.
const BELOW_SHOE_M: f64 = 8.0;
const SHOE_M: f64 = 2.0;
/// A log steps at the shoe if it changes by this many times its scatter over the next length of open hole.
const BEYOND_SCATTER: f64 = 3.0;
const OPEN_HOLE_M: f64 = 30.0;
/// The rock is clearly not the steel if it is slower by this much.
const SLOWER_US_FT: f64 = 15.0;
/// Casing takes up to this share of the gamma rays. A cleaner stretch is a bed.
const ABSORBED_GAMMA: f64 = 0.45;

/// No rock as fast as steel is more porous, lighter or more conductive than these, apart from gypsum's neutron.
const POROUS: f64 = 0.35;
const LIGHT_G_CM3: f64 = 2.25;
const CONDUCTIVE_OHM_M: f64 = 1.5;
const GYPSUM_NEUTRON: f64 = 0.45;
const GYPSUM_US_FT: f64 = 55.0;
/// A washout that no caliper shows can give these, so they count only beside a flat sonic.
const SOMEWHAT_POROUS: f64 = 0.19;
const SOMEWHAT_LIGHT_G_CM3: f64 = 2.5;
const SOMEWHAT_CONDUCTIVE_OHM_M: f64 = 3.0;
/// No such rock is expected to be this many times as slow.
const MUCH_SLOWER: f64 = 1.55;
const TIGHT_G_CM3: f64 = 2.55;
const TIGHT_NEUTRON: f64 = 0.12;

pub fn arrivals(profile: &Profile, hole: &Hole, sonic: Sonic) -> Vec<Range<usize>> {
    let near_steel = profile.stretches_of_most(sonic.measured, 1.5, |slowness| NEAR_STEEL_US_FT.contains(&slowness));
    let mut found = Vec::new();
    for run in profile.stretches(RUN_GAP_M, |at| !sonic.measured[at].is_nan()) {
        // The base of the casing at the top of this run, as far as it has been found.
        let mut shoe = run.start;
        for samples in near_steel.iter().filter(|stretch| run.contains(&stretch.start)).cloned() {
            let is_at_top = profile.length_m(&(shoe..samples.start)) <= NOISE_M;
            let stretch = Stretch { profile, sonic, level: median(sonic.measured, &samples), samples };
            if is_at_top && stretch.is_casing_at_top(hole) {
                shoe = stretch.with_transitions().end;
            } else if stretch.is_contradicted() {
                found.push(stretch.with_transitions());
            }
        }
        found.push(run.start..shoe);
    }
    found
}

/// The stretches of casing arrivals in which another log changes by more than `step` at the shoe. In a composite log
/// it may come from an earlier run in open hole, and then it does not.
pub fn run_through(profile: &Profile, sonic_faults: &[Option<Cause>], log: &[f64], step: f64) -> Vec<Range<usize>> {
    let mut stretches = profile.stretches(RUN_GAP_M, |at| sonic_faults[at] == Some(Cause::Casing));
    stretches.retain(|stretch| {
        let inside = profile.above(&(stretch.end..stretch.end), BELOW_SHOE_M);
        let below = profile.below(&profile.below(stretch, SHOE_M), BELOW_SHOE_M);
        let of_the_rock = BEYOND_SCATTER * scatter(log, &profile.below(stretch, OPEN_HOLE_M));
        (median(log, &(inside.start.max(stretch.start)..inside.end)) - median(log, &below)).abs()
            > step.max(of_the_rock)
    });
    stretches
}

/// One in which the sonic is about as fast as steel.
struct Stretch<'a> {
    profile: &'a Profile,
    sonic: Sonic<'a>,
    samples: Range<usize>,
    level: f64,
}

impl Stretch<'_> {
    fn median(&self, values: &[f64]) -> f64 {
        median(values, &self.samples)
    }

    fn median_below(&self, values: &[f64]) -> f64 {
        median(values, &self.profile.below(&self.samples, BELOW_SHOE_M))
    }

    fn is_mostly(&self, flags: &[bool]) -> bool {
        2 * flags[self.samples.clone()].iter().filter(|flag| **flag).count() > self.samples.len()
    }

    fn is_casing_at_top(&self, hole: &Hole) -> bool {
        let Self { profile, sonic, level, .. } = *self;
        let scatter = scatter(sonic.measured, &self.samples);
        if profile.length_m(&self.samples) < SHORTEST_AT_TOP_M || !STEEL_US_FT.contains(&level) {
            return false;
        }
        if self.is_mostly(&hole.is_cased) {
            return scatter <= STEADY_US_FT;
        }
        if scatter > STEADY_US_FT || self.is_tight() {
            return false;
        }
        let (step, is_flat) = (self.median_below(sonic.measured) - level, scatter <= FLAT_US_FT);
        if is_flat && step > 4.0 * FLAT_US_FT && self.resistivity_starts_below() {
            return true;
        }
        // Logs that were run through the casing can make the prediction as fast as steel too.
        let may_be_misled = is_flat && (self.contradictions() > 0 || self.is_mostly(&hole.is_washed_out));
        let is_expected = !may_be_misled && self.median(sonic.expected) < level + SLOWER_US_FT;
        let is_a_bed = self.median(&profile.gamma) < (1.0 - ABSORBED_GAMMA) * self.median_below(&profile.gamma);
        step > SLOWER_US_FT && !is_expected && (!is_a_bed || self.contradictions() > 1)
    }

    /// No resistivity is logged in casing.
    fn resistivity_starts_below(&self) -> bool {
        let logged = self.samples.clone().map(|at| f64::from(!self.profile.resistivity[at].is_nan()));
        stats::mean(logged) < 0.3 && !self.median_below(&self.profile.resistivity).is_nan()
    }

    /// By the density and the neutron, or by the one of them that was logged.
    fn is_tight(&self) -> bool {
        let (density, neutron) = (self.median(&self.profile.density), self.median(&self.profile.neutron));
        (density > TIGHT_G_CM3 || neutron < TIGHT_NEUTRON) && !(density <= TIGHT_G_CM3 || neutron >= TIGHT_NEUTRON)
    }

    fn is_contradicted(&self) -> bool {
        let scatter = scatter(self.sonic.measured, &self.samples);
        let is_free_pipe = scatter <= FREE_PIPE_US_FT
            && self.level >= GYPSUM_US_FT
            && self.median(&self.profile.neutron) > SOMEWHAT_POROUS
            && self.median(self.sonic.expected) > self.level + SLOWER_US_FT
            && self.median(&self.profile.density).is_nan();
        let is_long = self.profile.length_m(&self.samples) >= SHORTEST_ELSEWHERE_M;
        is_long && (is_free_pipe || (self.contradictions() > 1 && scatter <= STEADY_US_FT))
    }

    /// How many of the other logs, and the prediction, say that the rock cannot be this fast.
    fn contradictions(&self) -> usize {
        let (neutron, density) = (self.median(&self.profile.neutron), self.median(&self.profile.density));
        let resistivity = self.median(&self.profile.resistivity);
        let may_be_gypsum = neutron > GYPSUM_NEUTRON && self.level < GYPSUM_US_FT;
        let is_flat = scatter(self.sonic.measured, &self.samples) <= FLAT_US_FT;
        let is_porous_by_both = is_flat && neutron > SOMEWHAT_POROUS && density < SOMEWHAT_LIGHT_G_CM3;
        let is_porous = (neutron > POROUS || is_porous_by_both) && !may_be_gypsum;
        let is_light = density < LIGHT_G_CM3;
        let is_conductive = resistivity < CONDUCTIVE_OHM_M || (is_flat && resistivity < SOMEWHAT_CONDUCTIVE_OHM_M);
        let is_expected_slower = self.median(self.sonic.expected) > MUCH_SLOWER * self.level;
        [is_porous, is_light, is_conductive, is_expected_slower].into_iter().filter(|sign| *sign).count()
    }

    /// With the samples on either side that are partly steel, so that nothing is joined to them.
    fn with_transitions(&self) -> Range<usize> {
        let Self { profile, sonic, level, samples } = self;
        let is_partly_steel = |rock: f64, at: usize| sonic.measured[at] < rock - 0.15 * (rock - level);
        let above = median(sonic.measured, &profile.above(samples, BELOW_SHOE_M));
        let below = self.median_below(sonic.measured);
        let upwards = profile.above(samples, SHOE_M).rev().take_while(|&at| is_partly_steel(above, at));
        let downwards = profile.below(samples, SHOE_M).take_while(|&at| is_partly_steel(below, at));
        samples.start - upwards.count()..samples.end + downwards.count()
    }
}
