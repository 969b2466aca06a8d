//! Wavelets, sampled as the seismic is, of odd length, with time zero in the middle.

use std::f64::consts::PI;

use super::signal::{self, sinc};
use crate::base::diagnostic::{Result, ensure};
use crate::base::options::{choice, section};
use crate::model::classical::least_squares;

choice!(
/// The shape of a wavelet.
#[non_exhaustive]
WaveletKind {
    /// Zero phase, with the seismic's own amplitude spectrum
    Statistical,
    /// With one peak frequency
    Ricker,
    /// With four corner frequencies
    Ormsby,
    /// Fitted to the trace, which inflates the correlation
    LeastSquares,
});

section! {
    WaveletSpec {
        kind: WaveletKind = WaveletKind::Statistical,
        length_s: f64 = 0.16,
        /// Ricker's peak; from the seismic's spectrum if absent.
        frequency_hz: Option<f64> = None,
        /// Ormsby's corners; from the seismic's spectrum if absent.
        corners_hz: Option<[f64; 4]> = None,
        /// For inversion; a tie searches for it.
        phase_deg: f64 = 0.0,
        /// For inversion: the peak in seismic amplitude; matched at the wells if absent.
        scale: Option<f64> = None,
    }
}

const SPECTRUM_LEN: usize = 4096;

pub fn ricker(frequency_hz: f64, t_s: f64) -> f64 {
    let a = (PI * frequency_hz * t_s).powi(2);
    (1.0 - 2.0 * a) * (-a).exp()
}

fn ormsby([f1, f2, f3, f4]: [f64; 4], t_s: f64) -> f64 {
    let g = |f: f64| PI * f * f * sinc(f * t_s).powi(2);
    (g(f4) - g(f3)) / (f4 - f3) - (g(f2) - g(f1)) / (f2 - f1)
}

/// Falls from 1 in the middle to 0 just past `half` samples, the outer half as a cosine.
fn taper(k: isize, half: isize) -> f64 {
    (PI * (k.abs() as f64 / (half + 1) as f64 - 0.5).max(0.0)).cos().powi(2)
}

/// The zero-phase wavelet whose power spectrum is that of the traces' tapered autocorrelation.
fn statistical(traces: &[&[f64]], half: isize) -> Vec<f64> {
    let mut circular = vec![0.0; SPECTRUM_LEN];
    for trace in traces {
        let mean = crate::base::stats::mean(trace.iter().copied());
        for lag in -half..=half {
            let sum: f64 =
                trace.iter().zip(trace.iter().skip(lag.unsigned_abs())).map(|(a, b)| (a - mean) * (b - mean)).sum();
            circular[lag.rem_euclid(SPECTRUM_LEN as isize) as usize] += sum * taper(lag, half);
        }
    }
    let root = signal::filter(&circular, SPECTRUM_LEN, |power| power.re.max(0.0).sqrt().into());
    (-half..=half).map(|k| root[k.unsigned_abs()] * taper(k, half)).collect()
}

impl WaveletSpec {
    /// The zero-phase wavelet with a peak of 1, and this spec with whatever was picked from `traces` filled in.
    pub fn build(&self, traces: &[&[f64]], interval_s: f64) -> Result<(Vec<f64>, Self)> {
        let (half, nyquist_hz) = ((self.length_s / 2.0 / interval_s).round() as isize, 0.5 / interval_s);
        ensure!(
            (2..=1000).contains(&half),
            "a wavelet of {} s must span from 5 to 2001 samples of {interval_s} s",
            self.length_s
        );
        let from_data = statistical(traces, half);
        ensure!(from_data[half as usize] > 0.0, "the seismic trace is dead, or not a number, in the window");
        let amplitudes: Vec<f64> =
            signal::spectrum(&from_data, SPECTRUM_LEN).iter().map(|value| value.norm()).collect();
        let (peak, step_hz) = (amplitudes.iter().copied().fold(0.0, f64::max), 2.0 * nyquist_hz / SPECTRUM_LEN as f64);
        let band = |share: f64| {
            [amplitudes.iter().position(|a| *a >= share * peak), amplitudes.iter().rposition(|a| *a >= share * peak)]
                .map(|i| (i.unwrap_or(0) as f64 * step_hz).round())
        };
        let (mut used, times) = (self.clone(), (-half..=half).map(|k| (k, k as f64 * interval_s)));
        let wavelet: Vec<f64> = match self.kind {
            WaveletKind::Statistical | WaveletKind::LeastSquares => from_data,
            WaveletKind::Ricker => {
                // A Ricker wavelet's spectrum is at half its height at 0.48 and 1.64 times its peak frequency.
                let frequency_hz = *used.frequency_hz.get_or_insert((band(0.5).iter().sum::<f64>() / 2.12).round());
                ensure!(
                    frequency_hz > 0.0 && frequency_hz < nyquist_hz,
                    "the Ricker frequency must be between 0 and {nyquist_hz} Hz"
                );
                times.map(|(_, t_s)| ricker(frequency_hz, t_s)).collect()
            }
            WaveletKind::Ormsby => {
                let ([f1, f4], [f2, f3]) = (band(0.2), band(0.7));
                let corners = *used.corners_hz.get_or_insert([
                    f1,
                    f2.max(f1 + 1.0),
                    f3.max(f1 + 1.0),
                    f4.max(f3 + 1.0).max(f1 + 2.0),
                ]);
                let rising =
                    0.0 <= corners[0] && corners[0] < corners[1] && corners[1] <= corners[2] && corners[2] < corners[3];
                ensure!(
                    rising && corners[3] <= nyquist_hz + 1.0,
                    "the Ormsby corners {corners:?} must rise, up to at most {nyquist_hz} Hz"
                );
                times.map(|(k, t_s)| ormsby(corners, t_s) * taper(k, half)).collect()
            }
        };
        Ok((wavelet.iter().map(|value| value / wavelet[half as usize]).collect(), used))
    }
}

/// The wavelet of `len` samples that best turns `reflectivity` into `trace` over `window`, lightly damped.
pub fn fit_to_trace(reflectivity: &[f64], trace: &[f64], window: std::ops::Range<usize>, len: usize) -> Vec<f64> {
    let lagged = |i: usize| {
        (0..len)
            .map(|k| (i + len / 2).checked_sub(k).and_then(|j| reflectivity.get(j)).copied().unwrap_or(0.0))
            .collect()
    };
    let damping = 0.01 * reflectivity[window.clone()].iter().map(|r| r * r).sum::<f64>();
    least_squares(window.map(|i| (lagged(i), trace[i], 1.0)), damping).split_off(1)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::stats::{pearson, seeded};

    #[test]
    fn an_ormsby_wavelet_has_a_trapezoid_spectrum() {
        let samples: Vec<f64> = (-999..=999).map(|k| ormsby([3.0, 7.0, 22.0, 27.0], f64::from(k) * 0.004)).collect();
        let spectrum = signal::spectrum(&samples, 2500);
        let at = |hz: f64| spectrum[(hz * 10.0) as usize].norm() / spectrum[150].norm();
        for (hz, expected) in [(1.0, 0.0), (5.0, 0.5), (20.0, 1.0), (26.0, 0.2), (40.0, 0.0)] {
            assert!((at(hz) - expected).abs() < 0.01, "{hz} Hz");
        }
    }

    #[test]
    fn a_ricker_wavelet_is_found_again_in_its_trace() {
        let mut rng = seeded(3, &[]);
        let reflectivity: Vec<f64> = (0..20_000).map(|_| rng.random_range(-1.0..1.0)).collect();
        let truth: Vec<f64> = (-20..=20).map(|k| ricker(30.0, f64::from(k) * 0.004)).collect();
        let trace = signal::convolve(&reflectivity, &truth);
        assert!(pearson(&WaveletSpec::default().build(&[&trace], 0.004).unwrap().0, &truth) > 0.99);
        let picked =
            WaveletSpec { kind: WaveletKind::Ricker, ..WaveletSpec::default() }.build(&[&trace], 0.004).unwrap().1;
        assert!((picked.frequency_hz.unwrap() - 30.0).abs() <= 1.0);
        let turned = signal::rotate(&truth, 70.0);
        assert!(
            pearson(&fit_to_trace(&reflectivity, &signal::convolve(&reflectivity, &turned), 100..2000, 41), &turned)
                > 0.999
        );
    }
}
