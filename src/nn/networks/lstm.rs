//! Stacked LSTMs: in both directions for the kind `bilstm`, and downwards only for `lstm`, as in Kim (2022).

use super::design::Design;
use super::keys::{Head, Output, Recurrent, Windows};
use super::layers::{Builder, HeadConfig};
use super::sequential::{self, Sequential};
use crate::base::diagnostic::Result;
use crate::base::options::Keys;
use crate::nn::kernels::Cell;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct LstmConfig {
    pub bidirectional: bool,
    /// Units in each direction, by layer.
    pub recurrent: Vec<usize>,
    pub head: HeadConfig,
}

impl Design for LstmConfig {
    type Module = Sequential;

    const WINDOWS: Windows = Windows { window: 200, dropout: 0.2, output: Output::All };

    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
        let recurrent = keys.take(Recurrent { recurrent: vec![64, 64] })?.recurrent;
        Ok(Self { bidirectional: kind == "bilstm", recurrent, head: Head::default().take(keys)? })
    }

    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Sequential {
        let directions = if self.bidirectional { 2 } else { 1 };
        let layers =
            [sequential::recurrent(Cell::Lstm, &self.recurrent, directions), sequential::head(&self.head, outputs)];
        Sequential::new(inputs, &layers.concat(), builder)
    }
}
