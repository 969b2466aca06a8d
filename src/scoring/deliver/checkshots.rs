//! A sonic set against its checkshots, in scoring and in a tie alike: wild shots, the log's error, and its drift.

use std::ops::RangeInclusive;

use super::drift::{self, Calibrated};
use super::gaussian_process::{Column, Posterior, Process, Shot, Term};
use super::shots::Shots;
use crate::base::diagnostic::hint::{CHECKSHOT_DEPTH_UNIT, CHECKSHOT_TIME};
use crate::base::diagnostic::{Context, Result, Warning, changes_numbers, ensure};
use crate::base::stats;
use crate::formats::surveys::Checkshots;
use crate::well::path::deepest_so_far;
use crate::well::resample::{self, interpolate};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

const CELL_M: f64 = 2.0;
/// A denser table has been interpolated, and says no more than this many of its rows.
const MOST_SHOTS: usize = 300;
const MOST_WILD_SHARE: f64 = 0.2;
/// The shots' time over the log's, beyond which they are in another unit or of the other way. It is judged over at
/// least this length.
const AGAINST_MEASURED: RangeInclusive<f64> = 0.7..=1.43;
const AGAINST_PREDICTED: RangeInclusive<f64> = 0.58..=1.72;
const JUDGED_OVER_M: f64 = 100.0;
/// Dispersion makes a drift of a few percent. One over this share and the least time, or over the greatest, is doubtful.
const DOUBTFUL_DRIFT: f64 = 0.06;
const DOUBTFUL_DRIFT_MS: RangeInclusive<f64> = 20.0..=100.0;

/// Evenly spaced in measured depth, from its first value to its last.
pub struct Sonic<'a> {
    pub md_m: &'a [f64],
    /// Null in its gaps.
    pub slowness_us_ft: &'a [f64],
    /// The terms of its error, which are 0 where it is measured. The band's comes first.
    pub error_us_ft: &'a [Term],
}

/// The shots that can be believed, and what they say of one sonic.
pub struct Comparison<'a> {
    shots: &'a Shots,
    md_m: &'a [f64],
    vertical_m: Vec<f64>,
    believed: Checkshots,
    process: Option<Process>,
}

impl<'a> Comparison<'a> {
    pub fn new(shots: &'a Shots, sonic: Sonic<'a>, warnings: &mut Vec<Warning>) -> Result<Self> {
        let Sonic { md_m, .. } = sonic;
        let vertical_m = shots.path.vertical_at(md_m);
        let mut comparison = Self { shots, md_m, vertical_m, believed: shots.stations.clone(), process: None };
        comparison.check_units(&sonic).context(shots.place.clone())?;
        let column = comparison.column(&sonic);
        let most_wild = (MOST_WILD_SHARE * comparison.in_log().len() as f64) as usize;
        for left_out in 0..=most_wild {
            let stations = comparison.in_log();
            let process = comparison.process_of(&column, &stations);
            let Some(wild) = process.as_ref().and_then(Process::wildest_shot).filter(|_| left_out < most_wild) else {
                comparison.process = process;
                break;
            };
            let (believed, station) = (&comparison.believed, stations[wild.index]);
            let text = format!(
                "{}: the shot at {:.1} m is left out: its two-way time is {:.0} ms {} than the others and the log imply",
                believed.lines[station],
                believed.depth_m[station],
                1e3 * wild.late_s.abs(),
                if wild.late_s > 0.0 { "later" } else { "earlier" }
            );
            warnings.push(changes_numbers!(Code::ShotLeftOut, text).at(&shots.place));
            comparison.believed = believed.without(station);
        }
        Ok(comparison)
    }

    /// The indices of the believed stations that lie in the log.
    fn in_log(&self) -> Vec<usize> {
        let (logged_m, depth_m) = (self.md_m[0]..=self.md_m[self.md_m.len() - 1], &self.believed.depth_m);
        let all: Vec<usize> = (0..depth_m.len()).filter(|&station| logged_m.contains(&depth_m[station])).collect();
        all.iter().copied().step_by(all.len().div_ceil(MOST_SHOTS).max(1)).collect()
    }

    fn check_units(&self, sonic: &Sonic) -> Result<()> {
        let Checkshots { depth_m, twt_s, .. } = &self.believed;
        let log_s = integrate_over(&self.vertical_m, sonic.slowness_us_ft);
        let [first, .., last] = self.in_log()[..] else { return Ok(()) };
        let log_at = |station: usize| interpolate(self.md_m, &log_s, depth_m[station]);
        let ratio = (twt_s[last] - twt_s[first]) / (log_at(last) - log_at(first));
        let is_predicted =
            sonic.error_us_ft.first().is_some_and(|band| stats::median(band.curve.iter().copied()) > 0.0);
        ensure!(
            depth_m[last] - depth_m[first] < JUDGED_OVER_M
                || if is_predicted { AGAINST_PREDICTED } else { AGAINST_MEASURED }.contains(&ratio),
            "the checkshots take {ratio:.2} times as long as the sonic over the same depths; check one-way against two-way \
             ({}), and feet against metres ({})",
            CHECKSHOT_TIME,
            CHECKSHOT_DEPTH_UNIT
        );
        Ok(())
    }

    /// The measured depths of the cells' boundaries.
    fn boundaries_m(&self) -> Vec<f64> {
        let cells = ((self.md_m[self.md_m.len() - 1] - self.md_m[0]) / CELL_M) as usize + 1;
        (0..=cells).map(|cell| self.md_m[0] + cell as f64 * CELL_M).collect()
    }

    fn column(&self, sonic: &Sonic) -> Column {
        let boundaries_m = self.boundaries_m();
        // A cell adds time only as far as it goes deeper than the hole has been.
        let deepest_m = deepest_so_far(&self.vertical_m);
        let by_cell = |values_us_ft: &[f64]| {
            let sums_s = integrate_over(&deepest_m, values_us_ft);
            let at_boundaries = Vec::from_iter(boundaries_m.iter().map(|&md_m| interpolate(self.md_m, &sums_s, md_m)));
            Vec::from_iter(at_boundaries.windows(2).map(|two| two[1] - two[0]))
        };
        let without_nulls =
            |values: &[f64]| Vec::from_iter(values.iter().map(|&own| if own.is_nan() { 0.0 } else { own }));
        let is_bridged = |&top_m: &f64| interpolate(self.md_m, sonic.slowness_us_ft, top_m + CELL_M / 2.0).is_nan();
        Column {
            cell_m: CELL_M,
            time_s: by_cell(&Vec::from_iter(sonic.slowness_us_ft.iter().copied().map(at_seismic_frequency))),
            error_s: sonic.error_us_ft.iter().map(|term| term.with(by_cell(&without_nulls(&term.curve)))).collect(),
            is_bridged: boundaries_m[..boundaries_m.len() - 1].iter().map(is_bridged).collect(),
        }
    }

    /// `None` with fewer than two stations, which make no interval.
    fn process_of(&self, column: &Column, stations: &[usize]) -> Option<Process> {
        let Checkshots { depth_m, twt_s, .. } = &self.believed;
        let shot =
            |&station: &usize| Shot { position: (depth_m[station] - self.md_m[0]) / CELL_M, twt_s: twt_s[station] };
        (stations.len() > 1).then(|| Process::new(column, &Vec::from_iter(stations.iter().map(shot))))
    }

    /// For each sample.
    pub fn posterior(&self) -> Option<Posterior> {
        let Posterior { factors, variance } = self.process.as_ref()?.posterior()?;
        let middles_m: Vec<f64> = self.boundaries_m()[1..].iter().map(|base_m| base_m - CELL_M / 2.0).collect();
        let at_samples =
            |by_cell: &[f64]| self.md_m.iter().map(|&md_m| interpolate(&middles_m, by_cell, md_m)).collect();
        Some(Posterior {
            factors: factors.iter().map(|term| at_samples(term)).collect(),
            variance: at_samples(&variance),
        })
    }

    /// A log on the same samples, pulled onto the shots.
    pub fn calibrate(&self, slowness_us_ft: &[f64], warnings: &mut Vec<Warning>) -> Result<Calibrated> {
        let sonic_s = integrate_over(&self.vertical_m, slowness_us_ft);
        let calibrated = drift::correct(self.md_m, &sonic_s, &self.believed).context(self.shots.place.clone())?;
        let (drift, log_at) = (&calibrated.drift, |md_m: f64| interpolate(self.md_m, &sonic_s, md_m));
        let spanned_ms = 1e3 * (log_at(drift.md_m[drift.md_m.len() - 1]) - log_at(drift.md_m[0]));
        if drift.span_ms() > (DOUBTFUL_DRIFT * spanned_ms).clamp(*DOUBTFUL_DRIFT_MS.start(), *DOUBTFUL_DRIFT_MS.end()) {
            let text = format!(
                "the sonic drifts {:.0} ms from these checkshots in {spanned_ms:.0} ms of two-way time, which is more than \
                 dispersion explains; check both",
                drift.span_ms()
            );
            warnings.push(changes_numbers!(Code::Drift, text).at(&self.shots.place));
        }
        Ok(calibrated)
    }
}

/// Two-way time from the first sample.
fn integrate_over(vertical_m: &[f64], slowness_us_ft: &[f64]) -> Vec<f64> {
    let bridged = resample::bridged(slowness_us_ft).unwrap_or_default();
    drift::integrate(vertical_m, &Vec::from_iter(bridged.iter().map(|own| SLOWNESS_TIMES_VELOCITY / own)))
}

/// Attenuation makes seismic waves slower than sonic ones, by ln(f2 / f1) / (pi Q). Q is Li's, which grows with the
/// velocity, and is held to its value in consolidated rock.
fn at_seismic_frequency(slowness_us_ft: f64) -> f64 {
    const SONIC_OVER_SEISMIC_HZ: f64 = 12_000.0 / 30.0;
    const LEAST_QUALITY: f64 = 127.0;
    let quality = 14.0 * (SLOWNESS_TIMES_VELOCITY / slowness_us_ft / 1e3).powf(2.2);
    slowness_us_ft * (1.0 + SONIC_OVER_SEISMIC_HZ.ln() / (std::f64::consts::PI * quality.max(LEAST_QUALITY)))
}
