//! Which form of the kernels runs, and each operation in that form.

use burn::backend::Dispatch;
use burn::tensor::Tensor;

use super::cpu::Isa;
use super::extension::{FusedAffine, FusedPredict, FusedScan};
use super::layer::{Affine, Scan};
use super::reference;

#[derive(Clone, Copy, Debug)]
pub enum Path {
    Cpu(Isa),
    #[cfg(feature = "wgpu")]
    Gpu(super::gpu::Limits),
    Reference,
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
