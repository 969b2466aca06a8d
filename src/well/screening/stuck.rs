//! Stretches in which a log does not follow the rock at all: one value, or a straight line across a gap.

use std::collections::BTreeSet;
use std::ops::Range;

use super::profile::{Profile, Sonic};
use crate::base::stats::{self, Moments};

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
/// A line that was rounded to hundredths bends by the first from sample to sample, and strays by the second.
const BEND_US_FT: f64 = 0.021;
const STRAY_US_FT: f64 = 0.05;
const UNIFORM_US_FT: f64 = 6.0;

/// None in a log that is mostly flat, since that may be so on purpose.
pub fn in_a_living_log(profile: &Profile, values: &[f64]) -> Vec<Range<usize>> {
    let runs = flat_runs(profile, values);
    if are_most_of(values, &runs) { Vec::new() } else { not_by_chance(profile, values, runs) }
}

/// A sonic that is mostly flat is stuck too, unless it is blocked or the other logs are flat as well.
pub fn in_a_sonic(profile: &Profile, values: &[f64]) -> Vec<Range<usize>> {
    let mut runs = flat_runs(profile, values);
    if are_most_of(values, &runs) {
        let levels = BTreeSet::from_iter(runs.iter().map(|run| values[run.start].to_bits()));
        let others = [&profile.gamma, &profile.resistivity, &profile.neutron, &profile.density];
        let varies = |log: &[f64]| Moments::of(log.iter().copied()).sd() > 0.0;
        runs.retain(|run| levels.len() < FEWEST_BLOCKS && others.iter().any(|log| varies(&log[run.clone()])));
    }
    not_by_chance(profile, values, runs)
}

/// Through uniform rock a line is as good as a prediction, and stays.
pub fn straight_lines(profile: &Profile, sonic: Sonic) -> Vec<Range<usize>> {
    let values = sonic.measured;
    let bend = |at: usize| values[at - 1] - 2.0 * values[at] + values[at + 1];
    let mut lines = stats::runs(values.len().saturating_sub(1), |at| at > 0 && bend(at).abs() <= BEND_US_FT);
    lines.retain(|line| {
        let (first, last) = (values[line.start], values[line.end - 1]);
        let on_chord = |at: usize| first + (last - first) * (at - line.start) as f64 / (line.len() - 1) as f64;
        let is_straight = || line.clone().all(|at| (values[at] - on_chord(at)).abs() <= STRAY_US_FT);
        profile.length_m(line) >= SHORTEST_LINE_M && line.len() >= 3 * FEWEST_SAMPLES && first != last && is_straight()
    });
    if are_most_of(values, &lines) {
        return Vec::new();
    }
    lines.retain(|line| Moments::of(line.clone().map(|at| values[at] - sonic.expected[at])).sd() > UNIFORM_US_FT);
    lines
}

fn are_most_of(values: &[f64], stretches: &[Range<usize>]) -> bool {
    2 * stretches.iter().map(Range::len).sum::<usize>() > stats::present(values).count()
}

fn repeats(values: &[f64], at: usize) -> bool {
    at > 0 && values[at] == values[at - 1]
}

fn flat_runs(profile: &Profile, values: &[f64]) -> Vec<Range<usize>> {
    let runs = stats::runs(values.len(), |at| repeats(values, at)).into_iter().map(|run| run.start - 1..run.end);
    let is_long = |run: &Range<usize>| {
        let is_at_end =
            run.start == 0 || values[run.start - 1].is_nan() || values.get(run.end).is_none_or(|v| v.is_nan());
        run.len() >= FEWEST_SAMPLES && profile.length_m(run) >= if is_at_end { SHORTEST_AT_END_M } else { SHORTEST_M }
    };
    runs.filter(is_long).collect()
}

fn not_by_chance(profile: &Profile, values: &[f64], mut runs: Vec<Range<usize>>) -> Vec<Range<usize>> {
    let mut is_in_a_run = vec![false; values.len()];
    runs.iter().for_each(|run| is_in_a_run[run.clone()].fill(true));
    runs.retain(|run| {
        let nearby = profile.widened(run, NEARBY_M).filter(|&at| !is_in_a_run[at] && !values[at].is_nan());
        let chance_of_repeat = stats::mean(nearby.map(|at| f64::from(repeats(values, at))));
        chance_of_repeat.is_nan() || chance_of_repeat.powf((run.len() - 1) as f64) < BY_CHANCE
    });
    runs
}
