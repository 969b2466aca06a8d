//! The sections of `[model]` that networks share. A design takes those it needs, and states its defaults as it does so.

use super::layers::{ConvConfig, HeadConfig};
use crate::base::diagnostic::{Result, ensure};
use crate::base::options::{Keys, choice, section};
use crate::nn::kernels::Activation;

choice!(
    /// Which depths of a window are predicted.
    Output { All, Last }
);

section! {
    /// What every network has.
    Windows {
        window: usize = 200 => 1..=10_000,
        dropout: f64 = 0.2 => 0.0..=0.9,
        output: Output = Output::All,
    }
}

section! {
    /// The defaults of `kernels` and `dilations` are as long as `filters`.
    Filters {
        filters: Vec<usize> = Vec::new() => 1..=1024,
    }
}

section! {
    Reaches {
        kernels: Vec<usize> = Vec::new() => 1..=255,
        dilations: Vec<usize> = Vec::new() => 1..=256,
    }
}

section! {
    Recurrent {
        /// Units in each direction, by layer.
        recurrent: Vec<usize> = Vec::new() => 1..=1024,
    }
}

section! {
    Head {
        dense: Vec<usize> = vec![32, 64] => 1..=4096,
        activation: Activation = Activation::Tanh,
    }
}

impl Head {
    pub fn take(self, keys: &mut Keys) -> Result<HeadConfig> {
        let Self { dense, activation } = keys.take(self)?;
        Ok(HeadConfig { dense, activation })
    }
}

/// The last default kernel stands for any further layers.
pub fn convolutions(keys: &mut Keys, default_filters: &[usize], default_kernels: &[usize]) -> Result<Vec<ConvConfig>> {
    let Filters { filters } = keys.take(Filters { filters: default_filters.into() })?;
    let layers = 0..filters.len();
    let default_kernel = |layer: usize| default_kernels[layer.min(default_kernels.len() - 1)];
    let usual = Reaches { kernels: layers.clone().map(default_kernel).collect(), dilations: vec![1; layers.len()] };
    let Reaches { kernels, dilations } = keys.take(usual)?;
    ensure!(
        kernels.len() == layers.len() && dilations.len() == layers.len(),
        "model.filters, model.kernels and model.dilations must be equally long"
    );
    Ok(layers.map(|i| ConvConfig { filters: filters[i], kernel: kernels[i], dilation: dilations[i] }).collect())
}
