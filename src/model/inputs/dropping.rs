//! Choosing logs, tops and attributes to hide in training, so that a model learns to do without them.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use super::pipeline::{ExtraSet, TOPS};
use super::recipe::{InputSet, Recipe};
use crate::config::Training;
use crate::well::names;

/// Density and neutron run on one tool string, so they are most often missing together.
const DROPS_POROSITY_LOGS: f64 = 0.4;
/// Some files have no depth.
const DROPS_POSITION: f64 = 0.15;

/// A recipe's inputs by kind.
#[derive(Clone, Copy)]
pub struct Dropper {
    /// As `Recipe::helpers`.
    pub helpers: InputSet,
    logs: InputSet,
    porosity_logs: InputSet,
    position: InputSet,
}

impl Dropper {
    pub fn new(recipe: &Recipe) -> Self {
        Self {
            helpers: recipe.helpers(),
            logs: recipe.logs(),
            porosity_logs: recipe.set(|name| ["RHOB", "NPHI"].contains(&names::canonical(name))) & recipe.logs(),
            position: recipe.set(|name| names::is_position(name)),
        }
    }

    /// A random choice of logs to do without, never all of them.
    pub fn draw(&self, rng: &mut impl Rng) -> InputSet {
        if self.porosity_logs != 0 && self.porosity_logs != self.logs && rng.random_bool(DROPS_POROSITY_LOGS) {
            return self.porosity_logs;
        }
        let mut logs: Vec<InputSet> = (0..InputSet::BITS).map(|i| 1 << i).filter(|bit| bit & self.logs != 0).collect();
        logs.shuffle(rng);
        let count = if logs.len() > 1 { rng.random_range(1..logs.len()) } else { 0 };
        let position = if rng.random_bool(DROPS_POSITION) { self.position } else { 0 };
        logs[..count].iter().sum::<InputSet>() | position
    }
}

/// A random choice among the `extras` that a model takes, to do without.
pub fn draw_hidden_extras(extras: ExtraSet, training: &Training, rng: &mut impl Rng) -> ExtraSet {
    let mut hidden = 0;
    for extra in (0..ExtraSet::BITS).map(|bit| 1 << bit).filter(|extra| extra & extras != 0) {
        if rng.random_bool(if extra == TOPS { training.drop_tops } else { training.drop_attributes }) {
            hidden |= extra;
        }
    }
    hidden
}
