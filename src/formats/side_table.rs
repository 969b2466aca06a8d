//! A small table beside the logs, such as tops, a survey or a table of sites: its headings, and its rows of cells.

use super::depth_unit::DepthUnit;
use super::grid::{Cell, Remark, Shape};
use super::numbers::{self, Readings};
use super::options::{Decimal, ReadOptions};
use crate::base::diagnostic::hint::{COLUMNS, DECIMAL};
use crate::base::diagnostic::{Line, Result, Warning, bail, changes_numbers, message};
use crate::well::heading::finder::{self, Evidence, Rivals, Role};
use crate::well::heading::{Heading, roles};
use crate::well::units::Quantity;

/// No depth is larger than this, in metres or in feet.
const LARGEST_DEPTH: f64 = 50_000.0;
/// A column of depths that are all under this is in thousands.
pub const SHALLOWEST_DEPTH: f64 = 15.0;

pub struct SideTable<'a> {
    /// Empty if it has no header.
    pub headings: Vec<Heading>,
    pub rows: Vec<Row>,
    pub remarks: Vec<Remark>,
    /// What those say of the unit of its depths.
    pub remarked_unit: Option<DepthUnit>,
    pub warnings: Vec<Warning>,
    pub options: &'a ReadOptions,
    pub delimiter: u8,
    /// `None` while it is in doubt.
    decimal: Option<Decimal>,
    /// Whether that is only the usual one, which no cell and no setting has shown.
    pub assumes_mark: bool,
}

pub struct Row {
    pub line: Line,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn unit(&self, unit_column: Option<usize>) -> Option<DepthUnit> {
        DepthUnit::from_label(self.cells[unit_column?].text())
    }

    /// A name, even if its cell is a number.
    pub fn text(&self, column: usize) -> String {
        self.cells[column].to_string()
    }
}

/// What a column must hold to have its role.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Numbers,
    /// Text that is no unit.
    Names,
    /// Text or numbers that tell wells apart.
    Wells,
    Units,
}

impl<'a> SideTable<'a> {
    pub fn new(
        headings: Vec<Heading>,
        rows: Vec<Row>,
        remarks: Vec<Remark>,
        delimiter: u8,
        options: &'a ReadOptions,
    ) -> Self {
        let cells = || rows.iter().flat_map(|row| &row.cells);
        let shown = cells().find_map(|cell| cell.readings(true).shown_mark());
        let stated = shown.or(options.decimal);
        let (decimal, assumes_mark) = (stated.or((delimiter == b',').then_some(Decimal::Point)), stated.is_none());
        let remarked_unit = DepthUnit::from_remarks(remarks.iter().map(|remark| remark.text.as_str()));
        Self { headings, rows, remarks, remarked_unit, warnings: Vec::new(), options, delimiter, decimal, assumes_mark }
    }

    pub fn of_shape(shape: &Shape, options: &'a ReadOptions) -> Result<Self> {
        let mut rows = Vec::new();
        shape.each_row(&mut |line, cells| rows.push(Row { line, cells: cells.iter().map(Cell::owned).collect() }))?;
        Ok(Self::with_rows(shape, &shape.headings_with_units(), rows, options))
    }

    /// For a table whose rows its reader has made of `Shape::each_line`.
    pub fn with_rows(shape: &Shape, headings: &[impl AsRef<str>], rows: Vec<Row>, options: &'a ReadOptions) -> Self {
        let headings = headings.iter().map(|heading| Heading::new(heading.as_ref())).collect();
        let table = Self::new(headings, rows, shape.remarks(), shape.delimiter, options);
        Self { warnings: Vec::from_iter(shape.footer_warning()), ..table }
    }

    pub fn width(&self) -> usize {
        self.rows.first().map_or(self.headings.len(), |row| row.cells.len())
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &Cell> + Clone {
        self.rows.iter().map(move |row| &row.cells[column])
    }

    pub fn texts(&self, column: usize) -> Vec<String> {
        self.rows.iter().map(|row| row.text(column)).collect()
    }

    /// Whether the user has said which column has this role, or that none has.
    pub fn is_named(&self, role: &Role) -> bool {
        self.named(role).is_some()
    }

    /// The setting serves every table of a job, so a heading that this one lacks says nothing.
    pub fn named(&self, role: &Role) -> Option<Option<usize>> {
        let given = self.options.columns.get(role.name)?;
        let words = Heading::new(given).words;
        let by_heading = self.headings.iter().position(|heading| heading.words == words);
        let without_unit = || self.headings.iter().position(|heading| heading.words.starts_with(&words));
        let by_number = || given.parse::<usize>().ok()?.checked_sub(1).filter(|column| *column < self.width());
        match by_heading.or_else(by_number).or_else(without_unit) {
            None if given.eq_ignore_ascii_case("none") => Some(None),
            column => column.map(Some),
        }
    }

    /// The column that has this role. It is an error if two could have it, and they differ.
    pub fn find(&self, role: &Role, content: Content) -> Result<Option<usize>> {
        if let Some(named) = self.named(role) {
            return Ok(named);
        }
        match finder::find(role, &self.headings, &Columns { table: self, content }) {
            Ok(column) => Ok(column),
            Err(Rivals { first, second }) => bail!(
                "the columns `{}` and `{}` differ, and either could be meant; pass {} or {}",
                self.headings[first].text,
                self.headings[second].text,
                COLUMNS.entry(role.name, first + 1),
                COLUMNS.entry(role.name, second + 1)
            ),
        }
    }

    /// As `find`, but a column whose cells do not suit the role is none.
    pub fn find_usable(&self, role: &Role, content: Content) -> Result<Option<usize>> {
        let columns = Columns { table: self, content };
        Ok(self.find(role, content)?.filter(|&column| self.is_named(role) || columns.is_possible(column)))
    }

    /// The unit that a column's heading gives. It is an error if that is no metre and no foot.
    pub fn depth_unit(&self, column: usize) -> Result<Option<DepthUnit>> {
        let Some(heading) = self.headings.get(column) else { return Ok(None) };
        let unit = DepthUnit::from_heading(&heading.text);
        let label = heading.text.split_once(['(', '[']).map_or("", |(_, label)| label);
        let is_some_unit = Quantity::Length.unit(label).is_some() || crate::well::unit_choice::is_known(label);
        let is_other_length = heading.has_word("km,cm,mm,inch,inches,fathom,fathoms");
        if unit.is_none() && (is_some_unit || is_other_length) {
            bail!("column `{}`: depths must be in metres or feet", heading.text);
        }
        Ok(unit)
    }

    /// The column that gives the unit of each row's depths.
    pub fn unit_column(&self) -> Result<Option<usize>> {
        self.find_usable(&roles::DEPTH_UNIT, Content::Units)
    }

    /// The unit that such a column gives. It is an error if its rows differ.
    pub fn unit_of_all_rows(&self) -> Result<Option<DepthUnit>> {
        let column = self.unit_column()?;
        let mut units = self.rows.iter().filter_map(|row| Some((row.line, row.unit(column)?)));
        let first = units.next().map(|(_, unit)| unit);
        match units.find(|(_, unit)| Some(*unit) != first) {
            Some((line, unit)) => bail!(on = line, "the depths change to {unit}; give them all in one unit"),
            None => Ok(first),
        }
    }

    /// Settles by a column of depths whether `1,100` is a thousand and more, if no cell shows the decimal mark. One
    /// reading may be no well's depth, or out of order.
    pub fn settle_decimal_mark(&mut self, depth_column: usize) {
        let readings: Vec<Readings> = self.cells(depth_column).map(|cell| cell.readings(true)).collect();
        if !self.assumes_mark || !readings.iter().any(|reading| reading.is_ambiguous()) {
            return;
        }
        let depths = |mark: Decimal| Vec::from_iter(readings.iter().filter_map(|own| own.value(Some(mark)).ok()));
        let mut marks = vec![Decimal::Point, Decimal::Comma];
        marks.retain(|&mark| depths(mark).iter().all(|depth| depth.abs() <= LARGEST_DEPTH));
        if marks.iter().any(|&mark| depths(mark).is_sorted()) {
            marks.retain(|&mark| depths(mark).is_sorted());
        }
        let is_all_shallow = readings
            .iter()
            .filter(|own| own.is_ambiguous())
            .all(|own| own.point < Some(SHALLOWEST_DEPTH) && own.in_thousands().is_some());
        self.decimal = match marks[..] {
            [only] => Some(only),
            _ if self.delimiter == b';' => None,
            [_, _] if is_all_shallow => Some(Decimal::Comma),
            _ => Some(Decimal::Point),
        };
        self.assumes_mark = false;
        let in_thousands = self.cells(depth_column).find_map(|cell| Some((cell, cell.readings(true).in_thousands()?)));
        if let (Some(Decimal::Comma), Some((cell, depth))) = (self.decimal, in_thousands) {
            let text =
                message!("a depth such as `{cell}` is read as {depth}; if it is not, pass {}", DECIMAL.to("point"));
            self.warnings.push(changes_numbers!(Code::DecimalMark, text));
        }
    }

    /// The same, for lengths that stand in no order. Between semicolons the mark stays in doubt.
    pub fn settle_decimal_mark_unordered(&mut self, column: usize) {
        let readings: Vec<Readings> = self.cells(column).map(|cell| cell.readings(true)).collect();
        let is_too_large = |value: Option<f64>| value.is_some_and(|value| value.abs() > LARGEST_DEPTH / 5.0);
        let mut ambiguous = readings.iter().filter(|reading| reading.is_ambiguous());
        let shown = ambiguous.find_map(|reading| match reading {
            _ if is_too_large(reading.point) => Some(Decimal::Comma),
            _ if is_too_large(reading.comma) => Some(Decimal::Point),
            _ => None,
        });
        self.assumes_mark &= shown.is_none();
        self.decimal = self.decimal.or(shown).or((self.delimiter != b';').then_some(Decimal::Point));
    }

    /// NaN for a null.
    pub fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let value = self.written_number(row, column)?;
        Ok(if numbers::USUAL_NULLS.contains(&value) { f64::NAN } else { value })
    }

    /// As `number`, but a value such as -999.25 stays.
    pub fn written_number(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = &row.cells[column];
        if cell.is_null() {
            return Ok(f64::NAN);
        }
        let usual = (self.delimiter != b';' && !cell.text().contains(',')).then_some(Decimal::Point);
        let value = cell.readings(true).value(self.decimal.or(usual));
        value.map_err(|cause| cause.in_cell(cell, row.line))
    }

    /// NaN for whatever is no number.
    pub fn numbers(&self, column: usize) -> Vec<f64> {
        let number = |row: &Row| {
            let guess = || row.cells[column].readings(true).value(Some(Decimal::Point)).unwrap_or(f64::NAN);
            self.number(row, column).unwrap_or_else(|_| guess())
        };
        self.rows.iter().map(number).collect()
    }

    /// Gives each row its well's name, where that stands only in the first row of each well.
    pub fn fill_down(&mut self, column: usize) {
        let mut names = self.texts(column);
        if super::table::fill_down(&mut names) {
            self.rows.iter_mut().zip(names).for_each(|(row, name)| row.cells[column] = Cell::Text(name));
        }
    }
}

/// A table's columns as candidates for one role.
struct Columns<'a> {
    table: &'a SideTable<'a>,
    content: Content,
}

impl Evidence for Columns<'_> {
    fn is_possible(&self, column: usize) -> bool {
        let filled = self.table.cells(column).filter(|cell| !cell.is_null());
        let count = |test: fn(&Cell) -> bool| filled.clone().filter(|cell| test(cell)).count();
        let (all, units) = (count(|_| true), count(|cell| DepthUnit::from_label(cell.text()).is_some()));
        match self.content {
            Content::Numbers => 2 * count(Cell::resembles_a_number) > all,
            Content::Names => count(Cell::is_number) < all && units < all,
            Content::Wells => all > 0,
            Content::Units => all > 0 && units == all,
        }
    }

    fn agree(&self, a: usize, b: usize) -> bool {
        let table = self.table;
        match self.content {
            Content::Numbers => finder::are_proportional(&table.numbers(a), &table.numbers(b)),
            Content::Names | Content::Units => table.cells(a).eq(table.cells(b)),
            Content::Wells => {
                let changes =
                    |column: usize| table.rows.windows(2).map(move |two| two[0].cells[column] != two[1].cells[column]);
                changes(a).eq(changes(b))
            }
        }
    }
}
