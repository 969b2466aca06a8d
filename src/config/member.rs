//! The checked settings of one fitted model, typed by its kind. Fitting sees these, and never the keys of `[model]`.

use std::collections::BTreeMap;

use super::kind::Kind;
pub use super::method::Method;
use super::sections::{Config, Features, Scaling, Training};

/// A model on its own, or one member of an ensemble.
#[derive(Clone, Debug, PartialEq)]
pub struct MemberSettings {
    pub kind: Kind,
    pub method: Method,
    pub weight: f64,
    /// In place of `weight`, by target.
    pub weight_for: BTreeMap<String, f64>,
    pub repeats: usize,
    pub pipeline: PipelineSettings,
    pub training: Training,
}

impl MemberSettings {
    pub fn weight_of(&self, target: &str) -> f64 {
        self.weight_for.get(target).copied().unwrap_or(self.weight)
    }

    /// How many threads one fit can keep busy on the CPU.
    pub fn threads(&self) -> usize {
        match &self.method {
            Method::Network { network, batch_size } => batch_size.div_ceil(network.shard_windows()),
            Method::Classical { .. } => 1,
        }
    }
}

/// How logs become scaled columns.
#[derive(Clone, Debug, PartialEq)]
pub struct PipelineSettings {
    pub features: Features,
    pub scaling: Scaling,
    pub log_targets: bool,
}

impl Config {
    pub fn pipeline(&self) -> PipelineSettings {
        PipelineSettings {
            features: self.features.clone(),
            scaling: self.data.scaling,
            log_targets: self.data.log_targets,
        }
    }
}
