//! One sheet as CSV text, with a line for each of its rows, so that the readers of tables can take it.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use calamine::{Data, Dimensions};

use super::guard;
use crate::base::warning::Warning;
use crate::formats::numbers::Readings;
use crate::formats::options::{MAX_CURVES, MAX_LINE_BYTES};
use crate::formats::table::csv_text;

/// Excel's own limit.
const MOST_ROWS: u32 = 1 << 20;

pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// Without the columns that are wholly empty.
    pub text: String,
    pub warnings: Vec<Warning>,
}

#[derive(Clone)]
struct Cell {
    row: u32,
    column: u32,
    /// Its place in the text of all cells.
    text: std::ops::Range<u32>,
}

/// The cells of a sheet that hold something, as they are read.
pub struct Cells {
    cells: Vec<Cell>,
    text: String,
    /// The first formula that was never worked out, as row and column.
    pub formula_without_value: Option<(u32, u32)>,
    room_bytes: u64,
    /// What the earlier sheets have taken of that room.
    used_bytes: u64,
}

impl Cells {
    pub fn new(room_bytes: u64, used_bytes: u64) -> Self {
        Self { cells: Vec::new(), text: String::new(), formula_without_value: None, room_bytes, used_bytes }
    }

    fn check_room(&self, bytes: usize) -> Result<()> {
        ensure!(self.used_bytes + bytes as u64 <= self.room_bytes, guard::too_large(self.room_bytes));
        Ok(())
    }

    /// Rows and columns count from 0.
    pub fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let text = as_text(value);
        if text.is_empty() {
            return Ok(());
        }
        ensure!(row < MOST_ROWS, "a cell lies beyond the last row that a sheet can have");
        ensure!(text.len() <= MAX_LINE_BYTES, "row {}: a cell is longer than the limit of 1 MiB", row + 1);
        self.check_room(self.text.len() + text.len())?;
        let start = self.text.len() as u32;
        self.text += &text;
        self.cells.push(Cell { row, column, text: start..self.text.len() as u32 });
        Ok(())
    }

    fn sort(&mut self) {
        self.cells.sort_by_key(|cell| (cell.row, cell.column));
        self.cells.dedup_by_key(|cell| (cell.row, cell.column));
    }

    /// A merged cell stands for each row that it spans, but only the first holds its value.
    pub fn fill_merged(&mut self, regions: &[Dimensions]) -> Result<()> {
        self.sort();
        let mut rows: Vec<u32> = self.cells.iter().map(|cell| cell.row).collect();
        rows.dedup();
        let mut copies = Vec::new();
        for Dimensions { start, end } in regions {
            let Ok(first) = self.cells.binary_search_by_key(start, |cell| (cell.row, cell.column)) else { continue };
            let below = rows[rows.partition_point(|row| *row <= start.0)..].iter().take_while(|row| **row <= end.0);
            copies.extend(below.map(|&row| Cell { row, ..self.cells[first].clone() }));
            self.check_room(self.text.len() + size_of::<Cell>() * copies.len())?;
        }
        self.cells.extend(copies);
        Ok(())
    }

    pub fn into_sheet(mut self, name: &str, is_hidden: bool) -> Result<Sheet> {
        self.sort();
        let mut place_of: BTreeMap<u32, usize> = BTreeMap::new();
        self.cells.iter().for_each(|cell| _ = place_of.insert(cell.column, 0));
        place_of.values_mut().enumerate().for_each(|(place, own)| *own = place);
        ensure!(place_of.len() <= MAX_CURVES, "more than the limit of {MAX_CURVES} columns");

        let (mut text, mut lines) = (String::new(), 0);
        for row in self.cells.chunk_by(|a, b| a.row == b.row) {
            text.extend(std::iter::repeat_n('\n', (row[0].row - lines) as usize));
            let mut line = vec![""; place_of.len()];
            for cell in row {
                let own = self.text.get(cell.text.start as usize..cell.text.end as usize);
                line[place_of[&cell.column]] = own.context("a cell cannot be read")?;
            }
            text += &line.join(",");
            lines = row[0].row;
            self.check_room(text.len())?;
        }
        let unworked = self.formula_without_value.map(|(row, _)| {
            Warning::changes_numbers(format!(
                "row {}: a formula has no stored value, so it is empty; open the workbook and save it again",
                row + 1
            ))
        });
        Ok(Sheet { name: name.into(), is_hidden, text, warnings: Vec::from_iter(unworked) })
    }
}

fn as_text(value: &Data) -> String {
    match value {
        Data::Float(number) => number_text(*number),
        Data::DateTime(time) if time.is_duration() || !(0.0..3e6).contains(&time.as_f64()) => {
            number_text(time.as_f64())
        }
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }
        },
        other => csv_text(other.to_string().replace(char::is_control, " ").trim(), b','),
    }
}

/// Written so that no decimal mark can change it: as text, `2.451` could be 2,451.
fn number_text(number: f64) -> String {
    let text = if number.abs() < 9e15 { number.to_string() } else { format!("{number:e}") };
    if Readings::of(&text, true).is_ambiguous() { text + "0" } else { text }
}
