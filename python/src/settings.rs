//! Keyword arguments on their way to the library's options.

use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use wellsonic::{Config, Existing, ReadOptions};

use crate::work::Caller;

/// Numbers, text, and lists and dicts of them.
#[derive(FromPyObject)]
pub struct Settings<'py>(Bound<'py, PyAny>);

impl Settings<'_> {
    /// `what` names them in an error.
    pub fn typed<T: DeserializeOwned>(&self, what: &str, caller: &Caller) -> PyResult<T> {
        let refuse = |cause: String| caller.error("Config", &format!("{what}: {}", cause.trim().replace('\n', " ")));
        // By way of TOML, whose errors name the key.
        let value: toml::Value = pythonize::depythonize(&self.0).map_err(|error| refuse(error.to_string()))?;
        value.try_into().map_err(|error| refuse(error.to_string()))
    }

    /// From a dict of its sections.
    pub fn config(&self, caller: &Caller) -> PyResult<Config> {
        caller.raising(Config::parse(&self.typed::<toml::Table>("config", caller)?.to_string()))
    }

    /// Each key is whole, such as `data.units.GR`.
    pub fn over(&self, config: Config, caller: &Caller) -> PyResult<Config> {
        let settings: toml::Table = self.typed("settings", caller)?;
        caller.raising(config.set_all(settings.iter().map(|(key, value)| (key.as_str(), value.to_string()))))
    }

    pub fn read_options(&self, caller: &Caller) -> PyResult<ReadOptions> {
        let empty = caller.raising(Config::parse(""))?;
        caller.raising(self.over(empty, caller)?.read_options())
    }
}

pub fn replacing(overwrite: bool) -> Existing {
    if overwrite { Existing::Replace } else { Existing::Refuse }
}
