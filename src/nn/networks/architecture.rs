//! A design with the sizes of its input and output, and the form in which `model.json` stores it.

use std::ops::Range;

use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::designs::AnyDesign;
use super::keys::{Filters, Head, Output, Reaches, Recurrent, Windows};
use crate::base::diagnostic::{Result, ensure};
use crate::base::options::Keys;
use crate::base::table::Table;

use super::layers::{Builder, ConvConfig};
use super::module::{AnyModule, Parameter};
use super::stored::Stack;
use crate::formats::onnx::Value;
use crate::nn::kernels::Compute;

const MAX_PARAMETERS: usize = 50_000_000;
/// Activation values per window; a few times this must fit in memory for every window of a shard.
const MAX_ACTIVATIONS: usize = 20_000_000;
const MAX_SIZE: u64 = 10_000;
/// A shard of this many depths fills the kernels' tiles, and stays in cache.
const SHARD_ROWS: usize = 1600;

/// What a network that learns quantiles gives for each target, in the order of its outputs.
pub const QUANTILES: [f32; 3] = [0.1, 0.5, 0.9];

/// The checked `[model]` section of a network.
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkSettings {
    design: AnyDesign,
    pub window: usize,
    pub last_only: bool,
    pub dropout: f64,
    /// Whether it gives `QUANTILES`.
    pub quantiles: bool,
}

impl NetworkSettings {
    /// Sets the keys that this kind uses, and that are absent, to its defaults.
    pub fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
        let (design, Windows { window, dropout, output }) = AnyDesign::from_keys(kind, keys)?;
        design.check(window)?;
        Ok(Self { design, window, dropout, last_only: output == Output::Last, quantiles: false })
    }

    /// In a list of layers, only a dropout layer without a rate of its own does.
    pub fn takes_dropout_rate(&self) -> bool {
        !matches!(&self.design, AnyDesign::Layers(list) if !list.layers.iter().any(|layer| layer.takes_dropout_rate()))
    }

    /// For a target that is no class. The middle one is the prediction.
    pub fn outputs_per_target(&self) -> usize {
        if self.quantiles { QUANTILES.len() } else { 1 }
    }

    /// Whether one window has labels at many depths.
    pub fn is_sequence(&self) -> bool {
        self.window > 1 && !self.last_only
    }

    pub fn shard_windows(&self) -> usize {
        shard_windows(self.window)
    }

    pub fn architecture(&self, inputs: usize, outputs: usize) -> Result<Architecture> {
        let architecture = Architecture {
            inputs,
            outputs,
            quantiles: self.quantiles,
            window: self.window,
            last_only: self.last_only,
            design: self.design.clone(),
        };
        architecture.check()?;
        Ok(architecture)
    }
}

/// Windows per shard on the CPU. It does not depend on the thread count, so neither does any result.
fn shard_windows(window: usize) -> usize {
    (SHARD_ROWS / window).max(8) / 8 * 8
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Architecture {
    pub inputs: usize,
    pub outputs: usize,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub quantiles: bool,
    pub window: usize,
    pub last_only: bool,
    #[serde(flatten, with = "super::stored")]
    design: AnyDesign,
}

impl Architecture {
    /// With random weights, which are drawn when first used.
    pub(super) fn module(&self, compute: &Compute, rng: Pcg64Mcg) -> Box<dyn AnyModule> {
        self.design.init(self.inputs, self.outputs, &mut Builder::new(compute, rng))
    }

    /// For its structure alone.
    fn bare_module(&self) -> Box<dyn AnyModule> {
        self.module(&Compute::portable(), Pcg64Mcg::new(0))
    }

    /// What a GPU's fused kernels run; `None` unless the network is a `Sequential` of fused layers.
    #[cfg(feature = "wgpu")]
    pub fn sequential_spec(&self) -> Option<crate::nn::kernels::SequentialSpec> {
        let layers = self.bare_module().sequential_layers()?;
        Some(crate::nn::kernels::SequentialSpec {
            steps: self.window,
            inputs: self.inputs,
            last_only: self.last_only,
            layers,
            frozen: Vec::new(),
            classes: Vec::new(),
        })
    }

    /// The network with these weights, applied to `x` in an ONNX graph. `None` if its module has no such form.
    pub fn export<'g>(&self, weights: &[f32], x: Value<'g>) -> Option<Value<'g>> {
        self.bare_module().with_weights(&Compute::portable().weights(weights), &mut 0).export(x, self.last_only)
    }

    /// The parts of the flat weights that weight decay shrinks.
    pub fn decayed_weights(&self) -> Vec<Range<usize>> {
        self.weights_where(|parameter| !parameter.is_bias())
    }

    /// The parts of the flat weights that belong to the chosen parameters.
    pub(super) fn weights_where(&self, is_chosen: impl Fn(&Parameter) -> bool) -> Vec<Range<usize>> {
        let (mut start, mut ranges) = (0, Vec::new());
        for parameter in self.parameters() {
            ranges.extend(is_chosen(&parameter).then_some(start..start + parameter.len()));
            start += parameter.len();
        }
        ranges
    }

    /// Without dropout, which a stored network does not record.
    pub fn settings(&self) -> NetworkSettings {
        let Self { window, last_only, quantiles, .. } = *self;
        NetworkSettings { design: self.design.clone(), window, last_only, quantiles, dropout: 0.0 }
    }

    pub fn parameters(&self) -> Vec<Parameter> {
        self.bare_module().parameters()
    }

    /// A row for each layer that has parameters.
    pub fn layer_table(&self) -> Table {
        let mut table = Table::new(["layer", "shapes of its parameters", "parameters"]);
        for layer in self.parameters().chunk_by(|a, b| a.layer() == b.layer()) {
            let shape =
                |own: &Parameter| format!("{} {:?}", own.name.rsplit('.').next().unwrap_or_default(), own.shape);
            let count: usize = layer.iter().map(Parameter::len).sum();
            table.push([
                layer[0].layer().into(),
                Vec::from_iter(layer.iter().map(shape)).join(", "),
                count.to_string(),
            ]);
        }
        table.push(["all".into(), String::new(), self.parameter_count().to_string()]);
        table
    }

    pub fn parameter_count(&self) -> usize {
        self.parameters().iter().map(Parameter::len).sum()
    }

    pub fn shard_windows(&self) -> usize {
        shard_windows(self.window)
    }

    /// Refuses sizes that cannot be meant, before anything is allocated for them.
    pub fn check(&self) -> Result<()> {
        let mut sizes = Vec::new();
        collect_numbers(&serde_json::to_value(self)?, &mut sizes);
        let are_sane = sizes.len() < 400 && sizes.iter().all(|size| (1..=MAX_SIZE).contains(size));
        ensure!(are_sane, "a network size is not from 1 to {MAX_SIZE}");
        self.design.check(self.window)?;
        let parameters = self.parameters();
        let count: usize = parameters.iter().map(Parameter::len).sum();
        ensure!(count <= MAX_PARAMETERS, "the network has {count} parameters, over the limit of {MAX_PARAMETERS}");
        // Each bias stands for one activation at every step.
        let per_step: usize = parameters.iter().filter(|p| p.is_bias()).map(Parameter::len).sum();
        let reach = widest_reach(&serde_json::to_value(self)?);
        ensure!(
            (self.window + reach) * (per_step + self.inputs) <= MAX_ACTIVATIONS,
            "the window is too long for layers this wide"
        );
        self.bare_module().check_stateless()
    }

    /// Sets the keys that give this architecture.
    pub fn describe(&self, keys: &mut Keys) -> Result<()> {
        let output = if self.last_only { Output::Last } else { Output::All };
        keys.set(&Windows { window: self.window, output, ..Windows::default() })?;
        // It is not stored, so it is the kind's own.
        keys.table.remove("dropout");
        let Some(Stack { convolutions, recurrent, dense, activation, .. }) = Stack::of(&self.design) else {
            return Ok(());
        };
        let each = |size: fn(&ConvConfig) -> usize| convolutions.iter().map(size).collect();
        keys.set(&Filters { filters: each(|own| own.filters) })?;
        keys.set(&Reaches { kernels: each(|own| own.kernel), dilations: each(|own| own.dilation) })?;
        keys.set(&Recurrent { recurrent })?;
        keys.set(&Head { dense, activation })
    }
}

fn collect_numbers(value: &serde_json::Value, numbers: &mut Vec<u64>) {
    match value {
        serde_json::Value::Array(items) => items.iter().for_each(|item| collect_numbers(item, numbers)),
        serde_json::Value::Object(fields) => fields.values().for_each(|field| collect_numbers(field, numbers)),
        other => numbers.extend(other.as_u64()),
    }
}

/// The most steps that any convolution of a stored design spans, since it is padded by as many.
fn widest_reach(value: &serde_json::Value) -> usize {
    match value {
        serde_json::Value::Array(items) => items.iter().map(widest_reach).max().unwrap_or(0),
        serde_json::Value::Object(fields) => match ConvConfig::deserialize(value) {
            Ok(convolution) => convolution.kernel * convolution.dilation,
            Err(_) => fields.values().map(widest_reach).max().unwrap_or(0),
        },
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nn::kernels::values;
    use crate::nn::networks::KINDS;

    fn default_of(kind: &str, outputs: usize) -> Architecture {
        NetworkSettings::from_keys(kind, &mut Keys::default()).unwrap().architecture(5, outputs).unwrap()
    }

    #[test]
    fn the_default_cnn_gru_is_the_published_one() {
        let architecture = default_of("cnn-gru", 1);
        assert_eq!(architecture.parameter_count(), 147_361);
        let names: Vec<String> = architecture.parameters().into_iter().map(|parameter| parameter.name).collect();
        assert_eq!([&names[0], &names[6], &names[19]], ["conv0.weight", "rnn0.weight_ih", "dense2.bias"]);
    }

    #[test]
    fn no_design_draws_from_burns_global_generator() {
        for compute in [Compute::cpu().unwrap(), Compute::cpu().unwrap().reference()] {
            let gradient = |kind: &str, global_seed: u64| {
                compute.device.seed(global_seed);
                let network = default_of(kind, 1).init(&compute, Pcg64Mcg::new(7));
                let x = network.input((0..8 * 5).map(|i| (i as f32).sin()).collect(), 8);
                values(network.gradient(x, 0.5, 3, |output| output))
            };
            KINDS.iter().for_each(|kind| assert!(gradient(kind, 1) == gradient(kind, 2), "{kind}"));
        }
    }

    #[test]
    fn every_design_is_stored_whole_takes_any_length_and_can_drop_an_output() {
        let compute = Compute::cpu().unwrap();
        for kind in KINDS {
            let both = default_of(kind, 2);
            assert_eq!(serde_json::from_str::<Architecture>(&serde_json::to_string(&both).unwrap()).unwrap(), both);
            let weights = values(both.init(&compute, Pcg64Mcg::new(7)).weights());
            let (second, kept) = both.with_targets(&weights, &[Some(1)], false);
            for steps in [1, 2, 7, 20] {
                let x: Vec<f32> = (0..steps * 3 * 5).map(|i| (i as f32).sin()).collect();
                let all = both.load(&compute, &weights).predict(x.clone(), steps);
                let one = second.load(&compute, &kept).predict(x, steps);
                assert_eq!(one.len(), steps * 3, "{kind}");
                assert!(all.chunks(2).zip(one).all(|(all, one)| (all[1] - one).abs() < 1e-6), "{kind}");
            }
        }
    }
}
