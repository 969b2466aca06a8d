//! Writing a well as a table.

use super::headings::split_unit;
use super::layout::Layout;
use crate::base::diagnostic::Result;
use crate::formats::options::Decimal;
use crate::formats::printer::{Printer, csv_text};
use crate::formats::text::Sink;
use crate::well::{Curve, Values, Well};

/// As it was written, if the column still holds that curve in that unit.
fn heading(layout: &Layout, column: usize, curve: &Curve) -> String {
    if !layout.units_row && layout.with_unit.contains(&curve.mnemonic) {
        return format!("{}[{}]", curve.mnemonic, curve.unit);
    }
    let is_true =
        |heading: &str| layout.units_row || ["", &curve.unit].contains(&split_unit(&heading.replace('\n', " ")).1);
    match layout.headings.get(column) {
        Some((mnemonic, heading)) if *mnemonic == curve.mnemonic && is_true(heading) => heading.clone(),
        _ => curve.mnemonic.clone(),
    }
}

pub fn write(well: &Well, layout: &Layout, sink: &mut Sink) -> Result<()> {
    let delimiter = layout.delimiter;
    let row_of = |cells: &mut dyn Iterator<Item = &str>| {
        cells.map(|cell| csv_text(cell, delimiter)).collect::<Vec<_>>().join(&(delimiter as char).to_string()) + "\n"
    };
    let mut headings: Vec<String> =
        well.curves.iter().enumerate().map(|(column, curve)| heading(layout, column, curve)).collect();
    // A sheet's header may have a single name, or end in an empty cell. As text, that would read back as fewer columns.
    let named = headings.iter().filter(|heading| !heading.is_empty()).count();
    if named < 2 || headings.last().is_some_and(String::is_empty) {
        headings.iter_mut().filter(|heading| heading.is_empty()).for_each(|heading| *heading = "UNNAMED".into());
    }
    let mut out = (layout.title.clone() + &row_of(&mut headings.iter().map(String::as_str))).into_bytes();
    if layout.units_row {
        let unit = |unit| if delimiter == b' ' && str::is_empty(unit) { "-" } else { unit };
        out.extend(row_of(&mut well.curves.iter().map(|curve| unit(curve.unit.as_str()))).bytes());
    }
    let mark = if layout.decimal == Decimal::Comma && delimiter != b',' { b',' } else { b'.' };
    let printers: Vec<Printer> = well.curves.iter().map(|c| Printer::new(c.numbers().unwrap_or_default())).collect();
    for row in 0..well.rows() {
        let start = out.len();
        for (curve, printer) in well.curves.iter().zip(&printers) {
            match &curve.values {
                Values::Numbers(values) if !values[row].is_nan() => printer.print(values[row], mark, 0, &mut out),
                Values::Numbers(_) if let Some(text) = curve.stray_cell(row) => {
                    out.extend(csv_text(text, delimiter).bytes())
                }
                Values::Numbers(_) if delimiter == b' ' => out.extend_from_slice(b"NaN"),
                Values::Numbers(_) => {}
                Values::Text { cells, .. } => out.extend(csv_text(&cells[row], delimiter).bytes()),
            }
            out.push(delimiter);
        }
        out.pop();
        // A row of empty cells would read back as no row, and shift a table that has no depth.
        if out[start..].iter().all(|&b| b == delimiter) {
            out.extend_from_slice(b"NaN");
        }
        out.push(b'\n');
        if out.len() > 1 << 16 {
            sink.write(&out)?;
            out.clear();
        }
    }
    if !layout.footer.is_empty() {
        out.extend(layout.footer.trim_end_matches('\n').bytes().chain([b'\n']));
    }
    Ok(sink.write(&out)?)
}
