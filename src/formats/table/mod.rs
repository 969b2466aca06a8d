//! CSV, TSV and column text, as spreadsheets and people write them.

mod shape;
mod write;

use std::collections::HashMap;

use anyhow::{Result, ensure};

use super::{Decimal, Part, ReadOptions, at, cells};
use crate::warning::Warning;
use crate::well::{Curve, Values, Well, name_key, names};
pub use shape::{Shape, split_unit};
pub use write::{csv_text, write};

const WELL_COLUMNS: &str = "WELL WELL_NAME WELLNAME WELLBORE WELLBORE_NAME WELL_ID WELLID UWI UWID BOREHOLE HOLE_ID HOLEID BHID WLBR API \
                            API_NUMBER BRØNN POZO POÇO PUITS BOHRUNG СКВАЖИНА";

/// How a table was laid out, so that it can be written back the same way.
#[derive(Clone, Debug)]
pub struct Layout {
    pub delimiter: u8,
    /// The lines above the header.
    pub title: String,
    /// Each column's mnemonic and its header cell as written.
    headings: Vec<(String, String)>,
    units_row: bool,
    decimal: Decimal,
}

impl Layout {
    pub fn bare(delimiter: u8) -> Self {
        Self { delimiter, title: String::new(), headings: Vec::new(), units_row: false, decimal: Decimal::Point }
    }

    /// For a well that was not read from such a table.
    pub fn for_well(well: &Well, delimiter: u8) -> Self {
        let units_row = !well.bare_table && well.curves.iter().any(|curve| !curve.unit.is_empty());
        Self { units_row, ..Self::bare(delimiter) }
    }

    pub fn is_new(&self) -> bool {
        self.headings.is_empty()
    }
}

/// The column that says which well a row is of.
pub fn well_column(curves: &[Curve], options: &ReadOptions) -> Option<usize> {
    let usual = WELL_COLUMNS.split_whitespace();
    options.well.iter().map(String::as_str).chain(usual).find_map(|name| crate::well::find(curves, name))
}

/// A table's columns, typed.
pub struct Table {
    pub curves: Vec<Curve>,
    /// The line of each row.
    pub lines: Vec<u32>,
    pub well_column: Option<usize>,
    layout: Layout,
}

impl Table {
    pub fn read(shape: &Shape, options: &ReadOptions) -> Result<Self> {
        let mut curves = shape.curves();
        let names = well_column(&curves, options);
        let likely = (shape.delimiter == b';').then_some(Decimal::Comma);
        let rules = cells::Rules { options, grouping: true, likely, names };
        let filled = cells::fill(&mut curves, &rules, &|sink| shape.each_row(sink))?;
        ensure!(!filled.lines.is_empty(), "the table has a header but no rows");
        let layout = Layout {
            delimiter: shape.delimiter,
            title: shape.title.into(),
            headings: curves.iter().map(|c| c.mnemonic.clone()).zip(shape.headings.clone()).collect(),
            units_row: shape.units.is_some(),
            decimal: filled.decimal,
        };
        Ok(Self { curves, lines: filled.lines, well_column: names, layout })
    }
}

pub fn read_wells(text: &str, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<(Well, Vec<Part>, Layout)> {
    let is_heading = |cell: &str| names::recognise(split_unit(cell).0).is_some();
    let Table { mut curves, lines, well_column, layout } = Table::read(&Shape::find(text, &is_heading)?, options)?;
    ensure!(curves.iter().any(|c| c.numbers().is_some()), "no column holds numbers{}", first_fault(&curves));
    let depth = super::find_depth(&curves, options, false)?;
    cells::apply_nulls(&mut curves, depth, &lines, &options.nulls, warnings)?;
    let mut parts = match well_column.map(|column| &curves[column].values) {
        Some(Values::Text { cells, .. }) => group(cells, &lines)?,
        _ => Vec::new(),
    };
    if let (Some(depth), None) = (depth, well_column) {
        warnings.extend(check_one_well(&curves, depth, &lines)?.map(Warning::changes_numbers));
    }
    let name = if parts.len() == 1 { parts.remove(0).name } else { String::new() };
    let bare_table = curves.iter().all(|curve| curve.unit.is_empty());
    Ok((Well { name, curves, depth, bare_table, ..Well::default() }, parts, layout))
}

/// Depths that start again and run over the same range are a repeat pass or, more often, another well.
fn check_one_well(curves: &[Curve], depth: usize, lines: &[u32]) -> Result<Option<String>> {
    let depths = curves[depth].numbers().unwrap_or_default();
    let sign = crate::stats::median(depths.windows(2).map(|pair| pair[1] - pair[0])).signum();
    let mut furthest = f64::MIN;
    let is_behind = |&row: &usize| {
        furthest = furthest.max(sign * depths[row]);
        sign * depths[row] < furthest
    };
    let behind: Vec<usize> = (0..depths.len()).filter(is_behind).collect();
    let Some(&row) = behind.first().filter(|_| behind.len() >= 10.max(depths.len() / 10)) else { return Ok(None) };
    let names_wells = |curve: &&Curve| matches!(&curve.values, Values::Text { cells, .. } if cells[row] != cells[0] && cells[..row].iter().all(|c| *c == cells[0]));
    match curves.iter().find(names_wells).filter(|_| row > 1) {
        Some(Curve { mnemonic, .. }) => Err(at(
            lines[row] as usize,
            format!("depths start again where {mnemonic} changes; if it names the well, pass --curve WELL={mnemonic}"),
        )),
        None => Ok(Some(format!(
            "line {}: depths start again; rows at one depth are averaged, so if these are several wells, add a WELL column",
            lines[row]
        ))),
    }
}

fn first_fault(curves: &[Curve]) -> String {
    match curves.first().map(|curve| &curve.values) {
        Some(Values::Text { why, .. }) => format!(" ({why})"),
        _ => String::new(),
    }
}

/// The rows of each well, in order of first appearance.
pub fn group(names: &[String], lines: &[u32]) -> Result<Vec<Part>> {
    if names.iter().all(String::is_empty) {
        return Ok(Vec::new());
    }
    let (mut parts, mut known, mut current) = (Vec::<Part>::new(), HashMap::new(), 0);
    for (row, name) in names.iter().enumerate() {
        if name.is_empty() {
            return Err(at(lines[row] as usize, "the well column is empty; every row must name its well"));
        }
        if row == 0 || *name != names[row - 1] {
            current = *known.entry(name_key(name)).or_insert(parts.len());
        }
        if current == parts.len() {
            parts.push(Part { name: name.clone(), rows: Vec::new() });
        }
        parts[current].rows.push(row);
    }
    Ok(parts)
}
