//! Writing a dataset again with new columns. Its own columns are copied as they are stored, without being decoded, so
//! their types, codecs and dictionaries stay as they were.

use std::collections::BTreeMap;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::Compression;
use parquet::column::writer::{ColumnCloseResult, ColumnWriter};
use parquet::data_type::ByteArray;
use parquet::file::metadata::{ColumnChunkMetaData, KeyValue};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnDescPtr, Type, TypePtr};

use super::dataset::{Dataset, Part};
use super::labels::{PROVENANCE, labelled};
use super::new_columns::NewColumns;
use super::portions::Portions;
use super::write::new_type;
use crate::base::diagnostic::{Context, Placed, Result, bail};
use crate::base::files::{self, Closed};
use crate::formats::las::Item;
use crate::well::Curve;

/// New values are written this many rows at a time.
const CHUNK_ROWS: usize = 1 << 16;

/// Each file of `dataset`, ready to be put at its path among `targets`.
pub fn stage_extended(
    dataset: &Dataset,
    portions: &Portions,
    columns: &NewColumns,
    provenance: &[Item],
    targets: &[PathBuf],
) -> Result<Vec<Closed>> {
    let curves = columns.curves().at(dataset.path.display())?;
    let provenance = BTreeMap::from_iter(provenance.iter().map(|item| (&item.mnemonic, &item.value)));
    let mut extender = Extender {
        dataset,
        portions,
        columns,
        provenance: serde_json::to_string(&provenance)?,
        rows_written: vec![vec![0; portions.count]; curves.len()],
        curves,
    };
    let parts = dataset.parts.iter().zip(targets);
    parts.map(|(part, target)| files::stage(target, |out| extender.write_part(part, out))).collect()
}

struct Extender<'a> {
    dataset: &'a Dataset,
    portions: &'a Portions,
    columns: &'a NewColumns,
    /// The new columns, without values.
    curves: Vec<Curve>,
    provenance: String,
    /// By new column, and then by portion.
    rows_written: Vec<Vec<usize>>,
}

impl Extender<'_> {
    fn write_part(&mut self, part: &Part, out: impl Write + Send) -> Result<()> {
        let name_of = |&column: &usize| self.columns.name_of(column, self.dataset.heading(column));
        let names: Vec<Option<String>> = part.columns.iter().map(name_of).collect();
        let (schema, properties) = self.schema(part, &names)?;
        let mut writer = SerializedFileWriter::new(out, schema, properties.into())?;
        let (source, stored) = (part.open()?, part.footer.parquet());
        let own_columns = stored.file_metadata().schema_descr();
        let is_kept = |leaf: &usize| names[own_columns.get_column_root_idx(*leaf)].is_some();
        let kept: Vec<usize> = (0..own_columns.num_columns()).filter(is_kept).collect();
        let labels = self.columns.labels();
        let descriptors = writer.schema_descr().columns().to_vec();
        for (group, rows) in
            stored.row_groups().iter().zip(part.footer.row_groups()).filter(|(_, rows)| !rows.is_empty())
        {
            let mut group_writer = writer.next_row_group()?;
            for (&leaf, descriptor) in kept.iter().zip(&descriptors) {
                group_writer.append_column(&source, copied(group.column(leaf), descriptor, rows.len())?)?;
            }
            for column in 0..self.curves.len() {
                let mut column_writer = group_writer.next_column()?.context("the schema lacks a new column")?;
                for start in rows.clone().step_by(CHUNK_ROWS) {
                    let chunk = part.rows.start + start..part.rows.start + rows.end.min(start + CHUNK_ROWS);
                    write_values(column_writer.untyped(), &self.next_values(column, chunk)?, &labels)?;
                }
                column_writer.close()?;
            }
            group_writer.close()?;
        }
        writer.close()?;
        Ok(())
    }

    /// The part's own columns under their `names`, and then the new ones.
    fn schema(&self, part: &Part, names: &[Option<String>]) -> Result<(TypePtr, WriterProperties)> {
        let (own_schema, own_types) = (part.footer.schema(), part.footer.parquet().file_metadata().schema());
        let (mut fields, mut types) = (Vec::new(), Vec::new());
        for ((field, own_type), name) in own_schema.fields().iter().zip(own_types.get_fields()).zip(names) {
            if let Some(name) = name {
                fields.push(Field::clone(field).with_name(name));
                types.push(renamed(own_type, name)?);
            }
        }
        let new_field = |curve: &Curve| {
            let usual = if curve.numbers().is_some() { DataType::Float64 } else { DataType::Utf8 };
            labelled(Field::new(&curve.mnemonic, new_type(curve).unwrap_or(usual), true), curve)
        };
        let new_fields: Vec<Field> = self.curves.iter().map(new_field).collect();
        let new_types = ArrowSchemaConverter::new().convert(&Schema::new(new_fields.clone()))?;
        types.extend_from_slice(new_types.root_schema().get_fields());
        fields.extend(new_fields);

        let mut metadata = own_schema.metadata.clone().with(PROVENANCE, &self.provenance);
        metadata.remove(ARROW_SCHEMA_META_KEY);
        // Spark would take its own record of the columns for the schema, and so not see the new ones.
        metadata.remove("org.apache.spark.sql.parquet.row.metadata");
        let pairs = metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone())).collect();
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
            .set_offset_index_disabled(true)
            .set_statistics_enabled(parquet::file::properties::EnabledStatistics::Chunk)
            .set_key_value_metadata(Some(pairs))
            .build();
        add_encoded_arrow_schema_to_metadata(&Schema::new_with_metadata(fields, metadata), &mut properties);
        Ok((Type::group_type_builder(own_types.name()).with_fields(types).build()?.into(), properties))
    }

    /// A new column at these rows of the dataset, which follow those that were last asked for.
    fn next_values(&mut self, column: usize, rows: Range<usize>) -> Result<Vec<f64>> {
        let mut counts = BTreeMap::<usize, usize>::new();
        for (portion, own) in self.portions.within(rows.clone()) {
            *counts.entry(portion).or_default() += own.len();
        }
        let mut by_portion = BTreeMap::new();
        for (portion, count) in counts {
            let written = &mut self.rows_written[column][portion];
            by_portion.insert(
                portion,
                self.columns.read(portion, &self.curves[column].mnemonic, *written, count)?.into_iter(),
            );
            *written += count;
        }
        let mut values = Vec::with_capacity(rows.len());
        for (portion, own) in self.portions.within(rows) {
            values.extend(by_portion.get_mut(&portion).into_iter().flatten().take(own.len()));
        }
        Ok(values)
    }
}

/// NaN is written as null. The values of a column of text are indexes into `labels`.
fn write_values(writer: &mut ColumnWriter, values: &[f64], labels: &[String]) -> Result<()> {
    let is_present: Vec<i16> = values.iter().map(|value| i16::from(!value.is_nan())).collect();
    let present = crate::base::stats::present(values);
    match writer {
        ColumnWriter::Int32ColumnWriter(whole) => {
            whole.write_batch(&Vec::from_iter(present.map(|value| value as i32)), Some(&is_present), None)?
        }
        ColumnWriter::DoubleColumnWriter(doubles) => {
            doubles.write_batch(&Vec::from_iter(present), Some(&is_present), None)?
        }
        ColumnWriter::ByteArrayColumnWriter(texts) => {
            let labels = Vec::from_iter(labels.iter().map(|label| ByteArray::from(label.as_str())));
            texts.write_batch(
                &Vec::from_iter(present.map(|index| labels[index as usize].clone())),
                Some(&is_present),
                None,
            )?
        }
        _ => bail!("a new column is of neither whole numbers, doubles nor text"),
    };
    Ok(())
}

/// What the writer needs to copy a stored chunk into the column `descriptor`.
fn copied(chunk: &ColumnChunkMetaData, descriptor: &ColumnDescPtr, rows: usize) -> Result<ColumnCloseResult> {
    let mut builder = ColumnChunkMetaData::builder(descriptor.clone())
        .set_compression(chunk.compression())
        .set_encodings_mask(*chunk.encodings_mask())
        .set_total_compressed_size(chunk.compressed_size())
        .set_total_uncompressed_size(chunk.uncompressed_size())
        .set_num_values(chunk.num_values())
        .set_data_page_offset(chunk.data_page_offset())
        .set_dictionary_page_offset(chunk.dictionary_page_offset());
    if let Some(statistics) = chunk.statistics() {
        builder = builder.set_statistics(statistics.clone());
    }
    Ok(ColumnCloseResult {
        bytes_written: chunk.compressed_size() as u64,
        rows_written: rows as u64,
        metadata: builder.build()?,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    })
}

fn renamed(column: &TypePtr, name: &str) -> Result<TypePtr> {
    if column.name() == name {
        return Ok(column.clone());
    }
    let info = column.get_basic_info();
    let changed = match &**column {
        &Type::PrimitiveType { physical_type, type_length, scale, precision, .. } => {
            Type::primitive_type_builder(name, physical_type)
                .with_repetition(info.repetition())
                .with_converted_type(info.converted_type())
                .with_logical_type(info.logical_type_ref().cloned())
                .with_length(type_length)
                .with_precision(precision)
                .with_scale(scale)
                .build()
        }
        Type::GroupType { fields, .. } => Type::group_type_builder(name)
            .with_repetition(info.repetition())
            .with_converted_type(info.converted_type())
            .with_logical_type(info.logical_type_ref().cloned())
            .with_fields(fields.clone())
            .build(),
    };
    Ok(Arc::new(changed?))
}
