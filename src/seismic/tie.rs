//! The well tie: a synthetic seismogram matched to nearby traces by one bulk shift and one phase rotation.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::elastic::Elastic;
use super::signal::{convolve, rms, rotate};
use super::wavelet::{self, WaveletKind, WaveletSpec};
use crate::evaluation::nullable;
use crate::formats::segy::Segy;
use crate::table::{Table, figure};
use crate::{files, stats};

pub const FILE: &str = "tie.json";
pub const ENTRIES: [&str; 5] = [FILE, "time_depth.csv", "synthetic.sgy", "tie.svg", "report.html"];
/// Kept between the window and the ends of the logs, where the synthetic lacks its neighbours.
const EDGE_S: f64 = 0.016;
const MIN_SAMPLES: usize = 16;
/// Traces drawn on each side of the well's.
const PANEL_TRACES: u32 = 6;

/// The bounds of the search.
#[derive(Clone, Debug)]
pub struct Search {
    /// The largest bulk shift to try
    pub max_shift_ms: u16,
    /// The largest phase rotation to try
    pub max_phase_deg: u8,
    /// How many traces around the well's to try, each way
    pub radius: u8,
    /// The two-way times to correlate; empty for where all sonics and the density are logged
    pub window_s: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ties {
    pub format_version: u32,
    pub well: String,
    pub wavelet: WaveletSpec,
    /// True for a least-squares wavelet, whose correlation is inflated.
    pub wavelet_fitted_to_trace: bool,
    pub ties: BTreeMap<String, Tie>,
    /// Between each pair of synthetics, before any shift or rotation.
    pub synthetic_correlations: Vec<Pair>,
    pub warnings: Vec<String>,
    pub panel: Panel,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tie {
    pub correlation: f64,
    /// Positive moves the synthetic later.
    pub shift_ms: f64,
    pub phase_deg: f64,
    pub window_s: [f64; 2],
    pub inline: i32,
    pub crossline: i32,
    /// What the same search finds for the synthetic played backwards: a tie must clearly beat this.
    pub chance_correlation: f64,
    pub drift_ms: Option<f64>,
    /// Shares of the window.
    pub gardner_density: f64,
    pub bridged_sonic: f64,
    /// With its phase, in seismic amplitude.
    pub wavelet: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pair {
    pub a: String,
    pub b: String,
    #[serde(deserialize_with = "nullable::one")]
    pub correlation: f64,
}

/// What the tie's picture shows, on the seismic's samples.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Panel {
    pub first_s: f64,
    pub interval_s: f64,
    /// By crossline.
    pub traces: Vec<(i32, Vec<f32>)>,
    pub curves: Vec<PanelCurve>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PanelCurve {
    pub name: String,
    /// Velocity, density and impedance.
    pub logs: [Vec<Option<f32>>; 3],
    pub synthetic: Vec<f32>,
    pub trace: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Match {
    correlation: f64,
    shift_ms: i32,
    phase_deg: i32,
    /// Among the candidates.
    trace: usize,
}

/// Traces within `radius` lines of `centre`, nearest first.
pub fn neighbours(seismic: &Segy, centre: usize, radius: [u32; 2]) -> Vec<usize> {
    let here = seismic.positions[centre];
    let away = |trace: usize, axis: usize| seismic.positions[trace][axis].abs_diff(here[axis]);
    let all = || 0..seismic.positions.len();
    let steps = [0, 1].map(|axis| all().map(|trace| away(trace, axis)).filter(|d| *d > 0).min().unwrap_or(1));
    let mut near: Vec<usize> =
        all().filter(|&trace| (0..2).all(|axis| away(trace, axis) / steps[axis] <= radius[axis])).collect();
    near.sort_by_key(|&trace| away(trace, 0) / steps[0] + away(trace, 1) / steps[1]);
    near
}

/// The best shift, phase and trace. `synthetic` gives the zero-phase synthetic at a shift.
fn best_match(
    synthetic: &(dyn Fn(i32) -> Vec<f64> + Sync),
    traces: &[Vec<f64>],
    window: &Range<usize>,
    search: &Search,
) -> Option<Match> {
    let centred = |signal: &[f64]| {
        let mean = stats::mean(signal[window.clone()].iter().copied());
        signal[window.clone()].iter().map(|v| v - mean).collect::<Vec<f64>>()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (traces, phases, shifts) = (
        traces.iter().map(|t| centred(t)).collect::<Vec<_>>(),
        i32::from(search.max_phase_deg),
        i32::from(search.max_shift_ms),
    );
    // Of equal matches the first stands: the nearest trace.
    let better = |a: Match, b: Match| if b.correlation > a.correlation + 1e-9 { b } else { a };
    let at_shift = |shift_ms: i32| {
        // Any rotation is a mix of the synthetic and its quarter turn.
        let zero = synthetic(shift_ms);
        let (s, q) = (centred(&zero), centred(&rotate(&zero, 90.0)));
        let (ss, sq, qq) = (dot(&s, &s), dot(&s, &q), dot(&q, &q));
        let of_trace = |(trace, d): (usize, &Vec<f64>)| {
            let (ds, dq, dd) = (dot(d, &s), dot(d, &q), dot(d, d));
            (-phases..=phases).map(move |phase_deg| {
                let (sin, cos) = f64::from(phase_deg).to_radians().sin_cos();
                let correlation =
                    (cos * ds + sin * dq) / (dd * (cos * cos * ss + 2.0 * sin * cos * sq + sin * sin * qq)).sqrt();
                Match { correlation, shift_ms, phase_deg, trace }
            })
        };
        traces.iter().enumerate().flat_map(of_trace).filter(|found| found.correlation.is_finite()).reduce(better)
    };
    (-shifts..=shifts).into_par_iter().filter_map(at_shift).collect::<Vec<_>>().into_iter().reduce(better)
}

/// The samples between two times.
pub fn samples_in(seismic: &Segy, [top_s, base_s]: [f64; 2]) -> Range<usize> {
    let index = |time_s: f64| (time_s - seismic.delay_s) / seismic.interval_s;
    let end = ((index(base_s) + 1.0 + 1e-6).max(0.0) as usize).min(seismic.samples);
    ((index(top_s) - 1e-6).ceil().max(0.0) as usize).min(end)..end
}

fn choose_window(wells: &[Elastic], seismic: &Segy, search: &Search) -> Result<Range<usize>> {
    let shared = |span: &dyn Fn(&Elastic) -> [f64; 2]| {
        wells.iter().map(span).fold([f64::MIN, f64::MAX], |a, b| [a[0].max(b[0]), a[1].min(b[1])])
    };
    let logged = shared(&|well| [well.twt_s[0], well.twt_s[well.twt_s.len() - 1]]);
    let wanted = match (&search.window_s[..], shared(&Elastic::trusted_s)) {
        ([], [top, base]) => [top + EDGE_S, base - EDGE_S],
        (&[top, base], _) => [top.max(logged[0]), base.min(logged[1])],
        _ => anyhow::bail!("--window-s takes two times, such as 2.7,3.3"),
    };
    let window = samples_in(seismic, wanted);
    ensure!(
        window.len() >= MIN_SAMPLES,
        "too little to tie: the logs span {:.3} to {:.3} s, the seismic {:.3} to {:.3} s, and the window (in seconds) has {} samples",
        logged[0],
        logged[1],
        seismic.delay_s,
        seismic.time_s(seismic.samples - 1),
        window.len()
    );
    Ok(window)
}

/// Ties each of one well's sonic curves, in one window and with one wavelet, and writes the synthetics and the
/// time-depth table.
pub fn run(
    well: &str,
    curves: &[Elastic],
    seismic: &Segy,
    centre: usize,
    spec: &WaveletSpec,
    search: &Search,
    out: &Path,
) -> Result<Ties> {
    let window = choose_window(curves, seismic, search)?;
    let near = neighbours(seismic, centre, [search.radius.into(); 2]);
    let traces: Vec<Vec<f64>> = near.iter().map(|&trace| seismic.trace(trace)).collect::<Result<_>>()?;
    let live: Vec<&[f64]> =
        traces.iter().map(|trace| &trace[window.clone()]).filter(|trace| trace.iter().all(|v| v.is_finite())).collect();
    let (zero_phase, spec) =
        spec.build(&live, seismic.interval_s).with_context(|| seismic.path.display().to_string())?;
    let fitted = spec.kind == WaveletKind::LeastSquares;
    let margin = (0.1 / seismic.interval_s) as usize;
    let shown = window.start.saturating_sub(margin)..(window.end + margin).min(seismic.samples);
    let cut = |signal: &[f64]| {
        signal[shown.clone()].iter().map(|&v| if v.is_finite() { v as f32 } else { 0.0 }).collect::<Vec<f32>>()
    };
    let window_s = [window.start, window.end - 1].map(|sample| (seismic.time_s(sample) * 1e6).round() / 1e6);

    let (mut ties, mut panel_curves, mut synthetics) = (BTreeMap::new(), Vec::new(), seismic.output_headers());
    for curve in curves {
        let at = |shift_ms: i32| convolve(&curve.reflectivity(seismic, f64::from(shift_ms) / 1e3), &zero_phase);
        let backwards = |shift_ms: i32| {
            let mut synthetic = at(shift_ms);
            synthetic[window.clone()].reverse();
            synthetic
        };
        let found = best_match(&at, &traces, &window, search)
            .with_context(|| format!("{} gives no reflection in the window", curve.curve))?;
        let (shift_s, trace) = (f64::from(found.shift_ms) / 1e3, &traces[found.trace]);
        let reflectivity = curve.reflectivity(seismic, shift_s);
        let shape = if fitted {
            wavelet::fit_to_trace(&reflectivity, trace, window.clone(), zero_phase.len())
        } else {
            rotate(&zero_phase, found.phase_deg.into())
        };
        let unscaled =
            if fitted { convolve(&reflectivity, &shape) } else { rotate(&at(found.shift_ms), found.phase_deg.into()) };
        let scale = rms(&trace[window.clone()]) / rms(&unscaled[window.clone()]);
        let [wavelet, synthetic] =
            [shape, unscaled].map(|signal| signal.into_iter().map(|v| v * scale).collect::<Vec<f64>>());
        let share = |flags: &[bool]| {
            stats::mean(
                curve.in_time(&flags.iter().map(|&f| f.into()).collect::<Vec<_>>(), seismic, 0.0)[window.clone()]
                    .to_vec(),
            )
        };
        let [inline, crossline] = seismic.positions[near[found.trace]];
        let tie = Tie {
            correlation: stats::pearson(&synthetic[window.clone()], &trace[window.clone()]),
            shift_ms: found.shift_ms.into(),
            phase_deg: found.phase_deg.into(),
            chance_correlation: best_match(&backwards, &traces, &window, search)
                .map_or(0.0, |chance| chance.correlation),
            drift_ms: curve.drift_s.map(|drift_s| 1e3 * drift_s),
            gardner_density: share(&curve.gardner),
            bridged_sonic: share(&curve.bridged),
            window_s,
            inline,
            crossline,
            wavelet,
        };
        ties.insert(curve.curve.clone(), tie);
        seismic.encode(
            &seismic.read_raw(near[found.trace]..near[found.trace] + 1)?,
            synthetic.iter().map(|&v| v as f32),
            &mut synthetics,
        );
        let in_time = |values: &[f64]| {
            curve.in_time(values, seismic, shift_s)[shown.clone()]
                .iter()
                .map(|&v| (!v.is_nan()).then_some(v as f32))
                .collect()
        };
        let logs = [in_time(&curve.vp_m_s), in_time(&curve.density), in_time(&curve.impedance())];
        panel_curves.push(PanelCurve {
            name: curve.curve.clone(),
            logs,
            synthetic: cut(&synthetic),
            trace: cut(trace),
        });
    }

    let plain: Vec<Vec<f64>> = curves
        .iter()
        .map(|curve| convolve(&curve.reflectivity(seismic, 0.0), &zero_phase)[window.clone()].to_vec())
        .collect();
    let pair = |(a, b): (usize, usize)| Pair {
        a: curves[a].curve.clone(),
        b: curves[b].curve.clone(),
        correlation: stats::pearson(&plain[a], &plain[b]),
    };
    let synthetic_correlations =
        (0..curves.len()).flat_map(|a| (a + 1..curves.len()).map(move |b| (a, b))).map(pair).collect();
    let along = neighbours(seismic, centre, [0, PANEL_TRACES])
        .into_iter()
        .map(|trace| Ok((seismic.positions[trace][1], cut(&seismic.trace(trace)?))));
    let mut panel = Panel {
        first_s: seismic.time_s(shown.start),
        interval_s: seismic.interval_s,
        traces: along.collect::<Result<_>>()?,
        curves: panel_curves,
    };
    panel.traces.sort_by_key(|trace| trace.0);
    let warnings = ties
        .iter()
        .flat_map(|(name, tie)| tie.warnings(search, fitted).into_iter().map(move |text| format!("{name}: {text}")))
        .collect();
    let result = Ties {
        format_version: super::FORMAT_VERSION,
        well: well.into(),
        wavelet: spec,
        wavelet_fitted_to_trace: fitted,
        ties,
        synthetic_correlations,
        warnings,
        panel,
    };
    files::write(&out.join("synthetic.sgy"), synthetics)?;
    crate::formats::write_csv(&out.join("time_depth.csv"), &time_depth_table(curves, &result))?;
    Ok(result)
}

fn time_depth_table(curves: &[Elastic], result: &Ties) -> Table {
    let mut table = Table::new([
        "curve",
        "md_m",
        "twt_s",
        "tied_twt_s",
        "vp_m_s",
        "density_g_cm3",
        "gardner_density",
        "bridged_sonic",
    ]);
    for curve in curves {
        let shift_s = result.ties[&curve.curve].shift_ms / 1e3;
        for (i, twt_s) in curve.twt_s.iter().enumerate() {
            let numbers = [
                format!("{:.4}", curve.md_m[i]),
                format!("{twt_s:.6}"),
                format!("{:.6}", twt_s + shift_s),
                format!("{:.1}", curve.vp_m_s[i]),
                format!("{:.4}", curve.density[i]),
            ];
            table.push(
                [curve.curve.clone()]
                    .into_iter()
                    .chain(numbers)
                    .chain([curve.gardner[i], curve.bridged[i]].map(|flag| u8::from(flag).to_string())),
            );
        }
    }
    table
}

impl Tie {
    fn warnings(&self, search: &Search, fitted: bool) -> Vec<String> {
        let checks = [
            (fitted, "the wavelet was fitted to this trace, so the correlation is inflated".into()),
            (
                self.correlation < self.chance_correlation + 0.15,
                format!(
                    "the tie is little better than chance ({:.2}); do not trust its shift or phase",
                    self.chance_correlation
                ),
            ),
            (
                search.max_shift_ms > 0 && self.shift_ms.abs() == f64::from(search.max_shift_ms),
                "the shift is at the limit of the search (--max-shift-ms)".into(),
            ),
            (
                (1..180).contains(&search.max_phase_deg) && self.phase_deg.abs() == f64::from(search.max_phase_deg),
                "the phase is at the limit of the search (--max-phase-deg)".into(),
            ),
            (
                self.gardner_density > 0.005,
                format!("density is Gardner's estimate in {:.0} % of the window", 100.0 * self.gardner_density),
            ),
            (
                self.bridged_sonic > 0.005,
                format!(
                    "the sonic is missing or stuck, and was bridged, in {:.0} % of the window",
                    100.0 * self.bridged_sonic
                ),
            ),
        ];
        checks.into_iter().filter(|check| check.0).map(|check| check.1).collect()
    }
}

impl Ties {
    pub fn table(&self) -> Table {
        let correlation = if self.wavelet_fitted_to_trace { "correlation (fitted wavelet)" } else { "correlation" };
        let mut table =
            Table::new(["sonic", correlation, "by chance", "shift ms", "phase deg", "window s", "inline", "crossline"]);
        for (name, tie) in &self.ties {
            let window = format!("{:.3}-{:.3}", tie.window_s[0], tie.window_s[1]);
            table.push([
                name.clone(),
                figure(tie.correlation),
                figure(tie.chance_correlation),
                tie.shift_ms.to_string(),
                tie.phase_deg.to_string(),
                window,
                tie.inline.to_string(),
                tie.crossline.to_string(),
            ]);
        }
        table
    }

    pub fn pairs(&self) -> impl Iterator<Item = String> {
        self.synthetic_correlations.iter().map(|pair| {
            format!("The synthetics of {} and {} correlate at {}.", pair.a, pair.b, figure(pair.correlation))
        })
    }
}
