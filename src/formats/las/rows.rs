//! Cutting a LAS data section into rows of exactly one cell per curve, or saying which line will not be.

use super::header::is_content;
use crate::base::diagnostic::{Error, Result, bail, error};
use crate::formats::grid::{Cell, RowSink};
use crate::formats::numbers;
use crate::formats::text;

/// A data section, whose rows may have lines of names and units above them, and notes below.
pub struct Body<'a> {
    /// Those of the first line above the rows.
    pub names: Vec<&'a str>,
    pub rows: &'a str,
    pub first_line: usize,
    /// The line at which the notes start.
    pub first_note: Option<usize>,
}

impl<'a> Body<'a> {
    pub fn of(text: &'a str, first_line: usize) -> Self {
        let words =
            |line: &'a str| line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect::<Vec<_>>();
        let is_words = |line: &'a str| {
            let is_value = |word: &&str| numbers::is_number(word) || word.starts_with(|c: char| c.is_ascii_digit());
            !words(line).iter().any(is_value) && !words(line).into_iter().all(numbers::is_null_word)
        };
        let is_no_row = |line: &&'a str| !is_content(line) || is_words(line);
        let above: Vec<&str> = text.split('\n').take_while(is_no_row).collect();
        let start = above.iter().map(|line| line.len() + 1).sum::<usize>().min(text.len());
        let rest = &text[start..];
        // In a wrapped row, a line may hold nothing but text.
        let mut from_the_first_text = rest.lines().take(100).skip_while(|line| !is_content(line) || !is_words(line));
        let has_text = from_the_first_text.any(|line| !is_no_row(&line));
        let below: Vec<&str> = rest.rsplit('\n').take_while(|line| !has_text && is_no_row(line)).collect();
        let rows = &rest[..rest.len().saturating_sub(below.iter().map(|line| line.len() + 1).sum())];
        let first_line = first_line + above.len();
        let first_note = below.iter().rev().position(|line| is_content(line));
        Self {
            names: above.iter().copied().find(|line| is_content(line)).map(words).unwrap_or_default(),
            first_note: first_note.map(|note| first_line + rows.lines().count() + note),
            rows,
            first_line,
        }
    }
}

pub struct Rows<'a> {
    body: &'a str,
    first_line: usize,
    curves: usize,
    wrapped: bool,
    /// `None` for runs of white space.
    delimiter: Option<u8>,
}

impl<'a> Rows<'a> {
    /// The first row decides the delimiter: `DLM` is often absent or wrong.
    pub fn new(body: &'a str, first_line: usize, curves: usize, wrap: Option<bool>, declared: Option<&str>) -> Self {
        let first = body.lines().find(|line| is_content(line)).unwrap_or("");
        let cut = |delimiter| {
            let mut cells = Vec::new();
            split(first, delimiter, &mut cells);
            cells
        };
        let holds_two_numbers =
            |cell: &&str| cell.split_whitespace().filter(|w| numbers::lenient(w).is_some()).count() > 1;
        let fits = |delimiter: &u8| {
            let cells = cut(Some(*delimiter));
            curves > 1 && (curves..=curves + 1).contains(&cells.len()) && !cells.iter().any(holds_two_numbers)
        };
        let fallback = (declared == Some("COMMA") && cut(None).len() != curves).then_some(b',');
        let delimiter = [b';', b'\t', b','].into_iter().find(fits).or(fallback);
        let wrapped = wrap.unwrap_or(curves > 1 && cut(delimiter).len() == 1);
        Self { body, first_line, curves, wrapped, delimiter }
    }

    /// How many more values than there are curves the first row has. A wrapped row cannot be counted.
    pub fn surplus(&self) -> usize {
        let first = self.body.lines().find(|line| is_content(line)).unwrap_or("");
        let is_whole = |cells: &mut Vec<&'a str>| cells.len() == self.curves || self.repair(first, "", cells);
        let mut cells = Vec::new();
        split(first, self.delimiter, &mut cells);
        if self.wrapped || is_whole(&mut cells) { 0 } else { cells.len().saturating_sub(self.curves) }
    }

    pub fn each(&self, sink: &mut RowSink) -> Result<()> {
        let lines = text::lines(self.body, self.first_line).filter(|(_, line)| is_content(line));
        let mut row = Vec::new();
        let sink = |line: usize, cells: &[&'a str]| {
            row.clear();
            row.extend(cells.iter().copied().map(Cell::Text));
            sink(line.into(), &row);
        };
        if self.wrapped { self.each_wrapped(lines, sink) } else { self.each_unwrapped(lines, sink) }
    }

    fn wrong_count(&self, line: usize, found: usize) -> Error {
        error!(on = line, "the row has {found} value(s), but {} curves are defined", self.curves)
    }

    fn each_unwrapped(
        &self,
        lines: impl Iterator<Item = (usize, &'a str)>,
        mut sink: impl FnMut(usize, &[&'a str]),
    ) -> Result<()> {
        let (mut cells, mut last_good) = (Vec::new(), "");
        for (number, line) in lines {
            cells.clear();
            split(line, self.delimiter, &mut cells);
            if cells.len() == self.curves {
                last_good = line;
            } else if !self.repair(line, last_good, &mut cells) {
                return Err(self.wrong_count(number, cells.len()));
            }
            sink(number, &cells);
        }
        Ok(())
    }

    /// Tries the readings of a line that can give the right count without moving a value to another column.
    fn repair(&self, line: &'a str, last_good: &str, cells: &mut Vec<&'a str>) -> bool {
        if let Some(comment) = cells.iter().position(|cell| cell.starts_with('#') && !numbers::is_null_word(cell)) {
            cells.truncate(comment);
        }
        if cells.len() == self.curves + 1 && cells.last() == Some(&"") {
            cells.pop();
        }
        if self.delimiter == Some(b'\t') && cells.len() != self.curves {
            cells.clear();
            split(line, None, cells);
        }
        if cells.len() < self.curves {
            separate_touching(cells, 0);
        }
        if let (true, Some(cut)) =
            (cells.len() < self.curves, self.delimiter.is_none().then(|| by_columns(line, last_good)).flatten())
        {
            *cells = cut;
        }
        cells.len() == self.curves
    }

    /// Every row must start with as many values on its first line as the first row did, and end at a line's end.
    fn each_wrapped(
        &self,
        lines: impl Iterator<Item = (usize, &'a str)>,
        mut sink: impl FnMut(usize, &[&'a str]),
    ) -> Result<()> {
        let (mut cells, mut start, mut lead) = (Vec::new(), 0, None);
        for (number, line) in lines {
            let before = cells.len();
            split(line, self.delimiter, &mut cells);
            if self.delimiter.is_some() && cells.last() == Some(&"") && cells.len() != self.curves {
                cells.pop();
            }
            separate_touching(&mut cells, before);
            if before == 0 {
                let previous = std::mem::replace(&mut start, number);
                let expected = *lead.get_or_insert(cells.len());
                if cells.len() != expected && (expected == 1 || cells.len() == 1) {
                    bail!(
                        on = previous,
                        "the wrapped row has too few or too many values: no row starts at line {number}"
                    );
                }
            }
            if cells.len() > self.curves {
                return Err(self.wrong_count(start, if before == 0 { cells.len() } else { before }));
            }
            if cells.len() == self.curves {
                sink(start, &cells);
                cells.clear();
            }
        }
        if cells.is_empty() { Ok(()) } else { Err(self.wrong_count(start, cells.len())) }
    }
}

/// Appends a line's cells. Quotes keep a cell whole and are dropped.
fn split<'a>(line: &'a str, delimiter: Option<u8>, cells: &mut Vec<&'a str>) {
    let bytes = line.as_bytes();
    let is_padding = |b: u8| b <= b' ' && Some(b) != delimiter;
    let ends_cell = |b: u8| delimiter.map_or(b <= b' ', |d| b == d);
    let mut i = 0;
    loop {
        while i < bytes.len() && is_padding(bytes[i]) {
            i += 1;
        }
        if i == bytes.len() && delimiter.is_none() {
            return;
        }
        let start = i;
        let closing = match bytes.get(i) {
            Some(&quote @ (b'"' | b'\'')) => memchr::memchr(quote, &bytes[i + 1..]).map(|length| i + 1 + length),
            _ => None,
        };
        i = closing.unwrap_or(i);
        while i < bytes.len() && !ends_cell(bytes[i]) {
            i += 1;
        }
        let cell = line[start..i].trim_ascii_end();
        cells.push(if closing == Some((start + cell.len()).wrapping_sub(1)) { &cell[1..cell.len() - 1] } else { cell });
        if i == bytes.len() {
            return;
        }
        i += 1;
    }
}

/// Splits `51.2-999.25` into its numbers, among the cells from `from` on. A date has no decimal mark, and stays.
fn separate_touching(cells: &mut Vec<&str>, from: usize) {
    for cell in cells.split_off(from) {
        let bytes = cell.as_bytes();
        let signs =
            (1..bytes.len()).filter(|&i| bytes[i] == b'-' && !matches!(bytes[i - 1], b'e' | b'E' | b'd' | b'D'));
        let (before, mut start) = (cells.len(), 0);
        cells.extend(signs.chain([bytes.len()]).map(|end| &cell[std::mem::replace(&mut start, end)..end]));
        let parts = &cells[before..];
        let numeric = || parts.iter().all(|part| numbers::lenient(part).is_some());
        if parts.len() > 1 && !((cell.contains(['.', ',']) || cell.contains("-999")) && numeric()) {
            cells.truncate(before);
            cells.push(cell);
        }
    }
}

/// Cuts `line` where the right-aligned fields of `good` end, if every decimal point lines up.
fn by_columns<'a>(line: &'a str, good: &str) -> Option<Vec<&'a str>> {
    let (line, good) = (line.trim_end(), good.trim_end());
    if line.len() != good.len() || !line.is_ascii() {
        return None;
    }
    let bytes = good.as_bytes();
    let ends = (1..=bytes.len()).filter(|&i| bytes[i - 1] > b' ' && bytes.get(i).is_none_or(|&b| b <= b' '));
    let mut start = 0;
    let field = |end: usize| {
        let range = std::mem::replace(&mut start, end)..end;
        let (field, model) = (&line[range.clone()], good.get(range)?);
        let number =
            numbers::plain(field.trim_start()).is_some() && model.contains('.') && field.find('.') == model.find('.');
        (number || field.bytes().all(|b| b == b'*')).then_some(field.trim_start())
    };
    ends.map(field).collect()
}
