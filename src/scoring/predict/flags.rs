//! Reasons to distrust a predicted value.

use super::prediction::Flag;
use crate::model::Model;
use crate::model::inputs::{Encoding, Gridded};
use crate::scoring::screen::{self, Shown};
use crate::well::faults::Cause;
use crate::well::find_label;
use crate::well::log_rules::LogRules;
use crate::well::{Logs, coarse};

/// For one target in one well.
pub struct Flagger<'a> {
    pub model: &'a Model,
    pub target: usize,
    pub logs: &'a Logs,
    /// The inputs as the model was shown them, by row and on its grid.
    pub shown: &'a Shown,
    pub well: &'a Gridded,
    /// By row, from the caliper and the density correction.
    pub is_bad_hole: &'a [bool],
}

impl Flagger<'_> {
    fn inputs(&self) -> Vec<&str> {
        let recipe = &self.model.recipe;
        recipe.names(!(recipe.hidden_from(self.target) | recipe.unused_set()))
    }

    /// The rows at which the file has no physical value of an input.
    pub fn lacks_input(&self) -> Vec<bool> {
        let inputs = Vec::from_iter(self.inputs().into_iter().map(|name| self.logs.valid(name)));
        (0..self.logs.rows).map(|row| inputs.iter().any(|values| values[row].is_nan())).collect()
    }

    /// `faults` are those of the target's own measurement. `expects_large_error` is on the grid.
    pub fn flags(&self, predicted: &[f64], faults: &[Option<Cause>], expects_large_error: &[bool]) -> Vec<u8> {
        let Self { model, target, logs, shown, well, .. } = *self;
        let inputs = self.inputs();
        let has = |is_it: fn(Cause) -> bool, mut is_known: Vec<bool>| {
            for (row, in_an_input) in shown.rows_with(&inputs, is_it).into_iter().enumerate() {
                is_known[row] |= in_an_input || faults[row].is_some_and(is_it);
            }
            is_known
        };
        let is_bad_hole = has(|cause| cause == Cause::Washout, self.is_bad_hole.to_vec());
        let is_cased = has(|cause| cause == Cause::Casing, screen::above_shoe(logs));
        let is_dead = has(Cause::is_dead, vec![false; logs.rows]);
        let (name, ranges) = (model.recipe.targets[target].as_str(), model.experience(target).ranges);
        let mut flags = vec![0; logs.rows];
        let mut mark = |flag: Flag, test: &dyn Fn(usize) -> bool| {
            flags.iter_mut().enumerate().filter(|(row, _)| test(*row)).for_each(|(_, flags)| *flags |= flag as u8);
        };
        mark(Flag::InputMissing, &|row| predicted[row].is_nan());
        mark(Flag::BadHole, &|row| is_bad_hole[row]);
        mark(Flag::CasedHole, &|row| is_cased[row]);
        mark(Flag::StuckLog, &|row| is_dead[row]);
        for &input in &inputs {
            let is_missing = self.is_missing(input, |row| is_bad_hole[row] || is_cased[row]);
            mark(Flag::InputMissing, &|row| is_missing[row]);
        }
        for (name, values) in
            inputs.iter().map(|&input| (input, shown.logs.get(input))).chain([(name, Some(predicted))])
        {
            let is_stuck = logs.stuck(name);
            mark(Flag::StuckLog, &|row| is_stuck[row]);
            if let (Some(values), Some([low, high])) = (values, ranges.get(name)) {
                mark(Flag::OutsideTraining, &|row| values[row] < *low || values[row] > *high);
            }
        }
        for pipeline in model.members.iter().map(|member| &member.pipeline).filter(|p| !p.formations.is_empty()) {
            let seen = |name: &str| pipeline.formations.iter().any(|known| known == name);
            mark(Flag::UnseenFormation, &|row| !well.formation(well.grid.nearest(row)).is_some_and(seen));
        }
        for (attribute, encoding) in model.attributes() {
            let name = &attribute.name;
            match (encoding, well.numbers.get(name)) {
                (Encoding::Levels(seen), _) => {
                    let labels = logs.labels(name);
                    let is_seen = |label: &str| find_label(seen, label).is_some();
                    mark(Flag::UnseenFormation, &|row| {
                        !labels.as_ref().and_then(|own| own.at(row)).is_some_and(is_seen)
                    });
                }
                (Encoding::Number { range, .. }, Some(number)) => {
                    mark(Flag::OutsideTraining, &|_| !(range[0]..=range[1]).contains(number))
                }
                (Encoding::Number { .. }, None) => mark(Flag::InputMissing, &|_| true),
                (Encoding::Angle, _) if model.recipe.is_for_any_basin => {}
                (Encoding::Angle, _) => mark(Flag::InputMissing, &|_| well.position.is_none()),
            }
        }
        mark(Flag::LargeError, &|row| expects_large_error[well.grid.nearest(row)]);
        flags
    }

    /// Where the model had no measurement of an input. Bad hole and casing have flags of their own.
    fn is_missing(&self, name: &str, has_another_flag: impl Fn(usize) -> bool) -> Vec<bool> {
        let Some((written, shown)) = self.logs.get(name).zip(self.shown.logs.get(name)) else {
            return vec![true; self.logs.rows];
        };
        if LogRules::of(name).has_sonic_faults {
            let measured = coarse::between_samples(self.logs, name);
            return (0..self.logs.rows).map(|row| shown[row] != measured[row] && shown[row] != written[row]).collect();
        }
        let is_condemned = self.logs.condemned(name);
        let (valid, is_explained) = (self.logs.valid(name), |row: usize| has_another_flag(row) && !is_condemned[row]);
        let faults = self.shown.faults.get(name);
        let is_lost =
            |row: usize| shown[row].is_nan() || faults.and_then(|own| own[row]).is_some_and(|own| !own.is_dead());
        (0..self.logs.rows).map(|row| valid[row].is_nan() || (is_lost(row) && !is_explained(row))).collect()
    }
}
