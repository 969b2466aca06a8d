//! One sheet as a grid of cells.

use std::collections::BTreeSet;
use std::sync::Arc;

use calamine::{Data, Dimensions};

use super::guard;
use crate::base::diagnostic::{Line, Result, Warning, changes_numbers, ensure};
use crate::formats::grid::{Cell, Grid, StoredCell, StoredCells};
use crate::formats::options::{MAX_CURVES, MAX_LINE_BYTES};

/// Excel's own limit.
const MOST_ROWS: u32 = 1 << 20;

pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// Without the columns that are wholly empty.
    pub cells: StoredCells,
    pub warnings: Vec<Warning>,
}

impl Sheet {
    pub fn grid(&self) -> Grid<'_> {
        Grid::Stored(&self.cells)
    }
}

/// The cells of a sheet that hold something, as they are read.
pub struct Cells<'a> {
    cells: Vec<StoredCell>,
    /// The first formula that was never worked out, as row and column.
    pub formula_without_value: Option<(u32, u32)>,
    room: &'a mut Room,
}

/// How much the sheets of a workbook may hold, counted as in a text file.
pub struct Room {
    pub bytes: u64,
    pub used_bytes: u64,
}

impl Room {
    fn take(&mut self, bytes: usize) -> Result<()> {
        self.used_bytes += bytes as u64;
        ensure!(self.used_bytes <= self.bytes, guard::too_large(self.bytes));
        Ok(())
    }
}

impl<'a> Cells<'a> {
    pub fn new(room: &'a mut Room) -> Self {
        Self { cells: Vec::new(), formula_without_value: None, room }
    }

    /// Rows and columns count from 0.
    pub fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let cell = as_cell(value);
        if cell.is_empty() {
            return Ok(());
        }
        ensure!(row < MOST_ROWS, "a cell lies beyond the last row that a sheet can have");
        ensure!(
            cell.text().len() <= MAX_LINE_BYTES,
            "{}: a cell is longer than the limit of 1 MiB",
            Line::Row(row + 1)
        );
        self.room.take(cell.text().len().max(size_of::<f64>()))?;
        self.cells.push(StoredCell { row: row + 1, column, cell });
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
            let Ok(first) = self.cells.binary_search_by_key(start, |cell| (cell.row - 1, cell.column)) else {
                continue;
            };
            let below = &rows[rows.partition_point(|row| row - 1 <= start.0)..];
            for &row in below.iter().take_while(|row| **row - 1 <= end.0) {
                self.room.take(self.cells[first].cell.text().len().max(size_of::<StoredCell>()))?;
                copies.push(StoredCell { row, ..self.cells[first].clone() });
            }
        }
        self.cells.extend(copies);
        Ok(())
    }

    pub fn into_sheet(mut self, name: &str, is_hidden: bool) -> Result<Sheet> {
        self.sort();
        let columns = Vec::from_iter(BTreeSet::from_iter(self.cells.iter().map(|cell| cell.column)));
        ensure!(columns.len() <= MAX_CURVES, "more than the limit of {MAX_CURVES} columns");
        self.room.take(self.cells.chunk_by(|a, b| a.row == b.row).count() * columns.len())?;
        for cell in &mut self.cells {
            cell.column = columns.partition_point(|own| *own < cell.column) as u32;
        }
        let unworked = self.formula_without_value.map(|(row, _)| {
            let text = "a formula has no stored value, so it is empty; open the workbook and save it again";
            changes_numbers!(Code::NotANumber, text).on(Line::Row(row.saturating_add(1)))
        });
        let cells = StoredCells { cells: self.cells, width: columns.len() };
        Ok(Sheet { name: name.into(), is_hidden, cells, warnings: Vec::from_iter(unworked) })
    }
}

fn as_cell(value: &Data) -> Cell<Arc<str>> {
    let text = match value {
        Data::Float(number) if number.is_finite() => return Cell::Number(*number),
        Data::DateTime(time) if time.is_duration() || !(0.0..3e6).contains(&time.as_f64()) => {
            return as_cell(&Data::Float(time.as_f64()));
        }
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
            }
        },
        other => other.to_string().replace(char::is_control, " "),
    };
    Cell::Text(text.trim().into())
}
