//! Which form of the kernels runs, and each operation in that form.

use burn::backend::Dispatch;
use burn::tensor::Tensor;

use super::cpu::Isa;
use super::extension::{FusedAffine, FusedRecurrent};
#[cfg(feature = "wgpu")]
use super::gpu::{FusedScan, can_scan};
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

    /// A GRU or LSTM layer. `of_input` and `of_state` are each a weight and a flat bias.
    ///
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - the weight of the input: `[inputs, directions, gates * units]`
    /// - the weight of the state: `[directions, units, gates * units]`
    /// - output: `[steps, batch, directions * units]`
    pub fn recurrent(
        self,
        x: Tensor<3>,
        of_input: (Tensor<3>, Tensor<1>),
        of_state: (Tensor<3>, Tensor<1>),
        spec: Scan,
    ) -> Tensor<3> {
        let ((input_weight, input_bias), (weight, bias)) = (of_input, of_state);
        if let Path::Cpu(isa) = self {
            return Tensor::from_dispatch(Dispatch::fused_recurrent(
                x.into_dispatch(),
                input_weight.into_dispatch(),
                input_bias.into_dispatch(),
                weight.into_dispatch(),
                bias.into_dispatch(),
                spec,
                isa,
            ));
        }
        let projected = self.affine(x, input_weight, input_bias, spec.projection());
        match self {
            #[cfg(feature = "wgpu")]
            Path::Gpu(limits) if can_scan(&limits, projected.dims()[0], projected.dims()[1], spec) => {
                let (projected, weight, bias) =
                    (projected.into_dispatch(), weight.into_dispatch(), bias.into_dispatch());
                Tensor::from_dispatch(Dispatch::fused_scan(projected, weight, bias, spec, limits))
            }
            _ => reference::scan(projected, weight, bias, spec),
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
