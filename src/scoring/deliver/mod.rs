//! All that sets a prediction against a measurement. `Delivery::deliver_with_shots` is the list of its steps.

pub mod checkshots;
pub mod derived;
pub mod drift;
mod edits;
mod fill;
mod gaussian_process;
mod honour;
mod join;
pub mod levels;
mod ratios;
pub mod shots;
pub mod surveys;

use crate::base::diagnostic::{Result, Warning, changes_numbers};
use crate::scoring::predict::{Prediction, fill_gaps};
use crate::well::bad_intervals::Action;
use crate::well::faults::{Faults, as_slowness};
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::{Logs, names};
pub use edits::{Edit, edits};
pub use fill::DOUBTFUL;
use fill::Target;
pub use honour::Timed;
use shots::Shots;

#[derive(Clone, Copy, Debug, Default)]
pub struct Delivery {
    /// Whether only the user's bad intervals are mended.
    pub keep_measured: bool,
    /// Whether the filled curves get bands of their own, as they always do with checkshots.
    pub calibrate: bool,
}

impl Delivery {
    /// For a well that has no checkshots.
    pub fn deliver(&self, logs: &Logs, predictions: &mut [Prediction]) -> Result<()> {
        self.deliver_with_shots(logs, predictions, None, &mut Vec::new()).map(drop)
    }

    /// Sets the filled curves of one well's predictions.
    pub fn deliver_with_shots(
        &self,
        logs: &Logs,
        predictions: &mut [Prediction],
        shots: Option<&Shots>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Timed>> {
        let (classes, amounts): (Vec<_>, Vec<_>) = predictions.iter_mut().partition(|own| own.classes.is_some());
        classes.into_iter().for_each(fill_class);
        let mut targets = Vec::new();
        for prediction in amounts {
            let mended = self.what_to_mend(logs, prediction);
            targets.push(Target::new(logs, prediction, mended));
        }
        let [mut compressional, mut shear] =
            [Elastic::Compressional, Elastic::Shear].map(|own| take(&mut targets, own));
        for target in targets.iter_mut().chain(&mut compressional) {
            fill(logs, target)?;
        }
        if let Some(shear) = &mut shear {
            compressional.iter().for_each(|compressional| follow(logs, shear, compressional));
            fill(logs, shear)?;
        }
        let mut timed = None;
        match (shots, &mut compressional) {
            (Some(shots), Some(own)) => timed = honour::honour(logs, shots, own, shear.as_mut(), warnings)?,
            (Some(_), None) => warnings
                .push(changes_numbers!(Code::SurveyNotUsed, "its checkshots are not used, since DTC is not predicted")),
            (None, _) => {}
        }
        if let (Some(compressional), Some(shear)) = (&mut compressional, &mut shear) {
            ratios::hold_to_possible_rock(compressional, shear);
        }
        for target in targets.into_iter().chain(compressional).chain(shear) {
            target.store(self.calibrate || shots.is_some());
        }
        follow_slownesses(predictions);
        ratios::mark_impossible(logs, predictions);
        Ok(timed)
    }

    fn what_to_mend(&self, logs: &Logs, prediction: &Prediction) -> Faults {
        let mut faults = prediction.remaining_faults(logs);
        if self.keep_measured {
            for (fault, ruling) in faults.iter_mut().zip(logs.rulings_by_row(&prediction.target)) {
                fault.take_if(|_| ruling.is_none_or(|own| own.action == Action::Keep));
            }
        }
        faults
    }
}

fn fill(logs: &Logs, target: &mut Target) -> Result<()> {
    target.take_other_runs(logs);
    target.level_the_trend(logs)?;
    target.level_what_is_mended(logs);
    target.join_to_good_log(logs)?;
    target.keep_good_measurements();
    Ok(())
}

/// The target that gives this wave: a slowness, if a velocity does too.
fn take<'a>(targets: &mut Vec<Target<'a>>, wave: Elastic) -> Option<Target<'a>> {
    let name = |at: &usize| &targets[*at].prediction.target;
    let of_wave = (0..targets.len()).filter(|at| LogRules::of(name(at)).elastic == Some(wave));
    let at = of_wave.min_by_key(|at| names::as_slowness(name(at)) != name(at))?;
    Some(targets.remove(at))
}

/// Where the compressional sonic was not good, and at the edges of such a stretch, the shear was predicted beside
/// another value than is delivered.
fn follow(logs: &Logs, shear: &mut Target, compressional: &Target) {
    let Prediction { target, stand_in, measured, as_input, .. } = &*compressional.prediction;
    let faults = compressional.prediction.remaining_faults(logs);
    let seen_at = |row: usize| {
        let is_filled = measured[row].is_nan() && compressional.filled.uncertainty[row] > 0.0;
        let was_good = faults[row].is_none() && !is_filled;
        match as_input.as_ref().map(|own| (own.values[row], own.stand_in_share[row])) {
            Some((_, 0.0)) | None if was_good => f64::NAN,
            Some((value, share)) if share < 1.0 => value,
            _ => stand_in[row],
        }
    };
    let before = as_slowness(target, &Vec::from_iter((0..logs.rows).map(seen_at)));
    let (mut slowness, after) = (shear.slowness_us_ft(), compressional.slowness_us_ft());
    for row in (0..logs.rows).filter(|&row| !before[row].is_nan()) {
        slowness[row] = ratios::following_a_join(slowness[row], before[row], after[row]);
    }
    shear.set_slowness(&slowness);
}

/// No label is ever mended.
fn fill_class(prediction: &mut Prediction) {
    prediction.is_measured = prediction.measured.iter().map(|class| !class.is_nan()).collect();
    prediction.mended = vec![None; prediction.measured.len()];
    prediction.filled.clone_from(&prediction.measured);
    fill_gaps(&mut prediction.filled, &prediction.predicted);
}

/// Where a velocity and its slowness are both targets, they are delivered as one log.
fn follow_slownesses(predictions: &mut [Prediction]) {
    for velocity in 0..predictions.len() {
        let name = names::canonical(&predictions[velocity].target).to_owned();
        let is_its_slowness = |own: &&Prediction| {
            names::canonical(&own.target) == names::as_slowness(&name) && names::as_slowness(&name) != name
        };
        let Some(slowness) = predictions.iter().find(is_its_slowness).cloned() else { continue };
        let own = &mut predictions[velocity];
        own.filled = as_slowness(&name, &slowness.filled);
        own.filled_interval =
            slowness.filled_interval.map(|[fast, slow]| [slow, fast].map(|edge| as_slowness(&name, &edge)));
        (own.is_measured, own.mended) = (slowness.is_measured, slowness.mended);
    }
}
