//! How each of a model's attributes becomes columns, as learnt from its training wells.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::attribute::{Attribute, AttributeKind};
use super::gridded::Gridded;
use super::scale::Scale;
use crate::base::stats;
use crate::config::Scaling;

/// Rarer labels than this many count as unseen.
const MOST_LEVELS: usize = 128;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Encoding {
    /// A column for each of these labels, which is 1 where the category has it.
    Levels(Vec<String>),
    /// Held to the training wells' range, and scaled. A second column is 1 if the well has it.
    Number { range: [f64; 2], scale: Scale },
    /// It is a part of the position.
    Angle,
}

impl Encoding {
    pub fn fit(Attribute { name, kind }: &Attribute, wells: &[Gridded]) -> Self {
        match kind {
            AttributeKind::Category => Self::Levels(commonest_labels(name, wells)),
            AttributeKind::Number => {
                let values = || wells.iter().filter_map(|well| well.numbers.get(name).copied());
                let range = stats::quantiles(values(), [0.0, 1.0]).map(|end| if end.is_nan() { 0.0 } else { end });
                Self::Number { range, scale: Scale::fit(values(), Scaling::Global) }
            }
            AttributeKind::Latitude | AttributeKind::Longitude => Self::Angle,
        }
    }

    /// None unless it is a category's.
    pub fn levels(&self) -> &[String] {
        if let Self::Levels(labels) = self { labels } else { &[] }
    }

    pub fn is_consistent(&self, kind: AttributeKind) -> bool {
        match self {
            Self::Levels(_) => kind == AttributeKind::Category,
            Self::Number { range, scale } => kind == AttributeKind::Number && range[0] <= range[1] && scale.scale > 0.0,
            Self::Angle => matches!(kind, AttributeKind::Latitude | AttributeKind::Longitude),
        }
    }
}

/// Among the depths that are learnt from, in alphabetical order.
fn commonest_labels(category: &str, wells: &[Gridded]) -> Vec<String> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for well in wells {
        for label in well.learnt_samples().filter_map(|at| well.label(category, at)) {
            *counts.entry(label).or_default() += 1;
        }
    }
    let mut labels = Vec::from_iter(counts.keys().copied());
    labels.sort_by_key(|label| std::cmp::Reverse(counts[label]));
    labels.truncate(MOST_LEVELS);
    labels.sort_unstable();
    labels.into_iter().map(String::from).collect()
}
