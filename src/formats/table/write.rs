//! Writing a well as a table.

use anyhow::Result;

use super::{Layout, shape::is_number};
use crate::formats::{Decimal, numbers, numbers::Printer, text::Sink};
use crate::well::{Values, Well};

/// Users' text as one cell that a spreadsheet will not run as a formula.
pub fn csv_text(text: &str, delimiter: u8) -> String {
    let formula = text.starts_with(['=', '+', '-', '@']) && !is_number(text) && !numbers::is_null_word(text);
    let text = if formula { format!("'{text}") } else { text.to_owned() };
    let quote = text.contains([delimiter as char, '"', '\n', '\r']) || (delimiter == b' ' && text.is_empty());
    if quote { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

pub fn write(well: &Well, layout: &Layout, sink: &mut Sink) -> Result<()> {
    let delimiter = layout.delimiter;
    let row_of = |cells: &mut dyn Iterator<Item = &str>| {
        cells.map(|cell| csv_text(cell, delimiter)).collect::<Vec<_>>().join(&(delimiter as char).to_string()) + "\n"
    };
    let mut headings = well.curves.iter().enumerate().map(|(column, curve)| match layout.headings.get(column) {
        Some((mnemonic, heading)) if *mnemonic == curve.mnemonic => heading.as_str(),
        _ => curve.mnemonic.as_str(),
    });
    let mut out = (layout.title.clone() + &row_of(&mut headings)).into_bytes();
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
    Ok(sink.write(&out)?)
}
