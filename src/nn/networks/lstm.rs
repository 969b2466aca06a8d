//! Stacked LSTMs: in both directions for the kind `bilstm`, and downwards only for `lstm`, as in Kim (2022).

use super::design::Design;
use super::keys::Keys;
use super::layers::{Builder, HeadConfig};
use super::sequential::{self, Sequential};
use crate::base::diagnostic::Result;
use crate::nn::kernels::{Activation, Cell};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct LstmConfig {
    pub bidirectional: bool,
    /// Units in each direction, by layer.
    pub recurrent: Vec<usize>,
    pub head: HeadConfig,
}

impl Design for LstmConfig {
    type Module = Sequential;

    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
        keys.window.get_or_insert(200);
        keys.dropout.get_or_insert(0.2);
        let recurrent = keys.recurrent.get_or_insert(vec![64, 64]).clone();
        Ok(Self { bidirectional: kind == "bilstm", recurrent, head: keys.head(&[32, 64], Activation::Tanh) })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Sequential {
        let directions = if self.bidirectional { 2 } else { 1 };
        let layers =
            [sequential::recurrent(Cell::Lstm, &self.recurrent, directions), sequential::head(&self.head, outputs)];
        Sequential::new(inputs, &layers.concat(), builder)
    }
}
