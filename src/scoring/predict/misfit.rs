//! How well a prediction fits the sonic that its well has.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::prediction::{Flag, Prediction};
use crate::base::diagnostic::hint::CALIBRATE;
use crate::base::diagnostic::{Warning, notice};
use crate::base::stats::{self, Moments};

/// Fewer rows than this say nothing of the model.
const FEWEST_ROWS: usize = 10;
/// The band should hold 80 %. Errors are shared along a well, so a sound model often falls well short in one.
const LEAST_INSIDE: f64 = 0.5;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Misfit {
    pub rmse: f64,
    /// Predicted minus measured.
    pub bias: f64,
    /// The share of measurements from P10 to P90, if there is a band.
    coverage: Option<f64>,
    rows: usize,
    /// The share of the well's measurements that do not count: bad ones, and those beside a missing input.
    left_out_share: f64,
    /// The standard deviation of the measurements.
    #[serde(skip)]
    spread: f64,
}

impl Misfit {
    /// On the rows that a run would score. `None` if they are too few.
    pub fn of(prediction: &Prediction) -> Option<Self> {
        let counted = prediction.counted(&prediction.measured);
        Some(Self { left_out_share: counted.left_out_share(), ..Self::on(prediction, &counted.rows)? })
    }

    /// Bad measurements, and stuck and cased rows, say nothing against the model.
    pub fn on_sound_rows(prediction: &Prediction) -> Option<Self> {
        let Prediction { flags, verdict, .. } = prediction;
        let is_sound = |&row: &usize| {
            verdict.faults[row].is_none() && !Flag::StuckLog.is_in(flags[row]) && !Flag::CasedHole.is_in(flags[row])
        };
        Self::on(prediction, &Vec::from_iter((0..flags.len()).filter(is_sound)))
    }

    /// On those of these rows that are measured and predicted. A class has none.
    pub fn on(prediction: &Prediction, rows: &[usize]) -> Option<Self> {
        let Prediction { predicted, measured, .. } = prediction;
        let rows: Vec<usize> = rows.iter().copied().filter(|&row| !(predicted[row] - measured[row]).is_nan()).collect();
        let mean = |of: &dyn Fn(usize) -> f64| rows.iter().map(|&row| of(row)).sum::<f64>() / rows.len() as f64;
        let inside =
            |[low, high]: &[Vec<f64>; 2]| mean(&|row| f64::from((low[row]..=high[row]).contains(&measured[row])));
        (rows.len() >= FEWEST_ROWS && prediction.classes.is_none()).then(|| Self {
            rmse: mean(&|row| (predicted[row] - measured[row]).powi(2)).sqrt(),
            bias: mean(&|row| predicted[row] - measured[row]),
            coverage: prediction.interval.as_ref().map(inside),
            rows: rows.len(),
            left_out_share: 0.0,
            spread: Moments::of(rows.iter().map(|&row| measured[row])).sd(),
        })
    }

    /// Each figure's mean over wells, and all their rows.
    pub fn mean(wells: &[Self]) -> Self {
        let mean = |of: fn(&Self) -> f64| stats::mean(wells.iter().map(of));
        Self {
            rmse: mean(|own| own.rmse),
            bias: mean(|own| own.bias),
            coverage: Some(mean(|own| own.coverage.unwrap_or(f64::NAN))).filter(|share| !share.is_nan()),
            rows: wells.iter().map(|own| own.rows).sum(),
            left_out_share: mean(|own| own.left_out_share),
            spread: mean(|own| own.spread),
        }
    }

    /// The RMSE, the bias and the percentage inside the band, as they are shown.
    pub fn figures(&self) -> [String; 3] {
        let inside = self.coverage.map(|share| format!("{:.0}", 100.0 * share)).unwrap_or_default();
        [format!("{:.2}", self.rmse), format!("{:+.2}", self.bias), inside]
    }

    /// Empty if next to none are.
    pub fn left_out_percent(&self) -> String {
        if self.left_out_share >= 0.005 { format!("{:.0}", 100.0 * self.left_out_share) } else { String::new() }
    }

    /// Without a band, a model fits if it does better than the well's own mean would.
    pub fn warning(&self, target: &str) -> Option<Warning> {
        let fits = self.coverage.map_or(self.rmse <= self.spread, |share| share >= LEAST_INSIDE);
        (!fits).then(|| {
            let why = if self.coverage.is_none() {
                "its error exceeds the log's own spread"
            } else {
                "under half lies inside P10-P90"
            };
            notice!(
                Code::PoorFit,
                "the model does not fit the measured {target} ({why}), so distrust it where {target} is missing; check \
                 the logs, or use {} or `wellsonic adapt`",
                CALIBRATE
            )
        })
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [rmse, bias, inside] = self.figures();
        write!(f, "RMSE {rmse}, bias {bias}")?;
        if !inside.is_empty() {
            write!(f, ", {inside} % inside P10-P90")?;
        }
        Ok(())
    }
}
