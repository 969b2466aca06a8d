//! What a scoring is asked for: its models, and the curves that it writes.

use std::sync::Arc;

use crate::base::options::{choice, section};
use crate::model::Model;
use crate::scoring::deliver::surveys::SurveyOptions;

#[derive(Clone)]
pub struct NamedModel {
    /// Its folder, or its name if it is built in.
    pub name: String,
    pub model: Arc<Model>,
}

choice!(
    /// The unit of predicted slowness.
    #[derive(Default)]
    #[non_exhaustive]
    SonicUnit {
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
);

const CURVES: &str = "The new curves";

section! {
    /// What is written for each well. Each field is the flag of that name.
    #[non_exhaustive]
    ScoringOptions {
        /// The logs to predict, in place of all that the model has. The built-in model also gives RHOB and NPHI.
        #[flag(CURVES, "LOG,LOG")]
        targets: Vec<String> = Vec::new(),
        /// Give `_FILL` a band of its own, which narrows near the well's own measurements.
        #[flag(CURVES, "")]
        calibrate: bool = false,
        /// Keep every measurement of the valid range in `_FILL`, and mend only the bad intervals that are given.
        #[flag(CURVES, "")]
        keep_measured: bool = false,
        /// The unit of the new sonic curves; `own` is that of the well's own sonic.
        #[flag(CURVES, "UNIT")]
        sonic_unit: SonicUnit = SonicUnit::PerFoot,
        /// Predict only between these measured depths.
        #[flag(CURVES, "TOP,BASE")]
        interval_m: Option<[f64; 2]> = None,
        /// Also give Vp, Vs, Vp/Vs, impedances, Poisson's ratio and the dynamic moduli.
        #[flag(CURVES, "")]
        derived: bool = false,
        /// Checkshots and deviation surveys.
        #[serde(flatten)]
        surveys: SurveyOptions = SurveyOptions::default(),
    }
}

impl ScoringOptions {
    pub(crate) fn asks_for(&self, target: &String) -> bool {
        self.targets.is_empty() || self.targets.contains(target)
    }
}
