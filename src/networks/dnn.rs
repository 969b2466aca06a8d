//! Dense layers alone, which predict each depth from its own features, as in Ali et al. (2021).

use anyhow::Result;
use burn::module::Module;
use burn::tensor::Tensor;

use super::layers::{Builder, Dense, HeadConfig, Pass};
use super::{Design, Forward, Keys};
use crate::kernels::Activation;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DnnConfig {
    pub head: HeadConfig,
}

impl Design for DnnConfig {
    type Module = Dnn;

    fn from_keys(_kind: &str, keys: &mut Keys) -> Result<Self> {
        keys.window.get_or_insert(1);
        keys.dropout.get_or_insert(0.0);
        Ok(Self { head: keys.head(&[32, 32, 32], Activation::Relu) })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Dnn {
        Dnn { dense: builder.head(inputs, &self.head, outputs) }
    }
}

#[derive(Module, Debug)]
pub struct Dnn {
    dense: Vec<Dense>,
}

impl Forward for Dnn {
    fn is_chain(&self) -> bool {
        true
    }

    fn forward(&self, x: Tensor<3>, pass: &Pass) -> Tensor<3> {
        pass.head(&self.dense, pass.output_steps(x))
    }
}
