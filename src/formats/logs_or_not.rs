//! Whether a table that lies among wells holds logs too.

use std::path::Path;

use super::grid::{Grid, SPACES, Shape};
use super::options::ReadOptions;
use super::well_file::WellFile;
use super::{las, parquet, table, text, workbook};
use crate::base::diagnostic::Result;
use crate::base::files;
use crate::well::{Curve, names};

/// Whether a file that is given as a side table holds logs as well: on a sheet of a workbook, or beside a column of
/// formations.
pub fn also_has_logs(path: &Path, options: &ReadOptions) -> bool {
    if files::is_a_workbook(path) {
        return workbook_has_logs(path, options).unwrap_or(false);
    }
    let is_log = |curve: &&Curve| curve.numbers().is_some() && names::is_a_log(&curve.mnemonic);
    // One column of another kind may be called like a log.
    WellFile::read(path, options).is_ok_and(|file| file.content.curves.iter().filter(is_log).count() > 1)
}

fn workbook_has_logs(path: &Path, options: &ReadOptions) -> Result<bool> {
    Ok(workbook::read(&text::read_bytes(path)?, &[])?.iter().any(|sheet| sheet.has_logs(options)))
}

/// Whether a table's headings name several logs, so that it is meant as a well, even if its rows cannot be read.
pub fn has_log_headings(path: &Path, options: &ReadOptions) -> bool {
    const HEADER_BYTES: u64 = 1 << 16;
    let is_log = |heading: &&str| table::names_a_log(heading.trim_matches(['"', ' ']), options);
    if parquet::first_bytes::is_dataset(path) || files::is_parquet(path) {
        return parquet::Dataset::open(path).map_or(true, |dataset| dataset.headings().filter(is_log).count() > 1);
    }
    if files::is_a_workbook(path) {
        return workbook_has_logs(path, options).unwrap_or(true);
    }
    let start =
        files::read_start(path, HEADER_BYTES).and_then(|bytes| text::decode(bytes, options.encoding.as_deref()));
    let names_logs = |shape: Shape| {
        let logs = shape.headings.iter().map(String::as_str).filter(is_log).count();
        // A sentence may name logs too.
        logs > 1 && (shape.delimiter != SPACES || shape.headings.len() <= 3 * logs)
    };
    start.is_ok_and(|(text, _)| {
        las::looks_like(&text) || Shape::find(Grid::Text(&text), &table::LOGS).is_ok_and(names_logs)
    })
}
