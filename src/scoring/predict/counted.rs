//! Which of a well's measurements a prediction's error is taken over. No prediction has a say in that.

use crate::base::stats;
use crate::scoring::screen;
use crate::well::{Logs, names};

/// The logs that a model may expect where it is judged, as far as the well has them.
pub const USUAL_INPUTS: [&str; 4] = ["GR", "RDEP", "NPHI", "RHOB"];
/// With fewer complete rows than this, or than half of all, the incomplete ones count too.
const FEWEST_COMPLETE_ROWS: usize = 30;

pub struct Counted {
    /// The good measurements.
    pub rows: Vec<usize>,
    /// Those, and the bad ones among them.
    pub with_bad: Vec<usize>,
    /// How many measurements the well has.
    measurements: usize,
}

impl Counted {
    /// Of the rows that are measured and `is_eligible`: those with every input, unless only a few stray rows have them
    /// all.
    pub fn new(
        measured: &[f64],
        is_eligible: impl Fn(usize) -> bool,
        lacks_input: impl Fn(usize) -> bool,
        is_bad: &[bool],
    ) -> Self {
        let all = Vec::from_iter((0..measured.len()).filter(|&row| !measured[row].is_nan() && is_eligible(row)));
        let complete = Vec::from_iter(all.iter().copied().filter(|&row| !lacks_input(row)));
        let with_bad = if complete.len() < FEWEST_COMPLETE_ROWS.min(all.len() / 2 + 1) { all } else { complete };
        let rows = with_bad.iter().copied().filter(|&row| !is_bad[row]).collect();
        Self { rows, with_bad, measurements: stats::present(measured).count() }
    }

    /// From the well alone, which has been read with the `USUAL_INPUTS`. A shear log expects the compressional one too.
    /// In a well that lacks one of them altogether, only those that run beside most of the measurements are expected.
    pub fn of_well(logs: &Logs, target: &str) -> Self {
        let is_bad = screen::bad_measurements(logs, target);
        let compressional = names::same_measurement(target, "DTS").then_some("DTC");
        let usual = USUAL_INPUTS.into_iter().chain(compressional).filter(|name| *name != target);
        let (measured, inputs) = (logs.trusted(target), Vec::from_iter(usual.map(|name| logs.trusted(name))));
        let rows_beside =
            |values: &[f64]| values.iter().zip(&measured).filter(|(own, other)| !(*own + *other).is_nan()).count();
        let has_each = inputs.iter().all(|values| rows_beside(values) > 0);
        let is_expected = |values: &&Vec<f64>| has_each || 2 * rows_beside(values) > rows_beside(&measured);
        let expected = Vec::from_iter(inputs.iter().filter(is_expected));

        let has_none = inputs.iter().all(|values| rows_beside(values) == 0);
        let has_an_input = |row: usize| has_none || inputs.iter().any(|values| !values[row].is_nan());
        let has_a_depth = |row: usize| logs.depth_m().is_none_or(|depth_m| !depth_m[row].is_nan());
        let is_eligible = |row: usize| has_an_input(row) && has_a_depth(row) && !logs.is_in_water(row);
        Self::new(&measured, is_eligible, |row| expected.iter().any(|values| values[row].is_nan()), &is_bad)
    }

    /// Keeps the rows that `is_kept`. Gives the share of the good ones that has gone.
    pub fn retain(&mut self, is_kept: impl Fn(usize) -> bool) -> f64 {
        let before = self.rows.len();
        self.rows.retain(|&row| is_kept(row));
        self.with_bad.retain(|&row| is_kept(row));
        (before - self.rows.len()) as f64 / before.max(1) as f64
    }

    /// Of the well's measurements, for whatever reason. NaN if it has none.
    pub fn left_out_share(&self) -> f64 {
        1.0 - self.rows.len() as f64 / self.measurements as f64
    }
}
