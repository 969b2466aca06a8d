//! What the stored JSON results share.

/// The version of every JSON result of a run, a search or an analysis, but for a fold's `result.json`.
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
