//! The module `wellsonic._native`. It carries values between Python and the library, and holds no logic of its own.

mod values;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use wellsonic::internal::{self, RunRequest, StoredModel};

use values::{HeldOut, Input, Table};
use work::Caller;

// As in the programs: the system allocator would fault every pass of a network in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The fields of `internal::Scored`.
type Scored<'py> = (Vec<(usize, Table<'py>, usize)>, String, Vec<(String, String)>, String);

#[pyclass(frozen, module = "wellsonic._native")]
struct Model(StoredModel);

#[pymethods]
impl Model {
    #[staticmethod]
    fn open(name: Option<PathBuf>, caller: Caller) -> PyResult<Self> {
        caller.run(|_| name.map_or_else(StoredModel::built_in, |name| StoredModel::open(&name))).map(Self)
    }

    #[staticmethod]
    fn from_bytes(name: &str, checksum: &str, structure: &[u8], weights: &[u8], caller: Caller) -> PyResult<Self> {
        caller.run(|_| StoredModel::from_bytes(name, checksum, [structure, weights])).map(Self)
    }

    fn to_bytes<'py>(&self, py: Python<'py>, caller: Caller) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        Ok(caller.run(|_| self.0.to_bytes())?.iter().map(|bytes| PyBytes::new(py, bytes)).collect())
    }

    fn save(&self, folder: PathBuf, caller: Caller) -> PyResult<()> {
        caller.run(|_| self.0.save(&folder))
    }

    fn describe(&self) -> String {
        self.0.describe()
    }

    fn predict<'py>(
        &self,
        wells: Vec<Input>,
        settings: &str,
        curves: &str,
        device: &str,
        caller: Caller<'py>,
    ) -> PyResult<Scored<'py>> {
        let wells = wells.into_iter().map(Into::into).collect();
        let scored = caller.run(|observer| self.0.predict(wells, [settings, curves], device, observer))?;
        let tables =
            scored.tables.into_iter().map(|(source, table, added)| (source, values::table(caller.py(), table), added));
        Ok((tables.collect(), scored.report, scored.provenance, scored.used))
    }
}

#[pyfunction]
fn expand(path: PathBuf, settings: &str, caller: Caller) -> PyResult<Vec<PathBuf>> {
    caller.run(|observer| internal::expand(&path, settings, observer))
}

#[pyfunction]
fn read<'py>(well: Input, settings: &str, standard: bool, caller: Caller<'py>) -> PyResult<Vec<Table<'py>>> {
    let tables = caller.run(|observer| internal::read(well.into(), settings, standard, observer))?;
    Ok(tables.into_iter().map(|table| values::table(caller.py(), table)).collect())
}

/// The attributes of `wellsonic._runs.Request`.
#[derive(FromPyObject)]
struct Request {
    wells: Vec<Input>,
    settings: String,
    start: Option<Py<Model>>,
    out: PathBuf,
    resume: bool,
    overwrite: bool,
    device: String,
}

impl From<Request> for RunRequest {
    fn from(Request { wells, settings, start, out, resume, overwrite, device }: Request) -> Self {
        let (wells, start) = (wells.into_iter().map(Into::into).collect(), start.map(|model| model.get().0.clone()));
        Self { wells, settings, start, out, resume, force: overwrite, device }
    }
}

#[pyfunction]
fn train(config: Option<PathBuf>, tables: &str, request: Request, caller: Caller) -> PyResult<Vec<HeldOut>> {
    let request = request.into();
    caller.run(|observer| internal::train(config.as_deref(), tables, request, observer)).map(values::held_out)
}

#[pyfunction]
fn adapt(request: Request, caller: Caller) -> PyResult<(Vec<HeldOut>, Vec<String>)> {
    let request = request.into();
    let (wells, outcomes) = caller.run(|observer| internal::adapt(request, observer))?;
    Ok((values::held_out(wells), outcomes))
}

#[pyfunction]
fn tie(
    well: Input,
    seismic: PathBuf,
    settings: &str,
    flags: &str,
    out: PathBuf,
    overwrite: bool,
    caller: Caller,
) -> PyResult<()> {
    caller.run(|observer| internal::tie(well.into(), &seismic, [settings, flags], &out, overwrite, observer))
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| internal::main(arguments))
}

#[pyfunction]
fn infer_main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| internal::infer_main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Model, adapt, expand, infer_main, main, read, tie, train};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
