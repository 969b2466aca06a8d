//! What to train, and how wells are read.

use std::path::Path;

use super::error::{Error, ErrorKind, OfKind};
use super::read_options::ReadOptions;
use crate::base::diagnostic::{Context, Result};
use crate::config::{Source, parse_value};

/// What to train, in the keys of `docs/config.md`. The keys that say which files to read, and how to parse them, do
/// not apply to wells in memory: [`ReadOptions`](crate::ReadOptions) has those.
#[derive(Clone, Debug)]
pub struct Config(pub(super) Source);

impl Config {
    /// From a TOML file. If there is no such file, a preset of that name will do, such as `best` or `cnn_gru`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Source::open(path.as_ref()).map(Self).of_kind(ErrorKind::Config)
    }

    /// From TOML text. Every key has a default, so it may be empty.
    pub fn parse(toml: &str) -> Result<Self, Error> {
        Source::parse(toml, Path::new("config")).map(Self).of_kind(ErrorKind::Config)
    }

    /// Overrides one key, as `--set` does: `set("training.max_epochs", 3)` or `set("data.inputs", "GR,RDEP")`.
    pub fn set(self, key: &str, value: impl ToString) -> Result<Self, Error> {
        self.set_all([(key, value.to_string())])
    }

    /// Overrides several keys at once, in whatever order they need, as repeating `--set` does.
    pub fn set_all<'a>(self, settings: impl IntoIterator<Item = (&'a str, String)>) -> Result<Self, Error> {
        let settings =
            Vec::from_iter(settings.into_iter().map(|(key, value)| (key.trim().into(), parse_value(&value))));
        self.0.with(&settings).map(Self).of_kind(ErrorKind::Config)
    }

    /// What its `[data]` section says of how wells are read, with their tops and sites.
    pub fn read_options(&self) -> Result<ReadOptions, Error> {
        let data = self.anchored()?.resolve().of_kind(ErrorKind::Config)?.data;
        Ok(ReadOptions { data })
    }

    /// Paths that were set since it was read are relative to the working folder.
    pub(super) fn anchored(&self) -> Result<Source, Error> {
        let mut source = self.0.clone();
        source.anchor_paths(&std::env::current_dir().context("the working folder").of_kind(ErrorKind::Io)?);
        Ok(source)
    }
}
