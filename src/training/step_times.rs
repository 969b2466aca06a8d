//! Timing a training step.

use std::time::Instant;

use crate::nn::kernels::{KernelCost, count_launches, time_kernels};

/// How a training step is to be timed.
#[derive(Clone, Copy)]
pub struct StepTrial {
    /// A GPU takes the step for up to this many fits at once.
    #[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU trains fits together"))]
    pub fits: usize,
    pub repeats: usize,
    /// Whether one more step is taken, to time each of a GPU's kernels.
    pub times_kernels: bool,
}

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
    pub kernels: Vec<KernelCost>,
}

impl StepTimes {
    /// `queue` starts a step, and `wait` waits for it. The first step compiles a GPU's kernels, and is not timed.
    pub(super) fn measure<T>(trial: StepTrial, mut stepper: T, queue: fn(&mut T), wait: fn(&mut T)) -> Self {
        let launches = count_launches(|| queue(&mut stepper));
        wait(&mut stepper);
        let (mut queued_ms, mut done_ms) = (Vec::new(), Vec::new());
        for _ in 0..trial.repeats {
            let start = Instant::now();
            queue(&mut stepper);
            queued_ms.push(start.elapsed().as_secs_f64() * 1e3);
            wait(&mut stepper);
            done_ms.push(start.elapsed().as_secs_f64() * 1e3);
        }
        let kernels = if trial.times_kernels { time_kernels(|| queue(&mut stepper)) } else { Vec::new() };
        Self { fits: 1, queued_ms, done_ms, launches, upload_bytes: None, kernels }
    }
}
