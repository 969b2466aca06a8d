//! What an adapter can hold and run.

use crate::kernels::layer::Scan;

/// Along one axis of a launch.
pub const MOST_WORKGROUPS: usize = 65_535;
/// In a workgroup.
pub const MOST_THREADS: usize = 256;
/// The gradients of an LSTM's four gates then fill a workgroup's shared memory.
const MOST_UNITS: usize = 1024;
/// How many units of the state one round of a recurrence's inner loop takes.
pub const UNROLLED_UNITS: usize = 8;
/// Mesa's software driver silently stops a shader's loops after 65,535 rounds in all.
const MOST_SOFTWARE_ROUNDS: usize = 60_000;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub is_software: bool,
    /// The adapter's own limit for one buffer.
    pub buffer_bytes: u64,
}

impl Limits {
    /// The kernels index with 32 bits.
    pub fn holds(&self, values: usize) -> bool {
        (values * size_of::<f32>()) as u64 <= self.buffer_bytes.min(u32::MAX.into())
    }

    pub fn allows_rounds(&self, loop_rounds: usize) -> bool {
        !self.is_software || loop_rounds <= MOST_SOFTWARE_ROUNDS
    }

    pub fn can_scan(&self, steps: usize, batch: usize, spec: Scan) -> bool {
        let shape = ScanShape::of(spec);
        spec.units <= MOST_UNITS
            && batch <= MOST_WORKGROUPS
            && self.holds(steps * batch * spec.directions * saved_width(spec))
            && self.allows_rounds(steps * (shape.per_thread * (shape.rounds() + 1) + 1))
    }
}

impl std::fmt::Display for Limits {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "up to {MOST_UNITS} recurrent units, and {} MiB in a buffer", self.buffer_bytes >> 20)
    }
}

/// The values that the forward pass saves for each row and direction.
pub fn saved_width(spec: Scan) -> usize {
    spec.gate_width() + 2 * spec.units
}

/// How a recurrence's units are shared among the threads of a workgroup.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScanShape {
    pub gates: usize,
    pub units: usize,
    pub threads: usize,
    pub per_thread: usize,
}

impl ScanShape {
    pub fn of(spec: Scan) -> Self {
        let per_thread = spec.units.div_ceil(MOST_THREADS);
        Self { gates: spec.cell.gates(), units: spec.units, threads: spec.units.div_ceil(per_thread), per_thread }
    }

    /// Of the loop over the state.
    pub fn rounds(&self) -> usize {
        self.units.div_ceil(UNROLLED_UNITS)
    }

    /// How many units the last of those rounds takes.
    pub fn in_last_round(&self) -> usize {
        self.units - (self.rounds() - 1) * UNROLLED_UNITS
    }
}
