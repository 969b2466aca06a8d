//! A table of keys that several typed sections share.

use std::fmt;

use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use toml::{Table, Value};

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

pub type TypeCheck = fn(Table) -> Result<(), toml::de::Error>;

/// The keys of `[model]`, from which a kind takes its own sections.
#[derive(Clone, Debug, Default)]
pub struct Keys {
    /// As written, and with the defaults of the sections that have been taken.
    pub table: Table,
    /// Each key of those sections, and a check of the types in a table of its section.
    pub taken: Vec<(&'static str, TypeCheck)>,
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
        self.taken.extend(S::KEYS.iter().map(|&key| (key, has_types_of::<S> as TypeCheck)));
        Ok(section)
    }

    pub fn set(&mut self, section: &impl Serialize) -> Result<()> {
        self.table.extend(Table::try_from(section)?);
        Ok(())
    }
}

pub fn has_types_of<T: DeserializeOwned>(table: Table) -> Result<(), toml::de::Error> {
    table.try_into::<T>().map(drop)
}

/// Reads a table, and refuses at its own line an unknown key, or a value that fails `check`, as a struct would.
pub fn known_keys<'de, D: Deserializer<'de>>(
    from: D,
    keys: &'static [&'static str],
    check: TypeCheck,
) -> Result<Table, D::Error> {
    from.deserialize_map(Known { keys, check })
}

#[derive(Clone, Copy)]
struct Known {
    keys: &'static [&'static str],
    check: TypeCheck,
}

struct ValueOf<'a>(&'a str, TypeCheck);

impl<'de> Visitor<'de> for Known {
    type Value = Table;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Table, A::Error> {
        let mut table = Table::new();
        while let Some(key) = map.next_key_seed(self)? {
            let value = map.next_value_seed(ValueOf(&key, self.check))?;
            table.insert(key, value);
        }
        Ok(table)
    }
}

impl<'de> DeserializeSeed<'de> for Known {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<String, D::Error> {
        let key = String::deserialize(from)?;
        if self.keys.contains(&key.as_str()) { Ok(key) } else { Err(de::Error::unknown_field(&key, self.keys)) }
    }
}

impl<'de> DeserializeSeed<'de> for ValueOf<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        let (Self(key, check), value) = (self, Value::deserialize(from)?);
        check(Table::from_iter([(key.into(), value.clone())])).map_err(|error| de::Error::custom(error.message()))?;
        Ok(value)
    }
}
