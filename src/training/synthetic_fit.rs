//! Training a network on simulated wells, to time a device and to compare it with another.

use std::sync::Barrier;

use super::autodiff::Stepper;
use super::choose_learner::choose_learner;
use super::learner::{FitSetup, SharedWells};
use super::optimizer::TrainState;
use super::step_times::steps_in_a_row;
pub use super::step_times::{StepTimes, StepTrial};
use crate::base::diagnostic::Result;
use crate::base::{parallel, stats};
use crate::config::{Config, Source, Training};
use crate::model::inputs::windows::{Sampler, Window, Windowing};
use crate::model::inputs::{Frame, Gridded, Pipeline, Recipe, Subset, simulated};
use crate::nn::kernels::{Compute, values};
use crate::nn::networks::{Architecture, Network, NetworkSettings, Runner};
use crate::training::learnable;

/// Five logs in and one out, as the peers' benchmarks have.
const DATA: &str = "data = { inputs = ['GR', 'RDEP', 'NPHI', 'RHOB', 'BURIAL'], targets = ['DTC'], step_m = 0.3 }";
const WELLS: u64 = 4;
const RATE: f64 = 1e-3;
const DROPOUT: f64 = 0.2;

pub struct SyntheticFit {
    pub(super) training: Training,
    pub architecture: Architecture,
    pub batch_size: usize,
    recipe: Recipe,
    pipeline: Pipeline,
    frames: Vec<Frame>,
    wells: SharedWells,
}

impl SyntheticFit {
    /// With Huber's loss and Adam, and without dropout or noise.
    pub fn new(network: &NetworkSettings, batch_size: usize) -> Result<Self> {
        Self::with_config(&Source::parse(DATA, "benchmark".as_ref())?.resolve()?, network, batch_size)
    }

    /// With the config's data and training settings. Its first category is the gamma ray in coarse steps.
    pub(super) fn with_config(config: &Config, network: &NetworkSettings, batch_size: usize) -> Result<Self> {
        let mut logs = simulated::first_wells(0, WELLS);
        for (logs, name) in logs.iter_mut().flat_map(|logs| config.data.categories.first().map(|name| (logs, name))) {
            logs.insert(name, logs.valid("GR").iter().map(|gamma_api| (gamma_api / 40.0).round()).collect());
        }
        let recipe = Recipe::for_wells(config, logs.iter());
        let wells: Vec<Gridded> = logs.iter().map(|logs| learnable::on_grid(logs, &recipe)).collect::<Result<_>>()?;
        let (pipeline, frames) = Pipeline::fit(&config.pipeline(), &recipe, &wells, 0)?;
        let windowing = Windowing::new(network, &recipe, &pipeline);
        let architecture = network.architecture(windowing.channels(), windowing.outputs())?;
        let training = config.training.clone();
        Ok(Self { training, architecture, batch_size, recipe, pipeline, frames, wells: SharedWells::new() })
    }

    pub fn network(&self, compute: &Compute) -> Network {
        self.architecture.init(compute, stats::seeded(0, &[]))
    }

    pub fn first_weights(&self) -> Vec<f32> {
        values(self.network(&Compute::portable()).weights())
    }

    pub(super) fn first_state(&self) -> TrainState {
        TrainState::new(self.first_weights())
    }

    /// Calls `work` with the setup of a fit, and with that many batches of its windows. A tenth of the rows are held
    /// out.
    pub(super) fn with_setup<R>(
        &self,
        seed: u64,
        batches: usize,
        work: impl FnOnce(FitSetup, &[Window]) -> R,
    ) -> Result<R> {
        let rows = |frame: &Frame| (0..frame.x.len()).filter(|row| row / 7 % 10 != 0).collect();
        let subset: Subset = self.frames.iter().map(|frame| (frame, rows(frame))).collect();
        let settings = &Training { steps_per_epoch: batches, ..self.training.clone() };
        let windowing = Windowing::new(&self.architecture.settings(), &self.recipe, &self.pipeline);
        let sampler = &Sampler::new(windowing, settings, self.batch_size, &subset)?;
        let windows: Vec<Window> = sampler.epoch(stats::seeded(seed, &[])).collect();
        let setup = FitSetup {
            settings,
            sampler,
            wells: &self.wells,
            batch_size: self.batch_size,
            dropout: 0.0,
            frozen: &[],
            seed,
        };
        Ok(work(setup, &windows))
    }

    /// The sum of the losses of that many steps, and the weights after them.
    pub fn train(&self, compute: &Compute, steps: usize) -> Result<(f64, Vec<f32>)> {
        self.with_setup(0, steps, |setup, windows| {
            let mut learner = choose_learner(&self.network(compute), setup, &self.first_state());
            let loss = learner.learn(windows, &|_| RATE)?.loss;
            Ok((loss, learner.snapshot().weights))
        })?
    }

    /// Trains a fit for each seed, with dropout, all at once. Gives the weights of the last.
    pub fn train_together(&self, compute: &Compute, seeds: &[u64], steps: usize) -> Result<Vec<f32>> {
        let all_are_ready = Barrier::new(seeds.len());
        let train = |&seed: &u64| {
            self.with_setup(seed, steps, |setup, windows| {
                let setup = FitSetup { dropout: DROPOUT, ..setup };
                let mut learner = choose_learner(&self.network(compute), setup, &self.first_state());
                all_are_ready.wait();
                learner.learn(windows, &|_| RATE).map(|_| learner.snapshot().weights)
            })?
        };
        Ok(parallel::on_workers(seeds, seeds.len(), train)?.pop().unwrap_or_default())
    }

    /// A step starts from values on the host.
    pub fn time_steps(&self, compute: &Compute, trial: StepTrial) -> Result<StepTimes> {
        let (network, start) = (self.network(compute), self.first_state());
        let times = self.with_setup(0, steps_in_a_row(compute), |setup, windows| {
            #[cfg(feature = "wgpu")]
            if let Some(learner) = super::fused::FusedLearner::new(&network, setup, &start) {
                return learner.time_steps(windows, RATE, trial);
            }
            // This one reads back the loss of every step.
            let mut stepper = Stepper::new(network.clone(), &setup, &start);
            let (batch, _) = setup.sampler.batch(&windows[..self.batch_size], network.pass_windows(), true);
            StepTimes::measure(trial, 1, |_| _ = stepper.step(batch.clone(), RATE), || {})
        })?;
        compute.check().map(|()| times)
    }

    /// The inputs of one batch, in the passes that `runner` takes.
    pub fn inputs(&self, runner: &Runner) -> Result<Vec<Vec<f32>>> {
        self.with_setup(1, 1, |setup, windows| {
            let (shards, _) = setup.sampler.batch(windows, runner.pass_windows(), false);
            shards.into_iter().map(|shard| shard.x).collect()
        })
    }
}
