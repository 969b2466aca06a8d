//! Finding a stretch that two wells share, as a second export or a sidetrack does, by the shapes of their logs.
//!
//! A well's signature is a few short excerpts of each smoothed log. They are looked for at every depth of the other
//! well. Wells that are only alike may match in one excerpt, but not in two logs at one depth shift.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::nn::kernels::{Coordinate, Isa, points_within};
use crate::well::grid::Grid;
use crate::well::log_rules::LogRules;
use crate::well::{Logs, names};

const LOGS: [&str; 5] = ["GR", "RHOB", "NPHI", "RDEP", "DTC"];
const STEP_M: f64 = 0.25;
/// A bin is the mean of this many steps, which hides how the log was sampled.
const STEPS_PER_BIN: usize = 6;
const BINS: usize = 24;
const SPAN: usize = STEPS_PER_BIN * (BINS - 1) + 1;
const EXCERPTS_PER_LOG: usize = 16;
/// The mean difference of a match, as a share of how far each bin of the excerpt lies off the line between its
/// neighbours. So a smooth log, which many wells could have, must match all the more closely.
/// Close neighbours in Kansas, the most alike of the reference wells, reach 0.25.
const TOLERANCE: f32 = 0.2;
/// The same at the nearest whole step, before the match is sought between steps.
const TOLERANCE_AT_A_STEP: f32 = 0.4;
/// Matches whose shifts differ by no more steps than this are of one stretch.
const SHIFT_STEPS: i64 = 2;

/// What is kept of a well to know it again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Signature {
    pub well: String,
    logs: BTreeMap<String, Excerpts>,
}

/// Stored as base64 of each one's start, least and greatest value, and levels, in little-endian order.
#[derive(Clone, Debug)]
struct Excerpts(Vec<Excerpt>);

#[derive(Clone, Debug)]
struct Excerpt {
    /// In steps from the top of its well.
    start: u32,
    low: f32,
    high: f32,
    /// Each bin, from 0 at `low` to 255 at `high`.
    levels: [u8; BINS],
    /// Found when it is first needed, and kept for the other wells of a batch.
    roughness: OnceLock<f32>,
}

type Bins = [f32; BINS];

/// A well's smoothed logs, set out so that excerpts are found quickly.
pub struct Searchable {
    name: String,
    logs: Vec<(&'static str, SmoothedLog)>,
}

struct SmoothedLog {
    /// The bin that starts at each step. Bins that follow each other stand side by side, in one of these.
    by_phase: [Vec<f32>; STEPS_PER_BIN],
    /// Of every whole stretch, in order of its mean: its first step, that mean, and its `quarters`.
    starts: Vec<u32>,
    means: Vec<f32>,
    quarters: [Vec<f32>; 4],
}

/// What each quarter of the bins adds to their mean. Two stretches differ by no less than these do.
fn quarters(bins: &Bins) -> [f32; 4] {
    let (quarters, _) = bins.as_chunks::<{ BINS / 4 }>();
    std::array::from_fn(|index| quarters[index].iter().sum::<f32>() / BINS as f32)
}

fn mean_difference(a: &Bins, b: &Bins) -> f32 {
    let mut lanes = [0.0; 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        (0..4).for_each(|lane| lanes[lane] += (a[lane] - b[lane]).abs());
    }
    lanes.iter().sum::<f32>() / BINS as f32
}

impl Excerpt {
    fn of(start: usize, bins: &Bins) -> Self {
        let (low, high) = bins.iter().fold((f32::MAX, f32::MIN), |(low, high), &bin| (low.min(bin), high.max(bin)));
        let levels = bins.map(|bin| (255.0 * (bin - low) / (high - low)).round() as u8);
        Self { start: start as u32, low, high, levels, roughness: OnceLock::new() }
    }

    fn bins(&self) -> Bins {
        self.levels.map(|level| self.low + (self.high - self.low) * f32::from(level) / 255.0)
    }
}

/// By the median, so that a smooth log with one step or spike in it is still smooth.
fn roughness(bins: &Bins) -> f32 {
    let mut bends: [f32; BINS - 2] =
        std::array::from_fn(|bin| ((bins[bin] + bins[bin + 2]) / 2.0 - bins[bin + 1]).abs());
    *bends.select_nth_unstable_by(BINS / 2 - 1, f32::total_cmp).1
}

impl SmoothedLog {
    fn new(on_grid: &[f64]) -> Self {
        let mean = |bin: &[f64]| (bin.iter().sum::<f64>() / STEPS_PER_BIN as f64) as f32;
        let in_phase =
            |phase: usize| on_grid.windows(STEPS_PER_BIN).skip(phase).step_by(STEPS_PER_BIN).map(mean).collect();
        let mut log = Self {
            by_phase: std::array::from_fn(in_phase),
            starts: Vec::new(),
            means: Vec::new(),
            quarters: Default::default(),
        };
        let with_mean = |start: usize| Some((quarters(log.bins(start)?).iter().sum::<f32>(), start as u32));
        let mut stretches: Vec<(f32, u32)> = (0..).map_while(with_mean).filter(|(mean, _)| mean.is_finite()).collect();
        stretches.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let of_each: Vec<[f32; 4]> =
            stretches.iter().filter_map(|(_, start)| log.bins(*start as usize)).map(quarters).collect();
        log.quarters = std::array::from_fn(|index| of_each.iter().map(|own| own[index]).collect());
        (log.means, log.starts) = stretches.into_iter().unzip();
        log
    }

    /// `None` if the log ends before they do.
    fn bins(&self, start: usize) -> Option<&Bins> {
        self.by_phase[start % STEPS_PER_BIN].get(start / STEPS_PER_BIN..)?.first_chunk()
    }

    /// The mean difference from `bins`, at the best place from this step to the next.
    fn least_difference(&self, start: usize, bins: &Bins) -> f32 {
        let Some(here) = self.bins(start) else { return f32::INFINITY };
        let next = self.bins(start + 1).unwrap_or(here);
        let between = |share: f32| std::array::from_fn(|bin| here[bin] + share * (next[bin] - here[bin]));
        [0.25, 0.5, 0.75]
            .map(|share| mean_difference(bins, &between(share)))
            .into_iter()
            .fold(mean_difference(bins, here), f32::min)
    }

    /// How many steps deeper than in its own well the excerpt stands here, for each place where it does.
    fn shifts_of(&self, excerpt: &Excerpt) -> Vec<i64> {
        let bins = excerpt.bins();
        let (own, roughness) = (quarters(&bins), *excerpt.roughness.get_or_init(|| roughness(&bins)));
        let (mean, tolerance) = (own.iter().sum::<f32>(), TOLERANCE_AT_A_STEP * roughness);
        let first = self.means.partition_point(|other| *other <= mean - tolerance);
        let end = self.means.partition_point(|other| *other < mean + tolerance).max(first);
        let coordinates: [Coordinate; 4] =
            std::array::from_fn(|index| Coordinate { own: own[index], others: &self.quarters[index][first..end] });
        let mut shifts = Vec::new();
        for candidate in points_within(Isa::widest(), &coordinates, tolerance) {
            let start = self.starts[first + candidate] as usize;
            let is_near = self.bins(start).is_some_and(|other| mean_difference(&bins, other) < tolerance);
            if is_near && self.least_difference(start, &bins) < TOLERANCE * roughness {
                shifts.push(start as i64 - i64::from(excerpt.start));
            }
        }
        shifts
    }

    /// Evenly spread, and moved on by the share `stagger` of their spacing. One that is flat, or that the log repeats,
    /// tells nothing.
    fn excerpts(&self, stagger: f64) -> Vec<Excerpt> {
        let mut starts: Vec<usize> = self.starts.iter().map(|&start| start as usize).collect();
        starts.sort_unstable();
        let spacing = starts.len().div_ceil(EXCERPTS_PER_LOG).max(SPAN / 4);
        let first = (stagger * spacing.min(starts.len()) as f64) as usize;
        let is_telling = |excerpt: &Excerpt| {
            let shifts = self.shifts_of(excerpt);
            !shifts.is_empty() && shifts.iter().all(|shift| shift.abs() <= STEPS_PER_BIN as i64)
        };
        let spread = starts.into_iter().skip(first).step_by(spacing);
        spread.filter_map(|start| Some(Excerpt::of(start, self.bins(start)?))).filter(is_telling).collect()
    }
}

impl Searchable {
    pub fn new(logs: &Logs) -> Self {
        let grid = Grid::new(logs, STEP_M, 1.0).ok();
        let smoothed = |standard: &'static str| {
            let name = logs.names().find(|name| names::canonical(name) == standard)?;
            let transform = LogRules::of(name).transform;
            let values: Vec<f64> = logs.valid(name).into_iter().map(|value| transform.apply(value)).collect();
            let log = SmoothedLog::new(&grid.as_ref()?.resample(&values));
            (!log.starts.is_empty()).then_some((standard, log))
        };
        Self { name: logs.name.clone(), logs: LOGS.into_iter().filter_map(smoothed).collect() }
    }

    pub fn signature(&self) -> Signature {
        let of_log = |(index, (name, log)): (usize, &(&str, SmoothedLog))| {
            let excerpts = log.excerpts(index as f64 / self.logs.len() as f64);
            (!excerpts.is_empty()).then(|| (name.to_string(), Excerpts(excerpts)))
        };
        Signature { well: self.name.clone(), logs: self.logs.iter().enumerate().filter_map(of_log).collect() }
    }

    /// Whether it has a log that the signature has too.
    pub fn can_be_compared_with(&self, other: &Signature) -> bool {
        self.logs.iter().any(|(name, _)| other.logs.contains_key(*name))
    }

    /// Whether one of its logs follows the signature's at some shift, as it still does when it has been resampled or
    /// rescaled. Unrelated wells may do so by chance, so this only bears out a name that they share.
    pub fn resembles(&self, other: &Signature) -> bool {
        const FEWEST_EXCERPTS: usize = 3;
        // The more excerpts there are, the less their mean correlation can owe to chance.
        let least_correlation = |excerpts: usize| (1.0 - 0.05 * excerpts as f64).max(0.6);
        let follows = |log: &SmoothedLog, excerpts: &[Excerpt]| {
            let (bins, steps) = (
                Vec::from_iter(excerpts.iter().map(|own| own.bins().map(f64::from))),
                log.by_phase[0].len() * STEPS_PER_BIN,
            );
            (-i64::from(excerpts[excerpts.len() - 1].start)..steps as i64).any(|shift| {
                let correlation = |(excerpt, bins): (&Excerpt, &[f64; BINS])| {
                    let own = log.bins(usize::try_from(i64::from(excerpt.start) + shift).ok()?)?;
                    Some(stats::pearson(&own.map(f64::from), bins)).filter(|_| own.iter().all(|bin| bin.is_finite()))
                };
                let correlations = Vec::from_iter(excerpts.iter().zip(&bins).filter_map(correlation));
                let count = correlations.len();
                count >= FEWEST_EXCERPTS.min(excerpts.len()) && stats::mean(correlations) > least_correlation(count)
            })
        };
        let mut common = self.logs.iter().filter_map(|(name, log)| Some((log, other.logs.get(*name)?)));
        common.any(|(log, Excerpts(excerpts))| !excerpts.is_empty() && follows(log, excerpts))
    }

    /// Whether two logs match at one shift; or two excerpts, if the wells have only one log in common.
    pub fn shares_a_stretch_with(&self, other: &Signature) -> bool {
        let common = Vec::from_iter(self.logs.iter().filter_map(|(name, log)| Some((log, other.logs.get(*name)?))));
        let mut matches: Vec<(usize, i64)> = Vec::new();
        for (log_number, (log, Excerpts(excerpts))) in common.iter().rev().enumerate() {
            // The gamma ray is the slowest to search, so it comes last, where it can only confirm another log's match.
            if log_number > 0 && log_number + 1 == common.len() && matches.is_empty() {
                return false;
            }
            for (number, excerpt) in excerpts.iter().enumerate() {
                let (witness, shifts) = (if common.len() > 1 { log_number } else { number }, log.shifts_of(excerpt));
                let agrees = |&(earlier, at): &(usize, i64)| {
                    earlier != witness && shifts.iter().any(|shift| (shift - at).abs() <= SHIFT_STEPS)
                };
                if !shifts.is_empty() && matches.iter().any(agrees) {
                    return true;
                }
                matches.extend(shifts.into_iter().map(|shift| (witness, shift)));
            }
        }
        false
    }
}

impl Serialize for Excerpts {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let bytes = |own: &Excerpt| {
            [&own.start.to_le_bytes()[..], &own.low.to_le_bytes(), &own.high.to_le_bytes(), &own.levels].concat()
        };
        to.serialize_str(&STANDARD.encode(Vec::from_iter(self.0.iter().flat_map(bytes))))
    }
}

impl<'de> Deserialize<'de> for Excerpts {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        const NUMBERS: usize = 12;
        let bytes = STANDARD.decode(String::deserialize(from)?).map_err(D::Error::custom)?;
        let (whole, []) = bytes.as_chunks::<{ NUMBERS + BINS }>() else {
            return Err(D::Error::custom("a signature is cut short"));
        };
        let excerpt = |bytes: &[u8; NUMBERS + BINS]| {
            let (numbers, _) = bytes.as_chunks::<4>();
            Excerpt {
                start: u32::from_le_bytes(numbers[0]),
                low: f32::from_le_bytes(numbers[1]),
                high: f32::from_le_bytes(numbers[2]),
                levels: std::array::from_fn(|bin| bytes[NUMBERS + bin]),
                roughness: OnceLock::new(),
            }
        };
        Ok(Self(whole.iter().map(excerpt).collect()))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::stats;

    const ROWS: usize = 6000;

    /// Beds of any thickness, as a tool that averages over a metre sees them.
    fn beds(seed: u64, [low, high]: [f64; 2]) -> Vec<f64> {
        let (mut rng, mut level) = (stats::seeded(seed, &[high as u64]), low);
        let mut next = |_| {
            level = if rng.random_bool(0.15) { rng.random_range(low..high) } else { level };
            level
        };
        stats::rolling(&Vec::from_iter((0..ROWS).map(&mut next)), 7).0
    }

    fn well(depth_m: impl Fn(usize) -> f64, gamma: Vec<f64>, density: Vec<f64>) -> Searchable {
        let mut logs = Logs::default();
        logs.insert("DEPTH", (0..gamma.len()).map(depth_m).collect());
        logs.insert("GR", gamma);
        logs.insert("RHOB", density);
        Searchable::new(&logs)
    }

    #[test]
    fn a_second_export_and_a_sidetrack_are_found_and_a_like_well_is_not() {
        for seed in 0..10 {
            let logs = |seed: u64| [beds(seed, [20.0, 130.0]), beds(seed, [2.0, 2.7])];
            let ([gamma, density], [other_gamma, other_density]) = (logs(seed), logs(seed + 100));
            let half_feet = |row: usize| 1000.0 + 0.1524 * row as f64;
            let stored = serde_json::to_string(&well(half_feet, gamma.clone(), density.clone()).signature()).unwrap();
            let signature: Signature = serde_json::from_str(&stored).unwrap();

            let exported = |log: &[f64]| log[501..].iter().step_by(2).map(|v| (v * 100.0).round() / 100.0).collect();
            let export = well(|row| 17.3 + 0.3048 * row as f64, exported(&gamma), exported(&density));
            let with_top_of = |top: &[f64], own: &[f64]| [&top[..800], &own[800..]].concat();
            let sidetrack = well(half_feet, with_top_of(&gamma, &other_gamma), with_top_of(&density, &other_density));
            assert!(export.shares_a_stretch_with(&signature), "seed {seed}");
            assert!(sidetrack.shares_a_stretch_with(&signature), "seed {seed}");
            assert!(!well(half_feet, other_gamma, other_density).shares_a_stretch_with(&signature), "seed {seed}");
        }
    }

    #[test]
    fn logs_that_repeat_themselves_or_are_flat_tell_nothing() {
        let wavy = |phase: f64| Vec::from_iter((0..ROWS).map(|row| 70.0 + 30.0 * (row as f64 / 9.0 + phase).sin()));
        let [first, second] = [0.0, 1.0].map(|phase| well(|row| 0.25 * row as f64, wavy(phase), vec![2.3; ROWS]));
        assert!(!second.shares_a_stretch_with(&first.signature()));
    }
}
