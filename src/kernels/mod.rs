//! The operations that networks are made of, each with a fused form and a reference form in plain Burn operations.
//!
//! Sequences are time-major, `[steps, batch, channels]`: one step of a whole batch is then contiguous for the
//! recurrence, and a convolution is a matrix product over shifted rows. Parameters are row-major tensors of any rank.
//! This is the only module with `unsafe` code.

mod cpu;
mod device;
mod extension;
#[cfg(feature = "wgpu")]
mod gpu;
mod reference;

use burn::backend::Dispatch;
use burn::tensor::{Tensor, TensorData};
use serde::{Deserialize, Serialize};

pub use cpu::{Banded, Isa, Lanes, SMALL_TREE_LEAVES, SmallSplit, SmallTree, add_small_trees, peak_gflops};
pub use device::{Adapter, CPU, Compute, DeviceChoice, Path};
use extension::{FusedAffine, FusedRecurrent};
#[cfg(feature = "wgpu")]
pub use gpu::{Control, Enrolment, LossShape, Orders, Pick, RowShape, Scorer, WellRows, adapters, count_launches};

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
    fn padding(&self) -> (usize, usize) {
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

    /// The inputs of many steps are projected in one product, which leaves a recurrence little to do step by step.
    pub fn projection(&self) -> Affine {
        Affine::dense(self.directions * self.gate_width(), Activation::Identity)
    }
}

/// The parameters of a GRU or LSTM layer. The biases are `[directions, gates * units]`, flat.
pub struct RecurrentWeights<const D: usize> {
    /// `[inputs, directions, gates * units]`
    pub input_weight: Tensor<D>,
    pub input_bias: Tensor<1>,
    /// `[directions, units, gates * units]`
    pub state_weight: Tensor<D>,
    pub state_bias: Tensor<1>,
}

/// One of the things that a network does to its sequence.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU runs a chain"))]
pub enum Link {
    Affine(Affine),
    Scan(Scan),
    Dropout,
    /// From here on, only the steps that are predicted.
    OutputSteps,
}

/// A network whose layers each feed the next, with its parameters in their order. A GPU trains it without autodiff.
#[cfg(feature = "wgpu")]
#[derive(Clone, Debug)]
pub struct Chain {
    pub steps: usize,
    pub inputs: usize,
    pub last_only: bool,
    pub links: Vec<Link>,
}

impl Path {
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - weight: `[taps, inputs, outputs]`
    /// - bias: `[outputs]`
    /// - output: `[steps, batch, outputs]`
    pub fn affine<const D: usize>(self, x: Tensor<3>, weight: Tensor<D>, bias: Tensor<1>, spec: Affine) -> Tensor<3> {
        match self {
            Path::Cpu(isa) => {
                let (x, weight, bias) = (x.into_dispatch(), weight.into_dispatch(), bias.into_dispatch());
                Tensor::from_dispatch(Dispatch::fused_affine(x, weight, bias, spec, isa))
            }
            _ => reference::affine(x, weight, bias, spec),
        }
    }

    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, directions * units]`
    pub fn recurrent<const D: usize>(self, x: Tensor<3>, weights: RecurrentWeights<D>, spec: Scan) -> Tensor<3> {
        let RecurrentWeights { input_weight, input_bias, state_weight, state_bias } = weights;
        if let Path::Cpu(isa) = self {
            return Tensor::from_dispatch(Dispatch::fused_recurrent(
                x.into_dispatch(),
                input_weight.into_dispatch(),
                input_bias.into_dispatch(),
                state_weight.into_dispatch(),
                state_bias.into_dispatch(),
                spec,
                isa,
            ));
        }
        let projected = reference::affine(x, input_weight, input_bias, spec.projection());
        match self {
            #[cfg(feature = "wgpu")]
            Path::Gpu(limits) if limits.can_scan(projected.dims()[0], projected.dims()[1], spec) => {
                let (weight, bias) = (state_weight.into_dispatch(), state_bias.into_dispatch());
                let output = <Dispatch as gpu::FusedScan>::fused_scan(projected.into_dispatch(), weight, bias, spec);
                Tensor::from_dispatch(output)
            }
            _ => reference::scan(projected, state_weight, state_bias, spec),
        }
    }

    /// Zeroes each value with probability `rate` and scales up the rest. `seed` alone decides which.
    pub fn dropout(self, x: Tensor<3>, rate: f32, seed: u64) -> Tensor<3> {
        match self {
            Path::Cpu(isa) => Tensor::from_dispatch(Dispatch::fused_dropout(x.into_dispatch(), rate, seed, isa)),
            _ => reference::dropout(x, rate, seed),
        }
    }
}

/// Without a GPU, no kernel is launched.
#[cfg(not(feature = "wgpu"))]
pub fn count_launches(work: impl FnOnce()) -> usize {
    work();
    0
}

#[cfg(not(feature = "wgpu"))]
pub fn adapters() -> Vec<Adapter> {
    Vec::new()
}

/// The values of a tensor on the CPU. `Compute::values` reads one from any device.
pub fn values<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    floats(tensor.into_data())
}

fn floats(data: TensorData) -> Vec<f32> {
    data.as_slice::<f32>().map_or_else(|_| data.iter::<f32>().collect(), <[f32]>::to_vec)
}

#[cfg(test)]
mod tests;
