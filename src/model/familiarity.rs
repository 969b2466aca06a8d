//! How far a rock lies from those that a model learnt from, judged on its logs and its depth together.
//!
//! The model keeps a few thousand typical rocks. A depth's distance is that to the fourth nearest of them, in units of
//! a yardstick: the distance that the training wells seldom exceed when each is compared with the others alone.

use std::collections::BTreeSet;

use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use super::typical_rocks::Place;
use super::typical_rocks::{self, ROWS_PER_ROCK, Rock};
use crate::base::stats::{self, Moments};
use crate::model::inputs::{Gridded, InputSet, Matrix, Recipe};
use crate::nn::kernels::{Coordinate, Isa, least_squared_distances, nearest_in_each_hand};

const KEPT_ROCKS: usize = 5000;
const KEPT_ROCKS_OF_ONE_TARGET: usize = 1500;
/// The rows that they are made from lie at least this far apart, so that four neighbours are not one thin bed.
const ROW_SPACING_M: f64 = 0.45;
const NEIGHBOURS: usize = 4;
/// What one log should read is told by this many rocks that are alike in the others.
const LIKE_ROCKS: usize = 16;
/// A unit of distance along each input, as a share of that input's spread.
const SPREAD_PER_UNIT: f64 = 0.6;
/// The squared difference that stands in where a rock lacks a log. It is large, and a rock lacks at most one log,
/// since one with few logs would otherwise be near to every rock.
const UNKNOWN_SQUARED: f32 = 1.5;
const QUERY_STEP_M: f64 = 1.5;
/// One odd bed says less than a whole odd interval, so distances are also averaged over this length.
const REGION_M: f64 = 300.0;
/// Fewer wells than this are compared in depth blocks.
const FEWEST_WELLS: usize = 3;
const BLOCKS: usize = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Familiarity {
    /// The recipe's inputs that are compared, by index, and the size of a unit along each.
    inputs: Vec<usize>,
    units: Vec<f64>,
    /// For one input present, then for two, and so on.
    yardsticks: Vec<f64>,
    /// If not, the rocks are rows of the training wells, as earlier releases kept them.
    #[serde(default)]
    pub is_summary: bool,
    /// In those units, with one row for each input and one column for each rock.
    #[serde(skip)]
    pub rocks: Matrix,
    /// Where a row of each rock came from. Known only while the model is being fitted.
    #[serde(skip)]
    places: Vec<Place>,
}

/// Which training rows may be kept.
#[derive(Clone, Copy)]
pub enum Sample {
    OfAnyTarget,
    OfTarget(usize),
}

/// The logarithm of each grid sample's distance, so that 0 is the yardstick. NaN where nothing is logged.
#[derive(Clone, Debug)]
pub struct Distances {
    pub local: Vec<f64>,
    pub regional: Vec<f64>,
}

impl Distances {
    /// Above 0, the rock is unlike those in training.
    pub fn overall(&self, sample: usize) -> f64 {
        (self.local[sample] + self.regional[sample]) / 2.0
    }
}

impl Familiarity {
    /// `groups` tells which of `wells` are one well. A share `familiar` of their own rows lies within the yardstick.
    /// `None` if there are too few rows to say.
    pub fn fit(
        recipe: &Recipe,
        wells: &[Gridded],
        groups: &[usize],
        sample: Sample,
        familiar: f64,
        seed: u64,
    ) -> Option<Self> {
        let (places, most) = places_to_sum_up(recipe, wells, sample, KEPT_ROCKS);
        let values = |input: usize| places.iter().map(move |place| wells[place.well].inputs[input][place.sample]);
        let (mut inputs, mut units) = (Vec::new(), Vec::new());
        for input in (0..recipe.inputs.len()).filter(|input| recipe.helpers() >> input & 1 == 0) {
            let [low, high] = stats::quantiles(values(input), [0.16, 0.84]);
            if high > low {
                inputs.push(input);
                units.push(SPREAD_PER_UNIT * (high - low) / 2.0);
            }
        }
        let (yardsticks, rocks) = (vec![1.0; inputs.len()], Matrix::default());
        let fitted = Self { inputs, units, yardsticks, is_summary: true, rocks, places: Vec::new() };
        let fitted = fitted.with_rock_at(wells, &places, most);
        if fitted.places.len() < 5 * NEIGHBOURS || fitted.inputs.is_empty() {
            return None;
        }
        let yardstick = |count: usize| fitted.yardstick(recipe, wells, groups, count, familiar, seed);
        let mut yardsticks: Vec<f64> = (1..=fitted.inputs.len()).map(yardstick).collect();
        // No training well may have had all the inputs at once.
        let last_known = yardsticks.iter().copied().rfind(|yardstick| !yardstick.is_nan())?;
        yardsticks.iter_mut().filter(|yardstick| yardstick.is_nan()).for_each(|yardstick| *yardstick = last_known);
        Some(Self { yardsticks, ..fitted })
    }

    /// With the rock of more wells, for a fine-tuned model. The yardsticks stay.
    pub fn extended(&self, recipe: &Recipe, wells: &[Gridded], sample: Sample) -> Self {
        let (places, most) = places_to_sum_up(recipe, wells, sample, KEPT_ROCKS / 4);
        let inherited = vec![Place { well: usize::MAX, sample: 0 }; self.rocks.width];
        Self { places: inherited, ..self.clone() }.with_rock_at(wells, &places, most)
    }

    /// With the typical rocks of these `places` after its own: at most `most` from each well.
    fn with_rock_at(mut self, wells: &[Gridded], places: &[Place], most: usize) -> Self {
        let row = |&place: &Place| {
            let scaled = |(&input, unit): (&usize, &f64)| wells[place.well].inputs[input][place.sample] / unit;
            Rock { values: self.inputs.iter().zip(&self.units).map(scaled).collect(), place }
        };
        let by_well = places.chunk_by(|a, b| a.well == b.well);
        let mut added =
            Vec::from_iter(by_well.flat_map(|own| typical_rocks::of_well(own.iter().map(row).collect(), most)));
        typical_rocks::sort_by_values(&mut added);
        let mut rocks = Matrix::new(self.rocks.width + added.len());
        for input in 0..self.inputs.len() {
            rocks.values.extend(self.rocks.row(input));
            rocks.values.extend(added.iter().map(|rock| rock.values[input] as f32));
        }
        self.places.extend(added.iter().map(|rock| rock.place));
        Self { rocks, ..self }
    }

    /// As if the rocks for which `is_held_out` holds had not been trained on.
    pub fn without(&self, is_held_out: impl Fn(Place) -> bool) -> Self {
        let kept: Vec<usize> = (0..self.places.len()).filter(|&rock| !is_held_out(self.places[rock])).collect();
        let values = self.rocks.rows().flat_map(|values| kept.iter().map(|&rock| values[rock])).collect();
        Self {
            inputs: self.inputs.clone(),
            units: self.units.clone(),
            yardsticks: self.yardsticks.clone(),
            is_summary: self.is_summary,
            rocks: Matrix { width: kept.len(), values },
            places: kept.iter().map(|&rock| self.places[rock]).collect(),
        }
    }

    /// As it was before it was extended beyond `count` rocks.
    pub fn first(&self, count: usize) -> Self {
        let width = count.min(self.rocks.width);
        let values = self.rocks.rows().flat_map(|values| &values[..width]).copied().collect();
        Self { rocks: Matrix { width, values }, places: Vec::new(), ..self.clone() }
    }

    pub fn distances(&self, recipe: &Recipe, well: &Gridded) -> Distances {
        let stride = ((QUERY_STEP_M / recipe.step_m) as usize).max(1);
        let (helpers, logs) = (recipe.helpers(), recipe.logs());
        let of_block = |first: usize| {
            let block = first..(first + stride).min(well.grid.len);
            let best_logged =
                block.max_by_key(|&sample| (well.present(sample) & !helpers).count_ones()).unwrap_or(first);
            self.log_distance(logs, well, best_logged, InputSet::MAX)
        };
        let local: Vec<f64> = (0..well.grid.len).step_by(stride).map(of_block).collect();
        let regional = regional_mean(&local, stride as f64 * recipe.step_m);
        let on_grid = |values: &[f64]| (0..well.grid.len).map(|sample| values[sample / stride]).collect();
        Distances { local: on_grid(&local), regional: on_grid(&regional) }
    }

    /// Of one of the recipe's inputs among the rocks, if that is compared.
    pub fn moments_of(&self, input: usize) -> Option<Moments> {
        let axis = self.inputs.iter().position(|&own| own == input)?;
        Some(Moments::of(self.rocks.row(axis).iter().map(|&value| f64::from(value) * self.units[axis])))
    }

    /// What `input` reads in rocks that are near in every other one. `row` has each of the recipe's inputs. The rocks
    /// are dealt into hands, and each hand gives its nearest.
    pub fn readings_of_like_rocks(&self, row: &[f64], input: usize) -> Vec<f64> {
        let Some(own_axis) = self.inputs.iter().position(|&own| own == input) else { return Vec::new() };
        let (readings, mut point) = (self.rocks.row(own_axis), Vec::new());
        for (axis, others) in self.rocks.rows().enumerate() {
            if axis != own_axis && !row[self.inputs[axis]].is_nan() {
                point.push(Coordinate { own: (row[self.inputs[axis]] / self.units[axis]) as f32, others });
            }
        }
        if point.is_empty() {
            return readings.iter().map(|&reading| f64::from(reading) * self.units[own_axis]).collect();
        }
        let nearest = nearest_in_each_hand::<LIKE_ROCKS>(&point, readings, UNKNOWN_SQUARED);
        nearest.iter().map(|&reading| f64::from(reading) * self.units[own_axis]).collect()
    }

    pub fn is_consistent(&self, recipe: &Recipe) -> bool {
        let count = self.inputs.len();
        self.inputs.iter().all(|&input| input < recipe.inputs.len())
            && [self.units.len(), self.yardsticks.len(), self.rocks.len()] == [count; 3]
            && self.units.iter().chain(&self.yardsticks).all(|size| *size > 0.0)
    }

    /// On those of the `shown` inputs that the well has there, if one of the recipe's `logs` is among them.
    fn log_distance(&self, logs: InputSet, well: &Gridded, sample: usize, shown: InputSet) -> f64 {
        let shown = shown & well.present(sample);
        if shown & logs == 0 {
            return f64::NAN;
        }
        let mut point = Vec::new();
        for ((&input, unit), others) in self.inputs.iter().zip(&self.units).zip(self.rocks.rows()) {
            if shown >> input & 1 == 1 {
                point.push(Coordinate { own: (well.inputs[input][sample] / unit) as f32, others });
            }
        }
        let (count, nearest) =
            (point.len(), least_squared_distances::<NEIGHBOURS>(Isa::widest(), &point, UNKNOWN_SQUARED));
        if count == 0 || nearest[NEIGHBOURS - 1].is_infinite() {
            return f64::NAN;
        }
        // The constant keeps an exact match from counting as endlessly near.
        (((f64::from(nearest[NEIGHBOURS - 1]) / count as f64).sqrt() + 0.05) / self.yardsticks[count - 1]).ln()
    }

    /// For wells that show `count` of their inputs, chosen at random.
    fn yardstick(
        &self,
        recipe: &Recipe,
        wells: &[Gridded],
        groups: &[usize],
        count: usize,
        familiar: f64,
        seed: u64,
    ) -> f64 {
        let blocks = if BTreeSet::from_iter(groups).len() < FEWEST_WELLS { BLOCKS } else { 1 };
        let owner = |place: Place| (groups[place.well], place.sample * blocks / wells[place.well].grid.len);
        let mut queries = self.places.clone();
        queries.sort_unstable();
        let of_part = |part: &[Place]| {
            let (others, well) = (self.without(|place| owner(place) == owner(part[0])), &wells[part[0].well]);
            let mut order = self.inputs.clone();
            order.shuffle(&mut stats::seeded(seed, &[part[0].well as u64, count as u64]));
            let mut distance = |place: &Place| {
                let logged = order.iter().filter(|&&input| !well.inputs[input][place.sample].is_nan());
                let shown: InputSet = logged.take(count).map(|input| 1 << input).sum();
                let is_enough = shown.count_ones() as usize == count;
                if is_enough { others.log_distance(recipe.logs(), well, place.sample, shown) } else { f64::NAN }
            };
            let local: Vec<f64> = part.iter().map(&mut distance).collect();
            let length_m = (part[part.len() - 1].sample - part[0].sample + 1) as f64 * recipe.step_m;
            let distances = Distances { regional: regional_mean(&local, length_m / part.len() as f64), local };
            (0..part.len()).map(|query| distances.overall(query)).collect::<Vec<f64>>()
        };
        let parts: Vec<&[Place]> = queries.chunk_by(|a, b| a.well == b.well && owner(*a) == owner(*b)).collect();
        let overall: Vec<Vec<f64>> = parts.into_par_iter().map(of_part).collect();
        stats::quantiles(overall.concat(), [familiar])[0].exp()
    }
}

fn regional_mean(local: &[f64], spacing_m: f64) -> Vec<f64> {
    stats::rolling(local, (REGION_M / spacing_m) as usize).0
}

/// Evenly spaced rows of each well, and how many of at most `most` rocks each may give.
fn places_to_sum_up(recipe: &Recipe, wells: &[Gridded], sample: Sample, most: usize) -> (Vec<Place>, usize) {
    let is_learnt = |well: &Gridded, at: usize| match sample {
        Sample::OfAnyTarget => well.has_any_label(at),
        Sample::OfTarget(target) => well.has_label(target, at),
    };
    let quota = match sample {
        Sample::OfAnyTarget => most.div_ceil(wells.len().max(1)),
        Sample::OfTarget(target) => most
            .min(KEPT_ROCKS_OF_ONE_TARGET)
            .div_ceil(wells.iter().filter(|well| well.has_labels(target)).count().max(1)),
    };
    let least_stride = (ROW_SPACING_M / recipe.step_m).ceil() as usize;
    let logs = recipe.logs();
    let count_logs = |well: &Gridded, sample: usize| (well.present(sample) & logs).count_ones();
    let most_in = |well: &Gridded| (0..well.grid.len).map(|sample| count_logs(well, sample)).max();
    let most_logs = wells.iter().filter_map(most_in).max().unwrap_or(0);
    let mut places = Vec::new();
    for (well, gridded) in wells.iter().enumerate() {
        let is_kept = |&sample: &usize| is_learnt(gridded, sample) && count_logs(gridded, sample) + 1 >= most_logs;
        let learnt: Vec<usize> = (0..gridded.grid.len).filter(is_kept).collect();
        // Too few rows would make wide groups, whose means lie near the middle of the well's rock.
        let stride = learnt.len().div_ceil(quota.max(200) * ROWS_PER_ROCK).max(least_stride);
        places.extend(learnt.into_iter().skip(stride / 2).step_by(stride).map(|sample| Place { well, sample }));
    }
    (places, quota)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::config::Data;
    use crate::training::learnable;
    use crate::well::Logs;

    /// Density falls as neutron porosity rises, or, if `mirrored`, rises with it over the same ranges.
    fn well(recipe: &Recipe, seed: u64, mirrored: bool) -> Gridded {
        let mut rng = stats::seeded(seed, &[]);
        let porosity: Vec<f64> = (0..2000).map(|_| rng.random_range(0.0..0.4)).collect();
        let density = |phi: &f64| 2.7 - 1.7 * if mirrored { 0.4 - phi } else { *phi } + rng.random_range(-0.02..0.02);
        let mut logs = Logs::default();
        logs.insert("RHOB", porosity.iter().map(density).collect());
        logs.insert("DTC", porosity.iter().map(|phi| 50.0 + 150.0 * phi).collect());
        logs.insert("NPHI", porosity);
        learnable::on_grid(&logs, recipe).unwrap()
    }

    #[test]
    fn a_new_combination_of_familiar_values_is_far_and_a_like_well_is_not() {
        let recipe = Recipe::new(&Data { inputs: vec!["NPHI".into(), "RHOB".into()], ..Data::default() }, 0.5);
        let wells: Vec<Gridded> = (0..8).map(|seed| well(&recipe, seed, false)).collect();
        let fitted = Familiarity::fit(&recipe, &wells, &Vec::from_iter(0..8), Sample::OfAnyTarget, 0.9, 1).unwrap();
        let far_share = |familiarity: &Familiarity, mirrored: bool| {
            let in_well = |seed: u64| {
                let distances = familiarity.distances(&recipe, &well(&recipe, seed, mirrored));
                stats::mean((0..2000).map(|sample| f64::from(distances.overall(sample) > 0.0)))
            };
            stats::mean((90..100).map(in_well))
        };
        assert!((0.01..0.15).contains(&far_share(&fitted, false)), "{}", far_share(&fitted, false));
        assert!(far_share(&fitted, true) > 0.95);
        let extended = fitted.extended(&recipe, &[50, 51].map(|seed| well(&recipe, seed, true)), Sample::OfAnyTarget);
        let overall =
            |familiarity: &Familiarity| familiarity.distances(&recipe, &well(&recipe, 99, true)).regional[1000];
        assert!(overall(&extended) < overall(&fitted) - 1.0);
    }
}
