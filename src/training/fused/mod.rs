//! Training steps of a chain of layers on a GPU, with the loss and the optimiser in its fused kernels.

use anyhow::Result;
use rand::Rng;

use super::learner::{Course, Learner};
use super::optimizer::{AdamScales, FIRST_DECAY, SECOND_DECAY, State, average_kept};
use super::practice::StepTimes;
use crate::config::{Loss, Optimizer};
use crate::dataset::windows::Window;
use crate::kernels::{Control, Enrolment, LossShape, Orders};
use crate::networks::Network;

/// Stands in for an endless slope or limit.
const HUGE: f64 = 1e18;
/// The orders of one call take about this much memory, which is a whole epoch of most fits.
const ORDER_BYTES: usize = 8 << 20;

pub struct FusedLearner<'a> {
    enrolment: Enrolment,
    course: Course<'a>,
    state: State,
}

impl<'a> FusedLearner<'a> {
    /// `None` unless the network is a chain, on a GPU that can hold the wells and a whole batch.
    pub fn new(network: &Network, course: Course<'a>, from: &State) -> Option<Self> {
        let chain = network.chain().filter(|_| network.compute().fused_gpu().is_some())?;
        let wells = course.wells.get_or_init(|| course.sampler.well_rows().into()).clone();
        let enrolment = Enrolment::new(network.compute(), &chain, course.batch_size, wells)?;
        Some(Self { enrolment, course, state: from.clone() })
    }

    fn orders(&self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> Orders {
        let mut orders = self.enrolment.no_orders();
        for (steps, batch) in (self.state.steps..).zip(windows.chunks(self.course.batch_size)) {
            self.course.sampler.order(batch, &control(&self.course, steps, rate_at(steps)), &mut orders);
        }
        orders
    }

    /// One step on a batch of `windows`, by up to `fits` copies of this fit.
    pub fn time_steps(&self, windows: &[Window], rate: f64, fits: usize, repeats: usize) -> StepTimes {
        let orders = self.orders(windows, &|_| rate);
        let bytes_per_fit = orders.bytes_per_step();
        let (squad, fits) = self.enrolment.copies(parts(&self.state).concat(), orders, fits);
        let times = StepTimes::measure(repeats, squad, |squad| squad.queue(), |squad| _ = squad.losses());
        StepTimes { fits, upload_bytes: Some(fits * bytes_per_fit), ..times }
    }
}

fn parts(state: &State) -> [&[f32]; 4] {
    [&state.weights, &state.first_moment, &state.second_moment, &state.average]
}

/// For the step that follows `steps` others.
fn control(course: &Course, steps: u64, rate: f64) -> Control {
    let settings = course.settings;
    let loss = match settings.loss {
        Loss::Huber => LossShape { slope: 1.0, limit: settings.huber_delta },
        Loss::Mae => LossShape { slope: HUGE, limit: 1.0 },
        Loss::Mse => LossShape { slope: 2.0, limit: HUGE },
    };
    let (first_decay, second_decay, AdamScales { step_size, epsilon }) = match settings.optimizer {
        Optimizer::Adam => (FIRST_DECAY, SECOND_DECAY, AdamScales::new(rate, steps + 1)),
        Optimizer::Sgd => (settings.momentum, 0.0, AdamScales { step_size: rate, epsilon: 0.0 }),
    };
    Control {
        dropout_rate: course.dropout,
        dropout_seed: crate::stats::seeded(course.seed, &[steps]).next_u64(),
        loss,
        clip_norm: settings.clip_norm,
        first_decay,
        second_decay,
        epsilon,
        step_size,
        weight_kept: 1.0 - rate * settings.weight_decay,
        average_kept: if settings.average > 0.0 { average_kept(settings, steps + 1) } else { 1.0 },
    }
}

impl Learner for FusedLearner<'_> {
    fn batches_per_call(&self) -> usize {
        ORDER_BYTES.div_ceil(self.enrolment.no_orders().bytes_per_step())
    }

    fn steps(&self) -> u64 {
        self.state.steps
    }

    fn learn(&mut self, windows: &[Window], rate_at: &dyn Fn(u64) -> f64) -> Result<f64> {
        let orders = self.orders(windows, rate_at);
        let steps = self.state.steps + orders.steps() as u64;
        let trained = self.enrolment.train(parts(&self.state).concat(), orders)?;
        let len = self.state.weights.len();
        let [weights, first_moment, second_moment, average] =
            std::array::from_fn(|part| trained.state[part * len..][..len].to_vec());
        self.state = State { steps, weights, first_moment, second_moment, average };
        Ok(trained.loss)
    }

    fn snapshot(&self) -> State {
        self.state.clone()
    }

    fn is_fused(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests;
