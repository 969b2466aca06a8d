//! Reading `model.layers`, so that an error names its layer.

use toml::{Table, Value};

use super::suggest::typed;
use crate::base::diagnostic::{Context, Result};
use crate::nn::networks::LayerConfig;

pub fn parse(layers: &[Table]) -> Result<Vec<LayerConfig>> {
    let mut parsed = Vec::new();
    for (number, layer) in (1..).zip(layers) {
        let kind = layer.get("type").and_then(Value::as_str).map(|kind| format!(" ({kind})")).unwrap_or_default();
        parsed.push(parse_layer(layer).with_context(|| format!("layer {number}{kind}"))?);
    }
    Ok(parsed)
}

fn parse_layer(layer: &Table) -> Result<LayerConfig> {
    if let Some(Ok(inner)) = layer.get("layers").cloned().map(Value::try_into::<Vec<Table>>) {
        parse(&inner)?;
    }
    typed(layer.clone())
}

/// With every key at its value.
pub fn as_tables(layers: &[LayerConfig]) -> Vec<Table> {
    layers.iter().map(|layer| Table::try_from(layer).expect("a layer is a table")).collect()
}
