//! The CNN-GRU of Vázquez-Ayala et al. (2025): convolutions find local patterns, and bidirectional GRUs carry them
//! along the well. The kind `cnn` is the same without the GRUs.

use super::design::Design;
use super::keys::{self, Head, Output, Recurrent, Windows};
use super::layers::{Builder, ConvConfig, HeadConfig};
use super::sequential::{self, Sequential};
use crate::base::diagnostic::Result;
use crate::base::options::Keys;
use crate::nn::kernels::Cell;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct CnnGruConfig {
    pub convolutions: Vec<ConvConfig>,
    /// Units in each direction, by layer.
    pub recurrent: Vec<usize>,
    pub head: HeadConfig,
}

impl Design for CnnGruConfig {
    type Module = Sequential;

    const WINDOWS: Windows = Windows { window: 200, dropout: 0.2, output: Output::All };

    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
        let convolutions = keys::convolutions(keys, &[32, 64, 64], &[3, 7, 14])?;
        let recurrent =
            if kind == "cnn" { Vec::new() } else { keys.take(Recurrent { recurrent: vec![32, 64] })?.recurrent };
        Ok(Self { convolutions, recurrent, head: Head::default().take(keys)? })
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
