//! Dense layers alone, which predict each depth from its own features, as in Ali et al. (2021).

use super::design::Design;
use super::keys::Keys;
use super::layers::{Builder, HeadConfig};
use super::sequential::{self, Sequential};
use crate::base::diagnostic::Result;
use crate::nn::kernels::{Activation, Layer};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DnnConfig {
    pub head: HeadConfig,
}

impl Design for DnnConfig {
    type Module = Sequential;

    fn from_keys(_kind: &str, keys: &mut Keys) -> Result<Self> {
        keys.window.get_or_insert(1);
        keys.dropout.get_or_insert(0.0);
        Ok(Self { head: keys.head(&[32, 32, 32], Activation::Relu) })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Sequential {
        let layers = [vec![Layer::OutputSteps], sequential::head(&self.head, outputs)];
        Sequential::new(inputs, &layers.concat(), builder)
    }
}
