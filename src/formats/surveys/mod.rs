//! Checkshots, deviation surveys and horizons: as CSV, as Petrel exports them, or as the plain columns of vendors.

mod checkshots;
mod deviation;
pub mod horizon;
mod layout;
mod stations;

use std::path::Path;
use std::sync::LazyLock;

use anyhow::Result;

use super::workbook::Wanted;
use super::{DepthUnit, ReadOptions};
pub use checkshots::{Checkshots, TimeKind};
pub use deviation::{Deviation, Station, TieIn};

/// What is known of a survey from outside its file.
#[derive(Clone, Copy, Debug)]
pub struct Context<'a> {
    /// From the user; it stands whatever the file says.
    pub depth_unit: Option<DepthUnit>,
    /// Metres are then not taken for granted.
    pub well_is_in_feet: bool,
    /// Picks the well's rows from a file of several wells.
    pub well_name: &'a str,
    /// The sheet of a workbook, if the user has named one.
    pub sheet: Option<&'a str>,
    pub options: &'a ReadOptions,
}

impl Default for Context<'_> {
    fn default() -> Self {
        static OPTIONS: LazyLock<ReadOptions> = LazyLock::new(ReadOptions::default);
        Self { depth_unit: None, well_is_in_feet: false, well_name: "", sheet: None, options: &OPTIONS }
    }
}

impl Context<'_> {
    /// What `parse` makes of a text file, or of the sheet that is meant. `flag` names a sheet, and `words` are those that
    /// the sheet is usually called by.
    fn read<T>(&self, path: &Path, [flag, words]: [&str; 2], parse: impl Fn(&str) -> Result<T>) -> Result<T> {
        Wanted { sheet: self.sheet, flag, words, well: self.well_name }.read_one(path, parse)
    }
}

/// What a survey's depths are measured along and from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DepthKind {
    /// Along the hole, from the logs' depth reference.
    Measured,
    /// Vertically, from the logs' depth reference.
    Vertical,
    /// Vertically, from sea level.
    Subsea,
}

/// Reads `text` as each kind of survey. For fuzzing.
#[cfg(any(test, fuzzing))]
pub fn parse_all(text: &str) {
    _ = Checkshots::parse(text, None, Context::default());
    _ = Deviation::parse(text, Context::default());
    _ = horizon::parse(text);
}

#[cfg(test)]
mod tests;
