//! The kernels in plain Burn operations: the path for backends without fused ones, and the oracle in tests.

use burn::tensor::activation::{relu, sigmoid};
use burn::tensor::{Tensor, TensorData};

use super::cpu::{self, Isa};
use super::layer::{Activation, Affine, Cell, Scan};

pub fn affine<const D: usize>(x: Tensor<3>, weight: Tensor<D>, bias: Tensor<1>, spec: Affine) -> Tensor<3> {
    let [steps, batch, inputs] = x.dims();
    let taps = if spec.taps == 1 {
        x
    } else {
        let (before, after) = spec.padding();
        let zeros = |steps: usize| (steps > 0).then(|| Tensor::zeros([steps, batch, inputs], &x.device()));
        let padded = Tensor::cat([zeros(before), Some(x.clone()), zeros(after)].into_iter().flatten().collect(), 0);
        Tensor::cat((0..spec.taps).map(|tap| padded.clone().narrow(0, tap * spec.dilation, steps)).collect(), 2)
    };
    let rows = taps.reshape([steps * batch, spec.taps * inputs]);
    let z = rows.matmul(weight.reshape([spec.taps * inputs, spec.outputs])) + bias.reshape([1, spec.outputs]);
    let y = match spec.activation {
        Activation::Identity => z,
        Activation::Relu => relu(z),
        Activation::Tanh => z.tanh(),
        Activation::Logistic => sigmoid(z),
    };
    y.reshape([steps, batch, spec.outputs])
}

pub fn scan<const D: usize>(projected: Tensor<3>, weight: Tensor<D>, bias: Tensor<1>, spec: Scan) -> Tensor<3> {
    let ([steps, batch, _], units, width) = (projected.dims(), spec.units, spec.gate_width());
    let weight = weight.reshape([spec.directions * units, width]);
    let direction = |d: usize| {
        let weight = weight.clone().narrow(0, d * units, units);
        let bias = bias.clone().narrow(0, d * width, width).reshape([1, width]);
        let inputs = projected.clone().narrow(2, d * width, width);
        let mut h = Tensor::<2>::zeros([batch, units], &projected.device());
        let mut c = h.clone();
        let mut outputs = Vec::with_capacity(steps);
        for step in 0..steps {
            let t = if d == 0 { step } else { steps - 1 - step };
            let gx = inputs.clone().narrow(0, t, 1).reshape([batch, width]);
            let gh = h.clone().matmul(weight.clone()) + bias.clone();
            let part = |gates: &Tensor<2>, gate: usize| gates.clone().narrow(1, gate * units, units);
            let sum = |gate: usize| part(&gx, gate) + part(&gh, gate);
            h = match spec.cell {
                Cell::Gru => {
                    let new = (part(&gx, 2) + sigmoid(sum(0)) * part(&gh, 2)).tanh();
                    new.clone() + sigmoid(sum(1)) * (h - new)
                }
                Cell::Lstm => {
                    c = sigmoid(sum(1)) * c + sigmoid(sum(0)) * sum(2).tanh();
                    sigmoid(sum(3)) * c.clone().tanh()
                }
            };
            outputs.push(h.clone().reshape([1, batch, units]));
        }
        if d == 1 {
            outputs.reverse();
        }
        Tensor::cat(outputs, 0)
    };
    Tensor::cat((0..spec.directions).map(direction).collect(), 2)
}

/// The mask is the CPU kernel's. It is made on the host, since a device's own generator is shared by every thread.
pub fn dropout(x: Tensor<3>, rate: f32, seed: u64) -> Tensor<3> {
    let mut mask = vec![1.0; x.dims().iter().product()];
    cpu::dropout(Isa::PLAIN, &mut mask, rate, seed);
    let mask = Tensor::from_data(TensorData::new(mask, x.dims()), &x.device());
    x * mask
}
