//! A LAS file that holds a survey.

use super::header::{Header, Item, Kind, is_content};
use super::{blocks, looks_like};
use crate::base::diagnostic::{Result, ensure};
use crate::formats::grid::Cell;
use crate::formats::options::ReadOptions;
use crate::formats::side_table::{Row, SideTable};
use crate::formats::text;
use crate::well::heading::Heading;
use crate::well::site::Length;

/// `None` for other text. The headings hold the units.
pub fn as_table<'a>(text: &str, options: &'a ReadOptions) -> Result<Option<SideTable<'a>>> {
    let Some((header, (first_line, body))) = header_and_data(text) else { return Ok(None) };
    let heading = |Item { mnemonic, unit, description, .. }: Item| {
        let words = description.to_lowercase().replace(['-', '_'], " ");
        let way = ["one way", "two way"].into_iter().find(|way| words.contains(way)).unwrap_or_default();
        let unit = if unit.is_empty() { String::new() } else { format!("({unit})") };
        Heading::new(&format!("{mnemonic} {way} {unit}"))
    };
    let headings: Vec<Heading> = header.items(Kind::Curves).map(heading).collect();
    let null = header.number("NULL").map(|(value, _)| value);
    let cell = |text: &str| Cell::Text(if null.is_some() && text.parse().ok() == null { "" } else { text }.into());
    let mut rows = Vec::new();
    for (line, written) in text::lines(body, first_line).filter(|(_, written)| is_content(written)) {
        let cells = Vec::from_iter(written.split([' ', '\t', ',']).filter(|own| !own.is_empty()).map(cell));
        if rows.is_empty() && !cells.iter().any(Cell::resembles_a_number) {
            continue;
        }
        let (found, curves) = (cells.len(), headings.len());
        ensure!(found == curves, on = line, "the row has {found} value(s), but {curves} curves are defined");
        rows.push(Row { line: line.into(), cells });
    }
    Ok(Some(SideTable::new(headings, rows, Vec::new(), b'\t', options)))
}

/// As its header states it.
pub fn well_name(text: &str) -> Option<String> {
    header_and_data(text)?.0.find("WELL").map(|item| item.value).filter(|name| !name.is_empty())
}

pub fn seismic_datum(text: &str) -> Option<Length> {
    header_and_data(text)?.0.site().seismic_datum
}

/// The data is its first line's number, and its text.
fn header_and_data(text: &str) -> Option<(Header, (usize, &str))> {
    let mut header = Header::default();
    for block in looks_like(text).then(|| blocks(text))? {
        if block.kind == Kind::Data {
            return Some((header, (block.line + 1, block.body)));
        }
        header.add(block.kind, block.title, block.body.lines().map(String::from).collect());
    }
    None
}
