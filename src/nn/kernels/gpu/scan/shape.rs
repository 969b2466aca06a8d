//! How a recurrence is shared among workgroups, threads and launches.

use super::super::limits::{Limits, MOST_THREADS, MOST_UNITS, MOST_WORKGROUPS};
use super::super::profile::Work;
use crate::nn::kernels::layer::Scan;

/// Up to this many units, the threads hold the weight in their registers.
const MOST_HELD_UNITS: usize = 64;
/// Each of them then takes one part of the terms of up to this many columns, so that a load from shared memory serves
/// them all.
const MOST_PARTS: usize = 4;
/// A wider layer loads its weight at every step, for up to this many sequences at once.
const MOST_SEQUENCES: usize = 4;
/// And for up to this many units of them all, so that their states stay in registers.
const MOST_CELLS: usize = 1536;
/// How many units of the state one round of a wide layer's inner loop takes.
pub const UNROLLED_UNITS: usize = 4;
/// A launch with few workgroups leaves most of a device idle, so one of them is given only this part of its work.
const WORKGROUP_SHARE: usize = 32;

pub fn can_scan(limits: &Limits, steps: usize, batch: usize, spec: Scan) -> bool {
    spec.units <= MOST_UNITS
        && batch <= MOST_WORKGROUPS
        && limits.holds(steps * batch * spec.directions * ScanShape::alone(spec).saved_width())
}

/// A column is one gate of one unit, and a cell is one unit of one sequence. Each thread multiplies some columns, and
/// then updates some cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScanShape {
    pub gates: usize,
    pub units: usize,
    pub directions: usize,
    /// In one workgroup. No sum depends on it.
    pub sequences: usize,
}

impl ScanShape {
    /// With a workgroup for each sequence.
    pub fn alone(spec: Scan) -> Self {
        Self { gates: spec.cell.gates(), units: spec.units, directions: spec.directions, sequences: 1 }
    }

    pub fn new(spec: Scan, batch: usize, limits: &Limits) -> Self {
        let alone = Self::alone(spec);
        if alone.holds_weight() {
            return alone;
        }
        let in_shared_memory = limits.shared_bytes / (alone.width() * size_of::<f32>());
        Self { sequences: in_shared_memory.min(MOST_CELLS / spec.units).min(batch).clamp(1, MOST_SEQUENCES), ..alone }
    }

    pub fn holds_weight(&self) -> bool {
        self.units <= MOST_HELD_UNITS
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.gates * self.units
    }

    pub fn weights(&self) -> usize {
        self.units * self.width()
    }

    /// The values that the forward pass saves for each row and direction.
    pub fn saved_width(&self) -> usize {
        self.width() + 2 * self.units
    }

    pub fn columns_per_thread(&self) -> usize {
        self.width().div_ceil(MOST_THREADS)
    }

    pub fn threads(&self) -> usize {
        self.width().div_ceil(self.columns_per_thread())
    }

    pub fn cells_per_thread(&self) -> usize {
        (self.sequences * self.units).div_ceil(self.threads())
    }

    /// Where the columns' sums start in shared memory. A wide layer has no room for them beside their factors, and
    /// pays a barrier to write over those.
    pub fn first_sum(&self) -> usize {
        if self.holds_weight() { self.width() } else { 0 }
    }

    /// Into how many equal parts a column's terms are cut.
    pub fn parts(&self) -> usize {
        let most = if self.holds_weight() { MOST_PARTS } else { 1 };
        (1..=most).rfind(|&parts| self.units.is_multiple_of(parts)).unwrap_or(1)
    }

    pub fn part_units(&self) -> usize {
        self.units / self.parts()
    }

    /// From one part's sums to the next's. The room between them spreads the stores over the banks.
    pub fn part_stride(&self) -> usize {
        self.width() + self.part_units()
    }

    pub fn shared_values(&self) -> usize {
        self.first_sum() + (self.parts() - 1) * self.part_stride() + self.sequences * self.width()
    }

    /// For one fit and direction.
    pub fn workgroups(&self, batch: usize) -> usize {
        batch.div_ceil(self.sequences)
    }

    /// The most steps that one launch may take, for that many sequences of all fits and directions.
    pub fn steps_at_once(&self, sequences: usize, limits: &Limits) -> usize {
        let by_work = limits.multiplies_at_once / (self.weights() * sequences.max(WORKGROUP_SHARE));
        let rounds_per_step = if self.holds_weight() { 1 } else { 2 + self.units / UNROLLED_UNITS };
        by_work.min(limits.loop_rounds() / rounds_per_step).max(1)
    }

    /// Of a launch that moves `row_values` for each step of each sequence, besides the weight.
    pub fn work(&self, fits: usize, batch: usize, steps: usize, row_values: usize) -> Work {
        let rows = fits * self.directions * batch * steps;
        let loads_by_each = if self.holds_weight() { 1 } else { steps };
        let weight_loads = fits * self.directions * self.workgroups(batch) * loads_by_each;
        Work { multiplies: rows * self.weights(), values_moved: rows * row_values + weight_loads * self.weights() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nn::kernels::Cell;

    #[test]
    fn gpu_recurrence_of_any_width_keeps_within_the_least_limits_and_a_bounded_time() {
        let limits = Limits { shared_bytes: 16 << 10, ..Limits::CARD };
        for (cell, units) in [Cell::Gru, Cell::Lstm].into_iter().flat_map(|cell| (1..=1024).map(move |n| (cell, n))) {
            let shape = ScanShape::new(Scan { cell, units, directions: 2 }, 64, &limits);
            assert!(shape.threads() <= 256 && 4 * shape.shared_values() <= limits.shared_bytes, "{shape:?}");
            for fits in [1, 32] {
                let steps = shape.steps_at_once(fits * 2 * 64, &limits);
                assert!(shape.work(fits, 64, steps, 0).multiplies <= limits.multiplies_at_once, "{shape:?}");
            }
        }
    }
}
