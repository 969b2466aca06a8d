//! A LAS file that holds a survey, as the plain table that surveys are read from.

use super::header::{Header, Item, Kind, Section, is_content};
use super::{blocks, looks_like};
use crate::formats::text;
use crate::well::site::Length;

/// Each row keeps its line number. A remark names the well, and the headings hold the units.
pub fn as_table(text: &str) -> Option<String> {
    let (header, data) = header_and_data(text)?;
    let heading = |Item { mnemonic, unit, description, .. }: Item| {
        let words = description.to_lowercase().replace(['-', '_'], " ");
        let way = ["one way", "two way"].into_iter().find(|way| words.contains(way)).unwrap_or_default();
        let unit = if unit.is_empty() { String::new() } else { format!("({unit})") };
        format!("{mnemonic} {way} {unit}").replace(['\t', ',', ';'], " ")
    };
    let headings: Vec<String> = header.items(Kind::Curves).map(heading).collect();
    let null = header.number("NULL").map(|(value, _)| value);
    let row = |line: &str| {
        let cells = line.split([' ', '\t', ',', '\r']).filter(|cell| !cell.is_empty() && is_content(line));
        let cells = cells.map(|cell| if null.is_some() && cell.parse().ok() == null { "-999.25" } else { cell });
        cells.collect::<Vec<&str>>().join("\t") + "\n"
    };
    let (first_line, body) = data;
    let remark = well_name(text).map(|name| format!("# Well: {name}")).unwrap_or_default();
    let rows: String = text::lines(body, 1).map(|(_, line)| row(line)).collect();
    let blank_lines = "\n".repeat(first_line.saturating_sub(2));
    (headings.len() > 1).then(|| format!("{remark}{blank_lines}{}\n{rows}", headings.join("\t")))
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
        header.add(Section {
            kind: block.kind,
            title: block.title.into(),
            lines: block.body.lines().map(String::from).collect(),
        });
    }
    None
}
