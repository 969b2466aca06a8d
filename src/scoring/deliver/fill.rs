//! One target's filled curve: its good measurements, and its prediction elsewhere.

use super::join;
use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::scoring::predict::{Flag, Prediction, levelled};
use crate::well::grid::Grid;
use crate::well::screening::{Cause, Faults, without};
use crate::well::{DepthOrder, Logs, coarse, resample};

/// Joins are worked out at the well's own step, held to this range, and shorter gaps are simply bridged.
const STEP_M: (f64, f64) = (0.1, 1.0);
const BRIDGED_M: f64 = 0.5;

/// A value per row.
pub struct Filled {
    pub values: Vec<f64>,
    /// The size of its error, as a share of the prediction's: 0 where it is measured, and 1 far from any measurement.
    pub uncertainty: Vec<f64>,
    pub mended: Faults,
    /// No value may leave it.
    pub range: (f64, f64),
    /// The measurements that stay, and null elsewhere.
    kept: Vec<f64>,
    /// The prediction that is joined to them.
    levelled: Vec<f64>,
}

impl Filled {
    /// It starts as what stands in for the measurement.
    pub fn new(logs: &Logs, prediction: &Prediction, mended: Faults) -> Self {
        let Prediction { target, stand_in, .. } = prediction;
        let kept = without(coarse::between_samples(logs, target), &mended);
        let (values, levelled, uncertainty) = (stand_in.clone(), stand_in.clone(), vec![1.0; logs.rows]);
        Self { values, uncertainty, mended, range: logs.range(target), kept, levelled }
    }

    /// Where an input starts or ends in a mended stretch, unless the prediction has been levelled there already.
    pub fn level_what_is_mended(&mut self, logs: &Logs, prediction: &Prediction) {
        if self.mended.iter().all(Option::is_none) {
            return;
        }
        let order = DepthOrder::of(logs);
        let mut is_chosen = in_mended_stretches(&order, &self.mended);
        is_chosen
            .iter_mut()
            .zip(&prediction.is_levelled)
            .for_each(|(is_chosen, is_levelled)| *is_chosen &= !is_levelled);
        let (stand_in, input_counts) =
            (order.downwards(&prediction.stand_in), order.downwards(&prediction.input_counts));
        self.levelled = order.by_row(&levelled(&stand_in, &input_counts, &order.downwards(&is_chosen), order.step_m));
    }

    /// Wherever the prediction mends the log, and with `every_gap` wherever the log has none too.
    pub fn join_to_good_log(&mut self, logs: &Logs, prediction: &Prediction, every_gap: bool) -> Result<()> {
        let is_joined =
            if every_gap { vec![true; logs.rows] } else { in_mended_stretches(&DepthOrder::of(logs), &self.mended) };
        if !is_joined.contains(&true) {
            return Ok(());
        }
        let (Prediction { faults, flags, stand_in, .. }, kept, predicted) = (prediction, &self.kept, &self.levelled);
        let grid = own_grid(logs)?;
        // The errors in casing say nothing of open hole, but a stretch that is mended there must still meet its sides.
        let joins_open_hole = (0..logs.rows).any(|row| is_joined[row] && self.mended[row].is_none());
        let error = |row: usize| match kept[row] - predicted[row] {
            // A gap that is not joined keeps the prediction as it is, so a mended stretch must meet that.
            _ if kept[row].is_nan() && !is_joined[row] => stand_in[row] - predicted[row],
            _ if faults[row].is_some() || (joins_open_hole && Flag::CasedHole.is_in(flags[row])) => f64::NAN,
            error => error,
        };
        let carried = join::carry(&grid.resample(&Vec::from_iter((0..logs.rows).map(error))), grid.step_m());
        let (corrections, unexplained) = (grid.restore(&carried.errors), grid.restore(&carried.unexplained));
        let line = resample::bridged(&grid.resample(kept)).map(|line| grid.restore(&line));
        for row in (0..logs.rows).filter(|&row| is_joined[row]) {
            let is_brief = matches!(self.mended[row], Some(Cause::CycleSkip | Cause::Spike));
            self.values[row] = match &line {
                Some(line) if is_brief && predicted[row].is_nan() => line[row],
                _ => (predicted[row] + corrections[row]).clamp(self.range.0, self.range.1),
            };
            self.uncertainty[row] = unexplained[row].sqrt();
        }
        Ok(())
    }

    pub fn keep_good_measurements(&mut self) {
        for (row, &value) in self.kept.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            (self.values[row], self.uncertainty[row]) = (value, 0.0);
        }
    }

    /// With `has_band`, the prediction's band is moved onto this curve and narrowed too.
    pub fn store_in(self, prediction: &mut Prediction, has_band: bool) {
        let at = |edge: &[f64], row: usize| match self.uncertainty[row] {
            0.0 => self.values[row],
            share => {
                (self.values[row] + share * (edge[row] - prediction.predicted[row])).clamp(self.range.0, self.range.1)
            }
        };
        let moved = |edge: &Vec<f64>| Vec::from_iter((0..edge.len()).map(|row| at(edge, row)));
        prediction.filled_interval =
            prediction.interval.as_ref().filter(|_| has_band).map(|edges| edges.each_ref().map(moved));
        let is_kept = |(value, mended): (&f64, &Option<Cause>)| !value.is_nan() && mended.is_none();
        prediction.is_measured = prediction.measured.iter().zip(&self.mended).map(is_kept).collect();
        (prediction.filled, prediction.mended) = (self.values, self.mended);
    }
}

/// An even grid at about the well's own step.
pub fn own_grid(logs: &Logs) -> Result<Grid> {
    Grid::new(logs, DepthOrder::of(logs).step_m.clamp(STEP_M.0, STEP_M.1), BRIDGED_M)
}

/// Values that are only out of range count as a gap, unless they adjoin another fault.
fn in_mended_stretches(order: &DepthOrder, mended: &[Option<Cause>]) -> Vec<bool> {
    let mended = order.downwards(mended);
    let mut is_inside = vec![false; mended.len()];
    for stretch in stats::runs(mended.len(), |row| mended[row].is_some()) {
        let is_a_gap = mended[stretch.clone()].iter().all(|cause| *cause == Some(Cause::OutOfRange));
        is_inside[stretch].fill(!is_a_gap);
    }
    order.by_row(&is_inside)
}
