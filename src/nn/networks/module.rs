//! What a network's Burn module must do, and its parameters as one flat vector for the optimiser and for storage.
//!
//! An optimiser step on a flat vector is one pass whatever the depth of the network. The vectors of several fits of one
//! architecture also stack into one matrix, which a device can update in one launch.

use burn::module::{Module, ModuleMapper, ModuleVisitor, Param};
use burn::tensor::{Gradients, Tensor};

use crate::base::diagnostic::{Result, bail};
use crate::formats::onnx::Value;
use crate::nn::kernels::{Block, Path};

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

    /// Its name without the last part, such as `conv0`.
    pub fn layer(&self) -> &str {
        self.name.rsplit_once('.').map_or(&self.name, |(layer, _)| layer)
    }

    /// A normalising layer's scale counts as one too.
    pub fn is_bias(&self) -> bool {
        self.shape.len() == 1
    }
}

/// What `Network` needs of a module. Burn's own `Module` is generic, and so cannot stand behind a pointer.
pub trait AnyModule: Forward + Send + Sync {
    fn parameters(&self) -> Vec<Parameter>;
    /// Takes its parameters from `weights`, starting at `offset`, which it moves on.
    fn with_weights(&self, weights: &Tensor<1>, offset: &mut usize) -> Box<dyn AnyModule>;
    /// With each parameter as a leaf of a new autodiff graph.
    fn tracked(&self) -> Box<dyn AnyModule>;
    /// An error names any layer that keeps state beside its weights.
    fn check_stateless(&self) -> Result<()>;
    /// The layers that `forward` runs, if it is a `Sequential` of fused ones. No other module can claim any.
    #[cfg_attr(not(feature = "wgpu"), allow(dead_code, reason = "only a GPU reads the list of layers"))]
    fn sequential_layers(&self) -> Option<Vec<Block>>;
    /// Each parameter's values, or its gradient if `gradients` are given.
    fn flattened(&self, gradients: Option<&mut Gradients>) -> Vec<Tensor<1>>;
}

impl<M: Module + Forward + Sync + 'static> AnyModule for M {
    fn parameters(&self) -> Vec<Parameter> {
        let mut lister = Lister::default();
        self.visit(&mut lister);
        lister.parameters
    }

    fn with_weights(&self, weights: &Tensor<1>, offset: &mut usize) -> Box<dyn AnyModule> {
        Box::new(self.clone().map(&mut Loader { weights, offset }))
    }

    fn check_stateless(&self) -> Result<()> {
        let mut finder = StateFinder::default();
        self.clone().map(&mut Tracker).visit(&mut finder);
        let Some((layer, field)) = finder.found else { return Ok(()) };
        bail!(
            "{layer} keeps running state ({field}), which would depend on how a batch is shared among threads; use a \
             layer without state, such as LayerNorm"
        )
    }

    fn sequential_layers(&self) -> Option<Vec<Block>> {
        None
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

/// Burn visits a layer's running state as it does a parameter, but never lets it take a gradient.
#[derive(Default)]
struct StateFinder {
    /// The type of the layer that is being visited, and its field.
    current: (String, String),
    found: Option<(String, String)>,
}

impl ModuleVisitor for StateFinder {
    fn enter_module(&mut self, name: &str, container: &str) {
        self.current = (container.trim_start_matches("Struct:").into(), name.into());
    }

    fn visit_float<const D: usize>(&mut self, param: &Param<Tensor<D>>) {
        if !param.val().is_require_grad() {
            self.found.get_or_insert_with(|| self.current.clone());
        }
    }
}

/// Gives each parameter its part of a flat vector, without a copy.
struct Loader<'a> {
    weights: &'a Tensor<1>,
    offset: &'a mut usize,
}

impl ModuleMapper for Loader<'_> {
    fn map_float<const D: usize>(&mut self, param: Param<Tensor<D>>) -> Param<Tensor<D>> {
        let shape = param.lazy_shape().dims::<D>();
        let len = shape.iter().product();
        let part = self.weights.clone().narrow(0, *self.offset, len);
        *self.offset += len;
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

/// What differs from one forward pass to the next. Dropout's masks follow from its seed, not from the device's random
/// state, so that a result depends neither on threads nor on a resume.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub kernels: Path,
    /// `None` outside training.
    pub dropout_rate: Option<f32>,
    pub dropout_seed: u64,
    /// Whether only the last step of each window is predicted.
    pub last_only: bool,
}

impl Pass {
    /// Dropout layers with different numbers drop different values. A layer may have a rate of its own.
    pub fn dropout(&self, x: Tensor<3>, mask: u64, own_rate: Option<f32>) -> Tensor<3> {
        match self.dropout_rate.map(|usual| own_rate.unwrap_or(usual)) {
            None | Some(0.0) => x,
            Some(rate) => self.kernels.dropout(x, rate, self.dropout_seed.wrapping_mul(2 * mask + 1)),
        }
    }

    /// The steps that are predicted.
    pub fn output_steps(&self, x: Tensor<3>) -> Tensor<3> {
        let [steps, _, _] = x.dims();
        if self.last_only { x.narrow(0, steps - 1, 1) } else { x }
    }
}

pub trait Forward {
    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`, with any number of steps
    /// - output: `[steps, batch, outputs]`, or `[1, batch, outputs]` if only the last step is predicted
    fn forward(&self, x: Tensor<3>, pass: &Pass) -> Tensor<3>;

    /// The same in an ONNX graph, without dropout. A module that lacks this cannot be exported.
    fn export<'g>(&self, _x: Value<'g>, _last_only: bool) -> Option<Value<'g>> {
        None
    }
}

#[cfg(test)]
mod tests {
    use burn::nn::{BatchNorm, BatchNormConfig};

    use super::*;
    use crate::nn::kernels::Compute;

    #[derive(Module, Debug)]
    struct Normalised {
        norm: BatchNorm,
    }

    impl Forward for Normalised {
        fn forward(&self, x: Tensor<3>, _pass: &Pass) -> Tensor<3> {
            self.norm.forward(x)
        }
    }

    #[test]
    fn a_layer_with_running_state_is_refused_by_name() {
        let module = Normalised { norm: BatchNormConfig::new(3).init(&Compute::portable().device) };
        let error = module.check_stateless().unwrap_err().with_flags();
        assert!(error.starts_with("BatchNorm keeps running state (running_mean)"), "{error}");
    }
}
