//! Which measurements are not the rock's, and why. Training, adapting and scoring all use these rules.
//!
//! No rule goes by distance from a prediction alone, since gas, overpressure, coal, salt and tight carbonate are real.
//! Each asks for the shape that its fault gives a log, or for physics that no rock has.

mod casing;
mod cause;
mod empirical;
mod hole;
mod profile;
mod shear;
mod skips;
mod stuck;

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::log_rules::{Elastic, LogRules};
use super::logs::Logs;
use super::units::SLOWNESS_TIMES_VELOCITY;
use super::{coarse, names};
pub use cause::{Cause, Faults};
use hole::Hole;
use profile::{Profile, Sonic};

/// What is known of a sonic beside its own measurement, a value per row.
#[derive(Clone, Copy, Default)]
pub struct Known<'a> {
    /// A model's prediction of it. Empirical relations stand in if there is none.
    pub predicted: Option<&'a [f64]>,
    /// For a shear log, the faults of the compressional one. Without them that is not looked at.
    pub compressional_faults: Option<&'a [Option<Cause>]>,
}

/// One well, ready to have its curves judged.
pub struct Screen<'a> {
    logs: &'a Logs,
    profile: Profile,
    hole: Hole,
    /// Each curve's faults where nothing else is known, which several steps ask for.
    on_their_own: Mutex<BTreeMap<String, Faults>>,
}

impl<'a> Screen<'a> {
    /// No curve among `targets` counts as evidence against another, so that it cannot reach its own prediction.
    pub fn new(logs: &'a Logs, washout_in: f64, targets: &[String]) -> Self {
        let mut profile = Profile::new(logs, targets);
        let hole = Hole::new(logs, &profile, washout_in);
        for (at, _) in hole.is_washed_out.iter().enumerate().filter(|(_, is_washed_out)| **is_washed_out) {
            (profile.density[at], profile.neutron[at]) = (f64::NAN, f64::NAN);
        }
        Self { logs, profile, hole, on_their_own: Mutex::default() }
    }

    /// The rows that the header, the resistivity or the sonic shows to be cased.
    pub fn cased(&self, compressional_faults: &[Option<Cause>]) -> Vec<bool> {
        let (is_above_shoe, is_cased) = (self.profile.by_row(&self.hole.is_above_shoe), self.behind_casing());
        let reads_steel = |row: usize| compressional_faults[row] == Some(Cause::Casing);
        (0..self.logs.rows).map(|row| is_above_shoe[row] || is_cased[row] || reads_steel(row)).collect()
    }

    pub fn washed_out(&self) -> Vec<bool> {
        self.profile.by_row(&self.hole.is_washed_out)
    }

    /// With the edges of each washout.
    pub fn bad_hole(&self) -> Vec<bool> {
        let either = self.hole.is_bad.iter().zip(&self.hole.is_washed_out).map(|(a, b)| a | b);
        self.profile.by_row(&Vec::from_iter(either))
    }

    /// The rows that were surely logged through casing.
    pub fn behind_casing(&self) -> Vec<bool> {
        self.profile.by_row(&self.hole.is_cased)
    }

    pub fn faults(&self, name: &str, known: Known) -> Faults {
        if known.predicted.is_some() || known.compressional_faults.is_some() {
            return self.find_faults(name, known);
        }
        let mut found = self.on_their_own.lock().unwrap_or_else(PoisonError::into_inner);
        found.entry(name.into()).or_insert_with(|| self.find_faults(name, known)).clone()
    }

    fn find_faults(&self, name: &str, known: Known) -> Faults {
        let Some(written) = self.logs.get(name) else { return vec![None; self.logs.rows] };
        let rules = LogRules::of(self.logs.measures(name));
        let mut curve = Judged::new(self.profile.in_order(&coarse::between_samples(self.logs, name)));
        curve.condemn_where(&self.profile.in_order(&self.logs.condemned(name)), Cause::BadInterval);
        if rules.step_at_shoe.is_some() {
            curve.condemn_where(&self.hole.is_cased, Cause::Casing);
        }
        if rules.needs_gauge_hole {
            curve.condemn_where(&self.hole.is_washed_out, Cause::Washout);
        }
        if LogRules::of(name).has_sonic_faults {
            self.judge_sonic(name, &mut curve, known);
        } else if rules.can_stick {
            curve.condemn(stuck::in_a_living_log(&self.profile, &curve.good), Cause::Stuck);
        }
        let mut faults = self.profile.by_row(&curve.faults);
        let (least, greatest) = self.logs.range(name);
        for (fault, _) in faults.iter_mut().zip(written).filter(|(_, value)| **value < least || **value > greatest) {
            *fault = Some(Cause::OutOfRange);
        }
        faults
    }

    /// Where a target's measurement is neither learnt from nor counted in an error. No model has a say in it.
    pub fn bad_measurements(&self, name: &str) -> Vec<bool> {
        let rules = LogRules::of(name);
        if !(rules.has_sonic_faults || rules.needs_gauge_hole) || !self.logs.has_valid(name) {
            return vec![false; self.logs.rows];
        }
        let is_shear = rules.elastic == Some(Elastic::Shear);
        let of_compressional = is_shear.then(|| self.faults(Elastic::Compressional.curve(), Known::default()));
        let faults = self.faults(name, Known { predicted: None, compressional_faults: of_compressional.as_deref() });
        // A sonic behind casing may be the rock's, but the logs beside it are not.
        let is_bad = |(fault, is_cased): (Option<Cause>, bool)| fault.is_some() || (is_cased && rules.has_sonic_faults);
        faults.into_iter().zip(self.behind_casing()).map(is_bad).collect()
    }

    /// The rows at which casing arrivals in the sonic show that another log was run through casing too.
    pub fn through_casing(&self, name: &str, compressional_faults: &[Option<Cause>]) -> Vec<bool> {
        let (profile, rules) = (&self.profile, LogRules::of(name));
        let mut is_cased = vec![false; profile.len()];
        if let Some(step) = rules.step_at_shoe {
            let log = Vec::from_iter(
                profile.in_order(&self.logs.valid(name)).into_iter().map(|own| rules.transform.apply(own)),
            );
            for stretch in casing::run_through(profile, &profile.in_order(compressional_faults), &log, step) {
                is_cased[stretch].fill(true);
            }
        }
        profile.by_row(&is_cased)
    }

    fn judge_sonic(&self, name: &str, curve: &mut Judged, known: Known) {
        let profile = &self.profile;
        let is_shear = LogRules::of(name).elastic == Some(Elastic::Shear);
        curve.good = as_slowness(name, &curve.good);
        let compressional = match known.compressional_faults {
            Some(faults) => profile.in_order(&without(self.logs.valid(Elastic::Compressional.curve()), faults)),
            None => vec![f64::NAN; profile.len()],
        };
        let expected = match known.predicted {
            Some(predicted) => profile.in_order(&as_slowness(name, predicted)),
            None if is_shear => empirical::shear_us_ft(&compressional),
            None => empirical::compressional_us_ft(profile),
        };
        let sonic = Sonic { measured: &curve.good, expected: &expected };
        let in_casing = match known.compressional_faults {
            _ if !is_shear => casing::arrivals(profile, &self.hole, sonic),
            Some(faults) => shear::in_free_pipe(profile, sonic, &profile.in_order(faults)),
            None => Vec::new(),
        };
        curve.condemn(in_casing, Cause::Casing);
        curve.condemn(stuck::in_a_sonic(profile, &curve.good), Cause::Stuck);
        let sonic = Sonic { measured: &curve.good, expected: &expected };
        curve.condemn(stuck::straight_lines(profile, sonic), Cause::StraightLine);
        if is_shear {
            let sonic = Sonic { measured: &curve.good, expected: &expected };
            curve.condemn(shear::mud_arrivals(profile, sonic, &compressional), Cause::MudArrival);
        }
        let found = skips::find(profile, Sonic { measured: &curve.good, expected: &expected });
        curve.condemn(found.cycle_skips, Cause::CycleSkip);
        curve.condemn(found.spikes, Cause::Spike);
    }
}

/// One curve in order of depth, as the rules go through it. The first cause that is found for a sample stands.
struct Judged {
    good: Vec<f64>,
    faults: Faults,
}

impl Judged {
    fn new(values: Vec<f64>) -> Self {
        Self { faults: vec![None; values.len()], good: values }
    }

    fn condemn(&mut self, stretches: Vec<std::ops::Range<usize>>, cause: Cause) {
        for at in stretches.into_iter().flatten() {
            if !self.good[at].is_nan() {
                (self.good[at], self.faults[at]) = (f64::NAN, Some(cause));
            }
        }
    }

    fn condemn_where(&mut self, is_bad: &[bool], cause: Cause) {
        self.condemn(crate::base::stats::runs(is_bad.len(), |at| is_bad[at]), cause);
    }
}

/// The values of a sonic curve in us/ft, if they are a velocity; and the reverse.
pub fn as_slowness(name: &str, values: &[f64]) -> Vec<f64> {
    let is_velocity = names::as_slowness(names::canonical(name)) != names::canonical(name);
    values.iter().map(|&value| if is_velocity { SLOWNESS_TIMES_VELOCITY / value } else { value }).collect()
}

/// With null at each fault.
pub fn without(mut values: Vec<f64>, faults: &[Option<Cause>]) -> Vec<f64> {
    values.iter_mut().zip(faults).filter(|(_, fault)| fault.is_some()).for_each(|(value, _)| *value = f64::NAN);
    values
}

#[cfg(test)]
mod tests;
