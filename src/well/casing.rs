//! Rows logged through casing, and sonic readings that are not the rock's. Each function gives one flag per row.

use std::ops::{Range, RangeInclusive};

use super::logs::Logs;
use super::resample;
use crate::stats;

/// Steel reads 57 us/ft.
const STEEL_US_FT: RangeInclusive<f64> = 52.0..=62.0;
/// A resistivity tool in steel reads less than any rock does over metres.
const STEEL_OHM_M: f64 = 0.1;
const SHORTEST_CASED_M: f64 = 4.0;
/// No rock with this much neutron porosity is faster than `FAST_US_FT`, apart from gypsum.
const POROUS: f64 = 0.35;
const FAST_US_FT: f64 = 75.0;
const GYPSUM_G_CM3: RangeInclusive<f64> = 2.28..=2.42;
const GYPSUM_NEUTRON: f64 = 0.48;
/// A skipped cycle reads this many times the slowness of the rock within `SKIP_REACH_M` on either side.
const SKIP_FACTOR: f64 = 1.35;
const SKIP_REACH_M: f64 = 2.5;
/// A thin coal is as slow, but it is lighter than its neighbours by more than this.
const LIGHTER_BED_G_CM3: f64 = 0.15;

/// The curves that the rules read, in order of depth.
struct Downwards {
    rows: Vec<usize>,
    step_m: f64,
    sonic: Vec<f64>,
    neutron: Vec<f64>,
    density: Vec<f64>,
    resistivity: Vec<f64>,
}

/// Rows above the header's casing shoe, and stretches in which the sonic or the resistivity reads steel.
pub fn cased(logs: &Logs) -> Vec<bool> {
    let well = Downwards::new(logs);
    let reads_steel = well.reads_steel();
    well.by_row(|at| reads_steel[at] || is_above_shoe(logs, well.rows[at]))
}

/// Rows whose sonic must not be learnt from: casing arrivals, cycle skips and cased hole.
///
/// A composite log's header gives only its last casing, so rows above that count as open if they have a resistivity.
pub fn bad_sonic(logs: &Logs) -> Vec<bool> {
    let well = Downwards::new(logs);
    let (reads_steel, skips) = (well.reads_steel(), well.cycle_skips());
    well.by_row(|at| {
        let is_behind_casing = is_above_shoe(logs, well.rows[at]) && well.resistivity[at].is_nan();
        let is_too_fast = well.sonic[at] < FAST_US_FT && is_porous(well.neutron[at], well.density[at]);
        reads_steel[at] || skips[at] || is_behind_casing || is_too_fast
    })
}

fn is_above_shoe(logs: &Logs, row: usize) -> bool {
    logs.depth_m().zip(logs.site.casing_shoe).is_some_and(|(depth_m, shoe)| depth_m[row] < shoe.value)
}

fn is_porous(neutron: f64, density: f64) -> bool {
    neutron > POROUS && !(neutron > GYPSUM_NEUTRON && GYPSUM_G_CM3.contains(&density))
}

fn median(values: &[f64], rows: Range<usize>) -> f64 {
    stats::median(values[rows.start..rows.end.min(values.len())].iter().copied())
}

impl Downwards {
    fn new(logs: &Logs) -> Self {
        let mut rows: Vec<usize> = (0..logs.rows).collect();
        if let Some(depth_m) = logs.depth_m() {
            rows.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
        }
        let in_order = |values: &[f64]| rows.iter().map(|&row| values[row]).collect::<Vec<f64>>();
        let step_m = logs.depth_m().map(|depth_m| resample::typical_step(&in_order(depth_m)));
        let [sonic, neutron, density, resistivity] =
            ["DTC", "NPHI", "RHOB", "RDEP"].map(|name| in_order(&logs.valid(name)));
        let step_m = step_m.filter(|step| step.is_finite()).unwrap_or(resample::NOMINAL_STEP_M);
        Self { rows, step_m, sonic, neutron, density, resistivity }
    }

    fn samples(&self, metres: f64) -> usize {
        ((metres / self.step_m) as usize).clamp(1, self.rows.len().max(1))
    }

    fn by_row(&self, test: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut flags = vec![false; self.rows.len()];
        self.rows.iter().enumerate().for_each(|(at, &row)| flags[row] = test(at));
        flags
    }

    /// The long stretches in which most readings pass `test`.
    fn stretches(&self, values: &[f64], test: impl Fn(f64) -> bool) -> Vec<Range<usize>> {
        let passes: Vec<f64> = values.iter().map(|&v| if v.is_nan() { v } else { f64::from(test(v)) }).collect();
        let (share, _) = stats::rolling(&passes, self.samples(2.0));
        let mut stretches = stats::runs(values.len(), |at| share[at] > 0.5 && !values[at].is_nan());
        stretches.retain(|stretch| stretch.len() as f64 * self.step_m >= SHORTEST_CASED_M);
        stretches
    }

    /// Tight carbonate is as fast as steel, so the other logs must contradict the sonic, or else the stretch must
    /// start a logging run and end in much slower rock.
    fn reads_steel(&self) -> Vec<bool> {
        let mut steel = vec![false; self.rows.len()];
        for stretch in self.stretches(&self.sonic, |slowness| STEEL_US_FT.contains(&slowness)) {
            let (neutron, density) = (median(&self.neutron, stretch.clone()), median(&self.density, stretch.clone()));
            let above = stretch.start.saturating_sub(self.samples(3.0));
            let starts_run = above == 0 || self.sonic[above].is_nan();
            let is_slow_below = median(&self.sonic, stretch.end..stretch.end + self.samples(10.0)) > FAST_US_FT;
            let is_tight = density > 2.55 || neutron < 0.15;
            steel[stretch].fill(is_porous(neutron, density) || (starts_run && is_slow_below && !is_tight));
        }
        for stretch in self.stretches(&self.resistivity, |resistivity| resistivity < STEEL_OHM_M) {
            steel[stretch].fill(true);
        }
        steel
    }

    fn cycle_skips(&self) -> Vec<bool> {
        let reach = self.samples(SKIP_REACH_M).max(3);
        let (mean, _) = stats::rolling(&self.sonic, 2 * reach);
        let is_skip = |at: usize| {
            let around = at.saturating_sub(reach)..at + reach + 1;
            let is_lighter = || self.density[at] < median(&self.density, around.clone()) - LIGHTER_BED_G_CM3;
            // The mean is a quick first test.
            self.sonic[at] > 1.1 * mean[at]
                && self.sonic[at] > SKIP_FACTOR * median(&self.sonic, around.clone())
                && !is_lighter()
        };
        (0..self.rows.len()).map(is_skip).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 100 m of shale from 500 m down, with some rows set to other values.
    fn well(changes: &[(&str, Range<usize>, f64)]) -> Logs {
        let mut logs = Logs::default();
        logs.insert("DEPTH", (0..200).map(|row| 500.0 + row as f64 * 0.5).collect());
        for (name, usual) in [("DTC", 110.0), ("NPHI", 0.3), ("RHOB", 2.3), ("RDEP", 2.0)] {
            let mut values = vec![usual; 200];
            changes.iter().filter(|change| change.0 == name).for_each(|(_, rows, to)| values[rows.clone()].fill(*to));
            logs.insert(name, values);
        }
        logs
    }

    fn marked(flags: &[bool]) -> String {
        format!("{:?}", stats::runs(flags.len(), |row| flags[row]))
    }

    #[test]
    fn steel_is_told_from_tight_rock_and_gypsum() {
        assert_eq!(marked(&cased(&well(&[("DTC", 0..30, 57.0)]))), "[0..30]");
        assert_eq!(marked(&cased(&well(&[("DTC", 80..120, 57.0), ("NPHI", 80..120, 0.42)]))), "[80..120]");
        assert_eq!(marked(&cased(&well(&[("RDEP", 0..30, 0.03)]))), "[0..30]");
        assert_eq!(marked(&cased(&well(&[("DTC", 0..30, 57.0), ("RHOB", 0..30, 2.68)]))), "[]");
        assert_eq!(marked(&bad_sonic(&well(&[("DTC", 80..120, 53.0), ("NPHI", 80..120, 0.55)]))), "[]");
    }

    #[test]
    fn a_cycle_skip_is_told_from_a_coal() {
        assert_eq!(marked(&bad_sonic(&well(&[("DTC", 50..52, 170.0)]))), "[50..52]");
        assert_eq!(marked(&bad_sonic(&well(&[("DTC", 50..52, 170.0), ("RHOB", 50..52, 1.5)]))), "[]");
    }

    #[test]
    fn the_headers_shoe_is_flagged_but_open_hole_logs_above_it_are_still_learnt_from() {
        let mut logs = well(&[("RDEP", 0..10, f64::NAN)]);
        logs.site.casing_shoe = Some(520.0.into());
        assert_eq!([cased(&logs), bad_sonic(&logs)].map(|flags| marked(&flags)), ["[0..40]", "[0..10]"]);
    }
}
