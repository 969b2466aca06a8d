//! Rows of text cells to typed columns, for LAS and tables alike: numbers, nulls, decimal marks, text.

use anyhow::Result;

use super::numbers::{Readings, USUAL_NULLS, Unreadable, is_null_word, is_number, plain, shown_mark};
use super::options::{Decimal, ReadOptions};
use super::text::excerpt;
use crate::base::warning::Warning;
use crate::well::{Curve, StrayCell, Values, names};

/// A log may have this share of cells that hold no number. With more, it is text.
const MOST_STRAY_SHARE: f64 = 0.25;

/// Receives a row's line number and its cells, one per column.
pub type RowSink<'a> = dyn FnMut(usize, &[&str]) + 'a;

pub struct Rules<'a> {
    pub options: &'a ReadOptions,
    /// Tables may group thousands; LAS never does.
    pub grouping: bool,
    /// The decimal mark that the delimiter suggests.
    pub likely: Option<Decimal>,
    /// A column that holds names, even if they look like numbers.
    pub names: Option<usize>,
}

pub struct Filled {
    /// The line on which each row starts.
    pub lines: Vec<u32>,
    pub decimal: Decimal,
}

/// A column's cells in one allocation.
#[derive(Default)]
struct Cells {
    text: String,
    ends: Vec<usize>,
}

impl Cells {
    fn iter(&self) -> impl Iterator<Item = &str> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.text[std::mem::replace(&mut start, end)..end])
    }
}

/// Whether a cell is a whole number with a leading zero, as identifiers have.
fn is_padded_integer(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|b| b.is_ascii_digit())
}

/// Fills the curves' values. `rows` feeds every row to its argument, and is called again if a column is not plain.
pub fn fill(curves: &mut [Curve], rules: &Rules, rows: &dyn Fn(&mut RowSink) -> Result<()>) -> Result<Filled> {
    let mut numbers = vec![Vec::new(); curves.len()];
    let mut odd: Vec<bool> = (0..curves.len()).map(|column| rules.names == Some(column)).collect();
    let (mut lines, mut commas) = (Vec::new(), rules.options.decimal == Some(Decimal::Comma));
    // Between semicolons, 2.000 may be two thousand until some cell shows a decimal point.
    let mut points_in_doubt = rules.likely == Some(Decimal::Comma) && rules.options.decimal.is_none();
    rows(&mut |line, cells| {
        lines.push(line as u32);
        points_in_doubt = points_in_doubt && !cells.iter().any(|cell| shows_a_point(cell));
        for ((cell, numbers), odd) in cells.iter().zip(&mut numbers).zip(&mut odd).filter(|c| !*c.1) {
            match plain(cell) {
                Some(value) if !is_padded_integer(cell) && (value.abs() < 9e15 || cell.contains(['e', 'E', '.'])) => {
                    numbers.push(value);
                }
                None if is_null_word(cell) => numbers.push(f64::NAN),
                _ => *odd = true,
            }
        }
        commas = commas || (rules.grouping && cells.iter().zip(&odd).any(|(c, odd)| *odd && is_comma_number(c)));
    })?;
    // Beside decimal commas even 1.234 is in doubt.
    if (commas || points_in_doubt) && rules.grouping {
        odd.fill(true);
    }
    let mut texts: Vec<Cells> = curves.iter().map(|_| Cells::default()).collect();
    if odd.contains(&true) {
        rows(&mut |_, cells| {
            for ((cell, column), _) in cells.iter().zip(&mut texts).zip(&odd).filter(|c| *c.1) {
                column.text.push_str(cell);
                column.ends.push(column.text.len());
            }
        })?;
    }
    let shown: Vec<Option<Decimal>> = texts.iter().map(|cells| shown_mark(cells.iter(), rules.grouping)).collect();
    let in_file = shown.iter().flatten().copied().next().filter(|first| shown.iter().flatten().all(|m| m == first));
    let file_mark = rules.options.decimal.or(in_file).or(rules.likely.filter(|_| commas));
    for (column, (curve, numbers)) in curves.iter_mut().zip(numbers).enumerate() {
        let mark = rules.options.decimal.or(shown[column]).or(file_mark);
        match (odd[column], rules.names == Some(column)) {
            (false, _) => curve.values = Values::Numbers(numbers),
            (true, true) => curve.values = as_text(&texts[column], "it holds names".into()),
            (true, false) => interpret(curve, &texts[column], &lines, mark, rules),
        }
    }
    Ok(Filled { lines, decimal: file_mark.unwrap_or(Decimal::Point) })
}

/// For columns that are in memory already: text that is all numbers becomes numbers, and the column of `names` text.
pub fn type_columns(curves: &mut [Curve], names: Option<usize>, options: &ReadOptions) -> Result<()> {
    for (column, curve) in curves.iter_mut().enumerate() {
        let is_names = names == Some(column);
        if let (Values::Numbers(values), false) = (&mut curve.values, is_names) {
            values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
            continue;
        }
        let cells = std::mem::take(&mut curve.values).into_cells();
        let rules = Rules { options, grouping: true, likely: None, names: is_names.then_some(0) };
        fill(std::slice::from_mut(curve), &rules, &|sink| {
            (1..).zip(&cells).for_each(|(row, cell)| sink(row, &[cell.trim()]));
            Ok(())
        })?;
    }
    Ok(())
}

fn is_comma_number(cell: &str) -> bool {
    cell.contains(',') && is_number(cell)
}

fn shows_a_point(cell: &str) -> bool {
    Readings::of(cell, true).shown_mark() == Some(Decimal::Point)
}

fn as_text(cells: &Cells, why: String) -> Values {
    Values::Text { cells: cells.iter().map(str::to_owned).collect(), why }
}

/// Gives the curve its cells as numbers if they are, or if it is a log and nearly all are; and otherwise as text.
fn interpret(curve: &mut Curve, cells: &Cells, lines: &[u32], mark: Option<Decimal>, rules: &Rules) {
    let is_named = |named: &String| names::tidy(named) == names::tidy(&curve.mnemonic);
    let is_log = !curve.unit.is_empty()
        || names::recognise(&curve.mnemonic).is_some()
        || rules.options.logs.iter().chain(&rules.options.depth).any(is_named);
    let most_strays = if is_log { (MOST_STRAY_SHARE * lines.len() as f64) as usize } else { 0 };
    let (mut values, mut strays) = (Vec::new(), Vec::<StrayCell>::new());
    let fault = |row: usize, cell: &str, cause: &dyn std::fmt::Display| {
        as_text(cells, format!("line {}: `{}` {cause}", lines[row], excerpt(cell)))
    };
    for (row, cell) in cells.iter().enumerate() {
        let is_identifier = |value: f64| {
            (is_padded_integer(cell) && !is_log) || (value.abs() >= 9e15 && !cell.contains(['e', 'E', '.']))
        };
        match Readings::of(cell, rules.grouping).value(mark) {
            _ if is_null_word(cell) => values.push(f64::NAN),
            Ok(value) if is_identifier(value) => return curve.values = fault(row, cell, &"is an identifier"),
            Ok(value) => values.push(value),
            Err(cause @ Unreadable::Ambiguous) => return curve.values = fault(row, cell, &cause),
            Err(cause @ Unreadable::NoNumber) => {
                values.push(f64::NAN);
                strays.push(StrayCell { row, text: cell.into() });
                if strays.len() > most_strays {
                    return curve.values = fault(strays[0].row, &strays[0].text, &cause);
                }
            }
        }
    }
    // Among empty cells, a few words are all that the column holds.
    let numbers = crate::base::stats::present(&values).count();
    if strays.len() as f64 > MOST_STRAY_SHARE * (numbers + strays.len()) as f64 {
        return curve.values = fault(strays[0].row, &strays[0].text, &Unreadable::NoNumber);
    }
    (curve.values, curve.stray_cells) = (Values::Numbers(values), strays);
}

/// Turns sentinels into nulls, and warns of cells that hold no number and of rows that have no depth.
pub fn apply_nulls(
    curves: &mut [Curve],
    depth: Option<usize>,
    lines: &[u32],
    declared: &[f64],
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let mut undeclared = Vec::new();
    for (column, curve) in curves.iter_mut().enumerate() {
        let is_depth = depth == Some(column);
        warnings.extend(warn_of_stray_cells(curve, lines));
        let values = match &mut curve.values {
            Values::Numbers(values) => values,
            Values::Text { why, .. } if is_depth => anyhow::bail!("depth {}: {why}", curve.mnemonic),
            Values::Text { cells, why } => {
                let numeric = cells.iter().filter(|cell| is_number(cell)).count();
                if 2 * numeric > cells.len() && why.starts_with("line") && !why.ends_with("identifier") {
                    warnings.push(Warning::notice(format!("curve {} is kept as text: {why}", curve.mnemonic)));
                }
                continue;
            }
        };
        for row in 0..values.len() {
            let value = values[row];
            let is_declared = declared.contains(&value);
            let sentinel = is_declared || (value <= -999.0 && USUAL_NULLS.contains(&value));
            if sentinel && (is_depth || !is_declared) && passes_through(values, row, is_depth) {
                continue;
            }
            if sentinel && (!is_depth || value < 0.0) {
                values[row] = f64::NAN;
                if !is_declared && !undeclared.contains(&value) {
                    undeclared.push(value);
                }
            }
        }
        if is_depth {
            warnings.extend(check_depths(values, &curve.mnemonic, lines)?);
        }
    }
    if !declared.is_empty() {
        for value in undeclared {
            let text = format!("{value} is read as null, though it is not declared");
            warnings.push(Warning::harmless("a usual null such as -999 is not declared, and is read as null", text));
        }
    }
    Ok(())
}

fn and_more(count: usize, what: &str) -> String {
    if count > 1 { format!("; so are {} more {what}", count - 1) } else { String::new() }
}

fn warn_of_stray_cells(curve: &Curve, lines: &[u32]) -> Option<Warning> {
    let StrayCell { row, text } = curve.stray_cells.first()?;
    let (cell, others) = (excerpt(text), and_more(curve.stray_cells.len(), "cell(s)"));
    Some(Warning::changes_numbers(format!(
        "line {}: `{cell}` in {} is not a number, and is read as null{others}",
        lines[*row], curve.mnemonic
    )))
}

fn check_depths(depths: &[f64], mnemonic: &str, lines: &[u32]) -> Result<Option<Warning>> {
    let Some(first) = depths.iter().position(|depth| depth.is_nan()) else { return Ok(None) };
    let lacking = depths.iter().filter(|depth| depth.is_nan()).count();
    anyhow::ensure!(lacking < depths.len(), "no row has a depth in {mnemonic}");
    Ok(Some(Warning::changes_numbers(format!(
        "line {}: the row has no depth in {mnemonic}, and is left without a prediction{}",
        lines[first],
        and_more(lacking, "row(s)")
    ))))
}

/// Whether the value at `row` lies on a smooth run, as a depth or a coordinate that passes -999 does.
fn passes_through(values: &[f64], row: usize, at_ends_too: bool) -> bool {
    let near = |other: usize| {
        values
            .get(other)
            .map_or(at_ends_too, |v| *v != values[row] && (v - values[row]).abs() <= 2.0 && !USUAL_NULLS.contains(v))
    };
    near(row.wrapping_sub(1)) && near(row + 1)
}
