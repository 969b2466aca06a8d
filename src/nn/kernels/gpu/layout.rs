//! Where each layer of a sequential network finds its inputs, weights and partial sums, for one batch size.

use std::ops::Range;

use super::launch::Strides;
use super::limits::{Limits, MOST_THREADS, MOST_WORKGROUPS};
use super::norm::Norm;
use super::pointwise::{Dropout, Source};
use super::product::{Product, QUAD};
use super::residual::Junction;
use super::scan::ScanShape;
use super::stage::Stage;
use super::step_settings::SETTING_VALUES;
use super::update::{ClassOutputs, Weights};
use crate::nn::kernels::layer::{Activation, Affine, Block, Layer, Scan, SequentialSpec};

/// Unless told how many, a launch takes as many fits or passes as need this much memory, which most cards have spare.
const USUAL_MEMORY_BYTES: usize = 2 << 30;
const MOST_FITS: usize = 1024;
/// A fit's state holds this many values for each parameter.
const STATE_PARTS: usize = 4;
/// A step's input holds this many values for each output: target and prior, each with its weight.
pub const LABEL_PARTS: usize = 4;

/// The shape of a window's values.
#[derive(Clone, Copy, PartialEq)]
pub struct Sequence {
    pub steps: usize,
    pub channels: usize,
}

#[derive(PartialEq)]
pub struct Layout {
    pub batch: usize,
    pub input: Sequence,
    pub output: Sequence,
    pub stages: Vec<Stage>,
    /// Of each stage that has any.
    pub weights: Vec<Weights>,
    pub parameters: usize,
    /// The values that one fit predicts in a step.
    pub labels: usize,
    pub classes: ClassOutputs,
    pub strides: Strides,
}

impl Layout {
    /// The first layer reads its input where it arrives: in the step's input, after the settings and the labels.
    pub fn for_training(network: &SequentialSpec, batch: usize) -> Self {
        let mut layout = Self::new(network, batch);
        let input = layout.stages[0].source_mut();
        input.offset = SETTING_VALUES + LABEL_PARTS * layout.labels;
        input.fit_stride += input.offset;
        layout.strides.step_input = input.fit_stride;
        layout
    }

    /// A step's input is the features alone, there is no dropout, and passes that share their weights stand in for
    /// fits.
    pub fn for_scoring(network: &SequentialSpec, batch: usize) -> Self {
        let mut layout = Self::new(network, batch);
        for stage in &mut layout.stages {
            stage.source_mut().dropout = None;
        }
        layout.strides = Strides { state: 0, partials: 0, ..layout.strides };
        layout
    }

    fn new(network: &SequentialSpec, batch: usize) -> Self {
        let input = Sequence { steps: network.steps, channels: network.inputs };
        let mut planner = Planner {
            network,
            batch,
            sequence: input,
            activation: Activation::Identity,
            dropout: None,
            output_steps: network.steps,
            depth: 0,
            operations: 0,
            stages: Vec::new(),
            weights: Vec::new(),
            parameters: 0,
            partials: 0,
        };
        planner.add_blocks(&network.layers);
        let Planner { sequence: output, stages, weights, parameters, partials, .. } = planner;
        let step_input = input.steps * batch * input.channels;
        let strides = Strides { step_input, state: STATE_PARTS * parameters, partials };
        let labels = output.steps * batch * output.channels;
        let classes = ClassOutputs::new(output.channels, &network.classes);
        Self { batch, input, output, stages, weights, parameters, labels, classes, strides }
    }

    /// How many fits an adapter takes at once: `asked`, or a number that suits the usual memory. 0 if not even one.
    pub fn most_fits(&self, limits: &Limits, asked: Option<usize>) -> usize {
        let of_stages: usize = self.stages.iter().flat_map(Stage::buffer_values).sum();
        let values = of_stages + self.strides.state + self.strides.partials;
        let wanted = asked.unwrap_or(USUAL_MEMORY_BYTES / (values * size_of::<f32>())).clamp(1, MOST_FITS);
        (1..=wanted).rev().find(|&fits| self.suits(limits, fits)).unwrap_or(0)
    }

    /// Whether an adapter can train this many fits at once.
    pub fn suits(&self, limits: &Limits, fits: usize) -> bool {
        let of_stages = self.stages.iter().flat_map(Stage::buffer_values);
        let mut buffers = of_stages.chain([self.strides.state, self.strides.partials]);
        buffers.all(|values| limits.holds(fits * values))
            && self.stages.iter().all(|stage| stage.can_run(limits))
            && self.strides.step_input.div_ceil(MOST_THREADS) <= MOST_WORKGROUPS
            && self.parameters.div_ceil(MOST_THREADS) <= MOST_WORKGROUPS
    }
}

/// Follows a sequence through the layers, and makes their stages.
struct Planner<'a> {
    network: &'a SequentialSpec,
    batch: usize,
    /// What the next stage is given, the activation that made it, and the dropout that it is to apply.
    sequence: Sequence,
    activation: Activation,
    dropout: Option<Dropout>,
    /// The steps that are predicted. The next product outside a residual block leaves out the others.
    output_steps: usize,
    /// Of residual blocks.
    depth: usize,
    /// So far. They number the dropout masks.
    operations: u32,
    stages: Vec<Stage>,
    weights: Vec<Weights>,
    parameters: usize,
    partials: usize,
}

impl Planner<'_> {
    fn add_blocks(&mut self, blocks: &[Block]) {
        for block in blocks {
            match block {
                Block::Layer(layer) => self.add_layer(*layer),
                Block::Residual(inner) => {
                    self.add_junction(Stage::Fork);
                    self.depth += 1;
                    self.add_blocks(inner);
                    self.depth -= 1;
                    self.add_junction(Stage::Join);
                }
            }
        }
    }

    fn add_layer(&mut self, layer: Layer) {
        match layer {
            Layer::Conv(spec) | Layer::Dense(spec) => self.add_affine(spec),
            Layer::Recurrent(spec) => {
                self.add_affine(spec.projection());
                self.add_recurrence(spec);
                self.operations += 1;
            }
            Layer::Norm => self.add_norm(),
            Layer::Dropout { rate, .. } => {
                self.dropout = Some(Dropout { layer: self.operations + 1, rate_bits: rate.map(f32::to_bits) });
            }
            Layer::OutputSteps if self.network.last_only => self.output_steps = 1,
            Layer::OutputSteps => {}
        }
        self.operations += 1;
    }

    fn rows(&self) -> usize {
        self.sequence.steps * self.batch
    }

    /// The whole output of the last stage. The next stage takes its activation and its dropout with it.
    fn take_source(&mut self) -> Source {
        Source {
            offset: 0,
            row_stride: self.sequence.channels,
            group_stride: 0,
            fit_stride: self.rows() * self.sequence.channels,
            activation: std::mem::replace(&mut self.activation, Activation::Identity),
            dropout: self.dropout.take(),
        }
    }

    fn product(&mut self, spec: Affine) -> Product {
        Product {
            batch: self.batch,
            input_steps: self.sequence.steps,
            output_steps: if self.depth == 0 { self.output_steps } else { self.sequence.steps },
            inputs: self.sequence.channels,
            outputs: spec.outputs,
            taps: spec.taps,
            dilation: spec.dilation,
            padding: spec.padding().0,
            groups: 1,
            source: self.take_source(),
            activation: spec.activation,
            first_parameter: self.parameters,
            first_partial: self.partials,
        }
    }

    fn add_affine(&mut self, spec: Affine) {
        let product = self.product(spec);
        self.add_weights(product.parameters(), product.outputs, product.splits());
        self.stages.push(Stage::Affine(product));
        self.sequence = Sequence { steps: product.output_steps, channels: spec.outputs };
        self.activation = spec.activation;
    }

    /// Its product is that of the states that entered each step, which lie among the values that it saves.
    fn add_recurrence(&mut self, spec: Scan) {
        let dense = self.product(Affine::dense(spec.gate_width(), Activation::Identity));
        let row_stride = ScanShape::alone(spec).saved_width();
        let group_stride = self.rows() * row_stride;
        let (offset, fit_stride) = (row_stride - spec.units, spec.directions * group_stride);
        let source = Source { offset, row_stride, group_stride, fit_stride, ..dense.source };
        let product = Product { inputs: spec.units, groups: spec.directions, source, ..dense };
        self.add_weights(product.parameters(), spec.directions * product.outputs, product.splits());
        self.stages.push(Stage::Recurrence(spec, product));
        self.sequence.channels = spec.directions * spec.units;
    }

    fn add_norm(&mut self) {
        let norm = Norm {
            rows: self.rows(),
            channels: self.sequence.channels,
            source: self.take_source(),
            first_parameter: self.parameters,
            first_partial: self.partials,
        };
        // Weight decay spares a norm's scales as it does biases.
        self.add_weights(norm.parameters(), norm.parameters(), norm.splits());
        self.stages.push(Stage::Norm(norm));
    }

    fn add_junction(&mut self, stage: fn(Junction) -> Stage) {
        let junction = Junction { values: self.rows() * self.sequence.channels, source: self.take_source() };
        self.stages.push(stage(junction));
    }

    fn add_weights(&mut self, count: usize, biases: usize, splits: usize) {
        let is_frozen = self.network.frozen.iter().any(|range: &Range<usize>| range.contains(&self.parameters));
        let (first, first_partial) = (self.parameters, self.partials);
        self.weights.push(Weights { first, count, biases, first_partial, splits, is_frozen });
        self.parameters += count;
        self.partials += (count * splits).next_multiple_of(QUAD);
    }
}

#[cfg(test)]
mod tests {
    use super::super::product::Role;
    use super::*;
    use crate::nn::kernels::Cell;

    fn network(units: usize) -> SequentialSpec {
        let scan = Scan { cell: Cell::Lstm, units, directions: 2 };
        let dense = |outputs| Layer::Dense(Affine::dense(outputs, Activation::Identity));
        let layers = [Layer::Recurrent(scan), Layer::OutputSteps, dense(32), dense(1)].map(Block::Layer).into();
        SequentialSpec { steps: 200, inputs: 5, last_only: false, layers, frozen: Vec::new(), classes: Vec::new() }
    }

    #[test]
    fn gpu_weight_gradients_spread_over_many_workgroups_at_the_reference_batch() {
        for stage in Layout::for_training(&network(64), 64).stages {
            let (Stage::Affine(product) | Stage::Recurrence(_, product)) = stage else { panic!("no product") };
            assert!(product.workgroups(Role::WeightGradient) >= 64);
        }
    }

    #[test]
    fn gpu_with_larger_buffers_takes_a_wider_layer() {
        let adapter = |mebibytes: u64| Limits { buffer_bytes: mebibytes << 20, ..Limits::CARD };
        let wide = Layout::for_training(&network(256), 64);
        assert!(!wide.suits(&adapter(128), 1) && wide.suits(&adapter(2048), 8));
    }
}
