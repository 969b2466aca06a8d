//! The CNN-GRU of Vázquez-Ayala et al. (2025): convolutions find local patterns, and bidirectional GRUs carry them
//! along the well. The kind `cnn` is the same without the GRUs.

use super::design::Design;
use super::keys::Keys;
use super::layers::{Builder, ConvConfig, HeadConfig};
use super::sequential::{self, Sequential};
use crate::base::diagnostic::Result;
use crate::nn::kernels::{Activation, Cell};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct CnnGruConfig {
    pub convolutions: Vec<ConvConfig>,
    /// Units in each direction, by layer.
    pub recurrent: Vec<usize>,
    pub head: HeadConfig,
}

impl Design for CnnGruConfig {
    type Module = Sequential;

    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
        keys.window.get_or_insert(200);
        keys.dropout.get_or_insert(0.2);
        let convolutions = keys.convolutions(&[32, 64, 64], &[3, 7, 14])?;
        let recurrent = if kind == "cnn" { Vec::new() } else { keys.recurrent.get_or_insert(vec![32, 64]).clone() };
        Ok(Self { convolutions, recurrent, head: keys.head(&[32, 64], Activation::Tanh) })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Sequential {
        let layers = [
            sequential::convolutions(&self.convolutions),
            sequential::recurrent(Cell::Gru, &self.recurrent, 2),
            sequential::head(&self.head, outputs),
        ];
        Sequential::new(inputs, &layers.concat(), builder)
    }
}
