//! The stretches in which a measurement has been replaced.

use serde::Serialize;
use serde::ser::{SerializeStruct, Serializer};

use crate::base::stats;
use crate::scoring::predict::Prediction;
use crate::well::Logs;
use crate::well::depth_order::{index_of, rows_downwards};
use crate::well::faults::Cause;

/// One stretch in which a `_FILL` curve does not keep the measurement.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edit {
    /// The well's name.
    pub well: String,
    /// The target's name, such as `DTC`.
    pub curve: String,
    /// The measured depth of its first row. In a well that has no depths, that row's number.
    pub top_md_m: f64,
    /// The same of its last row.
    pub base_md_m: f64,
    /// Why.
    pub cause: Cause,
    /// Why, in the words of the user's table of intervals.
    pub stated_cause: Option<String>,
    /// The mean probability that its measurements are bad. It is 1 where that is exact, or where the user has said so.
    pub confidence: f64,
}

impl Edit {
    /// As `edits.csv` has it.
    pub fn cause_in_words(&self) -> &str {
        self.stated_cause.as_deref().unwrap_or(self.cause.name())
    }
}

impl Serialize for Edit {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut row = to.serialize_struct("Edit", 6)?;
        row.serialize_field("well", &self.well)?;
        row.serialize_field("curve", &self.curve)?;
        row.serialize_field("top_md_m", &self.top_md_m)?;
        row.serialize_field("base_md_m", &self.base_md_m)?;
        row.serialize_field("cause", self.cause_in_words())?;
        row.serialize_field("confidence", &self.confidence)?;
        row.end()
    }
}

/// From the top down.
pub fn edits(logs: &Logs, prediction: &Prediction) -> Vec<Edit> {
    let (index, rulings) = (index_of(logs), logs.rulings_by_row(&prediction.target));
    let why = |row: usize| Some((prediction.mended[row]?, rulings[row].and_then(|ruling| ruling.cause.as_ref())));
    let edit = |rows: &[usize]| {
        let (cause, stated_cause) = why(rows[0])?;
        let confidence = stats::mean(rows.iter().map(|&row| prediction.verdict.probability[row].into()));
        Some(Edit {
            well: logs.name.clone(),
            curve: prediction.target.clone(),
            top_md_m: index[rows[0]],
            base_md_m: index[rows[rows.len() - 1]],
            cause,
            stated_cause: stated_cause.cloned(),
            confidence: (100.0 * confidence).round() / 100.0,
        })
    };
    rows_downwards(logs).chunk_by(|&a, &b| why(a) == why(b)).filter_map(edit).collect()
}
