//! One curve of a track: how it is drawn, and its values in two bytes each.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;

use crate::base::stats;
use crate::well::log_rules::{LogRules, Transform};
use crate::well::names;

/// It is followed by the number of nulls that it stands for.
const NULLS: u16 = u16::MAX;
const LEAST_ON_A_LOG_SCALE: f64 = 1e-3;

/// What a curve is to the log that it belongs to. The script gives each its own line.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Measured,
    /// A measurement that `_FILL` does not keep.
    Replaced,
    OtherRun,
    Predicted,
    /// A prediction beside a measurement that stays.
    Compared,
    Mended,
    /// One edge of P10-P90.
    Band,
}

#[derive(Serialize)]
pub struct Curve {
    pub name: String,
    /// The standard name of its log, as a table of intervals has it.
    pub of: String,
    pub role: Role,
    unit: &'static str,
    /// The values at the track's left and right edge.
    scale: [f64; 2],
    is_logarithmic: bool,
    #[serde(flatten)]
    pub values: Packed,
}

pub fn is_logarithmic(log: &str) -> bool {
    LogRules::of(log).transform == Transform::Logarithm
}

impl Curve {
    pub fn new(name: &str, of: &str, role: Role, scale: [f64; 2], mut samples: Vec<f64>) -> Self {
        let is_logarithmic = is_logarithmic(of);
        if is_logarithmic {
            samples.iter_mut().for_each(|value| *value = value.clamp(LEAST_ON_A_LOG_SCALE, f64::MAX).log10());
        }
        let unit = names::standard(of).map_or("", |standard| standard.unit);
        Self { name: name.into(), of: of.into(), role, unit, scale, is_logarithmic, values: Packed::new(&samples) }
    }
}

/// Little-endian steps from `low` to `high`, in Base64.
#[derive(Serialize)]
pub struct Packed {
    pub low: f64,
    pub high: f64,
    data: String,
}

impl Packed {
    pub fn new(values: &[f64]) -> Self {
        let ends = stats::quantiles(values.iter().copied(), [0.0, 1.0]);
        let [low, high] = ends.map(|end| if end.is_nan() { 0.0 } else { end });
        let span = if high > low { high - low } else { 1.0 };
        let mut steps = Vec::new();
        for alike in values.chunk_by(|a, b| a.is_nan() && b.is_nan()).flat_map(|run| run.chunks(NULLS.into())) {
            match alike[0].is_nan() {
                true => steps.extend([NULLS, alike.len() as u16]),
                false => steps.push((f64::from(NULLS - 1) * (alike[0] - low) / span).round() as u16),
            }
        }
        Self { low, high, data: BASE64_STANDARD.encode(Vec::from_iter(steps.into_iter().flat_map(u16::to_le_bytes))) }
    }
}
