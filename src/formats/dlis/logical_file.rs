//! The logical files of a DLIS file, each with its well's header and its frames.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};

use super::frame::Frame;
use super::records::{Record, Records, at_byte};
use super::sets::{self, Object};
use super::values::{Cursor, Name, Value};
use crate::formats::ReadOptions;
use crate::formats::las::Item;

/// The kind of a data record that holds a frame's row.
const FRAME_DATA: u8 = 0;
const MOST_FRAMES: usize = 1000;
/// A parameter with more values than this is a table, and no header item.
const MOST_PARAMETER_VALUES: usize = 4;
/// Each item of a LAS header's ~W section, and the attribute of an origin that it comes from.
const WELL_ITEMS: [(&str, &str, &str); 6] = [
    ("WELL", "WELL-NAME", "Well"),
    ("UWI", "WELL-ID", "Unique well identifier"),
    ("COMP", "COMPANY", "Company"),
    ("FLD", "FIELD-NAME", "Field"),
    ("SRVC", "PRODUCER-NAME", "Service company"),
    ("DATE", "CREATION-TIME", "Date of the file"),
];

/// The objects of one logical file that have been described so far.
#[derive(Default)]
pub struct Catalogue {
    pub channels: HashMap<Name, Object>,
    frames: HashMap<Name, Object>,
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

    fn add(&mut self, kind: &str, set: Cursor) -> Result<()> {
        let by_name = |set| anyhow::Ok(sets::objects(set)?.into_iter().map(|object| (object.name.clone(), object)));
        match kind {
            "CHANNEL" => self.channels.extend(by_name(set)?),
            "FRAME" => self.frames.extend(by_name(set)?),
            "LONG-NAME" => self.long_names.extend(by_name(set)?),
            "ORIGIN" => self.origins.extend(sets::objects(set)?),
            "PARAMETER" => self.parameters.extend(sets::objects(set)?),
            _ => {}
        }
        Ok(())
    }

    fn well_items(&self) -> Vec<Item> {
        let Some(origin) = self.origins.first() else { return Vec::new() };
        let item = |(mnemonic, label, description)| Item::new(mnemonic, "", origin.text(label), description);
        WELL_ITEMS.into_iter().map(item).filter(|item| !item.value.is_empty()).collect()
    }

    /// A parameter that changes with depth gives an item for each of its values.
    fn parameter_items(&self) -> Vec<Item> {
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

pub struct LogicalFile {
    pub well_items: Vec<Item>,
    pub parameters: Vec<Item>,
    /// Those that have rows, in the order in which their rows begin.
    pub frames: Vec<Frame>,
    pub frames_without_rows: Vec<String>,
    pub has_encrypted_rows: bool,
}

/// A logical file that is being read.
#[derive(Default)]
struct Unfinished {
    catalogue: Catalogue,
    frames: Vec<Frame>,
    place_of: HashMap<Name, usize>,
    has_encrypted_rows: bool,
}

impl Unfinished {
    fn read_rows(&mut self, record: &Record, options: &ReadOptions) -> Result<()> {
        let mut cursor = Cursor(&record.body);
        let name = cursor.name()?;
        let mut attempt = || {
            if !self.place_of.contains_key(&name) {
                let described = self.catalogue.frames.get(&name).context("it has rows, but is not defined")?;
                self.frames.push(Frame::new(described, &self.catalogue, options)?);
                self.place_of.insert(name.clone(), self.frames.len() - 1);
            }
            self.frames[self.place_of[&name]].read_rows(Cursor(cursor.0))
        };
        attempt().with_context(|| format!("frame {}", name.id))
    }

    fn finish(self) -> LogicalFile {
        let without_rows = self.catalogue.frames.keys().filter(|name| !self.place_of.contains_key(name));
        let mut frames_without_rows: Vec<String> = without_rows.map(|name| name.id.clone()).collect();
        frames_without_rows.sort();
        LogicalFile {
            well_items: self.catalogue.well_items(),
            parameters: self.catalogue.parameter_items(),
            frames: self.frames,
            frames_without_rows,
            has_encrypted_rows: self.has_encrypted_rows,
        }
    }
}

pub fn read_all(bytes: &[u8], options: &ReadOptions) -> Result<Vec<LogicalFile>> {
    let (mut records, mut finished, mut current) = (Records::new(bytes), Vec::new(), Unfinished::default());
    let mut earlier_frames = 0;
    while let Some(record) = records.next()? {
        let mut read = || -> Result<()> {
            match record {
                Record { is_explicit: false, kind: FRAME_DATA, is_encrypted: true, .. } => {
                    current.has_encrypted_rows = true
                }
                Record { is_explicit: false, kind: FRAME_DATA, .. } => current.read_rows(&record, options)?,
                Record { is_explicit: true, is_encrypted: false, .. } if !record.body.is_empty() => {
                    let (kind, set) = sets::open(&record.body)?;
                    if kind == "FILE-HEADER" {
                        earlier_frames += current.frames.len();
                        finished.push(std::mem::take(&mut current).finish());
                    }
                    current.catalogue.add(&kind, set).with_context(|| format!("the set {kind}"))?;
                }
                _ => {}
            }
            Ok(())
        };
        read().map_err(|cause| at_byte(record.offset, format!("{cause:#}; the file is damaged")))?;
        ensure!(earlier_frames + current.frames.len() <= MOST_FRAMES, "more than the limit of {MOST_FRAMES} frames");
    }
    finished.push(current.finish());
    Ok(finished)
}
