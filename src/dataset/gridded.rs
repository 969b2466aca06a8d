//! A well on a model's even grid, with the masks that say what may be learnt from.

use anyhow::Result;

pub use super::recipe::{InputSet, Recipe};
use crate::well::grid::Grid;
use crate::well::log_rules::LogRules;
use crate::well::{Logs, casing, quality};

#[derive(Clone, Debug)]
pub struct Gridded {
    pub grid: Grid,
    /// Held to their physical range; resistivities as logarithms.
    pub inputs: Vec<Vec<f64>>,
    /// Valid measurements, in their standard units.
    pub targets: Vec<Vec<f64>>,
    pub bad_hole: Vec<bool>,
    /// Bit `t` is set where target `t` may be learnt.
    learnable: Vec<u16>,
    /// Each formation's first grid sample.
    pub formations: Vec<(usize, String)>,
}

impl Gridded {
    pub fn new(logs: &Logs, recipe: &Recipe) -> Result<Self> {
        let grid = Grid::new(logs, recipe.step_m, recipe.max_gap_m)?;
        let grid = if recipe.grid_from_zero { grid.counted_from_zero() } else { grid };
        let on_grid = |rows: &mut dyn Iterator<Item = bool>| {
            let mut marked = vec![false; grid.len];
            let marks: Vec<f64> = rows.map(f64::from).collect();
            if marks.contains(&1.0) {
                marked = grid.resample(&marks).into_iter().map(|share| share > 0.0).collect();
            }
            marked
        };
        let (mut faulty, present) = (vec![false; logs.rows], recipe.present_in(logs));
        let mut input = |(index, name): (usize, &String)| {
            let LogRules { valid_range: (min, max), transform, .. } = LogRules::of(name);
            let Some(values) = logs.get(name).filter(|_| present >> index & 1 == 1) else {
                return vec![f64::NAN; grid.len];
            };
            // A helper can be done without, so a bad reading of it is simply absent.
            if recipe.helpers() >> index & 1 == 1 {
                return grid.resample(&logs.valid(name));
            }
            let (least, greatest) = logs.range(name);
            for ((faulty, value), stuck) in faulty.iter_mut().zip(values).zip(logs.stuck(name)) {
                *faulty |= stuck || *value < least || *value > greatest;
            }
            let held = values.iter().map(|value| transform.apply(value.clamp(min, max)));
            grid.resample(&held.collect::<Vec<_>>())
        };
        let inputs: Vec<Vec<f64>> = recipe.inputs.iter().enumerate().map(&mut input).collect();
        let targets: Vec<Vec<f64>> = recipe.targets.iter().map(|name| grid.resample(&logs.valid(name))).collect();
        let bad_hole = on_grid(&mut quality::bad_hole(logs, recipe.washout_in).into_iter());
        let faulty = on_grid(&mut faulty.into_iter());
        let stuck: Vec<Vec<bool>> =
            (recipe.targets.iter()).map(|name| on_grid(&mut logs.stuck(name).into_iter())).collect();
        let bad_sonic = recipe.mask_bad_sonic.then(|| on_grid(&mut casing::bad_sonic(logs).into_iter()));
        let first_at = |depth_m: f64| ((depth_m - grid.depth_m(0)) / recipe.step_m).ceil().max(0.0) as usize;
        let formations = logs
            .tops
            .iter()
            .filter(|_| logs.depth_m().is_some())
            .map(|top| (first_at(top.depth_m), top.formation.clone()))
            .collect();
        let mut gridded = Self { learnable: vec![0; grid.len], grid, inputs, targets, bad_hole, formations };
        for (target, stuck) in stuck.iter().enumerate() {
            let has_sonic_faults = LogRules::of(&recipe.targets[target]).has_sonic_faults;
            for (i, enough) in gridded.predictable(recipe, target).into_iter().enumerate() {
                let is_misread = stuck[i] || (has_sonic_faults && bad_sonic.as_ref().is_some_and(|bad| bad[i]));
                let masked = faulty[i] || is_misread || (recipe.mask_bad_hole && gridded.bad_hole[i]);
                gridded.learnable[i] |= u16::from(enough && !masked && !gridded.targets[target][i].is_nan()) << target;
            }
        }
        Ok(gridded)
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

    pub fn has_any_label(&self, index: usize) -> bool {
        self.learnable[index] != 0
    }

    pub fn formation(&self, index: usize) -> Option<&str> {
        self.formations.iter().rfind(|(first, _)| *first <= index).map(|(_, name)| name.as_str())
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

impl Recipe {
    pub fn cannot_learn_from(&self, logs: &Logs) -> Option<String> {
        let no_target = !self.targets.iter().any(|target| logs.has_valid(target));
        let never_together = || {
            let apart = Gridded::new(logs, self).is_ok_and(|well| !well.predictable(self, 0).contains(&true));
            apart.then(|| format!("no depth has {} together", self.inputs.join(", ")))
        };
        (self.cannot_predict(logs))
            .or(no_target.then(|| format!("no usable {}", self.targets.join(" or "))))
            .or_else(|| if self.missing_inputs { None } else { never_together() })
    }
}
