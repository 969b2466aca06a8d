//! Real rock and harmless hole that look like faults, and the logs that a piece lacks.

use super::dice::Dice;
use super::piece::Log::{Cali, Drho, Dtc, Dts, Gr, Nphi, Rdep, Rhob};
use super::piece::{Label, Log, Piece, taper};
use crate::base::stats;
use crate::well::rock_physics::BrineRock;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

/// Each pair is a range. Those of the logs are in the order GR, RDEP, NPHI, RHOB, DTC, and then Vp/Vs.
struct Bed {
    thickness_m: [f64; 2],
    readings: [[f64; 2]; 6],
    /// How much it varies, in each log's tolerances.
    variation: [f64; 2],
    /// How often it caves or dissolves.
    caves: f64,
}

#[rustfmt::skip]
const BEDS: [Bed; 11] = [
    // Coal, and coaly shale.
    Bed { thickness_m: [0.6, 8.0], readings: [[10.0, 70.0], [5.0, 500.0], [0.42, 0.7], [1.15, 1.7], [112.0, 160.0], [1.8, 2.6]], variation: [0.02, 0.6], caves: 0.4 },
    Bed { thickness_m: [0.5, 3.0], readings: [[40.0, 130.0], [6.0, 80.0], [0.38, 0.58], [1.65, 2.1], [100.0, 130.0], [1.7, 2.1]], variation: [0.1, 0.6], caves: 0.25 },
    // Unconsolidated mud.
    Bed { thickness_m: [30.0, 300.0], readings: [[35.0, 100.0], [0.6, 15.0], [0.4, 0.6], [1.75, 2.1], [160.0, 200.0], [2.8, 3.3]], variation: [0.2, 0.7], caves: 0.3 },
    // A cemented stringer, and thick tight carbonate.
    Bed { thickness_m: [0.5, 4.0], readings: [[15.0, 60.0], [4.0, 200.0], [0.02, 0.18], [2.45, 2.72], [52.0, 72.0], [1.6, 1.95]], variation: [0.05, 0.3], caves: 0.0 },
    Bed { thickness_m: [5.0, 250.0], readings: [[5.0, 45.0], [10.0, 3000.0], [0.0, 0.1], [2.56, 2.82], [46.0, 63.0], [1.72, 1.98]], variation: [0.05, 0.4], caves: 0.15 },
    // Halite and anhydrite. Salty mud in a wide hole shorts a resistivity.
    Bed { thickness_m: [4.0, 300.0], readings: [[2.0, 30.0], [10.0, 20_000.0], [-0.03, 0.06], [1.98, 2.15], [66.0, 70.0], [1.7, 1.82]], variation: [0.004, 0.15], caves: 0.5 },
    Bed { thickness_m: [2.0, 60.0], readings: [[3.0, 30.0], [20.0, 20_000.0], [-0.03, 0.05], [2.86, 3.02], [49.0, 55.0], [1.75, 1.9]], variation: [0.008, 0.25], caves: 0.1 },
    // Granite and other basement.
    Bed { thickness_m: [30.0, 400.0], readings: [[40.0, 250.0], [20.0, 5000.0], [-0.01, 0.08], [2.58, 2.8], [49.0, 60.0], [1.58, 1.85]], variation: [0.02, 0.35], caves: 0.3 },
    // Loose and firm gas sands, and organic shale.
    Bed { thickness_m: [2.0, 50.0], readings: [[25.0, 70.0], [10.0, 1000.0], [0.03, 0.2], [1.8, 2.1], [110.0, 160.0], [1.45, 1.7]], variation: [0.15, 0.5], caves: 0.0 },
    Bed { thickness_m: [2.0, 50.0], readings: [[20.0, 70.0], [10.0, 500.0], [0.03, 0.2], [2.05, 2.3], [80.0, 112.0], [1.45, 1.7]], variation: [0.1, 0.4], caves: 0.0 },
    Bed { thickness_m: [1.0, 60.0], readings: [[130.0, 350.0], [2.0, 40.0], [0.3, 0.5], [2.0, 2.35], [100.0, 135.0], [1.65, 2.1]], variation: [0.15, 0.6], caves: 0.2 },
];

pub fn add(piece: &mut Piece, dice: &mut Dice) {
    let whole = 0..piece.len();
    if piece.is_sound(&whole) && dice.chance(0.12) {
        make_up(piece, dice);
    }
    if !piece.has(Dts) && dice.chance(0.45) {
        add_shear(piece, dice);
    }
    if !piece.has(Cali) && piece.is_sound(&whole) && dice.chance(0.6) {
        let (bit_in, correction) = (dice.pick(&[6.0, 7.9, 8.5, 12.25, 17.5]), dice.between(-0.02, 0.04));
        piece[Cali] =
            dice.some_noise(whole.len(), [0.02, 0.4], [5.0, 80.0]).iter().map(|own| bit_in + own.abs()).collect();
        piece[Drho] =
            dice.some_noise(whole.len(), [0.004, 0.025], [3.0, 12.0]).iter().map(|own| correction + own).collect();
    }
    if dice.chance(0.2) {
        calm(piece, dice);
    }
    for _ in 0..dice.count(1.3) {
        let bed = &BEDS[if dice.chance(0.15) { 0 } else { dice.index(BEDS.len()) }];
        add_bed(piece, dice, bed);
    }
    for _ in 0..dice.count(0.35) {
        // The pads stay on the wall of a hole that is wide but smooth.
        let (stretch, wider_in) = (piece.somewhere(dice, 3.0, 300.0), dice.spread(1.0, 7.0));
        let (ledges, edge) = (dice.some_noise(stretch.len(), [0.02, 0.25], [10.0, 100.0]), dice.spread(1.0, 30.0));
        piece.change(Cali, &stretch, |place, own| {
            own + wider_in * (1.0 + ledges[place]) * taper(place, ledges.len(), edge)
        });
    }
}

/// A thick, uniform formation. Only the nuclear logs keep most of their noise.
fn calm(piece: &mut Piece, dice: &mut Dice) {
    let (stretch, share) = (piece.somewhere(dice, 20.0, 400.0), dice.spread(0.08, 0.5));
    if !piece.is_sound(&stretch) {
        return;
    }
    for log in Log::JUDGED {
        let (trend, beds) = (stats::rolling(&piece[log], 400).0, stats::rolling(&piece[log], 5).0);
        let of_noise = if [Gr, Nphi, Rhob].contains(&log) { 0.8 } else { dice.between(share, 0.7) };
        piece.change(log, &stretch, |place, own| {
            let at = stretch.start + place;
            let uniform = trend[at] + share * (beds[at] - trend[at]) + of_noise * (own - beds[at]);
            own + taper(place, stretch.len(), 20.0) * (uniform - own)
        });
    }
}

fn add_bed(piece: &mut Piece, dice: &mut Dice, bed: &Bed) {
    let mut stretch = piece.somewhere(dice, bed.thickness_m[0], bed.thickness_m[1]);
    if dice.chance(0.2) {
        stretch = 0..stretch.len();
    }
    let around = stretch.start.saturating_sub(10)..(stretch.end + 10).min(piece.len());
    if piece.has_a_fault(&around) {
        return;
    }
    let (samples, along) = (stretch.len(), dice.between(0.0, 1.0));
    let common = dice.some_noise(samples, bed.variation, [4.0, 40.0]);
    let mut compressional = 0.0;
    for (log, [least, greatest]) in Log::JUDGED.into_iter().zip(bed.readings) {
        let level = match log {
            Rdep => dice.spread(least, greatest).ln(),
            Dts => compressional * dice.between(least, greatest),
            Rhob => greatest - (greatest - least) * along.midpoint(dice.between(0.0, 1.0)),
            _ => least + (greatest - least) * along.midpoint(dice.between(0.0, 1.0)),
        };
        compressional = level;
        let counting = if [Gr, Nphi, Rhob].contains(&log) { [0.012, 0.12] } else { [0.004, 0.06] };
        let (own, way) =
            (dice.some_noise(samples, counting, [2.0, 8.0]), if [Rhob, Rdep].contains(&log) { -1.0 } else { 1.0 });
        // In tight rock a resistivity swings by decades, and a sonic hardly at all.
        let swing = if log == Rdep { dice.spread(1.0, 12.0) } else { 1.0 };
        // The tools differ in what they resolve.
        let edge = dice.between(1.5, 6.0).min(samples as f64 / 1.6);
        piece.change(log, &stretch, |place, rock| {
            let reading = level + log.tolerance() * swing * (way * common[place] + own[place]);
            rock + taper(place, samples, edge) * (reading - rock)
        });
        piece.labels(log)[stretch.clone()].fill(Label::Rock);
    }
    if dice.chance(bed.caves) {
        let (wider_in, ledges) = (dice.spread(0.5, 7.0), dice.some_noise(samples, [0.02, 0.3], [5.0, 60.0]));
        piece.change(Cali, &stretch, |place, own| own + wider_in * (1.0 + ledges[place]) * taper(place, samples, 4.0));
    }
    let is_thin = samples < piece.samples(10.0);
    piece.is_hard_rock[stretch].fill(is_thin);
}

/// 0 where a log is missing.
fn as_share(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(0.0, 1.0) }
}

/// Few wells have a shear log. This one follows Greenberg and Castagna's lines loosely, and is fast in gas and oil.
fn add_shear(piece: &mut Piece, dice: &mut Dice) {
    let [clean, shale] = stats::quantiles(piece[Gr].iter().copied(), [0.05, 0.95]);
    let (slow, fast) = (
        dice.some_noise(piece.len(), [0.01, 0.06], [20.0, 300.0]),
        dice.some_noise(piece.len(), [0.006, 0.045], [3.0, 12.0]),
    );
    let (gain, [gamma, resistivity]) =
        (dice.between(0.9, 1.18), [Gr, Rdep].map(|log| stats::rolling(&piece[log], 7).0));
    let softness = dice.between(0.0, 4.0);
    let (compressional, _) = stats::rolling(&piece[Dtc], dice.pick(&[1, 3, 5]));
    for at in 0..piece.len() {
        let vp_km_s = SLOWNESS_TIMES_VELOCITY / 1e3 / compressional[at];
        let ratio = |rock: BrineRock| vp_km_s / rock.vs_km_s(vp_km_s).max(vp_km_s / 3.3);
        let shaliness = as_share((gamma[at] - clean.min(45.0)) / (shale.max(100.0) - clean.min(45.0)));
        let of_brine = (ratio(BrineRock::Sandstone) * (1.0 - shaliness) + ratio(BrineRock::Shale) * shaliness).max(1.7);
        let charged = as_share(resistivity[at] - 1.5) * (1.0 - shaliness) * f64::from(vp_km_s < 4.0);
        // The softer the rock, the more its shear varies.
        let scatter = (slow[at] + fast[at]) * (1.0 + softness * (of_brine - 1.8).max(0.0));
        let vp_vs = (of_brine + charged * (1.6 - of_brine)) * gain * scatter.exp();
        piece[Dts][at] = compressional[at] * vp_vs.max(1.48);
        if piece.labels(Dtc)[at] == Label::Rock {
            piece.labels(Dts)[at] = Label::Rock;
        } else {
            piece[Dts][at] = f64::NAN;
        }
    }
}

/// Logs that a model or a textbook has made are smooth or blocky throughout, and need not fit each other. They are no faults.
fn make_up(piece: &mut Piece, dice: &mut Dice) {
    let (samples, period) = (piece.len(), dice.spread(10.0, 500.0));
    let (is_blocky, share_of_own) = (dice.chance(0.4), dice.between(-0.5, 1.0).max(0.0));
    let shape = |dice: &mut Dice| {
        let (period, phase, mut level) = (period * dice.spread(0.5, 2.0), dice.between(0.0, 7.0), 0.0);
        let mut at_sample = |at: usize| match is_blocky {
            true if dice.chance(3.0 / period) => {
                level = dice.between(-1.3, 1.3);
                level
            }
            true => level,
            false => (phase + at as f64 * std::f64::consts::TAU / period).sin(),
        };
        Vec::from_iter((0..samples).map(&mut at_sample))
    };
    let (common, noise_sd) = (shape(dice), dice.spread(if is_blocky { 0.02 } else { 1e-3 }, 0.4));
    piece[Dts].fill(f64::NAN);
    for (log, [least, greatest]) in
        [(Gr, [40.0, 100.0]), (Rdep, [0.0, 3.5]), (Nphi, [0.12, 0.35]), (Rhob, [2.15, 2.55]), (Dtc, [72.0, 125.0])]
    {
        let (level, size, own) = (dice.between(least, greatest), dice.sign() * dice.spread(0.25, 1.6), shape(dice));
        let noise = dice.some_noise(samples, [noise_sd / 2.0, noise_sd], [1.0, 4.0]);
        piece.change(log, &(0..samples), |at, _| {
            level + log.tolerance() * (size * (common[at] + share_of_own * (own[at] - common[at])) + noise[at])
        });
    }
}
