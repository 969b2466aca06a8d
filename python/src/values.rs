//! Wells and tables as Python has them. A column of numbers travels as the bytes of an array of doubles.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use wellsonic::{Cells, Column, HeaderItem};

use crate::settings::Settings;
use crate::work::Caller;

#[derive(FromPyObject)]
pub enum CellsIn {
    Numbers(PyBackedBytes),
    Text(Vec<String>),
}

/// A mnemonic, a unit, a description and the values.
pub type ColumnIn = (String, String, String, CellsIn);
/// A mnemonic, a unit, a value and a description.
type ItemIn = (String, String, String, String);

/// The variants of `wellsonic::Input`, told apart by their lengths.
#[derive(FromPyObject)]
pub enum Input<'py> {
    Path(PathBuf),
    Table(String, Vec<ColumnIn>, Settings<'py>),
    Las(String, Vec<ColumnIn>, Vec<ItemIn>, Vec<ItemIn>),
}

pub fn columns(given: Vec<ColumnIn>) -> Vec<Column> {
    let column = |(mnemonic, unit, description, cells): ColumnIn| {
        let cells = match cells {
            CellsIn::Numbers(bytes) => {
                Cells::Numbers(bytes.as_chunks().0.iter().map(|&own| f64::from_ne_bytes(own)).collect())
            }
            CellsIn::Text(cells) => Cells::Text(cells),
        };
        Column { mnemonic, unit, description, cells }
    };
    given.into_iter().map(column).collect()
}

fn items(given: Vec<ItemIn>) -> Vec<HeaderItem> {
    let item = |(mnemonic, unit, value, description)| HeaderItem { mnemonic, unit, value, description };
    given.into_iter().map(item).collect()
}

impl Input<'_> {
    pub fn into_library(self, caller: &Caller) -> PyResult<wellsonic::Input> {
        Ok(match self {
            Self::Path(path) => wellsonic::Input::Path(path),
            Self::Table(name, given, headers) => {
                let headers = headers.typed(&format!("{name}: its site in attrs"), caller)?;
                wellsonic::Input::Table { name, columns: columns(given), headers }
            }
            Self::Las(name, given, well, parameters) => wellsonic::Input::Las {
                name,
                columns: columns(given),
                well: items(well),
                parameters: items(parameters),
            },
        })
    }

    pub fn all_into_library(inputs: Vec<Self>, caller: &Caller) -> PyResult<Vec<wellsonic::Input>> {
        inputs.into_iter().map(|input| input.into_library(caller)).collect()
    }
}

#[derive(IntoPyObject)]
pub enum CellsOut<'py> {
    Numbers(Bound<'py, PyBytes>),
    Text(Vec<String>),
}

/// A name, the rows unless they are all, and what the header says.
type WellOut<'py> = (String, Option<Vec<usize>>, Bound<'py, PyAny>);

/// The fields of `wellsonic::Table`, as a dict.
#[derive(IntoPyObject)]
pub struct Table<'py> {
    name: String,
    columns: Vec<(String, String, String, CellsOut<'py>)>,
    depth: Option<usize>,
    wells: Vec<WellOut<'py>>,
}

impl<'py> Table<'py> {
    pub fn new(py: Python<'py>, table: wellsonic::Table) -> PyResult<Self> {
        let column = |Column { mnemonic, unit, description, cells }| {
            let cells = match cells {
                Cells::Numbers(values) => {
                    CellsOut::Numbers(PyBytes::new(py, &Vec::from_iter(values.into_iter().flat_map(f64::to_ne_bytes))))
                }
                Cells::Text(cells) => CellsOut::Text(cells),
            };
            (mnemonic, unit, description, cells)
        };
        let mut wells = Vec::new();
        for well in table.wells {
            wells.push((well.name, well.rows, pythonize::pythonize(py, &well.header)?));
        }
        Ok(Self {
            name: table.name,
            columns: table.columns.into_iter().map(column).collect(),
            depth: table.depth,
            wells,
        })
    }
}

/// Its name, its file in the run, its input, and its rows there.
#[derive(IntoPyObject)]
pub struct BlindFile(String, OsString, OsString, Option<Vec<usize>>);

impl From<wellsonic::BlindFile> for BlindFile {
    fn from(blind: wellsonic::BlindFile) -> Self {
        Self(blind.well, blind.file.into(), blind.input.into(), blind.rows)
    }
}
