//! The lines of text, of a sheet or of a table in memory, each as cells.

use std::ops::Range;
use std::sync::Arc;

use super::cell::{Cell, LineSink};
use super::delimited::{self, cut};
use crate::base::diagnostic::{Line, Result};
use crate::formats::printer::csv_text;
use crate::well::{Curve, Values};

#[derive(Clone, Copy)]
pub enum Grid<'a> {
    /// It is cut into cells as they are asked for, so that a large file is not held twice.
    Text(&'a str),
    Stored(&'a StoredCells),
}

/// The cells of a sheet, a Parquet table or a DataFrame that hold something, by row and then by column.
#[derive(Default)]
pub struct StoredCells {
    pub cells: Vec<StoredCell>,
    pub width: usize,
}

#[derive(Clone)]
pub struct StoredCell {
    /// From 1. A table whose format names its columns has those names in row 0.
    pub row: u32,
    pub column: u32,
    pub cell: Cell<Arc<str>>,
}

/// Some whole lines of a grid: bytes of its text, or some of its stored cells.
pub type Span = Range<usize>;

impl StoredCells {
    /// A column's unit stands in its heading.
    pub fn of_columns(curves: &[Curve]) -> Self {
        let mut cells = Vec::new();
        for (column, Curve { mnemonic, unit, values, .. }) in (0..).zip(curves) {
            let heading = if unit.is_empty() { mnemonic.clone() } else { format!("{mnemonic} ({unit})") };
            cells.push(StoredCell { row: 0, column, cell: Cell::Text(heading.into()) });
            let own: Vec<Option<Cell<Arc<str>>>> = match values {
                Values::Numbers(values) => {
                    values.iter().map(|&own| own.is_finite().then_some(Cell::Number(own))).collect()
                }
                Values::Text { cells, .. } => cells.iter().map(|own| Some(Cell::Text(own.trim().into()))).collect(),
            };
            cells.extend((1..).zip(own).filter_map(|(row, cell)| Some(StoredCell { row, column, cell: cell? })));
        }
        cells.sort_by_key(|own| own.row);
        Self { cells, width: curves.len() }
    }

    fn row(&self, span: Span) -> Vec<Cell<&str>> {
        let mut row = vec![Cell::Text(""); self.width];
        self.cells[span].iter().for_each(|own| row[own.column as usize] = own.cell.borrowed());
        row
    }
}

impl<'a> Grid<'a> {
    pub(super) fn end(self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Stored(stored) => stored.cells.len(),
        }
    }

    pub(super) fn delimiters(self) -> &'static [u8] {
        match self {
            Self::Text(_) => delimited::DELIMITERS,
            Self::Stored(_) => b",",
        }
    }

    /// Whether its format says that its first line is the header, and that every other is a row.
    pub(super) fn is_headed(self) -> bool {
        matches!(self, Self::Stored(stored) if stored.cells.first().is_some_and(|first| first.row == 0))
    }

    /// Each line that is not blank, and its place.
    pub(super) fn lines(self) -> impl Iterator<Item = (Line, Span)> + 'a {
        let (mut start, mut number) = (0, 1);
        let all = std::iter::from_fn(move || {
            let (line, length, line_end) = match self {
                Self::Text(text) => {
                    let (rest, first) = (text.get(start..)?, number);
                    let length = delimited::record_length(rest);
                    number += 1 + rest[..length].matches('\n').count();
                    (first.into(), length, 1)
                }
                Self::Stored(StoredCells { cells, .. }) => {
                    let row = cells[start..].chunk_by(|a, b| a.row == b.row).next()?;
                    (Line::Row(row[0].row), row.len(), 0)
                }
            };
            start += length + line_end;
            Some((line, start - line_end - length..start - line_end))
        });
        all.filter(move |(_, span)| !matches!(self, Self::Text(text) if text[span.clone()].trim().is_empty()))
    }

    /// The lines of `span` from the last upwards, as far as they can be told apart from there.
    pub(super) fn lines_upwards(self, span: Span) -> impl Iterator<Item = Span> + 'a {
        let mut end = Some(span.end);
        std::iter::from_fn(move || {
            let own_end = end?;
            let (length, line_end) = match self {
                // A line with a lone quote is the end of a cell that has several lines.
                Self::Text(text) => {
                    let line = text[span.start..own_end].rsplit('\n').next();
                    (line.filter(|own| own.matches('"').count() % 2 == 0)?.len(), 1)
                }
                Self::Stored(stored) => {
                    (stored.cells[span.start..own_end].chunk_by(|a, b| a.row == b.row).next_back()?.len(), 0)
                }
            };
            end = (own_end - length).checked_sub(line_end).filter(|above| *above >= span.start);
            Some(own_end - length..own_end)
        })
    }

    pub(super) fn line_at(self, start: usize) -> Line {
        match self {
            Self::Text(text) => (1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..start]).count()).into(),
            Self::Stored(stored) => Line::Row(stored.cells[start].row),
        }
    }

    pub(super) fn cut(self, line: Span, delimiter: u8) -> Vec<Cell> {
        match self {
            Self::Text(text) => cut(&text[line], delimiter),
            Self::Stored(stored) => stored.row(line).iter().map(Cell::owned).collect(),
        }
    }

    pub(super) fn each_line(self, span: Span, delimiter: u8, width: usize, sink: &mut LineSink) -> Result<()> {
        match self {
            Self::Text(text) => {
                delimited::each_line(&text[span.clone()], self.line_at(span.start).number(), delimiter, width, sink)
            }
            Self::Stored(stored) => {
                let mut lines = self.lines().filter(|(_, own)| span.contains(&own.start));
                lines.try_for_each(|(line, own)| sink(line, stored.row(own)))
            }
        }
    }

    /// As they stand in a text file, or would in the CSV file that a sheet is written to.
    pub(super) fn written(self, span: Span) -> String {
        match self {
            Self::Text(text) => text[span].into(),
            Self::Stored(stored) => {
                let lines = self.lines().filter(|(_, own)| span.contains(&own.start));
                let as_csv =
                    |own: Span| Vec::from_iter(stored.row(own).iter().map(|cell| csv_text(&cell.to_string(), b',')));
                lines.map(|(_, own)| as_csv(own).join(",") + "\n").collect()
            }
        }
    }

    /// One line as a sentence.
    pub(super) fn words(self, line: Span) -> String {
        match self {
            Self::Text(text) => text[line].into(),
            Self::Stored(stored) => {
                let with_mark = |own: &StoredCell| match own.cell.text().ends_with([':', '=']) {
                    true => format!("{} ", own.cell),
                    false => format!("{},", own.cell),
                };
                stored.cells[line].iter().map(with_mark).collect()
            }
        }
    }
}
