//! Any design's module behind one type, with its parameters as one flat vector for the optimiser and for storage.
//!
//! An optimiser step on a flat vector is one pass whatever the depth of the network. The vectors of several
//! fits of one architecture also stack into one matrix, which a device can update in one launch.

use std::sync::Arc;

use burn::module::{Module, ModuleMapper, ModuleVisitor, Param};
use burn::tensor::{Gradients, Tensor};
use rayon::prelude::*;

use super::layers::Pass;
use super::{Architecture, Forward};
use crate::kernels::{Compute, Link};

/// On a device that has its own threads, a pass takes this many shards' windows.
const SHARDS_PER_DEVICE_PASS: usize = 8;

/// One named tensor of a network.
pub struct Parameter {
    /// Its path in the module, such as `conv0.weight` for `conv[0].weight`.
    pub name: String,
    pub shape: Vec<usize>,
}

impl Parameter {
    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }
}

/// What `Network` needs of a module. Burn's own `Module` is generic, and so cannot stand behind a pointer.
pub(super) trait AnyModule: Forward + Send + Sync {
    fn parameters(&self) -> Vec<Parameter>;
    fn with_weights(&self, weights: &Tensor<1>) -> Box<dyn AnyModule>;
    fn tracked(&self) -> Box<dyn AnyModule>;
    /// Each parameter's values, or its gradient if `gradients` are given.
    fn flattened(&self, gradients: Option<&mut Gradients>) -> Vec<Tensor<1>>;
}

impl<M: Module + Forward + Sync + 'static> AnyModule for M {
    fn parameters(&self) -> Vec<Parameter> {
        let mut lister = Lister::default();
        self.visit(&mut lister);
        lister.parameters
    }

    fn with_weights(&self, weights: &Tensor<1>) -> Box<dyn AnyModule> {
        Box::new(self.clone().map(&mut Loader { weights, offset: 0 }))
    }

    fn tracked(&self) -> Box<dyn AnyModule> {
        Box::new(self.clone().map(&mut Tracker))
    }

    fn flattened(&self, gradients: Option<&mut Gradients>) -> Vec<Tensor<1>> {
        let mut flattener = Flattener { gradients, parts: Vec::new() };
        self.visit(&mut flattener);
        flattener.parts
    }
}

#[derive(Default)]
struct Lister {
    path: Vec<String>,
    parameters: Vec<Parameter>,
}

impl ModuleVisitor for Lister {
    fn enter_module(&mut self, name: &str, container: &str) {
        let is_plain = self.path.is_empty() || container == "Vec";
        self.path.push(if is_plain { name.into() } else { format!(".{name}") });
    }

    fn exit_module(&mut self, _name: &str, _container: &str) {
        self.path.pop();
    }

    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        self.parameters.push(Parameter { name: self.path.concat(), shape: param.lazy_shape().dims::<D>().into() });
    }
}

/// Gives each parameter its part of a flat vector, without a copy.
struct Loader<'a> {
    weights: &'a Tensor<1>,
    offset: usize,
}

impl ModuleMapper for Loader<'_> {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        let shape = param.lazy_shape().dims::<D>();
        let len = shape.iter().product();
        let part = self.weights.clone().narrow(0, self.offset, len);
        self.offset += len;
        Param::initialized(param.id, part.reshape(shape))
    }
}

/// Makes each parameter a leaf of a new autodiff graph.
struct Tracker;

impl ModuleMapper for Tracker {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        Param::initialized(param.id, param.val().autodiff().require_grad())
    }
}

struct Flattener<'a> {
    gradients: Option<&'a mut Gradients>,
    parts: Vec<Tensor<1>>,
}

impl ModuleVisitor for Flattener<'_> {
    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        let part = match &mut self.gradients {
            Some(gradients) => param.val().grad_remove(gradients).expect("every parameter reaches the output"),
            None => param.val(),
        };
        let len = part.dims().iter().product::<usize>();
        self.parts.push(part.reshape([len]));
    }
}

/// A module on a device. Cheap to clone.
#[derive(Clone)]
pub struct Network {
    module: Arc<dyn AnyModule>,
    shared: Arc<Shared>,
}

struct Shared {
    architecture: Architecture,
    compute: Compute,
    #[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU runs a chain"))]
    links: Vec<Link>,
}

impl Network {
    pub(super) fn new(
        module: Box<dyn AnyModule>,
        architecture: Architecture,
        compute: Compute,
        links: Vec<Link>,
    ) -> Self {
        Self { module: module.into(), shared: Arc::new(Shared { architecture, compute, links }) }
    }

    pub fn architecture(&self) -> &Architecture {
        &self.shared.architecture
    }

    pub fn compute(&self) -> &Compute {
        &self.shared.compute
    }

    pub(super) fn parameters(&self) -> Vec<Parameter> {
        self.module.parameters()
    }

    /// Every parameter, end to end.
    pub fn weights(&self) -> Tensor<1> {
        Tensor::cat(self.module.flattened(None), 0)
    }

    pub fn with_weights(&self, weights: &Tensor<1>) -> Self {
        Self { module: self.module.with_weights(weights).into(), shared: self.shared.clone() }
    }

    #[cfg(feature = "wgpu")]
    pub fn chain(&self) -> Option<crate::kernels::Chain> {
        let Architecture { window: steps, inputs, last_only, .. } = *self.architecture();
        let links = self.shared.links.clone();
        self.module.is_chain().then_some(crate::kernels::Chain { steps, inputs, last_only, links })
    }

    /// Windows per pass: a shard on the CPU, and more elsewhere.
    pub fn pass_windows(&self) -> usize {
        self.architecture().shard_windows() * if self.compute().is_threaded() { 1 } else { SHARDS_PER_DEVICE_PASS }
    }

    fn pass(&self, dropout_rate: f32, dropout_seed: u64) -> Pass {
        Pass { kernels: self.compute().path, dropout_rate, dropout_seed, last_only: self.architecture().last_only }
    }

    /// Without dropout.
    ///
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, outputs]`, or `[1, batch, outputs]` if only the last step is predicted
    pub fn forward(&self, x: Tensor<3>) -> Tensor<3> {
        self.module.forward(x, &self.pass(0.0, 0))
    }

    /// The gradient of a loss by `weights`, with dropout. Given the network's output, `loss_gradient` gives the
    /// derivative of the loss by that output.
    pub fn gradient(
        &self,
        x: Tensor<3>,
        dropout_rate: f32,
        dropout_seed: u64,
        loss_gradient: impl FnOnce(Tensor<3>) -> Tensor<3>,
    ) -> Tensor<1> {
        // Each call has leaves of its own, so its graph shares no lock with another thread's.
        let tracked = self.module.tracked();
        let output = tracked.forward(x.autodiff(), &self.pass(dropout_rate, dropout_seed));
        let by_output = loss_gradient(output.clone().inner());
        // This sum has the loss's gradient, and spares the graph the operations of the loss itself.
        let mut gradients = (output * by_output.autodiff()).sum().backward();
        Tensor::cat(tracked.flattened(Some(&mut gradients)), 0)
    }

    /// Host values, laid out as `[steps, windows, inputs]`, on the device.
    pub fn input(&self, x: Vec<f32>, steps: usize) -> Tensor<3> {
        let inputs = self.architecture().inputs;
        let shape = [steps, x.len() / (steps * inputs), inputs];
        self.compute().tensor(x, shape)
    }

    /// The outputs for windows of `steps` rows of host values.
    pub fn predict(&self, x: Vec<f32>, steps: usize) -> Vec<f32> {
        self.compute().values(self.forward(self.input(x, steps)))
    }

    /// `work` on each item, in order: over the threads on the CPU, and in turn on a device that has its own.
    pub fn each<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
        if self.compute().is_threaded() && items.len() > 1 {
            items.into_par_iter().with_max_len(1).map(work).collect()
        } else {
            items.into_iter().map(work).collect()
        }
    }
}
