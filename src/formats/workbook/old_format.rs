//! How much memory an `.xls` workbook would take. calamine holds each of its sheets as a full rectangle, and gives
//! each cell a copy of the text that the file stores once. So two cells in far corners, or one long text in many cells,
//! would fill memory.

use std::io::{Cursor, Read};

use super::room::{room_bytes, too_large};
use crate::base::diagnostic::{Context, Result, ensure, error};

/// What calamine takes for a cell, whether or not it is empty.
const CELL_BYTES: u64 = 32;

const START_OF_SHEET: u16 = 0x0809;
const SHARED_TEXTS: u16 = 0x00fc;
const CONTINUATION: u16 = 0x003c;
const SHARED_TEXT_CELL: u16 = 0x00fd;
/// Each of these records starts with the row and the column of its first cell.
const CELLS: [u16; 8] = [0x0006, 0x00bd, 0x00d6, SHARED_TEXT_CELL, 0x0203, 0x0204, 0x0205, 0x027e];

struct Record<'a> {
    kind: u16,
    body: &'a [u8],
}

/// An error if the workbook would take more than its room.
pub fn check(bytes: &[u8]) -> Result<()> {
    let stream = workbook_stream(bytes)?;
    let records = records(&stream);
    let (mut earlier_cells, mut rows, mut columns) = (0, 0, 0);
    let (mut text_lengths, mut text_bytes) = (Vec::new(), 0);
    for (index, Record { kind, body }) in records.iter().enumerate() {
        if *kind == START_OF_SHEET {
            (earlier_cells, rows, columns) = (earlier_cells + rows * columns, 0, 0);
        }
        if *kind == SHARED_TEXTS {
            text_lengths = shared_text_lengths(body, &records[index + 1..]);
        }
        if let (true, Some(row), Some(column)) = (CELLS.contains(kind), number(body, 0, 2), number(body, 2, 2)) {
            rows = rows.max(row as u64 + 1);
            columns = columns.max((column + body.len() / 6) as u64);
        }
        if *kind == SHARED_TEXT_CELL {
            text_bytes += number(body, 6, 4).and_then(|text| text_lengths.get(text).copied()).unwrap_or(0) as u64;
        }
        let needed_bytes = CELL_BYTES * (earlier_cells + rows * columns) + text_bytes;
        ensure!(needed_bytes <= room_bytes(bytes), too_large(room_bytes(bytes)));
    }
    Ok(())
}

fn workbook_stream(bytes: &[u8]) -> Result<Vec<u8>> {
    let damaged = |error: std::io::Error| error!("it is truncated or damaged ({error})");
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    ensure!(!file.exists("EncryptedPackage"), "this workbook has a password; save a copy without one");
    let name = ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name));
    let name = name.context("this is an Office document, but no workbook")?;
    let mut stream = Vec::new();
    file.open_stream(name).and_then(|own| own.take(bytes.len() as u64).read_to_end(&mut stream)).map_err(damaged)?;
    Ok(stream)
}

/// A little-endian number of `size` bytes.
fn number(bytes: &[u8], at: usize, size: usize) -> Option<usize> {
    Some(bytes.get(at..at + size)?.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

fn records(mut rest: &[u8]) -> Vec<Record<'_>> {
    let mut records = Vec::new();
    while let (Some(kind), Some(length)) = (number(rest, 0, 2), number(rest, 2, 2)) {
        let (record, after) = rest.split_at(rest.len().min(4 + length));
        records.push(Record { kind: kind as u16, body: &record[4..] });
        rest = after;
    }
    records
}

/// The number of characters in each shared text.
fn shared_text_lengths(body: &[u8], following: &[Record]) -> Vec<usize> {
    const COUNTS_BYTES: usize = 8;
    let mut table = TextTable { rest: body.get(COUNTS_BYTES..).unwrap_or_default(), following };
    std::iter::from_fn(|| table.pass_text()).collect()
}

/// The table of shared texts, which may run on through several records.
struct TextTable<'a> {
    rest: &'a [u8],
    following: &'a [Record<'a>],
}

impl TextTable<'_> {
    fn next_record(&mut self) -> Option<()> {
        let (next, following) = self.following.split_first().filter(|(next, _)| next.kind == CONTINUATION)?;
        (self.rest, self.following) = (next.body, following);
        Some(())
    }

    fn take(&mut self, size: usize) -> Option<usize> {
        let value = number(self.rest, 0, size)?;
        self.rest = &self.rest[size..];
        Some(value)
    }

    /// Moves past one text, and gives its length.
    fn pass_text(&mut self) -> Option<usize> {
        const IS_WIDE: usize = 1;
        const HAS_PHONETICS: usize = 4;
        const HAS_STYLES: usize = 8;
        if self.rest.is_empty() {
            self.next_record()?;
        }
        if self.rest.is_empty() {
            return Some(0);
        }
        let length = self.take(2)?;
        let mut flags = self.take(1)?;
        let style_bytes = if flags & HAS_STYLES != 0 { 4 * self.take(2)? } else { 0 };
        let phonetic_bytes = if flags & HAS_PHONETICS != 0 { self.take(4)? } else { 0 };

        let mut characters_left = length;
        loop {
            let width = 1 + (flags & IS_WIDE);
            let here = characters_left.min(self.rest.len() / width);
            self.rest = &self.rest[here * width..];
            characters_left -= here;
            if characters_left == 0 {
                break;
            }
            // Each record says anew how wide its characters are.
            self.next_record()?;
            flags = self.take(1)?;
        }
        let mut bytes_left = style_bytes + phonetic_bytes;
        while bytes_left > self.rest.len() {
            bytes_left -= self.rest.len();
            self.next_record()?;
        }
        self.rest = &self.rest[bytes_left..];
        Some(length)
    }
}
