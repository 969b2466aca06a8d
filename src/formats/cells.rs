//! Rows of text cells to typed columns, for LAS and tables alike: numbers, nulls, decimal marks, text.

use anyhow::Result;

use super::numbers::{USUAL_NULLS, is_null_word, plain, with_mark};
use super::{Decimal, ReadOptions, at, text::excerpt};
use crate::warning::Warning;
use crate::well::{Curve, Values};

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
        points_in_doubt = points_in_doubt && !cells.iter().any(|cell| matches!(readings(cell, true), [Some(_), None]));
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
    let shown: Vec<Option<Decimal>> = texts.iter().map(|cells| shown_mark(cells, rules.grouping)).collect();
    let in_file = shown.iter().flatten().copied().next().filter(|first| shown.iter().flatten().all(|m| m == first));
    let file_mark = rules.options.decimal.or(in_file).or(rules.likely.filter(|_| commas));
    for (column, (curve, numbers)) in curves.iter_mut().zip(numbers).enumerate() {
        let mark = rules.options.decimal.or(shown[column]).or(file_mark);
        curve.values = match (odd[column], rules.names == Some(column)) {
            (false, _) => Values::Numbers(numbers),
            (true, true) => as_text(&texts[column], "it holds names".into()),
            (true, false) => interpret(curve, &texts[column], &lines, mark, rules.grouping),
        };
    }
    Ok(Filled { lines, decimal: file_mark.unwrap_or(Decimal::Point) })
}

/// For columns that are in memory already: text that is all numbers becomes numbers, and the column of `names` text.
pub fn type_columns(curves: &mut [Curve], names: Option<usize>, options: &ReadOptions) -> Result<()> {
    for (column, curve) in curves.iter_mut().enumerate() {
        let is_names = names == Some(column);
        let cells = match &mut curve.values {
            Values::Numbers(values) if is_names => {
                values.iter().map(|value| if value.is_nan() { String::new() } else { value.to_string() }).collect()
            }
            Values::Numbers(values) => {
                values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
                continue;
            }
            Values::Text { cells, .. } => std::mem::take(cells),
        };
        let rules = Rules { options, grouping: true, likely: None, names: is_names.then_some(0) };
        fill(std::slice::from_mut(curve), &rules, &|sink| {
            (1..).zip(&cells).for_each(|(row, cell)| sink(row, &[cell.trim()]));
            Ok(())
        })?;
    }
    Ok(())
}

fn is_comma_number(cell: &str) -> bool {
    cell.contains(',') && readings(cell, true) != [None, None]
}

/// The cell's value with a decimal point, and with a decimal comma.
pub fn readings(cell: &str, grouping: bool) -> [Option<f64>; 2] {
    if !cell.starts_with(|c: char| c.is_ascii_digit() || "+-.,−–".contains(c)) {
        return [None, None];
    }
    ['.', ','].map(|mark| with_mark(cell, mark, grouping))
}

/// The mark that a column's unambiguous cells agree on.
fn shown_mark(cells: &Cells, grouping: bool) -> Option<Decimal> {
    let mut marks = cells.iter().filter_map(|cell| match readings(cell, grouping) {
        [Some(_), None] => Some(Decimal::Point),
        [None, Some(_)] => Some(Decimal::Comma),
        _ => None,
    });
    marks.next().filter(|first| marks.all(|mark| mark == *first))
}

fn as_text(cells: &Cells, why: String) -> Values {
    Values::Text { cells: cells.iter().map(str::to_owned).collect(), why }
}

fn interpret(curve: &Curve, cells: &Cells, lines: &[u32], mark: Option<Decimal>, grouping: bool) -> Values {
    let is_log = !curve.unit.is_empty() || crate::well::names::recognise(&curve.mnemonic).is_some();
    let number = |cell: &str| match (readings(cell, grouping), mark) {
        _ if is_null_word(cell) => Ok(f64::NAN),
        _ if is_padded_integer(cell) && !is_log => Err("is an identifier"),
        ([Some(value), _], _) if value.abs() >= 9e15 && !cell.contains(['e', 'E', '.']) => Err("is an identifier"),
        ([Some(point), Some(comma)], None) if point != comma => {
            Err("reads differently with a decimal point and a decimal comma; pass --decimal point or --decimal comma")
        }
        ([_, Some(value)], Some(Decimal::Comma)) | ([Some(value), _] | [_, Some(value)], _) => Ok(value),
        ([None, None], _) => Err("is not a number"),
    };
    let located = |(cell, line)| number(cell).map_err(|cause| format!("line {line}: `{}` {cause}", excerpt(cell)));
    cells
        .iter()
        .zip(lines)
        .map(located)
        .collect::<Result<_, _>>()
        .map_or_else(|why| as_text(cells, why), Values::Numbers)
}

/// Turns sentinels into nulls, and checks that every row has a depth.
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
        let values = match &mut curve.values {
            Values::Numbers(values) => values,
            Values::Text { why, .. } if is_depth => anyhow::bail!("depth {}: {why}", curve.mnemonic),
            Values::Text { cells, why } => {
                let numeric = cells.iter().filter(|cell| readings(cell, true) != [None, None]).count();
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
            if is_depth && (value.is_nan() || (sentinel && value < 0.0)) {
                return Err(at(lines[row] as usize, format!("the row has no depth in {}", curve.mnemonic)));
            }
            if sentinel && !is_depth {
                values[row] = f64::NAN;
                if !is_declared && !undeclared.contains(&value) {
                    undeclared.push(value);
                }
            }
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

/// Whether the value at `row` lies on a smooth run, as a depth or a coordinate that passes -999 does.
fn passes_through(values: &[f64], row: usize, at_ends_too: bool) -> bool {
    let near = |other: usize| {
        values
            .get(other)
            .map_or(at_ends_too, |v| *v != values[row] && (v - values[row]).abs() <= 2.0 && !USUAL_NULLS.contains(v))
    };
    near(row.wrapping_sub(1)) && near(row + 1)
}
