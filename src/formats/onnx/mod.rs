//! Writing ONNX: a `Graph` gains a node for each operation on one of its `Value`s.

mod graph;
mod operations;
mod proto;

pub use graph::{Graph, Value};
pub use proto::{Attribute, Element};
