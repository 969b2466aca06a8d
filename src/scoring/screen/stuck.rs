//! Stretches in which a log does not follow the rock at all: one value, or a straight line across a gap.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::base::stats;
use crate::well::faults::{Cause, Faults};
use crate::well::log_rules::{LogRules, Transform};

/// A log is padded with its last value beyond its ends, so a shorter stretch counts there.
const SHORTEST_M: f64 = 3.0;
const SHORTEST_AT_END_M: f64 = 1.0;
const FEWEST_SAMPLES: usize = 6;
/// A coarsely rounded log repeats its values by chance. A run counts if it is less likely than this, going by the
/// repeats within the next length of it.
const BY_CHANCE: f64 = 1e-6;
const NEARBY_M: f64 = 30.0;
/// A flat log with this many levels has been blocked on purpose.
const FEWEST_BLOCKS: usize = 3;

const SHORTEST_LINE_M: f64 = 10.0;
/// As shares of its value, a rounded line bends by the first from sample to sample, and strays by the second.
const BEND: f64 = 1e-3;
const STRAY: f64 = 1e-3;

/// The median change between samples, over the range of nine values in ten. In white noise it is about 0.3.
const NOISE: f64 = 0.25;
/// A log that is stuck changes by less than this share of what it does elsewhere.
const STILL: f64 = 0.4;

/// In order of depth.
pub struct Dead {
    pub faults: Faults,
    /// Whether it is mostly flat or straight, but on purpose, as a blocked log or a model is; or is mere noise.
    pub is_made_up: bool,
}

/// `values` and the well's `other_logs` are in order of depth. A log that is mostly dead may be so on purpose. But a
/// sonic or a resistivity is stuck even then, unless it is blocked or the other logs are flat as well.
pub fn find(name: &str, values: &[f64], other_logs: &[Vec<f64>], step_m: f64) -> Dead {
    let (log, rules) = (Log { values, step_m }, LogRules::of(name));
    let (mut flat_runs, smooth_runs) = (log.flat_runs(), log.smooth_runs());
    // Among layers that are all smooth, a straight one is no exception.
    let is_smooth = log.is_mostly(&smooth_runs);
    let mut lines = log.straight_among(smooth_runs);
    let is_mostly_flat = log.is_mostly(&flat_runs);
    if is_mostly_flat {
        let levels = BTreeSet::from_iter(flat_runs.iter().map(|run| values[run.start].to_bits()));
        let may_be_padded = rules.has_sonic_faults || rules.transform == Transform::Logarithm;
        let lives = |other: &[f64]| other.windows(2).any(|two| (two[0] - two[1]).abs() > 0.0);
        let is_alone = |run: &Range<usize>| other_logs.iter().any(|other| lives(&other[run.clone()]));
        flat_runs.retain(|run| may_be_padded && levels.len() < FEWEST_BLOCKS && is_alone(run));
    }
    let is_made_up = log.is_mostly(&lines) || (is_mostly_flat && flat_runs.is_empty());
    lines.retain(|_| !is_made_up && !is_smooth);
    let mut faults = vec![None; values.len()];
    lines.into_iter().for_each(|line| faults[line].fill(Some(Cause::StraightLine)));
    log.not_by_chance(flat_runs).into_iter().for_each(|run| faults[run].fill(Some(Cause::Stuck)));
    Dead { faults, is_made_up: is_made_up || log.is_noise() }
}

/// Clears the stuck stretches in which the log moves much as it does elsewhere.
pub fn keep_what_lives(values: &[f64], faults: &mut Faults) {
    let stretches = stats::runs(values.len(), |at| faults[at] == Some(Cause::Stuck));
    if stretches.is_empty() {
        return;
    }
    let change = |at: usize| (values[at] - values[at.saturating_sub(1)]).abs();
    let usual = stats::median((0..values.len()).step_by(3).filter(|&at| faults[at].is_none()).map(change));
    for stretch in stretches.into_iter().filter(|own| stats::median(own.clone().map(change)) > STILL * usual) {
        faults[stretch].fill(None);
    }
}

struct Log<'a> {
    values: &'a [f64],
    step_m: f64,
}

impl Log<'_> {
    fn length_m(&self, stretch: &Range<usize>) -> f64 {
        stretch.len() as f64 * self.step_m
    }

    fn is_mostly(&self, stretches: &[Range<usize>]) -> bool {
        2 * stretches.iter().map(Range::len).sum::<usize>() > stats::present(self.values).count()
    }

    /// No tool gives samples that have so little to do with their neighbours.
    fn is_noise(&self) -> bool {
        let [low, high] =
            stats::quantiles(self.values.iter().copied().step_by(self.values.len() / 500 + 1), [0.05, 0.95]);
        let changes = self.values.windows(2).step_by(self.values.len() / 500 + 1).map(|two| (two[1] - two[0]).abs());
        stats::median(changes) > NOISE * (high - low)
    }

    fn repeats(&self, at: usize) -> bool {
        at > 0 && self.values[at] == self.values[at - 1]
    }

    fn flat_runs(&self) -> Vec<Range<usize>> {
        let values = self.values;
        let runs = stats::runs(values.len(), |at| self.repeats(at)).into_iter().map(|run| run.start - 1..run.end);
        let is_long = |run: &Range<usize>| {
            let is_at_end =
                run.start == 0 || values[run.start - 1].is_nan() || values.get(run.end).is_none_or(|v| v.is_nan());
            run.len() >= FEWEST_SAMPLES && self.length_m(run) >= if is_at_end { SHORTEST_AT_END_M } else { SHORTEST_M }
        };
        runs.filter(is_long).collect()
    }

    fn smooth_runs(&self) -> Vec<Range<usize>> {
        let values = self.values;
        let bend = |at: usize| values[at - 1] - 2.0 * values[at] + values[at + 1];
        stats::runs(values.len().saturating_sub(1), |at| at > 0 && bend(at).abs() <= BEND * values[at].abs())
    }

    fn straight_among(&self, mut lines: Vec<Range<usize>>) -> Vec<Range<usize>> {
        let values = self.values;
        lines.retain(|line| {
            let (first, last) = (values[line.start], values[line.end - 1]);
            let on_chord = |at: usize| first + (last - first) * (at - line.start) as f64 / (line.len() - 1) as f64;
            let is_straight = || line.clone().all(|at| (values[at] - on_chord(at)).abs() <= STRAY * values[at].abs());
            self.length_m(line) >= SHORTEST_LINE_M && line.len() >= 3 * FEWEST_SAMPLES && first != last && is_straight()
        });
        lines
    }

    fn not_by_chance(&self, mut runs: Vec<Range<usize>>) -> Vec<Range<usize>> {
        let (mut is_in_a_run, reach) = (vec![false; self.values.len()], (NEARBY_M / self.step_m).ceil() as usize);
        runs.iter().for_each(|run| is_in_a_run[run.clone()].fill(true));
        runs.retain(|run| {
            let nearby = run.start.saturating_sub(reach)..run.end.saturating_add(reach).min(self.values.len());
            let living = nearby.filter(|&at| !is_in_a_run[at] && !self.values[at].is_nan());
            let chance_of_repeat = stats::mean(living.map(|at| f64::from(self.repeats(at))));
            chance_of_repeat.is_nan() || chance_of_repeat.powf((run.len() - 1) as f64) < BY_CHANCE
        });
        runs
    }
}
