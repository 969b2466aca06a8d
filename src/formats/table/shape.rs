//! Finding a table's delimiter, header and units row, and cutting its rows.

use std::cmp::Reverse;

use anyhow::{Result, bail, ensure};

use crate::formats::{MAX_CURVES, at, cells::RowSink, numbers, text};
use crate::well::{Curve, names, units};

/// How far down a header is looked for.
const HEAD_LINES: usize = 200;

pub struct Shape<'a> {
    /// A space stands for any run of white space.
    pub delimiter: u8,
    pub title: &'a str,
    pub headings: Vec<String>,
    pub units: Option<Vec<String>>,
    body: &'a str,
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

fn cut(line: &str, delimiter: u8) -> Vec<String> {
    // A reader costs far more to build than a line does to cut, and only quotes need one.
    let record: csv::StringRecord = match line.contains('"') {
        true => reader(line, delimiter).into_records().next().and_then(Result::ok).unwrap_or_default(),
        false => line.split(char::from(delimiter)).collect(),
    };
    record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).map(|cell| clean(cell).to_owned()).collect()
}

pub fn is_number(cell: &str) -> bool {
    ['.', ','].iter().any(|&mark| numbers::with_mark(cell, mark, true).is_some())
}

/// `GR (API)`, `GR [API]`, `GR.API` and `gr_api` as a name and a unit.
pub fn split_unit(heading: &str) -> (&str, &str) {
    // The brackets of `GAM(NAT)` and `DT (run 2)` hold no unit.
    if heading.ends_with(')') && names::recognise(heading).is_some() && !ends_in_unit(heading) {
        return (heading, "");
    }
    let bracketed = [('(', ')'), ('[', ']'), ('{', '}')].into_iter().find_map(|(open, close)| {
        heading.strip_suffix(close)?.rsplit_once(open).filter(|(name, unit)| !name.is_empty() && !is_number(unit))
    });
    let known = |(name, unit): &(&str, &str)| {
        let standard = names::recognise(name.trim());
        units::is_known(unit) && standard.is_some_and(|s| s.quantity.unit(unit).is_some())
    };
    let mut joined =
        heading.match_indices(['.', ' ', ',', '_']).map(|(i, _)| (&heading[..i], &heading[i + 1..])).take(8);
    bracketed.or_else(|| joined.find(known)).map_or((heading, ""), |(name, unit)| (name.trim(), unit.trim()))
}

fn ends_in_unit(heading: &str) -> bool {
    heading.rsplit_once('(').is_some_and(|(_, label)| units::is_known(label))
}

impl<'a> Shape<'a> {
    /// The header is the row above the first numbers that has the most cells that `is_heading` knows; among
    /// equals, the one as wide as the rows below it, then the widest.
    pub fn find(text: &'a str, is_heading: &dyn Fn(&str) -> bool) -> Result<Self> {
        Self::find_among(text, b" ,|;\t", is_heading)
    }

    /// For a sheet of a workbook, as CSV whose rows are equally wide. Columns without a heading are kept.
    pub fn in_sheet(text: &'a str, is_heading: &dyn Fn(&str) -> bool) -> Result<Self> {
        let mut shape = Self::find_among(text, b",", is_heading)?;
        let columns = text.lines().find(|line| !line.is_empty()).map_or(0, |line| cut(line, b',').len());
        shape.headings.resize(columns, String::new());
        Ok(shape)
    }

    /// Of equally good delimiters, the later is taken.
    fn find_among(text: &'a str, delimiters: &[u8], is_heading: &dyn Fn(&str) -> bool) -> Result<Self> {
        let head: Vec<(usize, &str)> =
            text::lines(text, 1).filter(|l| !l.1.trim().is_empty()).take(HEAD_LINES).collect();
        let mut best = None;
        for (preference, &delimiter) in delimiters.iter().enumerate() {
            let mut size = 0;
            // Wide files are judged on fewer lines, which keeps this quick.
            let judged = head.iter().take_while(|(_, line)| {
                size += line.len();
                size < 1 << 22
            });
            let rows: Vec<Vec<String>> = judged.map(|(_, line)| cut(line.trim_start_matches('#'), delimiter)).collect();
            let has_number = |row: &Vec<String>| row.iter().any(|cell| is_number(cell));
            let numeric: Vec<bool> = rows.iter().map(has_number).collect();
            for (index, row) in rows.iter().enumerate() {
                ensure!(row.len() <= MAX_CURVES, "line {}: more than the limit of {MAX_CURVES} columns", head[index].0);
                let named = row.iter().filter(|cell| !cell.is_empty() && !is_number(cell)).count();
                let known = row.iter().filter(|cell| is_heading(cell)).count();
                let Some(first) = (index + 1..rows.len()).find(|&r| numeric[r] && !head[r].1.starts_with('#')) else {
                    break;
                };
                let late = index > 0 && numeric[index - 1] && rows[index - 1].len() == row.len();
                if named == 0 || (numeric[index] && known < 2) || (late && known == 0) {
                    continue;
                }
                // The spaces of `Depth below KB,Other` are part of a name if the numbers have none between them.
                let splits_only_the_header = delimiter == b' ' && row.len() > 1 && rows[first].len() == 1;
                let is_other_delimiter = |byte: u8| byte != delimiter && delimiters.contains(&byte);
                if splits_only_the_header && head[index].1.bytes().any(is_other_delimiter) {
                    continue;
                }
                let fits = rows[first].len() == row.len();
                let score = (known, fits && named > 1, named, preference, Reverse(index));
                if best.as_ref().is_none_or(|(top, _, _)| score > *top) {
                    best = Some((score, delimiter, (index, row.clone(), rows.get(index + 1).cloned())));
                }
            }
        }
        let Some((_, delimiter, (index, mut headings, below))) = best else {
            bail!("no header row of column names with numbers below it in the first {HEAD_LINES} lines");
        };
        while headings.last().is_some_and(String::is_empty) {
            headings.pop();
        }
        let is_units = |row: &Vec<String>| {
            let no_values = !row.iter().any(|cell| is_number(cell));
            let all_dashes = row.iter().all(|cell| cell == "-");
            all_dashes || no_values && row.iter().any(|cell| units::is_known(cell) || cell.starts_with(['(', '[']))
        };
        let units = below.filter(is_units);
        let (last_line, last) = head[index + usize::from(units.is_some())];
        let offset = |line: &str| line.as_ptr() as usize - text.as_ptr() as usize;
        if delimiter == b' ' && units.as_ref().is_some_and(|row| row.len() != headings.len()) {
            return Err(at(last_line, "the units row does not have one unit per column"));
        }
        let (title, body) = (&text[..offset(head[index].1)], &text[offset(last) + last.len()..]);
        Ok(Self { delimiter, title, headings, units, body, first_line: last_line })
    }

    /// The columns, still without values.
    pub fn curves(&self) -> Vec<Curve> {
        let curve = |(column, heading): (usize, &String)| {
            let (mnemonic, unit) = split_unit(heading);
            let below =
                self.units.as_ref().and_then(|row| row.get(column)).map(|u| u.trim_matches(['(', ')', '[', ']']));
            Curve::new(mnemonic, below.filter(|u| !numbers::is_null_word(u)).unwrap_or(unit), "", Vec::new())
        };
        self.headings.iter().enumerate().map(curve).collect()
    }

    /// Passes over empty rows, comments and repeats of the header.
    pub fn each_row(&self, sink: &mut RowSink) -> Result<()> {
        let (mut reader, mut record) = (reader(self.body, self.delimiter), csv::StringRecord::new());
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
