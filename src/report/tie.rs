//! The report of a well tie: the panel, and the figures by which an interpreter checks it.

use super::page::Page;
use super::plot::{self, Axis, GREY, INK, Plot};
use super::seismic::{HEIGHT, numbers, panel, wavelet_plot};
use crate::base::stats;
use crate::base::table::{Table, figure};
use crate::seismic::tie::{Panel, Spectrum, Tie, Ties};
use crate::well::resample::interpolate;

const TOPS: &str = "#7a4b94";
const NEIGHBOURS_SHOWN: usize = 9;

/// Gives the panel as a picture of its own.
pub fn add(page: &mut Page, ties: &Ties) -> String {
    page.heading(&format!("Well tie of {}, with a {} wavelet", ties.well, ties.wavelet.kind));
    ties.ties.iter().for_each(|(name, tie)| page.answer(&headline(name, tie)));
    ties.warnings.iter().for_each(|warning| page.warning(warning));
    ties.remarks().for_each(|line| page.text(&line));
    page.table(&ties.table());
    let picture = Drawing::new(&ties.panel).picture(ties);
    page.text("The shaded band is the window of the correlation. Logs and synthetics include the shift. A filled peak is a rise in impedance.");
    page.figures([picture.clone()]);

    page.heading("Checks");
    let wavelets: Vec<_> = ties
        .panel
        .curves
        .iter()
        .filter_map(|curve| Some((&*curve.name, &ties.ties.get(&curve.name)?.wavelet)))
        .collect();
    let checks = [
        drift_plot(&ties.panel),
        shift_plot(ties),
        Some(wavelet_plot(&wavelets, ties.panel.interval_s)),
        spectra_plot(&ties.panel),
    ];
    page.figures(checks.into_iter().flatten());
    for curve in ties.panel.curves.iter().filter(|curve| curve.by_trace.len() > 1) {
        page.text(&format!(
            "The best tie of {} at each of the neighbouring traces. A sound tie changes little among them.",
            curve.name
        ));
        let mut table = Table::new(["inline", "crossline", "correlation", "shift ms", "phase deg"]);
        for own in curve.by_trace.iter().take(NEIGHBOURS_SHOWN) {
            let [inline, crossline, shift, phase] =
                [own.inline, own.crossline, own.shift_ms, own.phase_deg].map(|n| n.to_string());
            table.push([inline, crossline, figure(own.correlation), shift, phase]);
        }
        page.table(&table);
    }
    picture
}

fn headline(name: &str, tie: &Tie) -> String {
    let ([top, base], correlation) = (tie.window_s, figure(tie.correlation));
    let timing = match tie.drift_ms {
        Some(drift_ms) => {
            format!("The checkshots correct the sonic's times for a drift of {drift_ms:.0} ms; it is then")
        }
        None => "Its times come from the sonic alone; it is".into(),
    };
    format!(
        "{name} ties at {correlation} over {top:.3} to {base:.3} s. {timing} shifted {} ms and rotated {} degrees.",
        tie.shift_ms, tie.phase_deg
    )
}

/// The panel's strips, which share one axis of time.
struct Drawing<'a> {
    data: &'a Panel,
    times_s: Vec<f64>,
    span_s: [f64; 2],
    /// The amplitude that fills one lane.
    peak: f64,
}

impl<'a> Drawing<'a> {
    fn new(data: &'a Panel) -> Self {
        let samples = data.curves.first().map_or(0, |curve| curve.trace.len());
        let times_s: Vec<f64> = (0..samples).map(|sample| data.first_s + sample as f64 * data.interval_s).collect();
        let sizes = data.curves.iter().flat_map(|curve| &curve.trace).map(|value| value.abs().into());
        let span_s = [data.first_s, times_s.last().copied().unwrap_or(0.0)];
        Self { data, times_s, span_s, peak: stats::quantiles(sizes, [0.99])[0].max(1e-30) }
    }

    fn picture(&self, ties: &Ties) -> String {
        let mut plots: Vec<Plot> =
            self.logs().into_iter().chain(self.synthetics(ties)).chain(self.neighbours()).collect();
        for plot in &mut plots {
            self.data.tops.iter().for_each(|(_, time_s)| plot.line(plot.x.ends.map(|x| (x, *time_s)), TOPS, 1.0));
        }
        plots.splice(0..0, self.depth_axis());
        plots.extend(self.top_names());
        plot::side_by_side(&plots)
    }

    /// Round depths, at the times that they have.
    fn depth_axis(&self) -> Option<Plot> {
        let logged = numbers(&self.data.md_m).zip(self.times_s.iter().copied()).filter(|(md_m, _)| !md_m.is_nan());
        let (md_m, times_s): (Vec<f64>, Vec<f64>) = logged.unzip();
        let mark = |at_m: f64| (interpolate(&md_m, &times_s, at_m), format!("{at_m:.0}"));
        let marks = plot::ticks(*md_m.first()?, *md_m.last()?).into_iter().map(mark).collect();
        let depth = Axis::new("measured depth, m", [self.span_s[1], self.span_s[0]]).marked(marks);
        Some(Plot::new("", Axis::new("", [0.0, 1.0]).marked(Vec::new()), depth).sized(1.0, HEIGHT))
    }

    fn top_names(&self) -> Option<Plot> {
        let time = Axis::new("", [self.span_s[1], self.span_s[0]]).marked(Vec::new());
        let mut plot = Plot::new("Tops", Axis::new("", [0.0, 1.0]).marked(Vec::new()), time).sized(150.0, HEIGHT);
        let (line_s, mut free_from_s) = (11.0 / HEIGHT * (self.span_s[1] - self.span_s[0]), self.span_s[0]);
        for (name, time_s) in self.data.tops.iter().filter(|(_, time_s)| *time_s >= self.span_s[0]) {
            let at_s = time_s.max(free_from_s);
            plot.line([(0.0, *time_s), (0.08, at_s)], TOPS, 1.0);
            plot.label((0.06, at_s), name);
            free_from_s = at_s + line_s;
        }
        (!self.data.tops.is_empty()).then_some(plot)
    }

    fn logs(&self) -> Vec<Plot> {
        let mut plots = Vec::new();
        for (log, (title, unit)) in
            [("Vp", "m/s"), ("Density", "g/cm3"), ("Impedance", "m/s g/cm3")].into_iter().enumerate()
        {
            let x = Axis::around(unit, self.data.curves.iter().flat_map(|curve| numbers(&curve.logs[log])));
            let mut plot = panel(title, x, self.span_s, 110.0, log == 0);
            for (index, curve) in self.data.curves.iter().enumerate() {
                plot.line(numbers(&curve.logs[log]).zip(self.times_s.iter().copied()), plot::colour(index), 1.0);
                if log == 0 {
                    plot.key(&curve.name, plot::colour(index));
                }
            }
            plots.push(plot);
        }
        plots
    }

    fn synthetics(&self, ties: &Ties) -> Vec<Plot> {
        let fitted = if ties.wavelet_fitted_to_trace { " (fitted wavelet)" } else { "" };
        let mut plots = Vec::new();
        for (index, curve) in self.data.curves.iter().enumerate() {
            let Some(tie) = ties.ties.get(&curve.name) else { continue };
            let title = format!("{}: r = {:.2}{fitted}", curve.name, tie.correlation);
            let mut plot = panel(&title, lanes(6, "synthetic | trace"), self.span_s, 170.0, false);
            plot.rectangle([-2.0, 8.0], tie.window_s, "#f0e442", 0.18);
            (0..3).for_each(|lane| self.wiggle(&mut plot, lane.into(), &curve.synthetic, plot::colour(index)));
            (3..6).for_each(|lane| self.wiggle(&mut plot, lane.into(), &curve.trace, INK));
            plots.push(plot);
        }
        plots
    }

    fn neighbours(&self) -> Option<Plot> {
        let traces @ [first, .., last] = &self.data.traces[..] else { return None };
        let x = lanes(traces.len(), &format!("crosslines {} to {}", first.0, last.0));
        let mut plot = panel("Seismic around the well", x, self.span_s, 260.0, false);
        traces.iter().enumerate().for_each(|(lane, (_, trace))| self.wiggle(&mut plot, lane as f64, trace, INK));
        Some(plot)
    }

    fn wiggle(&self, plot: &mut Plot, at: f64, trace: &[f32], colour: &str) {
        // Straight lines between samples would miss where a peak's filling ends, so it is drawn finer.
        let fine = |i: usize| {
            let (sample, part) = (i / 4, (i % 4) as f64 / 4.0);
            let value =
                f64::from(trace[sample]) * (1.0 - part) + f64::from(trace[(sample + 1).min(trace.len() - 1)]) * part;
            (at + (value / self.peak).max(0.0), self.data.first_s + i as f64 / 4.0 * self.data.interval_s)
        };
        let peaks = (0..(4 * trace.len()).saturating_sub(3)).map(fine);
        plot.area([(at, self.span_s[0])].into_iter().chain(peaks).chain([(at, self.span_s[1])]), colour, 0.85);
        plot.line(trace.iter().map(|&v| at + f64::from(v) / self.peak).zip(self.times_s.iter().copied()), colour, 0.7);
    }
}

fn lanes(count: usize, label: &str) -> Axis {
    Axis::new(label, [-1.1, count as f64 + 0.1]).sparse(0)
}

fn drift_plot(data: &Panel) -> Option<String> {
    let drifts = || data.curves.iter().filter_map(|curve| curve.drift.as_ref());
    drifts().next()?;
    let x = Axis::around("checkshot less sonic, two-way ms", drifts().flat_map(|drift| drift.twt_ms.clone()));
    let y = Axis::around("measured depth, m", drifts().flat_map(|drift| drift.md_m.clone())).reversed();
    let mut plot = Plot::new("Drift, with a dot at each checkshot", x, y);
    for (index, curve) in data.curves.iter().enumerate() {
        let Some(drift) = &curve.drift else { continue };
        let points = || drift.twt_ms.iter().copied().zip(drift.md_m.iter().copied());
        plot.line(points(), plot::colour(index), 1.0);
        plot.points(points(), plot::colour(index), if drift.md_m.len() > 50 { 3.0 } else { 6.0 }, 1.0);
        plot.key(&curve.name, plot::colour(index));
    }
    Some(plot.svg())
}

fn shift_plot(ties: &Ties) -> Option<String> {
    let most_ms = f64::from(ties.panel.curves.first()?.by_shift.last()?.0);
    let title = if ties.wavelet_fitted_to_trace {
        "Correlation against shift, before fitting the wavelet"
    } else {
        "Correlation against shift"
    };
    let mut plot = Plot::new(title, Axis::new("shift, ms", [-most_ms, most_ms]), Axis::new("correlation", [-1.0, 1.0]));
    for (index, curve) in ties.panel.curves.iter().enumerate() {
        let (tie, colour) = (ties.ties.get(&curve.name)?, plot::colour(index));
        let points =
            || curve.by_shift.iter().map(|&(shift_ms, correlation)| (f64::from(shift_ms), f64::from(correlation)));
        plot.line([-most_ms, most_ms].map(|shift_ms| (shift_ms, tie.chance_correlation)), GREY, 1.0);
        plot.line(points(), colour, 1.6);
        plot.points(points().filter(|point| point.0 == tie.shift_ms), colour, 8.0, 1.0);
        plot.key(&curve.name, colour);
    }
    plot.key("by chance", GREY);
    Some(plot.svg())
}

fn spectra_plot(data: &Panel) -> Option<String> {
    let highest_hz = data.seismic_spectrum.iter().rfind(|(_, amplitude)| *amplitude > 0.03)?.0;
    let x = Axis::new("frequency, Hz", [0.0, f64::from((1.2 * highest_hz).min(data.seismic_spectrum.last()?.0))]);
    let mut plot = Plot::new("Amplitude spectra", x, Axis::new("share of the strongest", [0.0, 1.05]));
    let mut draw = |name: &str, spectrum: &Spectrum, colour| {
        plot.line(spectrum.iter().map(|&(hz, amplitude)| (hz.into(), amplitude.into())), colour, 1.6);
        plot.key(name, colour);
    };
    draw("seismic in the window", &data.seismic_spectrum, INK);
    for (index, curve) in data.curves.iter().enumerate() {
        draw(&format!("wavelet of {}", curve.name), &curve.wavelet_spectrum, plot::colour(index));
    }
    Some(plot.svg())
}
