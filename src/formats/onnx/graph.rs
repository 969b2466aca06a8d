//! A graph in the making. An operation or a constant that is asked for twice stands in it once, and one that no output
//! needs is left out.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use prost::Message;

use super::proto::{self, Attribute, Element, Entry, Node, OperatorSet, Port, Tensor};
use crate::base::files;

/// With these operator sets, ONNX Runtime opens a file from its release 1.13 on.
const IR_VERSION: i64 = 8;
const OPERATOR_SETS: [(&str, i64); 2] = [("", 17), (CLASSICAL, 3)];
const CLASSICAL: &str = "ai.onnx.ml";
const CLASSICAL_OPERATORS: [&str; 2] = ["TreeEnsembleRegressor", "LabelEncoder"];

#[derive(Default)]
pub struct Graph {
    proto: RefCell<proto::Graph>,
    /// The number of each node and constant, by its checksum.
    known: RefCell<HashMap<String, usize>>,
}

/// A tensor of a graph.
#[derive(Clone, Copy)]
pub struct Value<'g> {
    pub graph: &'g Graph,
    pub element: Element,
    number: usize,
}

impl Value<'_> {
    /// No curve's name has a space.
    fn name(self) -> String {
        format!("value {}", self.number)
    }
}

impl Graph {
    /// The value that `definition` gives, and whether it is new.
    fn value_of(&self, definition: &impl Message, element: Element) -> (Value<'_>, bool) {
        let mut known = self.known.borrow_mut();
        let next = known.len();
        let number = *known.entry(files::sha256(&definition.encode_to_vec())).or_insert(next);
        (Value { graph: self, element, number }, number == next)
    }

    fn add_node(&self, mut node: Node, element: Element) -> Value<'_> {
        let (value, is_new) = self.value_of(&node, element);
        if is_new {
            node.outputs.push(value.name());
            // The indices, which ONNX does not let a graph leave out.
            node.outputs.extend((node.operator == "TopK").then(|| value.name() + " indices"));
            self.proto.borrow_mut().nodes.push(node);
        }
        value
    }

    /// The first output of an operator, whose elements are of this type.
    pub fn node(&self, operator: &str, inputs: &[Value], attributes: Vec<Attribute>, element: Element) -> Value<'_> {
        let domain = if CLASSICAL_OPERATORS.contains(&operator) { CLASSICAL } else { "" };
        let inputs = inputs.iter().map(|input| input.name()).collect();
        let node = Node { inputs, outputs: Vec::new(), operator: operator.into(), attributes, domain: domain.into() };
        self.add_node(node, element)
    }

    fn constant(&self, element: Element, shape: &[usize], bytes: Vec<u8>) -> Value<'_> {
        let shape = shape.iter().map(|&size| size as i64).collect();
        let tensor = Tensor { shape, element: element as i32, name: String::new(), bytes };
        let (value, is_new) = self.value_of(&tensor, element);
        if is_new {
            self.proto.borrow_mut().constants.push(Tensor { name: value.name(), ..tensor });
        }
        value
    }

    pub fn f32s(&self, values: &[f32], shape: &[usize]) -> Value<'_> {
        self.constant(Element::F32, shape, values.iter().flat_map(|value| value.to_le_bytes()).collect())
    }

    pub fn f64s(&self, values: &[f64]) -> Value<'_> {
        self.constant(Element::F64, &[values.len()], values.iter().flat_map(|value| value.to_le_bytes()).collect())
    }

    pub fn i64s(&self, values: &[i64]) -> Value<'_> {
        self.constant(Element::I64, &[values.len()], values.iter().flat_map(|value| value.to_le_bytes()).collect())
    }

    pub fn scalar(&self, value: f64, element: Element) -> Value<'_> {
        let bytes = match element {
            Element::F32 => (value as f32).to_le_bytes().into(),
            Element::F64 => value.to_le_bytes().into(),
            Element::I64 => (value as i64).to_le_bytes().into(),
            Element::Bool => vec![u8::from(value != 0.0)],
            Element::Text => unreachable!("text is only ever looked up"),
        };
        self.constant(element, &[], bytes)
    }

    /// A vector. Those that name their `length` alike are equally long.
    pub fn input(&self, name: &str, element: Element, length: &str, description: &str) -> Value<'_> {
        self.proto.borrow_mut().inputs.push(Port::vector(name, element, length, description));
        self.add_node(Node { inputs: vec![name.into()], operator: "Identity".into(), ..Node::default() }, element)
    }

    /// It is empty unless it is given.
    pub fn optional_input(&self, name: &str, element: Element, description: &str) -> Value<'_> {
        let empty = Tensor { shape: vec![0], element: element as i32, name: name.into(), bytes: Vec::new() };
        self.proto.borrow_mut().constants.push(empty);
        self.input(name, element, &format!("n_{name}"), description)
    }

    pub fn output(&self, name: &str, value: Value, length: &str, description: &str) {
        let (inputs, outputs) = (vec![value.name()], vec![name.into()]);
        let mut proto = self.proto.borrow_mut();
        proto.nodes.push(Node { inputs, outputs, operator: "Identity".into(), ..Node::default() });
        proto.outputs.push(Port::vector(name, value.element, length, description));
    }

    pub fn input_names(&self) -> Vec<String> {
        self.proto.borrow().inputs.iter().map(|input| input.name.clone()).collect()
    }

    /// The content of an `.onnx` file.
    pub fn into_bytes(self, metadata: &[(&str, String)]) -> Vec<u8> {
        let graph = proto::Graph { name: env!("CARGO_PKG_NAME").into(), ..without_idle_parts(self.proto.into_inner()) };
        let model = proto::Model {
            ir_version: IR_VERSION,
            producer_name: env!("CARGO_PKG_NAME").into(),
            producer_version: env!("CARGO_PKG_VERSION").into(),
            graph: Some(graph),
            operator_sets: OPERATOR_SETS.map(|(domain, version)| OperatorSet { domain: domain.into(), version }).into(),
            metadata: metadata.iter().map(|(key, value)| Entry { key: (*key).into(), value: value.clone() }).collect(),
        };
        model.encode_to_vec()
    }
}

fn without_idle_parts(mut graph: proto::Graph) -> proto::Graph {
    let mut needed: HashSet<String> = graph.inputs.iter().chain(&graph.outputs).map(|port| port.name.clone()).collect();
    for node in graph.nodes.iter().rev() {
        if needed.contains(&node.outputs[0]) {
            needed.extend(node.inputs.iter().cloned());
        }
    }
    graph.nodes.retain(|node| needed.contains(&node.outputs[0]));
    graph.constants.retain(|constant| needed.contains(&constant.name));
    graph
}
