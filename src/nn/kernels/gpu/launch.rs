//! Launching a kernel without checks of its indices, and in pieces that no driver's watchdog takes for a hang.

use std::sync::atomic::{AtomicUsize, Ordering};

use burn_cubecl::tensor::CubeTensor;
use cubecl::prelude::*;

use super::limits::Limits;

/// The buffers that every layer's launches share.
pub struct Common<'a> {
    pub limits: Limits,
    pub fits: usize,
    pub strides: Strides,
    pub state: &'a CubeTensor,
    pub step_inputs: &'a CubeTensor,
}

/// Values from one fit to the next in the buffers that all layers share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Strides {
    pub step_input: usize,
    pub state: usize,
    pub partials: usize,
}

impl Common<'_> {
    /// That many workgroups for each fit.
    pub fn count(&self, workgroups: usize) -> CubeCount {
        CubeCount::Static(workgroups as u32, 1, self.fits as u32)
    }

    /// How far a kernel reaches in `state`, if it reads each fit's parameters up to `end`.
    pub fn state_reach(&self, end: usize) -> usize {
        (self.fits - 1) * self.strides.state + end
    }

    pub fn step_inputs_argument(&self) -> BufferArg {
        reaching(self.step_inputs, self.fits * self.strides.step_input)
    }
}

/// A buffer for a kernel that uses no more than its first `values`. This is the host's proof of the kernel's bounds.
pub fn reaching(buffer: &CubeTensor, values: usize) -> BufferArg {
    let held = buffer.meta.num_elements();
    assert!(values <= held, "a kernel would reach value {values} of a buffer of {held}");
    // SAFETY: the buffer has that many values.
    unsafe { BufferArg::from_raw_parts(buffer.handle.clone(), values) }
}

/// Launches a kernel whose buffers all come from `reaching`. Unit tests launch it with every index clamped to the
/// stated reach, so a reach that is too short gives them a wrong result.
macro_rules! launch {
    ($kernel:ident, $($argument:expr),+ $(,)?) => {
        if cfg!(test) {
            $kernel::launch($($argument),+)
        } else {
            // SAFETY: each buffer is as long as the kernel reaches, and every loop has a fixed number of rounds.
            unsafe { $kernel::launch_unchecked($($argument),+) }
        }
    };
}
pub(super) use launch;

/// Call this before a launch. The runtime gathers launches into one submission, which a watchdog times as a whole, so
/// those that wait are submitted first if this one would make them too many.
pub fn pace(client: &Client, limits: &Limits, multiplies: usize) {
    static WAITING: AtomicUsize = AtomicUsize::new(0);
    if WAITING.fetch_add(multiplies, Ordering::Relaxed) + multiplies > limits.multiplies_at_once {
        WAITING.store(multiplies, Ordering::Relaxed);
        // A fault is reported when the results are read.
        _ = client.flush();
    }
}
