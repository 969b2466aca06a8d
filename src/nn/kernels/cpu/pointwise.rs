//! Activations and dropout, a vector at a time.

use super::isa::{Isa, dispatch};
use super::simd::{Simd, for_lanes};
use crate::nn::kernels::layer::Activation;

/// A minimax rational fit of tanh on [-7, 7], in powers of x squared, highest first.
const NUMERATOR: [f32; 4] = [3.993_696_3e-6, 2.292_665_4e-3, 0.123_216_95, 1.0];
const DENOMINATOR: [f32; 4] = [1.439_356_7e-4, 2.114_983_6e-2, 0.456_543_56, 1.0];
const FIT_RANGE: f32 = 7.0;

/// `gain * tanh(gain * x)`, with the gain folded into constants.
#[inline(always)]
fn scaled_tanh<S: Simd>(s: S, x: S::V, gain: f32) -> S::V {
    let x = s.min(s.splat(FIT_RANGE / gain), s.max(s.splat(-FIT_RANGE / gain), x));
    let (square, g) = (s.mul(x, x), gain * gain);
    let powers = [g * g * g, g * g, g, 1.0];
    let (mut p, mut q) = (s.splat(NUMERATOR[0] * powers[0] * g), s.splat(DENOMINATOR[0] * powers[0]));
    for i in 1..4 {
        p = s.fma(p, square, s.splat(NUMERATOR[i] * powers[i] * g));
        q = s.fma(q, square, s.splat(DENOMINATOR[i] * powers[i]));
    }
    s.div(s.mul(x, p), q)
}

/// Within 3e-6 of the true value everywhere. NaN stays NaN.
#[inline(always)]
pub fn tanh<S: Simd>(s: S, x: S::V) -> S::V {
    scaled_tanh(s, x, 1.0)
}

#[inline(always)]
pub fn sigmoid<S: Simd>(s: S, x: S::V) -> S::V {
    s.add(scaled_tanh(s, x, 0.5), s.splat(0.5))
}

/// `grad` times tanh's derivative, given tanh's value.
#[inline(always)]
pub fn through_tanh<S: Simd>(s: S, grad: S::V, y: S::V) -> S::V {
    s.mul(grad, s.sub(s.splat(1.0), s.mul(y, y)))
}

/// `grad` times the sigmoid's derivative, given its value.
#[inline(always)]
pub fn through_sigmoid<S: Simd>(s: S, grad: S::V, y: S::V) -> S::V {
    s.mul(grad, s.sub(y, s.mul(y, y)))
}

#[inline(always)]
pub fn activate<S: Simd>(s: S, activation: Activation, z: &mut [f32]) {
    match activation {
        Activation::Identity => {}
        Activation::Relu => for_lanes!(S, z.len(), |at, n| {
            s.store(z, at, n, s.max(s.splat(0.0), s.load(z, at, n)));
        }),
        Activation::Tanh => for_lanes!(S, z.len(), |at, n| {
            s.store(z, at, n, tanh(s, s.load(z, at, n)));
        }),
        Activation::Logistic => for_lanes!(S, z.len(), |at, n| {
            s.store(z, at, n, sigmoid(s, s.load(z, at, n)));
        }),
    }
}

/// Turns the gradient of an activation's output `y` into that of its input.
pub fn activation_backward(isa: Isa, activation: Activation, y: &[f32], grad: &mut [f32]) {
    #[inline(always)]
    fn kernel<S: Simd>(_: S, activation: Activation, y: &[f32], grad: &mut [f32]) {
        let pairs = grad.iter_mut().zip(y);
        match activation {
            Activation::Identity => {}
            Activation::Relu => pairs.for_each(|(g, &y)| *g = if y > 0.0 { *g } else { 0.0 }),
            Activation::Tanh => pairs.for_each(|(g, &y)| *g *= 1.0 - y * y),
            Activation::Logistic => pairs.for_each(|(g, &y)| *g *= y - y * y),
        }
    }
    dispatch!(isa, kernel(activation, y, grad));
}

/// The mask is a hash of each value's position, the same on every instruction set.
pub fn dropout(isa: Isa, values: &mut [f32], rate: f32, seed: u64) {
    #[inline(always)]
    fn kernel<S: Simd>(_: S, values: &mut [f32], rate: f32, seed: u64) {
        let (threshold, scale) = ((f64::from(rate) * f64::from(u32::MAX)) as u32, 1.0 / (1.0 - rate));
        let mut counter = seed as u32;
        for value in values {
            counter = counter.wrapping_add(0x9e37_79b9);
            let mixed = (counter ^ (counter >> 16) ^ (seed >> 32) as u32).wrapping_mul(0x7feb_352d);
            let hash = (mixed ^ (mixed >> 15)).wrapping_mul(0x846c_a68b);
            *value *= if hash < threshold { 0.0 } else { scale };
        }
    }
    dispatch!(isa, kernel(values, rate, seed));
}

/// The arithmetic peak of the calling thread, from multiply-adds that touch no memory.
pub fn peak_gflops(isa: Isa) -> f64 {
    const ROUNDS: usize = 4_000_000;
    #[inline(always)]
    fn kernel<S: Simd>(s: S) {
        let (a, b) = std::hint::black_box((s.splat(0.5), s.splat(1.0)));
        let mut chains = std::hint::black_box([b; 12]);
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = s.fma(*chain, a, b);
            }
        }
        std::hint::black_box(chains);
    }
    let start = std::time::Instant::now();
    dispatch!(isa, kernel());
    (ROUNDS * 12 * 2 * isa.lanes()) as f64 / start.elapsed().as_secs_f64() / 1e9
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tanh_and_sigmoid_keep_their_error_bound_on_every_instruction_set() {
        let sweep = (-200_000..=200_000).map(|i| i as f32 * 1e-4);
        let x: Vec<f32> = sweep.chain([1e30, -1e30, f32::INFINITY, f32::NAN]).collect();
        let exact =
            [(Activation::Tanh, f64::tanh as fn(f64) -> f64), (Activation::Logistic, |x| 1.0 / (1.0 + (-x).exp()))];
        for isa in Isa::available() {
            for (activation, exact) in exact {
                let mut y = x.clone();
                dispatch!(isa, activate(activation, &mut y));
                assert!(y.pop().unwrap().is_nan());
                for (&x, y) in x.iter().zip(y) {
                    assert!((f64::from(y) - exact(x.into())).abs() < 3e-6, "{isa:?} {activation:?}({x}) = {y}");
                }
            }
        }
    }
}
