//! CSV, TSV and column text, as spreadsheets and people write them.

mod layout;
mod shape;
mod wells;
mod write;

use anyhow::{Result, ensure};

use super::cells;
use super::options::{Decimal, ReadOptions};
use super::part::Part;
use crate::base::warning::Warning;
use crate::well::{Curve, Values, Well, name_key, names};
pub use layout::Layout;
pub use shape::{Shape, cut, split_unit};
use wells::OneWell;
pub use wells::{fill_down, well_column};
pub use write::{csv_text, write};

pub fn is_log_heading(cell: &str) -> bool {
    names::recognise(split_unit(cell).0).is_some()
}

pub fn read_wells(
    shape: &Shape,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Well, Vec<Part>, Layout)> {
    let mut curves = shape.curves();
    let names = well_column(&curves, options);
    let likely = (shape.delimiter == b';').then_some(Decimal::Comma);
    let rules = cells::Rules { options, grouping: true, likely, names };
    let filled = cells::fill(&mut curves, &rules, &|sink| shape.each_row(sink))?;
    ensure!(!filled.lines.is_empty(), "the table has a header but no rows");
    let layout = Layout {
        delimiter: shape.delimiter,
        title: shape.title.into(),
        footer: shape.footer.trim_start_matches('\n').into(),
        headings: curves.iter().map(|c| c.mnemonic.clone()).zip(shape.headings.clone()).collect(),
        units_row: shape.units.is_some(),
        with_unit: Vec::new(),
        decimal: filled.decimal,
    };
    warnings.extend(shape.footer_warning());
    let (well, parts) = wells_of(curves, &filled.lines, names, options, warnings)?;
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
    let mut parts = Vec::new();
    if let Some(Values::Text { cells, .. }) = well_column.map(|column| &mut curves[column].values) {
        if fill_down(cells) {
            warnings.push(Warning::notice("a row that names no well is taken to be of the well above it"));
        }
        parts = wells::group(cells, lines)?;
        warnings.extend(parts.iter().filter_map(|part| wells::doubt_of_spellings(part, cells)));
    }
    if let Some(depth) = depth {
        check_each_is_one_well(&curves, depth, &parts, lines, !parts.is_empty(), options, warnings)?;
        warnings.extend(doubt_of_second_depth(&curves, depth, lines));
    }
    let name = if parts.len() == 1 { parts.remove(0).name } else { String::new() };
    // Scoring may state the units of its own curves, also in a table that has no others.
    let is_scored = |curve: &Curve| {
        ["_PRED", "_FILL", "_P10", "_P90", "DTC_CAL", "TWT"].iter().any(|end| curve.mnemonic.ends_with(end))
    };
    let bare_table = curves.iter().all(|curve| curve.unit.is_empty() || is_scored(curve));
    Ok((Well { name, curves, depth, bare_table, ..Well::default() }, parts))
}

/// The wells of a LAS file, which has several only if a column tells them apart.
pub fn wells_in_las(
    well: &Well,
    lines: &[u32],
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Part>> {
    // A curve that is called API or the like may be a log.
    let holds_names = |column: &usize| match well.curves[*column].numbers() {
        Some(values) => {
            Some(*column) != well.depth && 10 * values.chunk_by(|a, b| a.total_cmp(b).is_eq()).count() <= values.len()
        }
        None => true,
    };
    let mut parts = Vec::new();
    if let Some(column) = well_column(&well.curves, options).filter(holds_names) {
        let mut names = well.curves[column].values.clone().into_cells();
        names.iter_mut().filter(|name| *name == "-999.25").for_each(String::clear);
        let mut written = names.iter().filter(|name| !name.is_empty());
        if written.next().is_some_and(|first| written.any(|other| name_key(other) != name_key(first))) {
            fill_down(&mut names);
            parts = wells::group(&names, lines)?;
        }
    }
    if let Some(depth) = well.depth {
        check_each_is_one_well(&well.curves, depth, &parts, lines, true, options, warnings)?;
    }
    Ok(parts)
}

fn check_each_is_one_well(
    curves: &[Curve],
    depth: usize,
    parts: &[Part],
    lines: &[u32],
    is_named: bool,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let whole = [Part::new("", (0..lines.len()).collect())];
    for part in (if parts.is_empty() { &whole[..] } else { parts }).iter().filter(|_| !options.one_well) {
        warnings.extend(OneWell::new(curves, depth, &part.rows, lines).check(is_named)?);
    }
    Ok(())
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

fn first_fault(curves: &[Curve]) -> String {
    match curves.first().map(|curve| &curve.values) {
        Some(Values::Text { why, .. }) => format!(" ({why})"),
        _ => String::new(),
    }
}
