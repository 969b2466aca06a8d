//! One target's predicted curves, and their flags.

use crate::warning::Warning;

/// One target's curves, a value per row of the well, in the target's standard unit. Null is NaN.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// The target's standard name, such as `DTC`.
    pub target: String,
    /// Its unit, such as `us/ft`.
    pub unit: String,
    /// The model's value, which never depends on the target's own measurement.
    pub predicted: Vec<f64>,
    /// The measurement where that is valid, otherwise the prediction.
    pub filled: Vec<f64>,
    /// Where `filled` is the measurement.
    pub is_measured: Vec<bool>,
    /// The 10th and 90th percentiles, if the model has calibrated them.
    pub interval: Option<[Vec<f64>; 2]>,
    /// The same for `filled`, if that was tied to the well's measurements. It has no width where they stand.
    pub filled_interval: Option<[Vec<f64>; 2]>,
    /// The sum of: 1 input missing, 2 outside the training range, 4 bad hole, 8 impossible Vp/Vs, 16 unseen formation,
    /// 32 stuck log, 64 rock unlike the training wells, 128 cased hole.
    pub flags: Vec<u8>,
    /// What was doubtful in the well and its curves. Every target of a well has the same.
    pub warnings: Vec<Warning>,
}

impl Prediction {
    /// Leaves a row with nothing but its measurement, if it has one, and the flags that go with that.
    pub(super) fn forget(&mut self, row: usize) {
        for curve in self.interval.iter_mut().flatten().chain([&mut self.predicted]) {
            curve[row] = f64::NAN;
        }
        let of_measurement = Flag::BadHole as u8 | Flag::StuckLog as u8 | Flag::CasedHole as u8;
        self.flags[row] &= if self.is_measured[row] { of_measurement } else { 0 };
        if !self.is_measured[row] {
            for curve in self.filled_interval.iter_mut().flatten().chain([&mut self.filled]) {
                curve[row] = f64::NAN;
            }
        }
    }

    /// The share of the predicted rows that carry a flag, in percent and rounded up, so that a single row shows.
    pub(crate) fn percent_with(predictions: &[&Self], flag: Flag) -> usize {
        let flags = || {
            let rows = predictions.iter().flat_map(|prediction| prediction.flags.iter().zip(&prediction.predicted));
            rows.filter(|(_, value)| !value.is_nan()).map(|(flags, _)| *flags)
        };
        (100 * flags().filter(|&own| flag.is_in(own)).count()).div_ceil(flags().count().max(1))
    }

    pub(crate) fn predicted_rows(&self) -> usize {
        crate::stats::present(&self.predicted).count()
    }

    /// Whether no row has a prediction.
    pub(crate) fn is_empty(&self) -> bool {
        self.predicted.iter().all(|value| value.is_nan())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flag {
    InputMissing = 1,
    OutsideTraining = 2,
    BadHole = 4,
    ImpossibleRatio = 8,
    UnseenFormation = 16,
    StuckLog = 32,
    UnfamiliarRock = 64,
    CasedHole = 128,
}

impl Flag {
    pub const ALL: [(Self, &str); 8] = [
        (Self::InputMissing, "input missing"),
        (Self::OutsideTraining, "outside training range"),
        (Self::BadHole, "bad hole"),
        (Self::ImpossibleRatio, "impossible Vp/Vs"),
        (Self::UnseenFormation, "unseen formation"),
        (Self::StuckLog, "stuck log"),
        (Self::UnfamiliarRock, "unfamiliar rock"),
        (Self::CasedHole, "cased hole"),
    ];

    pub fn is_in(self, flags: u8) -> bool {
        flags & self as u8 != 0
    }
}
