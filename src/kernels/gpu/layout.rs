//! Where each layer of a sequential network finds its inputs, weights and partial sums, for one batch size.

use super::limits::{Limits, MOST_THREADS, MOST_WORKGROUPS, saved_width};
use super::product::{Dropout, Product, Role, Source, Strides};
use super::step_settings::SETTING_VALUES;
use super::update;
use crate::kernels::layer::{Activation, Affine, Layer, Scan, SequentialSpec};

/// Unless told how many, a launch takes as many fits or passes as need this much memory, which most cards have spare.
const USUAL_MEMORY_BYTES: usize = 2 << 30;
const MOST_FITS: usize = 1024;
/// A fit's state holds this many values for each parameter.
const STATE_PARTS: usize = 4;
/// A step's input holds this many values for each output: target and prior, each with its weight.
pub const LABEL_PARTS: usize = 4;

/// What a layer comes to on the device. A recurrent layer is a projection of its inputs, and then a scan.
enum Operation {
    Affine(Affine),
    Scan(Scan),
    /// With its own rate, if it has one.
    Dropout(Option<f32>),
    OutputSteps,
}

fn operations(layer: &Layer) -> Vec<Operation> {
    match *layer {
        Layer::Conv(spec) | Layer::Dense(spec) => vec![Operation::Affine(spec)],
        Layer::Recurrent(spec) => vec![Operation::Affine(spec.projection()), Operation::Scan(spec)],
        Layer::Dropout { rate, .. } => vec![Operation::Dropout(rate)],
        Layer::OutputSteps => vec![Operation::OutputSteps],
    }
}

/// An affine layer, or a recurrence with the product that gives its weight's gradient.
#[derive(PartialEq)]
pub struct Stage {
    pub product: Product,
    pub scan: Option<Scan>,
    is_frozen: bool,
}

#[derive(PartialEq)]
pub struct Layout {
    pub batch: usize,
    pub stages: Vec<Stage>,
    pub parameters: usize,
    /// The values that one fit predicts in a step.
    pub labels: usize,
    pub strides: Strides,
}

impl Layout {
    /// The first layer reads its input where it arrives: in the step's input, after the settings and the labels.
    pub fn for_training(network: &SequentialSpec, batch: usize) -> Self {
        let mut layout = Self::new(network, batch);
        let input = &mut layout.stages[0].product.source;
        input.offset = SETTING_VALUES + LABEL_PARTS * layout.labels;
        input.fit_stride += input.offset;
        layout.strides.step_input = input.fit_stride;
        layout
    }

    /// A step's input is the features alone, there is no dropout, and passes that share their weights stand in for
    /// fits.
    pub fn for_scoring(network: &SequentialSpec, batch: usize) -> Self {
        let mut layout = Self::new(network, batch);
        layout.stages.iter_mut().for_each(|stage| stage.product.dropout = None);
        layout.strides = Strides { state: 0, partials: 0, ..layout.strides };
        layout
    }

    fn new(network: &SequentialSpec, batch: usize) -> Self {
        let mut stages: Vec<Stage> = Vec::new();
        let (mut steps, mut channels, mut activation) = (network.steps, network.inputs, Activation::Identity);
        let (mut parameters, mut partials) = (0, 0);
        let (mut dropout, mut output_steps) = (None, network.steps);
        for (number, operation) in network.layers.iter().flat_map(operations).enumerate() {
            let rows = steps * batch;
            let (spec, scan) = match operation {
                Operation::Affine(spec) => (spec, None),
                Operation::Scan(scan) => (Affine::dense(scan.gate_width(), Activation::Identity), Some(scan)),
                Operation::Dropout(rate) => {
                    dropout = Some(rate.map(f32::to_bits));
                    continue;
                }
                Operation::OutputSteps => {
                    output_steps = if network.last_only { 1 } else { steps };
                    continue;
                }
            };
            let whole_input = Source { offset: 0, row_stride: channels, group_stride: 0, fit_stride: rows * channels };
            let product = Product {
                batch,
                input_steps: steps,
                output_steps,
                inputs: scan.map_or(channels, |scan| scan.units),
                outputs: spec.outputs,
                taps: spec.taps,
                dilation: spec.dilation,
                padding: spec.padding().0,
                groups: scan.map_or(1, |scan| scan.directions),
                source: scan.map_or(whole_input, |scan| previous_states(scan, rows)),
                source_activation: activation,
                activation: spec.activation,
                dropout: dropout.take().map(|rate_bits| Dropout { layer: number as u32, rate_bits }),
                first_parameter: parameters,
                first_partial: partials,
            };
            let is_frozen = network.frozen.iter().any(|range| range.contains(&parameters));
            parameters += product.parameters();
            partials += product.parameters() * product.splits(Role::WeightGradient);
            channels = scan.map_or(spec.outputs, |scan| scan.directions * scan.units);
            (steps, activation) = (output_steps, spec.activation);
            stages.push(Stage { product, scan, is_frozen });
        }
        let step_input = network.steps * batch * network.inputs;
        let strides = Strides { step_input, state: STATE_PARTS * parameters, partials };
        Self { batch, stages, parameters, labels: steps * batch * channels, strides }
    }

    pub fn first(&self) -> &Product {
        &self.stages[0].product
    }

    pub fn last(&self) -> &Product {
        &self.stages[self.stages.len() - 1].product
    }

    /// How many fits an adapter takes at once: `asked`, or a number that suits the usual memory. 0 if not even one.
    pub fn most_fits(&self, limits: &Limits, asked: Option<usize>) -> usize {
        let values_of = |Stage { product, .. }: &Stage| {
            product.source.fit_stride + product.groups * product.output_rows() * product.outputs
        };
        let values = self.stages.iter().map(values_of).sum::<usize>() + self.strides.state + self.strides.partials;
        let wanted = asked.unwrap_or(USUAL_MEMORY_BYTES / (values * size_of::<f32>())).clamp(1, MOST_FITS);
        (1..=wanted).rev().find(|&fits| self.suits(limits, fits)).unwrap_or(0)
    }

    /// Whether an adapter can train this many fits at once.
    pub fn suits(&self, limits: &Limits, fits: usize) -> bool {
        let can_run = |product: &Product, role: Role| {
            let workgroups = product.workgroups(role);
            limits.allows_rounds(product.loop_rounds(role)) && workgroups.iter().all(|&count| count <= MOST_WORKGROUPS)
        };
        let suits_stage = |Stage { product, scan, .. }: &Stage| {
            let largest = product.source.fit_stride.max(product.groups * product.output_rows() * product.outputs);
            limits.holds(fits * largest)
                && [Role::Forward, Role::InputGradient, Role::WeightGradient].iter().all(|&role| can_run(product, role))
                && scan.is_none_or(|scan| limits.can_scan(product.input_steps, self.batch, scan))
        };
        self.stages.iter().all(suits_stage)
            && limits.holds(fits * self.strides.state.max(self.strides.partials))
            && self.strides.step_input.div_ceil(MOST_THREADS) <= MOST_WORKGROUPS
            && self.parameters.div_ceil(MOST_THREADS) <= MOST_WORKGROUPS
    }

    /// The rows that `update::TABLE_WIDTH` describes.
    pub fn table(&self) -> Vec<u32> {
        let row = |Stage { product, is_frozen, .. }: &Stage| -> [usize; update::TABLE_WIDTH] {
            let splits = if *is_frozen { 0 } else { product.splits(Role::WeightGradient) };
            let biases = product.groups * product.outputs;
            [product.first_parameter, product.parameters(), product.first_partial, splits, biases]
        };
        self.stages.iter().flat_map(row).map(|value| value as u32).collect()
    }
}

/// The states that entered each step, among the values that a recurrence saves.
fn previous_states(scan: Scan, rows: usize) -> Source {
    let row_stride = saved_width(scan);
    let group_stride = rows * row_stride;
    Source { offset: row_stride - scan.units, row_stride, group_stride, fit_stride: scan.directions * group_stride }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::Cell;

    fn network(units: usize) -> SequentialSpec {
        let scan = Scan { cell: Cell::Lstm, units, directions: 2 };
        let dense = |outputs| Layer::Dense(Affine::dense(outputs, Activation::Identity));
        let layers = vec![Layer::Recurrent(scan), Layer::OutputSteps, dense(32), dense(1)];
        SequentialSpec { steps: 200, inputs: 5, last_only: false, layers, frozen: Vec::new() }
    }

    #[test]
    fn gpu_weight_gradients_spread_over_many_workgroups_at_the_reference_batch() {
        for stage in Layout::for_training(&network(64), 64).stages {
            assert!(stage.product.workgroups(Role::WeightGradient).iter().product::<usize>() >= 64);
        }
    }

    #[test]
    fn gpu_with_larger_buffers_takes_a_wider_layer() {
        let adapter = |mebibytes: u64| Limits { is_software: false, buffer_bytes: mebibytes << 20 };
        let wide = Layout::for_training(&network(256), 64);
        assert!(!wide.suits(&adapter(128), 1) && wide.suits(&adapter(2048), 8));
    }
}
