//! The form in which `model.json` stores a design: as a `Stack` if it is one, and otherwise under its name.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::cnn_gru::CnnGruConfig;
use super::designs::AnyDesign;
use super::dnn::DnnConfig;
use super::layers::{ConvConfig, HeadConfig};
use super::lstm::LstmConfig;
use crate::base::diagnostic::Result;
use crate::nn::kernels::{Activation, Cell};

/// The stored form that the first three designs share: convolutions, then recurrent layers, then dense ones, any of
/// which may be absent. Programs that read `model.json` rely on it, so those designs are still written so.
#[derive(Serialize, Deserialize)]
pub struct Stack {
    pub(super) convolutions: Vec<ConvConfig>,
    cell: Cell,
    directions: usize,
    pub(super) recurrent: Vec<usize>,
    pub(super) dense: Vec<usize>,
    pub(super) activation: Activation,
}

impl Stack {
    pub(super) fn of(design: &AnyDesign) -> Option<Self> {
        let plain = |HeadConfig { dense, activation }: HeadConfig| Self {
            convolutions: Vec::new(),
            cell: Cell::Lstm,
            directions: 2,
            recurrent: Vec::new(),
            dense,
            activation,
        };
        if let AnyDesign::CnnGru(CnnGruConfig { convolutions, recurrent, head }) = design.clone() {
            return Some(Self { convolutions, recurrent, cell: Cell::Gru, ..plain(head) });
        }
        if let AnyDesign::Lstm(LstmConfig { bidirectional, recurrent, head }) = design.clone() {
            return Some(Self { recurrent, directions: if bidirectional { 2 } else { 1 }, ..plain(head) });
        }
        if let AnyDesign::Dnn(DnnConfig { head }) = design.clone() { Some(plain(head)) } else { None }
    }

    /// `None` for a mixture that no design has.
    fn into_design(self) -> Option<AnyDesign> {
        let Self { convolutions, cell, directions, recurrent, dense, activation } = self;
        let head = HeadConfig { dense, activation };
        match (convolutions.is_empty(), recurrent.is_empty(), cell, directions) {
            (true, true, Cell::Lstm, 2) => Some(AnyDesign::Dnn(DnnConfig { head })),
            (true, _, Cell::Lstm, 1 | 2) => {
                Some(AnyDesign::Lstm(LstmConfig { bidirectional: directions == 2, recurrent, head }))
            }
            (_, _, Cell::Gru, 2) | (false, true, ..) => {
                Some(AnyDesign::CnnGru(CnnGruConfig { convolutions, recurrent, head }))
            }
            _ => None,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a network that this release knows")]
enum Stored {
    Stack(Stack),
    Named { design: AnyDesign },
}

pub fn serialize<S: Serializer>(design: &AnyDesign, to: S) -> Result<S::Ok, S::Error> {
    Stack::of(design).map_or_else(|| Stored::Named { design: design.clone() }, Stored::Stack).serialize(to)
}

pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<AnyDesign, D::Error> {
    match Stored::deserialize(from)? {
        Stored::Stack(stack) => stack.into_design().ok_or_else(|| D::Error::custom("no network has these layers")),
        Stored::Named { design } => Ok(design),
    }
}
