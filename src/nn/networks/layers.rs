//! Layers as Burn modules over the fused kernels. They take and give ordinary tensors with channels last, so stock
//! Burn layers such as `Linear` and `LayerNorm` can stand between them.
//!
//! Sequences are `[steps, batch, channels]`. Weights are stored so that a row of inputs multiplies from the left.

use burn::module::{Module, Param, ParamId};
use burn::nn::attention::{MhaInput, MultiHeadAttention, MultiHeadAttentionConfig};
use burn::nn::{LayerNorm, LayerNormConfig, Linear};
use burn::tensor::{Shape, Tensor, TensorData};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::module::{Forward, Pass};
use super::onnx;
use crate::formats::onnx::Value;
use crate::nn::kernels::{Activation, Affine, Compute, Scan};

/// Makes layers on one device. Their first weights are drawn on the host, so that they are the same on any device,
/// and only when first used, so that a network can be measured before any memory is spent on it.
pub struct Builder<'a> {
    compute: &'a Compute,
    rng: Pcg64Mcg,
}

impl<'a> Builder<'a> {
    pub fn new(compute: &'a Compute, rng: Pcg64Mcg) -> Self {
        Self { compute, rng }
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

    pub fn conv(&mut self, inputs: usize, spec: Affine) -> Conv {
        Conv {
            weight: self.parameter([spec.taps, inputs, spec.outputs], spec.taps * inputs),
            bias: self.parameter([spec.outputs], spec.taps * inputs),
            spec,
        }
    }

    pub fn dense(&mut self, inputs: usize, spec: Affine) -> Dense {
        Dense {
            weight: self.parameter([inputs, spec.outputs], inputs),
            bias: self.parameter([spec.outputs], inputs),
            spec,
        }
    }

    pub fn recurrent(&mut self, inputs: usize, spec: Scan) -> Recurrent {
        let (Scan { units, directions, .. }, gates) = (spec, spec.gate_width());
        Recurrent {
            weight_ih: self.parameter([inputs, directions, gates], units),
            bias_ih: self.parameter([directions * gates], units),
            weight_hh: self.parameter([directions, units, gates], units),
            bias_hh: self.parameter([directions * gates], units),
            spec,
        }
    }

    /// With `skip`, it adds its input to its result.
    pub fn attention(&mut self, channels: usize, heads: usize, skip: bool) -> Attention {
        // Burn's own first weights are never drawn, since they are replaced before they are used.
        let mut heads = MultiHeadAttentionConfig::new(channels, heads).with_dropout(0.0).init(&self.compute.device);
        for projection in [&mut heads.query, &mut heads.key, &mut heads.value, &mut heads.output] {
            let weight = self.parameter([channels, channels], channels);
            *projection = Linear { weight, bias: Some(self.parameter([channels], channels)) };
        }
        Attention { heads, skip }
    }

    pub fn norm(&self, channels: usize) -> LayerNorm {
        LayerNormConfig::new(channels).init(&self.compute.device)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct ConvConfig {
    pub filters: usize,
    pub kernel: usize,
    pub dilation: usize,
}

impl ConvConfig {
    pub fn with(self, activation: Activation) -> Affine {
        Affine { taps: self.kernel, dilation: self.dilation, outputs: self.filters, activation }
    }
}

/// The dense layers that end every network.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct HeadConfig {
    /// Units of each hidden layer.
    pub dense: Vec<usize>,
    pub activation: Activation,
}

/// A convolution along depth with "same" padding. Its weight is `[kernel, inputs, filters]`.
pub type Conv = AffineModule<3>;
/// A dense layer at every depth. Its weight is `[inputs, outputs]`.
pub type Dense = AffineModule<2>;

/// Either of those, and its activation.
#[derive(Module, Debug)]
pub struct AffineModule<const D: usize> {
    weight: Param<Tensor<D>>,
    bias: Param<Tensor<1>>,
    #[module(skip)]
    spec: Affine,
}

impl<const D: usize> Forward for AffineModule<D> {
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, outputs]`
    fn forward(&self, x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        pass.kernels.affine(x, self.weight.val(), self.bias.val(), self.spec)
    }

    fn export<'g>(&self, x: Value<'g>, _last_only: bool) -> Option<Value<'g>> {
        Some(onnx::affine(x, onnx::constant(x.graph, &self.weight), onnx::constant(x.graph, &self.bias), self.spec))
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
}

impl Forward for Recurrent {
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, directions * units]`
    fn forward(&self, x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        let (of_input, of_state) =
            ((self.weight_ih.val(), self.bias_ih.val()), (self.weight_hh.val(), self.bias_hh.val()));
        pass.kernels.recurrent(x, of_input, of_state, self.spec)
    }

    fn export<'g>(&self, x: Value<'g>, _last_only: bool) -> Option<Value<'g>> {
        let weights = [&self.weight_ih, &self.weight_hh].map(|weight| onnx::constant(x.graph, weight));
        let biases = [&self.bias_ih, &self.bias_hh].map(|bias| onnx::constant(x.graph, bias));
        Some(onnx::recurrent(x, weights, biases, self.spec))
    }
}

/// Self-attention among the depths of a window.
#[derive(Module, Debug)]
pub struct Attention {
    heads: MultiHeadAttention,
    skip: bool,
}

impl Forward for Attention {
    /// # Shapes
    ///
    /// - x, output: `[steps, batch, channels]`
    fn forward(&self, x: Tensor<3>, _pass: &Pass) -> Tensor<3> {
        let by_window = x.clone().swap_dims(0, 1);
        let attended = self.heads.forward(MhaInput::self_attn(by_window)).context.swap_dims(0, 1);
        if self.skip { x + attended } else { attended }
    }

    fn export<'g>(&self, x: Value<'g>, _last_only: bool) -> Option<Value<'g>> {
        let attended = onnx::attention(x, &self.heads);
        Some(if self.skip { x + attended } else { attended })
    }
}

/// Over the channels of each depth.
impl Forward for LayerNorm {
    fn forward(&self, x: Tensor<3>, _pass: &Pass) -> Tensor<3> {
        LayerNorm::forward(self, x)
    }

    fn export<'g>(&self, x: Value<'g>, _last_only: bool) -> Option<Value<'g>> {
        Some(onnx::norm(x, self))
    }
}

#[cfg(test)]
mod tests {
    use burn::nn::{LayerNorm, LayerNormConfig, Linear, LinearConfig};

    use super::*;
    use crate::nn::kernels::{Cell, values};

    #[derive(Module, Debug)]
    struct Mixed {
        conv: Conv,
        norm: LayerNorm,
        gru: Recurrent,
        output: Linear,
    }

    /// The gradients of the first layer's weight and of the stock layer's above it.
    fn gradients(compute: &Compute, output: &Linear) -> Vec<f32> {
        let mut builder = Builder::new(compute, crate::base::stats::seeded(1, &[]));
        let mixed = Mixed {
            conv: builder.conv(2, ConvConfig { filters: 5, kernel: 3, dilation: 1 }.with(Activation::Tanh)),
            norm: LayerNormConfig::new(5).init(&compute.device),
            gru: builder.recurrent(5, Scan { cell: Cell::Gru, units: 4, directions: 2 }),
            output: output.clone(),
        }
        .train();
        let x = compute.tensor((0..42).map(|i| (i as f32).sin()).collect(), [7, 3, 2]).autodiff();
        let pass = &Pass { kernels: compute.path, dropout_rate: None, dropout_seed: 0, last_only: false };
        let y = mixed.output.forward(mixed.gru.forward(mixed.norm.forward(mixed.conv.forward(x, pass)), pass));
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
