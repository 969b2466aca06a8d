//! Choosing the column that has a role: by the words of its heading, and then by its numbers.

use super::Heading;
use super::terms::{self, QUALIFIERS, Term, Terms};
use crate::base::diagnostic::Result;

/// What a column may be for, such as a survey's inclination.
pub struct Role {
    /// As `--column` takes it.
    pub name: &'static str,
    /// In order of preference.
    pub patterns: &'static [Pattern],
    /// Terms that change nothing beside a pattern's.
    pub allows: &'static [Term],
    /// Terms that rule a column out, as the qualifiers do unless a pattern has them.
    pub forbids: &'static [Term],
}

/// Terms that give a heading a role when they stand together.
pub struct Pattern {
    terms: Terms,
    other_words: OtherWords,
}

/// Where a heading may have words that are not a pattern's.
#[derive(Clone, Copy)]
enum OtherWords {
    Anywhere,
    /// Not between the pattern's own.
    Around,
    Nowhere,
}

/// A heading that has these terms, among any others.
pub const fn with(terms: &[Term]) -> Pattern {
    Pattern { terms: Terms::of(terms), other_words: OtherWords::Anywhere }
}

/// A heading that has these two terms side by side: `Water depth 2019`, but not `Oil water contact depth`.
pub const fn phrase(terms: &[Term; 2]) -> Pattern {
    Pattern { terms: Terms::of(terms), other_words: OtherWords::Around }
}

/// A heading that has these terms and no others, but for those that the role allows.
pub const fn only(terms: &[Term]) -> Pattern {
    Pattern { terms: Terms::of(terms), other_words: OtherWords::Nowhere }
}

impl Pattern {
    fn bears_others_in(&self, heading: &Heading) -> bool {
        let meaning = |word: &String| terms::meaning(word).unwrap_or_default();
        let is_the_phrase = |two: &[String]| meaning(&two[0]).with(meaning(&two[1])).has_all(self.terms);
        match self.other_words {
            OtherWords::Anywhere => true,
            OtherWords::Around => heading.words.windows(2).any(is_the_phrase),
            OtherWords::Nowhere => false,
        }
    }
}

/// How well a heading suits a role. The least is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    has_other_words: bool,
    pattern: usize,
}

impl Role {
    /// `None` if the heading is not of this role.
    pub fn fit(&self, heading: &Heading) -> Option<Fit> {
        if heading.has_any(self.forbids) {
            return None;
        }
        let fit = |(index, pattern): (usize, &Pattern)| {
            let others = heading.terms.without(pattern.terms).without(Terms::of(self.allows));
            let is_ruled_out = others.has_any(QUALIFIERS) || !(others.is_empty() || pattern.bears_others_in(heading));
            let suits = heading.terms.has_all(pattern.terms) && !is_ruled_out;
            suits.then_some(Fit { has_other_words: !others.is_empty(), pattern: index })
        };
        self.patterns.iter().enumerate().filter_map(fit).min()
    }

    pub fn suits(&self, heading: &Heading) -> bool {
        self.fit(heading).is_some()
    }
}

/// Two columns that suit a role equally well, and that differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rivals {
    pub first: usize,
    pub second: usize,
}

/// What the values of a table's columns say of them.
pub trait Evidence {
    /// Whether a column's values can be those of the role.
    fn is_possible(&self, column: usize) -> bool;

    /// Whether it makes no difference which of two columns is taken.
    fn agree(&self, a: usize, b: usize) -> bool;
}

/// The columns whose headings suit `role`, the best first.
pub fn candidates(role: &Role, headings: &[Heading]) -> Vec<(Fit, usize)> {
    let fit = |(column, heading): (usize, &Heading)| Some((role.fit(heading)?, column));
    let mut found: Vec<(Fit, usize)> = headings.iter().enumerate().filter_map(fit).collect();
    found.sort();
    found
}

/// The best of the columns whose values are possible. If none is, the best of all is given, so that reading it can say
/// what is wrong with it.
pub fn find(role: &Role, headings: &[Heading], evidence: &dyn Evidence) -> Result<Option<usize>, Rivals> {
    let all = candidates(role, headings);
    let mut possible = all.iter().filter(|(_, column)| evidence.is_possible(*column));
    let Some(&(best_fit, first)) = possible.next() else { return Ok(all.first().map(|(_, column)| *column)) };
    match possible.find(|(fit, other)| *fit == best_fit && !evidence.agree(first, *other)) {
        Some(&(_, second)) => Err(Rivals { first, second }),
        None => Ok(Some(first)),
    }
}

/// Whether two columns hold the same lengths or times, in any unit and with either sign.
pub fn are_proportional(a: &[f64], b: &[f64]) -> bool {
    let pairs = || a.iter().zip(b).filter(|(a, b)| !a.is_nan() && !b.is_nan());
    let Some((largest_a, largest_b)) = pairs().max_by(|x, y| x.0.abs().total_cmp(&y.0.abs())) else { return true };
    let ratio = largest_b / largest_a;
    let is_near = |factor: f64| [ratio, ratio.recip()].iter().any(|ratio| (ratio.abs() / factor - 1.0).abs() < 1e-3);
    let is_change_of_unit = [1.0, 1000.0, crate::well::units::METRES_PER_FOOT].into_iter().any(is_near);
    let slack = 1e-4 * largest_b.abs();
    a == b || (is_change_of_unit && pairs().all(|(a, b)| (a * ratio - b).abs() <= slack))
}
