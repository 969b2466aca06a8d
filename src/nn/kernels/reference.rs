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
        Activation::Tanh => tanh(z),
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
                    let new = tanh(part(&gx, 2) + sigmoid(sum(0)) * part(&gh, 2));
                    new.clone() + sigmoid(sum(1)) * (h - new)
                }
                Cell::Lstm => {
                    c = sigmoid(sum(1)) * c + sigmoid(sum(0)) * tanh(sum(2));
                    sigmoid(sum(3)) * tanh(c.clone())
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

/// Some drivers' own tanh overflows to NaN on large arguments. From this one on, it is 1 in f32.
const TANH_SATURATES: f32 = 10.0;

fn tanh<const D: usize>(z: Tensor<D>) -> Tensor<D> {
    before_saturation(z).tanh()
}

fn before_saturation<const D: usize>(z: Tensor<D>) -> Tensor<D> {
    z.clamp(-TANH_SATURATES, TANH_SATURATES)
}

/// The mask is the CPU kernel's. It is made on the host, since a device's own generator is shared by every thread.
pub fn dropout(x: Tensor<3>, rate: f32, seed: u64) -> Tensor<3> {
    let mut mask = vec![1.0; x.dims().iter().product()];
    cpu::dropout(Isa::PLAIN, &mut mask, rate, seed);
    let mask = Tensor::from_data(TensorData::new(mask, x.dims()), &x.device());
    x * mask
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nn::kernels::{Compute, values};

    #[test]
    fn tanh_is_right_with_a_driver_whose_own_overflows() {
        let of_that_driver = |z: Tensor<1>| ((z.clone() * 2.0).exp() - 1.0) / ((z * 2.0).exp() + 1.0);
        let arguments = [-1e30, -50.0, -9.0, -0.5, 0.0, 3.0, 45.0, 1e30];
        let z = Compute::portable().tensor(arguments.into(), [arguments.len()]);
        assert!(values(of_that_driver(z.clone()))[6].is_nan());
        for (found, argument) in values(of_that_driver(before_saturation(z))).into_iter().zip(arguments) {
            assert!((found - argument.tanh()).abs() < 2e-7, "{found} at {argument}");
        }
    }
}
