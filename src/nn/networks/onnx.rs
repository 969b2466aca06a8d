//! The layers as nodes of an ONNX graph. Sequences are `[steps, batch, channels]` there too.

use burn::module::Param;
use burn::nn::attention::MultiHeadAttention;
use burn::nn::{LayerNorm, Linear};
use burn::tensor::Tensor;

use crate::formats::onnx::{Attribute, Graph, Value};
use crate::nn::kernels::{Activation, Affine, Cell, Scan, values};

pub fn constant<'g, const D: usize>(graph: &'g Graph, parameter: &Param<Tensor<D>>) -> Value<'g> {
    graph.f32s(&values(parameter.val()), &parameter.val().dims())
}

/// `weight` is `[taps, inputs, outputs]`, or `[inputs, outputs]` for one tap.
pub fn affine<'g>(x: Value<'g>, weight: Value<'g>, bias: Value<'g>, spec: Affine) -> Value<'g> {
    let z = if spec.taps == 1 {
        x.with("MatMul", weight.reshape(&[-1, spec.outputs as i64])) + bias
    } else {
        let (before, after) = spec.padding();
        let settings = [
            Attribute::ints("pads", [before as i64, after as i64]),
            Attribute::ints("dilations", [spec.dilation as i64]),
        ];
        x.transpose(&[1, 2, 0]).apply("Conv", &[weight.transpose(&[2, 1, 0]), bias], settings).transpose(&[2, 0, 1])
    };
    match spec.activation {
        Activation::Identity => z,
        Activation::Relu => z.map("Relu"),
        Activation::Tanh => z.map("Tanh"),
        Activation::Logistic => z.map("Sigmoid"),
    }
}

/// The weights are those of the input and of the state, as `Recurrent` holds them, and so are the biases.
pub fn recurrent<'g>(x: Value<'g>, weights: [Value<'g>; 2], biases: [Value<'g>; 2], spec: Scan) -> Value<'g> {
    let [directions, units, width] = [spec.directions, spec.units, spec.gate_width()].map(|size| size as i64);
    let direction = if directions == 2 { "bidirectional" } else { "forward" };
    let mut settings = vec![Attribute::int("hidden_size", units), Attribute::text("direction", direction)];
    // ONNX has the gates in another order than PyTorch.
    let (operator, order): (_, &[i64]) = match spec.cell {
        Cell::Gru => {
            settings.push(Attribute::int("linear_before_reset", 1));
            ("GRU", &[1, 0, 2])
        }
        Cell::Lstm => ("LSTM", &[0, 3, 1, 2]),
    };
    let rows = x.graph.i64s(&Vec::from_iter(order.iter().flat_map(|gate| gate * units..(gate + 1) * units)));
    let of_input = weights[0].transpose(&[1, 2, 0]).take(1, rows);
    let of_state = weights[1].transpose(&[0, 2, 1]).take(1, rows);
    let bias = Value::concat(&biases.map(|bias| bias.reshape(&[directions, width]).take(1, rows)), 1);
    x.apply(operator, &[of_input, of_state, bias], settings).transpose(&[0, 2, 1, 3]).reshape(&[0, 0, -1])
}

pub fn attention<'g>(x: Value<'g>, heads: &MultiHeadAttention) -> Value<'g> {
    let by_head = |projection: &Linear, order: &[i64]| {
        linear(x, projection).reshape(&[0, 0, heads.n_heads as i64, -1]).transpose(order)
    };
    let [queries, values] = [&heads.query, &heads.value].map(|projection| by_head(projection, &[1, 2, 0, 3]));
    let scores = queries.with("MatMul", by_head(&heads.key, &[1, 2, 3, 0])) / (heads.d_k as f64).sqrt();
    let attended = scores.map("Softmax").with("MatMul", values);
    linear(attended.transpose(&[2, 0, 1, 3]).reshape(&[0, 0, -1]), &heads.output)
}

fn linear<'g>(x: Value<'g>, Linear { weight, bias }: &Linear) -> Value<'g> {
    let product = x.with("MatMul", constant(x.graph, weight));
    bias.as_ref().map_or(product, |bias| product + constant(x.graph, bias))
}

/// Burn and ONNX have the same epsilon by default.
pub fn norm<'g>(x: Value<'g>, norm: &LayerNorm) -> Value<'g> {
    let parameters = [&norm.gamma].into_iter().chain(&norm.beta).map(|parameter| constant(x.graph, parameter));
    x.apply("LayerNormalization", &Vec::from_iter(parameters), [])
}

/// As `Pass::output_steps`.
pub fn output_steps(x: Value<'_>, last_only: bool) -> Value<'_> {
    if last_only { x.take(0, x.graph.i64s(&[-1])) } else { x }
}
