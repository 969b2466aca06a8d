use std::ops::Range;

use rand::RngExt;

use super::verdict::verdict;
use crate::base::stats;
use crate::well::Logs;
use crate::well::faults::{Cause, Faults};

const ROWS: usize = 2000;

/// 300 m of shaly beds that come in over 0.6 m, as a tool sees them.
struct Well {
    logs: Logs,
    seed: u64,
}

impl Well {
    fn new(seed: u64) -> Self {
        let (mut rng, mut shale, mut logs) = (stats::seeded(seed, &[]), 0.5, Logs::default());
        let beds = (0..ROWS).map(|_| {
            shale = if rng.random_bool(0.03) { rng.random_range(0.2..1.0) } else { shale };
            shale
        });
        let (shale, _) = stats::rolling(&Vec::from_iter(beds), 5);
        logs.insert("DEPTH", (0..ROWS).map(|row| 1500.0 + 0.15 * row as f64).collect());
        let lines =
            [("GR", 40.0, 70.0), ("RDEP", 3.0, -1.0), ("NPHI", 0.22, 0.12), ("RHOB", 2.3, 0.05), ("CALI", 8.5, 0.2)];
        for (name, clean, slope) in lines.into_iter().chain([("DTC", 95.0, 25.0), ("DTS", 190.0, 90.0)]) {
            logs.insert(name, shale.iter().map(|own| (clean + slope * own) * rng.random_range(0.99..1.01)).collect());
        }
        Self { logs, seed }
    }

    fn changed(mut self, name: &str, rows: Range<usize>, mut change: impl FnMut(f64) -> f64) -> Self {
        let mut values = self.logs.get(name).unwrap().to_vec();
        values[rows].iter_mut().for_each(|value| *value = change(*value));
        self.logs.insert(name, values);
        self
    }

    /// With a little noise.
    fn with(self, rows: Range<usize>, levels: &[(&str, f64)]) -> Self {
        let mut rng = stats::seeded(self.seed, &[1]);
        levels.iter().fold(self, |well, (name, level)| {
            well.changed(name, rows.clone(), |_| level * rng.random_range(0.99..1.01))
        })
    }

    fn faults(&self, name: &str) -> Faults {
        verdict(&self.logs, name, &[]).faults
    }

    /// One stretch of this cause, whose edges are within a metre of those given.
    fn assert_has(&self, name: &str, cause: Cause, rows: Range<usize>) {
        let faults = self.faults(name);
        let is_near = |own: &Range<usize>| own.start.abs_diff(rows.start).max(own.end.abs_diff(rows.end)) <= 6;
        let is_it = |own: &Range<usize>| is_near(own) && faults[own.start.midpoint(own.end)] == Some(cause);
        let stretches = stats::runs(ROWS, |row| faults[row].is_some());
        assert!(matches!(&stretches[..], [only] if is_it(only)), "seed {}: {}", self.seed, self.found(name));
    }

    fn found(&self, name: &str) -> String {
        let faults = self.faults(name);
        let describe = |rows: Range<usize>| format!("{} {rows:?}", faults[rows.start].unwrap());
        Vec::from_iter(stats::runs(ROWS, |row| faults[row].is_some()).into_iter().map(describe)).join(", ")
    }
}

#[test]
fn good_logs_have_no_faults() {
    for (seed, name) in (0..30).flat_map(|seed| ["DTC", "DTS", "RHOB", "NPHI", "GR"].map(|name| (seed, name))) {
        assert_eq!(Well::new(seed).found(name), "", "seed {seed}, {name}");
    }
}

#[test]
fn steel_is_told_from_rock_that_is_as_fast() {
    let (top, middle) = (0..200, 800..1000);
    Well::new(1).with(top.clone(), &[("DTC", 57.0)]).assert_has("DTC", Cause::Casing, 0..200);
    Well::new(1).with(middle.clone(), &[("DTC", 57.0), ("NPHI", 0.42)]).assert_has("DTC", Cause::Casing, 800..1000);
    Well::new(1).with(middle.clone(), &[("DTC", 57.0)]).assert_has("DTC", Cause::Casing, 800..1000);
    let dolomite = [("DTC", 57.0), ("RHOB", 2.63), ("NPHI", 0.18), ("RDEP", 80.0)];
    let limestone = [("DTC", 57.0), ("RHOB", 2.68), ("NPHI", 0.04), ("RDEP", 200.0)];
    let by_gamma_alone = [("DTC", 57.0), ("GR", 15.0), ("RHOB", f64::NAN), ("NPHI", f64::NAN), ("RDEP", 200.0)];
    let gypsum = [("DTC", 52.6), ("RHOB", 2.35), ("NPHI", 0.55), ("RDEP", 900.0)];
    let salt = [("DTC", 67.0), ("RHOB", 2.05), ("NPHI", 0.01), ("RDEP", 900.0)];
    for rock in [&limestone[..], &dolomite, &gypsum, &salt] {
        for rows in [top.clone(), middle.clone()] {
            assert_eq!(Well::new(1).with(rows, rock).found("DTC"), "", "{rock:?}");
        }
    }
    // At the top of a run, casing can look just so.
    assert_eq!(Well::new(1).with(middle, &by_gamma_alone).found("DTC"), "");
}

#[test]
fn a_train_of_skips_is_found() {
    for seed in 0..30 {
        let (mut rng, mut is_skipping, mut skipped) = (stats::seeded(seed, &[2]), false, Vec::new());
        let well = Well::new(seed).changed("DTC", 900..1000, |value| {
            is_skipping ^= rng.random_bool(0.25);
            skipped.push(is_skipping);
            value + if is_skipping { 40.0 } else { 0.0 }
        });
        let faults = well.faults("DTC");
        let missed = (900..1000).filter(|&row| skipped[row - 900] && faults[row].is_none());
        let beyond = (0..894).chain(1006..ROWS).filter(|&row| faults[row].is_some());
        assert!(missed.count() + beyond.count() <= 3, "seed {seed}: {}", well.found("DTC"));
    }
}

#[test]
fn a_spike_goes_and_coal_gas_and_overpressure_stay() {
    Well::new(1).changed("DTC", 700..701, |value| value + 50.0).assert_has("DTC", Cause::Spike, 700..701);
    Well::new(1).changed("DTC", 700..701, |value| value - 45.0).assert_has("DTC", Cause::Spike, 700..701);
    let coal = [("DTC", 150.0), ("RHOB", 1.4), ("NPHI", 0.55), ("RDEP", 40.0)];
    assert_eq!(
        [700, 715, 730, 750].iter().fold(Well::new(1), |well, &top| well.with(top..top + 6, &coal)).found("DTC"),
        ""
    );
    assert_eq!(Well::new(1).changed("DTC", 700..900, |value| value + 35.0).found("DTC"), "");
    let gas =
        Well::new(1).with(700..900, &[("DTC", 125.0), ("DTS", 190.0), ("RHOB", 2.05), ("NPHI", 0.12), ("RDEP", 50.0)]);
    assert_eq!(gas.found("DTC") + &gas.found("DTS"), "");
}

#[test]
fn stuck_values_and_lines_go_and_a_blocked_or_coarsely_rounded_log_stays() {
    assert_eq!(Well::new(1).changed("DTC", 300..340, |_| 101.0).found("DTC"), "stuck 300..340");
    assert_eq!(Well::new(1).changed("DTC", 1990..ROWS, |_| 101.0).found("DTC"), "stuck 1990..2000");
    assert_eq!(Well::new(1).changed("DTC", 0..ROWS, |_| 101.0).found("DTC"), "stuck 0..2000");
    let mut on_line = 90.0;
    let bridged = Well::new(1).changed("DTC", 300..700, |_| {
        on_line += 0.1;
        on_line
    });
    assert_eq!(bridged.found("DTC"), "straight line 301..699");
    assert_eq!(Well::new(1).changed("DTC", 0..ROWS, |value| (value / 8.0).round() * 8.0).found("DTC"), "");
}

#[test]
fn the_muds_arrival_is_told_from_shear() {
    let slow =
        || Well::new(1).changed("DTC", 0..ROWS, |value| value + 20.0).changed("DTS", 0..ROWS, |value| value + 70.0);
    assert_eq!(slow().found("DTS"), "");
    let faults = slow().with(500..900, &[("DTS", 195.0)]).faults("DTS");
    let count = |rows: Range<usize>| faults[rows].iter().flatten().count();
    assert!(count(500..900) > 360 && count(0..494) + count(906..ROWS) == 0 && faults[750] == Some(Cause::MudArrival));
    assert!(slow().with(500..510, &[("DTS", 135.0)]).faults("DTS")[500..510].iter().all(Option::is_some));
}

#[test]
fn a_washout_hides_the_logs_that_it_has_spoilt() {
    let wide = || Well::new(1).changed("CALI", 500..600, |value| value + 5.0);
    assert_eq!(wide().found("RHOB"), "");
    let spoilt = wide().changed("RHOB", 500..600, |value| value - 0.4);
    ["RHOB", "NPHI"].into_iter().for_each(|name| spoilt.assert_has(name, Cause::Washout, 500..600));
    assert_eq!(spoilt.found("GR"), "");
}

#[test]
fn logs_above_the_headers_shoe_are_cased_unless_they_are_an_earlier_run() {
    let with_shoe = |shoe_m: f64| {
        let mut well = Well::new(1).with(0..10, &[("RDEP", f64::NAN)]);
        well.logs.site.casing_shoe = Some(shoe_m.into());
        well.found("NPHI")
    };
    assert_eq!([1514.99, 1700.0].map(with_shoe), ["casing 0..100", "casing 0..10"]);
    Well::new(1).with(0..100, &[("RDEP", 0.03)]).assert_has("RDEP", Cause::Casing, 0..100);
}

#[test]
fn any_values_in_any_order_are_judged_without_a_panic_and_the_order_changes_nothing() {
    for seed in 0..200 {
        let (mut rng, mut well) = (stats::seeded(seed, &[3]), Well::new(seed));
        for _ in 0..12 {
            let (name, top) =
                (["DTC", "DTS", "RHOB", "RDEP", "CALI"][rng.random_range(0..5)], rng.random_range(0..ROWS));
            let (base, level) = (
                (top + rng.random_range(1..300usize)).min(ROWS),
                [f64::NAN, 0.05, 2.0, 57.0, 190.0][rng.random_range(0..5)],
            );
            well = well.with(top..base, &[(name, level)]);
        }
        let rows = [1, 2, 30, ROWS][seed as usize % 4];
        let (mut downwards, mut upwards) = (Logs::default(), Logs::default());
        for name in well.logs.names() {
            downwards.insert(name, well.logs.get(name).unwrap()[..rows].to_vec());
            upwards.insert(name, well.logs.get(name).unwrap()[..rows].iter().rev().copied().collect());
        }
        let [down, up] = [downwards, upwards].map(|logs| Well { logs, seed }.faults("DTS"));
        assert!(down.iter().eq(up.iter().rev()), "seed {seed}");
    }
}
