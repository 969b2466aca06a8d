//! The keys of `[model]` that networks share. A design takes those it needs, and states its defaults as it does so.

use serde::{Deserialize, Serialize};

use super::layer_config::LayerConfig;
use super::layers::{ConvConfig, HeadConfig};
use crate::base::diagnostic::{Result, ensure};
use crate::nn::kernels::Activation;

/// Which depths of a window are predicted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Output {
    All,
    Last,
}

/// A key that is `None` after `Design::from_keys` is one that the design has no use for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Keys {
    pub window: Option<usize>,
    pub filters: Option<Vec<usize>>,
    pub kernels: Option<Vec<usize>>,
    pub dilations: Option<Vec<usize>>,
    pub recurrent: Option<Vec<usize>>,
    pub dense: Option<Vec<usize>>,
    pub layers: Option<Vec<LayerConfig>>,
    pub activation: Option<Activation>,
    pub dropout: Option<f64>,
    pub output: Option<Output>,
}

impl Keys {
    /// Takes `filters`, `kernels` and `dilations`. The last default kernel stands for any further layers.
    pub fn convolutions(&mut self, default_filters: &[usize], default_kernels: &[usize]) -> Result<Vec<ConvConfig>> {
        let filters = self.filters.get_or_insert(default_filters.into());
        let layers = 0..filters.len();
        let default_kernel = |layer: usize| default_kernels[layer.min(default_kernels.len() - 1)];
        let kernels = self.kernels.get_or_insert(layers.clone().map(default_kernel).collect());
        let dilations = self.dilations.get_or_insert(vec![1; layers.len()]);
        ensure!(
            kernels.len() == layers.len() && dilations.len() == layers.len(),
            "model.filters, model.kernels and model.dilations must be equally long"
        );
        Ok(layers.map(|i| ConvConfig { filters: filters[i], kernel: kernels[i], dilation: dilations[i] }).collect())
    }

    /// Takes `dense` and `activation`.
    pub fn head(&mut self, default_dense: &[usize], default_activation: Activation) -> HeadConfig {
        HeadConfig {
            dense: self.dense.get_or_insert(default_dense.into()).clone(),
            activation: *self.activation.get_or_insert(default_activation),
        }
    }
}
