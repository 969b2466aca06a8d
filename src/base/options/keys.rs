//! A table of keys that several typed sections share.

use std::fmt;

use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use toml::Table;

use super::flag::Flag;
use super::suggest::typed;
use crate::base::diagnostic::Result;

/// What `section!` declares.
pub trait Section: Default + Serialize + DeserializeOwned {
    const KEYS: &[&str];

    /// Those of its options that have one.
    fn flags() -> Vec<Flag>;

    /// An error has `prefix` before its key.
    fn check_ranges(&self, prefix: &str) -> Result<()>;

    /// The settings that are not at their defaults.
    fn given(&self) -> Result<Table> {
        let (mut given, defaults) = (Table::try_from(self)?, Table::try_from(Self::default())?);
        given.retain(|key, value| defaults.get(key) != Some(value));
        Ok(given)
    }
}

/// The keys of `[model]`, from which a kind takes its own sections.
#[derive(Clone, Debug, Default)]
pub struct Keys {
    /// As written, and with the defaults of the sections that have been taken.
    pub table: Table,
    pub taken: Vec<&'static str>,
}

impl Keys {
    pub fn new(table: Table) -> Self {
        Self { table, taken: Vec::new() }
    }

    /// What is written, over `defaults`.
    pub fn take<S: Section>(&mut self, defaults: S) -> Result<S> {
        let mut own = Table::try_from(defaults)?;
        own.extend(self.table.clone().into_iter().filter(|(key, _)| S::KEYS.contains(&key.as_str())));
        let section: S = typed(own).map_err(|error| error.context("[model]"))?;
        section.check_ranges("model.")?;
        self.set(&section)?;
        self.taken.extend(S::KEYS);
        Ok(section)
    }

    pub fn set(&mut self, section: &impl Serialize) -> Result<()> {
        self.table.extend(Table::try_from(section)?);
        Ok(())
    }
}

/// Reads a table, and refuses an unknown key at its own line, as a struct would.
pub fn known_keys<'de, D: Deserializer<'de>>(from: D, known: &'static [&'static str]) -> Result<Table, D::Error> {
    from.deserialize_map(Known(known))
}

#[derive(Clone, Copy)]
struct Known(&'static [&'static str]);

impl<'de> Visitor<'de> for Known {
    type Value = Table;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Table, A::Error> {
        std::iter::from_fn(|| map.next_entry_seed(self, std::marker::PhantomData).transpose()).collect()
    }
}

impl<'de> DeserializeSeed<'de> for Known {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<String, D::Error> {
        let key = String::deserialize(from)?;
        if self.0.contains(&key.as_str()) { Ok(key) } else { Err(de::Error::unknown_field(&key, self.0)) }
    }
}
