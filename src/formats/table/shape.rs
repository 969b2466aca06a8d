//! Finding a table's delimiter, header and units row, and cutting its rows.

use std::borrow::Cow;
use std::cmp::Reverse;

use anyhow::{Result, bail, ensure};

use crate::base::warning::Warning;
use crate::formats::cells::RowSink;
use crate::formats::footer;
use crate::formats::numbers::{self, is_number};
use crate::formats::options::MAX_CURVES;
use crate::formats::text::{self, at};
use crate::well::{Curve, names, unit_choice};

/// How far down a header is looked for.
const HEAD_LINES: usize = 200;
/// Of equally good ones, the later is taken.
const DELIMITERS: &[u8] = b" ,|;\t";

pub struct Shape<'a> {
    /// A space stands for any run of white space.
    pub delimiter: u8,
    pub title: &'a str,
    pub headings: Vec<String>,
    pub units: Option<Vec<String>>,
    body: &'a str,
    /// The notes under the last row.
    pub footer: &'a str,
    first_line: usize,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without its padding, the quotes that padding hid, or a spreadsheet's guard.
fn clean(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
    let guarded = cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    guarded.or_else(|| cell.strip_prefix('"')?.strip_suffix('"')).unwrap_or(cell)
}

/// The cells of one line.
pub fn cut(line: &str, delimiter: u8) -> Vec<String> {
    let line = with_plain_spaces(line, delimiter);
    // A reader costs far more to build than a line does to cut, and only quotes need one.
    let record: csv::StringRecord = match line.contains('"') {
        true => reader(&line, delimiter).into_records().next().and_then(Result::ok).unwrap_or_default(),
        false => line.split(char::from(delimiter)).collect(),
    };
    record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).map(|cell| clean(cell).to_owned()).collect()
}

/// Where spaces set the cells apart, so do tabs.
fn with_plain_spaces(text: &str, delimiter: u8) -> Cow<'_, str> {
    if delimiter == b' ' && text.contains('\t') { text.replace('\t', " ").into() } else { text.into() }
}

/// A header may be set apart in another way than its rows, which are this wide.
fn cut_to_width(line: &str, width: usize) -> Option<Vec<String>> {
    DELIMITERS.iter().rev().map(|&delimiter| cut(line, delimiter)).find(|cells| cells.len() == width)
}

/// A line that may be the header.
struct Candidate {
    /// Among the lines of the head.
    index: usize,
    delimiter: u8,
    headings: Vec<String>,
    /// The cells of the next line, and of the first that has a number.
    next: Option<Vec<String>>,
    first_row: Vec<String>,
}

/// Of two candidates, the one with the greater score is the header.
#[derive(PartialEq, PartialOrd)]
struct Score {
    known_headings: usize,
    is_as_wide_as_the_rows: bool,
    named_columns: usize,
    delimiter_preference: usize,
    index: Reverse<usize>,
}

/// `GR (API)`, `GR [API]`, `GR.API` and `gr_api` as a name and a unit.
pub fn split_unit(heading: &str) -> (&str, &str) {
    // The brackets of `GAM(NAT)`, `DT (run 2)` and `log10(ILD)` hold no unit.
    if heading.ends_with(')') && names::recognise(heading).is_some() && !ends_in_unit(heading) {
        return (heading, "");
    }
    let bracketed = [('(', ')'), ('[', ']'), ('{', '}')].into_iter().find_map(|(open, close)| {
        heading.strip_suffix(close)?.rsplit_once(open).filter(|(name, unit)| !name.is_empty() && !is_number(unit))
    });
    let known = |(name, unit): &(&str, &str)| {
        let standard = names::recognise(name.trim());
        unit_choice::is_known(unit) && standard.is_some_and(|s| s.quantity.unit(unit).is_some())
    };
    let mut joined =
        heading.match_indices(['.', ' ', ',', '_']).map(|(i, _)| (&heading[..i], &heading[i + 1..])).take(8);
    bracketed.or_else(|| joined.find(known)).map_or((heading, ""), |(name, unit)| (name.trim(), unit.trim()))
}

fn ends_in_unit(heading: &str) -> bool {
    heading.rsplit_once('(').is_some_and(|(_, label)| unit_choice::is_known(label))
}

impl<'a> Shape<'a> {
    /// The header is the row above the first numbers that has the most cells that `is_heading` knows; among
    /// equals, the one as wide as the rows below it, then the widest.
    pub fn find(text: &'a str, is_heading: &dyn Fn(&str) -> bool) -> Result<Self> {
        Self::find_among(text, DELIMITERS, is_heading, is_number)
    }

    /// As `find`, for a table whose rows need hold no number.
    pub fn of_names(text: &'a str, is_heading: &dyn Fn(&str) -> bool) -> Result<Self> {
        let by_numbers = Self::find(text, is_heading).ok().filter(|shape| shape.headings.iter().any(|h| is_heading(h)));
        by_numbers.map_or_else(|| Self::find_among(text, DELIMITERS, is_heading, |cell| !cell.is_empty()), Ok)
    }

    /// For a sheet of a workbook, as CSV whose rows are equally wide. Columns without a heading are kept.
    pub fn in_sheet(text: &'a str, is_heading: &dyn Fn(&str) -> bool) -> Result<Self> {
        let mut shape = Self::find_among(text, b",", is_heading, is_number)?;
        let columns = text.lines().find(|line| !line.is_empty()).map_or(0, |line| cut(line, b',').len());
        shape.headings.resize(columns, String::new());
        Ok(shape)
    }

    /// `is_value` tells a cell that shows its line to be a row.
    fn find_among(
        text: &'a str,
        delimiters: &[u8],
        is_heading: &dyn Fn(&str) -> bool,
        is_value: fn(&str) -> bool,
    ) -> Result<Self> {
        let head: Vec<(usize, &str)> =
            text::records(text).filter(|l| !l.1.trim().is_empty()).take(HEAD_LINES).collect();
        let mut best: Option<(Score, Candidate)> = None;
        for (delimiter_preference, &delimiter) in delimiters.iter().enumerate() {
            let mut size = 0;
            // Wide files are judged on fewer lines, which keeps this quick.
            let judged = head.iter().take_while(|(_, line)| {
                size += line.len();
                size < 1 << 22
            });
            let rows: Vec<Vec<String>> = judged.map(|(_, line)| cut(line.trim_start_matches('#'), delimiter)).collect();
            let has = |test: fn(&str) -> bool| Vec::from_iter(rows.iter().map(|row| row.iter().any(|cell| test(cell))));
            let (numeric, has_value) = (has(is_number), has(is_value));
            for (index, row) in rows.iter().enumerate() {
                ensure!(row.len() <= MAX_CURVES, "line {}: more than the limit of {MAX_CURVES} columns", head[index].0);
                let Some(first) = (index + 1..rows.len()).find(|&r| has_value[r] && !head[r].1.starts_with('#')) else {
                    break;
                };
                let width = rows[first].len();
                let is_uncut = row.len() == 1 && width > 1 && !numeric[index] && delimiters.len() > 1;
                let recut = is_uncut.then(|| cut_to_width(&row[0], width)).flatten();
                let row = recut.as_ref().unwrap_or(row);
                let named = row.iter().filter(|cell| !cell.is_empty() && !is_number(cell)).count();
                let known = row.iter().filter(|cell| is_heading(cell)).count();
                let late = index > 0 && numeric[index - 1] && rows[index - 1].len() == row.len();
                if named == 0
                    || (numeric[index] && known < 2)
                    || (late && known == 0)
                    || (recut.is_some() && known == 0)
                {
                    continue;
                }
                // The spaces of `Depth below KB,Other` are part of a name, unless the rows have no such delimiter.
                let is_other_delimiter = |byte: u8| byte != delimiter && delimiters.contains(&byte);
                let is_in_both = |byte: u8| is_other_delimiter(byte) && head[first].1.contains(char::from(byte));
                if delimiter == b' ' && row.len() > 1 && head[index].1.bytes().any(is_in_both) && width != row.len() {
                    continue;
                }
                let score = Score {
                    known_headings: known,
                    is_as_wide_as_the_rows: width == row.len() && named > 1,
                    named_columns: named,
                    delimiter_preference,
                    index: Reverse(index),
                };
                if best.as_ref().is_none_or(|(top, _)| score > *top) {
                    let (headings, next, first_row) = (row.clone(), rows.get(index + 1).cloned(), rows[first].clone());
                    best = Some((score, Candidate { index, delimiter, headings, next, first_row }));
                }
            }
        }
        let Some((_, Candidate { index, delimiter, mut headings, next: below, first_row })) = best else {
            bail!("no header row of column names with numbers below it in the first {HEAD_LINES} lines");
        };
        while headings.last().is_some_and(String::is_empty) {
            headings.pop();
        }
        let is_units = |row: &Vec<String>| {
            let no_values = !row.iter().any(|cell| is_number(cell));
            let all_dashes = row.iter().all(|cell| cell == "-");
            all_dashes
                || no_values && row.iter().any(|cell| unit_choice::is_known(cell) || cell.starts_with(['(', '[']))
        };
        let units = below.filter(is_units);
        let mut last_index = index + usize::from(units.is_some());
        let below = head.get(last_index + 1).map(|(_, line)| cut(line, delimiter)).unwrap_or_default();
        if let Some(column) = named_index(&below, &headings, &first_row) {
            headings.resize(headings.len().max(column + 1), String::new());
            headings[column].clone_from(&below[column]);
            last_index += 1;
        }
        let (last_line, last) = head[last_index];
        let offset = |line: &str| line.as_ptr() as usize - text.as_ptr() as usize;
        if delimiter == b' ' && units.as_ref().is_some_and(|row| row.len() != headings.len()) {
            return Err(at(last_line, "the units row does not have one unit per column"));
        }
        let (title, body) = (&text[..offset(head[index].1)], &text[offset(last) + last.len()..]);
        let (body, footer) = body.split_at(footer_start(body, delimiter, &first_row));
        Ok(Self { delimiter, title, headings, units, body, footer, first_line: last_line + last.matches('\n').count() })
    }

    /// How many lines the title, the header and the units take.
    pub fn lines_above_rows(&self) -> usize {
        self.first_line
    }

    pub fn footer_warning(&self) -> Option<Warning> {
        let first = self.footer.lines().position(|line| line.contains(char::is_alphanumeric) && !is_comment(line))?;
        Some(footer::warning(self.first_line + self.body.matches('\n').count() + first))
    }

    /// What the row of units says of a column. A heading that is merged over both rows stands in it again.
    fn unit_below(&self, column: usize) -> Option<&str> {
        let cell = self.units.as_ref()?.get(column).filter(|cell| **cell != self.headings[column])?;
        Some(cell.trim_matches(['(', ')', '[', ']'])).filter(|unit| !numbers::is_null_word(unit))
    }

    pub fn headings_with_units(&self) -> Vec<String> {
        let with_unit = |(column, heading): (usize, &String)| match self.unit_below(column) {
            Some(unit) => format!("{heading} ({unit})"),
            None => heading.clone(),
        };
        self.headings.iter().enumerate().map(with_unit).collect()
    }

    /// The columns, still without values.
    pub fn curves(&self) -> Vec<Curve> {
        let curve = |(column, heading): (usize, &String)| {
            let heading = heading.replace('\n', " ");
            let (mnemonic, unit) = split_unit(&heading);
            Curve::new(mnemonic, self.unit_below(column).unwrap_or(unit), "", Vec::new())
        };
        self.headings.iter().enumerate().map(curve).collect()
    }

    /// Passes over empty rows, comments and repeats of the header.
    pub fn each_row(&self, sink: &mut RowSink) -> Result<()> {
        let body = with_plain_spaces(self.body, self.delimiter);
        let (mut reader, mut record) = (reader(&body, self.delimiter), csv::StringRecord::new());
        let columns = self.headings.len();
        while reader.read_record(&mut record)? {
            // The reader stands after the row, so blank lines before it do not put the count out.
            let ended = self.body.as_bytes()[reader.position().byte() as usize - 1] == b'\n';
            let inside = record.as_slice().bytes().filter(|&b| b == b'\n').count();
            let line =
                (self.first_line + reader.position().line() as usize - 1).saturating_sub(usize::from(ended) + inside);
            let mut cells: Vec<&str> =
                record.iter().filter(|c| self.delimiter != b' ' || !c.is_empty()).map(clean).collect();
            while cells.len() > columns && cells.last() == Some(&"") {
                cells.pop();
            }
            let comment = cells.first().is_some_and(|c| c.starts_with('#') && !numbers::is_null_word(c));
            let is_data = || cells.len() == columns && cells.iter().any(|cell| is_number(cell));
            let repeats = cells == self.headings || self.units.as_ref().is_some_and(|units| cells == *units);
            if cells.iter().all(|cell| cell.is_empty())
                || repeats
                || (comment && (cells[0].starts_with("# ") || !is_data()))
            {
                continue;
            }
            if inside > 20 {
                return Err(at(line, "a quote opens here and is not closed"));
            }
            if cells.len() != columns {
                return Err(at(
                    line,
                    format!("the row has {} value(s), but the header has {columns} columns", cells.len()),
                ));
            }
            sink(line, &cells);
        }
        Ok(())
    }
}

/// Under headings of two levels, pandas writes the name of the index alone on a line of its own. Gives its column.
fn named_index(line: &[String], headings: &[String], first_row: &[String]) -> Option<usize> {
    let [column] = Vec::from_iter((0..line.len()).filter(|&column| !line[column].is_empty()))[..] else { return None };
    let has_no_heading = headings.get(column).is_none_or(String::is_empty);
    (has_no_heading && !is_number(&line[column]) && is_number(first_row.get(column)?)).then_some(column)
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with("# ")
}

/// Where the notes under the last row start, which is at a line's end.
fn footer_start(body: &str, delimiter: u8, first_row: &[String]) -> usize {
    // A line with a lone quote is the end of a cell that has several lines.
    let upwards = || body.rsplit('\n').take_while(|line| line.matches('"').count() % 2 == 0);
    let cells = |line: &str| if is_comment(line) { Vec::new() } else { cut(line, delimiter) };
    let notes = footer::length(upwards().map(cells).take_while(|cells| cells != first_row), first_row);
    let is_only_padding = |line: &str| !line.contains(char::is_alphanumeric);
    if upwards().take(notes).all(is_only_padding) {
        return body.len();
    }
    body.len().saturating_sub(upwards().take(notes).map(|line| line.len() + 1).sum())
}
