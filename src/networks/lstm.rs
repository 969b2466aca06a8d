//! Stacked LSTMs: in both directions for the kind `bilstm`, and downwards only for `lstm`, as in Kim (2022).

use anyhow::Result;
use burn::module::Module;
use burn::tensor::Tensor;

use super::layers::{Builder, Dense, HeadConfig, Pass, Recurrent};
use super::{Design, Forward, Keys};
use crate::kernels::{Activation, Cell};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct LstmConfig {
    pub bidirectional: bool,
    /// Units in each direction, by layer.
    pub recurrent: Vec<usize>,
    pub head: HeadConfig,
}

impl Design for LstmConfig {
    type Module = Lstm;

    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
        keys.window.get_or_insert(200);
        keys.dropout.get_or_insert(0.2);
        let recurrent = keys.recurrent.get_or_insert(vec![64, 64]).clone();
        Ok(Self { bidirectional: kind == "bilstm", recurrent, head: keys.head(&[32, 64], Activation::Tanh) })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Lstm {
        let directions = if self.bidirectional { 2 } else { 1 };
        let mut width = inputs;
        Lstm {
            rnn: builder.recurrent_stack(&mut width, Cell::Lstm, &self.recurrent, directions),
            dense: builder.head(width, &self.head, outputs),
        }
    }
}

#[derive(Module, Debug)]
pub struct Lstm {
    rnn: Vec<Recurrent>,
    dense: Vec<Dense>,
}

impl Forward for Lstm {
    fn is_chain(&self) -> bool {
        true
    }

    fn forward(&self, mut x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        for lstm in &self.rnn {
            x = lstm.forward(x); // [steps, batch, directions * units]
        }
        x = pass.output_steps(x);
        x = pass.dropout(x, 1, self.rnn.len());
        pass.head(&self.dense, x)
    }
}
