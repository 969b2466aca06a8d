//! All that sets a prediction against a measurement: mending, joining, and the curves that follow from the result.

pub mod derived;
mod edits;
mod fill;
mod join;
mod ratios;

use anyhow::Result;

use crate::inference::Prediction;
use crate::well::screening::{Cause, as_slowness};
use crate::well::{Logs, names};
pub use edits::{Edit, edits};
use fill::Filled;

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
        for prediction in predictions.iter_mut() {
            let is_mended = |cause: &Cause| !self.keeps_measured || *cause == Cause::BadInterval;
            let mended = prediction.faults.iter().map(|fault| fault.filter(is_mended)).collect();
            Filled::new(logs, prediction, mended, self.joins_gaps)?.store_in(prediction, self.joins_gaps);
        }
        follow_slownesses(predictions);
        ratios::mark_impossible(logs, predictions);
        Ok(())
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
