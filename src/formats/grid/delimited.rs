//! Cutting text into cells.

use std::borrow::Cow;

use super::{Cell, LineSink};
use crate::base::diagnostic::{Result, ensure};

/// A delimiter that stands for any run of white space.
pub const SPACES: u8 = b' ';
/// Of equally good ones, the later is taken.
pub const DELIMITERS: &[u8] = b" ,|;\t";
/// A quoted cell with more line breaks than this is a quote that was never closed.
const MOST_LINES_IN_A_CELL: usize = 20;

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Without their padding, the quotes that padding hid, or a spreadsheet's guard.
fn cells_of(record: &csv::StringRecord, delimiter: u8) -> impl Iterator<Item = Cell<&str>> {
    record.iter().filter(move |cell| delimiter != SPACES || !cell.is_empty()).map(|cell| {
        let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
        let guarded = cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
        Cell::Text(guarded.or_else(|| cell.strip_prefix('"')?.strip_suffix('"')).unwrap_or(cell))
    })
}

/// Where spaces set the cells apart, so do tabs.
fn with_plain_spaces(text: &str, delimiter: u8) -> Cow<'_, str> {
    if delimiter == SPACES && text.contains('\t') { text.replace('\t', " ").into() } else { text.into() }
}

pub fn cut(line: &str, delimiter: u8) -> Vec<Cell> {
    let line = with_plain_spaces(line, delimiter);
    // A reader costs far more to build than a line does to cut, and only quotes need one.
    let record: csv::StringRecord = match line.contains('"') {
        true => reader(&line, delimiter).into_records().next().and_then(Result::ok).unwrap_or_default(),
        false => line.split(char::from(delimiter)).collect(),
    };
    cells_of(&record, delimiter).map(|cell| cell.owned()).collect()
}

/// Cuts every line of `text`, which starts in the line `first_line`. In columns that are lined up by spaces, a cell may
/// hold single ones, if the line is `width` cells wide only so.
pub fn each_line(text: &str, first_line: usize, delimiter: u8, width: usize, sink: &mut LineSink) -> Result<()> {
    let plain = with_plain_spaces(text, delimiter);
    let (mut reader, mut record, mut start) = (reader(&plain, delimiter), csv::StringRecord::new(), 0);
    while reader.read_record(&mut record)? {
        // The reader stands after the row, so blank lines before it do not put the count out.
        let end = reader.position().byte() as usize;
        let written = &text[std::mem::replace(&mut start, end)..end];
        let breaks_inside = record.as_slice().bytes().filter(|&byte| byte == b'\n').count();
        let next_line = first_line + reader.position().line() as usize - 1;
        let line = next_line.saturating_sub(usize::from(written.ends_with('\n')) + breaks_inside);
        ensure!(breaks_inside <= MOST_LINES_IN_A_CELL, on = line, "a quote opens here and is not closed");
        let mut cells = Vec::from_iter(cells_of(&record, delimiter));
        if delimiter == SPACES && cells.len() > width {
            let aligned =
                Vec::from_iter(written.split("  ").map(str::trim).filter(|own| !own.is_empty()).map(Cell::Text));
            if aligned.len() == width {
                cells = aligned;
            }
        }
        sink(line.into(), cells)?;
    }
    Ok(())
}

/// Up to the line break that ends it. A quoted cell keeps those that it holds, as a heading with its unit below it does;
/// a quote counts only at the start of a cell, and only if it is closed within a few lines.
pub fn record_length(text: &str) -> usize {
    const MOST_LINES_IN_A_HEADING: usize = 5;
    let bytes = text.as_bytes();
    let mut at = 0;
    while let Some(found) = memchr::memchr2(b'\n', b'"', &bytes[at..]).map(|offset| at + offset) {
        if bytes[found] == b'\n' {
            return found;
        }
        let opens_a_cell = found == 0 || DELIMITERS.contains(&bytes[found - 1]);
        let inside = memchr::memchr(b'"', &bytes[found + 1..]).map(|length| &bytes[found + 1..][..length]);
        let is_short = |inside: &&[u8]| inside.iter().filter(|&&byte| byte == b'\n').count() < MOST_LINES_IN_A_HEADING;
        at = found + inside.filter(|_| opens_a_cell).filter(is_short).map_or(1, |inside| inside.len() + 2);
    }
    text.len()
}
