//! One Parquet file: its footer, and any of its rows and columns.

use std::ops::Range;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReaderBuilder, RowSelection};
use parquet::file::metadata::ParquetMetaData;
use parquet::file::reader::ChunkReader;

use crate::base::diagnostic::{Error, Result, ensure, error};
use crate::formats::options::MAX_CURVES;
use crate::formats::panics::without_panic;

const BATCH_ROWS: usize = 16_384;
const DAMAGED: &str = "this Parquet file is truncated or damaged";
/// As many numbers as fill the 2 GiB that a file of text may have.
const MOST_CELLS: usize = 1 << 28;
/// A column that never changes packs into almost nothing, but a depth takes more room than this.
const MOST_ROWS_PER_BYTE: u64 = 1000;
const FEW_ROWS: u64 = 1 << 20;

/// Refuses to hold more rows at once than a small file could be meant to unpack to.
pub fn check_size(rows: usize, columns: usize) -> Result<()> {
    ensure!(
        rows.saturating_mul(columns) <= MOST_CELLS,
        "{rows} rows of {columns} columns are over the limit of {MOST_CELLS} values in memory; split the table by well, \
         or leave out columns"
    );
    Ok(())
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    error!("{DAMAGED} ({cause})")
}

#[derive(Clone)]
pub struct Footer {
    metadata: ArrowReaderMetadata,
    pub rows: usize,
}

impl Footer {
    pub fn read(source: &impl ChunkReader) -> Result<Self> {
        let is_encrypted = source.get_bytes(0, 4).is_ok_and(|mark| mark == b"PARE"[..]);
        ensure!(!is_encrypted, "this Parquet file is encrypted; write it again without a key");
        let load = || ArrowReaderMetadata::load(source, Default::default()).map_err(damaged);
        let metadata = without_panic(DAMAGED, load)?;
        ensure!(metadata.schema().fields().len() <= MAX_CURVES, "more than the limit of {MAX_CURVES} columns");
        let mut rows = 0u32;
        for group in metadata.metadata().row_groups() {
            let sum = u32::try_from(group.num_rows()).ok().and_then(|own| rows.checked_add(own));
            rows = sum.ok_or_else(|| damaged("it states an impossible number of rows"))?;
        }
        let bytes = source.len();
        ensure!(
            u64::from(rows) <= FEW_ROWS.max(MOST_ROWS_PER_BYTE * bytes),
            "{DAMAGED} (it states {rows} rows, and no logs of that length fit in its {bytes} bytes)"
        );
        Ok(Self { metadata, rows: rows as usize })
    }

    pub fn schema(&self) -> &SchemaRef {
        self.metadata.schema()
    }

    pub fn parquet(&self) -> &ParquetMetaData {
        self.metadata.metadata()
    }

    /// The rows of each row group.
    pub fn row_groups(&self) -> Vec<Range<usize>> {
        let (mut start, mut groups) = (0, Vec::new());
        for group in self.parquet().row_groups() {
            groups.push(start..start + group.num_rows() as usize);
            start += group.num_rows() as usize;
        }
        groups
    }

    /// Gives `take` these `rows`, which are in order, of these `columns`, a batch at a time.
    pub fn each_batch(
        &self,
        source: impl ChunkReader + 'static,
        columns: &[usize],
        rows: &[Range<usize>],
        mut take: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let (mut groups, mut selected, mut rows_in_groups) = (Vec::new(), Vec::new(), 0);
        for (index, group) in self.row_groups().into_iter().enumerate() {
            let own = overlaps(rows, &group);
            if !own.is_empty() {
                selected.extend(own.iter().map(|range| rows_in_groups + range.start..rows_in_groups + range.end));
                groups.push(index);
                rows_in_groups += group.len();
            }
        }
        let mut missing: usize = selected.iter().map(Range::len).sum();
        without_panic(DAMAGED, || {
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(source, self.metadata.clone())
                .with_projection(ProjectionMask::roots(self.metadata.parquet_schema(), columns.iter().copied()))
                .with_row_groups(groups)
                .with_row_selection(RowSelection::from_consecutive_ranges(selected.into_iter(), rows_in_groups))
                .with_batch_size(BATCH_ROWS);
            for batch in builder.build().map_err(damaged)? {
                let batch = batch.map_err(damaged)?;
                missing = missing.checked_sub(batch.num_rows()).ok_or_else(|| damaged("it has too many rows"))?;
                take(batch)?;
            }
            if missing > 0 { Err(damaged("it has fewer rows than it states")) } else { Ok(()) }
        })
    }
}

/// The parts of `ranges`, which are in order, that lie in `within`, counted from the start of that.
pub fn overlaps(ranges: &[Range<usize>], within: &Range<usize>) -> Vec<Range<usize>> {
    let first = ranges.partition_point(|range| range.end <= within.start);
    let touching = ranges[first..].iter().take_while(|range| range.start < within.end);
    let inside =
        |range: &Range<usize>| range.start.max(within.start) - within.start..range.end.min(within.end) - within.start;
    touching.map(inside).filter(|range| !range.is_empty()).collect()
}
