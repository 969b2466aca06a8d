//! Logs that were run through casing: at the top of a run, or where two runs were spliced.

use std::ops::Range;

use super::dice::Dice;
use super::piece::Log::{Cali, Drho, Dtc, Dts, Gr, Nphi, Rdep, Rhob};
use super::piece::{Label, Log, Piece};
use super::washout;
use crate::well::faults::Cause::Casing;

const STEEL_US_FT: f64 = 57.0;
/// In rock that is faster, a sonic alone cannot show the casing.
const SLOWER_THAN_STEEL_US_FT: f64 = 66.0;

pub fn add(piece: &mut Piece, dice: &mut Dice) {
    let mut cased = piece.somewhere(dice, 2.0, 400.0);
    let is_at_top = dice.chance(0.65);
    if is_at_top {
        cased = 0..if dice.chance(0.12) { piece.len() } else { cased.len() };
    }
    // In a composite log, the others come from an earlier run in open hole.
    let all = [Rdep, Nphi, Rhob, Dtc, Dts];
    let logs: &[Log] = dice.pick(&[
        &all[..],
        &all,
        &all,
        &all,
        &all,
        &[Nphi, Rhob, Rdep],
        &[Dtc, Dts],
        &[Dtc, Dts, Rdep],
        &[Nphi, Rhob],
        &[Rhob],
        &[Rdep],
    ]);
    let rock_us_ft = piece.median(Dtc, &cased);
    let is_hard = rock_us_ft.is_nan() || rock_us_ft <= SLOWER_THAN_STEEL_US_FT;
    let is_shown = logs == all || cased.end < piece.len();
    if !is_shown || (logs.contains(&Dtc) && !logs.contains(&Rhob) && is_hard) {
        return;
    }
    let is_short = cased.end < piece.len();
    let collars = collars(piece, dice, cased.len());
    for &log in logs {
        let shoe = (cased.end + dice.index(6)).saturating_sub(2).clamp(cased.start + 1, piece.len());
        let own = cased.start..shoe;
        match log {
            Dtc => compressional(piece, dice, &own, &collars),
            Dts => shear(piece, dice, &own),
            Rdep => resistivity(piece, dice, &own, &collars),
            _ => nuclear(piece, dice, log, &own, &collars),
        }
        // Most tools are switched off soon after they have entered the casing.
        if dice.chance(if logs == all { 0.45 } else { 0.15 }) {
            let kept = if dice.chance(0.5) { 0 } else { piece.samples(dice.spread(1.0, 30.0)) };
            piece.erase(log, own.start..own.end.saturating_sub(kept).max(own.start));
        } else if !is_at_top && dice.chance(0.4) {
            let gap = piece.samples(dice.spread(1.0, 60.0));
            piece.erase(log, own.start.saturating_sub(gap)..own.start);
        }
    }
    if logs.contains(&Rhob) || dice.chance(0.3) {
        hole(piece, dice, &cased, &collars);
    }
    if is_short && dice.chance(0.25) {
        let rathole = cased.end..(cased.end + piece.samples(dice.between(3.0, 16.0))).min(piece.len());
        washout::add_cave(piece, dice, &rathole);
    }
}

/// From 0 to 1, at each joint. It is a little longer than the casing, since the tools' shoes differ.
fn collars(piece: &Piece, dice: &mut Dice, samples: usize) -> Vec<f64> {
    let (joint, width) = (piece.samples(dice.between(9.0, 13.5)), dice.between(1.0, 2.5));
    let first = dice.index(joint);
    let height = |place: usize| (-((((place + first) % joint) as f64 - 6.0) / width).powi(2)).exp();
    (0..samples + 6).map(height).collect()
}

/// The share of a reading that is the casing's, which falls over the last `edge` samples.
fn before_shoe(place: usize, samples: usize, edge: f64) -> f64 {
    ((samples - place) as f64 / edge).min(1.0)
}

fn compressional(piece: &mut Piece, dice: &mut Dice, cased: &Range<usize>, collars: &[f64]) {
    let (samples, edge) = (cased.len(), dice.spread(1.0, 20.0));
    let (steel, at_collars) = (STEEL_US_FT + dice.between(-2.0, 2.0), dice.between(-3.0, 8.0));
    let jitter = dice.some_noise(samples, [0.08, 1.5], [1.5, 10.0]);
    let swing = dice.some_noise(samples, [1.0, 1.0], [6.0, 80.0]);
    let (manner, size, bonded) = (dice.index(20), dice.between(0.0, 1.0), dice.between(0.5, 1.5));
    let overshoot = dice.between(-300.0, 120.0).max(0.0);
    piece.ruin(Dtc, cased, Casing, |place, rock| {
        let over_steel = match manner {
            0..8 => 0.0,
            8..15 => (2.0 + 8.0 * size) * swing[place].abs(),
            15..18 => (5.0 * (swing[place] - bonded)).clamp(0.0, 1.0) * (15.0 + 90.0 * size),
            _ => (15.0 + 45.0 * size) * (swing[place] + 0.3).max(0.0),
        };
        let reading = steel + jitter[place] + at_collars * collars[place] + over_steel;
        let ringing = overshoot * (-(((samples - place) as f64 - 8.0) / 4.0).powi(2)).exp();
        rock + before_shoe(place, samples, edge) * (reading - rock) + ringing
    });
}

fn shear(piece: &mut Piece, dice: &mut Dice, cased: &Range<usize>) {
    let (level, noise) = (dice.between(88.0, 135.0), dice.some_noise(cased.len(), [0.3, 15.0], [2.0, 30.0]));
    piece.spoil(Dts, cased, Casing, |place, _| level + noise[place]);
}

fn resistivity(piece: &mut Piece, dice: &mut Dice, cased: &Range<usize>, collars: &[f64]) {
    let (samples, rock) = (cased.len(), piece.median(Rdep, cased));
    let level = match dice.index(4) {
        0 => dice.spread(0.015, 0.2).ln(),
        1 => dice.spread(200.0, 100_000.0).ln(),
        _ => rock + dice.between(1.2, 4.0),
    };
    let (noise, at_collars) = (dice.some_noise(samples, [0.02, 1.8], [3.0, 60.0]), dice.between(-0.5, 1.0));
    let horns = [4.0, dice.between(12.0, 24.0)].map(|above_shoe| (above_shoe, dice.between(-1.0, 6.0).max(0.0)));
    piece.ruin(Rdep, cased, Casing, |place, _| {
        let horn = |(above_shoe, height): &(f64, f64)| {
            height * (-(((samples - place) as f64 - above_shoe) / 2.5).powi(2)).exp()
        };
        level + noise[place] + at_collars * collars[place] + horns.iter().map(horn).sum::<f64>()
    });
}

fn nuclear(piece: &mut Piece, dice: &mut Dice, log: Log, cased: &Range<usize>, collars: &[f64]) {
    let (samples, rock, edge) = (cased.len(), piece.median(log, cased), dice.between(1.0, 6.0));
    let (shift, sd, at_collars) = match log {
        Rhob if dice.chance(0.75) => (dice.between(-0.9, -0.1), [0.01, 0.3], dice.between(-0.15, 0.6)),
        Rhob => (dice.between(0.15, 0.7), [0.01, 0.2], dice.between(-0.15, 0.5)),
        _ => (dice.between(0.04, 0.3), [0.005, 0.06], dice.between(0.0, 0.12)),
    };
    let (slow, fast) = (dice.some_noise(samples, sd, [8.0, 200.0]), dice.noise(samples, 1.5 * sd[0], 3.0));
    if dice.chance(0.08) {
        let padding = rock + shift * dice.between(0.0, 1.0);
        return piece.ruin(log, cased, Casing, |_, _| padding);
    }
    let of_rock = dice.between(0.0, if log == Rhob { 0.7 } else { 1.2 });
    piece.ruin(log, cased, Casing, |place, own| {
        let reading = rock + shift + of_rock * (own - rock) + slow[place] + fast[place] + at_collars * collars[place];
        own + before_shoe(place, samples, edge) * (reading - own)
    });
}

/// The caliper is smooth, the density correction is off, and the steel takes some of the gamma rays.
fn hole(piece: &mut Piece, dice: &mut Dice, cased: &Range<usize>, collars: &[f64]) {
    let bore = piece.median(Cali, &(0..piece.len())) + dice.between(-1.5, 1.5);
    let jitter = dice.some_noise(cased.len(), [0.001, 0.04], [1.5, 20.0]);
    piece.change(Cali, cased, |place, _| bore + jitter[place]);
    let level = if dice.chance(0.7) { -dice.spread(0.05, 0.9) } else { dice.between(-0.05, 0.5) };
    let (noise, at_collars) = (dice.some_noise(cased.len(), [0.01, 0.3], [3.0, 150.0]), dice.between(-0.3, 0.3));
    piece.change(Drho, cased, |place, _| level + noise[place] + at_collars * collars[place]);
    let passed = dice.between(0.3, 1.0);
    piece.change(Gr, cased, |_, own| passed * own);
    for log in [Cali, Drho] {
        if dice.chance(0.15) {
            piece.erase(log, cased.clone());
        }
    }
    // It may be the rock's, but it was not logged to be.
    for label in piece.labels(Nphi)[cased.clone()].iter_mut().filter(|label| **label == Label::Rock) {
        *label = Label::Unsure;
    }
}
