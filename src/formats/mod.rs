//! Files in and out: LAS, DLIS, tables, Parquet, workbooks, tops, checkshots and SEG-Y. Null sentinels exist only here.
//!
//! `docs/formats.md` lists every leniency and limit.

mod cells;
pub mod curve_tables;
mod depth_column;
mod depth_unit;
mod dlis;
mod footer;
mod las;
mod numbers;
mod options;
#[cfg(any(test, fuzzing))]
pub mod oracle;
mod panics;
pub mod parquet;
mod part;
mod petrel;
mod portion_reader;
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
mod well_remarks;
mod wells_table;
mod workbook;

use std::path::Path;

use anyhow::Result;

use crate::files;
use crate::well::{Curve, names};
use depth_column::find_depth;
pub use depth_unit::DepthUnit;
pub use las::{Item as HeaderItem, OWN_PREFIX};
pub use options::{Decimal, MAX_CURVES, ReadOptions};
pub use part::HeaderFacts;
pub use portion_reader::PortionReader;
pub use text::read_text;
pub use well_file::{Format, WellFile};

/// Whether a file that is given as a side table holds logs as well: on a sheet of a workbook, or beside a column of
/// formations.
pub fn also_has_logs(path: &Path, options: &ReadOptions) -> bool {
    if files::is_a_workbook(path) {
        let sheets = text::read_bytes(path).and_then(|bytes| workbook::read(&bytes, &[]));
        return sheets.is_ok_and(|sheets| sheets.iter().any(|sheet| sheet.has_logs(options)));
    }
    let is_log = |curve: &&Curve| {
        curve.numbers().is_some() && names::recognise(&curve.mnemonic).is_some_and(|own| !names::is_position(own.name))
    };
    // One column of another kind may be called like a log.
    WellFile::read(path, options).is_ok_and(|file| file.content.curves.iter().filter(is_log).count() > 1)
}

/// Writes a table of results as CSV.
pub fn write_csv(path: &Path, table: &crate::table::Table) -> Result<()> {
    files::write(path, table.0.iter().map(|row| csv_line(row)).collect::<String>())
}

/// With its line end.
pub fn csv_line(cells: &[String]) -> String {
    cells.iter().map(|cell| table::csv_text(cell, b',')).collect::<Vec<_>>().join(",") + "\n"
}

#[cfg(test)]
mod tests;
