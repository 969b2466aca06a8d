//! How a command ended, and so its exit code.

use super::console;
use crate::base::diagnostic::{Result, ensure};

/// How a command that did something ended. An error means that nothing was done, and exits with 2.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Done = 0,
    SomeFailed = 1,
    GateNotPassed = 3,
}

impl Outcome {
    pub(super) fn of_batch(done: usize, failed: usize) -> Result<Self> {
        Self::of_counted(done, failed, "inputs")
    }

    /// `what` is what was counted.
    pub(super) fn of_counted(done: usize, failed: usize, what: &str) -> Result<Self> {
        ensure!(done > 0 || failed == 0, "nothing was done: {failed} input(s) failed");
        if failed > 0 {
            console::warn(format!("{failed} of {} {what} failed", done + failed));
        }
        Ok(if failed > 0 { Self::SomeFailed } else { Self::Done })
    }
}
