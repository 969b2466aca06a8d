//! The module `wellsonic._native`. It carries values between Python and the library's public API, and holds no logic of
//! its own.

mod keywords;
mod model;
mod settings;
mod values;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use wellsonic::{Config, Existing, Trainer, internal};

use model::Model;
use settings::{Settings, replacing};
use values::{BlindFile, Input, Table};
use work::Caller;

// As in the programs: the system allocator would fault every pass of a network in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyfunction]
fn expand(path: PathBuf, reading: Settings, caller: Caller) -> PyResult<Vec<PathBuf>> {
    let options = reading.read_options(&caller)?;
    caller.run(|observer| wellsonic::Input::expand(&path, &options, observer))
}

#[pyfunction]
fn read<'py>(well: Input, reading: Settings, standard: bool, caller: Caller<'py>) -> PyResult<Vec<Table<'py>>> {
    let (well, options) = (well.into_library(&caller)?, reading.read_options(&caller)?);
    let read = if standard { wellsonic::Table::read_standard } else { wellsonic::Table::read };
    let tables = caller.run(|observer| read(well, &options, observer))?;
    tables.into_iter().map(|table| Table::new(caller.py(), table)).collect()
}

#[pyfunction]
fn write_table(columns: Vec<values::ColumnIn>, path: PathBuf, caller: Caller) -> PyResult<()> {
    caller.raising(internal::write_parquet(values::columns(columns), &path))
}

/// The attributes of `wellsonic._runs.Request`.
#[derive(FromPyObject)]
struct Request<'py> {
    wells: Vec<Input<'py>>,
    settings: Settings<'py>,
    start: Option<Py<Model>>,
    out: PathBuf,
    resume: bool,
    overwrite: bool,
    device: Settings<'py>,
}

impl Request<'_> {
    /// Gives the held-out wells and the outcomes.
    fn run(self, config: Config, is_adapting: bool, caller: &Caller) -> PyResult<(Vec<BlindFile>, Vec<String>)> {
        let existing = match (self.resume, self.overwrite) {
            (true, true) => {
                return Err(
                    caller.error("Config", "resume=True continues and overwrite=True starts again; pass one of them")
                );
            }
            (true, false) => Existing::Resume,
            (false, overwrite) => replacing(overwrite),
        };
        let (config, device) = (self.settings.over(config, caller)?, self.device.typed("device", caller)?);
        let wells = Input::all_into_library(self.wells, caller)?;
        let start = self.start.as_ref().map(|model| &model.get().0);
        let run = caller.run(|observer| {
            let mut trainer = Trainer::new(config).on(device).observed_by(observer);
            if let Some(start) = start {
                trainer = trainer.starting_from(start);
            }
            if is_adapting {
                trainer.adapt(wells, &self.out, existing)
            } else {
                trainer.run(wells, &self.out, existing)
            }
        })?;
        Ok((run.blind.into_iter().map(BlindFile::from).collect(), run.outcomes))
    }
}

/// `config` is a file or a preset's name; without one, `sections` is the config.
#[pyfunction]
fn train(config: Option<PathBuf>, sections: Settings, request: Request, caller: Caller) -> PyResult<Vec<BlindFile>> {
    let config = match config {
        Some(path) => caller.raising(Config::load(path))?,
        None => sections.config(&caller)?,
    };
    Ok(request.run(config, false, &caller)?.0)
}

#[pyfunction]
fn adapt(request: Request, caller: Caller) -> PyResult<(Vec<BlindFile>, Vec<String>)> {
    request.run(caller.raising(Config::parse(""))?, true, &caller)
}

/// The attributes of `wellsonic._evaluate.Request`.
#[derive(FromPyObject)]
struct EvaluationRequest<'py> {
    models: Vec<Py<Model>>,
    wells: Vec<Input<'py>>,
    reading: Settings<'py>,
    gate: Settings<'py>,
    out: PathBuf,
    overwrite: bool,
    device: Settings<'py>,
}

/// Gives the reasons why it has not passed.
#[pyfunction]
fn evaluate(request: EvaluationRequest, caller: Caller) -> PyResult<Vec<String>> {
    let EvaluationRequest { models, wells, reading, gate, out, overwrite, device } = request;
    let (wells, reading) = (Input::all_into_library(wells, &caller)?, reading.read_options(&caller)?);
    let (gate, device) = (gate.typed("evaluate", &caller)?, device.typed("device", &caller)?);
    let models = Vec::from_iter(models.iter().map(|model| model.get().0.clone().on(device)));
    caller.run(|observer| {
        let evaluation = wellsonic::evaluate(&models, wells, &reading, &gate, observer)?;
        evaluation.write(&out, replacing(overwrite))?;
        Ok(evaluation.failures())
    })
}

#[pyfunction]
fn tie(
    well: Input,
    seismic: PathBuf,
    reading: Settings,
    options: Settings,
    out: PathBuf,
    overwrite: bool,
    caller: Caller,
) -> PyResult<()> {
    let (well, reading) = (well.into_library(&caller)?, reading.read_options(&caller)?);
    let options = options.typed("tie", &caller)?;
    caller.run(|observer| wellsonic::tie(well, &seismic, &reading, options, &out, replacing(overwrite), observer))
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
    use super::{Model, adapt, evaluate, expand, infer_main, main, read, tie, train, write_table};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const USUAL_NULLS: [f64; 8] = wellsonic::internal::USUAL_NULLS;
}
