//! Layers as Burn modules over the fused kernels. They take and give ordinary tensors with channels last, so stock
//! Burn layers such as `Linear` and `LayerNorm` can stand between them.
//!
//! Sequences are `[steps, batch, channels]`. Weights are stored so that a row of inputs multiplies from the left.

use burn::module::{Module, Param, ParamId};
use burn::tensor::{Shape, Tensor, TensorData};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use crate::kernels::{Activation, Affine, Cell, Compute, Link, Path, Scan};

/// Makes layers on one device. Their first weights are drawn on the host, so that they are the same on any device,
/// and only when first used, so that a network can be measured before any memory is spent on it.
pub struct Builder<'a> {
    compute: &'a Compute,
    rng: Pcg64Mcg,
    /// Every layer that was made, in order, with the dropout that follows each stack.
    pub links: Vec<Link>,
}

impl<'a> Builder<'a> {
    pub fn new(compute: &'a Compute, rng: Pcg64Mcg) -> Self {
        Self { compute, rng, links: Vec::new() }
    }

    /// Uniform within ±1/√fan_in, as in PyTorch.
    fn parameter<const D: usize>(&mut self, shape: [usize; D], fan_in: usize) -> Param<Tensor<D>> {
        let (len, bound) = (shape.iter().product::<usize>(), (fan_in as f32).sqrt().recip());
        let mut rng = self.rng.clone();
        self.rng.advance(len as u128);
        let draw = move |device: &_, require_grad| {
            let values: Vec<f32> = (0..len).map(|_| rng.random_range(-bound..bound)).collect();
            Tensor::from_data(TensorData::new(values, shape), device).set_require_grad(require_grad)
        };
        Param::uninitialized(ParamId::new(), draw, self.compute.device.clone(), true, Shape::new(shape))
    }

    pub fn conv(&mut self, inputs: usize, config: ConvConfig, activation: Activation) -> Conv {
        let ConvConfig { filters, kernel, dilation } = config;
        let spec = Affine { taps: kernel, dilation, outputs: filters, activation };
        self.links.push(Link::Affine(spec));
        Conv {
            weight: self.parameter([kernel, inputs, filters], kernel * inputs),
            bias: self.parameter([filters], kernel * inputs),
            spec,
            kernels: self.compute.path,
        }
    }

    pub fn dense(&mut self, inputs: usize, outputs: usize, activation: Activation) -> Dense {
        let spec = Affine::dense(outputs, activation);
        self.links.push(Link::Affine(spec));
        Dense {
            weight: self.parameter([inputs, outputs], inputs),
            bias: self.parameter([outputs], inputs),
            spec,
            kernels: self.compute.path,
        }
    }

    pub fn recurrent(&mut self, inputs: usize, cell: Cell, units: usize, directions: usize) -> Recurrent {
        let spec = Scan { cell, units, directions };
        let gates = spec.gate_width();
        self.links.extend([Link::Affine(spec.projection()), Link::Scan(spec)]);
        Recurrent {
            weight_ih: self.parameter([inputs, directions, gates], units),
            bias_ih: self.parameter([directions * gates], units),
            weight_hh: self.parameter([directions, units, gates], units),
            bias_hh: self.parameter([directions * gates], units),
            spec,
            kernels: self.compute.path,
        }
    }

    /// One convolution with ReLU for each of `configs`. `width` goes in as their inputs and comes out as their outputs.
    pub fn conv_stack(&mut self, width: &mut usize, configs: &[ConvConfig]) -> Vec<Conv> {
        let layer =
            |&config: &ConvConfig| self.conv(std::mem::replace(width, config.filters), config, Activation::Relu);
        let layers = configs.iter().map(layer).collect();
        self.end_stack(layers)
    }

    /// As `conv_stack`, for recurrent layers with these numbers of units in each direction.
    pub fn recurrent_stack(
        &mut self,
        width: &mut usize,
        cell: Cell,
        units: &[usize],
        directions: usize,
    ) -> Vec<Recurrent> {
        let layer =
            |&units: &usize| self.recurrent(std::mem::replace(width, directions * units), cell, units, directions);
        let layers = units.iter().map(layer).collect();
        self.end_stack(layers)
    }

    /// The hidden dense layers, and last the linear layer that gives one value for each target.
    pub fn head(&mut self, mut width: usize, config: &HeadConfig, outputs: usize) -> Vec<Dense> {
        self.links.push(Link::OutputSteps);
        let mut layers = Vec::new();
        for &units in &config.dense {
            layers.push(self.dense(width, units, config.activation));
            width = units;
        }
        let mut layers = self.end_stack(layers);
        layers.push(self.dense(width, outputs, Activation::Identity));
        layers
    }

    fn end_stack<Layer>(&mut self, layers: Vec<Layer>) -> Vec<Layer> {
        self.links.extend((!layers.is_empty()).then_some(Link::Dropout));
        layers
    }
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ConvConfig {
    pub filters: usize,
    pub kernel: usize,
    pub dilation: usize,
}

/// The dense layers that end every network.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct HeadConfig {
    /// Units of each hidden layer.
    pub dense: Vec<usize>,
    pub activation: Activation,
}

/// A convolution along depth with "same" padding, and its activation.
#[derive(Module, Debug)]
pub struct Conv {
    /// `[kernel, inputs, filters]`
    weight: Param<Tensor<3>>,
    bias: Param<Tensor<1>>,
    #[module(skip)]
    spec: Affine,
    #[module(skip)]
    kernels: Path,
}

impl Conv {
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, filters]`
    pub fn forward(&self, x: Tensor<3>) -> Tensor<3> {
        self.kernels.affine(x, self.weight.val(), self.bias.val(), self.spec)
    }
}

/// A dense layer at every depth, and its activation.
#[derive(Module, Debug)]
pub struct Dense {
    /// `[inputs, outputs]`
    weight: Param<Tensor<2>>,
    bias: Param<Tensor<1>>,
    #[module(skip)]
    spec: Affine,
    #[module(skip)]
    kernels: Path,
}

impl Dense {
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, outputs]`
    pub fn forward(&self, x: Tensor<3>) -> Tensor<3> {
        self.kernels.affine(x, self.weight.val(), self.bias.val(), self.spec)
    }
}

/// A GRU or LSTM layer in one direction or both. Its parameters have PyTorch's names and order of gates.
#[derive(Module, Debug)]
pub struct Recurrent {
    /// `[inputs, directions, gates * units]`
    weight_ih: Param<Tensor<3>>,
    bias_ih: Param<Tensor<1>>,
    /// `[directions, units, gates * units]`
    weight_hh: Param<Tensor<3>>,
    bias_hh: Param<Tensor<1>>,
    #[module(skip)]
    spec: Scan,
    #[module(skip)]
    kernels: Path,
}

impl Recurrent {
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, directions * units]`
    pub fn forward(&self, x: Tensor<3>) -> Tensor<3> {
        let (of_input, of_state) =
            ((self.weight_ih.val(), self.bias_ih.val()), (self.weight_hh.val(), self.bias_hh.val()));
        self.kernels.recurrent(x, of_input, of_state, self.spec)
    }
}

/// What differs from one forward pass to the next. Dropout's masks follow from its seed, not from the device's random
/// state, so that a result depends neither on threads nor on a resume.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub kernels: Path,
    pub dropout_rate: f32,
    pub dropout_seed: u64,
    /// Whether only the last step of each window is predicted.
    pub last_only: bool,
}

impl Pass {
    /// Dropout after a block of `layers` layers; an empty block has none. Each `block` number has its own mask.
    pub fn dropout(&self, x: Tensor<3>, block: u64, layers: usize) -> Tensor<3> {
        if self.dropout_rate == 0.0 || layers == 0 {
            return x;
        }
        self.kernels.dropout(x, self.dropout_rate, self.dropout_seed.wrapping_mul(2 * block + 1))
    }

    /// The steps that are predicted.
    pub fn output_steps(&self, x: Tensor<3>) -> Tensor<3> {
        let [steps, _, _] = x.dims();
        if self.last_only { x.narrow(0, steps - 1, 1) } else { x }
    }

    /// Runs the layers that `Builder::head` made.
    pub fn head(&self, layers: &[Dense], mut x: Tensor<3>) -> Tensor<3> {
        let (output, hidden) = layers.split_last().expect("a head has its output layer");
        for layer in hidden {
            x = layer.forward(x);
        }
        x = self.dropout(x, 2, hidden.len());
        output.forward(x)
    }
}

#[cfg(test)]
mod tests {
    use burn::nn::{LayerNorm, LayerNormConfig, Linear, LinearConfig};

    use super::*;
    use crate::kernels::values;

    #[derive(Module, Debug)]
    struct Mixed {
        conv: Conv,
        norm: LayerNorm,
        gru: Recurrent,
        output: Linear,
    }

    /// The gradients of the first layer's weight and of the stock layer's above it.
    fn gradients(compute: &Compute, output: &Linear) -> Vec<f32> {
        let mut builder = Builder::new(compute, crate::stats::seeded(1, &[]));
        let mixed = Mixed {
            conv: builder.conv(2, ConvConfig { filters: 5, kernel: 3, dilation: 1 }, Activation::Tanh),
            norm: LayerNormConfig::new(5).init(&compute.device),
            gru: builder.recurrent(5, Cell::Gru, 4, 2),
            output: output.clone(),
        }
        .train();
        let x = compute.tensor((0..42).map(|i| (i as f32).sin()).collect(), [7, 3, 2]).autodiff();
        let y = mixed.output.forward(mixed.gru.forward(mixed.norm.forward(mixed.conv.forward(x))));
        let grads = (y.clone() * y).sum().backward();
        [values(mixed.conv.weight.grad(&grads).unwrap()), values(mixed.norm.gamma.grad(&grads).unwrap())].concat()
    }

    #[test]
    fn fused_layers_train_among_stock_ones() {
        let compute = Compute::cpu().unwrap();
        let output = LinearConfig::new(8, 1).init(&compute.device);
        let (fused, plain) = (gradients(&compute, &output), gradients(&compute.reference(), &output));
        let largest = plain.iter().fold(0.0, |largest: f32, value| largest.max(value.abs()));
        assert!(largest > 0.0 && fused.iter().zip(&plain).all(|(a, b)| (a - b).abs() < 1e-3 * largest));
    }
}
