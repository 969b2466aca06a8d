//! The epoch loop of one network: schedule, validation, early stopping, checkpoints and logs.

use anyhow::Result;
use burn::tensor::Tensor;
use serde::{Deserialize, Serialize};

use super::Session;
use super::board::Board;
use super::checkpoint::Checkpoint;
use super::learner::{Learner, Snapshot};
use crate::config::{Config, Schedule, Training};
use crate::dataset::Subset;
use crate::dataset::windows::{Cutter, Sampler, Window};
use crate::kernels::values;
use crate::models::network::Network;
use crate::observer::Task;
use crate::stats;

/// A GPU gets this many values of batches in one transfer, which is a whole epoch of most fields.
const UPLOAD_VALUES: usize = 8 << 20;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Epoch {
    pub train_loss: f64,
    pub validation_loss: Option<f64>,
    pub learning_rate: f64,
    pub seconds: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History {
    pub network: String,
    pub epochs: Vec<Epoch>,
    /// From 1: the epoch whose weights are kept.
    pub best_epoch: usize,
}

impl History {
    fn is_over(&self, training: &Training) -> bool {
        let stalled = training.patience > 0 && self.epochs.len() - self.best_epoch >= training.patience;
        stalled || self.epochs.len() >= training.max_epochs
    }

    /// How often the loss has gone `patience` epochs without a new low.
    fn plateaus(&self, patience: usize) -> i32 {
        let (mut low, mut waited, mut count) = (f64::INFINITY, 0, 0);
        for loss in self.epochs.iter().map(|epoch| epoch.validation_loss.unwrap_or(epoch.train_loss)) {
            (low, waited) = if loss < low { (loss, 0) } else { (low, waited + 1) };
            if waited == patience {
                (waited, count) = (0, count + 1);
            }
        }
        count
    }
}

/// The learning rate when a share `done` of all steps has been taken.
fn learning_rate(training: &Training, done: f64, plateaus: i32) -> f64 {
    let after_warmup = (done - training.warmup) / (1.0 - training.warmup);
    training.learning_rate
        * match training.schedule {
            _ if done < training.warmup => 0.04 + 0.96 * done / training.warmup,
            Schedule::Cosine => (1.0 + (std::f64::consts::PI * after_warmup).cos()) / 2.0,
            Schedule::Constant => 1.0,
            Schedule::Plateau => training.plateau_factor.powi(plateaus),
        }
}

pub struct Job<'a> {
    pub config: &'a Config,
    pub session: &'a Session<'a>,
    pub name: String,
    /// Which member this is, and which of its fits. They are trained in that order.
    pub place: [usize; 2],
    pub seed: u64,
    pub cutter: Cutter<'a>,
    pub train: &'a Subset<'a>,
    pub validation: &'a Subset<'a>,
}

impl Job<'_> {
    /// Gives the best weights. Every random draw follows from the seed and the epoch or step, so a run that
    /// resumes from its checkpoint ends exactly as an unbroken one.
    pub fn run(&self, network: Network, weights: Vec<f32>) -> Result<(Vec<f32>, History)> {
        let (training, session) = (&self.config.training, self.session);
        let path = session.state.as_ref().map(|folder| folder.join(format!("{}.safetensors", self.name)));
        let mut state = match path.as_deref().filter(|path| path.exists()) {
            Some(path) => Checkpoint::read(path, weights.len())?,
            None => Checkpoint {
                history: History { network: self.name.clone(), ..History::default() },
                best: weights.clone(),
                snapshot: Snapshot::new(weights),
            },
        };
        let sampler = Sampler::new(self.cutter, self.config, self.train)?.for_training()?;
        if session.rehearsal {
            return Ok((state.best, state.history));
        }
        let validator = Sampler::new(self.cutter, self.config, self.validation)
            .ok()
            .map(|sampler| (sampler.validation_windows(), sampler));
        let mut learner = Learner::new(
            network,
            training,
            self.config.model.dropout.unwrap_or(0.0),
            self.seed,
            state.snapshot.clone(),
        );
        let mut board =
            session.board.as_deref().map(|folder| Board::open(folder, self.place, &state.history, session.observer));
        let progress = (!session.label.is_empty()).then(|| {
            Task::start(
                session.observer,
                format!("{} {}", session.label, self.name),
                state.history.epochs.len(),
                training.max_epochs,
            )
        });
        while !state.history.is_over(training) {
            let (history, start) = (&mut state.history, std::time::Instant::now());
            let (train_loss, learning_rate) = self.train_epoch(&mut learner, &sampler, history);
            let validation_loss = validator.as_ref().map(|(windows, sampler)| validate(&learner, sampler, windows));
            let result = values(learner.result());
            if !(train_loss + validation_loss.unwrap_or(0.0)).is_finite() || result.iter().any(|w| !w.is_finite()) {
                anyhow::bail!(
                    "training diverged: the loss is not a number in epoch {}; lower training.learning_rate or set training.clip_norm",
                    history.epochs.len() + 1
                );
            }
            let best_loss = history.best_epoch.checked_sub(1).and_then(|best| history.epochs[best].validation_loss);
            history.epochs.push(Epoch {
                train_loss,
                validation_loss,
                learning_rate,
                seconds: start.elapsed().as_secs_f64(),
            });
            if training.patience == 0 || best_loss.is_none() || validation_loss < best_loss {
                (history.best_epoch, state.best) = (history.epochs.len(), result);
            }
            board.iter_mut().for_each(|board| board.append(history));
            let validation = validation_loss.map(|loss| format!(", validation {loss:.4}")).unwrap_or_default();
            if let Some(path) = &path {
                state.snapshot = learner.snapshot();
                state.write(path)?;
            }
            progress.iter().for_each(|progress| progress.advance(&format!("loss {train_loss:.4}{validation}")));
        }
        Ok((state.best, state.history))
    }

    /// Gives the mean loss and the last learning rate. Nothing is read back from the device before the end.
    fn train_epoch(&self, learner: &mut Learner, sampler: &Sampler, history: &History) -> (f64, f64) {
        let (training, batch_size, pass) =
            (&self.config.training, self.config.batch_size(), learner.network.pass_windows());
        let steps = sampler.windows_per_epoch().div_ceil(batch_size);
        let batch_values =
            batch_size * self.cutter.steps * (self.cutter.channels() + 4 * self.cutter.recipe.targets.len());
        let per_upload = if learner.network.compute.is_threaded() { 1 } else { (UPLOAD_VALUES / batch_values).max(1) };
        let mut windows = sampler.epoch(stats::seeded(self.seed, &[u64::MAX, history.epochs.len() as u64]));
        let (plateaus, mut rate, mut total) = (history.plateaus(training.plateau_epochs), 0.0, None::<Tensor<1>>);
        loop {
            let upload: Vec<Window> = windows.by_ref().take(per_upload * batch_size).collect();
            if upload.is_empty() {
                return (total.map_or(f64::NAN, |total| f64::from(values(total)[0]) / steps as f64), rate);
            }
            for batch in
                learner.load(upload.chunks(batch_size).map(|windows| sampler.batch(windows, pass, true).0).collect())
            {
                rate = learning_rate(training, learner.steps() as f64 / (steps * training.max_epochs) as f64, plateaus);
                let loss = learner.step(batch, rate);
                total = Some(total.map_or(loss.clone(), |total| total + loss));
            }
        }
    }
}

fn validate(learner: &Learner, sampler: &Sampler, windows: &[Window]) -> f64 {
    let network = &learner.network;
    let parameters = network.split(&learner.result());
    let parts = network.each(windows.chunks(network.pass_windows()).collect(), |windows| {
        let (shards, weight) = sampler.batch(windows, windows.len(), false);
        (learner.evaluate(&parameters, &learner.load(vec![shards])[0][0]) * weight, weight)
    });
    let total = parts.into_iter().reduce(|a, b| (a.0 + b.0, a.1 + b.1));
    total.map_or(f64::NAN, |(loss, weight)| f64::from(values(loss)[0] / weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn schedules_follow_their_formulas() {
        let training = |schedule, warmup| Training { schedule, warmup, learning_rate: 2.0, ..Training::default() };
        assert!((learning_rate(&training(Schedule::Cosine, 0.2), 0.6, 0) - 1.0).abs() < 1e-12);
        assert!((learning_rate(&training(Schedule::Constant, 0.2), 0.1, 0) - 1.04).abs() < 1e-12);
        let epoch = |train_loss| Epoch { train_loss, validation_loss: None, learning_rate: 0.0, seconds: 0.0 };
        let history =
            History { epochs: [3.0, 2.0, 2.1, 2.2, 1.0, 1.5, 1.5, 1.5].map(epoch).into(), ..History::default() };
        assert_eq!(learning_rate(&training(Schedule::Plateau, 0.0), 0.5, history.plateaus(2)), 0.5);
    }
}
