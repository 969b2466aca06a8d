//! How wells differ in their tools: which logs were run and where, their calibration, and how they were sampled.

use super::dice::Dice;
use super::piece::Log::{Cali, Drho, Dtc, Dts, Gr, Nphi, Rdep, Rhob};
use super::piece::{Log, Piece};
use crate::base::stats;

/// A screening is often not shown the sonics, or the density and the neutron, since those are what is predicted.
const LACKING: [(&[Log], f64); 11] = [
    (&[Dtc, Dts], 0.25),
    (&[Rhob, Nphi], 0.08),
    (&[Rhob, Drho], 0.06),
    (&[Cali, Drho], 0.12),
    (&[Dtc], 0.03),
    (&[Cali], 0.1),
    (&[Drho], 0.2),
    (&[Nphi], 0.22),
    (&[Rdep], 0.15),
    (&[Gr], 0.04),
    (&[Rdep, Nphi, Rhob, Cali, Drho], 0.06),
];

pub fn choose(piece: &mut Piece, dice: &mut Dice) {
    let whole = 0..piece.len();
    let (gamma, slowness) = (dice.spread(0.7, 1.4), dice.between(0.97, 1.03));
    for (log, gain, offset) in [
        (Gr, gamma, 0.0),
        (Rdep, 1.0, dice.between(-0.5, 0.7)),
        (Nphi, dice.between(0.85, 1.15), dice.between(-0.02, 0.03)),
        (Rhob, 1.0, dice.between(-0.04, 0.04)),
        (Dtc, slowness, 0.0),
        (Dts, slowness, 0.0),
        (Cali, 1.0, dice.between(-1.5, 3.0)),
        (Drho, dice.pick(&[1.0, 1.0, 1.0, -1.0]), dice.between(-0.02, 0.02)),
    ] {
        piece.change(log, &whole, |_, own| gain * own + offset);
    }
    let stretch = dice.spread(0.6, 1.6);
    let deeper_m = piece.depth_m[0] * (stretch - 1.0);
    piece.depth_m.iter_mut().for_each(|own| *own += (deeper_m / piece.step_m).round() * piece.step_m);
    for log in Log::ALL {
        if dice.chance(0.06) {
            let gap = piece.somewhere(dice, 1.0, 300.0);
            let gap = dice.pick(&[(gap.start, gap.end), (0, gap.len()), (whole.end - gap.len(), whole.end)]);
            piece.erase(log, gap.0..gap.1);
        }
    }
}

pub fn record(piece: &mut Piece, dice: &mut Dice) {
    let whole = 0..piece.len();
    for (logs, share) in LACKING {
        let leaves_a_log = Log::JUDGED.into_iter().any(|log| piece.has(log) && !logs.contains(&log));
        if dice.chance(share) && leaves_a_log {
            logs.iter().for_each(|&log| piece.erase(log, whole.clone()));
        }
    }
    if dice.chance(0.3) {
        // Logs of different runs are seldom quite on depth.
        let samples = piece.samples(dice.spread(0.15, 1.5)).min(piece.len());
        let samples = if dice.chance(0.5) { samples } else { piece.len() - samples };
        for &log in dice.pick(&[&[Dtc, Dts][..], &[Rhob, Nphi, Cali, Drho], &[Rdep], &[Gr]]) {
            piece.shift(log, samples);
        }
    }
    if dice.chance(0.2) {
        let width = dice.pick(&[3, 3, 5, 7]);
        for &log in dice.pick(&[&Log::ALL[..], &[Dtc, Dts]]) {
            let (smooth, _) = stats::rolling(&piece[log], width);
            piece.change(log, &whole, |at, _| smooth[at]);
        }
    }
    if dice.chance(0.1) {
        for (log, unit) in [(Gr, 1.0), (Nphi, 0.01), (Rhob, 0.01), (Dtc, 0.1), (Dts, 0.1), (Cali, 0.1), (Drho, 0.01)] {
            piece.change(log, &whole, |_, own| (own / unit).round() * unit);
        }
    }
    if dice.chance(0.25) {
        *piece = piece.at(&Vec::from_iter(whole.step_by(dice.pick(&[2, 2, 3, 3, 3, 4, 6]))));
    }
    if dice.chance(0.3) {
        let off_grid_m = dice.between(0.0, piece.step_m);
        piece.depth_m.iter_mut().for_each(|own| *own += off_grid_m);
    }
}
