//! Features and scaling: fitted on training wells, stored in the model, and applied the same way to any well.

use serde::{Deserialize, Serialize};

use super::recipe::InputSet;
pub use super::scale::Scale;
use crate::config::{Features, Scaling};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    /// The inputs it is made from: hiding one of them hides the column.
    pub sources: InputSet,
    #[serde(flatten)]
    pub scale: Scale,
}

impl Column {
    /// Only those are made from no input.
    pub fn is_formation(&self) -> bool {
        self.sources == 0
    }
}

/// The first columns are the recipe's inputs, in its order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pipeline {
    pub scaling: Scaling,
    pub log_targets: bool,
    pub features: Features,
    pub formations: Vec<String>,
    /// Gamma ray of clean rock and of shale: the training wells' 5th and 95th percentiles.
    pub gamma_range: [f64; 2],
    pub cluster_scales: Vec<Scale>,
    pub cluster_centres: Vec<Vec<f32>>,
    pub columns: Vec<Column>,
    pub targets: Vec<Scale>,
}
