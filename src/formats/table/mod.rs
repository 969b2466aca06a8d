//! CSV, TSV and column text, as spreadsheets and people write them.

mod headings;
mod layout;
mod wells;
mod write;

use std::collections::BTreeSet;

use super::grid::Shape;
use super::options::{Decimal, ReadOptions};
use super::part::Part;
use super::{columns, nulls};
use crate::base::diagnostic::{Code, Line, Message, Placed, Result, Warning, changes_numbers, ensure, message, notice};
use crate::well::{Curve, Values, Well, identify, name_key, names};
pub use headings::{LOGS, names_a_log, split_unit};
pub use layout::Layout;
use wells::OneWell;
pub use wells::{fill_down, well_column};
pub use write::write;

pub fn read_wells(
    shape: &Shape,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Well, Vec<Part>, Layout)> {
    let mut curves = headings::curves_of(shape);
    let names = well_column(&curves, options);
    let likely = (shape.delimiter == b';').then_some(Decimal::Comma);
    let rules = columns::Rules { options, is_a_table: true, likely, names };
    let filled = columns::fill(&mut curves, &rules, &|sink| shape.each_row(sink))?;
    ensure!(!filled.lines.is_empty(), "the table has a header but no rows");
    let layout = Layout {
        delimiter: shape.delimiter,
        title: shape.title(),
        footer: shape.footer(),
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
    lines: &[Line],
    well_column: Option<usize>,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(Well, Vec<Part>)> {
    ensure!(curves.iter().any(|c| c.numbers().is_some()), "no column holds numbers{}", first_fault(&curves));
    let depth = super::find_depth(&curves, options, false)?;
    let depths = depth.map_or(Vec::new(), |depth| with_other_names(&curves, depth, options));
    nulls::apply_nulls(&mut curves, &depths, lines, &options.nulls, warnings)?;
    let mut parts = Vec::new();
    if let Some(Values::Text { cells, .. }) = well_column.map(|column| &mut curves[column].values) {
        if fill_down(cells) {
            warnings.push(notice!(Code::WellName, "a row that names no well is taken to be of the well above it"));
        }
        parts = wells::group(cells, lines)?;
        warnings.extend(parts.iter().filter_map(|part| wells::doubt_of_spellings(part, cells)));
    }
    for part in &mut parts {
        part.depth = depths.iter().copied().find(|&own| part.rows.iter().any(|&row| curves[own].has_value(row)));
    }
    if let Some(depth) = depth {
        check_depths(&curves, depth, &parts, lines, !parts.is_empty(), options, warnings)?;
        warnings.extend(doubt_of_second_depth(&curves, depth, lines));
    }
    let depth = if let [only] = &parts[..] { only.depth.or(depth) } else { depth };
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
    lines: &[Line],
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
        check_depths(&well.curves, depth, &parts, lines, true, options, warnings)?;
    }
    Ok(parts)
}

/// The column `depth`, and then those that hold the same kind of depth in rows that have no other. Wells whose files call
/// it differently are stacked so.
fn with_other_names(curves: &[Curve], depth: usize, options: &ReadOptions) -> Vec<usize> {
    let is_alike = |curve: &Curve| {
        let is_a_depth =
            names::STANDARD[0].rank(&curve.mnemonic).is_some() || names::is_named(&curve.mnemonic, &options.depth);
        is_a_depth && curve.numbers().is_some() && identify::depth_kind(curve) == identify::depth_kind(&curves[depth])
    };
    let adds_rows = |curve: &Curve| (0..curve.rows()).any(|row| curve.has_value(row) && !curves[depth].has_value(row));
    let others = (0..curves.len()).filter(|&own| is_alike(&curves[own]) && adds_rows(&curves[own]));
    std::iter::once(depth).chain(others).collect()
}

/// Each well's rows should have depths, and those of one well only.
fn check_depths(
    curves: &[Curve],
    depth: usize,
    parts: &[Part],
    lines: &[Line],
    is_named: bool,
    options: &ReadOptions,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let whole = [Part::new("", (0..lines.len()).collect())];
    let wells = if parts.is_empty() { &whole[..] } else { parts };
    let depth_of = |part: &Part| part.depth.unwrap_or(depth);
    for column in BTreeSet::from_iter(wells.iter().map(depth_of)) {
        let rows = wells.iter().filter(|part| depth_of(part) == column).flat_map(|part| part.rows.iter().copied());
        warnings.extend(nulls::doubt_of_depths(&curves[column], &Vec::from_iter(rows), lines)?);
    }
    for part in wells.iter().filter(|_| !options.one_well) {
        warnings
            .extend(OneWell::new(curves, depth_of(part), &part.rows, lines).check(is_named).coded(Code::DepthsRepeat)?);
    }
    Ok(())
}

/// Blocks of logs that stand side by side each have their own depths, but a table has only one.
fn doubt_of_second_depth(curves: &[Curve], depth: usize, lines: &[Line]) -> Option<Warning> {
    let (index, depths) = (&curves[depth], curves[depth].numbers()?);
    // pandas writes a repeated heading as `DEPTH.1`.
    let stem = |curve: &Curve| names::tidy(curve.mnemonic.trim_end_matches(|c: char| !c.is_alphabetic()));
    let is_twin = |curve: &&Curve| stem(curve) == stem(index) && curve.unit == index.unit;
    let first_difference = |curve: &Curve| curve.numbers()?.iter().zip(depths).position(|(a, b)| (a - b).abs() > 0.01);
    let row = curves.iter().filter(is_twin).find_map(first_difference)?;
    Some(
        changes_numbers!(
            Code::DepthsRepeat,
            "a second column {} has other depths; every log is placed by the first, so give logs that have their \
         own depths a file of their own, and use `wellsonic join`",
            index.mnemonic
        )
        .on(lines[row]),
    )
}

fn first_fault(curves: &[Curve]) -> Message {
    match curves.first().map(|curve| &curve.values) {
        Some(Values::Text { fault, .. }) => message!(" ({})", crate::well::why_text(fault)),
        _ => Message::default(),
    }
}
