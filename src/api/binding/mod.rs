//! What the Python package calls. It is the programs' own code behind plain types, and no promise to anyone else.
//!
//! Settings come as JSON objects, whose keys are those of a config.

mod model;
mod runs;
mod tables;

use anyhow::Context;
use serde::de::DeserializeOwned;

use super::error::{Error, ErrorKind, OfKind};
use crate::config::{Data, Source};
use crate::kernels::DeviceChoice;
pub use model::{Scored, StoredModel};
pub use runs::{HeldOutWell, RunRequest, adapt, tie, train};
pub use tables::{Cells, Column, HeaderLine, Input, Table, expand, read};

fn parse<T: DeserializeOwned>(json: &str) -> Result<T, Error> {
    let parsed = serde_json::from_str(json).context("a setting must be a number, text, a list or a table");
    parsed.and_then(crate::config::typed).of_kind(ErrorKind::Config)
}

/// Each key is whole, such as `data.units.GR`.
fn settings(json: &str) -> Result<Vec<(String, toml::Value)>, Error> {
    Ok(parse::<toml::Table>(json)?.into_iter().collect())
}

/// Paths are relative to the working folder.
fn anchored(mut source: Source) -> Result<Source, Error> {
    source.anchor_paths(&std::env::current_dir().context("the working folder").of_kind(ErrorKind::Io)?);
    Ok(source)
}

/// For work that has no config.
fn data(json: &str, observer: &dyn crate::Observer) -> Result<Data, Error> {
    let given = settings(json)?;
    let source = Source::parse("", "arguments".as_ref()).and_then(|source| source.with(&given));
    let data = anchored(source.of_kind(ErrorKind::Config)?)?.resolve().of_kind(ErrorKind::Config)?.data;
    observer.warnings(&data.naming().doubts());
    Ok(data)
}

fn device(name: &str) -> Result<DeviceChoice, Error> {
    toml::Value::from(name).try_into().context("device").of_kind(ErrorKind::Config)
}

/// Runs `work` on threads of its own, all the machine's if `threads` is 0. A pool that outlived a call would hang a
/// process that is forked afterwards.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.context("cannot start threads").of_kind(ErrorKind::Device)?.install(work)
}

/// One line for each kind of warning, with the severity of that kind.
pub fn digest(warnings: &[crate::Warning]) -> Vec<(crate::Severity, String)> {
    let severities = std::collections::BTreeSet::from_iter(warnings.iter().map(|warning| warning.severity));
    let of_severity = |severity| {
        let own: Vec<_> = warnings.iter().filter(|warning| warning.severity == severity).cloned().collect();
        crate::warning::digest(&own).into_iter().map(move |text| (severity, text))
    };
    severities.into_iter().flat_map(of_severity).collect()
}
