//! What a screening model learns from beside its labelled wells: pieces of them, spoilt as tools and holes spoil logs.
//!
//! A piece keeps its real faults and their labels. It also gains rock that looks like a fault, so that only the
//! difference can be learnt. The shapes and the sizes follow plots of the labelled wells.

mod casing;
mod dead;
mod dice;
mod lookalikes;
mod piece;
mod sonic;
mod tools;
mod washout;

use rayon::prelude::*;

use super::field::FieldWell;
use super::learnable;
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::config::Config;
use crate::model::inputs::fault_targets::{ROCK, SCREENED};
use crate::model::inputs::{Gridded, Recipe, simulated};
use crate::well::bad_intervals::Action;
use crate::well::{Labels, Logs};
use dice::Dice;
use piece::Piece;

const PIECE_M: [f64; 2] = [120.0, 400.0];
/// The share of the pieces that are cut from simulated wells, which have the rocks that real ones lack.
const OF_SIMULATED_ROCK: f64 = 0.2;
/// Of the others, the share that is cut around a real fault or around rock that was labelled as hard.
const AROUND_A_LABEL: f64 = 0.6;
/// A stretch of this many samples counts as rock does. A shorter one counts more, up to the next.
const TYPICAL_FAULT_SAMPLES: f64 = 100.0;
const GREATEST_WEIGHT: f64 = 3.0;

/// It gives the `real` wells their weights too.
pub fn spoilt_copies(
    config: &Config,
    recipe: &Recipe,
    wells: &[FieldWell],
    real: &mut [Gridded],
) -> Result<Vec<Gridded>> {
    let mut sources = Vec::new();
    for (well, gridded) in wells.iter().zip(real.iter_mut()) {
        let is_hard_rock = gridded.marked(&kept_rows(&well.logs));
        weigh(gridded, &is_hard_rock);
        sources.push(Piece::of_well(gridded, recipe, is_hard_rock));
    }
    let length_m = sources.iter().map(Piece::length_m).sum::<f64>() * config.data.spoilt_copies;
    let count = (length_m / stats::mean(PIECE_M)).ceil() as u64;
    let of_rock = |logs: Logs| Ok(Piece::of_well(&all_rock(logs, recipe)?, recipe, Vec::new()));
    let simulated = simulated::first_wells(config.seed, count.min(1000));
    let simulated: Vec<Piece> = simulated.into_par_iter().map(of_rock).collect::<Result<_>>()?;
    let copy = |number: u64| {
        let dice = &mut Dice::new(config.seed, number);
        let among = if dice.chance(OF_SIMULATED_ROCK) { &simulated } else { &sources };
        let mut piece = cut(among, dice);
        spoil(&mut piece, dice);
        let mut gridded = learnable::on_grid(&piece.as_logs(), recipe)?;
        let is_hard_rock = gridded.marked(&piece.is_hard_rock);
        weigh(&mut gridded, &is_hard_rock);
        Ok(gridded)
    };
    (0..count).into_par_iter().map(copy).collect()
}

fn cut(among: &[Piece], dice: &mut Dice) -> Piece {
    let source = &among[dice.index(among.len())];
    let samples = source.samples(dice.between(PIECE_M[0], PIECE_M[1])).min(source.len());
    let labelled = source.labelled_stretches();
    let centre = match !labelled.is_empty() && dice.chance(AROUND_A_LABEL) {
        true => labelled[dice.index(labelled.len())].start,
        false => dice.index(source.len()),
    };
    let start = centre.saturating_sub(dice.index(samples)).min(source.len() - samples);
    source.part(start..start + samples)
}

fn spoil(piece: &mut Piece, dice: &mut Dice) {
    lookalikes::add(piece, dice);
    tools::choose(piece, dice);
    for _ in 0..dice.count(0.7) {
        washout::add(piece, dice);
    }
    for _ in 0..dice.count(0.9) {
        sonic::add(piece, dice);
    }
    for _ in 0..dice.count(0.4) {
        dead::add_glitch(piece, dice);
    }
    for _ in 0..dice.count(0.5) {
        dead::add_stuck(piece, dice);
    }
    if dice.chance(0.35) {
        casing::add(piece, dice);
    }
    if dice.chance(0.3) {
        dead::add_pickup(piece, dice);
    }
    tools::record(piece, dice);
}

/// Where the table of intervals keeps any log.
fn kept_rows(logs: &Logs) -> Vec<bool> {
    let mut is_kept = vec![false; logs.rows];
    for ruling in logs.rulings.iter().filter(|ruling| ruling.action == Action::Keep) {
        ruling.rows.iter().for_each(|&row| is_kept[row] = true);
    }
    is_kept
}

fn all_rock(mut logs: Logs, recipe: &Recipe) -> Result<Gridded> {
    for log in &SCREENED {
        logs.insert_labels(&log.target(), Labels::of_text(std::iter::repeat_n(ROCK, logs.rows)));
    }
    learnable::on_grid(&logs, recipe)
}

/// Short faults and hard rock would be lost among the samples of ordinary rock.
fn weigh(well: &mut Gridded, is_hard_rock: &[bool]) {
    let mut weights = Vec::from_iter(is_hard_rock.iter().map(|&own| if own { GREATEST_WEIGHT } else { 1.0 }));
    for classes in &well.targets {
        for fault in stats::runs(classes.len(), |at| classes[at] > 0.0) {
            let weight = (TYPICAL_FAULT_SAMPLES / fault.len() as f64).sqrt().min(GREATEST_WEIGHT);
            weights[fault].iter_mut().for_each(|own| *own = own.max(weight));
        }
    }
    well.set_weights(weights);
}
