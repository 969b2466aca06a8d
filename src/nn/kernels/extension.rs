//! The CPU's fused kernels as Burn backend extensions, with their backward passes registered in the autodiff graph.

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

#[backend_extension(Flex, Autodiff)]
pub trait FusedRecurrent: Backend {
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

/// A tensor whose values can be borrowed as one slice; a view into a larger buffer is not copied.
#[derive(Clone, Debug)]
struct Dense(FlexTensor);

impl Dense {
    fn new(tensor: FlexTensor) -> Self {
        Self(if tensor.as_slice::<f32>().is_some() { tensor } else { tensor.to_contiguous() })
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

fn from_values<const D: usize>(values: Vec<f32>, shape: [usize; D]) -> FlexTensor {
    FlexTensor::from_data(TensorData::new(values, shape))
}

impl FusedAffine for Flex {
    fn fused_affine(x: FlexTensor, weight: FlexTensor, bias: FlexTensor, spec: Affine, isa: Isa) -> FlexTensor {
        let [x, weight, bias] = [x, weight, bias].map(Dense::new);
        let layer = cpu::AffineLayer { isa, spec, dims: x.dims(), weight: weight.values() };
        from_values(layer.forward(x.values(), bias.values()), [layer.dims[0], layer.dims[1], spec.outputs])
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
        let found = [weight.shaped_like(by_weight), from_values(by_bias, [spec.outputs])];
        for (node, gradient) in parameter_nodes.into_iter().zip(found) {
            node.inspect(|node| grads.register::<Flex>(node.id, gradient));
        }
        if let Some(node) = x_node {
            grads.register::<Flex>(node.id, from_values(layer.input_gradient(grad.values()), layer.dims));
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
            // Not holding a linear output lets the next layer overwrite it in place.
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

/// A recurrent layer's input, and then its parameters in their order.
#[derive(Clone, Debug)]
struct RecurrentInputs([Dense; 5]);

impl RecurrentInputs {
    fn layer(&self, spec: Scan, isa: Isa) -> cpu::RecurrentLayer<'_> {
        let [_, input_weight, input_bias, state_weight, state_bias] = self.0.each_ref().map(Dense::values);
        let parameters = cpu::RecurrentParameters { input_weight, input_bias, state_weight, state_bias };
        cpu::RecurrentLayer { isa, spec, dims: self.0[0].dims(), parameters }
    }

    fn forward(&self, spec: Scan, isa: Isa, keep: bool) -> (FlexTensor, Vec<Vec<cpu::SavedBlock>>) {
        let [steps, batch, _] = self.0[0].dims();
        let (output, saved) = self.layer(spec, isa).forward(self.0[0].values(), keep);
        (from_values(output, [steps, batch, spec.directions * spec.units]), saved)
    }
}

impl FusedRecurrent for Flex {
    fn fused_recurrent(
        x: FlexTensor,
        input_weight: FlexTensor,
        input_bias: FlexTensor,
        weight: FlexTensor,
        bias: FlexTensor,
        spec: Scan,
        isa: Isa,
    ) -> FlexTensor {
        RecurrentInputs([x, input_weight, input_bias, weight, bias].map(Dense::new)).forward(spec, isa, false).0
    }
}

#[derive(Debug)]
struct RecurrentBackward(Scan, Isa);

impl Backward<Flex, 5> for RecurrentBackward {
    type State = (RecurrentInputs, Vec<Vec<cpu::SavedBlock>>);

    fn backward(self, ops: Ops<Self::State, 5>, grads: &mut Gradients, _: &mut Checkpointer) {
        let (Self(spec, isa), (inputs, saved)) = (self, ops.state);
        let (x, grad) = (inputs.0[0].values(), Dense::new(grads.consume::<Flex>(&ops.node)));
        let mut by_x = ops.parents[0].is_some().then(|| vec![0.0; x.len()]);
        let by = inputs.layer(spec, isa).backward(x, saved, grad.values(), by_x.as_deref_mut());
        let found = [by_x.unwrap_or_default(), by.input_weight, by.input_bias, by.state_weight, by.state_bias];
        for ((node, input), gradient) in ops.parents.into_iter().zip(&inputs.0).zip(found) {
            node.inspect(|node| grads.register::<Flex>(node.id, input.shaped_like(gradient)));
        }
    }
}

impl<C: CheckpointStrategy> FusedRecurrent for Autodiff<Flex, C> {
    fn fused_recurrent(
        x: FloatTensor<Self>,
        input_weight: FloatTensor<Self>,
        input_bias: FloatTensor<Self>,
        weight: FloatTensor<Self>,
        bias: FloatTensor<Self>,
        spec: Scan,
        isa: Isa,
    ) -> FloatTensor<Self> {
        let tensors = [x, input_weight, input_bias, weight, bias];
        let step = RecurrentBackward(spec, isa).prepare::<C>(tensors.each_ref().map(|tensor| tensor.node()));
        let inputs = RecurrentInputs(tensors.map(|tensor| Dense::new(tensor.into_primitive())));
        match step.compute_bound().stateful() {
            OpsKind::Tracked(step) => {
                let (output, saved) = inputs.forward(spec, isa, true);
                step.finish((inputs, saved), output)
            }
            OpsKind::UnTracked(step) => step.finish(inputs.forward(spec, isa, false).0),
        }
    }
}
