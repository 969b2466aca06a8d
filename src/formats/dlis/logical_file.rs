//! The logical files of a DLIS file, each with its well's header and its frames.

use std::collections::HashMap;

use super::catalogue::Catalogue;
use super::frame::Frame;
use super::records::{Record, Records, at_byte};
use super::sets;
use super::values::{Cursor, Name};
use crate::base::diagnostic::{Context, Result, ensure, message};
use crate::formats::las::Item;
use crate::formats::options::ReadOptions;

/// The kind of a data record that holds a frame's row.
const FRAME_DATA: u8 = 0;
const MOST_FRAMES: usize = 1000;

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
        read().map_err(|cause| at_byte(record.offset, message!("{}; the file is damaged", cause)))?;
        ensure!(earlier_frames + current.frames.len() <= MOST_FRAMES, "more than the limit of {MOST_FRAMES} frames");
    }
    finished.push(current.finish());
    Ok(finished)
}
