//! The curves that a scoring may add, for a caller that must declare its columns before it has seen a well.

use super::class_output;
use super::deliver::derived;
use super::options::{NamedModel, ScoringOptions};
use super::output;

/// What a new curve holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    /// An amount or a probability.
    Numbers,
    /// A sum of flags, which is a whole number.
    Flags,
    /// A class.
    Labels,
}

/// By mnemonic, in the order in which they are written. A well may lack the logs for some.
pub fn of_scoring(models: &[NamedModel], scoring: &ScoringOptions) -> Vec<(String, Content)> {
    let has_checkshots = scoring.surveys.checkshots.is_some();
    let mut all = Vec::new();
    for recipe in models.iter().map(|named| &named.model.recipe) {
        for target in recipe.targets.iter().filter(|target| scoring.asks_for(target)) {
            let is_a_class = recipe.classes.contains_key(target);
            let endings = if is_a_class { &class_output::ENDINGS[..] } else { &output::ENDINGS };
            for &ending in endings {
                let content = match ending {
                    "FILL_P10" | "FILL_P90" if !scoring.calibrate && !has_checkshots => continue,
                    "PRED" | "FILL" if is_a_class => Content::Labels,
                    "FLAG" => Content::Flags,
                    _ => Content::Numbers,
                };
                all.push((format!("{target}_{ending}"), content));
            }
        }
    }
    let timed = output::TIMED.into_iter().filter(|_| has_checkshots);
    let derived = derived::KINDS.iter().map(|kind| kind.mnemonic).filter(|_| scoring.derived);
    all.extend(timed.chain(derived).map(|mnemonic| (mnemonic.into(), Content::Numbers)));
    let mut seen = std::collections::BTreeSet::new();
    all.retain(|(mnemonic, _)| seen.insert(mnemonic.clone()));
    all
}
