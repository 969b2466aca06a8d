//! A small Parquet table as CSV, so that tops, sites and surveys are read from it by the same rules.

use anyhow::Result;
use bytes::Bytes;

use super::arrays::values_of;
use super::file::{Footer, check_size};
use super::labels::Labels;

/// A column's unit stands in its heading.
pub fn as_csv(bytes: Vec<u8>) -> Result<String> {
    let source = Bytes::from(bytes);
    let footer = Footer::read(&source)?;
    let (fields, labels) = (footer.schema().fields(), Labels::of(footer.schema()));
    check_size(footer.rows, fields.len())?;
    // pandas stores an index that has no name under one of its own.
    let columns =
        Vec::from_iter((0..fields.len()).filter(|&column| !fields[column].name().starts_with("__index_level")));
    let heading = |&column: &usize| match labels.unit(&fields[column]).as_str() {
        "" => fields[column].name().clone(),
        unit => format!("{} ({unit})", fields[column].name()),
    };
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(columns.iter().map(heading))?;
    footer.each_batch(source, &columns, std::slice::from_ref(&(0..footer.rows)), |batch| {
        let cells =
            batch.columns().iter().map(|array| Ok(values_of(array)?.into_cells())).collect::<Result<Vec<_>>>()?;
        for row in 0..batch.num_rows() {
            table.write_record(cells.iter().map(|column| &column[row]))?;
        }
        Ok(())
    })?;
    Ok(String::from_utf8(table.into_inner()?)?)
}
