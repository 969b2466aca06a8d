//! Warnings as values, and their digest for a reader: few lines, with those that matter most last.

use std::collections::HashMap;
use std::fmt;

use crate::base::hint::{self, Hint};

/// How much a warning matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// Something was not given, and the usual case was taken.
    Assumption,
    /// An untidy file that was read rightly all the same.
    Harmless,
    /// Worth knowing, though no value is in doubt.
    Notice,
    /// A value was converted, left out or is in doubt.
    ChangesNumbers,
}

/// Something that did not stop the work, but that its user should know.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// How much it matters.
    pub severity: Severity,
    /// The file or well that it is about; empty if it is about the whole job.
    pub place: String,
    /// What happened, and the setting that changes it, spelt as in a config.
    pub text: String,
    /// The same with its hints unspelt.
    message: String,
    /// What the harmless warnings of one kind say together.
    summary: &'static str,
}

impl Warning {
    pub(crate) fn harmless(summary: &'static str, text: impl Into<String>) -> Self {
        let message: String = text.into();
        let text = hint::spell(&message, Hint::as_key).into();
        Self { severity: Severity::Harmless, place: String::new(), text, message, summary }
    }

    /// Its place and its text, with each hint as `spelling` gives it.
    pub fn spelled(&self, spelling: impl FnMut(&Hint) -> String) -> String {
        hint::spell(&self.placed_message(), spelling).into()
    }

    /// One warning for each kind among `warnings`, whose text names all of its places.
    pub fn digest(warnings: &[Self]) -> Vec<Self> {
        groups(warnings).iter().map(|group| Self::of(group[0].severity, describe_group(group))).collect()
    }

    /// For a front end to spell, or to stand in another message.
    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    fn placed_message(&self) -> String {
        if self.place.is_empty() { self.message.clone() } else { format!("{}: {}", self.place, self.message) }
    }

    pub(crate) fn reword(&mut self, change: impl FnOnce(&str) -> String) {
        self.message = change(&self.message);
        self.text = hint::spell(&self.message, Hint::as_key).into();
    }

    pub(crate) fn of(severity: Severity, text: impl Into<String>) -> Self {
        Self { severity, ..Self::harmless("", text) }
    }

    pub(crate) fn assumption(text: impl Into<String>) -> Self {
        Self::of(Severity::Assumption, text)
    }

    pub(crate) fn notice(text: impl Into<String>) -> Self {
        Self::of(Severity::Notice, text)
    }

    pub(crate) fn changes_numbers(text: impl Into<String>) -> Self {
        Self::of(Severity::ChangesNumbers, text)
    }

    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { place: place.to_string(), ..self }
    }

    /// For a place inside a file, which must outlast the warning's being placed in that file.
    pub(crate) fn with_place_in_text(self) -> Self {
        Self { message: self.placed_message(), text: self.to_string(), place: String::new(), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.place.is_empty() { f.write_str(&self.text) } else { write!(f, "{}: {}", self.place, self.text) }
    }
}

/// Copies of `warnings` that name their place.
pub fn placed(warnings: &[Warning], place: impl fmt::Display) -> Vec<Warning> {
    warnings.iter().map(|warning| warning.clone().at(&place)).collect()
}

/// One line for each kind of harmless warning and for each other text, from the least severe to the most.
pub fn digest(warnings: &[Warning]) -> Vec<String> {
    groups(warnings).iter().map(|group| describe_group(group)).collect()
}

fn groups(warnings: &[Warning]) -> Vec<Vec<&Warning>> {
    let mut groups: Vec<Vec<&Warning>> = Vec::new();
    let mut group_of = HashMap::new();
    for warning in warnings {
        let shared = if warning.severity == Severity::Harmless { warning.summary } else { &warning.text };
        let index = *group_of.entry(shared).or_insert(groups.len());
        match groups.get_mut(index) {
            Some(group) if group.contains(&warning) => {}
            Some(group) => group.push(warning),
            None => groups.push(vec![warning]),
        }
    }
    groups.sort_by_key(|group| group[0].severity);
    groups
}

/// The digest of those warnings that change numbers, for a stored result.
pub fn doubts(warnings: &[Warning]) -> Vec<String> {
    let serious = warnings.iter().filter(|warning| warning.severity == Severity::ChangesNumbers);
    digest(&serious.cloned().collect::<Vec<_>>()).iter().map(|text| hint::with_flags(text).into()).collect()
}

fn describe_group(group: &[&Warning]) -> String {
    let first = group[0];
    if group.len() == 1 {
        return first.placed_message();
    }
    let mut places: Vec<&str> = group.iter().map(|warning| warning.place.as_str()).collect();
    places.dedup();
    let (most_shown, text) = match first.severity {
        Severity::Assumption => (3, first.message()),
        Severity::Harmless => (3, first.summary),
        Severity::Notice => (10, first.message()),
        Severity::ChangesNumbers => (usize::MAX, first.message()),
    };
    let shown = places[..places.len().min(most_shown)].join(", ");
    match places.len().saturating_sub(most_shown) {
        0 => format!("{shown}: {text}"),
        more => format!("{shown} and {more} more: {text}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn harmless_warnings_share_a_line_and_changed_numbers_come_last() {
        let mut warnings = vec![Warning::changes_numbers("read as us/m").at("b"), Warning::notice("left out").at("c")];
        for file in ["a", "b", "c", "d", "e"] {
            warnings.push(Warning::harmless("STRT is wrong", format!("STRT of {file} is 5")).at(file));
        }
        warnings.push(Warning::changes_numbers("read as us/m").at("e"));
        assert_eq!(digest(&warnings), ["a, b, c and 2 more: STRT is wrong", "c: left out", "b, e: read as us/m"]);
        assert_eq!(digest(&warnings[2..3]), ["a: STRT of a is 5"]);
    }
}
