//! A well's inputs as a model is shown them, with their bad measurements hidden.

use super::recipe::Recipe;
use crate::base::stats;
use crate::well::log_rules::LogRules;
use crate::well::screening::{Cause, Faults, Known, Screen};
use crate::well::{Logs, coarse, fill_values, names, resample};

/// A line across a longer stretch would miss whole beds.
const LONGEST_UNPHYSICAL_BRIDGE_M: f64 = 10.0;

impl Recipe {
    /// Only a model that can do without an input has it hidden in a washout or in casing.
    pub fn hides_spoilt_logs(&self) -> bool {
        self.missing_inputs
    }

    /// `screen` is blind to every target, but only a density or a neutron log itself shows that it has read mud. So
    /// such a target is judged by a screen that sees it, and no other target.
    fn judge<T>(&self, logs: &Logs, screen: &Screen, name: &str, verdict: impl FnOnce(&Screen) -> T) -> T {
        let others = Vec::from_iter(self.targets.iter().filter(|target| *target != name).cloned());
        match others.len() < self.targets.len() && LogRules::of(name).needs_gauge_hole {
            true => verdict(&Screen::new(logs, self.washout_in, &others)),
            false => verdict(screen),
        }
    }

    pub fn faults(&self, logs: &Logs, screen: &Screen, name: &str, known: Known) -> Faults {
        self.judge(logs, screen, name, |screen| screen.faults(name, known))
    }

    pub fn bad_measurements(&self, logs: &Logs, screen: &Screen, target: &str) -> Vec<bool> {
        self.judge(logs, screen, target, |screen| screen.bad_measurements(target))
    }

    /// `logs` with each input as the model is shown it.
    pub fn screened(&self, logs: &Logs, screen: &Screen) -> Logs {
        let (present, mut shown) = (self.present_in(logs), logs.clone());
        for name in self.names(present) {
            shown.insert(name, self.shown_input(logs, name, &self.faults(logs, screen, name, Known::default())));
        }
        // A spoilt log is better than none.
        let rock_logs = self.names(present & self.logs());
        let shown_logs = Vec::from_iter(rock_logs.iter().filter_map(|name| shown.get(name)));
        let has_a_log = |row: usize| shown_logs.iter().any(|log| !log[row].is_nan());
        let bare_rows: Vec<usize> = (0..logs.rows).filter(|&row| !has_a_log(row) && !logs.is_in_water(row)).collect();
        for name in rock_logs.into_iter().filter(|name| !LogRules::of(name).has_sonic_faults) {
            let (mut values, spoilt) = (shown.get(name).unwrap_or_default().to_vec(), logs.trusted(name));
            bare_rows.iter().for_each(|&row| values[row] = spoilt[row]);
            shown.insert(name, values);
        }
        shown
    }

    /// The short stretches of an input that are not physical and adjoin a measurement. A model that needs all its
    /// inputs gets a line across them, and so still predicts from the other logs there.
    pub fn bridged_rows(&self, logs: &Logs, name: &str) -> Vec<usize> {
        if self.missing_inputs {
            return Vec::new();
        }
        let (valid, is_unphysical) = (logs.valid(name), logs.unphysical(name));
        let is_measured = |row: usize| valid.get(row).is_some_and(|value| !value.is_nan());
        let depth_m = |row: usize| logs.depth_m().map_or(row as f64 * self.step_m, |depth_m| depth_m[row]);
        let mut stretches = stats::runs(logs.rows, |row| is_unphysical[row]);
        stretches.retain(|rows| is_measured(rows.start.wrapping_sub(1)) || is_measured(rows.end));
        stretches.retain(|rows| (depth_m(rows.end - 1) - depth_m(rows.start)).abs() <= LONGEST_UNPHYSICAL_BRIDGE_M);
        stretches.into_iter().flatten().collect()
    }

    /// A model that needs all its inputs keeps those that the hole has spoilt, and gets a line across a bad sonic.
    pub fn shown_input(&self, logs: &Logs, name: &str, faults: &Faults) -> Vec<f64> {
        let is_sonic = LogRules::of(name).has_sonic_faults;
        let mut values = logs.valid(name);
        if is_sonic {
            let between_samples = coarse::between_samples(logs, name);
            values
                .iter_mut()
                .zip(between_samples)
                .filter(|(own, _)| own.is_nan())
                .for_each(|(own, other)| *own = other);
        }
        let bridged_rows = self.bridged_rows(logs, name);
        if let Some(line) = (!bridged_rows.is_empty()).then(|| resample::bridged(&values)).flatten() {
            bridged_rows.into_iter().for_each(|row| values[row] = line[row]);
        }
        if let Some(gamma) = logs.get(name).filter(|_| names::canonical(name) == "GR") {
            // Hiding them would hide just the cleanest beds.
            fill_values::gamma_dips(gamma).into_iter().for_each(|row| values[row] = 0.0);
        }
        let is_hidden = |row: usize| match faults[row] {
            Some(Cause::BadInterval) => true,
            None | Some(Cause::OutOfRange) => false,
            Some(_) => self.hides_spoilt_logs() || is_sonic,
        };
        (0..logs.rows).filter(|&row| is_hidden(row)).for_each(|row| values[row] = f64::NAN);
        if let Some(line) = (is_sonic && !self.missing_inputs).then(|| resample::bridged(&values)).flatten() {
            let is_bridged = |row: &usize| is_hidden(*row) && faults[*row] != Some(Cause::BadInterval);
            (0..logs.rows).filter(is_bridged).for_each(|row| values[row] = line[row]);
        }
        (0..logs.rows).filter(|&row| logs.is_in_water(row)).for_each(|row| values[row] = f64::NAN);
        values
    }
}
