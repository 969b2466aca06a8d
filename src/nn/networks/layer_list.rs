//! A network that the user writes as a list of layers: the kind `layers`.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::design::Design;
use super::keys::{Output, Windows};
use super::layer_config::{LayerConfig, LayerKind};
use super::layer_tables;
use super::layers::{Builder, ConvConfig};
use super::sequential::Sequential;
use crate::base::diagnostic::{Context, Result, bail, ensure};
use crate::base::options::{Keys, within};
use crate::nn::kernels::{Activation, Affine, Cell, Layer, Scan};

const MOST_LAYERS: usize = 64;
/// Attention holds a weight for each head and each pair of a window's depths.
const MOST_ATTENTION_WEIGHTS: usize = 1 << 22;
const OUTPUT: &str = "output";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LayerListConfig {
    pub layers: Vec<LayerConfig>,
}

impl Design for LayerListConfig {
    type Module = Sequential;

    const WINDOWS: Windows = Windows { window: 64, dropout: 0.1, output: Output::All };

    fn from_keys(_kind: &str, keys: &mut Keys) -> Result<Self> {
        Ok(Self { layers: layer_tables::take(keys)? })
    }

    fn check(&self, window: usize) -> Result<()> {
        let mut checker = ShapeChecker { window, count: 0, names: BTreeSet::new() };
        checker.channels_after(&self.layers, None).context("model.layers").map(drop)
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Sequential {
        let (mut network, mut masks) = (Sequential::empty(inputs), 0..);
        let after_mixing = self.layers.iter().rposition(|layer| layer.kind.mixes_depths()).map_or(0, |last| last + 1);
        let (body, head) = self.layers.split_at(after_mixing);
        add_layers(&mut network, body, false, &mut masks, builder);
        network.add_fused(Layer::OutputSteps, None, builder);
        add_layers(&mut network, head, false, &mut masks, builder);
        network.add_fused(Layer::Dense(Affine::dense(outputs, Activation::Identity)), Some(OUTPUT), builder);
        network
    }
}

/// Each dropout layer takes its own number from `masks`.
fn add_layers(
    network: &mut Sequential,
    layers: &[LayerConfig],
    are_in_a_block: bool,
    masks: &mut std::ops::RangeFrom<u64>,
    builder: &mut Builder,
) {
    let recurrent = |cell, units, bidirectional| {
        Layer::Recurrent(Scan { cell, units, directions: if bidirectional { 2 } else { 1 } })
    };
    for LayerConfig { name, kind } in layers {
        let (name, channels) = (name.as_deref(), network.channels());
        let fused = match *kind {
            LayerKind::Conv { filters, kernel, dilation, activation } => {
                Layer::Conv(ConvConfig { filters, kernel, dilation }.with(activation))
            }
            LayerKind::Gru { units, bidirectional } => recurrent(Cell::Gru, units, bidirectional),
            LayerKind::Lstm { units, bidirectional } => recurrent(Cell::Lstm, units, bidirectional),
            LayerKind::Dense { units, activation } => Layer::Dense(Affine::dense(units, activation)),
            LayerKind::Dropout { rate } => {
                Layer::Dropout { mask: masks.next().unwrap_or_default(), rate: rate.map(|rate| rate as f32) }
            }
            LayerKind::Norm {} => Layer::Norm,
            LayerKind::Attention { heads, skip } => {
                let attention = builder.attention(channels, heads, skip.unwrap_or(!are_in_a_block));
                network.add_module("attention", name, attention);
                continue;
            }
            LayerKind::Residual { ref layers } => {
                let mut block = Sequential::residual(channels);
                add_layers(&mut block, layers, true, masks, builder);
                network.add_module("residual", name, block);
                continue;
            }
        };
        network.add_fused(fused, name, builder);
    }
}

/// Follows the number of channels from layer to layer. That of the inputs is `None`, since it depends on the wells.
struct ShapeChecker {
    window: usize,
    count: usize,
    names: BTreeSet<String>,
}

impl ShapeChecker {
    fn channels_after(&mut self, layers: &[LayerConfig], mut channels: Option<usize>) -> Result<Option<usize>> {
        for (index, layer) in layers.iter().enumerate() {
            let is_dropout = |layer: &LayerConfig| matches!(layer.kind, LayerKind::Dropout { .. });
            let mut check = || {
                ensure!(
                    !(is_dropout(layer) && layers[..index].last().is_some_and(is_dropout)),
                    "it follows another; make them one"
                );
                self.check_name(layer)?;
                self.channels_of(&layer.kind, channels)
            };
            channels = check().with_context(|| format!("layer {} ({})", index + 1, layer.kind.word()))?;
        }
        Ok(channels)
    }

    fn check_name(&mut self, layer: &LayerConfig) -> Result<()> {
        let Some(name) = &layer.name else { return Ok(()) };
        let is_a_word = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
        ensure!(is_a_word, "its name `{name}` may have only letters, digits, `_` and `-`");
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_automatic = stem != name && ["conv", "rnn", "dense", "attention", "norm", "residual"].contains(&stem);
        ensure!(
            !is_automatic && name != OUTPUT,
            "names such as `{name}` are given to the layers that have none; choose another"
        );
        ensure!(self.names.insert(name.clone()), "an earlier layer is called `{name}` too");
        Ok(())
    }

    fn channels_of(&mut self, kind: &LayerKind, channels: Option<usize>) -> Result<Option<usize>> {
        const NEEDS_KNOWN_CHANNELS: &str =
            "the number of its input channels depends on the wells; put a conv or a dense layer before it";
        self.count += 1;
        ensure!(self.count <= MOST_LAYERS, "a network may have at most {MOST_LAYERS} layers");
        let size = |key: &str, value: usize, most: usize| within(key, [value], 1..=most).map(|()| value);
        Ok(match *kind {
            LayerKind::Conv { filters, kernel, dilation, .. } => {
                size("kernel", kernel, 255)?;
                size("dilation", dilation, 256)?;
                Some(size("filters", filters, 1024)?)
            }
            LayerKind::Gru { units, bidirectional } | LayerKind::Lstm { units, bidirectional } => {
                Some(size("units", units, 1024)? * if bidirectional { 2 } else { 1 })
            }
            LayerKind::Dense { units, .. } => Some(size("units", units, 4096)?),
            LayerKind::Dropout { rate } => {
                within("rate", rate, 0.0..=0.9)?;
                channels
            }
            LayerKind::Norm {} => channels,
            LayerKind::Attention { heads, .. } => {
                if size("heads", heads, 64)? > 1 {
                    let channels = channels.context(NEEDS_KNOWN_CHANNELS)?;
                    ensure!(
                        channels % heads == 0,
                        "its {channels} input channels cannot be shared equally among {heads} heads"
                    );
                }
                let (window, longest) = (self.window, (MOST_ATTENTION_WEIGHTS / heads).isqrt());
                ensure!(
                    window <= longest,
                    "model.window is {window}, but {heads} head(s) can attend to at most {longest} depths"
                );
                channels
            }
            LayerKind::Residual { ref layers } => {
                ensure!(!layers.is_empty(), "it has no layers");
                match (channels, self.channels_after(layers, channels)?) {
                    (Some(given), Some(made)) if given != made => {
                        bail!("it is given {given} channels, but its layers make {made}, and the two must be added")
                    }
                    (None, Some(_)) => bail!(NEEDS_KNOWN_CHANNELS),
                    _ => channels,
                }
            }
        })
    }
}
