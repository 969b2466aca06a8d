//! A GRU or LSTM layer on the CPU as one operation, from its input to its output.

use burn::backend::autodiff::checkpoint::{base::Checkpointer, strategy::CheckpointStrategy};
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops, OpsKind};
use burn::backend::flex::FlexTensor;
use burn::backend::tensor::FloatTensor;
use burn::backend::{Autodiff, Backend, Flex, backend_extension};

use super::{Dense, flat};
use crate::kernels::cpu::{RecurrentLayer, SavedBlock};
use crate::kernels::{Isa, Scan};

#[backend_extension(Flex, Autodiff)]
pub trait FusedRecurrent: Backend {
    fn fused_recurrent(
        x: FloatTensor<Self>,
        input_weight: FloatTensor<Self>,
        input_bias: FloatTensor<Self>,
        state_weight: FloatTensor<Self>,
        state_bias: FloatTensor<Self>,
        spec: Scan,
        isa: Isa,
    ) -> FloatTensor<Self>;
}

/// One call's arguments.
#[derive(Clone, Debug)]
struct Call {
    x: Dense,
    input_weight: Dense,
    input_bias: Dense,
    state_weight: Dense,
    state_bias: Dense,
    spec: Scan,
    isa: Isa,
}

impl Call {
    fn new(tensors: [FlexTensor; 5], spec: Scan, isa: Isa) -> Self {
        let [x, input_weight, input_bias, state_weight, state_bias] = tensors.map(Dense::new);
        Self { x, input_weight, input_bias, state_weight, state_bias, spec, isa }
    }

    fn layer(&self) -> RecurrentLayer<'_> {
        let (input_weight, state_weight) = (self.input_weight.values(), self.state_weight.values());
        RecurrentLayer { isa: self.isa, spec: self.spec, dims: self.x.dims(), input_weight, state_weight }
    }

    fn forward<const KEEP: bool>(&self) -> (Dense, Vec<SavedBlock>) {
        let [steps, batch, _] = self.x.dims();
        let (output, saved) =
            self.layer().forward::<KEEP>(self.x.values(), self.input_bias.values(), self.state_bias.values());
        (Dense::from_values(output, [steps, batch, self.spec.directions * self.spec.units]), saved)
    }
}

impl FusedRecurrent for Flex {
    fn fused_recurrent(
        x: FlexTensor,
        input_weight: FlexTensor,
        input_bias: FlexTensor,
        state_weight: FlexTensor,
        state_bias: FlexTensor,
        spec: Scan,
        isa: Isa,
    ) -> FlexTensor {
        let (output, _) =
            Call::new([x, input_weight, input_bias, state_weight, state_bias], spec, isa).forward::<false>();
        output.0
    }
}

#[derive(Debug)]
struct RecurrentBackward;

impl Backward<Flex, 5> for RecurrentBackward {
    /// The call, its output, and what it saved.
    type State = (Call, Dense, Vec<SavedBlock>);

    fn backward(self, ops: Ops<Self::State, 5>, grads: &mut Gradients, _: &mut Checkpointer) {
        let ((call, output, saved), grad) = (ops.state, Dense::new(grads.consume::<Flex>(&ops.node)));
        let [x_node, parameter_nodes @ ..] = ops.parents;
        let found = call.layer().backward([call.x.values(), output.values(), grad.values()], &saved, x_node.is_some());
        let by_parameters = [
            call.input_weight.shaped_like(found.input_weight),
            flat(found.input_bias),
            call.state_weight.shaped_like(found.state_weight),
            flat(found.state_bias),
        ];
        for (node, gradient) in parameter_nodes.into_iter().zip(by_parameters) {
            node.inspect(|node| grads.register::<Flex>(node.id, gradient));
        }
        if let Some(node) = x_node {
            grads.register::<Flex>(node.id, call.x.shaped_like(found.input));
        }
    }
}

impl<C: CheckpointStrategy> FusedRecurrent for Autodiff<Flex, C> {
    fn fused_recurrent(
        x: FloatTensor<Self>,
        input_weight: FloatTensor<Self>,
        input_bias: FloatTensor<Self>,
        state_weight: FloatTensor<Self>,
        state_bias: FloatTensor<Self>,
        spec: Scan,
        isa: Isa,
    ) -> FloatTensor<Self> {
        let tensors = [x, input_weight, input_bias, state_weight, state_bias];
        let step = RecurrentBackward.prepare::<C>(tensors.each_ref().map(|tensor| tensor.node()));
        let call = Call::new(tensors.map(|tensor| tensor.into_primitive()), spec, isa);
        match step.compute_bound().stateful() {
            OpsKind::Tracked(step) => {
                let (output, saved) = call.forward::<true>();
                step.finish((call, output.clone(), saved), output.0)
            }
            OpsKind::UnTracked(step) => step.finish(call.forward::<false>().0.0),
        }
    }
}
