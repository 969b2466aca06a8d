//! Timing a training step.

use std::time::{Duration, Instant};

use crate::nn::kernels::{Compute, KernelCost, count_launches, time_kernels};

/// In training, the host queues a card's next step while that runs the last. So it is timed on this many in a row.
const STEPS_IN_A_ROW_ON_A_CARD: usize = 20;

/// How many steps are queued before their loss is read back.
pub fn steps_in_a_row(compute: &Compute) -> usize {
    if compute.is_a_card() { STEPS_IN_A_ROW_ON_A_CARD } else { 1 }
}

/// How a training step is to be timed.
#[derive(Clone, Copy)]
pub struct StepTrial {
    /// A GPU takes the step for up to this many fits at once.
    #[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU trains fits together"))]
    pub fits: usize,
    pub repeats: usize,
    /// Steps are taken for this long before any is timed.
    pub warm_up: Duration,
    /// Whether one more step is taken, to time each of a GPU's kernels.
    pub times_kernels: bool,
}

/// One training step, repeated.
pub struct StepTimes {
    /// How many fits took it together.
    pub fits: usize,
    /// For each repeat, a step's share of the time until all were queued, and until their loss was read back.
    pub queued_ms: Vec<f64>,
    pub done_ms: Vec<f64>,
    /// Counted by the GPU's runtime.
    pub launches: usize,
    /// Sent to a GPU, where that is known.
    pub upload_bytes: Option<usize>,
    pub kernels: Vec<KernelCost>,
}

impl StepTimes {
    /// `queue` starts that many steps, and `wait` waits for them. The first step compiles a GPU's kernels, and is not
    /// timed.
    pub(super) fn measure(trial: StepTrial, in_a_row: usize, mut queue: impl FnMut(usize), wait: impl Fn()) -> Self {
        let launches = count_launches(|| queue(1));
        wait();
        let began = Instant::now();
        while began.elapsed() < trial.warm_up {
            queue(in_a_row);
            wait();
        }
        let (mut queued_ms, mut done_ms) = (Vec::new(), Vec::new());
        for _ in 0..trial.repeats {
            let start = Instant::now();
            let ms_per_step = || start.elapsed().as_secs_f64() * 1e3 / in_a_row as f64;
            queue(in_a_row);
            queued_ms.push(ms_per_step());
            wait();
            done_ms.push(ms_per_step());
        }
        let kernels = if trial.times_kernels { time_kernels(|| queue(1)) } else { Vec::new() };
        Self { fits: 1, queued_ms, done_ms, launches, upload_bytes: None, kernels }
    }
}
