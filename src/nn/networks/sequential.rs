//! A network whose layers each feed the next, as PyTorch's `Sequential`.
//!
//! Its list of layers is the one statement of what it computes. `forward` runs that list, and a GPU's fused kernels
//! are laid out from the same list, so the two cannot differ.

use burn::tensor::{Gradients, Tensor};

use super::layers::{Builder, ConvConfig, HeadConfig};
use super::module::{AnyModule, Forward, Parameter, Pass};
use super::onnx;
use crate::base::diagnostic::Result;
use crate::formats::onnx::Value;
use crate::nn::kernels::{Activation, Affine, Block, Cell, Layer, Scan};

/// Each kind of block has its own dropout mask.
const AFTER_CONVOLUTIONS: Layer = Layer::Dropout { mask: 0, rate: None };
const AFTER_RECURRENT: Layer = Layer::Dropout { mask: 1, rate: None };
const AFTER_DENSE: Layer = Layer::Dropout { mask: 2, rate: None };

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
    /// Of its last layer's output.
    channels: usize,
    /// Whether it is a residual block, which adds its input to that output.
    adds_input: bool,
}

struct BuiltLayer {
    kind: &'static str,
    name: String,
    /// `None` for a residual block, and for a layer that has no fused kernel.
    fused: Option<Layer>,
    /// `None` for a layer without weights.
    module: Option<Box<dyn AnyModule>>,
}

impl Sequential {
    pub fn new(inputs: usize, layers: &[Layer], builder: &mut Builder) -> Self {
        let mut network = Self::empty(inputs);
        layers.iter().for_each(|&layer| network.add_fused(layer, None, builder));
        network
    }

    pub fn empty(inputs: usize) -> Self {
        Self { layers: Vec::new(), channels: inputs, adds_input: false }
    }

    /// An empty residual block.
    pub fn residual(channels: usize) -> Self {
        Self { adds_input: true, ..Self::empty(channels) }
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    pub fn add_fused(&mut self, layer: Layer, name: Option<&str>, builder: &mut Builder) {
        let (kind, module): (_, Option<Box<dyn AnyModule>>) = match layer {
            Layer::Conv(spec) => ("conv", Some(Box::new(builder.conv(self.channels, spec)))),
            Layer::Dense(spec) => ("dense", Some(Box::new(builder.dense(self.channels, spec)))),
            Layer::Recurrent(spec) => ("rnn", Some(Box::new(builder.recurrent(self.channels, spec)))),
            Layer::Norm => ("norm", Some(Box::new(builder.norm(self.channels)))),
            Layer::Dropout { .. } | Layer::OutputSteps => ("", None),
        };
        self.channels = layer.outputs().unwrap_or(self.channels);
        self.layers.push(BuiltLayer { kind, name: self.name_for(kind, name), fused: Some(layer), module });
    }

    /// Adds a residual block or a layer that has no fused kernel. It must keep the number of channels.
    pub fn add_module(&mut self, kind: &'static str, name: Option<&str>, module: impl AnyModule + 'static) {
        self.layers.push(BuiltLayer {
            kind,
            name: self.name_for(kind, name),
            fused: None,
            module: Some(Box::new(module)),
        });
    }

    /// Layers without a name are numbered by kind, as in `conv0` and `rnn1`. Stored models go by these names.
    fn name_for(&self, kind: &str, given: Option<&str>) -> String {
        let number = self.layers.iter().filter(|earlier| earlier.kind == kind).count();
        given.map_or_else(|| format!("{kind}{number}"), String::from)
    }

    /// The same layers, with another module in place of each.
    fn map(&self, mut change: impl FnMut(&dyn AnyModule) -> Box<dyn AnyModule>) -> Box<dyn AnyModule> {
        let changed = |own: &BuiltLayer| BuiltLayer {
            name: own.name.clone(),
            module: own.module.as_deref().map(&mut change),
            ..*own
        };
        Box::new(Self { layers: self.layers.iter().map(changed).collect(), ..*self })
    }
}

impl Forward for Sequential {
    fn forward(&self, mut x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        let input = self.adds_input.then(|| x.clone());
        for BuiltLayer { fused, module, .. } in &self.layers {
            x = match (module, *fused) {
                (Some(module), _) => module.forward(x, pass),
                (None, Some(Layer::Dropout { mask, rate })) => pass.dropout(x, mask, rate),
                (None, _) => pass.output_steps(x),
            };
        }
        match input {
            Some(input) => input + x,
            None => x,
        }
    }

    fn export<'g>(&self, input: Value<'g>, last_only: bool) -> Option<Value<'g>> {
        let mut x = input;
        for BuiltLayer { fused, module, .. } in &self.layers {
            x = match (module, *fused) {
                (Some(module), _) => module.export(x, last_only)?,
                (None, Some(Layer::Dropout { .. })) => x,
                (None, _) => onnx::output_steps(x, last_only),
            };
        }
        Some(if self.adds_input { input + x } else { x })
    }
}

impl AnyModule for Sequential {
    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        for layer in &self.layers {
            for Parameter { name, shape } in layer.module.iter().flat_map(|module| module.parameters()) {
                parameters.push(Parameter { name: format!("{}.{name}", layer.name), shape });
            }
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

    fn sequential_layers(&self) -> Option<Vec<Block>> {
        let mut blocks = Vec::new();
        for layer in &self.layers {
            match layer.fused {
                Some(fused) => blocks.push(Block::Layer(fused)),
                None => blocks.extend(layer.module.as_ref()?.sequential_layers()?),
            }
        }
        Some(if self.adds_input { vec![Block::Residual(blocks)] } else { blocks })
    }

    fn flattened(&self, mut gradients: Option<&mut Gradients>) -> Vec<Tensor<1>> {
        let modules = self.layers.iter().filter_map(|own| own.module.as_deref());
        modules.flat_map(|module| module.flattened(gradients.as_deref_mut())).collect()
    }
}
