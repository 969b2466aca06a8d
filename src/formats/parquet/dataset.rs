//! A Parquet file or a folder of parts, as one table whose rows are read when they are asked for.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field};
use bytes::Bytes;

use super::arrays::{append, values_of};
use super::file::{Footer, check_size, overlaps};
use super::labels::{Labels, RangeIndex};
use super::write::Layout;
use crate::base::diagnostic::{Context, Placed, Result, ensure};
use crate::base::files;
use crate::formats::options::ReadOptions;
use crate::formats::part::HeaderFacts;
use crate::formats::table;
use crate::well::{Curve, Values, name_key, unit_choice};

/// Hive's name for the folder of the rows whose value is null.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";
/// The well column is read this many rows at a time.
const ROWS_OF_NAMES: usize = 1 << 18;

pub struct Dataset {
    pub path: PathBuf,
    pub(super) parts: Vec<Part>,
    /// Those of all parts by name, and then the keys of folders such as `WELL=A-1`.
    columns: Vec<Column>,
    pub(super) rows: usize,
}

struct Column {
    field: Field,
    /// Without values.
    curve: Curve,
}

/// One file.
pub(super) struct Part {
    pub path: PathBuf,
    /// Its content, if that has been read already, as that of a pipe must be.
    bytes: Option<Bytes>,
    pub footer: Footer,
    /// Its rows among the dataset's.
    pub rows: Range<usize>,
    /// For each of its columns, that of the dataset.
    pub columns: Vec<usize>,
    /// By the dataset's column, the value that the name of a folder gives to all its rows.
    partitions: BTreeMap<usize, String>,
    /// With its column of the dataset.
    index: Option<(usize, RangeIndex)>,
}

impl Part {
    pub fn open(&self) -> Result<File> {
        File::open(&self.path).with_context(|| format!("cannot read {}", self.path.display()))
    }

    /// Adds its `rows` of these `columns` of the dataset to `values`.
    fn read(&self, columns: &[usize], rows: &[Range<usize>], values: &mut [Values]) -> Result<()> {
        let place = |column: &usize| columns.iter().position(|wanted| wanted == column);
        let (own, places): (Vec<usize>, Vec<usize>) =
            self.columns.iter().enumerate().filter_map(|(own, column)| Some((own, place(column)?))).unzip();
        if !own.is_empty() {
            let take = |batch: RecordBatch| {
                for (array, &place) in batch.columns().iter().zip(&places) {
                    append(&mut values[place], values_of(array)?);
                }
                Ok(())
            };
            match &self.bytes {
                Some(bytes) => self.footer.each_batch(bytes.clone(), &own, rows, take)?,
                None => self.footer.each_batch(self.open()?, &own, rows, take)?,
            }
        }
        let count = rows.iter().map(Range::len).sum();
        for (column, values) in columns.iter().zip(values).filter(|(column, _)| !self.columns.contains(column)) {
            let implied = match (self.partitions.get(column), &self.index) {
                (Some(value), _) => Values::Text { cells: vec![value.clone(); count], fault: None },
                (None, Some((own, index))) if own == column => {
                    Values::Numbers(rows.iter().cloned().flatten().map(|row| index.at(row)).collect())
                }
                (None, _) => Values::Numbers(vec![f64::NAN; count]),
            };
            append(values, implied);
        }
        Ok(())
    }
}

impl Dataset {
    pub fn open(path: &Path) -> Result<Self> {
        let paths = if path.is_dir() { files::parquet_files(path)? } else { vec![path.to_owned()] };
        let mut dataset = Self { path: path.into(), parts: Vec::new(), columns: Vec::new(), rows: 0 };
        for part in paths {
            dataset.add_part(&part, None).at(part.display())?;
        }
        ensure!(!dataset.parts.is_empty(), at = path.display(), "it is a folder, and not one of Parquet parts");
        ensure!(dataset.rows > 0, at = path.display(), "it has no rows");
        ensure!(u32::try_from(dataset.rows).is_ok(), at = path.display(), "over the limit of {} rows", u32::MAX);
        Ok(dataset)
    }

    /// Every column of one file that is in memory.
    pub fn columns_of(bytes: Vec<u8>) -> Result<Vec<Curve>> {
        let mut dataset = Self { path: PathBuf::new(), parts: Vec::new(), columns: Vec::new(), rows: 0 };
        dataset.add_part("".as_ref(), Some(bytes.into()))?;
        dataset.check_size(dataset.rows)?;
        dataset.read(std::slice::from_ref(&(0..dataset.rows)))
    }

    fn add_part(&mut self, path: &Path, bytes: Option<Bytes>) -> Result<()> {
        let footer = bytes.as_ref().map_or_else(|| Footer::read(&File::open(path)?), Footer::read)?;
        let (labels, mut columns) = (Labels::of(footer.schema()), Vec::new());
        for field in footer.schema().fields() {
            let curve = Curve::new(field.name(), &labels.unit(field), &labels.description(field), Vec::new());
            columns.push(self.column_for(field, curve, &columns)?);
        }
        let mut index = None;
        if let Some(range) = RangeIndex::of(footer.schema()) {
            let field = Field::new(&range.name, DataType::Int64, true);
            let curve = Curve::new(&range.name, &labels.unit(&field), "", Vec::new());
            index = Some((self.column_for(&field, curve, &[])?, range));
        }
        let mut partitions = BTreeMap::new();
        let folders = path.strip_prefix(&self.path)?.parent().into_iter().flatten();
        for (key, value) in folders.filter_map(|folder| folder.to_str()?.split_once('=')) {
            let (key, value) = (without_escapes(key), without_escapes(value));
            let column =
                self.column_for(&Field::new(&key, DataType::Utf8, true), Curve::new(&key, "", "", Vec::new()), &[])?;
            partitions.extend((value != NULL_PARTITION).then_some((column, value)));
        }
        let rows = self.rows..self.rows + footer.rows;
        self.rows = rows.end;
        self.parts.push(Part { path: path.into(), bytes, footer, rows, columns, partitions, index });
        Ok(())
    }

    /// The column of this name that is not `taken`, which is added if there is none.
    fn column_for(&mut self, field: &Field, curve: Curve, taken: &[usize]) -> Result<usize> {
        let is_free = |column: &usize| self.columns[*column].field.name() == field.name() && !taken.contains(column);
        let Some(column) = (0..self.columns.len()).find(is_free) else {
            let curve = Curve { source_column: Some(self.columns.len()), ..curve };
            self.columns.push(Column { field: field.clone(), curve });
            return Ok(self.columns.len() - 1);
        };
        let (name, unit, earlier) = (field.name(), &curve.unit, &self.columns[column].curve.unit);
        ensure!(
            unit_choice::are_same(unit, earlier),
            "its {name} is in `{unit}`, and that of an earlier part in `{earlier}`"
        );
        Ok(column)
    }

    /// Each of its files, and the name that it has inside the dataset; that of a lone file is empty.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &Path)> {
        self.parts.iter().map(|part| (&*part.path, part.path.strip_prefix(&self.path).unwrap_or(&part.path)))
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.field.name().as_str())
    }

    /// Refuses to hold this many of its rows in memory, if that is too many.
    pub fn check_size(&self, rows: usize) -> Result<()> {
        check_size(rows, self.columns.len()).at(self.path.display())
    }

    pub(super) fn heading(&self, column: usize) -> &str {
        self.columns[column].field.name()
    }

    pub fn layout(&self) -> Layout {
        Layout { fields: self.columns.iter().map(|column| column.field.clone()).collect() }
    }

    /// What the headers of its wells said, if pandas has kept that.
    pub fn headers(&self) -> BTreeMap<String, HeaderFacts> {
        self.parts.iter().flat_map(|part| Labels::of(part.footer.schema()).headers()).collect()
    }

    /// Every column at these `rows`, which are in order.
    pub fn read(&self, rows: &[Range<usize>]) -> Result<Vec<Curve>> {
        let values = self.read_columns(&Vec::from_iter(0..self.columns.len()), rows)?;
        Ok(self.columns.iter().zip(values).map(|(column, values)| Curve { values, ..column.curve.clone() }).collect())
    }

    fn read_columns(&self, columns: &[usize], rows: &[Range<usize>]) -> Result<Vec<Values>> {
        let mut values = vec![Values::default(); columns.len()];
        for part in &self.parts {
            let own = overlaps(rows, &part.rows);
            if !own.is_empty() {
                part.read(columns, &own, &mut values).at(part.path.display())?;
            }
        }
        Ok(values)
    }

    pub(super) fn well_column(&self, options: &ReadOptions) -> Option<usize> {
        table::well_column(&Vec::from_iter(self.columns.iter().map(|column| column.curve.clone())), options)
    }

    /// Gives `take` the `name_key` and the rows of each stretch of rows that name one well, in order.
    pub(super) fn each_stretch(&self, column: usize, mut take: impl FnMut(String, Range<usize>)) -> Result<()> {
        for first in (0..self.rows).step_by(ROWS_OF_NAMES) {
            let rows = first..self.rows.min(first + ROWS_OF_NAMES);
            let (names, mut start) = (self.read_columns(&[column], &[rows])?.remove(0).into_cells(), first);
            for same in names.chunk_by(|a, b| a == b) {
                take(name_key(&same[0]), start..start + same.len());
                start += same.len();
            }
        }
        Ok(())
    }
}

/// A folder's name has `%2F` for a slash, and so on.
fn without_escapes(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, others @ ..] = rest {
        let digits = others.get(..2).filter(|_| *first == b'%').and_then(|digits| str::from_utf8(digits).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(*first));
        rest = &others[if escaped.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8_lossy(&bytes).into()
}

/// Whether the Parquet `files` of a folder make one table, and are not each a table of its own, with its own units.
pub fn are_parts(folder: &Path, files: &[PathBuf], options: &ReadOptions) -> bool {
    if files::is_parquet(folder)
        || files.iter().any(|file| file.strip_prefix(folder).is_ok_and(|own| own.iter().count() > 1))
    {
        return true;
    }
    let Ok(dataset) = Dataset::open(folder) else { return false };
    // No one keeps such a file as a table of its own.
    if dataset.parts.iter().any(|part| part.rows.is_empty() || !files::is_parquet(&part.path)) {
        return true;
    }
    let Some(column) = dataset.well_column(options) else {
        return files.len() > 1 && files.iter().all(|file| files::stem(file).starts_with("part"));
    };
    let part_of = |row: usize| dataset.parts.partition_point(|part| part.rows.end <= row);
    let (mut first_parts, mut has_divided_well) = (HashMap::new(), false);
    let note = |well: String, rows: Range<usize>| {
        has_divided_well |=
            !well.is_empty() && *first_parts.entry(well).or_insert(part_of(rows.start)) != part_of(rows.end - 1)
    };
    let have_same_columns = dataset.parts.iter().all(|part| part.columns.len() == dataset.columns.len());
    have_same_columns && dataset.each_stretch(column, note).is_ok() && has_divided_well
}
