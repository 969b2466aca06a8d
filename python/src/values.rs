//! Wells and tables as Python has them. A column of numbers travels as the bytes of an array of doubles.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use wellsonic::internal::{self, Cells, HeaderLine, HeldOutWell};

#[derive(FromPyObject)]
pub enum CellsIn {
    Numbers(PyBackedBytes),
    Text(Vec<String>),
}

type ColumnIn = (String, String, String, CellsIn);

#[derive(FromPyObject)]
pub enum Input {
    Path(PathBuf),
    Table(String, Vec<ColumnIn>, String),
    Las(String, Vec<ColumnIn>, Vec<HeaderLine>, Vec<HeaderLine>),
}

fn columns(given: Vec<ColumnIn>) -> Vec<internal::Column> {
    let cells = |cells: CellsIn| match cells {
        CellsIn::Numbers(bytes) => {
            Cells::Numbers(bytes.as_chunks().0.iter().map(|&own| f64::from_ne_bytes(own)).collect())
        }
        CellsIn::Text(cells) => Cells::Text(cells),
    };
    given.into_iter().map(|(mnemonic, unit, description, own)| (mnemonic, unit, description, cells(own))).collect()
}

impl From<Input> for internal::Input {
    fn from(input: Input) -> Self {
        match input {
            Input::Path(path) => Self::Path(path),
            Input::Table(name, given, headers) => Self::Table(name, columns(given), headers),
            Input::Las(name, given, of_well, parameters) => Self::Las(name, columns(given), [of_well, parameters]),
        }
    }
}

#[derive(IntoPyObject)]
pub enum CellsOut<'py> {
    Numbers(Bound<'py, PyBytes>),
    Text(Vec<String>),
}

/// The name, the columns, which is depth, each well's name and rows if there are several, and their headers.
pub type Table<'py> =
    (String, Vec<(String, String, String, CellsOut<'py>)>, Option<usize>, Vec<(String, Vec<usize>)>, String);

pub fn table(py: Python<'_>, table: internal::Table) -> Table<'_> {
    let cells = |cells: Cells| match cells {
        Cells::Numbers(values) => {
            CellsOut::Numbers(PyBytes::new(py, &Vec::from_iter(values.into_iter().flat_map(f64::to_ne_bytes))))
        }
        Cells::Text(cells) => CellsOut::Text(cells),
    };
    let columns =
        table.columns.into_iter().map(|(mnemonic, unit, description, own)| (mnemonic, unit, description, cells(own)));
    (table.name, columns.collect(), table.depth, table.wells, table.headers)
}

/// Its name, its file in the run, its input, and its rows there.
pub type HeldOut = (String, String, String, Option<Vec<usize>>);

pub fn held_out(wells: Vec<HeldOutWell>) -> Vec<HeldOut> {
    wells.into_iter().map(|HeldOutWell { name, file, input }| (name, file, input.0, input.1)).collect()
}
