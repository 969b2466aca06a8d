//! A small Parquet table as CSV, so that tops, sites and surveys are read from it by the same rules.

use anyhow::Result;
use arrow_schema::{DataType, Field};
use bytes::Bytes;

use super::arrays::values_of;
use super::file::{Footer, check_size};
use super::labels::{Labels, RangeIndex};

/// A column's unit stands in its heading.
pub fn as_csv(bytes: Vec<u8>) -> Result<String> {
    let source = Bytes::from(bytes);
    let footer = Footer::read(&source)?;
    let (fields, labels) = (footer.schema().fields(), Labels::of(footer.schema()));
    check_size(footer.rows, fields.len())?;
    // pandas stores an index that has no name under one of its own.
    let columns =
        Vec::from_iter((0..fields.len()).filter(|&column| !fields[column].name().starts_with("__index_level")));
    let heading = |field: &Field| match labels.unit(field).as_str() {
        "" => field.name().clone(),
        unit => format!("{} ({unit})", field.name()),
    };
    let mut table = csv::Writer::from_writer(Vec::new());
    // One that is evenly spaced is in the metadata alone.
    let (index, mut rows_before) = (RangeIndex::of(footer.schema()), 0);
    let of_index = index.as_ref().map(|index| Field::new(&index.name, DataType::Int64, true));
    table.write_record(of_index.iter().chain(columns.iter().map(|&column| &*fields[column])).map(heading))?;
    footer.each_batch(source, &columns, std::slice::from_ref(&(0..footer.rows)), |batch| {
        let cells =
            batch.columns().iter().map(|array| Ok(values_of(array)?.into_cells())).collect::<Result<Vec<_>>>()?;
        for row in 0..batch.num_rows() {
            let of_index = index.as_ref().map(|index| index.at(rows_before + row).to_string());
            table.write_record(of_index.iter().chain(cells.iter().map(|column| &column[row])))?;
        }
        rows_before += batch.num_rows();
        Ok(())
    })?;
    Ok(String::from_utf8(table.into_inner()?)?)
}
