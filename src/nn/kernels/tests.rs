//! Parity of every fused kernel with the reference path: outputs and all gradients, on seeded random shapes.

use burn::tensor::Tensor;
use rand::RngExt;

use super::*;
use crate::base::stats::seeded;

type Operation<'a> = &'a dyn Fn(&Compute, Tensor<3>, Tensor<1>, Tensor<1>) -> Tensor<3>;

fn random(len: usize, spread: f32, seed: u64) -> Vec<f32> {
    let mut rng = seeded(seed, &[len as u64]);
    (0..len).map(|_| rng.random_range(-spread..spread)).collect()
}

/// The output without and with autodiff, then the gradients of input, weight and bias.
fn results(compute: &Compute, dims: [usize; 3], [weights, biases]: [usize; 2], operation: Operation) -> [Vec<f32>; 5] {
    let x = compute.tensor(random(dims.iter().product(), 2.0, 1), dims);
    let (weight, bias) =
        (compute.tensor(random(weights, 0.3, 2), [weights]), compute.tensor(random(biases, 0.5, 3), [biases]));
    let plain = operation(compute, x.clone(), weight.clone(), bias.clone());
    let (x, weight, bias) =
        (x.autodiff().require_grad(), weight.autodiff().require_grad(), bias.autodiff().require_grad());
    let y = operation(compute, x.clone(), weight.clone(), bias.clone());
    let pull = compute.tensor(random(y.dims().iter().product(), 1.0, 4), y.dims()).autodiff();
    let grads = (y.clone() * pull).sum().backward();
    let [weight, bias] = [weight, bias].map(|parameter| values(parameter.grad(&grads).unwrap()));
    [values(plain), values(y.inner()), values(x.grad(&grads).unwrap()), weight, bias]
}

fn assert_parity(fused: &[Compute], case: &str, dims: [usize; 3], sizes: [usize; 2], operation: Operation) {
    let expected = results(&Compute::cpu().unwrap().reference(), dims, sizes, operation);
    for compute in fused {
        for (part, (found, expected)) in results(compute, dims, sizes, operation).iter().zip(&expected).enumerate() {
            let scale = expected.iter().fold(0.0f32, |top, v| top.max(v.abs()));
            assert_eq!(found.len(), expected.len());
            for (a, b) in found.iter().zip(expected) {
                assert!(
                    (a - b).abs() <= 1e-4 * scale,
                    "{} {case} {dims:?} part {part}: {a} for {b}",
                    compute.description
                );
            }
        }
    }
}

fn every_instruction_set() -> Vec<Compute> {
    Isa::available().into_iter().map(Compute::with_isa).collect()
}

fn check_recurrent_layer(fused: &[Compute], spec: Scan, [steps, batch, inputs]: [usize; 3]) {
    let (units, width) = (spec.units, spec.projection().outputs);
    let layer: Operation = &|compute, x, weight, bias| {
        let of_input = weight.clone().narrow(0, 0, inputs * width).reshape([inputs, 1, width]);
        let of_state = weight.narrow(0, inputs * width, units * width).reshape([1, units, width]);
        let [input_bias, state_bias] = [0, width].map(|start| bias.clone().narrow(0, start, width));
        compute.path.recurrent(x, (of_input, input_bias), (of_state, state_bias), spec)
    };
    let sizes = [(inputs + units) * width, 2 * width];
    assert_parity(fused, &format!("{spec:?}"), [steps, batch, inputs], sizes, layer);
}

/// Each shape is steps, batch, inputs and units.
fn check_recurrent_layers(fused: &[Compute], shapes: &[[usize; 4]]) {
    for &[steps, batch, inputs, units] in shapes {
        for (cell, directions) in [(Cell::Gru, 1), (Cell::Gru, 2), (Cell::Lstm, 1), (Cell::Lstm, 2)] {
            check_recurrent_layer(fused, Scan { cell, units, directions }, [steps, batch, inputs]);
        }
    }
}

fn check_affines(fused: &[Compute], cases: u64) {
    for seed in 0..cases {
        let mut rng = seeded(seed, &[]);
        let activation =
            [Activation::Identity, Activation::Relu, Activation::Tanh, Activation::Logistic][seed as usize % 4];
        let [taps, dilation, outputs, steps, batch, inputs] =
            [14, 3, 70, 30, 9, 40].map(|top| rng.random_range(1..=top));
        let spec = Affine { taps: if seed % 3 == 0 { 1 } else { taps }, dilation, outputs, activation };
        let affine: Operation = &|compute, x, weight, bias| compute.path.affine(x, weight, bias, spec);
        assert_parity(
            fused,
            &format!("{spec:?}"),
            [steps, batch, inputs],
            [spec.taps * inputs * outputs, outputs],
            affine,
        );
    }
}

#[test]
fn recurrences_match_the_reference() {
    let mut rng = seeded(7, &[]);
    let mut shapes = vec![[1, 1, 1, 1], [40, 8, 9, 64], [3, 131, 2, 5]];
    shapes.extend((0..8).map(|_| [25, 11, 20, 50].map(|top| rng.random_range(1..=top))));
    shapes.extend((0..6).map(|_| [25, 60, 20, 40].map(|top| rng.random_range(1..=top))));
    check_recurrent_layers(&every_instruction_set(), &shapes);
}

#[test]
fn convolutions_and_dense_layers_match_the_reference() {
    check_affines(&every_instruction_set(), 60);
}

#[test]
fn dropout_drops_its_share_and_its_gradient_follows_the_mask() {
    let mut masks = Vec::new();
    for compute in every_instruction_set() {
        let x = compute.tensor(vec![1.0; 100_000], [100, 10, 100]).autodiff().require_grad();
        let y = compute.path.dropout(x.clone(), 0.2, 5);
        let (grad, y) = (values(x.grad(&y.clone().sum().backward()).unwrap()), values(y.inner()));
        assert!(y == grad && y.iter().all(|&v| v == 0.0 || v == 1.25));
        let both = y
            .iter()
            .zip(values(compute.path.dropout(x.inner(), 0.2, 6 << 32)))
            .filter(|(a, b)| **a == 0.0 && *b == 0.0);
        assert!((19_400..20_600).contains(&y.iter().filter(|&&v| v == 0.0).count()));
        assert!((3_700..4_300).contains(&both.count()), "two seeds give independent masks");
        masks.push(y);
    }
    assert!(masks.iter().all(|mask| *mask == masks[0]));
}

#[cfg(feature = "wgpu")]
#[test]
fn gpu_kernels_match_the_reference() {
    let gpu = [Compute::gpu(0).unwrap()];
    // From 65 units the weight is not held, and a workgroup has up to four sequences.
    check_recurrent_layers(&gpu, &[[1, 1, 1, 1], [9, 3, 2, 7], [30, 2, 3, 64], [4, 6, 2, 65], [3, 2, 1, 257]]);
    // The widest layer that a workgroup holds, and one that must take the reference path.
    check_recurrent_layer(&gpu, Scan { cell: Cell::Lstm, units: 1024, directions: 1 }, [2, 1, 1]);
    check_recurrent_layer(&gpu, Scan { cell: Cell::Gru, units: 1025, directions: 1 }, [1, 1, 1]);
    check_affines(&gpu, 4);
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarray_computes_what_the_reference_does() {
    let ndarray = [Compute::ndarray().unwrap()];
    check_recurrent_layers(&ndarray, &[[4, 3, 2, 5]]);
    check_affines(&ndarray, 4);
}
