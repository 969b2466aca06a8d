//! A config's values by dotted key.

use std::collections::BTreeMap;

use toml::{Table, Value};

pub fn flatten(table: &Table) -> BTreeMap<String, Value> {
    let mut flat = BTreeMap::new();
    for (key, value) in table {
        match value {
            Value::Table(inner) => {
                flat.extend(flatten(inner).into_iter().map(|(rest, value)| (format!("{key}.{rest}"), value)))
            }
            _ => _ = flat.insert(key.clone(), value.clone()),
        }
    }
    flat
}

/// As `flatten`, with each member's keys under its index.
pub fn flatten_members(table: &Table) -> BTreeMap<String, Value> {
    let mut flat = flatten(table);
    let members = flat.remove("model.members");
    for (index, member) in members.iter().filter_map(Value::as_array).flatten().filter_map(Value::as_table).enumerate()
    {
        flat.extend(flatten(member).into_iter().map(|(key, value)| (format!("model.members.{index}.{key}"), value)));
    }
    flat
}
