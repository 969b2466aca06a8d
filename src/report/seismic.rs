//! The tie panel and the inverted section. Time runs down, and a peak is a rise in impedance.

use anyhow::Result;

use super::page::Page;
use super::plot::{self, Axis, DIVERGING, GREY, INK, Palette, Plot, SEQUENTIAL};
use crate::seismic::inversion::Inversion;
use crate::seismic::tie::Ties;
use crate::stats;
use crate::table::figure;

const HEIGHT: f64 = 640.0;

/// A plot whose vertical axis is two-way time; only the first of a row numbers it.
fn panel(title: &str, x: Axis, [top_s, base_s]: [f64; 2], width: f64, first: bool) -> Plot {
    let time = Axis::new(if first { "two-way time, s" } else { "" }, [base_s, top_s]);
    Plot::new(title, x.sparse((width / 45.0) as usize), if first { time } else { time.sparse(0) }).sized(width, HEIGHT)
}

fn numbers(values: &[Option<f32>]) -> impl Iterator<Item = f64> + Clone {
    values.iter().map(|value| value.map_or(f64::NAN, f64::from))
}

fn wavelet_plot(wavelets: &[(&str, &Vec<f64>)], interval_s: f64) -> String {
    let points = |wavelet: &[f64]| {
        (0..)
            .zip(wavelet)
            .map(|(k, &v)| ((f64::from(k) - (wavelet.len() / 2) as f64) * interval_s * 1e3, v))
            .collect::<Vec<_>>()
    };
    let all: Vec<(f64, f64)> = wavelets.iter().flat_map(|(_, wavelet)| points(wavelet)).collect();
    let mut plot = Plot::new(
        "Wavelet",
        Axis::around("ms", all.iter().map(|p| p.0)),
        Axis::around("seismic amplitude", all.iter().map(|p| p.1)),
    );
    wavelets
        .iter()
        .enumerate()
        .for_each(|(index, (name, wavelet))| plot.series(name, &points(wavelet), plot::colour(index)));
    plot.svg()
}

/// Gives the panel as a picture of its own.
pub fn add_tie(page: &mut Page, ties: &Ties) -> String {
    page.heading(&format!("Well tie of {}, with a {} wavelet", ties.well, ties.wavelet.kind));
    for (name, tie) in &ties.ties {
        let ([top, base], correlation) = (tie.window_s, figure(tie.correlation));
        page.answer(&format!(
            "{name} ties at {correlation} over {top:.3} to {base:.3} s, shifted {} ms and rotated {} degrees.",
            tie.shift_ms, tie.phase_deg
        ));
    }
    ties.warnings.iter().for_each(|warning| page.warning(warning));
    ties.pairs().for_each(|line| page.text(&line));
    page.table(&ties.table());

    let (data, samples) = (&ties.panel, ties.panel.curves.first().map_or(0, |curve| curve.trace.len()));
    let times = || (0..samples).map(|sample| data.first_s + sample as f64 * data.interval_s);
    let span = [data.first_s, times().next_back().unwrap_or(0.0)];
    let mut plots = Vec::new();
    for (log, (title, unit)) in
        [("Vp", "m/s"), ("Density", "g/cm3"), ("Impedance", "m/s g/cm3")].into_iter().enumerate()
    {
        let mut plot = panel(
            title,
            Axis::around(unit, data.curves.iter().flat_map(|curve| numbers(&curve.logs[log]))),
            span,
            110.0,
            log == 0,
        );
        for (index, curve) in data.curves.iter().enumerate() {
            plot.line(numbers(&curve.logs[log]).zip(times()), plot::colour(index), 1.0);
            if log == 0 {
                plot.key(&curve.name, plot::colour(index));
            }
        }
        plots.push(plot);
    }
    let peak = stats::quantiles(data.curves.iter().flat_map(|curve| &curve.trace).map(|v| v.abs().into()), [0.99])[0]
        .max(1e-30);
    let wiggle = |plot: &mut Plot, at: f64, trace: &[f32], colour: &str| {
        // Straight lines between samples would miss where a peak's filling ends, so it is drawn finer.
        let fine = |i: usize| {
            let (sample, part) = (i / 4, (i % 4) as f64 / 4.0);
            let value =
                f64::from(trace[sample]) * (1.0 - part) + f64::from(trace[(sample + 1).min(trace.len() - 1)]) * part;
            (at + (value / peak).max(0.0), data.first_s + i as f64 / 4.0 * data.interval_s)
        };
        plot.area(
            [(at, span[0])]
                .into_iter()
                .chain((0..(4 * trace.len()).saturating_sub(3)).map(fine))
                .chain([(at, span[1])]),
            colour,
            0.85,
        );
        plot.line(trace.iter().map(|&v| at + f64::from(v) / peak).zip(times()), colour, 0.7);
    };
    let lanes = |count: usize, label: &str| Axis::new(label, [-1.1, count as f64 + 0.1]).sparse(0);
    for (index, (curve, tie)) in
        data.curves.iter().filter_map(|curve| Some((curve, ties.ties.get(&curve.name)?))).enumerate()
    {
        let fitted = if ties.wavelet_fitted_to_trace { " (fitted wavelet)" } else { "" };
        let mut plot = panel(
            &format!("{}: r = {:.2}{fitted}", curve.name, tie.correlation),
            lanes(6, "synthetic | trace"),
            span,
            170.0,
            false,
        );
        plot.rectangle([-2.0, 8.0], tie.window_s, "#f0e442", 0.18);
        (0..3).for_each(|lane| wiggle(&mut plot, lane.into(), &curve.synthetic, plot::colour(index)));
        (3..6).for_each(|lane| wiggle(&mut plot, lane.into(), &curve.trace, INK));
        plots.push(plot);
    }
    if let [first, .., last] = &data.traces[..] {
        let mut plot = panel(
            "Seismic around the well",
            lanes(data.traces.len(), &format!("crosslines {} to {}", first.0, last.0)),
            span,
            260.0,
            false,
        );
        data.traces.iter().enumerate().for_each(|(lane, (_, trace))| wiggle(&mut plot, lane as f64, trace, INK));
        plots.push(plot);
    }
    let picture = plot::side_by_side(&plots);
    page.text("The shaded band is the window of the correlation. Logs and synthetics include the shift. A filled peak is a rise in impedance.");
    page.figures([
        picture.clone(),
        wavelet_plot(
            &ties.ties.iter().map(|(name, tie)| (name.as_str(), &tie.wavelet)).collect::<Vec<_>>(),
            data.interval_s,
        ),
    ]);
    picture
}

fn png(traces: &[Vec<f32>], palette: &Palette, [low, high]: [f64; 2]) -> Result<Vec<u8>> {
    let (mut bytes, samples) = (Vec::new(), traces.iter().map(Vec::len).min().unwrap_or(0));
    let mut encoder = png::Encoder::new(&mut bytes, traces.len() as u32, samples as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_compression(png::Compression::Fast);
    encoder
        .set_palette((0..=255).flat_map(|level| plot::shade(palette, f64::from(level) / 255.0)).collect::<Vec<u8>>());
    let pixels = (0..samples).flat_map(|sample| {
        traces.iter().map(move |trace| (255.0 * (f64::from(trace[sample]) - low) / (high - low)) as u8)
    });
    encoder.write_header()?.write_image_data(&pixels.collect::<Vec<u8>>())?;
    Ok(bytes)
}

/// Gives the section as a picture of its own.
pub fn add_inversion(page: &mut Page, result: &Inversion) -> Result<String> {
    let section = &result.section;
    let names = if section.axis == 0 { ["inline", "crossline"] } else { ["crossline", "inline"] };
    page.heading(&format!("Impedance inversion: {} {}", names[0], section.line));
    page.answer(&result.summary());
    result.warnings.iter().for_each(|warning| page.warning(warning));
    page.table(&result.table());

    let time = |sample: usize| result.first_s + sample as f64 * result.interval_s;
    let span = [time(0), time(section.images[0].first().map_or(1, Vec::len).saturating_sub(1) * section.sample_step)];
    let ends = [section.along.first(), section.along.last()].map(|end| f64::from(end.copied().unwrap_or(0)));
    let range =
        |image: &[Vec<f32>], shares| stats::quantiles(image.iter().flatten().step_by(7).map(|&v| v.into()), shares);
    let clip = range(&section.images[0], [0.01, 0.99]).iter().fold(1e-30, |clip: f64, v| clip.max(v.abs()));
    let [softest, hardest] = range(&section.images[1], [0.005, 0.995]);
    let looks = [
        ("Seismic", &DIVERGING, [-clip, clip]),
        ("Impedance, m/s g/cm3", &SEQUENTIAL, [softest, hardest.max(softest + 1.0)]),
        ("Residual, on the seismic's scale", &DIVERGING, [-clip, clip]),
    ];
    let mut plots = Vec::new();
    for (index, ((title, palette, limits), image)) in looks.into_iter().zip(&section.images).enumerate() {
        let mut plot = panel(title, Axis::new(names[1], [ends[0] - 0.5, ends[1] + 0.5]), span, 310.0, index == 0);
        plot.image(&png(image, palette, limits)?);
        for well in result.wells.iter().filter(|well| well.position[section.axis.min(1)] == section.line) {
            let at = f64::from(well.position[1 - section.axis.min(1)]);
            plot.line(well.window_s.map(|time_s| (at, time_s)), INK, 1.2);
            plot.label_downwards((at, well.window_s[0]), &well.well);
        }
        plots.push(plot);
        plots.extend((index < 2).then(|| plot::colour_bar(palette, limits, HEIGHT)));
    }
    let picture = plot::side_by_side(&plots);
    page.figures([picture.clone()]);

    page.heading("Match at the wells");
    let at_well = |well: &crate::seismic::inversion::WellMatch| {
        let inside = |curve: &'_ Vec<Option<f32>>| {
            numbers(curve)
                .zip((0..).map(time))
                .filter(|(_, t)| (well.window_s[0]..=well.window_s[1]).contains(t))
                .collect::<Vec<_>>()
        };
        let mut plot = panel(
            &well.well,
            Axis::around("impedance, m/s g/cm3", well.curves.iter().flat_map(inside).map(|p| p.0)),
            well.window_s,
            260.0,
            true,
        );
        for (curve, (name, colour)) in
            well.curves.iter().zip([("log", INK), ("prior", GREY), ("inverted", plot::colour(1))])
        {
            plot.line(inside(curve), colour, 1.3);
            plot.key(name, colour);
        }
        plot.svg()
    };
    page.figures(
        result
            .wells
            .iter()
            .map(at_well)
            .chain([wavelet_plot(&[("scaled at the wells", &result.wavelet)], result.interval_s)]),
    );
    Ok(picture)
}
