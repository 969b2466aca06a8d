//! One cell of a table.

use std::fmt;

use crate::base::diagnostic::{Line, Result};
use crate::formats::numbers::{self, Readings};

/// A number that its file has typed as one, or else text, which may spell a number. An empty cell is empty text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<T = String> {
    Number(f64),
    Text(T),
}

impl<T: AsRef<str>> Cell<T> {
    pub fn borrowed(&self) -> Cell<&str> {
        match self {
            Self::Number(value) => Cell::Number(*value),
            Self::Text(text) => Cell::Text(text.as_ref()),
        }
    }

    pub fn owned(&self) -> Cell {
        match self {
            Self::Number(value) => Cell::Number(*value),
            Self::Text(text) => Cell::Text(text.as_ref().into()),
        }
    }

    /// Empty for a typed number.
    pub fn text(&self) -> &str {
        match self {
            Self::Number(_) => "",
            Self::Text(text) => text.as_ref(),
        }
    }

    fn is_typed(&self) -> bool {
        matches!(self, Self::Number(_))
    }

    pub fn is_empty(&self) -> bool {
        !self.is_typed() && self.text().is_empty()
    }

    pub fn is_null(&self) -> bool {
        !self.is_typed() && numbers::is_null_word(self.text())
    }

    pub fn is_number(&self) -> bool {
        self.is_typed() || numbers::is_number(self.text())
    }

    /// Whether it is meant as a number, even with a typing error in it.
    pub fn resembles_a_number(&self) -> bool {
        self.is_typed() || numbers::resembles_a_number(self.text())
    }

    /// Whether it is more than padding or a part of a ruled line.
    pub fn says_something(&self) -> bool {
        self.is_typed() || self.text().contains(char::is_alphanumeric)
    }

    /// No decimal mark changes a typed number.
    pub fn readings(&self, grouping: bool) -> Readings {
        match self {
            Self::Number(value) => Readings { point: Some(*value), comma: Some(*value) },
            Self::Text(text) => Readings::of(text.as_ref(), grouping),
        }
    }
}

impl<T: AsRef<str>> fmt::Display for Cell<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(value) => value.fmt(f),
            Self::Text(text) => f.write_str(text.as_ref()),
        }
    }
}

/// How many cells there are up to the last that holds something.
pub fn filled_width(cells: &[Cell<impl AsRef<str>>]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// The row of the top `#1 Sand` is none.
pub fn is_comment(cells: &[Cell<impl AsRef<str>>]) -> bool {
    let [first, others @ ..] = cells else { return false };
    let Some(rest) = first.text().strip_prefix('#') else { return false };
    let is_a_name = rest.starts_with(|c: char| c.is_ascii_digit()) && rest.contains(char::is_alphabetic);
    !(numbers::is_null_word(first.text()) || (is_a_name && others.iter().any(Cell::is_number)))
}

/// Receives a line's cells, however many they are.
pub type LineSink<'a> = dyn FnMut(Line, Vec<Cell<&str>>) -> Result<()> + 'a;
/// Receives a row's cells, one for each column.
pub type RowSink<'a> = dyn FnMut(Line, &[Cell<&str>]) + 'a;
