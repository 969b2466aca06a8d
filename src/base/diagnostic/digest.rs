//! Many warnings as few lines, with those that matter most last.

use std::collections::HashMap;
use std::fmt;

use super::{Message, Severity, Warning, message};

impl Warning {
    /// One warning for each kind among `warnings`, from the least severe to the most, whose text names all of its places.
    pub fn digest(warnings: &[Self]) -> Vec<Self> {
        groups(warnings).iter().map(|group| group[0].saying(describe_group(group))).collect()
    }

    /// What it has in common with the others of its kind.
    fn shared_message(&self) -> Message {
        self.code.summary().map_or_else(|| self.message_with_line(), Message::of)
    }
}

/// Copies of `warnings` that name their place.
pub fn placed(warnings: &[Warning], place: impl fmt::Display) -> Vec<Warning> {
    warnings.iter().map(|warning| warning.clone().within(&place)).collect()
}

/// The digest of those warnings that change numbers, for a stored result.
pub fn doubts(warnings: &[Warning]) -> Vec<String> {
    let serious = Vec::from_iter(warnings.iter().filter(|own| own.severity == Severity::ChangesNumbers).cloned());
    Warning::digest(&serious).iter().map(|warning| warning.message.with_flags()).collect()
}

fn groups(warnings: &[Warning]) -> Vec<Vec<&Warning>> {
    let mut groups: Vec<Vec<&Warning>> = Vec::new();
    let mut group_of = HashMap::new();
    for warning in warnings {
        let index = *group_of.entry(warning.shared_message()).or_insert(groups.len());
        match groups.get_mut(index) {
            Some(group) if group.iter().any(|own| own.place == warning.place && own.message == warning.message) => {}
            Some(group) => group.push(warning),
            None => groups.push(vec![warning]),
        }
    }
    groups.sort_by_key(|group| group[0].severity);
    groups
}

fn describe_group(group: &[&Warning]) -> Message {
    let first = group[0];
    if group.len() == 1 {
        return first.placed_message();
    }
    let mut places: Vec<&str> = group.iter().map(|warning| warning.place.as_str()).collect();
    places.dedup();
    let most_shown = match first.severity {
        Severity::Assumption | Severity::Harmless => 3,
        Severity::Notice => 10,
        Severity::ChangesNumbers | Severity::Error => usize::MAX,
    };
    let shown = places[..places.len().min(most_shown)].join(", ");
    match places.len().saturating_sub(most_shown) {
        0 => message!("{shown}: {}", first.shared_message()),
        more => message!("{shown} and {more} more: {}", first.shared_message()),
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Code, changes_numbers, notice};
    use super::*;

    #[test]
    fn harmless_warnings_share_a_line_and_changed_numbers_come_last() {
        let in_metres = changes_numbers!(Code::Unit, "read as us/m");
        let mut warnings = vec![in_metres.clone().at("b"), notice!(Code::Footer, "notes").on(7).at("c")];
        for file in ["a", "b", "c", "d", "e"] {
            warnings.push(Warning::new(Code::DepthRange, Severity::Harmless, format!("STRT of {file} is 5")).at(file));
        }
        warnings.push(in_metres.at("e"));
        let digest = |warnings| Vec::from_iter(Warning::digest(warnings).iter().map(Warning::to_string));
        let of_all = format!("a, b, c and 2 more: {}", Code::DepthRange.summary().unwrap());
        assert_eq!(digest(&warnings), [&of_all, "c: line 7: notes", "b, e: read as us/m"]);
        assert_eq!(digest(&warnings[2..3]), ["a: STRT of a is 5"]);
    }
}
