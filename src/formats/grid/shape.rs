//! Where a table's title, header, units, rows and notes lie, and its rows themselves.

use super::cell::{Cell, filled_width, is_comment};
use super::finder::{self, Expected, Start, without_comment_marks};
use super::{Grid, LineSink, RowSink, SPACES, Span, footer};
use crate::base::diagnostic::{Line, Result, Warning, ensure};
use crate::formats::numbers;
use crate::well::unit_choice;

pub struct Shape<'a> {
    grid: Grid<'a>,
    expected: &'a Expected,
    pub delimiter: u8,
    /// Empty if it has no header.
    pub headings: Vec<String>,
    /// The line under the header, if that is no row.
    pub units: Option<(Line, Vec<Cell>)>,
    /// That of the header, or else of the first row.
    pub width: usize,
    /// A page's head may come again among the rows.
    above_rows: Vec<Vec<Cell>>,
    is_commented_out: bool,
    title_end: usize,
    body: Span,
    first_note: Option<Line>,
}

/// A line that is neither a header nor a row.
pub struct Remark {
    pub line: Line,
    pub text: String,
}

impl<'a> Shape<'a> {
    pub fn find(grid: Grid<'a>, expected: &'a Expected) -> Result<Self> {
        let (head, Start { index, mut headings }) = finder::find(grid, expected)?;
        // A sheet keeps the columns that have no heading.
        if matches!(grid, Grid::Text(_)) {
            headings.truncate(filled_width(&headings));
        }
        let mut rows_from = index + usize::from(!headings.is_empty());
        let below = |rows_from: usize| head.lines.get(rows_from).filter(|_| rows_from > index && !grid.is_headed());
        let units =
            below(rows_from).filter(|own| is_units(&own.cells, own.is_comment && !head.is_commented_out, expected));
        let units = units.map(|own| (own.line, own.cells.clone()));
        rows_from += usize::from(units.is_some());
        // Words that neither name a unit nor stand under the columns are a remark.
        let names_a_unit = |cell: &Cell| unit_choice::is_known(cell.text().trim_matches(['(', ')', '[', ']']));
        let units = units.filter(|(_, cells)| {
            head.delimiter != SPACES || cells.len() == headings.len() || cells.iter().any(names_a_unit)
        });
        let first_row = head.first_row_from(rows_from).map_or(&[][..], |first| &head.lines[first].cells);
        if let Some((column, name)) = below(rows_from).and_then(|own| named_index(&own.cells, &headings, first_row)) {
            headings.resize(headings.len().max(column + 1), Cell::Text(String::new()));
            headings[column] = name;
            rows_from += 1;
        }
        let title_end = head.lines[index].span.start;
        let body = if headings.is_empty() { title_end } else { head.lines[rows_from - 1].span.end }..grid.end();
        let notes = if grid.is_headed() { None } else { footer::find(grid, body.clone(), &head, first_row, expected) };
        Ok(Self {
            grid,
            expected,
            delimiter: head.delimiter,
            width: if headings.is_empty() { filled_width(first_row) } else { headings.len() },
            headings: headings.iter().map(Cell::to_string).collect(),
            units,
            is_commented_out: head.is_commented_out,
            title_end,
            body: body.start..notes.as_ref().map_or(body.end, |notes| notes.start),
            first_note: notes.and_then(|notes| notes.first_line),
            above_rows: head.lines.into_iter().take(rows_from).map(|own| own.cells).collect(),
        })
    }

    /// The lines above the header, to be written back.
    pub fn title(&self) -> String {
        self.grid.written(0..self.title_end)
    }

    /// The notes under the rows, to be written back.
    pub fn footer(&self) -> String {
        self.grid.written(self.body.end..self.grid.end())
    }

    pub fn footer_warning(&self) -> Option<Warning> {
        self.first_note.map(footer::warning)
    }

    /// The title, the comments among the rows, and the notes.
    pub fn remarks(&self) -> Vec<Remark> {
        let is_remark = |span: &Span| match self.body.contains(&span.start) {
            true => !self.grid.is_headed() && self.grid.words(span.clone()).trim_start().starts_with('#'),
            false => span.start < self.title_end || span.start >= self.body.end,
        };
        let lines = self.grid.lines().filter(|(_, span)| is_remark(span));
        lines.map(|(line, span)| Remark { line, text: self.grid.words(span) }).collect()
    }

    /// What the row of units says of a column. A heading that is merged over both rows stands in it again.
    pub fn unit_below(&self, column: usize) -> Option<&str> {
        let unit = self.units.as_ref()?.1.get(column)?.text();
        Some(unit.trim_matches(['(', ')', '[', ']']))
            .filter(|own| unit != self.headings[column] && !numbers::is_null_word(own))
    }

    pub fn headings_with_units(&self) -> Vec<String> {
        let with_unit = |(column, heading): (usize, &String)| match self.unit_below(column) {
            Some(unit) => format!("{heading} ({unit})"),
            None => heading.clone(),
        };
        self.headings.iter().enumerate().map(with_unit).collect()
    }

    /// Every row, however wide. Passes over empty lines, comments and repeats of the header.
    pub fn each_line(&self, sink: &mut LineSink) -> Result<()> {
        if let Some((line, units)) = &self.units {
            let is_whole = self.delimiter != SPACES || units.len() == self.width;
            ensure!(is_whole, on = *line, "the units row does not have one unit per column");
        }
        self.grid.each_line(self.body.clone(), self.delimiter, self.width, &mut |line, mut cells| {
            cells.truncate(filled_width(&cells).max(self.width));
            let starts_with_a_number = cells.first().is_some_and(|first| numbers::plain(first.text()).is_some());
            if starts_with_a_number || self.grid.is_headed() {
                return if filled_width(&cells) > 0 { sink(line, cells) } else { Ok(()) };
            }
            let row = if self.is_commented_out { without_comment_marks(&cells, false) } else { cells.clone() };
            if self.is_no_row(&row, is_comment(&cells)) { Ok(()) } else { sink(line, row) }
        })
    }

    fn is_no_row(&self, cells: &[Cell<&str>], is_comment: bool) -> bool {
        let filled = &cells[..filled_width(cells)];
        let is_same =
            |above: &Vec<Cell>| above[..filled_width(above)].iter().map(Cell::borrowed).eq(filled.iter().copied());
        let is_a_rule = !self.expected.needs_header && !filled.iter().any(Cell::says_something);
        let is_a_remark = || match self.is_commented_out {
            true => !self.expected.resembles_a_row(&Vec::from_iter(cells.iter().map(Cell::owned))),
            // A well may be called `#1`.
            false => {
                let is_data =
                    self.expected.needs_header && cells.len() == self.width && cells.iter().any(Cell::is_number);
                !is_data || cells[0].text().starts_with("# ")
            }
        };
        filled.is_empty() || is_a_rule || self.above_rows.iter().any(is_same) || (is_comment && is_a_remark())
    }

    /// As `each_line`, but it is an error if a row is not as wide as the table.
    pub fn each_row(&self, sink: &mut RowSink) -> Result<()> {
        self.each_line(&mut |line, cells| {
            self.check_width(line, cells.len())?;
            sink(line, &cells);
            Ok(())
        })
    }

    pub fn check_width(&self, line: Line, cells: usize) -> Result<()> {
        let whole = if self.headings.is_empty() { "table" } else { "header" };
        check_width(line, cells, whole, self.width)
    }
}

/// `whole` is what has that `width`: the header or the table.
pub fn check_width(line: Line, cells: usize, whole: &str, width: usize) -> Result<()> {
    ensure!(cells == width, on = line, "the row has {cells} value(s), but the {whole} has {width} columns");
    Ok(())
}

/// Whether the line under a header belongs to it. Where every row has numbers, any line of words does.
fn is_units(cells: &[Cell], is_comment: bool, expected: &Expected) -> bool {
    let is_a_unit = |cell: &Cell| unit_choice::is_known(cell.text()) || cell.text().starts_with(['(', '[']);
    let has_only_words = !expected.needs_header
        && expected.is_spaced_header.is_none()
        && !is_comment
        && !expected.resembles_a_row(cells);
    cells.iter().all(|cell| cell.text() == "-")
        || (!cells.iter().any(Cell::is_number) && (has_only_words || cells.iter().any(is_a_unit)))
}

/// Under headings of two levels, pandas writes the name of the index alone on a line of its own. Gives its column.
fn named_index(line: &[Cell], headings: &[Cell], first_row: &[Cell]) -> Option<(usize, Cell)> {
    let is_above_a_number =
        |&column: &usize| !line[column].is_empty() && first_row.get(column).is_some_and(Cell::is_number);
    let [column] = Vec::from_iter((0..line.len()).filter(is_above_a_number))[..] else { return None };
    let has_no_heading = headings.get(column).is_none_or(Cell::is_empty);
    (has_no_heading && !line[column].is_number()).then(|| (column, line[column].clone()))
}
