//! The networks, one to a file, each a Burn `Module` that its config builds.
//!
//! To add one, write a file like `dnn.rs`, declare it here, and list it in `designs!`. Its kind can then be named in a
//! config, and it is trained, stored, loaded and fine-tuned like the others.

mod architecture;
mod cnn_gru;
mod dnn;
mod keys;
mod layers;
mod lstm;
mod network;
mod runner;
mod unet;

use anyhow::Result;
use burn::module::Module;
use burn::tensor::Tensor;
use serde::{Deserialize, Serialize};

pub use architecture::{Architecture, NetworkSettings};
pub use keys::{Keys, Output};
use layers::{Builder, Pass};
use network::AnyModule;
pub use network::Network;
pub use runner::{PASSES_AT_ONCE, Runner};

/// The config of one architecture. It is stored in `model.json`, so its fields are part of that format.
trait Design: Sized {
    type Module: Forward + Module + Sync + 'static;

    /// Takes the keys that it needs, `window` and `dropout` among them, and sets the absent ones to its defaults.
    fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self>;

    /// The module's last two parameters must be its output layer's weight and bias, with the outputs in their last
    /// dimension. Fine-tuning on fewer targets relies on that.
    fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Self::Module;
}

trait Forward {
    /// Whether `forward` runs the builder's stacks and head in the order that they were made, with dropout after each,
    /// and does nothing else. A GPU trains such a network in far fewer launches.
    #[cfg_attr(not(feature = "wgpu"), expect(dead_code, reason = "only a GPU runs a chain"))]
    fn is_chain(&self) -> bool {
        false
    }

    /// # Shapes
    ///
    /// - x: `[steps, batch, inputs]`, with any number of steps
    /// - output: `[steps, batch, outputs]`, or `[1, batch, outputs]` if only the last step is predicted
    fn forward(&self, x: Tensor<3>, pass: &Pass) -> Tensor<3>;
}

/// Declares every design, with the values of `model.kind` that stand for it.
macro_rules! designs {
    ($($Variant:ident($Config:ty) = $($kind:literal)|+,)+) => {
        pub const KINDS: &[&str] = &[$($($kind,)+)+];

        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        enum AnyDesign {
            $($Variant($Config),)+
        }

        impl AnyDesign {
            fn from_keys(kind: &str, keys: &mut Keys) -> Result<Self> {
                match kind {
                    $($($kind)|+ => <$Config>::from_keys(kind, keys).map(Self::$Variant),)+
                    _ => anyhow::bail!("{kind} is no network"),
                }
            }

            fn init(&self, inputs: usize, outputs: usize, builder: &mut Builder) -> Box<dyn AnyModule> {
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
}
