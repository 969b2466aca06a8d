//! The CNN-GRU of Vázquez-Ayala et al. (2025): convolutions find local patterns, and bidirectional GRUs carry them
//! along the well. The kind `cnn` is the same without the GRUs.

use anyhow::Result;
use burn::module::Module;
use burn::tensor::Tensor;

use super::layers::{Builder, Conv, ConvConfig, Dense, HeadConfig, Pass, Recurrent};
use super::{Design, Forward, Keys};
use crate::kernels::{Activation, Cell};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct CnnGruConfig {
    pub convolutions: Vec<ConvConfig>,
    /// Units in each direction, by layer.
    pub recurrent: Vec<usize>,
    pub head: HeadConfig,
}

impl Design for CnnGruConfig {
    type Module = CnnGru;

    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
        keys.window.get_or_insert(200);
        keys.dropout.get_or_insert(0.2);
        let convolutions = keys.convolutions(&[32, 64, 64], &[3, 7, 14])?;
        let recurrent = if kind == "cnn" { Vec::new() } else { keys.recurrent.get_or_insert(vec![32, 64]).clone() };
        Ok(Self { convolutions, recurrent, head: keys.head(&[32, 64], Activation::Tanh) })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> CnnGru {
        let mut width = inputs;
        CnnGru {
            conv: builder.conv_stack(&mut width, &self.convolutions),
            rnn: builder.recurrent_stack(&mut width, Cell::Gru, &self.recurrent, 2),
            dense: builder.head(width, &self.head, outputs),
        }
    }
}

#[derive(Module, Debug)]
pub struct CnnGru {
    conv: Vec<Conv>,
    rnn: Vec<Recurrent>,
    dense: Vec<Dense>,
}

impl Forward for CnnGru {
    fn is_chain(&self) -> bool {
        true
    }

    fn forward(&self, mut x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        for convolution in &self.conv {
            x = convolution.forward(x); // [steps, batch, filters]
        }
        x = pass.dropout(x, 0, self.conv.len());
        for gru in &self.rnn {
            x = gru.forward(x); // [steps, batch, 2 * units]
        }
        x = pass.output_steps(x);
        x = pass.dropout(x, 1, self.rnn.len());
        pass.head(&self.dense, x)
    }
}
