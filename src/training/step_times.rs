//! Timing a training step.

use std::time::Instant;

use crate::kernels::count_launches;

/// One training step, repeated.
pub struct StepTimes {
    /// How many fits took it together.
    pub fits: usize,
    /// For each repeat, until the step was queued, and until its loss was read back.
    pub queued_ms: Vec<f64>,
    pub done_ms: Vec<f64>,
    /// Counted by the GPU's runtime.
    pub launches: usize,
    /// Sent to a GPU, where that is known.
    pub upload_bytes: Option<usize>,
}

impl StepTimes {
    /// `queue` starts a step, and `wait` waits for it. The first step compiles a GPU's kernels, and is not timed.
    pub(super) fn measure<T>(repeats: usize, mut stepper: T, queue: fn(&mut T), wait: fn(&mut T)) -> Self {
        let launches = count_launches(|| queue(&mut stepper));
        wait(&mut stepper);
        let mut times = Self { fits: 1, queued_ms: Vec::new(), done_ms: Vec::new(), launches, upload_bytes: None };
        for _ in 0..repeats {
            let start = Instant::now();
            queue(&mut stepper);
            times.queued_ms.push(start.elapsed().as_secs_f64() * 1e3);
            wait(&mut stepper);
            times.done_ms.push(start.elapsed().as_secs_f64() * 1e3);
        }
        times
    }
}
