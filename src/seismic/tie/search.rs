//! Searching for the shift, the phase and the trace at which a synthetic matches best.

use std::ops::Range;

use rayon::prelude::*;

use crate::base::stats;
use crate::formats::segy::Segy;
use crate::seismic::options::Search;
use crate::seismic::signal::rotate;

#[derive(Clone, Copy)]
pub struct Match {
    pub correlation: f64,
    pub shift_ms: i32,
    pub phase_deg: i32,
    /// Among the candidates.
    pub trace: usize,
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
pub fn best_match(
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
