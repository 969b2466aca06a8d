//! Features and scaling: fitted on training wells, stored in the model, and applied the same way to any well.

use serde::{Deserialize, Serialize};

use super::encoding::Encoding;
use super::position::WellMap;
use super::recipe::InputSet;
pub use super::scale::Scale;
use crate::base::stats;
use crate::config::{Features, Scaling};

/// Some of what a model takes beside the logs, one bit each: the tops, the position, and then its attributes. A column
/// that is made from those is 0 in a well that lacks them.
pub type ExtraSet = u64;
pub const TOPS: ExtraSet = 1;
pub const POSITION: ExtraSet = 2;

pub fn attribute_bit(attribute: usize) -> ExtraSet {
    4 << attribute
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    /// The inputs it is made from: hiding one of them hides the column.
    pub sources: InputSet,
    /// Likewise, what else it is made from.
    #[serde(default, skip_serializing_if = "is_empty")]
    pub extras: ExtraSet,
    #[serde(flatten)]
    pub scale: Scale,
    /// The least and the greatest scaled value that a model is shown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limits: Option<[f32; 2]>,
}

impl Column {
    /// Sets the limits by `scaled` training values, of which a `share` at each end may lie outside. They never narrow.
    pub(super) fn widen_limits(&mut self, scaled: impl Iterator<Item = f64>, share: f64) {
        let [low, high] = stats::quantiles(scaled, [share, 1.0 - share]).map(|limit| limit as f32);
        if low < high {
            self.limits = Some(self.limits.map_or([low, high], |[least, most]| [least.min(low), most.max(high)]));
        }
    }

    /// A missing value stays missing.
    pub(super) fn limit(&self, scaled: &mut f32) {
        if let Some([low, high]) = self.limits {
            *scaled = scaled.clamp(low, high);
        }
    }
}

fn is_empty(extras: &ExtraSet) -> bool {
    *extras == 0
}

/// The first columns are the recipe's inputs, in its order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pipeline {
    pub scaling: Scaling,
    pub log_targets: bool,
    pub features: Features,
    pub formations: Vec<String>,
    /// One for each of the recipe's attributes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub encodings: Vec<Encoding>,
    /// `None` unless it takes the wells' positions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub map: Option<WellMap>,
    /// Gamma ray of clean rock and of shale: the training wells' 5th and 95th percentiles.
    pub gamma_range: [f64; 2],
    pub cluster_scales: Vec<Scale>,
    pub cluster_centres: Vec<Vec<f32>>,
    pub columns: Vec<Column>,
    pub targets: Vec<Scale>,
}

impl Pipeline {
    /// All that any of its columns is made from, beside the logs.
    pub fn extras(&self) -> ExtraSet {
        self.columns.iter().fold(0, |all, column| all | column.extras)
    }
}
