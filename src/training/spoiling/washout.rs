//! An enlarged hole in which the density and the neutron read mud.

use std::ops::Range;

use super::dice::Dice;
use super::piece::Log::{Cali, Drho, Dtc, Gr, Nphi, Rhob};
use super::piece::{Piece, taper};
use crate::well::faults::Cause::{MudArrival, Washout};

pub fn add(piece: &mut Piece, dice: &mut Dice) {
    if dice.chance(0.03) {
        // In a large bit's section the pad may never reach the wall.
        let section = 0..piece.samples(dice.between(60.0, 500.0)).min(piece.len());
        let shares =
            Vec::from_iter(dice.some_noise(section.len(), [0.005, 0.08], [3.0, 60.0]).iter().map(|own| 0.93 + own));
        return read_mud(piece, dice, &section, &shares);
    }
    let stretch = piece.somewhere(dice, 0.8, 250.0);
    let (samples, edge) = (stretch.len(), dice.spread(2.0, 15.0).min(stretch.len() as f64 / 2.0));
    let (level, rugosity) = (dice.spread(0.17, 0.9), dice.some_noise(samples, [0.02, 0.3], [3.0, 25.0]));
    let drift = dice.some_noise(samples, [0.02, 0.15], [40.0, 300.0]);
    let share = |place: usize| (level + rugosity[place] + drift[place]).clamp(0.0, 1.0) * taper(place, samples, edge);
    read_mud(piece, dice, &stretch, &Vec::from_iter((0..samples).map(share)));
}

/// So wide that the density reads only mud, and the sonic may too.
pub fn add_cave(piece: &mut Piece, dice: &mut Dice, stretch: &Range<usize>) {
    let (samples, edge) = (stretch.len(), dice.between(1.0, 6.0));
    let noise = dice.some_noise(samples, [0.005, 0.06], [3.0, 20.0]);
    let shares = Vec::from_iter((0..samples).map(|place| (0.95 + noise[place]) * taper(place, samples, edge)));
    read_mud(piece, dice, stretch, &shares);
    if dice.chance(0.4) {
        let mud = dice.between(180.0, 215.0);
        piece.spoil(Dtc, stretch, MudArrival, |place, rock| rock + shares[place] * (mud - rock).max(0.0));
    }
}

/// `shares` are those of the mud in what the pad sees.
fn read_mud(piece: &mut Piece, dice: &mut Dice, stretch: &Range<usize>, shares: &[f64]) {
    let (mud, counting) = (dice.between(1.1, 1.6), dice.noise(shares.len(), 0.015, 3.0));
    piece.spoil(Rhob, stretch, Washout, |place, rock| rock + shares[place] * ((mud - rock).min(0.0) + counting[place]));
    let of_neutron = dice.between(-0.1, 0.45).max(0.0);
    piece.spoil(Nphi, stretch, Washout, |place, rock| rock + shares[place] * of_neutron);

    let (least_in, wider_in) = (dice.between(0.0, 2.0), if dice.chance(0.93) { dice.spread(2.0, 14.0) } else { 0.0 });
    let ledges = dice.some_noise(shares.len(), [0.1, 1.2], [3.0, 30.0]);
    let reach_in = piece.median(Cali, stretch) + dice.spread(3.0, 30.0);
    piece.change(Cali, stretch, |place, gauge| {
        let beyond = (5.0 * shares[place]).min(1.0) * (least_in + ledges[place]);
        (gauge + beyond + wider_in * shares[place]).min(reach_in.max(gauge))
    });
    let correction = dice.pick(&[1.0, 1.0, 1.0, 0.0, -0.5]) * dice.between(0.05, 0.45);
    let scatter = dice.some_noise(shares.len(), [0.01, 0.12], [3.0, 10.0]);
    piece.change(Drho, stretch, |place, own| own + shares[place] * (correction + scatter[place]));

    // Rock that caves is often a little slower, and the mud takes some of its gamma rays.
    let (slower, dimmer) = (dice.between(-10.0, 14.0).max(0.0), dice.between(0.0, 0.3));
    piece.change(Dtc, stretch, |place, own| own + slower * shares[place]);
    piece.change(Gr, stretch, |place, own| own * (1.0 - dimmer * shares[place]));
}
