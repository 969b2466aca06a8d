//! Writing curves that are in memory as Parquet.

use std::io::Write;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::arrays::array_of;
use super::labels::labelled;
use crate::base::diagnostic::Result;
use crate::formats::table::split_unit;
use crate::well::{Curve, Well};

/// The columns that a table was read from, so that it can be written back with their names and types.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub(super) fields: Vec<Field>,
}

/// A sum of flags is a whole number.
pub(super) fn new_type(curve: &Curve) -> Option<DataType> {
    curve.mnemonic.ends_with("_FLAG").then_some(DataType::Int32)
}

pub fn write(well: &Well, layout: &Layout, out: &mut (dyn Write + Send)) -> Result<()> {
    let (mut fields, mut arrays) = (Vec::new(), Vec::new());
    for (column, curve) in well.curves.iter().enumerate() {
        let own = curve.source_column.and_then(|source| layout.fields.get(source));
        let array = array_of(&curve.values, own.map(|field| field.data_type().clone()).or(new_type(curve)).as_ref());
        // Parquet's readers need each name to be a column's own.
        let is_repeat = well.curves[..column].iter().any(|earlier| earlier.mnemonic == curve.mnemonic);
        let name = match own.map(Field::name) {
            Some(heading) if split_unit(heading).0 == curve.mnemonic => heading.clone(),
            _ if is_repeat => well.label(column),
            _ => curve.mnemonic.clone(),
        };
        fields.push(labelled(Field::new(name, array.data_type().clone(), true), curve));
        arrays.push(array);
    }
    let batch = RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays)?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = ArrowWriter::try_new(out, batch.schema(), Some(properties))?;
    writer.write(&batch)?;
    writer.close()?;
    Ok(())
}
