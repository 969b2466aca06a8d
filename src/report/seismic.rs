//! What the pictures of a tie and of an inversion share. Time runs down, and a peak is a rise in impedance.

use super::plot::{self, Axis, Plot};

pub const HEIGHT: f64 = 640.0;

/// A plot whose vertical axis is two-way time; only the first of a row numbers it.
pub fn panel(title: &str, x: Axis, [top_s, base_s]: [f64; 2], width: f64, first: bool) -> Plot {
    let time = Axis::new(if first { "two-way time, s" } else { "" }, [base_s, top_s]);
    Plot::new(title, x.sparse((width / 45.0) as usize), if first { time } else { time.sparse(0) }).sized(width, HEIGHT)
}

pub fn numbers(values: &[Option<f32>]) -> impl Iterator<Item = f64> + Clone {
    values.iter().map(|value| value.map_or(f64::NAN, f64::from))
}

pub fn wavelet_plot(wavelets: &[(&str, &Vec<f64>)], interval_s: f64) -> String {
    let points = |wavelet: &[f64]| {
        (0..)
            .zip(wavelet)
            .map(|(k, &v)| ((f64::from(k) - (wavelet.len() / 2) as f64) * interval_s * 1e3, v))
            .collect::<Vec<_>>()
    };
    let all: Vec<(f64, f64)> = wavelets.iter().flat_map(|(_, wavelet)| points(wavelet)).collect();
    let mut plot = Plot::around("Wavelet", ["ms", "seismic amplitude"], &all);
    for (index, (name, wavelet)) in wavelets.iter().enumerate() {
        plot.series(name, &points(wavelet), plot::colour(index));
    }
    plot.svg()
}
