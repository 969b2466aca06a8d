//! One item of `model.layers`. It is stored in `model.json`, so its keys are part of that format.

use serde::{Deserialize, Serialize};

use crate::nn::kernels::Activation;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LayerConfig {
    /// In place of the one that it would be given, such as `conv0`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(flatten)]
    pub kind: LayerKind,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub enum LayerKind {
    Conv {
        filters: usize,
        #[serde(default = "three")]
        kernel: usize,
        #[serde(default = "one")]
        dilation: usize,
        #[serde(default = "relu")]
        activation: Activation,
    },
    Gru {
        /// In each direction.
        units: usize,
        #[serde(default = "yes")]
        bidirectional: bool,
    },
    Lstm {
        units: usize,
        #[serde(default = "yes")]
        bidirectional: bool,
    },
    Attention {
        #[serde(default = "one")]
        heads: usize,
        /// Whether its input is added to its result. By default it is, unless a residual block does that.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        skip: Option<bool>,
    },
    Dense {
        units: usize,
        #[serde(default = "relu")]
        activation: Activation,
    },
    Norm {},
    Dropout {
        /// In place of `model.dropout`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        rate: Option<f64>,
    },
    /// Its input plus what its layers make of that.
    Residual {
        layers: Vec<LayerConfig>,
    },
}

fn one() -> usize {
    1
}

fn three() -> usize {
    3
}

fn yes() -> bool {
    true
}

fn relu() -> Activation {
    Activation::Relu
}

impl LayerConfig {
    /// The layers of a config that gives none.
    pub fn example() -> Vec<Self> {
        let kinds = [
            LayerKind::Conv { filters: 32, kernel: 5, dilation: 1, activation: relu() },
            LayerKind::Attention { heads: 2, skip: None },
            LayerKind::Gru { units: 24, bidirectional: true },
            LayerKind::Dense { units: 32, activation: relu() },
        ];
        kinds.map(|kind| Self { name: None, kind }).into()
    }

    /// Whether it has a dropout layer that takes its rate from `model.dropout`.
    pub fn takes_dropout_rate(&self) -> bool {
        match &self.kind {
            LayerKind::Dropout { rate } => rate.is_none(),
            LayerKind::Residual { layers } => layers.iter().any(Self::takes_dropout_rate),
            _ => false,
        }
    }
}

impl LayerKind {
    /// Its `type`.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Conv { .. } => "conv",
            Self::Gru { .. } => "gru",
            Self::Lstm { .. } => "lstm",
            Self::Attention { .. } => "attention",
            Self::Dense { .. } => "dense",
            Self::Norm {} => "norm",
            Self::Dropout { .. } => "dropout",
            Self::Residual { .. } => "residual",
        }
    }

    /// Whether its output at one depth may depend on others.
    pub fn mixes_depths(&self) -> bool {
        !matches!(self, Self::Dense { .. } | Self::Norm {} | Self::Dropout { .. })
    }
}
