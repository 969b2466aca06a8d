//! A well on a model's even grid, with the masks that say what may be learnt from.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::attribute::{Attribute, AttributeKind};
use super::position::Position;
pub use super::recipe::{InputSet, Recipe};
use crate::base::diagnostic::Result;
use crate::well::grid::Grid;
use crate::well::log_rules::LogRules;
use crate::well::site::Surface;
use crate::well::{Labels, Logs, Top, quality};

#[derive(Clone, Debug)]
pub struct Gridded {
    pub grid: Grid,
    /// Without what is not physical; resistivities as logarithms.
    pub inputs: Vec<Vec<f64>>,
    /// Valid measurements, in their standard units; or the index of each class.
    pub targets: Vec<Vec<f64>>,
    pub bad_hole: Vec<bool>,
    /// Bit `t` is set where target `t` may be learnt.
    learnable: Vec<u16>,
    /// From the top down. The first may lie above the grid.
    pub tops: Vec<Top>,
    /// Those of the recipe's attributes that the well has, by name.
    pub categories: BTreeMap<String, Labels>,
    pub numbers: BTreeMap<String, f64>,
    pub position: Option<Position>,
    pub surface: Surface,
    /// How much each grid sample counts in training. Empty if all count the same.
    pub weights: Vec<f64>,
}

pub struct DepthInFormation {
    pub below_top_m: f64,
    /// `None` in the deepest formation.
    pub above_base_m: Option<f64>,
}

impl Gridded {
    /// From logs that have been screened. It has no targets yet.
    pub fn of_inputs(shown: &Logs, recipe: &Recipe) -> Result<Self> {
        let grid = Grid::new(shown, recipe.step_m, recipe.max_gap_m)?;
        let grid = if recipe.grid_from_zero { grid.counted_from_zero() } else { grid };
        let mut tops = Vec::from_iter(shown.tops.iter().filter(|_| shown.depth_m().is_some()).cloned());
        // A table may name the formation at every depth.
        tops.dedup_by(|below, above| below.formation == above.formation);
        let (inputs, targets, bad_hole) = (vec![Vec::new(); recipe.inputs.len()], Vec::new(), Vec::new());
        let (mut categories, mut numbers) = (BTreeMap::new(), BTreeMap::new());
        for Attribute { name, kind } in recipe.used_attributes() {
            match kind {
                AttributeKind::Category => categories
                    .extend(shown.labels(name).map(|labels| (name.clone(), labels.at_rows(&grid.nearest_rows())))),
                _ => numbers.extend(shown.number_of_well(name).map(|number| (name.clone(), number))),
            }
        }
        let (position, surface, weights) = (Position::of(shown, recipe)?, Surface::of(&shown.site), Vec::new());
        let learnable = vec![0; grid.len];
        let mut gridded =
            Self { learnable, grid, inputs, targets, bad_hole, tops, categories, numbers, position, surface, weights };
        gridded.bad_hole = match recipe.finds_faults {
            true => vec![false; gridded.grid.len],
            false => gridded.marked(&quality::bad_hole(shown, recipe.washout_in)),
        };
        (0..recipe.inputs.len()).for_each(|input| gridded.read_input(shown, recipe, input));
        Ok(gridded)
    }

    fn read_input(&mut self, shown: &Logs, recipe: &Recipe, input: usize) {
        let name = &recipe.inputs[input];
        let is_present = recipe.present_in(shown) >> input & 1 == 1;
        let mut values = if is_present { shown.valid(name) } else { vec![f64::NAN; shown.rows] };
        if recipe.helpers() >> input & 1 == 0 {
            let transform = LogRules::of(name).transform;
            values.iter_mut().for_each(|own| *own = transform.apply(*own));
        }
        self.inputs[input] = self.grid.resample(&values);
    }

    pub fn add_target(&mut self, values: Vec<f64>, is_learnable: &[bool]) {
        for sample in (0..values.len()).filter(|&sample| is_learnable[sample] && !values[sample].is_nan()) {
            self.learnable[sample] |= 1 << self.targets.len();
        }
        self.targets.push(values);
    }

    /// A sample whose weight is 0 is taken to have no measurement.
    pub fn set_weights(&mut self, weights: Vec<f64>) {
        for sample in (0..self.grid.len).filter(|&sample| weights[sample] == 0.0) {
            self.learnable[sample] = 0;
            self.targets.iter_mut().for_each(|target| target[sample] = f64::NAN);
        }
        self.weights = weights;
    }

    /// Null throughout if the recipe does not take it.
    pub fn log(&self, recipe: &Recipe, name: &str) -> Cow<'_, [f64]> {
        match recipe.input_called(name) {
            Some(input) => Cow::Borrowed(&self.inputs[input]),
            None => Cow::Owned(vec![f64::NAN; self.grid.len]),
        }
    }

    pub fn label(&self, category: &str, index: usize) -> Option<&str> {
        self.categories.get(category)?.at(index)
    }

    /// The grid samples that any of these rows has a part in.
    pub fn marked(&self, rows: &[bool]) -> Vec<bool> {
        if !rows.contains(&true) {
            return vec![false; self.grid.len];
        }
        let shares = self.grid.resample(&Vec::from_iter(rows.iter().copied().map(f64::from)));
        shares.into_iter().map(|share| share > 0.0).collect()
    }

    pub fn present(&self, index: usize) -> InputSet {
        self.inputs.iter().enumerate().map(|(i, values)| InputSet::from(!values[index].is_nan()) << i).sum()
    }

    /// The grid samples at which this target gets a prediction.
    pub fn predictable(&self, recipe: &Recipe, target: usize) -> Vec<bool> {
        let mut known = (0, false);
        let at = |index| {
            let present = self.present(index);
            if present != known.0 {
                known = (present, recipe.suffices(present, target));
            }
            known.1
        };
        (0..self.grid.len).map(at).collect()
    }

    pub fn has_label(&self, target: usize, index: usize) -> bool {
        self.learnable[index] >> target & 1 == 1
    }

    pub fn has_labels(&self, target: usize) -> bool {
        (0..self.grid.len).any(|index| self.has_label(target, index))
    }

    pub fn has_any_label(&self, index: usize) -> bool {
        self.learnable[index] != 0
    }

    /// The grid samples at which some target may be learnt.
    pub fn learnt_samples(&self) -> impl Iterator<Item = usize> {
        (0..self.grid.len).filter(move |&index| self.has_any_label(index))
    }

    /// The last top that is not below this grid sample.
    fn top_above(&self, index: usize) -> Option<usize> {
        let first_sample = |top: &Top| ((top.depth_m - self.grid.depth_m(0)) / self.grid.step_m).ceil();
        self.tops.iter().rposition(|top| first_sample(top) <= index as f64)
    }

    pub fn formation(&self, index: usize) -> Option<&str> {
        Some(&self.tops[self.top_above(index)?].formation)
    }

    /// `None` above the first top.
    pub fn depth_in_formation(&self, index: usize) -> Option<DepthInFormation> {
        let (own, depth_m) = (self.top_above(index)?, self.grid.depth_m(index));
        Some(DepthInFormation {
            below_top_m: (depth_m - self.tops[own].depth_m).max(0.0),
            above_base_m: self.tops.get(own + 1).map(|base| (base.depth_m - depth_m).max(0.0)),
        })
    }

    /// The well as if these inputs had not been logged.
    pub fn without(mut self, dropped: InputSet) -> Self {
        self.inputs
            .iter_mut()
            .enumerate()
            .filter(|(i, _)| dropped >> i & 1 == 1)
            .for_each(|(_, values)| values.fill(f64::NAN));
        self
    }
}
