//! The spellings of a number that are read.

use super::options::Decimal;
use crate::base::diagnostic::hint::DECIMAL;
use crate::base::diagnostic::{Error, Line, Result, error};

/// Spellings of a missing value, in lower case, matched as whole cells.
const NULL_WORDS: &str = "nan -nan +nan na n/a n.a. #na #nv #getting_data <na> null (null) none nil nd err inf -inf +inf \
                          infinity -infinity \\n ? . — –";

/// Values that mean null even when the file does not declare them.
pub const USUAL_NULLS: [f64; 8] = [-999.25, -999.0, -9999.0, -9999.25, -999.99, -9999.99, -99999.0, -999.9];

pub fn is_null_word(cell: &str) -> bool {
    cell.bytes().all(|b| b == b'-')
        || cell.bytes().all(|b| b == b'*')
        || is_spreadsheet_error(cell)
        || cell.trim_start_matches('-').starts_with("1.#")
        || NULL_WORDS.split(' ').any(|word| word.eq_ignore_ascii_case(cell))
}

/// In any language: `#NAME?`, `#DIV/0!`, `#WERT!`, `#N/A`, `#Н/Д`, LibreOffice's `Err:502`, or the `####` of a column
/// that is too narrow.
fn is_spreadsheet_error(cell: &str) -> bool {
    if let Some(code) = cell.strip_prefix("Err:") {
        return code.bytes().all(|b| b.is_ascii_digit());
    }
    let Some(name) = cell.strip_prefix('#') else { return false };
    let is_not_available = name.chars().count() == 3 && name.chars().nth(1) == Some('/');
    let is_too_wide = name.len() > 1 && name.bytes().all(|b| b == b'#');
    is_not_available || is_too_wide || (name.ends_with(['!', '?']) && !name.contains(' '))
}

/// A finite number as programs write it.
#[inline]
pub fn plain(cell: &str) -> Option<f64> {
    fast_float2::parse(cell).ok().filter(|value: &f64| value.is_finite())
}

/// The number in `cell` if `mark` is its decimal mark. With `grouping`, thousands may be set apart.
pub fn with_mark(cell: &str, mark: char, grouping: bool) -> Option<f64> {
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-").replace(['D', 'd'], "e");
    let (whole, fraction) = cell.split_once(mark).unwrap_or((&cell, ""));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let digits = |text: &str| text.bytes().all(|b| b.is_ascii_digit());
    let lead = groups[0].trim_start_matches(['-', '+']);
    let grouped = (1..=3).contains(&lead.len())
        && digits(lead)
        && !lead.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && digits(group));
    if groups.len() > 1 && !(grouping && grouped) {
        return None;
    }
    let whole = groups.concat();
    plain(&if fraction.is_empty() { whole } else { format!("{whole}.{fraction}") })
}

/// A cell's value with a decimal point, and with a decimal comma.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Readings {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Readings {
    pub fn of(cell: &str, grouping: bool) -> Self {
        if !cell.starts_with(|c: char| c.is_ascii_digit() || "+-.,−–".contains(c)) {
            return Self { point: None, comma: None };
        }
        Self { point: with_mark(cell, '.', grouping), comma: with_mark(cell, ',', grouping) }
    }

    pub fn is_number(self) -> bool {
        self.point.or(self.comma).is_some()
    }

    /// As `1,250` is.
    pub fn is_ambiguous(self) -> bool {
        self.point.zip(self.comma).is_some_and(|(point, comma)| point != comma)
    }

    /// What `1.250` is if its point sets the thousands apart.
    pub fn in_thousands(self) -> Option<f64> {
        self.comma.filter(|comma| self.point.is_some_and(|point| comma.abs() > point.abs()))
    }

    /// The mark that alone makes it a number.
    pub fn shown_mark(self) -> Option<Decimal> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// `mark` settles a number that is ambiguous.
    pub fn value(self, mark: Option<Decimal>) -> Result<f64, Unreadable> {
        match mark {
            None if self.is_ambiguous() => Err(Unreadable::Ambiguous),
            Some(Decimal::Comma) => self.comma.or(self.point).ok_or(Unreadable::NoNumber),
            _ => self.point.or(self.comma).ok_or(Unreadable::NoNumber),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unreadable {
    NoNumber,
    Ambiguous,
}

impl Unreadable {
    pub fn in_cell(self, cell: impl std::fmt::Display, line: Line) -> Error {
        let cell = super::text::excerpt(&cell.to_string());
        let error = match self {
            Self::NoNumber => error!(Code::NotANumber, "`{cell}` is not a number"),
            Self::Ambiguous => error!(
                Code::DecimalMark,
                "`{cell}` reads differently with a decimal point and a decimal comma; pass {} or {}",
                DECIMAL.to("point"),
                DECIMAL.to("comma")
            ),
        };
        error.on(line)
    }
}

/// As `1500.000` and `25.000` are. As thousands they would be no length, in metres or in feet.
pub fn is_padded_to_three_decimals(cell: &str) -> bool {
    let is_padded = cell.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3 && decimals.ends_with('0'));
    is_padded && plain(cell).is_some() && Readings::of(cell, true).in_thousands().is_none_or(|own| own.abs() > 20_000.0)
}

/// As text that has only one reading.
pub fn without_rival(value: f64) -> String {
    let text = ((value * 1e9).round() / 1e9).to_string();
    if Readings::of(&text, true).is_ambiguous() { text + "0" } else { text }
}

/// In either way of writing one, with or without thousands marks.
pub fn is_number(cell: &str) -> bool {
    Readings::of(cell, true).is_number()
}

/// Whether a cell is meant as a number, even with a typing error in it.
pub fn resembles_a_number(cell: &str) -> bool {
    2 * cell.chars().filter(char::is_ascii_digit).count() >= cell.len().max(1)
}

/// The decimal mark that those cells agree on which can be read in only one way.
pub fn shown_mark(cells: impl Iterator<Item = Readings>) -> Option<Decimal> {
    let mut marks = cells.filter_map(Readings::shown_mark);
    marks.next().filter(|first| marks.all(|mark| mark == *first))
}

/// A number in a header or a small list, where a comma can only be a decimal mark.
pub fn lenient(cell: &str) -> Option<f64> {
    plain(cell).or_else(|| with_mark(cell, ',', false)).or_else(|| with_mark(cell, '.', false))
}

/// A latitude or a longitude: `-13.66`, `13.66 S`, `-13/39/24.9` or `13° 39' 24.9" S`.
pub fn degrees(text: &str) -> Option<f64> {
    let text = text.to_uppercase().replace("DEGREES", " ").replace("DEG", " ");
    let is_negative = text.trim_start().starts_with(['-', '−', 'S', 'W']) || text.trim_end().ends_with(['S', 'W']);
    let bare = text.trim_matches(|c: char| c.is_whitespace() || "+-−NSEW".contains(c));
    let parts = bare.split(|c: char| c.is_whitespace() || "/:°º'\"′″".contains(c)).filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts.map(lenient).collect::<Option<_>>()?;
    let is_whole = (1..=3).contains(&parts.len()) && parts[1..].iter().all(|part| (0.0..60.0).contains(part));
    let size: f64 = parts.iter().zip([1.0, 60.0, 3600.0]).map(|(part, per_degree)| part / per_degree).sum();
    is_whole.then_some(if is_negative { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spreadsheets_errors_are_null_and_a_commented_heading_is_not() {
        assert!(
            ["#NAME?", "#SPILL!", "#WERT!", "#N/A", "#Н/Д", "#DIV/0!", "Err:502", "#####"]
                .into_iter()
                .all(is_null_word)
        );
        assert!(!["#DEPTH", "#", "# what?"].into_iter().any(is_null_word));
    }

    #[test]
    fn marks_and_groups() {
        assert_eq!(with_mark("1.234,5", ',', true), Some(1234.5));
        assert_eq!(with_mark("−1,234.5", '.', true), Some(-1234.5));
        assert_eq!(with_mark("1.5D+02", '.', false), Some(150.0));
        for not_a_number in ["0,123", "12,34", "1.2.3", "", "d"] {
            assert_eq!(with_mark(not_a_number, '.', true), None, "{not_a_number}");
        }
    }
}
