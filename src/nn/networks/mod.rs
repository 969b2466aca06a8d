//! The networks, one to a file, each a config that builds a module.
//!
//! To add one, write a file like `dnn.rs` or `unet.rs`, declare it here, and list it in `designs.rs`. Its kind can then
//! be named in a config, and it is trained, stored, loaded and fine-tuned like the others.

mod architecture;
mod cnn_gru;
mod design;
mod designs;
mod dnn;
pub mod freeze;
mod keys;
mod layer_config;
mod layer_list;
mod layer_tables;
mod layers;
mod lstm;
mod module;
mod network;
mod onnx;
mod reshape;
mod runner;
mod sequential;
mod stored;
mod unet;

pub use architecture::{Architecture, NetworkSettings, QUANTILES};
pub use designs::KINDS;
pub use network::Network;
pub use runner::{PASSES_AT_ONCE, Runner};
