//! The stretches in which a measurement has been replaced.

use serde::Serialize;

use crate::scoring::predict::Prediction;
use crate::well::Logs;
use crate::well::screening::Cause;

/// One stretch in which a `_FILL` curve does not keep the measurement.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Edit {
    /// The well's name.
    pub well: String,
    /// The target's name, such as `DTC`.
    pub curve: String,
    /// The measured depth of its first row. In a well that has no depths, that row's number.
    pub top_md_m: f64,
    /// The same of its last row.
    pub base_md_m: f64,
    /// Why.
    pub cause: Cause,
}

/// From the top down.
pub fn edits(logs: &Logs, prediction: &Prediction) -> Vec<Edit> {
    let depths_m = logs.depth_m();
    let depth_m = |row: usize| depths_m.map_or((row + 1) as f64, |depths_m| depths_m[row]);
    let mut rows: Vec<usize> = (0..logs.rows).filter(|&row| !depth_m(row).is_nan()).collect();
    rows.sort_by(|&a, &b| depth_m(a).total_cmp(&depth_m(b)));
    let edit = |rows: &[usize]| {
        Some(Edit {
            cause: prediction.mended[rows[0]]?,
            well: logs.name.clone(),
            curve: prediction.target.clone(),
            top_md_m: depth_m(rows[0]),
            base_md_m: depth_m(rows[rows.len() - 1]),
        })
    };
    rows.chunk_by(|&a, &b| prediction.mended[a] == prediction.mended[b]).filter_map(edit).collect()
}
