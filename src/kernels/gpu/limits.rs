//! What an adapter can hold and run.

use crate::kernels::layer::Scan;

/// Along one axis of a launch.
pub const MOST_WORKGROUPS: usize = 65_535;
/// In a workgroup.
pub const MOST_THREADS: usize = 256;
/// A recurrence takes one thread per unit.
const MOST_UNITS: usize = 256;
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
        spec.units <= MOST_UNITS
            && batch <= MOST_WORKGROUPS
            && self.holds(steps * batch * spec.directions * saved_width(spec))
            && self.allows_rounds(steps * (spec.units + 2))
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
