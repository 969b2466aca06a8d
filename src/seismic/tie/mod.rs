//! The well tie: a synthetic seismogram matched to nearby traces by one bulk shift and one phase rotation.

mod result;
mod search;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use super::elastic::Elastic;
use super::route::Route;
use super::signal::{self, convolve, rms, rotate};
use super::wavelet::{self, WaveletKind, WaveletSpec};
use crate::base::diagnostic::{Context, Message, Placed, Result, Warning, changes_numbers, ensure, message};
use crate::base::table::Table;
use crate::base::{files, stats};
use crate::formats::segy::Segy;
use crate::seismic::options::Search;
use crate::well::{Top, resample};
pub use result::{Neighbour, Pair, Panel, PanelCurve, Spectrum, Tie, Ties};
use search::{Match, best_match, neighbours};

pub const FILE: &str = "tie.json";
pub const FORMAT_VERSION: u32 = 3;
/// Kept between the window and the ends of the logs, where the synthetic lacks its neighbours.
const EDGE_S: f64 = 0.016;
const MIN_SAMPLES: usize = 16;
/// Traces drawn on each side of the well's.
const PANEL_TRACES: u32 = 6;

/// The correlation is drawn at least this far to each side, to show the next cycle too.
const SHOWN_SHIFT_MS: i32 = 60;
/// A spectrum's points are this far apart, and each is the RMS over that band.
const SPECTRUM_STEP_HZ: f64 = 3.0;

pub struct TiedWell {
    pub name: String,
    /// One for each sonic curve.
    pub curves: Vec<Elastic>,
    pub tops: Vec<Top>,
    /// The trace at its head.
    pub trace: usize,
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
    let wanted = match (search.window_s, shared(&Elastic::trusted_s)) {
        (None, [top, base]) => [top + EDGE_S, base - EDGE_S],
        (Some([top, base]), _) => [top.max(logged[0]), base.min(logged[1])],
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

/// What the ties of one well's curves share.
struct Setting<'a> {
    seismic: &'a Segy,
    search: &'a Search,
    route: Route<'a>,
    window: Range<usize>,
    /// The samples that the panel shows.
    shown: Range<usize>,
    /// The traces that are tried as the wellhead, and the seismic along the well from each.
    heads: Vec<usize>,
    traces: Vec<Vec<f64>>,
    zero_phase: Vec<f64>,
    is_fitted: bool,
}

/// The tie of one curve.
struct Tied {
    tie: Tie,
    panel: PanelCurve,
    head: usize,
    synthetic: Vec<f64>,
}

/// Ties each of one well's sonic curves, in one window and with one wavelet, and writes the synthetics and the
/// time-depth table.
pub fn run(
    well: &TiedWell,
    seismic: &Segy,
    spec: &WaveletSpec,
    search: &Search,
    out: &Path,
    warnings: &mut Vec<Warning>,
) -> Result<Ties> {
    let window = choose_window(&well.curves, seismic, search)?;
    let heads = neighbours(seismic, well.trace, [search.radius.into(); 2]);
    let mut beside = neighbours(seismic, well.trace, [0, PANEL_TRACES]);
    beside.sort_by_key(|&trace| seismic.positions[trace][1]);
    let route = match search.fixed_position {
        true => Route::vertical(seismic),
        false => Route::along(seismic, &well.curves[0], &[&heads[..], &beside].concat(), window.clone())?,
    };
    let traces: Vec<Vec<f64>> = heads.iter().map(|&head| route.trace(head)).collect::<Result<_>>()?;
    let live: Vec<&[f64]> =
        traces.iter().map(|trace| &trace[window.clone()]).filter(|trace| trace.iter().all(|v| v.is_finite())).collect();
    let (zero_phase, spec) = spec.build(&live, seismic.interval_s).at(seismic.path.display())?;
    let seismic_spectrum = spectrum(&live, seismic.interval_s);
    let margin = (0.1 / seismic.interval_s) as usize;
    let shown = window.start.saturating_sub(margin)..(window.end + margin).min(seismic.samples);
    let is_fitted = spec.kind == WaveletKind::LeastSquares;
    let setting = Setting { seismic, search, route, window, shown, heads, traces, zero_phase, is_fitted };

    let (mut ties, mut panel_curves, mut synthetics) = (BTreeMap::new(), Vec::new(), seismic.output_headers());
    for curve in &well.curves {
        let Tied { tie, panel, head, synthetic } = setting.tie(curve)?;
        seismic.encode(&seismic.read_raw(head..head + 1)?, synthetic.iter().map(|&v| v as f32), &mut synthetics);
        ties.insert(curve.curve.clone(), tie);
        panel_curves.push(panel);
    }
    let first = &well.curves[0];
    let shift_s = ties[&first.curve].shift_ms / 1e3;
    let shown_trace = |&head: &usize| Ok((seismic.positions[head][1], setting.cut(&setting.route.trace(head)?)));
    let panel = Panel {
        first_s: seismic.time_s(setting.shown.start),
        interval_s: seismic.interval_s,
        traces: beside.iter().map(shown_trace).collect::<Result<_>>()?,
        curves: panel_curves,
        md_m: setting.in_time(first, &first.md_m, shift_s),
        tops: tops_in_time(&well.tops, first, shift_s),
        seismic_spectrum,
    };
    let mut doubts = setting.route.warnings.clone();
    for (name, tie) in &ties {
        doubts.extend(tie.warnings(search, is_fitted).into_iter().map(|text| message!("{name}: {}", text)));
    }
    warnings.extend(doubts.iter().map(|text| changes_numbers!(Code::Tie, text)));
    let result = Ties {
        format_version: FORMAT_VERSION,
        well: well.name.clone(),
        wavelet: spec,
        wavelet_fitted_to_trace: is_fitted,
        ties,
        synthetic_correlations: setting.pairs(&well.curves),
        warnings: doubts.iter().map(Message::with_flags).collect(),
        panel,
    };
    files::write(&out.join("synthetic.sgy"), synthetics)?;
    crate::formats::write_csv(&out.join("time_depth.csv"), &time_depth_table(&well.curves, &result))?;
    Ok(result)
}

impl Setting<'_> {
    /// The zero-phase synthetic, so much later.
    fn synthetic(&self, curve: &Elastic, shift_ms: i32) -> Vec<f64> {
        convolve(&curve.reflectivity(self.seismic, f64::from(shift_ms) / 1e3), &self.zero_phase)
    }

    fn correlation(&self, a: &[f64], b: &[f64]) -> f64 {
        stats::pearson(&a[self.window.clone()], &b[self.window.clone()])
    }

    fn cut(&self, signal: &[f64]) -> Vec<f32> {
        signal[self.shown.clone()].iter().map(|&v| if v.is_finite() { v as f32 } else { 0.0 }).collect()
    }

    /// One value per log sample, on the samples that are shown.
    fn in_time(&self, curve: &Elastic, values: &[f64], shift_s: f64) -> Vec<Option<f32>> {
        let all = curve.in_time(values, self.seismic, shift_s);
        all[self.shown.clone()].iter().map(|&v| (!v.is_nan()).then_some(v as f32)).collect()
    }

    /// The share of the window in which the log has this flag.
    fn share(&self, curve: &Elastic, flags: &[bool]) -> f64 {
        let flags: Vec<f64> = flags.iter().map(|&flag| flag.into()).collect();
        stats::mean(curve.in_time(&flags, self.seismic, 0.0)[self.window.clone()].iter().copied())
    }

    fn tie(&self, curve: &Elastic) -> Result<Tied> {
        let Self { seismic, search, window, .. } = self;
        let most_ms = i32::from(search.max_shift_ms);
        let forwards: Vec<Vec<f64>> = (-most_ms..=most_ms).map(|shift_ms| self.synthetic(curve, shift_ms)).collect();
        let at = |shift_ms: i32| forwards[(shift_ms + most_ms) as usize].clone();
        let backwards = |shift_ms: i32| {
            let mut synthetic = at(shift_ms);
            synthetic[window.clone()].reverse();
            synthetic
        };
        let found = best_match(&at, &self.traces, window, search)
            .with_context(|| format!("{} gives no reflection in the window", curve.curve))?;
        let (shift_s, trace, head) =
            (f64::from(found.shift_ms) / 1e3, &self.traces[found.trace], self.heads[found.trace]);
        let (shape, unscaled) = if self.is_fitted {
            let reflectivity = curve.reflectivity(seismic, shift_s);
            let shape = wavelet::fit_to_trace(&reflectivity, trace, window.clone(), self.zero_phase.len());
            let synthetic = convolve(&reflectivity, &shape);
            (shape, synthetic)
        } else {
            (rotate(&self.zero_phase, found.phase_deg.into()), rotate(&at(found.shift_ms), found.phase_deg.into()))
        };
        let scale = rms(&trace[window.clone()]) / rms(&unscaled[window.clone()]);
        let [wavelet, synthetic] =
            [shape, unscaled].map(|signal| Vec::from_iter(signal.into_iter().map(|v| v * scale)));
        let panel = PanelCurve {
            name: curve.curve.clone(),
            logs: [&curve.vp_m_s, &curve.density, &curve.impedance()].map(|log| self.in_time(curve, log, shift_s)),
            synthetic: self.cut(&synthetic),
            trace: self.cut(trace),
            drift: curve.drift.clone(),
            wavelet_spectrum: spectrum(&[&wavelet], seismic.interval_s),
            by_shift: self.by_shift(curve, found),
            by_trace: self.by_trace(&at),
        };
        let [inline, crossline] = seismic.positions[head];
        let tie = Tie {
            correlation: self.correlation(&synthetic, trace),
            shift_ms: found.shift_ms.into(),
            phase_deg: found.phase_deg.into(),
            chance_correlation: best_match(&backwards, &self.traces, window, search)
                .map_or(0.0, |chance| chance.correlation),
            drift_ms: curve.drift.as_ref().map(|drift| drift.span_ms()),
            path: self.route.reach(head, window),
            gardner_density: self.share(curve, &curve.gardner),
            bridged_sonic: self.share(curve, &curve.bridged),
            window_s: [window.start, window.end - 1].map(|sample| (seismic.time_s(sample) * 1e6).round() / 1e6),
            inline,
            crossline,
            used: curve.used.clone(),
            wavelet,
        };
        Ok(Tied { tie, panel, head, synthetic })
    }

    fn by_shift(&self, curve: &Elastic, found: Match) -> Vec<(i32, f32)> {
        let most_ms = SHOWN_SHIFT_MS.max(self.search.max_shift_ms.into());
        let point = |shift_ms: i32| {
            let synthetic = rotate(&self.synthetic(curve, shift_ms), found.phase_deg.into());
            (shift_ms, self.correlation(&synthetic, &self.traces[found.trace]) as f32)
        };
        (-most_ms..=most_ms).map(point).filter(|(_, correlation)| correlation.is_finite()).collect()
    }

    /// The best first.
    fn by_trace(&self, synthetic: &(dyn Fn(i32) -> Vec<f64> + Sync)) -> Vec<Neighbour> {
        let neighbour = |(&head, trace): (&usize, &Vec<f64>)| {
            let Match { correlation, shift_ms, phase_deg, .. } =
                best_match(synthetic, std::slice::from_ref(trace), &self.window, self.search)?;
            let [inline, crossline] = self.seismic.positions[head];
            Some(Neighbour { inline, crossline, correlation, shift_ms, phase_deg })
        };
        let mut all: Vec<Neighbour> = self.heads.iter().zip(&self.traces).filter_map(neighbour).collect();
        all.sort_by(|a, b| b.correlation.total_cmp(&a.correlation));
        all
    }

    fn pairs(&self, curves: &[Elastic]) -> Vec<Pair> {
        let plain: Vec<Vec<f64>> = curves.iter().map(|curve| self.synthetic(curve, 0)).collect();
        let pair = |(a, b): (usize, usize)| Pair {
            a: curves[a].curve.clone(),
            b: curves[b].curve.clone(),
            correlation: self.correlation(&plain[a], &plain[b]),
        };
        (0..curves.len()).flat_map(|a| (a + 1..curves.len()).map(move |b| (a, b))).map(pair).collect()
    }
}

/// Those that lie in the log.
fn tops_in_time(tops: &[Top], curve: &Elastic, shift_s: f64) -> Vec<(String, f64)> {
    let logged_m = curve.md_m[0]..=curve.md_m[curve.md_m.len() - 1];
    let in_time =
        |top: &Top| (top.formation.clone(), resample::interpolate(&curve.md_m, &curve.twt_s, top.depth_m) + shift_s);
    tops.iter().filter(|top| logged_m.contains(&top.depth_m)).map(in_time).collect()
}

/// Of the signals' mean power.
fn spectrum(signals: &[&[f64]], interval_s: f64) -> Spectrum {
    let len = signals.iter().map(|signal| signal.len()).max().unwrap_or(0).max(4096).next_power_of_two();
    let mut power = vec![0.0; len / 2 + 1];
    for signal in signals {
        power.iter_mut().zip(signal::spectrum(signal, len)).for_each(|(sum, value)| *sum += value.norm_sqr());
    }
    let bin_hz = 1.0 / (len as f64 * interval_s);
    let per_point = ((SPECTRUM_STEP_HZ / bin_hz) as usize).max(1);
    let amplitudes: Vec<f64> = power.chunks(per_point).map(|band| stats::mean(band.iter().copied()).sqrt()).collect();
    let strongest = amplitudes.iter().fold(f64::MIN_POSITIVE, |most, own| own.max(most));
    let point = |(index, own): (usize, &f64)| {
        (((index as f64 + 0.5) * per_point as f64 * bin_hz) as f32, (own / strongest) as f32)
    };
    amplitudes.iter().enumerate().map(point).filter(|(_, amplitude)| amplitude.is_finite()).collect()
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
        "tvd_m",
        "logged_vp_m_s",
    ]);
    for curve in curves {
        let shift_s = result.ties[&curve.curve].shift_ms / 1e3;
        for (i, twt_s) in curve.twt_s.iter().enumerate() {
            table.push([
                curve.curve.clone(),
                format!("{:.4}", curve.md_m[i]),
                format!("{twt_s:.6}"),
                format!("{:.6}", twt_s + shift_s),
                format!("{:.1}", curve.calibrated_vp_m_s[i]),
                format!("{:.4}", curve.density[i]),
                u8::from(curve.gardner[i]).to_string(),
                u8::from(curve.bridged[i]).to_string(),
                format!("{:.4}", curve.vertical_m[i]),
                format!("{:.1}", curve.vp_m_s[i]),
            ]);
        }
    }
    table
}
