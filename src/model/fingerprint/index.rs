//! Finding the wells that share a stretch with one, in a time that does not grow with their number.

use std::collections::BTreeMap;

use super::pattern::BINS;
use super::{Fingerprint, Hashed, LOGS, Mark, STEPS_PER_BIN};

/// Matches whose shifts differ by no more steps than this are of one stretch.
const SHIFT_STEPS: i64 = 4;

/// The marks of many wells, in order of their hashes.
#[derive(Clone, Debug)]
pub struct Index {
    entries: Vec<Entry>,
    /// The hashes are cut into equal ranges. This is the first entry of each, and then the end.
    firsts: Vec<u32>,
    /// For each well, which of `LOGS` it has marks of.
    logs: Vec<[bool; LOGS.len()]>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    mark: Mark,
    well: u32,
    log: u32,
}

/// A mark that was found in another well, this many steps deeper than in its own.
struct Match {
    log: u32,
    start: u32,
    shift: i64,
}

fn range_of(hash: u32, ranges: usize) -> usize {
    ((u64::from(hash) * ranges as u64) >> u32::BITS) as usize
}

impl Index {
    pub fn new<'a>(wells: impl IntoIterator<Item = &'a Fingerprint>) -> Self {
        let (mut entries, mut logs) = (Vec::new(), Vec::new());
        for (well, fingerprint) in (0..).zip(wells) {
            let marks = LOGS.map(|name| fingerprint.fine.get(name).map_or(&[][..], |marks| &marks.0));
            for (log, marks) in (0..).zip(marks) {
                entries.extend(marks.iter().map(|&mark| Entry { mark, well, log }));
            }
            logs.push(marks.map(|marks| !marks.is_empty()));
        }
        entries.sort_unstable_by_key(|entry| entry.mark.hash);
        let ranges = 4 * entries.len() + 1;
        let mut firsts = vec![0; ranges + 1];
        entries.iter().for_each(|entry| firsts[range_of(entry.mark.hash, ranges) + 1] += 1);
        (0..ranges).for_each(|range| firsts[range + 1] += firsts[range]);
        Self { entries, firsts, logs }
    }

    /// By the well that the marks are of.
    fn matches(&self, other: &Hashed) -> BTreeMap<usize, Vec<Match>> {
        let mut matches = BTreeMap::<usize, Vec<Match>>::new();
        for (log, hashes) in (0..).zip(&other.by_log) {
            for &(found_at, hash) in hashes {
                let range = range_of(hash, self.firsts.len() - 1);
                let candidates = &self.entries[self.firsts[range] as usize..self.firsts[range + 1] as usize];
                let is_found = |own: &&Entry| {
                    (own.mark.hash, own.log) == (hash, log)
                        && other.binned[log as usize].checks(found_at).contains(&own.mark.check)
                };
                for &Entry { mark: Mark { start, .. }, well, .. } in candidates.iter().filter(is_found) {
                    let shift = found_at as i64 - i64::from(start);
                    matches.entry(well as usize).or_default().push(Match { log, start, shift });
                }
            }
        }
        matches
    }

    /// The wells in which two logs match at one shift; or two stretches apart, if only one log is in both wells.
    pub fn sharing_a_stretch_with(&self, other: &Hashed) -> Vec<usize> {
        let mut matches = self.matches(other);
        matches.retain(|&well, found| {
            let common =
                self.logs[well].iter().zip(&other.by_log).filter(|(has, own)| **has && !own.is_empty()).count();
            let bears_out = |a: &Match, b: &Match| {
                let are_apart = a.start.abs_diff(b.start) as usize >= BINS * STEPS_PER_BIN;
                (a.log != b.log || (common == 1 && are_apart)) && (a.shift - b.shift).abs() <= SHIFT_STEPS
            };
            found.iter().any(|a| found.iter().any(|b| bears_out(a, b)))
        });
        matches.into_keys().collect()
    }
}
