//! Whole files as tables: every column, of one well or of many.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::error::{Error, ErrorKind, OfKind};
use super::read_options::ReadOptions;
use crate::base::diagnostic::{Result, error};
use crate::base::observer::Observer;
use crate::formats::{self, HeaderFacts, HeaderItem, WellFile};
use crate::model::inputs::standard;
use crate::well::{Curve, Logs, Naming, Values, Well};

/// Where wells come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A file.
    Path(PathBuf),
    /// Columns that are read as a CSV file's are.
    Table {
        /// Stands in messages where a path would.
        name: String,
        /// A heading may hold its unit.
        columns: Vec<Column>,
        /// From an earlier [`Table`], by the well's name. The empty name is a lone well's.
        headers: BTreeMap<String, HeaderFacts>,
    },
    /// A LAS file that another reader has taken apart.
    Las {
        /// Stands in messages where a path would.
        name: String,
        /// The first is the index.
        columns: Vec<Column>,
        /// The items of its ~Well section.
        well: Vec<HeaderItem>,
        /// The items of its ~Parameter section.
        parameters: Vec<HeaderItem>,
    },
}

/// One column, as its file has it.
#[derive(Clone, Debug)]
pub struct Column {
    /// Its name.
    pub mnemonic: String,
    /// May be empty.
    pub unit: String,
    /// May be empty.
    pub description: String,
    /// One for each row.
    pub cells: Cells,
}

/// A column's values.
#[derive(Clone, Debug)]
pub enum Cells {
    /// A null is NaN.
    Numbers(Vec<f64>),
    /// A null is empty.
    Text(Vec<String>),
}

/// A file's rows, or those of one of its sheets or DLIS wells.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// In the file's order.
    pub columns: Vec<Column>,
    /// Which column is depth.
    pub depth: Option<usize>,
    /// Its own name, which is its well's if it holds just one.
    pub name: String,
    /// At least one.
    pub wells: Vec<TableWell>,
}

/// One well of a [`Table`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableWell {
    /// Its name.
    pub name: String,
    /// `None` if it is the whole table.
    pub rows: Option<Vec<usize>>,
    /// What its header says that the columns cannot.
    pub header: HeaderFacts,
}

impl From<Column> for Curve {
    fn from(Column { mnemonic, unit, description, cells }: Column) -> Self {
        let values = match cells {
            Cells::Numbers(values) => Values::Numbers(values),
            Cells::Text(cells) => Values::Text { cells, fault: None },
        };
        Self { mnemonic, unit, description, values, ..Self::default() }
    }
}

impl Input {
    /// The files of wells that a file, a folder or a glob names. Side tables that `options` names are left out.
    pub fn expand(path: &Path, options: &ReadOptions, observer: &dyn Observer) -> Result<Vec<PathBuf>, Error> {
        observer.gather(|warnings| options.data.well_files(path, &[], warnings)).of_kind(ErrorKind::Data)
    }

    pub(super) fn files(self, options: &formats::ReadOptions) -> Result<Vec<WellFile>, Error> {
        let curves = |columns: Vec<Column>| columns.into_iter().map(Curve::from).collect();
        let file = match self {
            Self::Path(path) => return WellFile::read_all(&path, options).of_kind(ErrorKind::Data),
            Self::Table { name, columns, headers } => {
                WellFile::of_columns(&name, curves(columns), options).map(|file| file.with_headers(&headers))
            }
            Self::Las { name, columns, well, parameters } => {
                WellFile::of_las_parts(&name, curves(columns), [&well, &parameters], options)
            }
        };
        Ok(vec![file.of_kind(ErrorKind::Data)?])
    }
}

impl Table {
    /// With every column as it is written. A workbook or a DLIS file may give several tables.
    pub fn read(input: Input, options: &ReadOptions, observer: &dyn Observer) -> Result<Vec<Self>, Error> {
        let (files, naming) = read_files(input, options, observer)?;
        // A table keeps one number for each length of a site.
        for (file, well) in WellFile::all_wells(&files) {
            let checked = Logs::usable(&well, &[], &naming).site.check_readings();
            checked.map_err(|cause| error!(at = file.place(&well), "{}", cause)).of_kind(ErrorKind::Data)?;
        }
        Ok(files.into_iter().map(|file| Self::new(wells_of(&file, &naming), file.content)).collect())
    }

    /// With the standard curves alone, under their names and in their units.
    pub fn read_standard(input: Input, options: &ReadOptions, observer: &dyn Observer) -> Result<Vec<Self>, Error> {
        let (files, naming) = read_files(input, options, observer)?;
        let mut tables = Vec::new();
        for file in files {
            let converted = observer.gather(|warnings| standard::of_file(&file, &naming, warnings));
            let mut wells = wells_of(&file, &naming);
            wells.iter_mut().for_each(|well| well.header.neutron_matrix = None);
            tables.push(Self::new(wells, converted.of_kind(ErrorKind::Data)?.content));
        }
        Ok(tables)
    }

    pub(super) fn new(wells: Vec<TableWell>, content: Well) -> Self {
        let Well { name, mut curves, depth, header_depth_unit, .. } = content;
        if let Some(depth) = depth.filter(|&depth| curves[depth].unit.is_empty()) {
            curves[depth].unit = header_depth_unit;
        }
        let column = |Curve { mnemonic, unit, description, values, .. }| {
            let cells = match values {
                Values::Numbers(values) => Cells::Numbers(values),
                Values::Text { cells, .. } => Cells::Text(cells),
            };
            Column { mnemonic, unit, description, cells }
        };
        Self { columns: curves.into_iter().map(column).collect(), depth, name, wells }
    }
}

/// For a side table that is in memory, since options name such tables by their files.
pub fn write_parquet(columns: Vec<Column>, path: &Path) -> Result<(), Error> {
    let table = Well { curves: columns.into_iter().map(Curve::from).collect(), ..Well::default() };
    WellFile::new(table, "").write(path, formats::Format::Parquet).of_kind(ErrorKind::Io)
}

fn read_files(input: Input, options: &ReadOptions, observer: &dyn Observer) -> Result<(Vec<WellFile>, Naming), Error> {
    let naming = options.data.read_naming().of_kind(ErrorKind::Data)?;
    observer.warnings(&naming.doubts());
    let files = input.files(&options.data.read_options())?;
    files.iter().for_each(|file| observer.warnings(&file.placed_warnings()));
    Ok((files, naming))
}

pub(super) fn wells_of(file: &WellFile, naming: &Naming) -> Vec<TableWell> {
    let mut wells = Vec::new();
    for (index, well) in file.wells().iter().enumerate() {
        let rows = file.parts.get(index).map(|part| part.rows.clone());
        wells.push(TableWell { name: well.name.clone(), rows, header: HeaderFacts::of(well, naming) });
    }
    wells
}
