//! The one network shape behind `cnn-gru`, `bilstm`, `lstm`, `dnn` and `cnn`: convolutions, then recurrent layers,
//! then dense ones, then a linear output at every depth. Any of the three blocks may be empty.

use anyhow::{Result, ensure};
use burn::tensor::Tensor;
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use crate::config::{self, Kind, Output};
use crate::kernels::{Activation, Affine, Cell, Compute, Scan};

const MAX_PARAMETERS: usize = 50_000_000;
/// Activation values per window; a few times this must fit in memory for every window of a shard.
const MAX_ACTIVATIONS: usize = 20_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Convolution {
    pub filters: usize,
    pub kernel: usize,
    pub dilation: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Architecture {
    pub inputs: usize,
    pub outputs: usize,
    pub window: usize,
    pub last_only: bool,
    pub convolutions: Vec<Convolution>,
    pub cell: Cell,
    pub directions: usize,
    pub recurrent: Vec<usize>,
    pub dense: Vec<usize>,
    /// Of the dense layers; convolutions use ReLU.
    pub activation: Activation,
}

/// One named tensor of a network.
pub struct Parameter {
    pub name: String,
    pub shape: Vec<usize>,
    /// Initial values are uniform within this bound, as in PyTorch.
    bound: f32,
}

impl Parameter {
    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }
}

impl Architecture {
    pub fn new(model: &config::Model, inputs: usize, outputs: usize) -> Result<Self> {
        let list = |list: &Option<Vec<usize>>, used: bool| list.clone().filter(|_| used).unwrap_or_default();
        let convolves = matches!(model.kind, Kind::CnnGru | Kind::Cnn);
        let [filters, kernels, dilations] =
            [&model.filters, &model.kernels, &model.dilations].map(|l| list(l, convolves));
        let layers = filters.into_iter().zip(kernels).zip(dilations);
        let architecture = Self {
            inputs,
            outputs,
            window: model.window.unwrap_or(1),
            last_only: model.output == Some(Output::Last),
            convolutions: layers
                .map(|((filters, kernel), dilation)| Convolution { filters, kernel, dilation })
                .collect(),
            cell: if model.kind == Kind::CnnGru { Cell::Gru } else { Cell::Lstm },
            directions: if model.kind == Kind::Lstm { 1 } else { 2 },
            recurrent: list(&model.recurrent, matches!(model.kind, Kind::CnnGru | Kind::Bilstm | Kind::Lstm)),
            dense: list(&model.dense, true),
            activation: model.activation.unwrap_or(Activation::Tanh),
        };
        architecture.check()?;
        Ok(architecture)
    }

    /// Refuses sizes that cannot be meant, before anything is allocated for them.
    pub fn check(&self) -> Result<()> {
        let convolutions = self.convolutions.iter().flat_map(|c| [c.filters, c.kernel, c.dilation]);
        let sizes = convolutions.chain(self.recurrent.iter().chain(&self.dense).copied());
        let sizes: Vec<usize> = sizes.chain([self.inputs, self.outputs, self.window]).collect();
        ensure!(
            sizes.len() < 100 && sizes.iter().all(|size| (1..=10_000).contains(size)),
            "a network size is not from 1 to 10000"
        );
        ensure!((1..=2).contains(&self.directions), "a network has 1 or 2 directions");
        let count = self.parameter_count();
        ensure!(count <= MAX_PARAMETERS, "the network has {count} parameters, over the limit of {MAX_PARAMETERS}");
        let reach = self.convolutions.iter().map(|c| c.kernel * c.dilation).max().unwrap_or(0);
        let per_step: usize = self.parameters().iter().filter(|p| p.shape.len() == 1).map(Parameter::len).sum();
        ensure!(
            (self.window + reach) * (per_step + self.inputs) <= MAX_ACTIVATIONS,
            "the window is too long for layers this wide"
        );
        Ok(())
    }

    /// In the order in which `forward` takes them.
    pub fn parameters(&self) -> Vec<Parameter> {
        let (mut all, mut width) = (Vec::new(), self.inputs);
        let mut add = |layer: String, suffix: &str, shape: Vec<usize>, biases: usize, fan_in: usize| {
            let bound = (fan_in as f32).sqrt().recip();
            all.push(Parameter { name: format!("{layer}.weight{suffix}"), shape, bound });
            all.push(Parameter { name: format!("{layer}.bias{suffix}"), shape: vec![biases], bound });
        };
        for (i, c) in self.convolutions.iter().enumerate() {
            add(format!("conv{i}"), "", vec![c.kernel, width, c.filters], c.filters, c.kernel * width);
            width = c.filters;
        }
        for (i, &units) in self.recurrent.iter().enumerate() {
            let (gates, directions) = (self.cell.gates() * units, self.directions);
            add(format!("rnn{i}"), "_ih", vec![width, directions, gates], directions * gates, units);
            add(format!("rnn{i}"), "_hh", vec![directions, units, gates], directions * gates, units);
            width = directions * units;
        }
        for (i, &units) in self.dense.iter().chain([&self.outputs]).enumerate() {
            add(format!("dense{i}"), "", vec![width, units], units, width);
            width = units;
        }
        all
    }

    pub fn parameter_count(&self) -> usize {
        self.parameters().iter().map(Parameter::len).sum()
    }

    /// Drawn on the host, so that every device starts from the same weights.
    pub fn initial_weights(&self, rng: &mut impl Rng) -> Vec<f32> {
        let bounds = self.parameters().into_iter().flat_map(|p| std::iter::repeat_n(p.bound, p.len()));
        bounds.map(|bound| rng.random_range(-bound..bound)).collect()
    }

    /// Windows per shard on the CPU: enough rows to fill the kernels' tiles, few enough to stay in cache.
    ///
    /// It does not depend on the thread count, so neither does any result.
    pub fn shard_windows(&self) -> usize {
        (1600 / self.window).max(8) / 8 * 8
    }

    pub fn init(&self, compute: &Compute) -> Network {
        Network {
            architecture: self.clone(),
            compute: compute.clone(),
            sizes: self.parameters().iter().map(Parameter::len).collect(),
        }
    }
}

/// An architecture on a device. Its weights are one flat tensor held by the caller, so an optimiser step is a few
/// operations whatever the depth.
#[derive(Clone, Debug)]
pub struct Network {
    pub architecture: Architecture,
    pub compute: Compute,
    sizes: Vec<usize>,
}

/// The rate of dropout after each block, and the seed of its masks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dropout {
    pub rate: f32,
    pub seed: u64,
}

impl Network {
    /// Each parameter's part of `weights`.
    pub fn split(&self, weights: &Tensor<1>) -> Vec<Tensor<1>> {
        let mut end = 0;
        self.sizes
            .iter()
            .map(|&len| {
                end += len;
                weights.clone().narrow(0, end - len, len)
            })
            .collect()
    }

    /// Windows per pass: a shard on the CPU, and as many as fit a buffer elsewhere.
    pub fn pass_windows(&self) -> usize {
        self.architecture.shard_windows() * if self.compute.is_threaded() { 1 } else { 8 }
    }

    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`
    /// - output: `[steps, batch, outputs]`, or `[1, batch, outputs]` if only the last step is predicted
    pub fn forward(&self, parameters: &[Tensor<1>], mut x: Tensor<3>, dropout: Dropout) -> Tensor<3> {
        let (net, compute) = (&self.architecture, &self.compute);
        let mut pairs = parameters.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone()));
        let mut next = || pairs.next().expect("a weight and a bias for each layer");
        let end_block = |x: Tensor<3>, block: u64, layers: usize| match dropout.rate > 0.0 && layers > 0 {
            true => compute.dropout(x, dropout.rate, dropout.seed.wrapping_mul(2 * block + 1)),
            false => x,
        };
        for &Convolution { filters, kernel, dilation } in &net.convolutions {
            let (weight, bias) = next();
            x = compute.affine(
                x,
                weight,
                bias,
                Affine { taps: kernel, dilation, outputs: filters, activation: Activation::Relu },
            );
        }
        x = end_block(x, 0, net.convolutions.len()); // [steps, batch, filters]
        for &units in &net.recurrent {
            let scan = Scan { cell: net.cell, units, directions: net.directions };
            let ((weight_ih, bias_ih), (weight_hh, bias_hh)) = (next(), next());
            x = compute.affine(
                x,
                weight_ih,
                bias_ih,
                Affine::dense(net.directions * scan.gate_width(), Activation::Identity),
            );
            x = compute.scan(x, weight_hh, bias_hh, scan); // [steps, batch, directions * units]
        }
        if net.last_only {
            let steps = x.dims()[0];
            x = x.narrow(0, steps - 1, 1);
        }
        x = end_block(x, 1, net.recurrent.len());
        for &units in &net.dense {
            let (weight, bias) = next();
            x = compute.affine(x, weight, bias, Affine::dense(units, net.activation));
        }
        let (weight, bias) = next();
        compute.affine(end_block(x, 2, net.dense.len()), weight, bias, Affine::dense(net.outputs, Activation::Identity))
    }

    /// The outputs for `windows` windows of host values, without dropout.
    pub fn predict(&self, parameters: &[Tensor<1>], x: Vec<f32>, windows: usize) -> Vec<f32> {
        let shape = [x.len() / windows / self.architecture.inputs, windows, self.architecture.inputs];
        crate::kernels::values(self.forward(parameters, self.compute.tensor(x, shape), Dropout::default()))
    }

    /// `work` on each item, in order: over the threads on the CPU, and in turn on a device that has its own.
    pub fn each<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
        use rayon::prelude::*;
        match self.compute.is_threaded() && items.len() > 1 {
            true => items.into_par_iter().with_max_len(1).map(work).collect(),
            false => items.into_iter().map(work).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_cnn_gru_is_the_published_one() {
        let config = config::Source::parse("", "c.toml".as_ref()).unwrap().resolve().unwrap();
        assert_eq!(Architecture::new(&config.model, 5, 1).unwrap().parameter_count(), 147_361);
    }
}
