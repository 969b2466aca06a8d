//! Reading `model.layers`, so that an error names its layer.

use toml::{Table, Value};

use super::layer_config::LayerConfig;
use crate::base::diagnostic::{Context, Result};
use crate::base::options::{Keys, section, typed};

section! {
    Layers {
        layers: Vec<Table> = as_tables(&LayerConfig::example()),
    }
}

pub fn take(keys: &mut Keys) -> Result<Vec<LayerConfig>> {
    let layers = parse(&keys.take(Layers::default())?.layers).context("model.layers")?;
    keys.set(&Layers { layers: as_tables(&layers) })?;
    Ok(layers)
}

fn parse(layers: &[Table]) -> Result<Vec<LayerConfig>> {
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
fn as_tables(layers: &[LayerConfig]) -> Vec<Table> {
    layers.iter().map(|layer| Table::try_from(layer).expect("a layer is a table")).collect()
}
