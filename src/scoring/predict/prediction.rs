//! One target's predicted curves, and their flags.

use super::counted::Counted;
use crate::base::diagnostic::Warning;
use crate::base::stats;
use crate::model::compaction_fallback::Fallback;
use crate::scoring::screen;
use crate::well::Logs;
use crate::well::faults::{Cause, Faults, Verdict};

/// One target's curves, a value per row of the well, in the target's standard unit. Null is NaN.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// The target's standard name, such as `DTC`.
    pub target: String,
    /// Its unit, such as `us/ft`.
    pub unit: String,
    /// The model's value, which never depends on the target's own measurement. A class is an index into its labels.
    pub predicted: Vec<f64>,
    /// The measurement where that is good, otherwise the prediction. That is joined to the good log beside it.
    pub filled: Vec<f64>,
    /// Where `filled` is the measurement.
    pub is_measured: Vec<bool>,
    /// Where the measurement was judged bad, and why. A scored file adds 256 to its flags there.
    pub mended: Vec<Option<Cause>>,
    /// The 10th and 90th percentiles, if the model has calibrated them.
    pub interval: Option<[Vec<f64>; 2]>,
    /// The same for `filled`, if that was asked for. It has no width where the measurements stand.
    pub filled_interval: Option<[Vec<f64>; 2]>,
    /// The sum of: 1 input missing, 2 outside the training range, 4 bad hole, 8 impossible Vp/Vs, 16 unseen formation
    /// or category, 32 stuck log, 64 large error expected, 128 cased hole.
    pub flags: Vec<u8>,
    /// For a target that is a class.
    pub classes: Option<Classified>,
    /// What was doubtful in the well and its curves. Every target of a well has the same.
    pub warnings: Vec<Warning>,
    /// Every physical value that the file has, and which of them are bad, whether or not they are mended.
    pub(crate) measured: Vec<f64>,
    pub(crate) verdict: Verdict,
    /// The verdict before the user's intervals, if the well has any.
    pub(crate) unruled_verdict: Option<Verdict>,
    /// Where the measurement counts in no error.
    pub(crate) is_bad: Vec<bool>,
    /// Where the file has no physical value of an input.
    pub(crate) lacks_input: Vec<bool>,
    /// What may take a measurement's place: `predicted`, but made without the inputs that only the target's own
    /// measurement has shown to be bad.
    pub(crate) stand_in: Vec<f64>,
    /// How many inputs that was made from, and where it has been brought level with its neighbours.
    pub(crate) input_counts: Vec<u8>,
    pub(crate) is_levelled: Vec<bool>,
    /// By row, if some of it comes from a compaction trend.
    pub(crate) fallback: Option<Fallback>,
    /// `None` unless it is measured, and other targets were predicted from it.
    pub(crate) as_input: Option<AsInput>,
    /// How many of the predicted rows have too few logged neighbours.
    pub(crate) rows_without_context: usize,
}

/// A target as other targets' predictions saw it on the model's grid, which blurs the edges of its gaps. By row.
#[derive(Clone, Debug)]
pub struct AsInput {
    pub values: Vec<f64>,
    /// How much of each value is its stand-in's, and not a measurement's.
    pub stand_in_share: Vec<f64>,
}

/// What a prediction of a class has beside its curves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Classified {
    /// The model's, and then any others that the well has.
    pub labels: Vec<String>,
    /// For each row, the probability that the predicted class is the right one.
    pub probability: Vec<f64>,
    /// How many of the labels are the model's.
    pub(crate) learnt: usize,
}

impl Prediction {
    /// The label that is predicted at a row, if the target is a class.
    pub fn label(&self, row: usize) -> Option<&str> {
        let class = Some(self.predicted[row]).filter(|class| !class.is_nan())?;
        Some(&self.classes.as_ref()?.labels[class as usize])
    }

    /// The measurements of its well that are not condemned.
    pub(crate) fn trusted(&self, logs: &Logs) -> Vec<f64> {
        if self.classes.is_some() { self.measured.clone() } else { logs.trusted(&self.target) }
    }

    /// Those of its verdict, less what its stand-in confirms as rock.
    pub(crate) fn remaining_faults(&self, logs: &Logs) -> Faults {
        screen::remaining_faults(logs, &self.target, &self.verdict, &self.stand_in)
    }

    /// Of a class, if the well has labels of its own to compare with.
    pub(crate) fn accuracy(&self) -> Option<f64> {
        let rows = self.classes.as_ref().map(|_| self.counted(&self.measured).rows)?;
        (!rows.is_empty()).then(|| 1.0 - self.error(&self.measured, &rows))
    }

    /// On these rows: the RMSE of an amount, or the share of a class that is wrong.
    pub(crate) fn error(&self, measured: &[f64], rows: &[usize]) -> f64 {
        let errors = rows.iter().map(|&row| self.predicted[row] - measured[row]);
        match self.classes {
            Some(_) => stats::mean(errors.map(|error| f64::from(error != 0.0))),
            None => stats::mean(errors.map(|error| error * error)).sqrt(),
        }
    }

    pub(crate) fn unpredict(&mut self, row: usize) {
        let probability = self.classes.iter_mut().map(|classes| &mut classes.probability);
        for curve in self.interval.iter_mut().flatten().chain([&mut self.predicted]).chain(probability) {
            curve[row] = f64::NAN;
        }
    }

    /// Leaves a row with nothing but its measurement, if it has one, and the flags that go with that.
    pub(crate) fn forget(&mut self, row: usize) {
        if self.mended[row].take().is_some() && !self.measured[row].is_nan() {
            self.is_measured[row] = true;
            for curve in self.filled_interval.iter_mut().flatten().chain([&mut self.filled]) {
                curve[row] = self.measured[row];
            }
        }
        self.unpredict(row);
        let of_measurement = Flag::BadHole as u8 | Flag::StuckLog as u8 | Flag::CasedHole as u8;
        self.flags[row] &= if self.is_measured[row] { of_measurement } else { 0 };
        if !self.is_measured[row] {
            for curve in self.filled_interval.iter_mut().flatten().chain([&mut self.filled]) {
                curve[row] = f64::NAN;
            }
        }
    }

    /// As a scored file has them.
    pub(crate) fn all_flags(&self) -> impl Iterator<Item = u16> {
        let sum =
            |(&flags, mended): (&u8, &Option<Cause>)| u16::from(flags) + mended.map_or(0, |_| Flag::Mended as u16);
        self.flags.iter().zip(&self.mended).map(sum)
    }

    /// The rows that its error is taken over, given the measurements that count.
    pub(crate) fn counted(&self, measured: &[f64]) -> Counted {
        Counted::new(measured, |row| !self.predicted[row].is_nan(), |row| self.lacks_input[row], &self.is_bad)
    }

    /// How many of the predicted rows carry a flag.
    pub(crate) fn rows_with(&self, flag: Flag) -> usize {
        self.all_flags().zip(&self.predicted).filter(|&(flags, value)| !value.is_nan() && flag.is_in(flags)).count()
    }

    pub(crate) fn predicted_rows(&self) -> usize {
        stats::present(&self.predicted).count()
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
    LargeError = 64,
    CasedHole = 128,
    Mended = 256,
}

impl Flag {
    pub const ALL: [(Self, &str); 9] = [
        (Self::InputMissing, "input missing"),
        (Self::OutsideTraining, "outside training range"),
        (Self::BadHole, "bad hole"),
        (Self::ImpossibleRatio, "impossible Vp/Vs"),
        (Self::UnseenFormation, "unseen formation or category"),
        (Self::StuckLog, "stuck log"),
        (Self::LargeError, "large error expected"),
        (Self::CasedHole, "cased hole"),
        (Self::Mended, "mended"),
    ];

    /// Rounded up, so that a single row shows.
    pub fn percent(flagged_rows: usize, rows: usize) -> usize {
        (100 * flagged_rows).div_ceil(rows.max(1))
    }

    pub fn is_in(self, flags: impl Into<u16>) -> bool {
        flags.into() & self as u16 != 0
    }
}
