//! The report of an inversion: its section, and its match at the wells.

use std::ops::Range;

use super::page::Page;
use super::plot::{self, Axis, DIVERGING, GREY, INK, Palette, SEQUENTIAL};
use super::seismic::{HEIGHT, numbers, panel, wavelet_plot};
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::seismic::inversion::Inversion;

/// Edges whose amplitude is under this share of the strong parts' hold no data, or only noise.
const QUIET_SHARE: f32 = 0.15;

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

/// The traces and the samples of a section, without the dead or muted ones around its edges.
fn extent_of_data(traces: &[Vec<f32>]) -> [Range<usize>; 2] {
    let (mut by_trace, mut by_sample) = (vec![0.0; traces.len()], vec![0.0; traces.first().map_or(0, Vec::len)]);
    for (own, trace) in by_trace.iter_mut().zip(traces) {
        for (sum, value) in by_sample.iter_mut().zip(trace) {
            *sum += value.abs();
            *own += value.abs();
        }
    }
    [by_trace, by_sample].map(|sums: Vec<f32>| {
        let least = QUIET_SHARE * stats::quantiles(sums.iter().map(|&sum| sum.into()), [0.95])[0] as f32;
        let is_live = |sum: &f32| *sum > least;
        sums.iter().position(is_live).unwrap_or(0)..sums.iter().rposition(is_live).map_or(sums.len(), |last| last + 1)
    })
}

/// Gives the section as a picture of its own.
pub fn add(page: &mut Page, result: &Inversion) -> Result<String> {
    let section = &result.section;
    let names = if section.axis == 0 { ["inline", "crossline"] } else { ["crossline", "inline"] };
    page.heading(&format!("Impedance inversion: {} {}", names[0], section.line));
    page.answer(&result.summary());
    result.warnings.iter().for_each(|warning| page.warning(warning));
    page.table(&result.table());

    let time = |sample: usize| result.first_s + sample as f64 * result.interval_s;
    let [traces, samples] = extent_of_data(&section.images[0]);
    let span = [samples.start, samples.end.max(samples.start + 2) - 1].map(|sample| time(sample * section.sample_step));
    let along = section.along.get(traces.clone()).unwrap_or_default();
    let ends = [along.first(), along.last()].map(|end| f64::from(end.copied().unwrap_or(0)));
    let images = section.images.each_ref().map(|image| {
        let crop = |trace: &Vec<f32>| trace.get(samples.clone()).unwrap_or_default().to_vec();
        image.get(traces.clone()).unwrap_or_default().iter().map(crop).collect::<Vec<_>>()
    });
    let range =
        |image: &[Vec<f32>], shares| stats::quantiles(image.iter().flatten().step_by(7).map(|&v| v.into()), shares);
    let clip = range(&images[0], [0.01, 0.99]).iter().fold(1e-30, |clip: f64, v| clip.max(v.abs()));
    let [softest, hardest] = range(&images[1], [0.005, 0.995]);
    let looks = [
        ("Seismic", &DIVERGING, [-clip, clip]),
        ("Impedance, m/s g/cm3", &SEQUENTIAL, [softest, hardest.max(softest + 1.0)]),
        ("Residual, on the seismic's scale", &DIVERGING, [-clip, clip]),
    ];
    let mut plots = Vec::new();
    for (index, ((title, palette, limits), image)) in looks.into_iter().zip(&images).enumerate() {
        let mut plot = panel(title, Axis::new(names[1], [ends[0] - 0.5, ends[1] + 0.5]), span, 310.0, index == 0);
        plot.image(&png(image, palette, limits)?);
        for well in result.wells.iter().filter(|well| well.position[section.axis.min(1)] == section.line) {
            let at = f64::from(well.position[1 - section.axis.min(1)]);
            plot.line(well.window_s.map(|time_s| (at, time_s)), INK, 1.2);
            plot.name_above(at, &well.well);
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
