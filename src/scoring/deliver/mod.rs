//! All that sets a prediction against a measurement: mending, joining, checkshots, and the curves that follow.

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

use crate::base::diagnostic::{Code, Result, Warning};
use crate::scoring::predict::Prediction;
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::screening::{Cause, as_slowness};
use crate::well::{Logs, names};
pub use edits::{Edit, edits};
use fill::Filled;
use honour::Target;
pub use honour::Timed;
use shots::Shots;

#[derive(Clone, Copy, Debug, Default)]
pub struct Delivery {
    /// Whether only the user's bad intervals are mended.
    pub keeps_measured: bool,
    /// Whether every gap is joined to the measurements beside it, and not only the mended ones.
    pub joins_gaps: bool,
}

impl Delivery {
    /// Sets the filled curves of one well's predictions.
    pub fn deliver(&self, logs: &Logs, predictions: &mut [Prediction]) -> Result<()> {
        let filled = self.fill(logs, predictions)?;
        self.store(logs, filled, predictions);
        Ok(())
    }

    /// As `deliver`, with every gap joined, and with what is predicted of the sonics corrected by checkshots.
    pub fn deliver_with_shots(
        &self,
        logs: &Logs,
        predictions: &mut [Prediction],
        shots: &Shots,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Timed>> {
        let joining = Self { joins_gaps: true, ..*self };
        let mut filled = joining.fill(logs, predictions)?;
        let (mut compressional, mut shear) = (None, None);
        for (prediction, filled) in predictions.iter().zip(&mut filled) {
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
        let timed = match compressional {
            Some(compressional) => honour::honour(logs, shots, compressional, shear, warnings)?,
            None => {
                warnings.push(Warning::changes_numbers(
                    Code::SurveyNotUsed,
                    "its checkshots are not used, since DTC is not predicted",
                ));
                None
            }
        };
        joining.store(logs, filled, predictions);
        Ok(timed)
    }

    fn fill(&self, logs: &Logs, predictions: &[Prediction]) -> Result<Vec<Filled>> {
        let is_mended = |cause: &Cause| !self.keeps_measured || *cause == Cause::BadInterval;
        let fill = |prediction: &Prediction| {
            let mended = prediction.faults.iter().map(|fault| fault.filter(is_mended)).collect();
            Filled::new(logs, prediction, mended, self.joins_gaps)
        };
        predictions.iter().map(fill).collect()
    }

    fn store(&self, logs: &Logs, filled: Vec<Filled>, predictions: &mut [Prediction]) {
        for (filled, prediction) in filled.into_iter().zip(predictions.iter_mut()) {
            filled.store_in(prediction, self.joins_gaps);
        }
        follow_slownesses(predictions);
        ratios::mark_impossible(logs, predictions);
    }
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
