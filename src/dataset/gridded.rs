//! A well on a model's even grid, with the masks that say what may be learnt from.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::config::{Config, Data};
use crate::stats;
use crate::well::resample::{self, Grid};
use crate::well::{Logs, casing, names, quality};

/// Some of a recipe's inputs, one bit each.
pub type InputSet = u32;

/// Keeps the logarithm of a resistivity finite.
pub const RESISTIVITY_FLOOR: f64 = 0.01;

/// Which curves a model takes and gives, and how a well is put on its grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    /// Those that every target sees, then those of `uses`.
    pub inputs: Vec<String>,
    pub targets: Vec<String>,
    pub uses: BTreeMap<String, Vec<String>>,
    /// Whether a target that another uses is predicted first, to stand in where it was not measured.
    #[serde(default)]
    pub chain_targets: bool,
    /// Whether any one log is enough for a prediction.
    pub missing_inputs: bool,
    pub step_m: f64,
    /// Whether the grid's samples lie at multiples of the step. Before format version 3 it starts at a well's top row.
    #[serde(default)]
    pub grid_from_zero: bool,
    pub max_gap_m: f64,
    pub washout_in: f64,
    pub mask_bad_hole: bool,
    #[serde(default)]
    pub mask_bad_sonic: bool,
    /// Inputs that the model has columns for but does without, since it was fine-tuned without them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unused: Vec<String>,
}

impl Recipe {
    pub fn new(data: &Data, step_m: f64) -> Self {
        let mut inputs = data.inputs.clone();
        for curve in data.uses.values().flatten() {
            if !inputs.contains(curve) {
                inputs.push(curve.clone());
            }
        }
        let Data { chain_targets, missing_inputs, max_gap_m, washout_in, mask_bad_hole, mask_bad_sonic, .. } = *data;
        let (targets, uses) = (data.targets.clone(), data.uses.clone());
        Self {
            inputs,
            targets,
            uses,
            chain_targets,
            missing_inputs,
            step_m,
            grid_from_zero: true,
            max_gap_m,
            washout_in,
            mask_bad_hole,
            mask_bad_sonic,
            unused: Vec::new(),
        }
    }

    /// With the configured step, or else the median of the wells' own.
    pub fn for_wells<'a>(config: &Config, wells: impl Iterator<Item = &'a Logs>) -> Self {
        let own = stats::median(wells.filter_map(Logs::depth_m).map(resample::typical_step));
        let own = if own.is_nan() { resample::NOMINAL_STEP_M } else { (own.clamp(0.005, 10.0) * 1e4).round() / 1e4 };
        let recipe = Self::new(&config.data, config.data.step_m.unwrap_or(own));
        Self { grid_from_zero: !config.is_of_a_version_1_run(), ..recipe }
    }

    pub fn curves(&self) -> Vec<String> {
        [self.inputs.as_slice(), &self.targets].concat()
    }

    pub fn set(&self, test: impl Fn(&String) -> bool) -> InputSet {
        self.inputs.iter().enumerate().filter(|(_, name)| test(name)).map(|(i, _)| 1 << i).sum()
    }

    pub fn names(&self, inputs: InputSet) -> Vec<&str> {
        self.inputs.iter().enumerate().filter(|(i, _)| inputs >> i & 1 == 1).map(|(_, name)| name.as_str()).collect()
    }

    pub fn unused_set(&self) -> InputSet {
        self.set(|name| self.unused.contains(name))
    }

    /// The inputs that only some targets see.
    pub fn helpers(&self) -> InputSet {
        self.set(|name| self.uses.values().flatten().any(|used| used == name))
    }

    /// The helpers that a prediction stands in for. A resistivity cannot be one, as the grid holds its logarithm.
    pub fn chained(&self) -> InputSet {
        let is_predicted = |name: &String| self.targets.contains(name) && !names::is_resistivity(name);
        self.set(|name| self.chain_targets && is_predicted(name)) & !self.unused_set()
    }

    /// The inputs that measure the rock and that every target sees.
    pub fn logs(&self) -> InputSet {
        self.set(|name| !names::is_position(name)) & !self.helpers()
    }

    /// The inputs that must never reach this target's prediction.
    pub fn hidden_from(&self, target: usize) -> InputSet {
        let own = self.uses.get(&self.targets[target]);
        self.helpers() & !self.set(|name| own.is_some_and(|own| own.contains(name)))
    }

    /// Whether a depth with these inputs gets a prediction of this target.
    pub fn suffices(&self, present: InputSet, target: usize) -> bool {
        match self.missing_inputs {
            true => present & !self.hidden_from(target) & self.set(|name| !names::is_position(name)) != 0,
            false => present | self.unused_set() == self.set(|_| true),
        }
    }

    pub fn present_in(&self, logs: &Logs) -> InputSet {
        self.set(|name| logs.has_valid(name)) & !self.unused_set()
    }

    /// The inputs, other than helpers, that the well does not have.
    pub fn lacking(&self, logs: &Logs) -> Vec<&str> {
        self.names(!(self.present_in(logs) | self.helpers() | self.unused_set()))
    }

    /// Why no target can be predicted for this well, if none can.
    pub fn cannot_predict(&self, logs: &Logs) -> Option<String> {
        let present = self.present_in(logs);
        let enough = (0..self.targets.len()).any(|target| self.suffices(present, target));
        (!enough).then(|| {
            let lacking = self.lacking(logs);
            let why = match &logs.faults_of(&lacking)[..] {
                [] => "map a curve with --curve NAME=MNEMONIC".into(),
                faults => faults.join("; "),
            };
            format!("no usable {} ({why})", lacking.join(", "))
        })
    }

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
            let (min, max) = names::valid_range(name);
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
            let log = names::is_resistivity(name);
            let held =
                values.iter().map(|v| v.clamp(min, max)).map(|v| if log { (v + RESISTIVITY_FLOOR).ln() } else { v });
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
            let is_sonic = names::described(&recipe.targets[target]).is_some_and(names::Standard::is_sonic);
            for (i, enough) in gridded.predictable(recipe, target).into_iter().enumerate() {
                let is_misread = stuck[i] || (is_sonic && bad_sonic.as_ref().is_some_and(|bad| bad[i]));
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
