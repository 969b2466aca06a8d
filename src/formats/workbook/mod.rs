//! Excel workbooks in, through calamine. Each sheet becomes a grid of cells.

pub(super) mod first_bytes;
mod guard;
mod old_format;
mod room;
mod sheet;

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx};

use super::grid::Shape;
use super::options::ReadOptions;
use super::panics::without_panic;
use super::{table, text};
use crate::base::diagnostic::hint::SHEETS;
use crate::base::diagnostic::{Context, Placed, Result, Warning, ensure, error, message, notice};
pub use first_bytes::looks_like;
use guard::{Checked, Kind};
pub use sheet::Sheet;
use sheet::{Cells, Room};

/// Words that programs and people call any sheet by, so that they name no well.
const GENERIC_NAMES: &str = "sheet,tabelle,feuil,hoja,foglio,planilha,folha,blad,ark,лист,table,data,log,logs,curves,\
                             export,tops,markers,picks";
/// Nobody expects such a sheet to be read as logs.
const SIDE_TABLE_NAMES: &str = "tops,markers,picks,checkshots,survey,deviation";
/// Words for one pass of a logging tool.
const RUN_NAMES: &str = "run,pass,main,repeat,main pass,repeat pass,repeat section,composite";

/// The sheets that are `wanted`, by name or by number from 1; or else every sheet that holds something.
pub fn read(bytes: &[u8], wanted: &[String]) -> Result<Vec<Sheet>> {
    without_panic("the workbook is damaged; open it and save it again, or save its sheets as CSV", || {
        read_sheets(bytes, wanted)
    })
}

fn read_sheets(bytes: &[u8], wanted: &[String]) -> Result<Vec<Sheet>> {
    let reader = Cursor::new(bytes);
    let Checked { kind, may_have_merged_cells } = guard::check(bytes)?;
    let opened = match kind {
        Kind::Xlsx => Xlsx::new(reader).map(Sheets::Xlsx).map_err(|error| error.to_string()),
        Kind::Xlsb => Xlsb::new(reader).map(Sheets::Xlsb).map_err(|error| error.to_string()),
        Kind::Xls => Xls::new(reader).map(Sheets::Xls).map_err(|error| error.to_string()),
    };
    let mut book = opened.map_err(|cause| error!("it is no workbook, or a damaged one ({cause})"))?;
    let mut listed = book.sheets_metadata().to_vec();
    listed.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = listed.iter().map(|sheet| sheet.name.clone()).collect();
    let mut chosen: Vec<usize> = wanted.iter().map(|name| find(&names, name)).collect::<Result<_>>()?;
    if wanted.is_empty() {
        chosen.extend(0..names.len());
    }
    chosen.sort_unstable();
    chosen.dedup();

    let mut sheets: Vec<Sheet> = Vec::new();
    let mut room = Room { bytes: guard::room_bytes(bytes), used_bytes: 0 };
    for own in chosen.into_iter().map(|index| &listed[index]) {
        let mut cells = Cells::new(&mut room);
        let sheet = read_cells(&mut book, &own.name, &mut cells)
            .and_then(|()| if may_have_merged_cells { fill_merged(&mut book, &own.name, &mut cells) } else { Ok(()) })
            .and_then(|()| cells.into_sheet(&own.name, own.visible != SheetVisible::Visible))
            .at(format!("sheet {}", own.name))?;
        ensure!(wanted.is_empty() || sheet.cells.width > 0, "sheet {} is empty", own.name);
        sheets.extend(Some(sheet).filter(|sheet| sheet.cells.width > 0));
    }
    ensure!(!sheets.is_empty(), "the workbook is empty");
    Ok(sheets)
}

fn find(names: &[String], wanted: &str) -> Result<usize> {
    let by_name = names.iter().position(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < names.len());
    by_name.or_else(by_number).with_context(|| format!("there is no sheet `{wanted}`; it has {}", text::some_of(names)))
}

/// Cell by cell where the format allows, so that empty ones take no memory.
fn read_cells(book: &mut Sheets<Cursor<&[u8]>>, name: &str, cells: &mut Cells) -> Result<()> {
    let damaged = |cause: &dyn std::fmt::Display| error!("it is damaged ({cause})");
    match book {
        Sheets::Xlsx(book) => {
            let mut reader = book.worksheet_cells_reader(name).map_err(|error| damaged(&error))?;
            while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(|error| damaged(&error))? {
                if cell.formula.is_some() && cell.value == DataRef::Empty {
                    cells.formula_without_value.get_or_insert(cell.pos);
                }
                cells.add(cell.pos, &cell.value.into())?;
            }
        }
        Sheets::Xlsb(book) => {
            let mut reader = book.worksheet_cells_reader(name).map_err(|error| damaged(&error))?;
            while let Some(cell) = reader.next_cell().map_err(|error| damaged(&error))? {
                cells.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        }
        book => {
            let range = book.worksheet_range(name).map_err(|error| damaged(&error))?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                cells.add((top + row as u32, left + column as u32), value)?;
            }
        }
    }
    Ok(())
}

fn fill_merged(book: &mut Sheets<Cursor<&[u8]>>, name: &str, cells: &mut Cells) -> Result<()> {
    let regions = match book {
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(|error| error.to_string()),
        Sheets::Xlsb(book) => book.merge_cells_by_sheet_name(name).map_err(|error| error.to_string()),
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(|error| error.to_string()),
        Sheets::Ods(_) => Ok(Vec::new()),
    };
    cells.fill_merged(&regions.map_err(|cause| error!("it is damaged ({cause})"))?)
}

impl Sheet {
    /// Whether its name could be a well's.
    pub fn has_own_name(&self) -> bool {
        !self.is_called(GENERIC_NAMES) && !self.is_a_logging_run()
    }

    pub fn is_a_logging_run(&self) -> bool {
        self.is_called(RUN_NAMES)
    }

    /// By one of these words, with or without a number.
    fn is_called(&self, words: &str) -> bool {
        let name = self.name.trim_end_matches(|c: char| !c.is_alphabetic()).to_lowercase();
        words.split(',').any(|word| name == word)
    }

    pub fn place(&self) -> String {
        format!("sheet {}", self.name)
    }

    /// Whether a column is named as a log is. Tops, surveys and lists of wells have depths, but no logs.
    pub fn has_logs(&self, options: &ReadOptions) -> bool {
        let is_log = |heading: &str| table::names_a_log(heading, options);
        // A sheet that explains the columns names the logs too, but has no numbers under those names.
        let has_numbers = |shape: &Shape| {
            let columns: Vec<usize> = (0..shape.headings.len()).filter(|&c| is_log(&shape.headings[c])).collect();
            let mut found = false;
            let read = shape.each_row(&mut |_, cells| found = found || columns.iter().any(|&c| cells[c].is_number()));
            found || (read.is_err() && !columns.is_empty())
        };
        Shape::find(self.grid(), &table::LOGS).is_ok_and(|shape| has_numbers(&shape))
    }
}

/// Of all the sheets, those that hold logs. A workbook's only sheet is taken to.
pub fn sheets_of_logs(sheets: Vec<Sheet>, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Vec<Sheet>> {
    let is_alone = sheets.len() == 1;
    let (chosen, others): (Vec<Sheet>, Vec<Sheet>) =
        sheets.into_iter().partition(|sheet| is_alone || (!sheet.is_hidden && sheet.has_logs(options)));
    let listed = |sheets: &[&Sheet]| text::some_of(&Vec::from_iter(sheets.iter().map(|sheet| sheet.name.clone())));
    let mut others: Vec<&Sheet> = others.iter().collect();
    ensure!(
        !chosen.is_empty(),
        "no visible sheet has a log of a known name; choose among {} with {hint}",
        listed(&others),
        hint = SHEETS.to("NAME")
    );
    others.retain(|sheet| !sheet.is_called(SIDE_TABLE_NAMES));
    let others = listed(&others);
    if !others.is_empty() {
        let text = message!(
            "passed over sheets that are hidden or have no known log: {others} ({hint} reads one)",
            hint = SHEETS.to("NAME")
        );
        warnings.push(notice!(Code::PassedOver, text));
    }
    Ok(chosen)
}

#[cfg(test)]
mod tests;
