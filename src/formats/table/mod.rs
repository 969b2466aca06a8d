//! CSV, TSV and column text, as spreadsheets and people write them.

mod shape;
mod write;

use std::collections::HashMap;

use anyhow::{Result, ensure};

use super::{Decimal, Part, ReadOptions, at, cells};
use crate::warning::Warning;
use crate::well::{Curve, Values, Well, name_key, names};
pub use shape::{Shape, is_number, split_unit};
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
    /// New curves whose heading must give their unit if no units row does.
    pub with_unit: Vec<String>,
    decimal: Decimal,
}

impl Layout {
    pub fn bare(delimiter: u8) -> Self {
        let (title, headings, with_unit) = Default::default();
        Self { delimiter, title, headings, units_row: false, with_unit, decimal: Decimal::Point }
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
            with_unit: Vec::new(),
            decimal: filled.decimal,
        };
        Ok(Self { curves, lines: filled.lines, well_column: names, layout })
    }
}

pub fn is_log_heading(cell: &str) -> bool {
    names::recognise(split_unit(cell).0).is_some()
}

pub fn read_wells(
    shape: &Shape,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Well, Vec<Part>, Layout)> {
    let Table { curves, lines, well_column, layout } = Table::read(shape, options)?;
    let (well, parts) = wells_of(curves, &lines, well_column, options, warnings)?;
    Ok((well, parts, layout))
}

/// Finds the depth, the nulls and the wells in typed columns. `lines` has the place of each row.
pub fn wells_of(
    mut curves: Vec<Curve>,
    lines: &[u32],
    well_column: Option<usize>,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Well, Vec<Part>)> {
    ensure!(curves.iter().any(|c| c.numbers().is_some()), "no column holds numbers{}", first_fault(&curves));
    let depth = super::find_depth(&curves, options, false)?;
    cells::apply_nulls(&mut curves, depth, lines, &options.nulls, warnings)?;
    let mut parts = match well_column.map(|column| &curves[column].values) {
        Some(Values::Text { cells, .. }) => group(cells, lines)?,
        _ => Vec::new(),
    };
    if let (Some(depth), None) = (depth, well_column) {
        warnings.extend(check_one_well(&curves, depth, lines)?.map(Warning::changes_numbers));
    }
    if let Some(depth) = depth {
        warnings.extend(doubt_of_second_depth(&curves, depth, lines));
    }
    if let Some(Values::Text { cells, .. }) = well_column.map(|column| &curves[column].values) {
        warnings.extend(parts.iter().filter_map(|part| doubt_of_spellings(part, cells)));
    }
    let name = if parts.len() == 1 { parts.remove(0).name } else { String::new() };
    // Scoring states the unit of curves that it writes in us/m, also in a table that has no others.
    let is_scored = |curve: &Curve| ["_PRED", "_FILL", "_P10", "_P90"].iter().any(|end| curve.mnemonic.ends_with(end));
    let bare_table = curves.iter().all(|curve| curve.unit.is_empty() || is_scored(curve));
    Ok((Well { name, curves, depth, bare_table, ..Well::default() }, parts))
}

/// Blocks of logs that stand side by side each have their own depths, but a table has only one.
fn doubt_of_second_depth(curves: &[Curve], depth: usize, lines: &[u32]) -> Option<Warning> {
    let (index, depths) = (&curves[depth], curves[depth].numbers()?);
    // pandas writes a repeated heading as `DEPTH.1`.
    let stem = |curve: &Curve| names::tidy(curve.mnemonic.trim_end_matches(|c: char| !c.is_alphabetic()));
    let is_twin = |curve: &&Curve| stem(curve) == stem(index) && curve.unit == index.unit;
    let first_difference = |curve: &Curve| curve.numbers()?.iter().zip(depths).position(|(a, b)| (a - b).abs() > 0.01);
    let row = curves.iter().filter(is_twin).find_map(first_difference)?;
    Some(Warning::changes_numbers(format!(
        "line {}: a second column {} has other depths; every log is placed by the first, so give logs that have their \
         own depths a file of their own, and use `wellsonic join`",
        lines[row], index.mnemonic
    )))
}

/// Names that differ only in case, punctuation or leading zeros are taken as one.
fn doubt_of_spellings(part: &Part, names: &[String]) -> Option<Warning> {
    let other = part.rows.iter().map(|&row| &names[row]).find(|name| **name != part.name)?;
    Some(Warning::changes_numbers(format!(
        "`{}` and `{other}` are taken to be one well; if they are two, give them names that differ in a letter or a number",
        part.name
    )))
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
