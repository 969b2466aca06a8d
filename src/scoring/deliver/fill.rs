//! One target's filled curve: its good measurements, and its prediction elsewhere.

use super::join;
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::model::compaction_fallback::{Fallback, own_level};
use crate::scoring::predict::{Flag, Prediction, fill_gaps, levelled};
use crate::scoring::screen;
use crate::well::faults::{Cause, Faults, as_slowness, without};
use crate::well::grid::Grid;
use crate::well::{DepthOrder, Logs, coarse, resample};

/// Joins are worked out at the well's own step, held to this range, and shorter gaps are simply bridged.
const STEP_M: (f64, f64) = (0.1, 1.0);
const BRIDGED_M: f64 = 0.5;
/// Nothing is joined to a measurement that is this likely to be bad.
pub const DOUBTFUL: f32 = 0.3;

/// A value per row.
pub struct Filled {
    /// It starts as what stands in for the measurement.
    pub values: Vec<f64>,
    /// The size of its error, as a share of the prediction's: 0 where it is measured, and 1 far from any measurement.
    pub uncertainty: Vec<f64>,
    pub mended: Faults,
    /// No value may leave it.
    range: (f64, f64),
    /// The measurements that stay, and null elsewhere.
    kept: Vec<f64>,
    /// Those of them that are good beyond doubt.
    sound: Vec<f64>,
}

/// A target's prediction, and its filled curve in the making.
pub struct Target<'a> {
    pub prediction: &'a mut Prediction,
    pub filled: Filled,
}

impl<'a> Target<'a> {
    pub fn new(logs: &Logs, prediction: &'a mut Prediction, mended: Faults) -> Self {
        let Prediction { target, stand_in, verdict, .. } = &*prediction;
        let kept = without(coarse::between_samples(logs, target), &mended);
        let is_sound = |row: usize| verdict.faults[row].is_none() && verdict.probability[row] < DOUBTFUL;
        let sound = (0..logs.rows).map(|row| if is_sound(row) { kept[row] } else { f64::NAN }).collect();
        let (values, uncertainty, range) = (stand_in.clone(), vec![1.0; logs.rows], logs.range(target));
        Self { prediction, filled: Filled { values, uncertainty, mended, range, kept, sound } }
    }

    pub fn slowness_us_ft(&self) -> Vec<f64> {
        as_slowness(&self.prediction.target, &self.filled.values)
    }

    /// Measured rows stay exactly as they are.
    pub fn set_slowness(&mut self, slowness_us_ft: &[f64]) {
        let Filled { values, uncertainty, range: (least, greatest), .. } = &mut self.filled;
        for (row, value) in as_slowness(&self.prediction.target, slowness_us_ft).into_iter().enumerate() {
            if uncertainty[row] > 0.0 && !value.is_nan() {
                values[row] = value.clamp(*least, *greatest);
            }
        }
    }

    pub fn take_other_runs(&mut self, logs: &Logs) {
        let Filled { mended, kept, sound, .. } = &mut self.filled;
        let spare = screen::spare(logs, &self.prediction.target, |row| mended[row].is_some());
        fill_gaps(kept, &spare);
        fill_gaps(sound, &spare);
    }

    /// Where an input starts or ends in a mended stretch, unless the prediction has been levelled there already.
    pub fn level_what_is_mended(&mut self, logs: &Logs) {
        let (Filled { values, mended, .. }, prediction) = (&mut self.filled, &self.prediction);
        if mended.iter().all(Option::is_none) {
            return;
        }
        let order = DepthOrder::of(logs);
        let is_chosen =
            |row: usize| mended[row].is_some_and(|own| own != Cause::OutOfRange) && !prediction.is_levelled[row];
        let is_chosen = order.downwards(&Vec::from_iter((0..logs.rows).map(is_chosen)));
        let input_counts = order.downwards(&prediction.input_counts);
        *values = order.by_row(&levelled(&order.downwards(values), &input_counts, &is_chosen, order.step_m));
    }

    /// Where the prediction has fallen back on a compaction trend, that takes the level of the well's own good log.
    pub fn level_the_trend(&mut self, logs: &Logs) -> Result<()> {
        let Filled { values, sound, range, .. } = &mut self.filled;
        let Prediction { fallback: Some(Fallback { trend, sensitivity }), flags, .. } = &*self.prediction else {
            return Ok(());
        };
        let misfit =
            |row: usize| if Flag::CasedHole.is_in(flags[row]) { f64::NAN } else { (sound[row] / trend[row]).ln() };
        let grid = own_grid(logs)?;
        let misfits = grid.resample(&Vec::from_iter((0..logs.rows).map(misfit)));
        for (row, level) in grid.restore(&own_level(&misfits, grid.step_m())).into_iter().enumerate() {
            let change = sensitivity[row] * level;
            if !change.is_nan() {
                values[row] = (values[row] * change.exp()).clamp(range.0, range.1);
            }
        }
        Ok(())
    }

    /// In every gap, and wherever the prediction mends the log.
    pub fn join_to_good_log(&mut self, logs: &Logs) -> Result<()> {
        let Filled { values, uncertainty, mended, range, kept, sound } = &mut self.filled;
        let is_a_gap = |row: usize| kept[row].is_nan() && (!values[row].is_nan() || mended[row].is_some());
        if stats::present(sound).next().is_none() || !(0..logs.rows).any(is_a_gap) {
            return Ok(());
        }
        let (Prediction { flags, predicted, interval, .. }, grid) = (&*self.prediction, own_grid(logs)?);
        // The errors in casing say nothing of open hole, but a stretch that is mended there must still meet its sides.
        let is_cased = |row: usize| Flag::CasedHole.is_in(flags[row]);
        let joins_open_hole = (0..logs.rows).any(|row| kept[row].is_nan() && !values[row].is_nan() && !is_cased(row));
        let error = |row: usize| if joins_open_hole && is_cased(row) { f64::NAN } else { sound[row] - values[row] };
        let margin = |edge: &Vec<f64>| grid.resample(&Vec::from_iter(edge.iter().zip(predicted).map(|(a, b)| a - b)));
        let errors = grid.resample(&Vec::from_iter((0..logs.rows).map(error)));
        let margins = interval.as_ref().map(|edges| join::widened_to_fit(edges.each_ref().map(margin), &errors));
        let carried = join::carry(&errors, margins.as_ref(), grid.step_m());
        let (corrections, unexplained) = (grid.restore(&carried.errors), grid.restore(&carried.unexplained));
        let lacks_inputs = |row: usize, value: f64| value.is_nan() && mended[row].is_some_and(Cause::is_brief);
        let needs_a_line = (0..logs.rows).any(|row| lacks_inputs(row, values[row]));
        let line =
            needs_a_line.then(|| resample::bridged(&grid.resample(kept))).flatten().map(|line| grid.restore(&line));
        for row in (0..logs.rows).filter(|&row| !corrections[row].is_nan()) {
            values[row] = match &line {
                Some(line) if lacks_inputs(row, values[row]) => line[row],
                _ => (values[row] + corrections[row]).clamp(range.0, range.1),
            };
            uncertainty[row] = unexplained[row].sqrt();
        }
        Ok(())
    }

    pub fn keep_good_measurements(&mut self) {
        let Filled { values, uncertainty, kept, .. } = &mut self.filled;
        for (row, &value) in kept.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            (values[row], uncertainty[row]) = (value, 0.0);
        }
    }

    /// With `has_band`, the prediction's band is moved onto this curve and narrowed too.
    pub fn store(self, has_band: bool) {
        let (Filled { values, uncertainty, mended, range, .. }, prediction) = (self.filled, self.prediction);
        let at = |edge: &[f64], row: usize| match uncertainty[row] {
            0.0 => values[row],
            share => (values[row] + share * (edge[row] - prediction.predicted[row])).clamp(range.0, range.1),
        };
        let moved = |edge: &Vec<f64>| Vec::from_iter((0..edge.len()).map(|row| at(edge, row)));
        prediction.filled_interval =
            prediction.interval.as_ref().filter(|_| has_band).map(|edges| edges.each_ref().map(moved));
        let is_kept = |(value, mended): (&f64, &Option<Cause>)| !value.is_nan() && mended.is_none();
        prediction.is_measured = prediction.measured.iter().zip(&mended).map(is_kept).collect();
        (prediction.filled, prediction.mended) = (values, mended);
    }
}

/// An even grid at about the well's own step.
pub fn own_grid(logs: &Logs) -> Result<Grid> {
    Grid::new(logs, DepthOrder::of(logs).step_m.clamp(STEP_M.0, STEP_M.1), BRIDGED_M)
}
