//! Sentinels such as -999.25 become nulls, and what else is missing from a column is said.

use super::numbers::{USUAL_NULLS, is_number};
use super::text::excerpt;
use crate::base::diagnostic::{Code, Line, Result, Severity, Subject, Warning, changes_numbers, ensure};
use crate::well::{Curve, StrayCell, Values, why_text};

/// Turns sentinels into nulls, and warns of cells that hold no number. `depths` are the columns that hold depths.
pub fn apply_nulls(
    curves: &mut [Curve],
    depths: &[usize],
    lines: &[Line],
    declared: &[f64],
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let mut undeclared = Vec::new();
    for (column, curve) in curves.iter_mut().enumerate() {
        let is_depth = depths.contains(&column);
        warnings.extend(warn_of_stray_cells(curve, lines).map(|warning| warning.about(Subject::Column(column))));
        let values = match &mut curve.values {
            Values::Numbers(values) => values,
            Values::Text { fault, .. } if is_depth => {
                return Err(why_text(fault).context(format!("depth {}", curve.mnemonic)));
            }
            Values::Text { cells, fault: Some(fault) }
                if 2 * cells.iter().filter(|cell| is_number(cell)).count() > cells.len() =>
            {
                let outcome = format!("curve {} is kept as text", curve.mnemonic);
                warnings.push(fault.as_warning(Severity::Notice, outcome).about(Subject::Column(column)));
                continue;
            }
            Values::Text { .. } => continue,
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
    }
    if !declared.is_empty() {
        for value in undeclared {
            let text = format!("{value} is read as null, though it is not declared");
            warnings.push(Warning::new(Code::UndeclaredNull, Severity::Harmless, text));
        }
    }
    Ok(())
}

fn and_more(count: usize, what: &str) -> String {
    if count > 1 { format!("; so are {} more {what}", count - 1) } else { String::new() }
}

fn warn_of_stray_cells(curve: &Curve, lines: &[Line]) -> Option<Warning> {
    let StrayCell { row, text } = curve.stray_cells.first()?;
    let (cell, others) = (excerpt(text), and_more(curve.stray_cells.len(), "cell(s)"));
    let text = format!("`{cell}` in {} is not a number, and is read as null{others}", curve.mnemonic);
    Some(changes_numbers!(Code::NotANumber, text).on(lines[*row]))
}

/// Warns of those of these rows that have no depth.
pub fn doubt_of_depths(depth: &Curve, rows: &[usize], lines: &[Line]) -> Result<Option<Warning>> {
    let (mnemonic, lacking) = (&depth.mnemonic, Vec::from_iter(rows.iter().filter(|&&row| !depth.has_value(row))));
    ensure!(depth.count() > 0, Code::NoDepth, "no row has a depth in {mnemonic}");
    let others = and_more(lacking.len(), "row(s)");
    let text = format!("the row has no depth in {mnemonic}, and is left without a prediction{others}");
    Ok(lacking.first().map(|&&row| changes_numbers!(Code::NoDepth, text).on(lines[row])))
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
