//! Dense layers alone, which predict each depth from its own features, as in Ali et al. (2021).

use super::design::Design;
use super::keys::{Head, Output, Windows};
use super::layers::{Builder, HeadConfig};
use super::sequential::{self, Sequential};
use crate::base::diagnostic::Result;
use crate::base::options::Keys;
use crate::nn::kernels::{Activation, Layer};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DnnConfig {
    pub head: HeadConfig,
}

impl Design for DnnConfig {
    type Module = Sequential;

    const WINDOWS: Windows = Windows { window: 1, dropout: 0.0, output: Output::All };

    fn from_keys(_kind: &str, keys: &mut Keys) -> Result<Self> {
        Ok(Self { head: Head { dense: vec![32, 32, 32], activation: Activation::Relu }.take(keys)? })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Sequential {
        let layers = [vec![Layer::OutputSteps], sequential::head(&self.head, outputs)];
        Sequential::new(inputs, &layers.concat(), builder)
    }
}
