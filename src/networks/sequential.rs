//! A network whose layers each feed the next, as PyTorch's `Sequential`.
//!
//! Its list of layers is the one statement of what it computes. `forward` runs that list, and a GPU's fused kernels
//! are laid out from the same list, so the two cannot differ.

use anyhow::Result;
use burn::tensor::{Gradients, Tensor};

use super::layers::{Builder, ConvConfig, HeadConfig};
use super::module::{AnyModule, Forward, Parameter, Pass};
use crate::kernels::{Activation, Affine, Cell, Layer, Scan};

/// Each kind of block has its own dropout mask.
const AFTER_CONVOLUTIONS: Layer = Layer::Dropout { mask: 0 };
const AFTER_RECURRENT: Layer = Layer::Dropout { mask: 1 };
const AFTER_DENSE: Layer = Layer::Dropout { mask: 2 };

/// Each with a ReLU, and dropout after the last.
pub fn convolutions(configs: &[ConvConfig]) -> Vec<Layer> {
    let mut layers: Vec<Layer> = configs.iter().map(|config| Layer::Conv(config.with(Activation::Relu))).collect();
    layers.extend((!configs.is_empty()).then_some(AFTER_CONVOLUTIONS));
    layers
}

/// One layer for each of `units`. Then come the steps that are predicted, and dropout.
pub fn recurrent(cell: Cell, units: &[usize], directions: usize) -> Vec<Layer> {
    let mut layers: Vec<Layer> =
        units.iter().map(|&units| Layer::Recurrent(Scan { cell, units, directions })).collect();
    layers.push(Layer::OutputSteps);
    layers.extend((!units.is_empty()).then_some(AFTER_RECURRENT));
    layers
}

/// The hidden dense layers, dropout, and the linear layer that gives one value for each target.
pub fn head(config: &HeadConfig, outputs: usize) -> Vec<Layer> {
    let hidden = config.dense.iter().map(|&units| Layer::Dense(Affine::dense(units, config.activation)));
    let mut layers: Vec<Layer> = hidden.collect();
    layers.extend((!config.dense.is_empty()).then_some(AFTER_DENSE));
    layers.push(Layer::Dense(Affine::dense(outputs, Activation::Identity)));
    layers
}

pub struct Sequential {
    layers: Vec<BuiltLayer>,
}

struct BuiltLayer {
    layer: Layer,
    /// `None` for a layer without weights.
    module: Option<Box<dyn AnyModule>>,
}

impl Sequential {
    pub fn new(inputs: usize, layers: &[Layer], builder: &mut Builder) -> Self {
        let (mut width, mut built) = (inputs, Vec::new());
        for &layer in layers {
            let module: Option<Box<dyn AnyModule>> = match layer {
                Layer::Conv(spec) => Some(Box::new(builder.conv(width, spec))),
                Layer::Dense(spec) => Some(Box::new(builder.dense(width, spec))),
                Layer::Recurrent(spec) => Some(Box::new(builder.recurrent(width, spec))),
                Layer::Dropout { .. } | Layer::OutputSteps => None,
            };
            width = layer.outputs().unwrap_or(width);
            built.push(BuiltLayer { layer, module });
        }
        Self { layers: built }
    }

    /// The same layers, with another module in place of each.
    fn map(&self, mut change: impl FnMut(&dyn AnyModule) -> Box<dyn AnyModule>) -> Box<dyn AnyModule> {
        let changed =
            |own: &BuiltLayer| BuiltLayer { layer: own.layer, module: own.module.as_deref().map(&mut change) };
        Box::new(Self { layers: self.layers.iter().map(changed).collect() })
    }
}

impl Forward for Sequential {
    fn forward(&self, mut x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        for BuiltLayer { layer, module } in &self.layers {
            x = match (module, layer) {
                (Some(module), _) => module.forward(x, pass),
                (None, Layer::Dropout { mask }) => pass.dropout(x, *mask),
                (None, _) => pass.output_steps(x),
            };
        }
        x
    }
}

impl AnyModule for Sequential {
    /// Layers are numbered by kind, as in `conv0.weight` and `rnn1.bias_hh`. Stored models go by these names.
    fn parameters(&self) -> Vec<Parameter> {
        let (mut parameters, mut kinds) = (Vec::new(), Vec::new());
        for BuiltLayer { layer, module } in &self.layers {
            let Some(module) = module else { continue };
            let kind = match layer {
                Layer::Conv(_) => "conv",
                Layer::Recurrent(_) => "rnn",
                _ => "dense",
            };
            let number = kinds.iter().filter(|earlier| **earlier == kind).count();
            for Parameter { name, shape } in module.parameters() {
                parameters.push(Parameter { name: format!("{kind}{number}.{name}"), shape });
            }
            kinds.push(kind);
        }
        parameters
    }

    fn with_weights(&self, weights: &Tensor<1>, offset: &mut usize) -> Box<dyn AnyModule> {
        self.map(|module| module.with_weights(weights, offset))
    }

    fn tracked(&self) -> Box<dyn AnyModule> {
        self.map(|module| module.tracked())
    }

    fn check_stateless(&self) -> Result<()> {
        Ok(())
    }

    fn sequential_layers(&self) -> Option<Vec<Layer>> {
        Some(self.layers.iter().map(|own| own.layer).collect())
    }

    fn flattened(&self, mut gradients: Option<&mut Gradients>) -> Vec<Tensor<1>> {
        let modules = self.layers.iter().filter_map(|own| own.module.as_deref());
        modules.flat_map(|module| module.flattened(gradients.as_deref_mut())).collect()
    }
}
