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
use extension::{FusedAffine, FusedPredict, FusedScan};
#[cfg(feature = "wgpu")]
pub use gpu::{
    BatchSchedule, FusedPredictor, FusedTrainer, LossShape, RowShape, StepSettings, WellRows, WindowSpec, adapters,
    count_launches,
};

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

    /// From the layer's inputs to the gates of all its directions.
    pub fn projection(&self) -> Affine {
        Affine::dense(self.directions * self.gate_width(), Activation::Identity)
    }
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

    /// A GRU or LSTM layer: `affine` with `of_input`, and then `scan` with `of_state`. Each is a weight and a bias.
    pub fn recurrent(
        self,
        x: Tensor<3>,
        of_input: (Tensor<3>, Tensor<1>),
        of_state: (Tensor<3>, Tensor<1>),
        spec: Scan,
    ) -> Tensor<3> {
        match self {
            Path::Cpu(isa) if !x.is_autodiff() && !of_input.0.is_autodiff() => {
                Tensor::from_dispatch(Dispatch::fused_recurrent(
                    x.into_dispatch(),
                    of_input.0.into_dispatch(),
                    of_input.1.into_dispatch(),
                    of_state.0.into_dispatch(),
                    of_state.1.into_dispatch(),
                    spec,
                    isa,
                ))
            }
            _ => self.scan(self.affine(x, of_input.0, of_input.1, spec.projection()), of_state.0, of_state.1, spec),
        }
    }

    /// Runs the recurrence over inputs that one `affine` has already projected for all steps.
    ///
    /// # Shapes
    ///
    /// - projected: `[steps, batch, directions * gates * units]`
    /// - weight: `[directions, units, gates * units]`
    /// - bias: `[directions, gates * units]`, flat
    /// - output: `[steps, batch, directions * units]`
    pub fn scan<const D: usize>(
        self,
        projected: Tensor<3>,
        weight: Tensor<D>,
        bias: Tensor<1>,
        spec: Scan,
    ) -> Tensor<3> {
        let isa = match self {
            Path::Cpu(isa) => isa,
            #[cfg(feature = "wgpu")]
            Path::Gpu(limits) if limits.can_scan(projected.dims()[0], projected.dims()[1], spec) => Isa::PLAIN,
            _ => return reference::scan(projected, weight, bias, spec),
        };
        let (projected, weight, bias) = (projected.into_dispatch(), weight.into_dispatch(), bias.into_dispatch());
        Tensor::from_dispatch(Dispatch::fused_scan(projected, weight, bias, spec, isa))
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
