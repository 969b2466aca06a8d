//! What the user says of how one well's logs get to time.

use std::path::PathBuf;

use anyhow::Result;
use serde::Deserialize;

use crate::delivery::surveys::SurveyOptions;
use crate::formats::DepthUnit;
use crate::formats::surveys::TimeKind;

/// How logs are brought to seismic scale.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Upscale {
    /// The Backus average.
    Backus,
    /// A running median.
    Median,
    /// Not at all.
    None,
}

/// How one well's logs get to time. These are the keys of an inversion's `[[wells]]`, and `wellsonic tie --help`
/// explains each.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WellSettings {
    #[serde(with = "crate::files::as_text")]
    pub well: PathBuf,
    #[serde(deserialize_with = "one_curve")]
    pub sonic: Vec<String>,
    pub density: Option<String>,
    #[serde(with = "crate::files::as_text")]
    pub checkshots: Option<PathBuf>,
    pub checkshot_sheet: Option<String>,
    pub checkshot_time: Option<TimeKind>,
    pub checkshot_depth_unit: Option<DepthUnit>,
    #[serde(with = "crate::files::as_text")]
    pub deviation: Option<PathBuf>,
    pub deviation_sheet: Option<String>,
    pub deviation_depth_unit: Option<DepthUnit>,
    pub datum_m: Option<f64>,
    pub water_depth_m: Option<f64>,
    pub replacement_velocity: Option<f64>,
    pub upscale: Option<Upscale>,
    pub upscale_m: Option<f64>,
    pub inline: Option<i32>,
    pub crossline: Option<i32>,
    /// A bulk shift from a tie; positive is later.
    pub shift_ms: f64,
}

impl WellSettings {
    pub fn surveys(&self) -> SurveyOptions {
        let Self {
            checkshots,
            checkshot_sheet,
            checkshot_time,
            checkshot_depth_unit,
            deviation,
            deviation_sheet,
            deviation_depth_unit,
            datum_m,
            ..
        } = self.clone();
        SurveyOptions {
            checkshots,
            checkshot_sheet,
            checkshot_time,
            checkshot_depth_unit,
            deviation,
            deviation_sheet,
            deviation_depth_unit,
            datum_m,
        }
    }

    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        [Some(self.well.clone()), self.checkshots.clone(), self.deviation.clone()].into_iter().flatten()
    }
}

fn one_curve<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    String::deserialize(from).map(|curve| vec![curve])
}
