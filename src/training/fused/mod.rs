//! Training steps of a sequential network on a GPU, with the loss and the optimiser in its fused kernels.

use rand::Rng;

use super::learner::{FitSetup, Learner};
use super::optimizer::{AdamScales, BETA1, BETA2, TrainState, average_kept};
use super::step_times::{StepTimes, StepTrial};
use crate::base::diagnostic::Result;
use crate::config::{Loss, Optimizer};
use crate::model::inputs::windows::Window;
use crate::nn::kernels::{BatchSchedule, FitHandle, LossShape, SequentialSpec, StepSettings, StepSums};
use crate::nn::networks::{Network, QUANTILES};

/// Stands in for an endless slope or limit.
const HUGE: f64 = 1e18;
/// The schedule of one call takes about this much memory, which is a whole epoch of most fits.
const SCHEDULE_BYTES: usize = 8 << 20;

pub struct FusedLearner<'a> {
    trainer: FitHandle,
    setup: FitSetup<'a>,
    state: TrainState,
}

impl<'a> FusedLearner<'a> {
    /// `None` unless the network is a `Sequential`, on a GPU that can hold the wells and a whole batch.
    pub fn new(network: &Network, setup: FitSetup<'a>, from: &TrainState) -> Option<Self> {
        let spec = network.compute().fused_gpu().and_then(|_| network.architecture().sequential_spec())?;
        let spec = SequentialSpec { frozen: setup.frozen.to_vec(), classes: setup.sampler.class_outputs(), ..spec };
        let wells = setup.wells.get_or_init(|| setup.sampler.well_rows().into()).clone();
        let trainer = FitHandle::new(network.compute(), &spec, setup.batch_size, wells)?;
        Some(Self { trainer, setup, state: from.clone() })
    }

    fn schedule(&self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> BatchSchedule {
        let mut schedule = self.trainer.empty_schedule();
        for (steps, batch) in (self.state.steps..).zip(windows.chunks(self.setup.batch_size)) {
            self.setup.sampler.add_to_schedule(
                batch,
                &step_settings(&self.setup, steps, rate_at(steps)),
                &mut schedule,
            );
        }
        schedule
    }

    /// A step on each batch of `windows`, by copies of this fit.
    pub fn time_steps(&self, windows: &[Window], rate: f64, trial: StepTrial) -> StepTimes {
        let schedule = self.schedule(windows, &|_| rate);
        let bytes_per_fit = schedule.bytes_per_step();
        let (batch, fits) = self.trainer.copies(parts(&self.state).concat(), schedule, trial.fits);
        let times = StepTimes::measure(trial, batch.steps(), |steps| batch.queue(steps), || _ = batch.sums());
        StepTimes { fits, upload_bytes: Some(fits * bytes_per_fit), ..times }
    }
}

fn parts(state: &TrainState) -> [&[f32]; 4] {
    [&state.weights, &state.first_moment, &state.second_moment, &state.average]
}

/// For the step that follows `steps` others.
fn step_settings(setup: &FitSetup, steps: u64, rate: f64) -> StepSettings {
    let settings = setup.settings;
    let loss = match settings.loss {
        Loss::Huber => LossShape { slope: 1.0, limit: settings.huber_delta, tilt: 0.0 },
        Loss::Mae => LossShape { slope: HUGE, limit: 1.0, tilt: 0.0 },
        Loss::Mse => LossShape { slope: 2.0, limit: HUGE, tilt: 0.0 },
        Loss::Quantile => LossShape { slope: HUGE, limit: 0.5, tilt: (QUANTILES[1] - QUANTILES[0]).into() },
    };
    let (beta1, beta2, AdamScales { step_size, epsilon }) = match settings.optimizer {
        Optimizer::Adam => (BETA1, BETA2, AdamScales::new(rate, steps + 1)),
        Optimizer::Sgd => (settings.momentum, 0.0, AdamScales { step_size: rate, epsilon: 0.0 }),
    };
    StepSettings {
        dropout_rate: setup.dropout,
        dropout_seed: crate::base::stats::seeded(setup.seed, &[steps]).next_u64(),
        loss,
        clip_norm: settings.clip_norm,
        beta1,
        beta2,
        epsilon,
        step_size,
        weight_kept: 1.0 - rate * settings.weight_decay,
        average_kept: if settings.average > 0.0 { average_kept(settings, steps + 1) } else { 1.0 },
    }
}

impl Learner for FusedLearner<'_> {
    fn batches_per_call(&self) -> usize {
        SCHEDULE_BYTES.div_ceil(self.trainer.empty_schedule().bytes_per_step())
    }

    fn steps(&self) -> u64 {
        self.state.steps
    }

    fn learn(&mut self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> Result<StepSums> {
        let schedule = self.schedule(windows, rate_at);
        let steps = self.state.steps + schedule.steps() as u64;
        let trained = self.trainer.train(parts(&self.state).concat(), schedule)?;
        let len = self.state.weights.len();
        let [weights, first_moment, second_moment, average] =
            std::array::from_fn(|part| trained.state[part * len..][..len].to_vec());
        self.state = TrainState { steps, weights, first_moment, second_moment, average };
        Ok(trained.sums)
    }

    fn snapshot(&self) -> TrainState {
        self.state.clone()
    }

    fn is_fused(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests;
