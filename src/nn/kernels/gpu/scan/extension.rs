//! The GPU's recurrence as a Burn backend extension, for networks that train through autodiff.

use burn::backend::autodiff::checkpoint::base::Checkpointer;
use burn::backend::autodiff::checkpoint::strategy::CheckpointStrategy;
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops, OpsKind};
use burn::backend::ops::FloatTensorOps;
use burn::backend::tensor::FloatTensor;
use burn::backend::{Autodiff, Backend, Cube, TensorMetadata, backend_extension};
use burn::tensor::{Shape, Slice};
use burn_cubecl::tensor::CubeTensor;

use super::super::limits::Limits;
use super::{Launcher, ScanGradients};
use crate::nn::kernels::layer::Scan;

#[backend_extension(Cube, Autodiff)]
pub trait FusedScan: Backend {
    fn fused_scan(
        projected: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Scan,
        limits: Limits,
    ) -> FloatTensor<Self>;
}

impl FusedScan for Cube {
    fn fused_scan(
        projected: CubeTensor,
        weight: CubeTensor,
        bias: CubeTensor,
        spec: Scan,
        limits: Limits,
    ) -> CubeTensor {
        Launcher::single(spec, limits, &projected).forward([projected, weight, bias], false).0
    }
}

#[derive(Debug)]
struct ScanBackward(Scan, Limits);

impl Backward<Cube, 3> for ScanBackward {
    /// The forward kernel's `saved`, and the weight.
    type State = (CubeTensor, CubeTensor);

    fn backward(self, ops: Ops<Self::State, 3>, grads: &mut Gradients, _: &mut Checkpointer) {
        let (Self(spec, limits), (saved, weight)) = (self, ops.state);
        let (width, weight_shape) = (spec.gate_width(), weight.shape());
        let grad = grads.consume::<Cube>(&ops.node);
        let ScanGradients { by_projected, by_recurrent } =
            Launcher::single(spec, limits, &grad).backward(grad, &saved, weight);
        let previous = Cube::float_slice(saved, &[Slice::from(..), Slice::from(..), Slice::from(width + spec.units..)]);
        let by_weight = Cube::float_matmul(Cube::float_swap_dims(previous, 1, 2), by_recurrent.clone());
        let by_bias = Cube::float_sum_dim(by_recurrent, 1);
        let found = [
            by_projected,
            Cube::float_reshape(by_weight, weight_shape),
            Cube::float_reshape(by_bias, Shape::new([spec.directions * width])),
        ];
        for (node, grad) in ops.parents.into_iter().zip(found) {
            node.inspect(|node| grads.register::<Cube>(node.id, grad));
        }
    }
}

impl<C: CheckpointStrategy> FusedScan for Autodiff<Cube, C> {
    fn fused_scan(
        projected: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Scan,
        limits: Limits,
    ) -> FloatTensor<Self> {
        let step = ScanBackward(spec, limits).prepare::<C>([projected.node(), weight.node(), bias.node()]);
        let [projected, weight, bias] = [projected, weight, bias].map(|tensor| tensor.into_primitive());
        match step.compute_bound().stateful() {
            OpsKind::Tracked(step) => {
                let launcher = Launcher::single(spec, limits, &projected);
                let (output, saved) = launcher.forward([projected, weight.clone(), bias], true);
                step.finish((saved, weight), output)
            }
            OpsKind::UnTracked(step) => step.finish(Cube::fused_scan(projected, weight, bias, spec, limits)),
        }
    }
}
