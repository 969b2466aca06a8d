//! Signal processing on evenly sampled traces.

use std::f64::consts::PI;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

pub fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// `signal` convolved with a `kernel` of odd length whose middle is time zero.
pub fn convolve(signal: &[f64], kernel: &[f64]) -> Vec<f64> {
    let (mut out, half) = (vec![0.0; signal.len()], kernel.len() / 2);
    for (i, value) in signal.iter().enumerate().filter(|(_, value)| **value != 0.0) {
        let skipped = half.saturating_sub(i);
        out[i + skipped - half..].iter_mut().zip(&kernel[skipped..]).for_each(|(out, k)| *out += value * k);
    }
    out
}

/// Changes each frequency of `signal`, padded with zeros to the even length `len`, and gives all `len` samples.
pub fn filter(signal: &[f64], len: usize, change: impl Fn(Complex<f64>) -> Complex<f64>) -> Vec<f64> {
    let mut spectrum: Vec<Complex<f64>> = spectrum(signal, len).into_iter().map(change).collect();
    (spectrum[0].im, spectrum[len / 2].im) = (0.0, 0.0);
    let mut out = vec![0.0; len];
    RealFftPlanner::new().plan_fft_inverse(len).process(&mut spectrum, &mut out).expect("the lengths match");
    out.into_iter().map(|value| value / len as f64).collect()
}

/// From zero to the Nyquist frequency.
pub fn spectrum(signal: &[f64], len: usize) -> Vec<Complex<f64>> {
    let (mut padded, mut spectrum) = (signal.to_vec(), vec![Complex::default(); len / 2 + 1]);
    padded.resize(len, 0.0);
    RealFftPlanner::new().plan_fft_forward(len).process(&mut padded, &mut spectrum).expect("the lengths match");
    spectrum
}

/// Adds a constant to the phase of every frequency: `cos(a) s - sin(a) H(s)`, with `H` the Hilbert transform.
pub fn rotate(signal: &[f64], phase_deg: f64) -> Vec<f64> {
    let turn = Complex::from_polar(1.0, phase_deg.to_radians());
    filter(signal, (4 * signal.len()).next_power_of_two(), |value| value * turn)[..signal.len()].to_vec()
}

/// Spikes at any times, given in samples, as a trace of `len` samples with nothing above its Nyquist frequency.
pub fn band_limit(spikes: impl Iterator<Item = (f64, f64)>, len: usize) -> Vec<f64> {
    const LOBES: f64 = 8.0;
    let mut trace = vec![0.0; len];
    for (at, size) in spikes {
        let reach = ((at - LOBES).ceil().max(0.0) as usize).min(len)..((at + LOBES).ceil().max(0.0) as usize).min(len);
        reach.for_each(|i| trace[i] += size * sinc(i as f64 - at) * sinc((i as f64 - at) / LOBES));
    }
    trace
}

/// A Gaussian low-pass that halves the amplitude at `cutoff`, in cycles per sample. The ends are held level.
pub fn smooth(signal: &[f64], cutoff: f64) -> Vec<f64> {
    let sigma = (2f64.ln() / 2.0).sqrt() / (PI * cutoff);
    let reach = ((4.0 * sigma) as isize).min(signal.len() as isize);
    let weights: Vec<f64> = (-reach..=reach).map(|k| (-0.5 * (k as f64 / sigma).powi(2)).exp()).collect();
    let at = |i: isize| signal[i.clamp(0, signal.len() as isize - 1) as usize];
    let total: f64 = weights.iter().sum();
    (0..signal.len() as isize)
        .map(|i| (-reach..).zip(&weights).map(|(k, w)| w * at(i + k)).sum::<f64>() / total)
        .collect()
}

pub fn rms(signal: &[f64]) -> f64 {
    crate::base::stats::mean(signal.iter().map(|v| v * v)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(cycles_per_sample: f64, phase: f64) -> Vec<f64> {
        (0..400).map(|i| (2.0 * PI * cycles_per_sample * i as f64 + phase).cos()).collect()
    }

    #[test]
    fn rotation_adds_to_a_cosines_phase_and_smoothing_halves_its_cutoff() {
        assert!((rotate(&wave(0.1, 0.0), 60.0)[203] - wave(0.1, PI / 3.0)[203]).abs() < 0.01);
        assert!((smooth(&wave(0.05, 0.0), 0.05)[200] - 0.5).abs() < 1e-3);
        assert_eq!(convolve(&[1.0, 0.0, 0.0, 2.0], &[1.0, 2.0, 3.0]), [2.0, 3.0, 2.0, 4.0]);
    }

    #[test]
    fn thin_beds_above_nyquist_do_not_alias() {
        let through = |cycles: f64| {
            let spikes = (0..4000).map(|i| f64::from(i) / 20.0).map(|at| (at, (2.0 * PI * cycles * at).cos() / 20.0));
            rms(&band_limit(spikes, 200)[20..180]) * 2f64.sqrt()
        };
        assert!((through(0.2) - 1.0).abs() < 0.01 && through(0.8) < 0.01);
    }
}
