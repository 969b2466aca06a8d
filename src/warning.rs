//! Warnings as values, and their digest for a reader: few lines, with those that matter most last.

use std::collections::HashMap;
use std::fmt;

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
    /// What happened, and the setting that changes it.
    pub text: String,
    /// What the harmless warnings of one kind say together.
    summary: &'static str,
}

impl Warning {
    pub(crate) fn harmless(summary: &'static str, text: impl Into<String>) -> Self {
        Self { severity: Severity::Harmless, place: String::new(), text: text.into(), summary }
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
        Self { text: self.to_string(), place: String::new(), ..self }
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
    groups.iter().map(|group| describe_group(group)).collect()
}

/// The digest of those warnings that change numbers, for a stored result.
pub fn doubts(warnings: &[Warning]) -> Vec<String> {
    let serious = warnings.iter().filter(|warning| warning.severity == Severity::ChangesNumbers);
    digest(&serious.cloned().collect::<Vec<_>>())
}

fn describe_group(group: &[&Warning]) -> String {
    let first = group[0];
    if group.len() == 1 {
        return first.to_string();
    }
    let mut places: Vec<&str> = group.iter().map(|warning| warning.place.as_str()).collect();
    places.dedup();
    let (most_shown, text) = match first.severity {
        Severity::Assumption => (3, first.text.as_str()),
        Severity::Harmless => (3, first.summary),
        Severity::Notice => (10, first.text.as_str()),
        Severity::ChangesNumbers => (usize::MAX, first.text.as_str()),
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
