//! What a Parquet file says beside its values: units, descriptions, and how it was scored.

use std::collections::BTreeMap;
use std::path::Path;

use arrow_schema::{Field, Schema};
use serde::Deserialize;
use serde_json::Value;

use super::file::Footer;
use crate::base::diagnostic::Result;
use crate::well::Curve;

const UNIT: &str = "unit";
const DESCRIPTION: &str = "description";
/// The key under which a scored file has the items that a scored LAS file has in its header, as JSON.
pub const PROVENANCE: &str = "wellsonic";

/// A column's own metadata comes first, and then the `attrs` of the DataFrame that pandas wrote the file from.
pub struct Labels {
    attrs: Value,
}

impl Labels {
    pub fn of(schema: &Schema) -> Self {
        let json = |key: &str| serde_json::from_str::<Value>(schema.metadata.get(key)?).ok();
        let attrs = json("PANDAS_ATTRS").or_else(|| Some(json("pandas")?["attributes"].take()));
        Self { attrs: attrs.unwrap_or_default() }
    }

    fn label(&self, field: &Field, key: &str, plural: &str) -> String {
        let own = field.metadata().get(key).or(field.metadata().get(plural)).map(String::as_str);
        own.or(self.attrs[plural][field.name()].as_str()).unwrap_or_default().into()
    }

    pub fn unit(&self, field: &Field) -> String {
        self.label(field, UNIT, "units")
    }

    pub fn description(&self, field: &Field) -> String {
        self.label(field, DESCRIPTION, "descriptions")
    }

    /// What `wellsonic.read` has kept of the wells' headers, by each one's name. The empty name is a lone well's.
    pub fn headers<T: serde::de::DeserializeOwned>(&self) -> BTreeMap<String, T> {
        let mut headers: BTreeMap<String, T> = serde_json::from_value(self.attrs["sites"].clone()).unwrap_or_default();
        headers.extend(serde_json::from_value(self.attrs["site"].clone()).map(|site| (String::new(), site)));
        headers
    }
}

/// An index of evenly spaced whole numbers that has a name. pandas stores only this of it, and no column.
#[derive(Deserialize)]
pub struct RangeIndex {
    pub name: String,
    start: f64,
    step: f64,
}

impl RangeIndex {
    pub fn of(schema: &Schema) -> Option<Self> {
        let mut pandas: Value = serde_json::from_str(schema.metadata.get("pandas")?).ok()?;
        let index: Self = serde_json::from_value(pandas.pointer_mut("/index_columns/0")?.take()).ok()?;
        schema.column_with_name(&index.name).is_none().then_some(index)
    }

    pub fn at(&self, row: usize) -> f64 {
        self.start + self.step * row as f64
    }
}

/// `field` with the curve's unit and description, where it has them.
pub fn labelled(mut field: Field, curve: &Curve) -> Field {
    for (key, label) in [(UNIT, &curve.unit), (DESCRIPTION, &curve.description)] {
        if !label.is_empty() {
            field.metadata_mut().insert(key, label);
        }
    }
    field
}

/// Of a file that has been scored, each item's value by its mnemonic.
pub fn provenance(path: &Path) -> Result<Option<BTreeMap<String, String>>> {
    let footer = Footer::read(&std::fs::File::open(path)?)?;
    Ok(footer.schema().metadata.get(PROVENANCE).and_then(|json| serde_json::from_str(json).ok()))
}
