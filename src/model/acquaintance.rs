//! Whether a model has learnt from a well.

use super::Model;
use crate::model::inputs::identity;
use crate::model::inputs::signature::{Searchable, Signature};
use crate::well::{Logs, name_key};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Acquaintance {
    /// It is a training well, or shares a stretch with one.
    Learnt,
    /// A training well has its name, but other logs.
    Namesake,
    New,
}

impl Model {
    pub fn has_learnt_from(&self, logs: &Logs) -> bool {
        self.acquaintance_with(logs) == Acquaintance::Learnt
    }

    /// A name alone decides only where the logs cannot be compared, as in a model that has no signatures.
    pub fn acquaintance_with(&self, logs: &Logs) -> Acquaintance {
        let (keys, own) = (identity::keys(logs), Searchable::new(logs));
        let names: Vec<String> = self.training_wells.iter().map(|name| name_key(name)).collect();
        let has_same_identifier_or_values =
            keys.iter().any(|key| self.training_keys.contains(key) && !names.contains(key));
        if has_same_identifier_or_values
            || self.training_signatures.iter().any(|other| own.shares_a_stretch_with(other))
        {
            return Acquaintance::Learnt;
        }
        let Some(name) = keys.iter().find(|key| names.contains(key)) else { return Acquaintance::New };
        let is_called_so = |other: &&Signature| name_key(&other.well) == *name && own.can_be_compared_with(other);
        let namesakes = Vec::from_iter(self.training_signatures.iter().filter(is_called_so));
        let has_other_logs = !namesakes.is_empty() && !namesakes.iter().any(|other| own.resembles(other));
        if has_other_logs { Acquaintance::Namesake } else { Acquaintance::Learnt }
    }
}
