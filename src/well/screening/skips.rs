//! Cycle skips and spikes: short excursions of a sonic that no other log shows.
//!
//! A tool averages over its receivers' span, so a true bed takes 0.6 m to come in. A skip comes from one sample to the
//! next, is slow, and is seldom alone.

use std::ops::Range;

use super::profile::{Profile, Sonic, median, scatter};
use crate::base::stats;
use crate::well::resample;

/// The level of the misfit is its median over this length, found anew at this spacing.
const LEVEL_M: f64 = 30.0;
const LEVEL_SPACING_M: f64 = 5.0;
/// An excursion counts from this height, in us/ft and as a share of the slowness.
const LEAST_HEIGHT_US_FT: f64 = 14.0;
const LEAST_HEIGHT: f64 = 0.11;
/// An edge is abrupt if it makes this share of the height within the next length.
const ABRUPT: f64 = 0.6;
const ABRUPT_M: f64 = 0.15;
/// In a coarser log every edge is. There it takes this height, and a density that shows no bed.
const COARSEST_M: f64 = 0.21;
const COARSE_HEIGHT: f64 = 0.25;
/// The log beside an excursion is read over this length, and the other logs over the next.
const EDGE_M: f64 = 0.45;
const BESIDE_M: f64 = 2.5;

/// Another log shows a bed if it changes by this much, or the prediction by this share of the height.
const BED_GAPI: f64 = 25.0;
const BED_G_CM3: f64 = 0.12;
const BED_NEUTRON: f64 = 0.08;
const BED_RESISTIVITY: f64 = 1.4;
const BED_SHARE: f64 = 0.3;

/// A train has this many abrupt skips, each this near to the next.
const FEWEST_IN_TRAIN: usize = 3;
const TRAIN_GAP_M: f64 = 4.0;
const WIDEST_SKIP_M: f64 = 3.0;
const WIDEST_SPIKE_M: f64 = 0.35;
const WIDEST_M: f64 = 10.0;
/// The heights, as shares of the slowness, from which one excursion alone is bad: if it is abrupt; if it is not, but a
/// density would have shown a coal; and otherwise.
const LONE_ABRUPT: f64 = 0.22;
const LONE_BESIDE_DENSITY: f64 = 0.6;
const LONE: f64 = 1.0;
/// It must also be this many times the scatter of the log around it.
const LONE_SCATTERS: f64 = 6.0;

#[derive(Default)]
pub struct Found {
    pub cycle_skips: Vec<Range<usize>>,
    pub spikes: Vec<Range<usize>>,
}

pub fn find(profile: &Profile, sonic: Sonic) -> Found {
    let log = Log::new(profile, sonic);
    let slow = log.excursions(1.0);
    let mut found = Found { cycle_skips: log.trains(&slow), spikes: Vec::new() };
    for excursion in slow.iter().chain(&log.excursions(-1.0)).filter(|excursion| log.is_bad_alone(excursion)) {
        let kind = if log.is_spike(excursion) { &mut found.spikes } else { &mut found.cycle_skips };
        kind.push(log.with_flanks(excursion));
    }
    found
}

struct Log<'a> {
    profile: &'a Profile,
    measured: &'a [f64],
    /// Without gaps.
    expected: Vec<f64>,
    /// Measured less expected, less the level of that.
    misfit: Vec<f64>,
}

struct Excursion {
    samples: Range<usize>,
    /// 1 if it is slow, and -1 if it is fast.
    sign: f64,
    /// The slowness beside it, and how far it stands off that.
    beside: f64,
    height: f64,
    is_abrupt: bool,
    is_a_bed: bool,
}

fn least_height(slowness: f64) -> f64 {
    (LEAST_HEIGHT * slowness).max(LEAST_HEIGHT_US_FT)
}

impl<'a> Log<'a> {
    fn new(profile: &'a Profile, Sonic { measured, expected }: Sonic<'a>) -> Self {
        let expected = resample::bridged(expected).unwrap_or_else(|| vec![0.0; measured.len()]);
        let difference: Vec<f64> = measured.iter().zip(&expected).map(|(own, other)| own - other).collect();
        let (spacing, mut misfit) = (profile.samples(LEVEL_SPACING_M), difference.clone());
        for start in (0..misfit.len()).step_by(spacing) {
            let block = start..(start + spacing).min(misfit.len());
            let around = profile.widened(&block, (LEVEL_M - LEVEL_SPACING_M) / 2.0);
            let level = stats::median(around.step_by(profile.samples(0.5)).map(|at| difference[at]));
            misfit[block].iter_mut().for_each(|value| *value -= level);
        }
        Self { profile, measured, expected, misfit }
    }

    fn excursions(&self, sign: f64) -> Vec<Excursion> {
        let share_of_least = |at: usize| sign * self.misfit[at] / least_height(self.measured[at] - self.misfit[at]);
        let mut runs = stats::runs(self.misfit.len(), |at| share_of_least(at) > 0.75);
        runs.retain(|run| self.profile.length_m(run) <= WIDEST_M && run.clone().any(|at| share_of_least(at) > 1.0));
        runs.into_iter().filter_map(|run| self.excursion(run, sign)).collect()
    }

    /// `None` unless the measurement itself stands off both its sides.
    fn excursion(&self, samples: Range<usize>, sign: f64) -> Option<Excursion> {
        let (profile, measured) = (self.profile, self.measured);
        let foot = |side: Range<usize>| sign * stats::quantiles(side.map(|at| sign * measured[at]), [0.0])[0];
        let feet = [profile.above(&samples, EDGE_M), profile.below(&samples, EDGE_M)].map(foot);
        let crest = sign * stats::quantiles(samples.clone().map(|at| sign * measured[at]), [0.75])[0];
        let beside = stats::mean(feet);
        let height = sign * (crest - beside);
        let stands_off = |foot: f64| foot.is_nan() || sign * (crest - foot) > 0.5 * height;
        if !(height > least_height(beside) && feet.into_iter().all(stands_off)) {
            return None;
        }
        let is_telling = height > COARSE_HEIGHT * beside && !median(&profile.density, &samples).is_nan();
        let is_abrupt = (profile.step_m <= COARSEST_M || is_telling)
            && [(samples.start, sign), (samples.end, -sign)].into_iter().all(|(edge, way)| {
                let step = self.largest_step(edge, way);
                step.is_nan() || step >= ABRUPT * height
            });
        let is_a_bed = self.is_a_bed(&samples, sign, height);
        Some(Excursion { samples, sign, beside, height, is_abrupt, is_a_bed })
    }

    /// The most that the log changes in one short step, near the top of the sample `edge`. Null at the log's end.
    fn largest_step(&self, edge: usize, way: f64) -> f64 {
        let (lag, value) = (self.profile.samples(ABRUPT_M), |at: usize| self.measured.get(at).copied());
        let step = |to: usize| Some(way * (value(to)? - value(to.checked_sub(lag)?)?));
        if step(edge).is_none_or(f64::is_nan) {
            return f64::NAN;
        }
        (edge.saturating_sub(lag)..edge + 2 * lag).filter_map(step).fold(f64::NAN, f64::max)
    }

    /// A slow bed is a shale or a coal, and a fast one is cemented.
    fn is_a_bed(&self, samples: &Range<usize>, sign: f64, height: f64) -> bool {
        let profile = self.profile;
        // Logs are off depth by a sample or two.
        let near = profile.widened(samples, 0.3);
        // A bed stands off both its sides, which a boundary does not.
        let crest_and_side = |values: &[f64], way: f64| {
            let [crest] = stats::quantiles(values[near.clone()].iter().map(|value| way * value), [0.85]);
            let sides = [profile.above(&near, BESIDE_M), profile.below(&near, BESIDE_M)];
            let [above, below] =
                sides.map(|side| stats::quantiles(values[side].iter().map(|value| way * value), [0.3])[0]);
            (crest, above.max(below))
        };
        let change = |values: &[f64], way: f64| {
            let (crest, side) = crest_and_side(values, way);
            crest - side
        };
        let (crest_ohm_m, side_ohm_m) = crest_and_side(&profile.resistivity, 1.0);
        change(&self.expected, sign) > BED_SHARE * height
            || change(&profile.gamma, sign) > BED_GAPI
            || change(&profile.density, -sign) > BED_G_CM3
            || change(&profile.neutron, sign) > BED_NEUTRON
            || crest_ohm_m > BED_RESISTIVITY * side_ohm_m
    }

    /// Between the skips of a train the tool reads the rock, and those samples stay.
    fn trains(&self, slow: &[Excursion]) -> Vec<Range<usize>> {
        let profile = self.profile;
        let skips: Vec<&Excursion> = slow.iter().filter(|own| own.is_abrupt).collect();
        let is_near =
            |a: &&Excursion, b: &&Excursion| profile.length_m(&(a.samples.end..b.samples.start)) <= TRAIN_GAP_M;
        let mut found = Vec::new();
        for train in skips.chunk_by(is_near) {
            let unexplained = train.iter().filter(|skip| !skip.is_a_bed).count();
            let is_train = unexplained >= FEWEST_IN_TRAIN.max(train.len() / 3)
                || train.len() >= 2 * FEWEST_IN_TRAIN && self.have_one_height(train);
            if !is_train {
                continue;
            }
            let height = stats::median(train.iter().map(|skip| skip.height));
            let span = profile.widened(&(train[0].samples.start..train[train.len() - 1].samples.end), 1.0);
            let between_skips = stats::quantiles(self.misfit[span.clone()].iter().copied(), [0.25])[0];
            let is_skipped = |at: &usize| self.misfit[*at] > between_skips + 0.55 * height;
            found.extend(span.filter(is_skipped).map(|at| at..at + 1));
            found.extend(train.iter().map(|skip| self.with_flanks(skip)));
        }
        found
    }

    /// A skipped cycle always costs the same time, which beds do not.
    fn have_one_height(&self, train: &[&Excursion]) -> bool {
        let [low, middle, high] = stats::quantiles(train.iter().map(|skip| skip.height), [0.25, 0.5, 0.75]);
        high - low < 0.2 * middle
    }

    fn is_spike(&self, excursion: &Excursion) -> bool {
        excursion.samples.len() == 1 || self.profile.length_m(&excursion.samples) <= WIDEST_SPIKE_M
    }

    fn is_bad_alone(&self, excursion: &Excursion) -> bool {
        let (profile, Excursion { samples, sign, beside, height, .. }) = (self.profile, excursion);
        // A fast bed may be thinner than the other logs can show.
        if excursion.is_a_bed || (*sign < 0.0 && !self.is_spike(excursion)) {
            return false;
        }
        let least_share = if excursion.is_abrupt && profile.length_m(samples) <= WIDEST_SKIP_M {
            LONE_ABRUPT
        } else if median(&profile.density, samples).is_nan() {
            LONE
        } else {
            LONE_BESIDE_DENSITY
        };
        // Between two fast beds the usual rock stands off its sides too, but not off the rock further away.
        let usual = profile.median_beside(self.measured, samples, BESIDE_M);
        let height = height.min(sign * (beside - usual) + height);
        let scatters = [profile.above(samples, BESIDE_M), profile.below(samples, BESIDE_M)]
            .map(|side| scatter(self.measured, &side));
        height > (least_share * usual).max(1.5 * LEAST_HEIGHT_US_FT).max(LONE_SCATTERS * stats::mean(scatters))
    }

    /// With the samples on either side that are on their way to it.
    fn with_flanks(&self, excursion: &Excursion) -> Range<usize> {
        let Excursion { samples, sign, beside, height, .. } = excursion;
        let is_flank = |at: &usize| sign * (self.measured[*at] - beside) > 0.3 * height;
        let above = self.profile.above(samples, EDGE_M).rev().take_while(is_flank).count();
        let below = self.profile.below(samples, EDGE_M).take_while(is_flank).count();
        samples.start - above..samples.end + below
    }
}
