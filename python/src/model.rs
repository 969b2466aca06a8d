//! A trained model.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use wellsonic::{Content, ModelBytes, Predictor};

use crate::settings::{Settings, replacing};
use crate::values::{Input, Table};
use crate::work::Caller;

#[pyclass(frozen, module = "wellsonic._native")]
pub struct Model(pub Predictor);

/// The fields of `wellsonic::Filled`, as a dict.
#[derive(IntoPyObject)]
struct Filled<'py> {
    /// Each with the index of its input and its number of new columns.
    tables: Vec<(usize, Table<'py>, usize)>,
    report: String,
    provenance: Vec<(String, String)>,
    used: Bound<'py, PyAny>,
    edits: Bound<'py, PyAny>,
    drift: Bound<'py, PyAny>,
    new_curves: Vec<(String, &'static str)>,
}

/// As Spark and MLflow both spell it.
fn column_type(content: Content) -> &'static str {
    match content {
        Content::Numbers => "double",
        Content::Flags => "long",
        Content::Labels => "string",
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn open(name: Option<PathBuf>, caller: Caller) -> PyResult<Self> {
        caller.run(|_| name.map_or_else(Predictor::built_in, Predictor::load)).map(Self)
    }

    #[staticmethod]
    fn from_bytes(name: String, checksum: String, structure: &[u8], weights: &[u8], caller: Caller) -> PyResult<Self> {
        let bytes = ModelBytes { name, checksum, structure: structure.into(), weights: weights.into() };
        caller.run(|_| Predictor::from_bytes(&bytes)).map(Self)
    }

    fn to_bytes<'py>(&self, caller: Caller<'py>) -> PyResult<[Bound<'py, PyBytes>; 2]> {
        let ModelBytes { structure, weights, .. } = caller.run(|_| self.0.to_bytes())?;
        Ok([structure, weights].map(|bytes| PyBytes::new(caller.py(), &bytes)))
    }

    fn save(&self, folder: PathBuf, caller: Caller) -> PyResult<()> {
        caller.run(|_| self.0.save(&folder))
    }

    fn export(&self, path: PathBuf, overwrite: bool, caller: Caller) -> PyResult<()> {
        caller.run(|_| self.0.export(&path, replacing(overwrite)))
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn checksum(&self) -> &str {
        self.0.checksum()
    }

    #[getter]
    fn inputs(&self) -> Vec<String> {
        self.0.inputs().into()
    }

    #[getter]
    fn targets(&self) -> Vec<String> {
        self.0.targets().into()
    }

    #[getter]
    fn classes(&self) -> Vec<&str> {
        self.0.classes()
    }

    #[getter]
    fn categories(&self) -> Vec<&str> {
        self.0.categories()
    }

    #[getter]
    fn takes_tops(&self) -> bool {
        self.0.takes_tops()
    }

    #[getter]
    fn training_wells(&self) -> Vec<String> {
        self.0.training_wells().into()
    }

    fn fill<'py>(
        &self,
        wells: Vec<Input>,
        reading: Settings,
        scoring: Settings,
        device: Settings,
        is_one_of_many: bool,
        caller: Caller<'py>,
    ) -> PyResult<Filled<'py>> {
        let (wells, reading) = (Input::all_into_library(wells, &caller)?, reading.read_options(&caller)?);
        let (scoring, model) =
            (scoring.typed("predict", &caller)?, self.0.clone().on(device.typed("device", &caller)?));
        let model = if is_one_of_many { model.for_a_worker() } else { model };
        let filled = caller.run(|observer| model.fill(wells, &reading, &scoring, observer))?;
        let mut tables = Vec::new();
        for own in filled.tables {
            tables.push((own.input, Table::new(caller.py(), own.table)?, own.new_columns));
        }
        Ok(Filled {
            tables,
            report: filled.report,
            provenance: filled.provenance.into_iter().map(|item| (item.mnemonic, item.value)).collect(),
            used: pythonize::pythonize(caller.py(), &filled.used)?,
            edits: pythonize::pythonize(caller.py(), &filled.edits)?,
            drift: pythonize::pythonize(caller.py(), &filled.drift)?,
            new_curves: filled.new_curves.into_iter().map(|(name, content)| (name, column_type(content))).collect(),
        })
    }
}
