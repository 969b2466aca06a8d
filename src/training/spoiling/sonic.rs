//! A sonic that times another arrival than its own.

use std::ops::Range;

use super::dice::Dice;
use super::piece::Log::{Dtc, Dts};
use super::piece::{Log, Piece, taper};
use super::washout;
use crate::base::stats;
use crate::well::faults::Cause::{CycleSkip, Mispick, MudArrival, Spike};

pub fn add(piece: &mut Piece, dice: &mut Dice) {
    let log = if piece.has(Dts) && dice.chance(0.6) { Dts } else { Dtc };
    match (dice.index(10), log) {
        (0..2, Dts) => mud_arrival(piece, dice),
        (2..6, Dts) | (0..2, _) => mispick(piece, dice, log),
        (2..7, _) => train_of_skips(piece, dice, log),
        (7..9, _) => lone_skips(piece, dice, log),
        _ => {
            let stretch = piece.somewhere(dice, 2.0, 40.0);
            washout::add_cave(piece, dice, &stretch);
        }
    }
}

/// Most skips are slow.
fn height(piece: &Piece, dice: &mut Dice, log: Log, stretch: &Range<usize>) -> f64 {
    // Shear varies far more in soft rock.
    let softness = if log == Dts { (piece.median(Dts, stretch) / 200.0).max(1.0).powi(2) } else { 1.0 };
    softness * log.tolerance() * if dice.chance(0.85) { dice.spread(1.8, 9.0) } else { -dice.spread(1.8, 5.0) }
}

fn train_of_skips(piece: &mut Piece, dice: &mut Dice, log: Log) {
    let stretch = piece.somewhere(dice, 1.5, if log == Dts { 15.0 } else { 40.0 });
    let height = height(piece, dice, log, &stretch);
    let (gate, bar) = (dice.some_noise(stretch.len(), [1.0, 1.0], [1.5, 10.0]), dice.between(-0.6, 0.8));
    let ragged = dice.some_noise(stretch.len(), [0.01, 0.5], [1.5, 8.0]);
    let skips = (0..stretch.len()).map(|place| f64::from(gate[place] > bar) * height * (1.0 + ragged[place]));
    let (smoothed, _) = stats::rolling(&Vec::from_iter(skips), dice.pick(&[1, 1, 3, 3, 5]));
    piece.spoil(log, &stretch, CycleSkip, |place, rock| rock + smoothed[place]);
}

/// Spikes, boxes and rounded humps.
fn lone_skips(piece: &mut Piece, dice: &mut Dice, log: Log) {
    for _ in 0..1 + dice.count(1.5) {
        let stretch = piece.somewhere(dice, 0.15, 5.0);
        let height = 1.2 * height(piece, dice, log, &stretch);
        let (samples, cause) = (stretch.len(), if stretch.len() <= 2 { Spike } else { CycleSkip });
        let edge = dice.between(1.0, 5.0).min(samples as f64 / 2.0);
        piece.spoil(log, &stretch, cause, |place, rock| rock + height * taper(place, samples, edge));
    }
}

fn mispick(piece: &mut Piece, dice: &mut Dice, log: Log) {
    let stretch = piece.somewhere(dice, 0.8, 30.0);
    let (samples, edge) = (stretch.len(), dice.between(1.0, 4.0));
    let noise = dice.some_noise(samples, [0.005, 0.12], [2.0, 12.0]);
    let compressional = piece[Dtc][stretch.clone()].to_vec();
    // The shear picker often locks onto the compressional wave, or onto its tail.
    let vp_vs = (log == Dts && dice.chance(0.35)).then(|| dice.between(1.0, 1.45));
    let factor = if dice.chance(0.55) { dice.between(0.45, 0.8) } else { dice.between(1.3, 1.8) };
    piece.spoil(log, &stretch, Mispick, |place, rock| {
        let picked =
            vp_vs.map(|ratio| ratio * compressional[place]).filter(|own| !own.is_nan()).unwrap_or(factor * rock);
        rock + taper(place, samples, edge) * (picked * (1.0 + noise[place]) - rock)
    });
}

/// A monopole tool records no shear in rock that is slower than the mud.
fn mud_arrival(piece: &mut Piece, dice: &mut Dice) {
    let (stretch, mud) = (piece.somewhere(dice, 5.0, 300.0), dice.between(178.0, 225.0));
    let noise = dice.some_noise(stretch.len(), [0.4, 4.0], [2.0, 20.0]);
    piece.spoil(Dts, &stretch, MudArrival, |place, rock| rock.min(mud + noise[place]));
}
