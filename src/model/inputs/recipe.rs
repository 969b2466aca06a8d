//! Which curves a model takes and gives, and which of them each target may see.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::attribute::{Attribute, AttributeKind};
use super::classes::Classes;
use super::fault_targets::ScreenedLog;
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Message, message};
use crate::base::stats;
use crate::config::{Config, Data};
use crate::well::log_rules::{LogRules, Transform};
use crate::well::{Logs, names, resample};

/// Some of a recipe's inputs, one bit each.
pub type InputSet = u32;

/// Which curves a model takes and gives, and how a well is put on its grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    /// Those that every target sees, then those of `uses`.
    pub inputs: Vec<String>,
    /// The inputs that are no logs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attributes: Vec<Attribute>,
    pub targets: Vec<String>,
    /// By each target that is a class.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub classes: BTreeMap<String, Classes>,
    pub uses: BTreeMap<String, Vec<String>>,
    /// Whether a target that another uses is predicted first, to stand in where it was not measured.
    #[serde(default)]
    pub chain_targets: bool,
    /// Whether any one log is enough for a prediction.
    pub missing_inputs: bool,
    pub step_m: f64,
    /// Whether the grid's samples lie at multiples of the step. If not, it starts at a well's top row.
    #[serde(default)]
    pub grid_from_zero: bool,
    pub max_gap_m: f64,
    pub washout_in: f64,
    pub mask_bad_hole: bool,
    #[serde(default)]
    pub mask_bad_sonic: bool,
    /// Whether it is a screening model, which is shown its inputs with their faults.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub finds_faults: bool,
    /// Whether it is meant for wells far from its own too. Such a model needs no position, weighs the evidence of a
    /// well's logs, calibrates its band on thin logs too, and falls back on a Vp/Vs that holds in any basin.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_for_any_basin: bool,
    /// Inputs that the model has columns for but does without, since it was fine-tuned without them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unused: Vec<String>,
}

/// Where a target stands among the outputs of a fit.
#[derive(Clone, Debug)]
pub struct Outputs {
    pub range: Range<usize>,
    /// Whether they are the logits of its classes.
    pub is_class: bool,
}

impl Outputs {
    /// The prediction of an amount.
    pub fn central(&self) -> usize {
        self.range.start + self.range.len() / 2
    }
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
            attributes: Vec::new(),
            targets,
            classes: BTreeMap::new(),
            uses,
            chain_targets,
            missing_inputs,
            step_m,
            grid_from_zero: true,
            max_gap_m,
            washout_in,
            mask_bad_hole,
            mask_bad_sonic,
            finds_faults: data.finds_faults,
            is_for_any_basin: data.has_compaction_fallback(),
            unused: Vec::new(),
        }
    }

    /// With the configured step, or else the median of the wells' own. What they have shows which inputs are attributes.
    pub fn for_wells<'a>(config: &Config, wells: impl Iterator<Item = &'a Logs>) -> Self {
        let wells = Vec::from_iter(wells);
        let own = stats::median(wells.iter().filter_map(|logs| logs.depth_m()).map(resample::step_in_any_order));
        let own = if own.is_nan() { resample::NOMINAL_STEP_M } else { (own.clamp(0.005, 10.0) * 1e4).round() / 1e4 };
        let mut recipe = Self::new(&config.data, config.data.step_m.unwrap_or(own));
        let attributes = Attribute::all_among(&config.data, &wells);
        recipe.inputs.retain(|name| !attributes.iter().any(|attribute| attribute.name == *name));
        let classes_of = |target: &String| {
            let of_faults = ScreenedLog::of_target(target).filter(|_| recipe.finds_faults).map(ScreenedLog::classes);
            Some((target.clone(), of_faults.or_else(|| Classes::of_target(target, &config.data, &wells))?))
        };
        Self { attributes, classes: recipe.targets.iter().filter_map(classes_of).collect(), ..recipe }
    }

    /// `None` for an amount.
    pub fn classes_of(&self, target: usize) -> Option<&Classes> {
        self.classes.get(&self.targets[target])
    }

    /// For each target, if an amount has `per_amount` outputs.
    pub fn outputs(&self, per_amount: usize) -> Vec<Outputs> {
        let mut end = 0;
        let of_target = |target: usize| {
            let (start, classes) = (end, self.classes_of(target));
            end += classes.map_or(per_amount, |classes| classes.labels.len());
            Outputs { range: start..end, is_class: classes.is_some() }
        };
        (0..self.targets.len()).map(of_target).collect()
    }

    pub fn output_count(&self, per_amount: usize) -> usize {
        self.outputs(per_amount).last().map_or(0, |last| last.range.end)
    }

    /// Every column that is read of a well.
    pub fn columns(&self) -> Vec<String> {
        self.curves().into_iter().chain(self.used_attributes().map(|attribute| attribute.name.clone())).collect()
    }

    /// Its logs and then its attributes, whether it uses them or not.
    pub fn input_names(&self) -> Vec<String> {
        self.inputs.iter().chain(self.attributes.iter().map(|attribute| &attribute.name)).cloned().collect()
    }

    pub fn used_attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.attributes.iter().filter(|attribute| !self.unused.contains(&attribute.name))
    }

    /// The inputs and targets that are read as labels.
    pub fn categories(&self) -> impl Iterator<Item = &str> {
        let categories = self.used_attributes().filter(|attribute| attribute.kind == AttributeKind::Category);
        categories.map(|attribute| &attribute.name).chain(self.classes.keys()).map(String::as_str)
    }

    /// What `data.inputs` would list.
    pub fn listed_inputs(&self) -> Vec<String> {
        let logs = self.names(!(self.helpers() | self.unused_set())).into_iter().map(String::from);
        logs.chain(self.used_attributes().map(|attribute| attribute.name.clone())).collect()
    }

    pub fn input_called(&self, name: &str) -> Option<usize> {
        self.inputs.iter().position(|input| input == name)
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
        let is_predicted =
            |name: &String| self.targets.contains(name) && LogRules::of(name).transform == Transform::Identity;
        self.set(|name| self.chain_targets && is_predicted(name)) & !self.unused_set()
    }

    /// The input whose gaps this target's prediction fills, for the targets that use it.
    pub fn input_filled_by(&self, target: usize) -> Option<usize> {
        let input = self.input_called(&self.targets[target])?;
        (self.chained() >> input & 1 == 1).then_some(input)
    }

    /// The targets, by index, in the order of prediction. Each stage may use the predictions of those before it.
    /// Targets that use each other in a circle stand together in the last, with any that use them.
    pub fn stages(&self) -> Vec<Vec<usize>> {
        self.stages_for(self.chained())
    }

    /// As `stages`, if it is these inputs that must be predicted before a target uses them.
    pub fn stages_for(&self, awaited: InputSet) -> Vec<Vec<usize>> {
        let (mut waiting, mut stages) = (Vec::from_iter(0..self.targets.len()), Vec::new());
        while !waiting.is_empty() {
            let unpredicted = awaited & self.set(|name| waiting.iter().any(|&target| self.targets[target] == *name));
            let is_ready = |target: &usize| unpredicted & !self.hidden_from(*target) == 0;
            let (ready, rest): (Vec<usize>, Vec<usize>) = waiting.iter().copied().partition(is_ready);
            if ready.is_empty() {
                stages.push(rest);
                break;
            }
            stages.push(ready);
            waiting = rest;
        }
        stages
    }

    /// The chained inputs that are predicted before any target needs them, and so are never absent.
    pub fn always_filled(&self) -> InputSet {
        let last_stage = self.stages().pop().unwrap_or_default();
        self.chained() & !self.set(|name| last_stage.iter().any(|&target| self.targets[target] == *name))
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

    /// The measurements that make this target much easier, and that it can do without: those that it uses, and sonics.
    pub fn aids_of(&self, target: usize) -> InputSet {
        let aids = self.helpers() | self.set(|name| LogRules::of(name).has_sonic_faults);
        if self.missing_inputs && !self.finds_faults {
            aids & !self.hidden_from(target) & !self.unused_set()
        } else {
            0
        }
    }

    /// Whether a depth with these inputs gets a prediction of this target.
    pub fn suffices(&self, present: InputSet, target: usize) -> bool {
        let judged = self.finds_faults.then(|| ScreenedLog::of_target(&self.targets[target])).flatten();
        if let Some(log) = judged {
            return present & self.set(|name| name == log.name) != 0;
        }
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
    pub fn cannot_predict(&self, logs: &Logs) -> Option<Message> {
        let present = self.present_in(logs);
        let enough = (0..self.targets.len()).any(|target| self.suffices(present, target));
        (!enough).then(|| {
            let lacking = self.lacking(logs);
            let why = match &logs.faults_of(&lacking)[..] {
                [] => message!("map a curve with {hint}", hint = CURVES.entry("NAME", "MNEMONIC")),
                faults => Message::join(faults, "; "),
            };
            message!("no usable {} ({})", lacking.join(", "), why)
        })
    }
}
