//! What a scoring is asked for: its models, and the curves that it writes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::model::Model;
use crate::scoring::deliver::surveys::SurveyOptions;

#[derive(Clone)]
pub struct NamedModel {
    /// Its folder, or its name if it is built in.
    pub name: String,
    pub model: Arc<Model>,
}

/// The unit of predicted slowness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SonicUnit {
    /// Microseconds per foot.
    #[default]
    #[serde(rename = "us/ft")]
    PerFoot,
    /// Microseconds per metre.
    #[serde(rename = "us/m")]
    PerMetre,
    /// Whichever of those the well's own sonic is in.
    #[serde(rename = "own")]
    Own,
}

/// What is written for each well.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ScoringOptions {
    /// The logs to predict, such as `RHOB`. If there are none, it is all that the model predicts.
    pub targets: Vec<String>,
    /// Whether `_FILL` is corrected by the errors that the model makes beside each gap.
    #[serde(rename = "calibrate")]
    pub corrects_bias: bool,
    /// Whether `_FILL` keeps every measurement in the valid range, apart from the user's bad intervals.
    pub keep_measured: bool,
    /// Of the new sonic curves.
    pub sonic_unit: SonicUnit,
    /// The measured depths between which to predict.
    pub interval_m: Option<[f64; 2]>,
    /// Whether velocities, impedances and moduli are added too.
    pub derived: bool,
    /// Checkshots correct `_FILL`, and add `DTC_CAL` and `TWT`.
    pub surveys: SurveyOptions,
}
