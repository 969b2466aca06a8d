//! Files in and out: LAS, DLIS, tables, workbooks, tops, checkshots and SEG-Y. Null sentinels exist only here.
//!
//! `docs/formats.md` lists every leniency and limit.

pub mod by_well;
mod cells;
mod depth_unit;
mod dlis;
mod las;
mod numbers;
#[cfg(any(test, fuzzing))]
pub mod oracle;
mod petrel;
mod read;
pub mod segy;
mod stack;
pub mod surveys;
mod table;
mod text;
pub mod tops;
mod well_file;
mod workbook;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};

use crate::files;
use crate::well::{Curve, Words, names, units::Quantity};
pub use depth_unit::DepthUnit;
pub use las::Item as HeaderItem;
pub use well_file::{Part, WellFile};

pub const MAX_FILE_BYTES: u64 = 2 << 30;
pub const MAX_LINE_BYTES: usize = 1 << 20;
pub const MAX_CURVES: usize = 10_000;

/// Settings that settle what a file leaves open.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// For text that is neither UTF-8 nor UTF-16; Windows-1252 if absent.
    pub encoding: Option<String>,
    pub decimal: Option<Decimal>,
    /// Which data section of a LAS file, or which frame of a DLIS file, from 1.
    pub section: Option<usize>,
    /// The sheets of a workbook that hold logs, and the one that holds tops.
    pub sheets: Vec<String>,
    pub tops_sheet: Option<String>,
    /// Mnemonics that the user has named as logs.
    pub logs: Vec<String>,
    /// Units that the user has given, by standard name or by mnemonic.
    pub units: BTreeMap<String, String>,
    /// Mnemonics of the depth column, tried before the usual ones.
    pub depth: Vec<String>,
    /// Names of a table's well column, tried before the usual ones.
    pub well: Vec<String>,
    /// More values that mean null.
    pub nulls: Vec<f64>,
    /// Whether a LAS file's rows may have more values than it defines curves; the named curves come first.
    pub extra_columns: bool,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    /// 2.45
    Point,
    /// 2,45
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Las,
    /// With this delimiter.
    Table(u8),
}

impl Format {
    /// The format that an output's extension asks for.
    pub fn for_output(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "las" => Ok(Self::Las),
            "csv" => Ok(Self::Table(b',')),
            "tsv" => Ok(Self::Table(b'\t')),
            _ => bail!("{}: the output must end in .las, .csv or .tsv", path.display()),
        }
    }
}

/// A text file, in any encoding and with any line ends.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(text::decode(text::read_bytes(path)?, None).with_context(|| path.display().to_string())?.0)
}

pub fn has_sheet_of_logs(workbook: &Path, options: &ReadOptions) -> bool {
    let sheets = text::read_bytes(workbook).and_then(|bytes| workbook::read(&bytes, &[]));
    sheets.is_ok_and(|sheets| sheets.iter().any(|sheet| sheet.has_logs(options)))
}

/// Writes a table of results as CSV.
pub fn write_csv(path: &Path, table: &crate::table::Table) -> Result<()> {
    let line =
        |row: &Vec<String>| row.iter().map(|cell| table::csv_text(cell, b',')).collect::<Vec<_>>().join(",") + "\n";
    files::write(path, table.0.iter().map(line).collect::<String>())
}

/// An error at a line of a file.
fn at(line: usize, cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("line {line}: {cause}")
}

/// Which column is depth. `first_is_index` holds in LAS, where the first curve is the index under any name.
fn find_depth(curves: &[Curve], options: &ReadOptions, first_is_index: bool) -> Result<Option<usize>> {
    if let Some(column) = options.depth.iter().find_map(|name| crate::well::find(curves, name)) {
        return Ok(Some(column));
    }
    let rank = |curve: &Curve| names::STANDARD[0].rank(&curve.mnemonic);
    let named = (0..curves.len()).filter_map(|c| Some((rank(&curves[c])?, c))).min().map(|found| found.1);
    let Some(first) = curves.first() else { return Ok(None) };
    let is_length = Quantity::Length.unit(&first.unit).is_some();
    if names::is_time(&first.mnemonic, &first.unit) && !is_length && (first_is_index || named.is_none()) {
        bail!(
            "the index {} is time, not depth; export the log against depth, or name a depth column with \
             --curve DEPTH=MNEMONIC",
            first.mnemonic
        );
    }
    if first_is_index {
        return Ok(Some(if is_length || rank(first).is_some() { 0 } else { named.unwrap_or(0) }));
    }
    let depth_like = |curve: &Curve| ["DEPT", "TVD"].iter().any(|d| curve.mnemonic.to_uppercase().starts_with(d));
    let in_length = is_length && names::recognise(&first.mnemonic).is_none_or(|s| s.quantity == Quantity::Length);
    // Such as `LOG_DEPTH`, but not a constant such as the water depth.
    let speaks_of_depth = |curve: &Curve| {
        let varies = curve
            .numbers()
            .is_some_and(|values| values.windows(2).filter(|pair| pair[0] != pair[1]).count() > values.len() / 2);
        varies && Words::new(&curve.mnemonic).has("depth,dept,md")
    };
    let by_words = || curves.iter().position(depth_like).or(curves.iter().position(speaks_of_depth));
    Ok(named.or(in_length.then_some(0)).or_else(by_words))
}

#[cfg(test)]
mod tests;
