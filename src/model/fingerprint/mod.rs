//! Knowing a well again, or a stretch that a second export or a sidetrack shares with it, without keeping its logs.
//!
//! A well's fingerprint is some marks for each log: hashes of where that rises and falls over a few dozen metres. They
//! hold no reading and no depth. Wells that are only alike may share a hash, but not in two logs at one depth shift.

mod index;
mod pattern;

use std::collections::{BTreeMap, HashSet};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::well::grid::Grid;
use crate::well::log_rules::LogRules;
use crate::well::{Logs, names, resample};
pub use index::Index;
pub use pattern::BINS;
use pattern::{Binned, CHECK_BITS};

const LOGS: [&str; 5] = ["GR", "RHOB", "NPHI", "RDEP", "DTC"];
/// A bin hides how the log was sampled. The coarse one does so even for a log that was smoothed or sampled by the metre.
const FINE_BIN_M: f64 = 1.5;
const COARSE_BIN_M: f64 = 4.5;
const MOST_STEP_PER_BIN: f64 = 0.35;
const STEPS_PER_BIN: usize = 12;
const FINE_MARKS: usize = 40;
const COARSE_MARKS: usize = 12;

/// What is kept of a well. Each map is by log.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fingerprint {
    pub well: String,
    fine: BTreeMap<String, Marks>,
    coarse: BTreeMap<String, Marks>,
}

/// Stored as base64 of each one's hash, start and check, from the high bits to the low of a little-endian word.
#[derive(Clone, Debug, Default)]
struct Marks(Vec<Mark>);

#[derive(Clone, Copy, Debug)]
struct Mark {
    /// In steps from the top of its file.
    start: u32,
    hash: u32,
    check: u32,
}

impl Mark {
    fn new(log: &Binned, start: usize, hash: u32) -> Self {
        Self { start: start as u32, hash, check: log.checks(start)[0] }
    }
}

/// A well that fingerprints are looked for in: for each of `LOGS`, the start and the hash of every stretch.
pub struct Hashed {
    by_log: [Vec<(usize, u32)>; LOGS.len()],
    binned: [Binned; LOGS.len()],
}

/// Each of `LOGS`, which has no bins if the well lacks it.
fn binned(logs: &Logs, bin_m: f64) -> [Binned; LOGS.len()] {
    let grid = Grid::new(logs, bin_m / STEPS_PER_BIN as f64, 1.0).ok();
    let on_grid = |standard: &str| {
        let name = logs.names().find(|name| names::canonical(name) == standard)?;
        let transform = LogRules::of(name).transform;
        let values = Vec::from_iter(logs.valid(name).into_iter().map(|value| transform.apply(value)));
        Some(grid.as_ref()?.resample(&values))
    };
    LOGS.map(|standard| Binned::new(&on_grid(standard).unwrap_or_default(), STEPS_PER_BIN))
}

impl Hashed {
    pub fn new(logs: &Logs) -> Self {
        Self::with_bins(logs, FINE_BIN_M)
    }

    fn with_bins(logs: &Logs, bin_m: f64) -> Self {
        let binned = binned(logs, bin_m);
        Self { by_log: binned.each_ref().map(Binned::hashes), binned }
    }
}

/// The surest stretch in each of at most `most` parts of a log. One that the log repeats tells nothing.
fn marks_of(log: &Binned, most: usize) -> Marks {
    let hashes = log.hashes();
    let part_steps = hashes.len().div_ceil(most).max(BINS * STEPS_PER_BIN / 8);
    let mut marks = Vec::new();
    for part in hashes.chunks(part_steps) {
        let with_margins = part.iter().map(|&(start, hash)| (log.margin(start), start, hash));
        let surest = with_margins.filter(|(margin, ..)| *margin > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        marks.extend(surest.map(|(_, start, hash)| Mark::new(log, start, hash)));
    }
    marks.retain(|mark| {
        !hashes.iter().any(|&(start, hash)| hash == mark.hash && start.abs_diff(mark.start as usize) > STEPS_PER_BIN)
    });
    Marks(marks)
}

impl Fingerprint {
    pub fn of(logs: &Logs) -> Self {
        let by_log = |bin_m: f64, most: usize| {
            let marks = LOGS.map(String::from).into_iter().zip(binned(logs, bin_m).map(|log| marks_of(&log, most)));
            marks.filter(|(_, marks)| !marks.0.is_empty()).collect()
        };
        Self {
            well: logs.name.clone(),
            fine: by_log(FINE_BIN_M, FINE_MARKS),
            coarse: by_log(COARSE_BIN_M, COARSE_MARKS),
        }
    }

    pub fn without_marks(well: String) -> Self {
        Self { well, ..Self::default() }
    }

    /// Marks a stretch of a log by the means of its fine bins. It starts `below_top_m` under the top of its file.
    pub fn mark(&mut self, log: &str, below_top_m: f64, means: [f32; BINS]) {
        let start = (below_top_m / FINE_BIN_M * STEPS_PER_BIN as f64).round() as u32;
        let stretch = Binned { means: means.into(), steps_per_bin: 1 };
        for (_, hash) in stretch.hashes() {
            self.fine.entry(log.into()).or_default().0.push(Mark { start, ..Mark::new(&stretch, 0, hash) });
        }
    }

    /// Whether `logs` have any of its marks; `None` if they have none of its logs, or are sampled too sparsely to say.
    /// That is too little to tell a copy among many wells, but it bears out a name that two share.
    pub fn resembles(&self, logs: &Logs) -> Option<bool> {
        let (mut verdicts, step_m) = (Vec::new(), logs.depth_m().map_or(0.0, resample::step_in_any_order));
        for (by_log, bin_m) in [(&self.fine, FINE_BIN_M), (&self.coarse, COARSE_BIN_M)] {
            for (name, hashes) in LOGS.into_iter().zip(Hashed::with_bins(logs, bin_m).by_log) {
                let Some(Marks(marks)) = by_log.get(name).filter(|_| !hashes.is_empty()) else { continue };
                let marked = HashSet::<u32>::from_iter(marks.iter().map(|mark| mark.hash));
                let is_found = hashes.iter().any(|(_, hash)| marked.contains(hash));
                verdicts.extend((is_found || step_m <= bin_m * MOST_STEP_PER_BIN).then_some(is_found));
            }
        }
        verdicts.into_iter().max()
    }
}

impl Serialize for Marks {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        let bytes = self
            .0
            .iter()
            .flat_map(|mark| [mark.start << CHECK_BITS | mark.check, mark.hash])
            .flat_map(u32::to_le_bytes);
        to.serialize_str(&STANDARD.encode(Vec::from_iter(bytes)))
    }
}

impl<'de> Deserialize<'de> for Marks {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        let bytes = STANDARD.decode(String::deserialize(from)?).map_err(D::Error::custom)?;
        let (whole, []) = bytes.as_chunks::<8>() else { return Err(D::Error::custom("a fingerprint is cut short")) };
        let mark = |word: u64| Mark {
            hash: (word >> u32::BITS) as u32,
            start: word as u32 >> CHECK_BITS,
            check: word as u32 % (1 << CHECK_BITS),
        };
        Ok(Self(whole.iter().map(|&bytes| mark(u64::from_le_bytes(bytes))).collect()))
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

    fn well(depth_m: impl Fn(usize) -> f64, gamma: Vec<f64>, density: Vec<f64>) -> Logs {
        let mut logs = Logs::default();
        logs.insert("DEPTH", (0..gamma.len()).map(depth_m).collect());
        logs.insert("GR", gamma);
        logs.insert("RHOB", density);
        logs
    }

    fn shares_a_stretch(logs: &Logs, other: &Fingerprint) -> bool {
        Index::new([&Fingerprint::default(), other]).sharing_a_stretch_with(&Hashed::new(logs)) == [1]
    }

    #[test]
    fn a_second_export_and_a_sidetrack_are_found_and_a_like_well_is_not() {
        for seed in 0..10 {
            let logs = |seed: u64| [beds(seed, [20.0, 130.0]), beds(seed, [2.0, 2.7])];
            let ([gamma, density], [other_gamma, other_density]) = (logs(seed), logs(seed + 100));
            let half_feet = |row: usize| 1000.0 + 0.1524 * row as f64;
            let stored =
                serde_json::to_string(&Fingerprint::of(&well(half_feet, gamma.clone(), density.clone()))).unwrap();
            let fingerprint: Fingerprint = serde_json::from_str(&stored).unwrap();

            let exported = |log: &[f64]| log[501..].iter().step_by(2).map(|v| (v * 100.0).round() / 100.0).collect();
            let export = well(|row| 17.3 + 0.3048 * row as f64, exported(&gamma), exported(&density));
            let with_top_of = |top: &[f64], own: &[f64]| [&top[..800], &own[800..]].concat();
            let sidetrack = well(half_feet, with_top_of(&gamma, &other_gamma), with_top_of(&density, &other_density));
            assert!(shares_a_stretch(&export, &fingerprint), "seed {seed}");
            assert!(shares_a_stretch(&sidetrack, &fingerprint), "seed {seed}");
            assert!(!shares_a_stretch(&well(half_feet, other_gamma, other_density), &fingerprint), "seed {seed}");
        }
    }

    #[test]
    fn a_fingerprint_tells_nothing_of_the_size_of_a_reading_or_of_its_depth() {
        let stored = |top_m: f64, gain: f64| {
            let gamma = beds(1, [20.0, 130.0]).iter().map(|own| gain * own).collect();
            serde_json::to_string(&Fingerprint::of(&well(|row| top_m + 0.125 * row as f64, gamma, vec![2.3; ROWS])))
                .unwrap()
        };
        assert!(stored(500.0, 1.0).len() > 400 && stored(500.0, 1.0) == stored(2000.0, 2.0));
    }

    #[test]
    fn logs_that_repeat_themselves_or_are_flat_tell_nothing() {
        let wavy = |phase: f64| Vec::from_iter((0..ROWS).map(|row| 70.0 + 30.0 * (row as f64 / 9.0 + phase).sin()));
        let [first, second] = [0.0, 1.0].map(|phase| well(|row| 0.25 * row as f64, wavy(phase), vec![2.3; ROWS]));
        assert!(!shares_a_stretch(&second, &Fingerprint::of(&first)));
    }
}
