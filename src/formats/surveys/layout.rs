//! How a survey's table is laid out: commented out or not, with several stations to a line, or with no header at all.

use anyhow::{Context as _, Result, ensure};

use crate::formats::depth_unit::DepthUnit;
use crate::formats::numbers::{self, is_number};
use crate::formats::options::ReadOptions;
use crate::formats::side_table::{self, Row, SideTable};
use crate::formats::text::{self, at};
use crate::formats::{footer, petrel};
use crate::well::Words;
use crate::well::heading::{Heading, Term};

struct Line<'a> {
    number: usize,
    text: &'a str,
    cells: Vec<String>,
}

impl Line<'_> {
    fn is_comment(&self) -> bool {
        self.text.trim_start().starts_with('#')
    }

    fn is_clearly_a_row(&self) -> bool {
        let numbers = self.cells.iter().filter(|cell| is_number(cell)).count();
        numbers >= 2 && 2 * numbers >= self.cells.len().min(6) && self.cells.iter().take(3).any(|c| is_number(c))
    }

    /// Whether it is meant as a row, even with a typing error in it.
    fn resembles_a_row(&self) -> bool {
        let filled = self.cells.iter().filter(|cell| !numbers::is_null_word(cell)).count();
        let numeric = self.cells.iter().filter(|cell| numbers::resembles_a_number(cell)).count();
        numeric > 0 && 2 * numeric >= filled
    }

    fn is_header(&self) -> bool {
        self.cells.len() > 1 && !self.resembles_a_row() && (self.names_depth() || self.names(&[Term::Time]))
    }

    fn names_depth(&self) -> bool {
        self.names(&[Term::Depth, Term::Measured])
    }

    fn names(&self, terms: &[Term]) -> bool {
        self.cells.iter().any(|cell| Heading::new(cell).has_any(terms))
    }
}

/// `None` for white space. The commas of `1,200 40,5` are within its numbers.
fn delimiter_of(line: &str) -> Option<char> {
    let words = line.split_ascii_whitespace();
    let is_spaced = words.clone().count() > 1 && words.clone().all(|word| !word.ends_with(',') && is_number(word));
    [';', '\t', ',', '|'].into_iter().find(|&delimiter| !is_spaced && line.contains(delimiter))
}

fn cut(line: &str) -> Vec<String> {
    let line = line.trim_matches([' ', '\u{a0}']).trim_start_matches('#').trim_end().trim_end_matches('#');
    let line = if line.starts_with('\t') { line.trim_start() } else { line };
    let delimiter = delimiter_of(line);
    let mut in_quotes = false;
    let parts = line.split(|c: char| {
        in_quotes ^= c == '"';
        !in_quotes && delimiter.map_or(c.is_whitespace(), |delimiter| c == delimiter)
    });
    let parts = parts.filter(|part| delimiter.is_some() || !part.is_empty());
    let mut cells: Vec<String> = parts.map(|part| part.trim().trim_matches('"').trim().into()).collect();
    if delimiter.is_none() && !cells.iter().all(|cell| is_number(cell)) {
        cells = side_table::join_words(cells);
    }
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// The index of the first station's line, and of the first that is clearly a row. A station with a typing error in it
/// must not pass for a title.
fn first_row(lines: &[Line], may_be_row: &dyn Fn(&Line) -> bool) -> Result<(usize, usize)> {
    let first_clear = lines.iter().position(|line| may_be_row(line) && line.is_clearly_a_row());
    let first_clear = first_clear.context("no rows of numbers found")?;
    let mut first = first_clear;
    while let Some(above) = first.checked_sub(1).map(|above| &lines[above]) {
        let is_under_header = lines[..first - 1].iter().rev().take(2).any(Line::is_header);
        let is_as_wide = above.cells.len() == lines[first_clear].cells.len();
        if !(may_be_row(above) && above.resembles_a_row() && (is_as_wide || is_under_header)) {
            break;
        }
        first -= 1;
    }
    Ok((first, first_clear))
}

/// A row for each station, of which there is at least one.
pub fn parse<'a>(text: &str, options: &'a ReadOptions) -> Result<SideTable<'a>> {
    let as_table = petrel::as_table(text);
    let mut lines: Vec<Line> = text::records(as_table.as_deref().unwrap_or(text))
        .map(|(number, text)| Line { number, text, cells: cut(text) })
        .filter(|line| line.text.contains(char::is_alphanumeric))
        .collect();
    let all_commented = !lines.iter().any(|line| !line.is_comment() && line.is_clearly_a_row());
    let may_be_row = |line: &Line| if line.is_comment() { all_commented && line.resembles_a_row() } else { true };
    let (first, first_clear) = first_row(&lines, &may_be_row)?;
    let upwards = lines[first_clear + 1..]
        .iter()
        .rev()
        .map(|line| if may_be_row(line) { line.cells.clone() } else { Vec::new() });
    let notes = lines.split_off(lines.len() - footer::length(upwards, &lines[first_clear].cells));

    let width = lines[first_clear].cells.len();
    let (mut names, remarks_end) = header(&lines[..first], &lines[first], width)?;
    let station = (2..names.len())
        .find(|&period| names.len().is_multiple_of(period) && names[period..] == names[..names.len() - period])
        .unwrap_or(names.len().max(width));
    let width = width.max(names.len());
    names.truncate(station);
    let mut rows = Vec::new();
    for line in lines[first..].iter().filter(|line| may_be_row(line)) {
        if !lines[..first].iter().any(|above| above.cells == line.cells) {
            rows.extend(stations_of(line, station, width)?);
        }
    }
    ensure!(!rows.is_empty(), "no rows of numbers found");

    let comments = lines[first..].iter().filter(|line| !may_be_row(line));
    let remarks: Vec<&str> = lines[..remarks_end].iter().chain(comments).chain(&notes).map(|line| line.text).collect();
    complete_names(&mut names, &Words::new(&remarks.join(" ")));
    let delimiter = delimiter_of(lines[first].text.trim_start_matches('#')).map_or(b' ', |delimiter| delimiter as u8);
    let mut table = SideTable::new(names.iter().map(|name| Heading::new(name)).collect(), rows, delimiter, options);
    table.remarked_unit = DepthUnit::from_remarks(remarks.into_iter());
    table.warnings.extend(notes.iter().find(|note| may_be_row(note)).map(|note| footer::warning(note.number)));
    Ok(table)
}

/// Each station has `station` cells, and a line at most `width`.
fn stations_of(line: &Line, station: usize, width: usize) -> Result<Vec<Row>> {
    let (mut cells, count) = (line.cells.clone(), line.cells.len());
    // A spreadsheet leaves a missing last value empty.
    if count < station && line.text.trim_end_matches(' ').ends_with([',', ';', '\t']) {
        cells.resize(station, String::new());
    }
    if cells.len() % station != 0 || cells.len() > width {
        return Err(at(line.number, format!("the row has {count} value(s), but the table has {width} columns")));
    }
    Ok(cells.chunks(station).map(|cells| Row { line: line.number, cells: cells.into() }).collect())
}

/// Gives a bare `Depth` or `Time` the meaning that the remarks state for it.
fn complete_names(names: &mut [String], remarks: &Words) {
    let states = |subjects: &str, meanings: &str| {
        let phrases = |subject| ["", "are ", "is ", "in ", "are in "].map(|verb| format!("{subject} {verb}"));
        let mut leads = subjects.split(',').flat_map(phrases);
        leads.any(|lead| meanings.split(',').any(|meaning| remarks.has(&format!("{lead}{meaning}"))))
    };
    for name in names {
        let heading = Heading::new(name);
        let (subjects, meanings): (&str, &[&str]) =
            if heading.has(Term::Depth) && !heading.has_any(&[Term::Measured, Term::Vertical]) {
                ("depth,depths", &["tvdss,tvd ss,subsea,sub sea", "tvd,true vertical"])
            } else if heading.has(Term::Time) && !heading.has_any(&[Term::OneWay, Term::TwoWay]) {
                ("time,times", &["owt,one way", "twt,two way"])
            } else {
                continue;
            };
        let stated = meanings.iter().find(|spellings| states(subjects, spellings));
        name.extend(stated.and_then(|spellings| spellings.split(',').next()).map(|meaning| format!(" {meaning}")));
    }
}

/// The names of the columns, and how many of the lines `above` the first row come before them.
fn header(above: &[Line], first_row: &Line, width: usize) -> Result<(Vec<String>, usize)> {
    let last_two = above.len().saturating_sub(2)..above.len();
    let is_as_wide = |index: &usize| above[*index].cells.len() == width;
    let headers = last_two.clone().filter(|index| above[*index].is_header() && is_as_wide(index));
    let named = headers.max_by_key(|&index| (above[index].names_depth(), above[index].names(&[Term::Time])));
    let Some(index) = named.or(last_two.clone().find(|index| is_as_wide(index) && !above[*index].resembles_a_row()))
    else {
        // Read as if it had no header, `1,300,1.25` would be a station at 1 m.
        let is_table_heading =
            |line: &&Line| line.is_header() && !line.is_comment() && line.text.contains([',', ';', '\t']);
        return match above[last_two].iter().rfind(is_table_heading) {
            Some(line)
                if line.cells.len() > width && first_row.text.trim_end_matches(' ').ends_with([',', ';', '\t']) =>
            {
                Ok((line.cells.clone(), above.len() - 1))
            }
            Some(line) => Err(at(
                first_row.number,
                format!("the row has {} value(s), but the header has {}", first_row.cells.len(), line.cells.len()),
            )),
            None => Ok((Vec::new(), above.len())),
        };
    };
    let mut names = above[index].cells.clone();
    if let Some(units) = above.get(index + 1).filter(|units| units.cells.len() <= width) {
        names.iter_mut().zip(&units.cells).for_each(|(name, unit)| *name += &format!(" {unit}"));
    }
    Ok((names, index))
}
