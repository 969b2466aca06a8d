//! The list of architectures.

use serde::{Deserialize, Serialize};

use super::design::Design;
use super::keys::Windows;
use super::layers::Builder;
use super::module::AnyModule;
use super::{cnn_gru, dnn, layer_list, lstm, unet};
use crate::base::diagnostic::{Result, bail};
use crate::base::options::Keys;

/// Declares every design, with the values of `model.kind` that stand for it.
macro_rules! designs {
    ($($Variant:ident($Config:ty) = $($kind:literal)|+,)+) => {
        pub const KINDS: &[&str] = &[$($($kind,)+)+];

        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum AnyDesign {
            $($Variant($Config),)+
        }

        impl AnyDesign {
            pub fn from_keys(kind: &str, keys: &mut Keys) -> Result<(Self, Windows)> {
                match kind {
                    $($($kind)|+ => Ok((Self::$Variant(<$Config>::from_keys(kind, keys)?), keys.take(<$Config>::WINDOWS)?)),)+
                    _ => bail!("{kind} is no network"),
                }
            }

            pub fn check(&self, window: usize) -> Result<()> {
                match self {
                    $(Self::$Variant(config) => config.check(window),)+
                }
            }

            pub fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Box<dyn AnyModule> {
                match self {
                    $(Self::$Variant(config) => Box::new(config.init(inputs, outputs, builder)),)+
                }
            }
        }
    };
}

designs! {
    CnnGru(cnn_gru::CnnGruConfig) = "cnn-gru" | "cnn",
    Lstm(lstm::LstmConfig) = "bilstm" | "lstm",
    Dnn(dnn::DnnConfig) = "dnn",
    Unet(unet::UnetConfig) = "unet",
    Layers(layer_list::LayerListConfig) = "layers",
}
