//! A one-dimensional U-Net (Ronneberger et al. 2015). On the way down each level halves the resolution, so the
//! lowest sees far along the well. On the way up each level's own features are joined back in, which keeps thin beds.

use burn::module::Module;
use burn::tensor::Tensor;

use super::design::Design;
use super::keys::{self, Head, Output, Windows};
use super::layers::{Builder, Conv, ConvConfig, Dense, HeadConfig};
use super::module::{Forward, Pass};
use super::onnx;
use crate::base::diagnostic::{Result, ensure};
use crate::base::options::Keys;
use crate::formats::onnx::Value;
use crate::nn::kernels::{Activation, Affine};

const MAX_LEVELS: usize = 8;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct UnetConfig {
    /// From the finest level to the coarsest.
    pub levels: Vec<ConvConfig>,
    pub head: HeadConfig,
}

impl Design for UnetConfig {
    type Module = Unet;

    const WINDOWS: Windows = Windows { window: 128, dropout: 0.1, output: Output::All };

    fn from_keys(_kind: &str, keys: &mut Keys) -> Result<Self> {
        let levels = keys::convolutions(keys, &[24, 32, 48, 48], &[5, 3])?;
        ensure!((1..=MAX_LEVELS).contains(&levels.len()), "model.filters must have from 1 to {MAX_LEVELS} levels");
        Ok(Self { levels, head: Head { dense: vec![32], activation: Activation::Relu }.take(keys)? })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Unet {
        let mut width = inputs;
        let (mut down, mut up, mut dense) = (Vec::new(), Vec::new(), Vec::new());
        for level in &self.levels {
            down.push(builder.conv(width, level.with(Activation::Relu)));
            width = level.filters;
        }
        for &level in self.levels.iter().rev().skip(1) {
            up.push(builder.conv(width + level.filters, level.with(Activation::Relu)));
            width = level.filters;
        }
        for &units in &self.head.dense {
            dense.push(builder.dense(width, Affine::dense(units, self.head.activation)));
            width = units;
        }
        dense.push(builder.dense(width, Affine::dense(outputs, Activation::Identity)));
        Unet { down, up, dense }
    }
}

#[derive(Module, Debug)]
pub struct Unet {
    down: Vec<Conv>,
    /// From the coarsest level but one to the finest.
    up: Vec<Conv>,
    /// The last is the output layer.
    dense: Vec<Dense>,
}

impl Forward for Unet {
    fn forward(&self, mut x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        let mut skips = Vec::new();
        for (level, convolution) in self.down.iter().enumerate() {
            if level > 0 {
                skips.push(x.clone());
                x = halve(x);
            }
            x = convolution.forward(x, pass);
        }
        x = pass.dropout(x, 0, None);
        for (convolution, skip) in self.up.iter().zip(skips.into_iter().rev()) {
            x = double(x, skip.dims()[0]);
            x = convolution.forward(Tensor::cat(vec![x, skip], 2), pass);
        }
        x = pass.output_steps(x);
        let (output, hidden) = self.dense.split_last().expect("a head has its output layer");
        for layer in hidden {
            x = layer.forward(x, pass);
        }
        if !hidden.is_empty() {
            x = pass.dropout(x, 2, None);
        }
        output.forward(x, pass)
    }

    fn export<'g>(&self, mut x: Value<'g>, last_only: bool) -> Option<Value<'g>> {
        let mut skips = Vec::new();
        for (level, convolution) in self.down.iter().enumerate() {
            if level > 0 {
                skips.push(x);
                let even = ((x.size(0) + 1.0) / 2.0).range() * 2.0;
                x = (x.take(0, even) + x.take(0, (even + 1.0).at_most(x.size(0) - 1.0))) * 0.5;
            }
            x = convolution.export(x, last_only)?;
        }
        for (convolution, skip) in self.up.iter().zip(skips.into_iter().rev()) {
            let doubled = x.take(0, skip.size(0).range() / 2.0);
            x = convolution.export(Value::concat(&[doubled, skip], 2), last_only)?;
        }
        self.dense.iter().try_fold(onnx::output_steps(x, last_only), |x, layer| layer.export(x, last_only))
    }
}

/// The mean of each pair of steps. A last step that has no partner stands alone.
fn halve(mut x: Tensor<3>) -> Tensor<3> {
    let [steps, batch, channels] = x.dims();
    if steps % 2 == 1 {
        x = Tensor::cat(vec![x.clone(), x.narrow(0, steps - 1, 1)], 0);
    }
    let pairs = x.reshape([steps.div_ceil(2), 2, batch * channels]);
    let sums = pairs.clone().narrow(1, 0, 1) + pairs.narrow(1, 1, 1);
    (sums * 0.5).reshape([steps.div_ceil(2), batch, channels])
}

/// Each step twice, cut to `steps`.
fn double(x: Tensor<3>, steps: usize) -> Tensor<3> {
    let [half, batch, channels] = x.dims();
    let rows = x.reshape([half, 1, batch * channels]);
    Tensor::cat(vec![rows.clone(), rows], 1).reshape([2 * half, batch, channels]).narrow(0, 0, steps)
}
