//! What a logical file's sets say of its channels, its frames and its well.

use std::collections::HashMap;

use super::sets::{Object, objects};
use super::values::{Cursor, Name, Value};
use crate::base::diagnostic::Result;
use crate::formats::las::Item;

/// The objects of one logical file that have been described so far.
#[derive(Default)]
pub struct Catalogue {
    pub channels: HashMap<Name, Object>,
    pub(super) frames: HashMap<Name, Object>,
    long_names: HashMap<Name, Object>,
    /// The first is that of the logical file itself.
    origins: Vec<Object>,
    parameters: Vec<Object>,
}

impl Catalogue {
    /// It is text, or an object that holds the parts of a name.
    pub fn long_name(&self, object: &Object) -> String {
        let [Value::Name(name), ..] = object.values("LONG-NAME") else { return object.text("LONG-NAME").into() };
        let Some(parts) = self.long_names.get(name) else { return String::new() };
        let words = ["GENERAL-MODIFIER", "ENTITY", "QUANTITY-MODIFIER", "QUANTITY"].map(|part| parts.text(part));
        words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn add(&mut self, kind: &str, set: Cursor) -> Result<()> {
        let by_name = |set| Result::<_>::Ok(objects(set)?.into_iter().map(|object| (object.name.clone(), object)));
        match kind {
            "CHANNEL" => self.channels.extend(by_name(set)?),
            "FRAME" => self.frames.extend(by_name(set)?),
            "LONG-NAME" => self.long_names.extend(by_name(set)?),
            "ORIGIN" => self.origins.extend(objects(set)?),
            "PARAMETER" => self.parameters.extend(objects(set)?),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn well_items(&self) -> Vec<Item> {
        let Some(origin) = self.origins.first() else { return Vec::new() };
        let item = |(mnemonic, label, description)| Item::new(mnemonic, "", origin.text(label), description);
        WELL_ITEMS.into_iter().map(item).filter(|item| !item.value.is_empty()).collect()
    }

    /// A parameter that changes with depth gives an item for each of its values.
    pub(super) fn parameter_items(&self) -> Vec<Item> {
        let mut items: Vec<Item> = Vec::new();
        for parameter in &self.parameters {
            let values = Some(parameter.values("VALUES")).filter(|values| values.len() <= MOST_PARAMETER_VALUES);
            for value in values.unwrap_or_default() {
                let value = match value {
                    Value::Number(number) if !number.is_nan() => number.to_string(),
                    Value::Text(text) if !text.is_empty() => text.clone(),
                    _ => continue,
                };
                items.push(Item::new(
                    &parameter.name.id,
                    parameter.units("VALUES"),
                    &value,
                    &self.long_name(parameter),
                ));
            }
        }
        items.dedup();
        items
    }
}

/// A parameter with more values than this is a table, and no header item.
pub(super) const MOST_PARAMETER_VALUES: usize = 4;
/// Each item of a LAS header's ~W section, and the attribute of an origin that it comes from.
pub(super) const WELL_ITEMS: [(&str, &str, &str); 6] = [
    ("WELL", "WELL-NAME", "Well"),
    ("UWI", "WELL-ID", "Unique well identifier"),
    ("COMP", "COMPANY", "Company"),
    ("FLD", "FIELD-NAME", "Field"),
    ("SRVC", "PRODUCER-NAME", "Service company"),
    ("DATE", "CREATION-TIME", "Date of the file"),
];
