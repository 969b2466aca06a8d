//! Files in and out: LAS, DLIS, tables, Parquet, workbooks, tops, checkshots and SEG-Y. Null sentinels exist only here.
//!
//! `docs/formats.md` lists every leniency and limit.

mod columns;
pub mod curve_tables;
mod depth_column;
mod depth_unit;
mod dlis;
mod grid;
mod las;
mod logs_or_not;
mod nulls;
mod numbers;
pub mod onnx;
mod options;
#[cfg(any(test, fuzzing))]
pub mod oracle;
mod panics;
pub mod parquet;
mod part;
mod petrel;
mod portion_reader;
mod printer;
mod read;
pub mod segy;
mod side_file;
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

use crate::base::diagnostic::Result;
use crate::base::files;
use depth_column::find_depth;
pub use depth_unit::DepthUnit;
pub use las::{Item as HeaderItem, OWN_PREFIX};
pub use logs_or_not::{also_has_logs, has_log_headings};
pub use numbers::USUAL_NULLS;
pub use options::{Decimal, MAX_CURVES, ReadOptions};
pub use part::HeaderFacts;
pub use portion_reader::PortionReader;
pub use side_table::SHALLOWEST_DEPTH;
pub use text::{read_bytes, read_text};
pub use well_file::{Format, WellFile};

/// Writes a table of results as CSV.
pub fn write_csv(path: &Path, table: &crate::base::table::Table) -> Result<()> {
    files::write(path, table.0.iter().map(|row| csv_line(row)).collect::<String>())
}

/// With its line end.
pub fn csv_line(cells: &[String]) -> String {
    cells.iter().map(|cell| printer::csv_text(cell, b',')).collect::<Vec<_>>().join(",") + "\n"
}

#[cfg(test)]
mod tests;
