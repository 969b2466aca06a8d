//! Asking how good a model is on wells it has not seen: cross-validation, comparison, tuning and analysis.

pub mod adapt;
pub mod analysis;
mod baseline;
pub mod bench;
pub mod compare;
pub mod cross_validate;
pub mod fastest;
pub mod metrics;
pub mod reliance;
pub mod run;
pub mod run_folder;
mod run_progress;
pub mod similarity;
mod space;
pub mod sweep;
pub mod tune;
mod wilcoxon;

/// The version of every JSON result that this module stores, but for a fold's `result.json`.
pub const FORMAT_VERSION: u32 = 1;

/// Reads JSON's `null`, which is how NaN is written, back as NaN.
pub mod nullable {
    use serde::{Deserialize, Deserializer};

    pub fn one<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
        Ok(Option::deserialize(from)?.unwrap_or(f64::NAN))
    }

    pub fn list<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<f64>, D::Error> {
        Ok(Vec::<Option<f64>>::deserialize(from)?.into_iter().map(|v| v.unwrap_or(f64::NAN)).collect())
    }
}
