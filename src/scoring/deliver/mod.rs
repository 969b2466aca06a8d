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
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::screening::{Cause, Faults, as_slowness};
use crate::well::{Logs, names};
pub use edits::{Edit, edits};
use fill::Filled;
use honour::Target;
pub use honour::Timed;
use shots::Shots;

#[derive(Clone, Copy, Debug, Default)]
pub struct Delivery {
    /// Whether only the user's bad intervals are mended.
    pub keep_measured: bool,
    /// Whether every gap is joined to the measurements beside it, and not only the mended ones.
    pub calibrate: bool,
}

impl Delivery {
    /// For a well that has no checkshots.
    pub fn deliver(&self, logs: &Logs, predictions: &mut [Prediction]) -> Result<()> {
        self.deliver_with_shots(logs, predictions, None, &mut Vec::new()).map(drop)
    }

    /// Sets the filled curves of one well's predictions. With checkshots every gap is joined.
    pub fn deliver_with_shots(
        &self,
        logs: &Logs,
        predictions: &mut [Prediction],
        shots: Option<&Shots>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Timed>> {
        let joins_every_gap = self.calibrate || shots.is_some();
        let (classes, mut amounts): (Vec<_>, Vec<_>) = predictions.iter_mut().partition(|own| own.classes.is_some());
        classes.into_iter().for_each(fill_class);
        let mut all_filled = Vec::new();
        for prediction in &amounts {
            let mut filled = Filled::new(logs, prediction, self.what_to_mend(prediction));
            filled.level_what_is_mended(logs, prediction);
            filled.join_to_good_log(logs, prediction, joins_every_gap)?;
            filled.keep_good_measurements();
            all_filled.push(filled);
        }
        let timed = match shots {
            Some(shots) => honour_checkshots(logs, shots, &amounts, &mut all_filled, warnings)?,
            None => None,
        };
        for (filled, prediction) in all_filled.into_iter().zip(&mut amounts) {
            filled.store_in(prediction, joins_every_gap);
        }
        follow_slownesses(predictions);
        ratios::mark_impossible(logs, predictions);
        Ok(timed)
    }

    fn what_to_mend(&self, prediction: &Prediction) -> Faults {
        let is_mended = |cause: &Cause| !self.keep_measured || *cause == Cause::BadInterval;
        prediction.faults.iter().map(|fault| fault.filter(is_mended)).collect()
    }
}

/// No label is ever mended.
fn fill_class(prediction: &mut Prediction) {
    prediction.is_measured = prediction.measured.iter().map(|class| !class.is_nan()).collect();
    prediction.mended = vec![None; prediction.measured.len()];
    prediction.filled.clone_from(&prediction.measured);
    fill_gaps(&mut prediction.filled, &prediction.predicted);
}

/// Corrects what is predicted of the sonics.
fn honour_checkshots(
    logs: &Logs,
    shots: &Shots,
    predictions: &[&mut Prediction],
    filled: &mut [Filled],
    warnings: &mut Vec<Warning>,
) -> Result<Option<Timed>> {
    let (mut compressional, mut shear) = (None, None);
    for (prediction, filled) in predictions.iter().zip(filled) {
        let is_slowness = names::as_slowness(&prediction.target) == prediction.target;
        let slot = match LogRules::of(&prediction.target).elastic {
            Some(Elastic::Compressional) => &mut compressional,
            Some(Elastic::Shear) => &mut shear,
            Some(Elastic::Density) | None => continue,
        };
        if slot.is_none() || is_slowness {
            *slot = Some(Target { prediction, filled });
        }
    }
    let Some(compressional) = compressional else {
        warnings.push(changes_numbers!(Code::SurveyNotUsed, "its checkshots are not used, since DTC is not predicted"));
        return Ok(None);
    };
    honour::honour(logs, shots, compressional, shear, warnings)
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
