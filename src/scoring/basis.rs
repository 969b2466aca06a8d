//! All that a well's curves follow from beside its own file, as digests. Paths and line numbers are no part of them.

use serde::{Deserialize, Serialize};

use super::options::{NamedModel, ScoringOptions};
use crate::base::diagnostic::Result;
use crate::base::files;
use crate::base::options::Section;
use crate::config::{Data, WaterDepth};
use crate::scoring::deliver::surveys::SurveyOptions;
use crate::well::Well;

/// What finds a well's rows in the side tables, and says how they are read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WellKey {
    pub name: String,
    pub identifier: String,
    pub alias: String,
    pub is_in_feet: bool,
    /// Whether its file has other wells.
    pub is_one_of_several: bool,
}

impl WellKey {
    /// A well without curves that goes by the same names.
    pub(super) fn as_well(&self) -> Well {
        let Self { name, identifier, alias, .. } = self.clone();
        Well { name, identifier, alias, ..Well::default() }
    }
}

/// Of what every well shares: the release, the models and the options.
pub(super) fn of_scoring(models: &[NamedModel], data: &Data, scoring: &ScoringOptions) -> Result<String> {
    let checksums = Vec::from_iter(models.iter().map(|named| &named.model.checksum));
    let surveys = SurveyOptions { checkshots: None, deviation: None, ..scoring.surveys.clone() };
    let scoring = ScoringOptions { surveys, ..scoring.clone() };
    let reading = Data {
        tops: None,
        sites: None,
        water_depth_m: data.water_depth_m.clone().filter(|given| matches!(given, WaterDepth::Everywhere(_))),
        bad_intervals: None,
        curves_by_well: None,
        ..data.clone()
    };
    let basis = (env!("CARGO_PKG_VERSION"), checksums, scoring, reading.given()?);
    Ok(files::sha256(&serde_json::to_vec(&basis)?))
}
