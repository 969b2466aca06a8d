//! A table whose rows each name a well.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use super::depth_unit::DepthUnit;
use super::grid::{Expected, Grid, Shape, filled_width};
use super::numbers;
use super::options::ReadOptions;
use super::side_file::Wanted;
use super::side_table::{Content, Row, SideTable};
use crate::base::diagnostic::hint::COLUMNS;
use crate::base::diagnostic::{Context, Result, bail, ensure, error, message};
use crate::well::heading::finder::Role;
use crate::well::heading::{Heading, roles};
use crate::well::name_key;
use crate::well::site::Length;

/// By the `name_key` of each row's well.
pub type ByWell<T> = BTreeMap<String, T>;

const BY_WELL: Expected = Expected {
    is_heading: |cell| {
        let heading = Heading::new(cell);
        roles::SETTABLE.iter().any(|role| role.suits(&heading)) || roles::FILE.suits(&heading)
    },
    is_row: |cells, _| filled_width(cells) > 0,
    needs_header: true,
    is_spaced_header: None,
};

/// From a file of one table, or from the one sheet of a workbook that is called by `words` or has such a table.
pub fn read<T>(path: &Path, words: &str, options: &ReadOptions, parse: impl Fn(Grid) -> Result<T>) -> Result<T> {
    Wanted { sheet: None, setting: None, words, well: "" }.read_one(path, options, parse)
}

pub fn text_of(row: &Row, column: usize) -> Option<String> {
    (!row.cells[column].is_null()).then(|| row.text(column))
}

pub struct Wells<'a> {
    pub table: SideTable<'a>,
    pub name_column: usize,
}

#[derive(Clone, Copy)]
pub struct LengthColumn {
    pub column: usize,
    /// That of its heading.
    unit: Option<DepthUnit>,
    unit_column: Option<usize>,
}

impl LengthColumn {
    /// For one of a pair of columns, of which only one may state the unit.
    pub fn or_in_unit_of(self, other: Self) -> Self {
        Self { unit: self.unit.or(other.unit), ..self }
    }
}

impl<'a> Wells<'a> {
    pub fn parse(grid: Grid, options: &'a ReadOptions) -> Result<Self> {
        let table = SideTable::of_shape(&Shape::find(grid, &BY_WELL)?, options)?;
        ensure!(!table.rows.is_empty(), "the table has no rows");
        let name_column = match table.find(&roles::WELL, Content::Wells)? {
            Some(column) => column,
            None => table.find(&roles::FILE, Content::Wells)?.with_context(|| {
                message!("it has no `well` column; {hint} names one", hint = COLUMNS.entry("well", "HEADING"))
            })?,
        };
        Ok(Self { table, name_column })
    }

    /// In metres, unless its heading, a column of units or a remark says feet.
    pub fn length_column(&mut self, role: &Role) -> Result<Option<LengthColumn>> {
        self.table.find(role, Content::Numbers)?.map(|column| self.lengths_in(column)).transpose()
    }

    pub fn lengths_in(&mut self, column: usize) -> Result<LengthColumn> {
        let unit = self.table.depth_unit(column)?;
        let unit_column = if unit.is_none() { self.table.unit_column()? } else { None };
        self.table.settle_decimal_mark_unordered(column);
        Ok(LengthColumn { column, unit, unit_column })
    }

    pub fn length(
        &self,
        row: &Row,
        column: Option<LengthColumn>,
        what: &str,
        range_m: RangeInclusive<f64>,
    ) -> Result<Option<Length>> {
        let Some(LengthColumn { column, unit, unit_column }) = column else { return Ok(None) };
        let unit = unit.or(row.unit(unit_column)).or(self.table.remarked_unit).unwrap_or(DepthUnit::M);
        let metres = self.table.written_number(row, column)? * unit.metres();
        let is_a_null = numbers::USUAL_NULLS.contains(&(metres / unit.metres()));
        if !metres.is_nan() && (is_a_null || !range_m.contains(&metres)) {
            let (least, greatest, cell) = (range_m.start(), range_m.end(), &row.cells[column]);
            let cause = format!(
                "{what} must be from {least} to {greatest} m, not {cell}; leave the cell empty if it is unknown"
            );
            bail!(on = row.line, cause);
        }
        let in_thousands = row.cells[column].readings(true).in_thousands().filter(|_| self.table.assumes_mark);
        let rival =
            in_thousands.map(|own| own * unit.metres()).filter(|own_m| *own_m != metres && range_m.contains(own_m));
        Ok((!metres.is_nan()).then(|| Length { rival, ..Length::given(metres) }))
    }

    pub fn angle(
        &self,
        row: &Row,
        column: Option<usize>,
        what: &str,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>> {
        let Some(cell) = column.and_then(|column| text_of(row, column)) else { return Ok(None) };
        let degrees = numbers::degrees(&cell).filter(|degrees| range.contains(degrees));
        degrees.map(Some).ok_or_else(|| error!(on = row.line, "`{cell}` is no {what} in degrees"))
    }

    /// The `name_key` of the row's well.
    pub fn key_of(&self, row: &Row) -> Result<String> {
        let key = name_key(&row.text(self.name_column));
        ensure!(!key.is_empty(), on = row.line, "the row names no well");
        Ok(key)
    }

    /// `read` gives `None` for a row that says nothing of its well.
    pub fn by_well<T: PartialEq>(&self, read: impl Fn(&Row) -> Result<Option<T>>) -> Result<ByWell<T>> {
        let (mut values, mut lines) = (ByWell::new(), ByWell::new());
        for row in &self.table.rows {
            let Some(value) = read(row)? else { continue };
            let (name, key) = (&row.cells[self.name_column], self.key_of(row)?);
            if values.get(&key).is_some_and(|earlier| *earlier != value) {
                bail!(on = row.line, "`{name}` has another value in {}", lines[&key]);
            }
            lines.insert(key.clone(), row.line);
            values.insert(key, value);
        }
        ensure!(!values.is_empty(), "the table has no rows");
        Ok(values)
    }
}
