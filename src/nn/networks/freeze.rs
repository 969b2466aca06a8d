//! The layers that fine-tuning leaves as they are, which `training.freeze` names.

use std::ops::Range;

use super::architecture::Architecture;

/// Whether a name, in which `*` stands for any text, is that of this layer or of a block that holds it.
pub fn names(pattern: &str, layer: &str) -> bool {
    let Ok(pattern) = glob::Pattern::new(pattern) else { return false };
    let ends = layer.match_indices('.').map(|(dot, _)| dot).chain([layer.len()]);
    ends.map(|end| &layer[..end]).any(|block| pattern.matches(block))
}

pub fn is_frozen(patterns: &[String], layer: &str) -> bool {
    patterns.iter().any(|pattern| names(pattern, layer))
}

impl Architecture {
    /// The layers that have weights, in their order.
    pub fn layer_names(&self) -> Vec<String> {
        let mut layers = Vec::from_iter(self.parameters().iter().map(|own| own.layer().to_string()));
        layers.dedup();
        layers
    }

    /// The parts of the flat weights that belong to the layers which `patterns` name.
    pub fn frozen_weights(&self, patterns: &[String]) -> Vec<Range<usize>> {
        self.weights_where(|parameter| is_frozen(patterns, parameter.layer()))
    }
}
