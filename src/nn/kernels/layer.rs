//! The sizes and kinds of the layers that the kernels run.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Activation {
    Identity,
    Relu,
    Tanh,
    Logistic,
}

/// A convolution with "same" padding, then an activation. With one tap it is a dense layer.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    pub taps: usize,
    pub dilation: usize,
    pub outputs: usize,
    pub activation: Activation,
}

impl Affine {
    pub fn dense(outputs: usize, activation: Activation) -> Self {
        Self { taps: 1, dilation: 1, outputs, activation }
    }

    /// Steps of zeros before and after. An even kernel has the extra one after, as in PyTorch and Keras.
    pub fn padding(&self) -> (usize, usize) {
        let total = (self.taps - 1) * self.dilation;
        (total / 2, total - total / 2)
    }
}

/// Gates are ordered as in PyTorch: GRU reset, update, new; LSTM input, forget, cell, output.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cell {
    Gru,
    Lstm,
}

impl Cell {
    pub fn gates(self) -> usize {
        match self {
            Self::Gru => 3,
            Self::Lstm => 4,
        }
    }
}

/// The recurrence of a GRU or LSTM layer. The second direction, if any, runs from the last step to the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scan {
    pub cell: Cell,
    pub units: usize,
    pub directions: usize,
}

impl Scan {
    /// Gate values per row and direction.
    pub fn gate_width(&self) -> usize {
        self.cell.gates() * self.units
    }

    /// From the layer's inputs to the gates of all its directions.
    pub fn projection(&self) -> Affine {
        Affine::dense(self.directions * self.gate_width(), Activation::Identity)
    }
}

/// One thing that a sequential network does to its sequence.
#[derive(Clone, Copy, Debug)]
pub enum Layer {
    Conv(Affine),
    Dense(Affine),
    Recurrent(Scan),
    /// Over the channels of each step.
    Norm,
    /// Layers with different numbers drop different values.
    Dropout {
        mask: u64,
        /// In place of the rate of the whole network.
        rate: Option<f32>,
    },
    /// From here on, only the steps that are predicted.
    OutputSteps,
}

impl Layer {
    /// Its channels, unless they are those of its input.
    pub fn outputs(self) -> Option<usize> {
        match self {
            Self::Conv(spec) | Self::Dense(spec) => Some(spec.outputs),
            Self::Recurrent(spec) => Some(spec.directions * spec.units),
            Self::Norm | Self::Dropout { .. } | Self::OutputSteps => None,
        }
    }
}

/// A layer, or several whose input is added to their output.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU reads the list of layers"))]
pub enum Block {
    Layer(Layer),
    Residual(Vec<Block>),
}

/// A network whose layers each feed the next, with its parameters in their order. A GPU trains it without autodiff.
#[cfg(feature = "wgpu")]
#[derive(Clone, Debug)]
pub struct SequentialSpec {
    pub steps: usize,
    pub inputs: usize,
    pub last_only: bool,
    pub layers: Vec<Block>,
    /// The parts of the flat weights that training leaves as they are. Each layer is frozen whole or not at all.
    pub frozen: Vec<std::ops::Range<usize>>,
    /// For each target that is a class, the outputs that are its logits.
    pub classes: Vec<std::ops::Range<usize>>,
}
