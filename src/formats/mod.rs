//! Files in and out: LAS, DLIS, tables, workbooks, tops, checkshots and SEG-Y. Null sentinels exist only here.
//!
//! `docs/formats.md` lists every leniency and limit.

mod cells;
mod depth_unit;
mod dlis;
mod footer;
mod las;
mod numbers;
#[cfg(any(test, fuzzing))]
pub mod oracle;
mod petrel;
mod read;
pub mod segy;
mod side_table;
pub mod sites;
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
use crate::well::heading::finder::{self, Evidence, Rivals};
use crate::well::heading::{Heading, QUALIFIERS, Term, roles};
use crate::well::{Curve, Lengths, names, units::Quantity};
pub use depth_unit::DepthUnit;
pub use las::{Item as HeaderItem, OWN_PREFIX};
pub use well_file::{HeaderFacts, Part, WellFile};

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
    /// The heading of a side table's column, or its number from 1, by the name of its role.
    pub columns: BTreeMap<String, String>,
    /// Whether rows whose depths start again are one well all the same.
    pub one_well: bool,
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
    if named.is_some() {
        return Ok(named);
    }
    let headings: Vec<Heading> = curves.iter().map(|curve| Heading::new(&curve.mnemonic)).collect();
    for role in [&roles::MEASURED_DEPTH, &roles::VERTICAL_DEPTH, &roles::SUBSEA_DEPTH] {
        match finder::find(role, &headings, &Lengths(curves)) {
            Ok(Some(column)) if Lengths(curves).is_possible(column) && headings[column].has(Term::Depth) => {
                return Ok(Some(column));
            }
            Ok(_) => {}
            Err(Rivals { first, second }) => bail!(
                "the columns {0} and {1} differ, and either could be the depth; pass --curve DEPTH={0} or --curve DEPTH={1}",
                curves[first].mnemonic,
                curves[second].mnemonic
            ),
        }
    }
    let is_other_curve = names::recognise(&first.mnemonic).is_some_and(|own| own.quantity != Quantity::Length);
    let is_something_else = is_other_curve || headings[0].terms.has_any(QUALIFIERS);
    Ok((is_length && !is_something_else && Lengths(curves).is_possible(0)).then_some(0))
}

#[cfg(test)]
mod tests;
