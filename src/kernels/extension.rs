//! The fused kernels as Burn backend extensions, with their backward passes registered in the autodiff graph.

use burn::backend::autodiff::checkpoint::base::Checkpointer;
use burn::backend::autodiff::checkpoint::strategy::CheckpointStrategy;
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops, OpsKind};
use burn::backend::flex::FlexTensor;
use burn::backend::tensor::FloatTensor;
use burn::backend::{Autodiff, Backend, Flex, TensorMetadata, backend_extension};
use burn::tensor::TensorData;

use super::cpu::{self, Isa};
use super::layer::{Activation, Affine, Scan};

#[backend_extension(Flex, Autodiff)]
pub trait FusedAffine: Backend {
    fn fused_affine(
        x: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Affine,
        isa: Isa,
    ) -> FloatTensor<Self>;

    fn fused_dropout(x: FloatTensor<Self>, rate: f32, seed: u64, isa: Isa) -> FloatTensor<Self>;
}

#[backend_extension(Flex, Cube: cfg(feature = "wgpu"), Autodiff)]
pub trait FusedScan: Backend {
    fn fused_scan(
        projected: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Scan,
        isa: Isa,
    ) -> FloatTensor<Self>;
}

#[backend_extension(Flex)]
pub trait FusedPredict: Backend {
    /// A whole recurrent layer, for a pass that needs no gradient.
    fn fused_recurrent(
        x: FloatTensor<Self>,
        input_weight: FloatTensor<Self>,
        input_bias: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Scan,
        isa: Isa,
    ) -> FloatTensor<Self>;
}

/// What a backend provides so that its recurrence can be trained. `isa` matters on the CPU alone.
pub trait ScanKernels: FusedScan {
    type Saved: Clone + Send + std::fmt::Debug + 'static;

    /// The inputs are the projected values, the weight and the bias.
    fn forward(inputs: [FloatTensor<Self>; 3], spec: Scan, isa: Isa) -> (FloatTensor<Self>, Self::Saved);

    /// The gradients of the three inputs.
    fn backward(saved: Self::Saved, grad: FloatTensor<Self>, spec: Scan, isa: Isa) -> [FloatTensor<Self>; 3];
}

/// A tensor whose values can be borrowed as one slice; a view into a larger buffer is not copied.
#[derive(Clone, Debug)]
pub struct Dense(FlexTensor);

impl Dense {
    fn new(tensor: FlexTensor) -> Self {
        Self(if tensor.as_slice::<f32>().is_some() { tensor } else { tensor.to_contiguous() })
    }

    fn from_values<const D: usize>(values: Vec<f32>, shape: [usize; D]) -> Self {
        Self(FlexTensor::from_data(TensorData::new(values, shape)))
    }

    fn shaped_like(&self, values: Vec<f32>) -> FlexTensor {
        FlexTensor::from_data(TensorData::new(values, self.0.shape()))
    }

    fn values(&self) -> &[f32] {
        self.0.as_slice().expect("a contiguous f32 tensor")
    }

    /// In place when nothing else holds the buffer, else on a copy.
    fn values_mut(&mut self) -> &mut [f32] {
        let (start, end) = self.0.layout().contiguous_offsets().expect("a contiguous tensor");
        &mut self.0.storage_mut()[start..end]
    }

    fn dims(&self) -> [usize; 3] {
        self.0.shape().dims()
    }
}

fn flat(values: Vec<f32>) -> FlexTensor {
    let len = values.len();
    Dense::from_values(values, [len]).0
}

impl FusedAffine for Flex {
    fn fused_affine(x: FlexTensor, weight: FlexTensor, bias: FlexTensor, spec: Affine, isa: Isa) -> FlexTensor {
        let [x, weight, bias] = [x, weight, bias].map(Dense::new);
        let layer = cpu::AffineLayer { isa, spec, dims: x.dims(), weight: weight.values() };
        Dense::from_values(layer.forward(x.values(), bias.values()), [layer.dims[0], layer.dims[1], spec.outputs]).0
    }

    fn fused_dropout(x: FlexTensor, rate: f32, seed: u64, isa: Isa) -> FlexTensor {
        let mut x = Dense::new(x);
        cpu::dropout(isa, x.values_mut(), rate, seed);
        x.0
    }
}

#[derive(Debug)]
struct AffineBackward(Affine, Isa);

impl Backward<Flex, 3> for AffineBackward {
    /// Input, weight, and the output if the activation needs it.
    type State = (FlexTensor, FlexTensor, Option<FlexTensor>);

    fn backward(self, ops: Ops<Self::State, 3>, grads: &mut Gradients, _: &mut Checkpointer) {
        let (Self(spec, isa), (x, weight, y)) = (self, ops.state);
        let [x, weight, mut grad] = [x, weight, grads.consume::<Flex>(&ops.node)].map(Dense::new);
        if let Some(y) = y {
            cpu::activation_backward(isa, spec.activation, Dense::new(y).values(), grad.values_mut());
        }
        let layer = cpu::AffineLayer { isa, spec, dims: x.dims(), weight: weight.values() };
        let [x_node, parameter_nodes @ ..] = ops.parents;
        let [by_weight, by_bias] = layer.parameter_gradients(x.values(), grad.values());
        for (node, gradient) in parameter_nodes.into_iter().zip([weight.shaped_like(by_weight), flat(by_bias)]) {
            node.inspect(|node| grads.register::<Flex>(node.id, gradient));
        }
        if let Some(node) = x_node {
            grads.register::<Flex>(node.id, Dense::from_values(layer.input_gradient(grad.values()), layer.dims).0);
        }
    }
}

#[derive(Debug)]
struct DropoutBackward(f32, u64, Isa);

impl Backward<Flex, 1> for DropoutBackward {
    type State = ();

    fn backward(self, ops: Ops<(), 1>, grads: &mut Gradients, _: &mut Checkpointer) {
        // The mask follows from the seed, so it is made again instead of stored.
        let grad = Flex::fused_dropout(grads.consume::<Flex>(&ops.node), self.0, self.1, self.2);
        if let [Some(node)] = ops.parents {
            grads.register::<Flex>(node.id, grad);
        }
    }
}

impl<C: CheckpointStrategy> FusedAffine for Autodiff<Flex, C> {
    fn fused_affine(
        x: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Affine,
        isa: Isa,
    ) -> FloatTensor<Self> {
        let step = AffineBackward(spec, isa).prepare::<C>([x.node(), weight.node(), bias.node()]);
        let [x, weight, bias] = [x, weight, bias].map(|tensor| tensor.into_primitive());
        let y = Flex::fused_affine(x.clone(), weight.clone(), bias, spec, isa);
        match step.compute_bound().stateful() {
            // Not holding a linear output lets the recurrence overwrite it in place.
            OpsKind::Tracked(step) => {
                step.finish((x, weight, (spec.activation != Activation::Identity).then(|| y.clone())), y)
            }
            OpsKind::UnTracked(step) => step.finish(y),
        }
    }

    fn fused_dropout(x: FloatTensor<Self>, rate: f32, seed: u64, isa: Isa) -> FloatTensor<Self> {
        let step = DropoutBackward(rate, seed, isa).prepare::<C>([x.node()]);
        step.compute_bound().stateless(Flex::fused_dropout(x.into_primitive(), rate, seed, isa))
    }
}

fn scan_layer<'a>(gates: &Dense, weight: &'a Dense, spec: Scan, isa: Isa) -> (cpu::ScanLayer<'a>, [usize; 3]) {
    let [steps, batch, _] = gates.dims();
    (cpu::ScanLayer { isa, spec, steps, batch, weight: weight.values() }, [steps, batch, spec.directions * spec.units])
}

impl FusedScan for Flex {
    fn fused_scan(projected: FlexTensor, weight: FlexTensor, bias: FlexTensor, spec: Scan, isa: Isa) -> FlexTensor {
        let [mut gates, weight, bias] = [projected, weight, bias].map(Dense::new);
        let (layer, shape) = scan_layer(&gates, &weight, spec, isa);
        Dense::from_values(layer.forward::<false>(gates.values_mut(), bias.values()).0, shape).0
    }
}

impl FusedPredict for Flex {
    fn fused_recurrent(
        x: FlexTensor,
        input_weight: FlexTensor,
        input_bias: FlexTensor,
        weight: FlexTensor,
        bias: FlexTensor,
        spec: Scan,
        isa: Isa,
    ) -> FlexTensor {
        let [x, input_weight, input_bias, weight, bias] = [x, input_weight, input_bias, weight, bias].map(Dense::new);
        let (layer, shape) = scan_layer(&x, &weight, spec, isa);
        let projection = cpu::Projection { weight: input_weight.values(), bias: input_bias.values() };
        Dense::from_values(layer.predict(x.values(), projection, bias.values()), shape).0
    }
}

impl ScanKernels for Flex {
    /// Gates, the cell's extra values, outputs and weight.
    type Saved = [Dense; 4];

    fn forward(inputs: [FlexTensor; 3], spec: Scan, isa: Isa) -> (FlexTensor, Self::Saved) {
        let [mut gates, weight, bias] = inputs.map(Dense::new);
        let (layer, shape) = scan_layer(&gates, &weight, spec, isa);
        let (output, extra) = layer.forward::<true>(gates.values_mut(), bias.values());
        let output = Dense::from_values(output, shape);
        (output.0.clone(), [gates, Dense::from_values(extra, shape), output, weight])
    }

    fn backward(
        [mut gates, extra, output, weight]: Self::Saved,
        grad: FlexTensor,
        spec: Scan,
        isa: Isa,
    ) -> [FlexTensor; 3] {
        let (layer, _) = scan_layer(&gates, &weight, spec, isa);
        let [by_weight, by_bias] =
            layer.backward(gates.values_mut(), extra.values(), output.values(), Dense::new(grad).values());
        [gates.0, weight.shaped_like(by_weight), flat(by_bias)]
    }
}

#[derive(Debug)]
struct ScanBackward(Scan, Isa);

impl<B: ScanKernels> Backward<B, 3> for ScanBackward {
    type State = B::Saved;

    fn backward(self, ops: Ops<B::Saved, 3>, grads: &mut Gradients, _: &mut Checkpointer) {
        let found = <B as ScanKernels>::backward(ops.state, grads.consume::<B>(&ops.node), self.0, self.1);
        for (node, grad) in ops.parents.into_iter().zip(found) {
            node.inspect(|node| grads.register::<B>(node.id, grad));
        }
    }
}

impl<B: ScanKernels, C: CheckpointStrategy> FusedScan for Autodiff<B, C> {
    fn fused_scan(
        projected: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Scan,
        isa: Isa,
    ) -> FloatTensor<Self> {
        let step =
            Backward::<B, 3>::prepare::<C>(ScanBackward(spec, isa), [projected.node(), weight.node(), bias.node()]);
        let [projected, weight, bias] = [projected, weight, bias].map(|tensor| tensor.into_primitive());
        match step.compute_bound().stateful() {
            OpsKind::Tracked(step) => {
                let (output, saved) = B::forward([projected, weight, bias], spec, isa);
                step.finish(saved, output)
            }
            OpsKind::UnTracked(step) => step.finish(B::fused_scan(projected, weight, bias, spec, isa)),
        }
    }
}
