//! Whether a model has learnt from a well.

use super::Model;
use crate::model::fingerprint::{Hashed, Index};
use crate::model::inputs::identity;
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

    /// A name alone decides only where the logs cannot be compared, as in a model that has no fingerprints.
    pub fn acquaintance_with(&self, logs: &Logs) -> Acquaintance {
        let keys = identity::keys(logs);
        let names: Vec<String> = self.training_wells.iter().map(|name| name_key(name)).collect();
        let has_same_identifier_or_values =
            keys.iter().any(|key| self.training_keys.contains(key) && !names.contains(key));
        let index = self.fingerprint_index.get_or_init(|| Index::new(&self.training_fingerprints).into());
        if has_same_identifier_or_values || !index.sharing_a_stretch_with(&Hashed::new(logs)).is_empty() {
            return Acquaintance::Learnt;
        }
        let Some(name) = keys.iter().find(|key| names.contains(key)) else { return Acquaintance::New };
        let namesakes = self.training_fingerprints.iter().filter(|other| name_key(&other.well) == *name);
        match namesakes.filter_map(|other| other.resembles(logs)).max() {
            Some(false) => Acquaintance::Namesake,
            Some(true) | None => Acquaintance::Learnt,
        }
    }
}
