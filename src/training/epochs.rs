//! The epoch loop of one network: schedule, validation, early stopping, checkpoints and logs.

use super::checkpoint::Checkpoint;
use super::choose_learner::choose_learner;
use super::context::FitContext;
pub use super::history::{Epoch, History};
use super::learner::{FitSetup, Learner, SharedWells};
use super::optimizer::TrainState;
use super::tensorboard::TensorBoardWriter;
use super::validator::Validator;
use crate::base::diagnostic::{Result, bail, notice};
use crate::base::observer::{self, Task};
use crate::base::{parallel, stats};
use crate::config::{Schedule, Training};
use crate::model::inputs::Subset;
use crate::model::inputs::windows::{Sampler, Window, Windowing};
use crate::nn::kernels::StepSums;
use crate::nn::networks::Network;

/// The learning rate when a share `done` of all steps has been taken.
pub(super) fn learning_rate(training: &Training, done: f64, plateaus: i32) -> f64 {
    let after_warmup = (done - training.warmup) / (1.0 - training.warmup);
    training.learning_rate
        * match training.schedule {
            _ if done < training.warmup => 0.04 + 0.96 * done / training.warmup,
            Schedule::Cosine => (1.0 + (std::f64::consts::PI * after_warmup).cos()) / 2.0,
            Schedule::Constant => 1.0,
            Schedule::Plateau => training.plateau_factor.powi(plateaus),
        }
}

pub struct EpochLoop<'a> {
    pub training: &'a Training,
    pub batch_size: usize,
    pub dropout: f64,
    /// Its share in the work of its model.
    pub share: f64,
    pub context: &'a FitContext<'a>,
    pub name: String,
    /// Which member this is, and which of its fits.
    pub place: [usize; 2],
    /// Whether it writes its TensorBoard file as it goes.
    pub logs_live: bool,
    pub wells: &'a SharedWells,
    pub seed: u64,
    pub windowing: Windowing<'a>,
    pub train: &'a Subset<'a>,
    pub validation: &'a Subset<'a>,
}

impl EpochLoop<'_> {
    /// Gives the best weights. Every random draw follows from the seed and the epoch or step, so a run that
    /// resumes from its checkpoint ends exactly as an unbroken one.
    pub fn run(&self, network: Network, weights: Vec<f32>) -> Result<(Vec<f32>, History)> {
        let context = self.context;
        let path = context.checkpoint_dir.as_ref().map(|folder| folder.join(format!("{}.safetensors", self.name)));
        let mut state = match path.as_deref().filter(|path| path.exists()) {
            Some(path) => Checkpoint::read(path, weights.len())?,
            None => Checkpoint {
                history: History { network: self.name.clone(), ..History::default() },
                best: weights.clone(),
                snapshot: TrainState::new(weights),
            },
        };
        let sampler = Sampler::new(self.windowing, self.training, self.batch_size, self.train)?.for_training()?;
        if context.is_dry_run {
            return Ok((state.best, state.history));
        }
        let validator =
            Sampler::new(self.windowing, self.training, self.batch_size, self.validation).ok().map(Validator::new);
        let Self { training: settings, wells, batch_size, dropout, seed, .. } = *self;
        let frozen = &network.architecture().frozen_weights(&settings.freeze);
        let setup = FitSetup { settings, sampler: &sampler, wells, batch_size, dropout, frozen, seed };
        let mut learner = choose_learner(&network, setup, &state.snapshot);
        if context.compute.adapter().is_some() && !learner.is_fused() && self.logs_live {
            context.observer.warn(notice!(
                Code::Device,
                "{} trains through Burn's autodiff, which is much slower on a GPU. The fused kernels take any \
                 list of layers without attention, with {}",
                self.name,
                context.compute.limits()
            ));
        }
        let board_folder = context.tensorboard.as_deref().filter(|_| self.logs_live);
        let mut tensorboard =
            board_folder.map(|folder| TensorBoardWriter::open(folder, self.place, &state.history, context.observer));
        let (task, done) = (format!("fold {} {}", context.fold, self.name), state.history.epochs.len());
        let start_task = if context.on_progress.is_some() { Task::start_part } else { Task::start };
        let progress =
            (!context.fold.is_empty()).then(|| start_task(context.observer, task, done, self.training.max_epochs));
        let share_per_epoch = self.share / self.training.max_epochs.max(1) as f64;
        context.advance(done as f64 * share_per_epoch);
        while !self.is_over(&state.history) {
            let start = std::time::Instant::now();
            let trained = self.train_epoch(&mut *learner, &sampler, &state.history)?;
            let train_loss = trained.train_loss;
            state.snapshot = learner.snapshot();
            let weights = state.snapshot.eval_weights(self.training).to_vec();
            let validated = validator.as_ref().map(|validator| validator.measure(&network, &weights, self.training));
            let validation_loss = validated.as_ref().map(|validated| validated.loss);
            let validation_rmse = validated.map(|validated| validated.rmse).unwrap_or_default();
            let seconds = start.elapsed().as_secs_f64();
            let epoch = Epoch { validation_loss, validation_rmse, seconds, ..trained };
            context.compute.check()?;
            self.record(epoch.clone(), weights, &mut state)?;
            if let Some(tensorboard) = &mut tensorboard {
                tensorboard.append(&state.history);
            }
            if let Some(path) = &path {
                state.write(path)?;
            }
            if let Some(progress) = &progress {
                let validation = validation_loss.map(|loss| format!(", validation {loss:.4}")).unwrap_or_default();
                progress.advance(&format!("loss {train_loss:.4}{validation}"));
            }
            context.advance(share_per_epoch);
            self.report(epoch, state.history.epochs.len())?;
            parallel::check_fellow_jobs()?;
        }
        context.advance(self.training.max_epochs.saturating_sub(state.history.epochs.len()) as f64 * share_per_epoch);
        Ok((state.best, state.history))
    }

    /// The observer may cancel the work when it has seen the figures.
    fn report(&self, figures: Epoch, number: usize) -> Result<()> {
        let Epoch { train_loss, validation_loss, validation_rmse, learning_rate, gradient_norm, seconds } = figures;
        self.context.observer.epoch(&observer::Epoch {
            fold: self.context.fold.clone(),
            network: self.name.clone(),
            epoch: number,
            max_epochs: self.training.max_epochs,
            train_loss,
            validation_loss,
            validation_rmse,
            learning_rate,
            gradient_norm,
            seconds,
        });
        self.context.observer.check_cancelled()
    }

    fn is_over(&self, history: &History) -> bool {
        let (done, patience) = (history.epochs.len(), self.training.patience);
        let has_stalled = patience > 0 && done - history.best_epoch >= patience;
        has_stalled || done >= self.training.max_epochs
    }

    /// Adds an epoch to the history, and keeps its `weights` if they are the best so far.
    fn record(&self, epoch: Epoch, weights: Vec<f32>, state: &mut Checkpoint) -> Result<()> {
        let history = &mut state.history;
        let losses_are_finite = (epoch.train_loss + epoch.validation_loss.unwrap_or(0.0)).is_finite();
        if !losses_are_finite || weights.iter().any(|weight| !weight.is_finite()) {
            bail!(
                Code::Diverged,
                "training diverged: the loss is not a number in epoch {}; lower training.learning_rate or set training.clip_norm",
                history.epochs.len() + 1
            );
        }
        let best_loss = history.best_epoch.checked_sub(1).and_then(|best| history.epochs[best].validation_loss);
        let is_best = self.training.patience == 0 || best_loss.is_none() || epoch.validation_loss < best_loss;
        history.epochs.push(epoch);
        if is_best {
            history.best_epoch = history.epochs.len();
            state.best = weights;
        }
        Ok(())
    }

    /// Gives its figures but for those of validation.
    fn train_epoch(&self, learner: &mut dyn Learner, sampler: &Sampler, history: &History) -> Result<Epoch> {
        let Self { training, batch_size, .. } = *self;
        let steps = sampler.windows_per_epoch().div_ceil(batch_size);
        let plateaus = history.plateaus(training.plateau_epochs);
        let mut windows = sampler.epoch(stats::seeded(self.seed, &[u64::MAX, history.epochs.len() as u64])).peekable();
        let rate_at =
            |taken: u64| learning_rate(training, taken as f64 / (steps * training.max_epochs) as f64, plateaus);
        let mut sums = StepSums::default();
        while windows.peek().is_some() {
            self.context.observer.check_cancelled()?;
            let some: Vec<Window> = windows.by_ref().take(learner.batches_per_call() * batch_size).collect();
            sums += learner.learn(&some, &rate_at)?;
        }
        Ok(Epoch {
            train_loss: sums.loss / steps as f64,
            gradient_norm: Some(sums.gradient_norm / steps as f64),
            learning_rate: rate_at(learner.steps().saturating_sub(1)),
            ..Epoch::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn schedules_follow_their_formulas() {
        let training = |schedule, warmup| Training { schedule, warmup, learning_rate: 2.0, ..Training::default() };
        assert!((learning_rate(&training(Schedule::Cosine, 0.2), 0.6, 0) - 1.0).abs() < 1e-12);
        assert!((learning_rate(&training(Schedule::Constant, 0.2), 0.1, 0) - 1.04).abs() < 1e-12);
        let epoch = |train_loss| Epoch { train_loss, ..Epoch::default() };
        let history =
            History { epochs: [3.0, 2.0, 2.1, 2.2, 1.0, 1.5, 1.5, 1.5].map(epoch).into(), ..History::default() };
        assert_eq!(learning_rate(&training(Schedule::Plateau, 0.0), 0.5, history.plateaus(2)), 0.5);
    }
}
