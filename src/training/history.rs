//! What is recorded of each epoch.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Epoch {
    pub train_loss: f64,
    pub validation_loss: Option<f64>,
    /// By target, in its own unit. Format version 1 has none.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub validation_rmse: BTreeMap<String, f64>,
    pub learning_rate: f64,
    /// The mean over its steps, before any clipping.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gradient_norm: Option<f64>,
    pub seconds: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History {
    pub network: String,
    pub epochs: Vec<Epoch>,
    /// From 1: the epoch whose weights are kept.
    pub best_epoch: usize,
    /// The wells that it was validated on, and that chose that epoch if it stopped early.
    #[serde(default)]
    pub held_out: Vec<String>,
}

impl History {
    /// How often the loss has gone `patience` epochs without a new low.
    pub(super) fn plateaus(&self, patience: usize) -> i32 {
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
