//! The `[model]` section: a kind, its place in an ensemble, and the keys from which that kind takes its settings.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize};
use toml::Table;

use super::kind::Kind;
use super::method::Method;
use crate::base::diagnostic::Result;
use crate::base::options::{Keys, TypeCheck, has_types_of, known_keys};

const COMMON_KEYS: [&str; 5] = ["kind", "weight", "weight_for", "repeats", "members"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Model {
    pub kind: Kind,
    /// In an ensemble.
    pub weight: f64,
    /// In place of `weight`, by target.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub weight_for: BTreeMap<String, f64>,
    pub repeats: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Table>,
    /// It may have the keys of other kinds too, so that `--set model.kind` works on any config.
    #[serde(flatten)]
    pub own: Table,
}

impl Default for Model {
    fn default() -> Self {
        let (weight_for, members, own) = Default::default();
        Self { kind: Kind::Network("cnn-gru"), weight: 1.0, weight_for, repeats: 1, members, own }
    }
}

impl Model {
    /// Refuses a key that no kind has, or a value of another type.
    pub(super) fn read<'de, D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        static KNOWN: LazyLock<Vec<&str>> =
            LazyLock::new(|| COMMON_KEYS.into_iter().chain(Model::keys_of_all_kinds().keys().copied()).collect());
        let check = |entry: Table| {
            let of_kind = entry.keys().find_map(|key| Self::keys_of_all_kinds().get(key.as_str()));
            of_kind.copied().unwrap_or(has_types_of::<Self>)(entry)
        };
        let table = known_keys(from, &KNOWN, check)?;
        table.try_into().map_err(|error: toml::de::Error| serde::de::Error::custom(error.message()))
    }

    /// The kind's settings. Keys that it uses and that are absent are set to their defaults here, and so is a
    /// network's `batch_size`, so that a run can record every one.
    pub(super) fn fill_defaults(&mut self, batch_size: &mut Option<usize>) -> Result<Method> {
        let mut keys = Keys::new(self.own.clone());
        let method = Method::from_keys(self.kind, &mut keys, batch_size)?;
        self.own = keys.table;
        Ok(method)
    }

    /// Those that a kind takes, with its defaults.
    pub fn keys_of(kind: Kind) -> Keys {
        let mut keys = Keys::default();
        // An ensemble takes none.
        _ = Method::from_keys(kind, &mut keys, &mut None);
        keys
    }

    pub fn keys_of_all_kinds() -> &'static BTreeMap<&'static str, TypeCheck> {
        static ALL: LazyLock<BTreeMap<&str, TypeCheck>> =
            LazyLock::new(|| Kind::all().flat_map(|kind| Model::keys_of(kind).taken).collect());
        &ALL
    }
}
