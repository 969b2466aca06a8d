//! Logs that do not follow the rock: stuck, drawn in, recorded before the tool moved, or hit by a glitch.

use super::dice::Dice;
use super::piece::Log::{Cali, Drho, Dtc, Dts, Gr, Nphi, Rdep, Rhob};
use super::piece::{Log, Piece, taper};
use crate::base::stats;
use crate::well::faults::Cause::{Spike, Stuck, ToolPickup};
use crate::well::resample;

/// A value, a line, a few lines or a staircase, with a trace of jitter.
pub fn add_stuck(piece: &mut Piece, dice: &mut Dice) {
    let mut stretch = piece.somewhere(dice, 2.5, 250.0);
    if dice.chance(0.25) {
        stretch = 0..stretch.len();
    }
    let logs: &[Log] = dice.pick(&[
        &[Dtc][..],
        &[Dtc],
        &[Dtc],
        &[Dtc, Dts],
        &[Dts],
        &[Rhob],
        &[Rhob],
        &[Rhob, Dtc],
        &[Rhob, Nphi],
        &[Nphi],
        &[Rdep],
        &[Gr],
    ]);
    for &log in logs {
        let (samples, shape) = (stretch.len(), dice.index(6));
        let between_knots = if shape < 4 { samples } else { piece.samples(dice.spread(4.0, 60.0)) };
        let offset = if dice.chance(0.3) { dice.between(-3.0, 3.0) * log.tolerance() } else { 0.0 };
        let rock = &piece[log][stretch.clone()];
        let is_knot = |place: usize| place.is_multiple_of(between_knots) || (place + 1 == samples && shape > 1);
        let knots = Vec::from_iter((0..samples).map(|place| if is_knot(place) { rock[place] } else { f64::NAN }));
        let Some(line) = resample::bridged(&knots) else { continue };
        let jitter = dice.some_noise(samples, [2e-4 * log.tolerance(), 0.008 * log.tolerance()], [1.0, 12.0]);
        let drawn = |place: usize| line[if shape == 5 { place - place % between_knots } else { place }];
        let lost = stats::mean(rock.iter().enumerate().map(|(place, own)| (drawn(place) + offset - own).abs()));
        // Through uniform rock a line cannot be told from the log.
        if lost > 0.15 * log.tolerance() {
            piece.ruin(log, &stretch, Stuck, |place, _| drawn(place) + offset + jitter[place]);
        }
    }
}

/// Each tool of a string starts to move at its own depth. Nuclear ones count on while they stand.
pub fn add_pickup(piece: &mut Piece, dice: &mut Dice) {
    let longest_m = dice.spread(1.5, 30.0);
    for log in Log::JUDGED {
        let Some(last) = piece[log].iter().rposition(|own| !own.is_nan()).filter(|_| dice.chance(0.75)) else {
            continue;
        };
        let samples = piece.samples(longest_m * dice.between(0.25, 1.0)).min(last + 1);
        let stretch = last + 1 - samples..last + 1;
        let is_nuclear = [Gr, Nphi, Rhob].contains(&log);
        let loudest = if is_nuclear && samples > 20 { 0.09 } else { 0.02 };
        let noise = dice.some_noise(samples, [1e-3 * log.tolerance(), loudest * log.tolerance()], [1.5, 6.0]);
        let jump = if dice.chance(0.3) { dice.between(-5.0, 5.0) * log.tolerance() } else { 0.0 };
        let (level, edge) = (piece.median(log, &(stretch.start..stretch.start + 1)) + jump, dice.between(3.0, 12.0));
        // The logging unit's filter may run off the end.
        let tail =
            if samples < 8 || dice.chance(0.3) { dice.sign() * dice.between(3.0, 10.0) * log.tolerance() } else { 0.0 };
        let of_tail = |place: usize| (1.0 - (samples - 1 - place) as f64 / edge).max(0.0);
        if !level.is_nan() {
            piece.ruin(log, &stretch, ToolPickup, |place, _| level + noise[place] + tail * of_tail(place));
        }
    }
    for log in [Cali, Drho] {
        let standing = piece.len().saturating_sub(piece.samples(longest_m / 2.0))..piece.len();
        let level = stats::mean(piece[log][standing.clone()].iter().copied());
        piece.change(log, &standing, |_, _| level);
    }
}

pub fn add_glitch(piece: &mut Piece, dice: &mut Dice) {
    let (log, stretch) = (dice.pick(&[Rhob, Nphi, Nphi, Rdep]), piece.somewhere(dice, 0.15, 1.5));
    let (height, samples) = (dice.between(4.0, 9.0) * log.tolerance(), stretch.len());
    let shape = |place: usize| taper(place, samples, samples as f64 / 2.0);
    piece.spoil(log, &stretch, Spike, |place, rock| rock + height * shape(place));
    if log == Rhob {
        piece.change(Drho, &stretch, |place, own| own + 0.5 * height * shape(place));
    }
}
