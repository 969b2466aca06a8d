//! Shear logs that read something faster than the shear wave.
//!
//! A monopole tool records no shear in rock that is slower than the mud, and times the mud's own arrival instead.

use std::ops::{Range, RangeInclusive};

use super::cause::Cause;
use super::profile::{Profile, Sonic, median, scatter};
use crate::base::stats::{self, Moments};

/// From brine to oil-based mud.
const MUD_US_FT: RangeInclusive<f64> = 170.0..=240.0;
const SHORTEST_PLATEAU_M: f64 = 5.0;
/// The mud's arrival stays within this share of its level, and its median distance from it within the next.
const PLATEAU_WIDTH: f64 = 0.05;
const PLATEAU_SCATTER: f64 = 0.022;
/// The rock's shear must be expected to be this many times as slow as the plateau.
const SLOWER_THAN_MUD: f64 = 1.08;
/// In percent, true shear varies more than the compressional wave. That one must vary this many times as much as the
/// plateau, and by at least the next share.
const MORE_VARIED: f64 = 1.3;
const LEAST_VARIATION: f64 = 0.01;
/// Uniform rock cannot show that. There the plateau must be this long, and the shear expected this many times as slow.
const LONG_PLATEAU_M: f64 = 12.0;
const FAR_SLOWER: f64 = 1.3;
/// True shear has this correlation with what the other logs imply, and follows the next share of its changes.
const CORRELATED: f64 = 0.4;
const FOLLOWS: f64 = 0.25;
/// A gas sand is as flat, and its shear as unexpectedly fast. Its neutron reads this much under its density porosity.
const GAS_CROSSOVER: f64 = 0.06;

/// Even a gas sand has a higher Vp/Vs.
const LEAST_VP_VS: f64 = 1.35;
/// Less than this may be two sonics that are off depth.
const SHORTEST_TOO_FAST_M: f64 = 0.6;
/// Beside such a stretch, the log is still not shear while it is under this share of what is expected.
const TOO_FAST: f64 = 0.85;

pub fn mud_arrivals(profile: &Profile, shear: Sonic, compressional: &[f64]) -> Vec<Range<usize>> {
    [plateaus(profile, shear, compressional), too_fast(profile, shear, compressional)].concat()
}

/// Stretches in which the compressional sonic reads steel, unless the shear is as slow as the rock's should be.
pub fn in_free_pipe(profile: &Profile, shear: Sonic, compressional_faults: &[Option<Cause>]) -> Vec<Range<usize>> {
    let is_the_rocks =
        |stretch: &Range<usize>| median(shear.measured, stretch) > TOO_FAST * median(shear.expected, stretch);
    let mut stretches = profile.stretches(0.0, |at| compressional_faults[at] == Some(Cause::Casing));
    stretches.retain(|stretch| !is_the_rocks(stretch));
    stretches
}

/// Stretches at the mud's slowness that do not follow the rock.
fn plateaus(profile: &Profile, shear: Sonic, compressional: &[f64]) -> Vec<Range<usize>> {
    let Sonic { measured, expected } = shear;
    let is_suspect = |at: usize| MUD_US_FT.contains(&measured[at]) && expected[at] > SLOWER_THAN_MUD * measured[at];
    let mut found = Vec::new();
    for suspect in profile.stretches(1.0, is_suspect) {
        let level = median(measured, &suspect);
        let is_on_level = |at: &usize| (measured[*at] - level).abs() <= PLATEAU_WIDTH * level;
        let is_plateau = profile.length_m(&suspect) >= SHORTEST_PLATEAU_M
            && scatter(measured, &suspect) <= PLATEAU_SCATTER * level
            && ignores_the_rock(profile, shear, compressional, &suspect, level)
            && !is_gas_sand(profile, &suspect);
        if is_plateau {
            let is_more = |at: &usize| is_on_level(at) && expected[*at] > level;
            let above = (0..suspect.start).rev().take_while(is_more).count();
            let below = (suspect.end..profile.len()).take_while(is_more).count();
            found.push(suspect.start - above..suspect.end + below);
        }
    }
    found
}

/// Faster beds within a plateau are logged truly, so only the samples near its level count.
fn ignores_the_rock(
    profile: &Profile,
    shear: Sonic,
    compressional: &[f64],
    stretch: &Range<usize>,
    level: f64,
) -> bool {
    let near: Vec<usize> =
        stretch.clone().filter(|&at| (shear.measured[at] / level - 1.0).abs() <= 2.0 * PLATEAU_WIDTH).collect();
    let [measured, expected, compressional] =
        [shear.measured, shear.expected, compressional].map(|values| Vec::from_iter(near.iter().map(|&at| values[at])));
    let variation = |values: &[f64]| {
        let moments = Moments::of(values.iter().copied());
        moments.sd() / moments.mean()
    };
    let of_rock = Some(variation(&compressional)).filter(|own| !own.is_nan()).unwrap_or(variation(&expected) / 2.0);
    let correlation = stats::pearson(&measured, &expected);
    let follows = correlation > CORRELATED && correlation * variation(&measured) > FOLLOWS * variation(&expected);
    let is_too_steady = of_rock > (MORE_VARIED * variation(&measured)).max(LEAST_VARIATION);
    let is_far_too_fast =
        profile.length_m(stretch) >= LONG_PLATEAU_M && median(shear.expected, stretch) > FAR_SLOWER * level;
    !follows && (is_too_steady || is_far_too_fast)
}

fn is_gas_sand(profile: &Profile, stretch: &Range<usize>) -> bool {
    let density_porosity = (2.71 - median(&profile.density, stretch)) / 1.71;
    median(&profile.neutron, stretch) < density_porosity - GAS_CROSSOVER
}

/// Stretches that are hardly slower than the compressional wave.
fn too_fast(profile: &Profile, shear: Sonic, compressional: &[f64]) -> Vec<Range<usize>> {
    let Sonic { measured, expected } = shear;
    let mut stretches = stats::runs(profile.len(), |at| measured[at] < TOO_FAST * expected[at]);
    stretches.retain(|stretch| {
        let impossible = stretch.clone().filter(|&at| measured[at] < LEAST_VP_VS * compressional[at]).count();
        impossible >= profile.samples(SHORTEST_TOO_FAST_M).max(2) && 4 * impossible >= stretch.len()
    });
    stretches
}
