//! What the user says of how one well's logs get to time.

use std::path::PathBuf;

use serde::Deserialize;

use crate::base::diagnostic::Result;
use crate::scoring::deliver::surveys::SurveyOptions;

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
    #[serde(with = "crate::base::files::as_text")]
    pub well: PathBuf,
    #[serde(deserialize_with = "one_curve")]
    pub sonic: Vec<String>,
    pub density: Option<String>,
    #[serde(flatten)]
    pub surveys: SurveyOptions,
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
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        [&self.well].into_iter().chain(self.surveys.files()).cloned()
    }
}

fn one_curve<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    String::deserialize(from).map(|curve| vec![curve])
}
