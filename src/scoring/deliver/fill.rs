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
}

impl Filled {
    /// The prediction is joined to the good log wherever it mends it, and with `joins_gaps` in every gap too.
    pub fn new(logs: &Logs, prediction: &Prediction, mended: Faults, joins_gaps: bool) -> Result<Self> {
        let Prediction { target, filled: predicted, .. } = prediction;
        let kept = without(coarse::between_samples(logs, target), &mended);
        let is_joined =
            if joins_gaps { vec![true; logs.rows] } else { in_mended_stretches(&DepthOrder::of(logs), &mended) };
        let mut filled =
            Self { values: predicted.clone(), uncertainty: vec![1.0; logs.rows], mended, range: logs.range(target) };
        if is_joined.contains(&true) {
            filled.join(logs, prediction, &kept, &is_joined)?;
        }
        for (row, &value) in kept.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            (filled.values[row], filled.uncertainty[row]) = (value, 0.0);
        }
        Ok(filled)
    }

    fn join(&mut self, logs: &Logs, prediction: &Prediction, kept: &[f64], is_joined: &[bool]) -> Result<()> {
        let Prediction { faults, flags, input_counts, .. } = prediction;
        let grid = own_grid(logs)?;
        let (order, step_m) = (DepthOrder::of(logs), grid.step_m());
        let is_mended = order.downwards(&in_mended_stretches(&order, &self.mended));
        let (predicted, input_counts) = (order.downwards(&prediction.filled), order.downwards(input_counts));
        let predicted = order.by_row(&levelled(&predicted, &input_counts, &is_mended, order.step_m));
        // The errors in casing say nothing of open hole, but a stretch that is mended there must still meet its sides.
        let joins_open_hole = (0..logs.rows).any(|row| is_joined[row] && self.mended[row].is_none());
        let error = |row: usize| match kept[row] - predicted[row] {
            // A gap that is not joined keeps the prediction as it is, so a mended stretch must meet that.
            _ if kept[row].is_nan() && !is_joined[row] => prediction.filled[row] - predicted[row],
            _ if faults[row].is_some() || (joins_open_hole && Flag::CasedHole.is_in(flags[row])) => f64::NAN,
            error => error,
        };
        let carried = join::carry(&grid.resample(&Vec::from_iter((0..logs.rows).map(error))), step_m);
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
