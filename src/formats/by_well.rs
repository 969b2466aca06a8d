//! Small tables that give one value for each well, such as its basin or its water depth.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::table::split_unit;
use super::workbook::Wanted;
use super::{DepthUnit, at, numbers, text};
use crate::well::{DEEPEST_WATER_M, Words, name_key};

/// One column of a table, by the `name_key` of each row's well.
struct Column {
    heading: String,
    cells: BTreeMap<String, Cell>,
}

struct Cell {
    line: usize,
    text: String,
}

/// The `basin` column, by the `name_key` of a well, a file or a folder.
pub fn read_basins(path: &Path) -> Result<BTreeMap<String, String>> {
    let column = read(path, "basin,basins", |text| Column::parse(text, "basin"))?;
    Ok(column.cells.into_iter().map(|(well, cell)| (well, cell.text)).collect())
}

/// The water depth in metres, by the `name_key` of a well or a file.
pub fn read_water_depths(path: &Path) -> Result<BTreeMap<String, f64>> {
    read(path, "water", parse_water_depths)
}

/// From a text file, or from the one sheet of a workbook that is called by `words` or has such a table.
fn read<T>(path: &Path, words: &str, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
    Wanted { sheet: None, flag: "", words, well: "" }.read_one(path, parse)
}

fn parse_water_depths(text: &str) -> Result<BTreeMap<String, f64>> {
    let Column { heading, cells } = Column::parse(text, "water")?;
    let unit = DepthUnit::from_heading(&heading);
    ensure!(
        unit.is_some() || split_unit(&heading).1.is_empty(),
        "column `{heading}`: depths must be in metres or feet"
    );
    let mut depths_m = BTreeMap::new();
    for (well, Cell { line, text }) in cells {
        let depth =
            numbers::lenient(&text).ok_or_else(|| at(line, format!("`{}` is not a number", text::excerpt(&text))))?;
        // `1,250` and `1.250` may have a thousands mark or a decimal one.
        if text.rsplit_once([',', '.']).is_some_and(|(whole, end)| end.len() == 3 && whole.len() == 1 && whole != "0") {
            return Err(at(line, format!("`{text}` can be read in two ways; write it without a thousands mark")));
        }
        let depth_m = depth * unit.map_or(1.0, DepthUnit::metres);
        if !(0.0..=DEEPEST_WATER_M).contains(&depth_m) {
            return Err(at(line, format!("a water depth must be from 0 to {DEEPEST_WATER_M} m, not {text}")));
        }
        depths_m.insert(well, depth_m);
    }
    Ok(depths_m)
}

impl Column {
    /// The column whose heading has `word`. A row whose cell is empty says nothing of its well.
    fn parse(text: &str, word: &str) -> Result<Self> {
        let mut lines = text::lines(text, 1).filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'));
        let (_, header) = lines.next().context("the table is empty")?;
        let delimiter = [b'\t', b';', b'|'].into_iter().find(|&d| header.contains(char::from(d))).unwrap_or(b',');
        let cut = |line: &str| -> Result<Vec<String>> {
            let mut reader =
                csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
            let record = reader.records().next().transpose()?.unwrap_or_default();
            Ok(record.iter().map(|cell| cell.trim().to_owned()).collect())
        };
        let headings = cut(header)?;
        let find = |words: &str| headings.iter().position(|heading| Words::new(heading).has(words));
        let (Some(well), Some(value)) = (find("well,wellbore,uwi,file,folder"), find(word)) else {
            bail!("its first line must name a `well` column and a `{word}` column")
        };
        let mut cells: BTreeMap<String, Cell> = BTreeMap::new();
        for (line, row) in lines {
            let row = cut(row)?;
            if row.len() != headings.len() {
                return Err(at(
                    line,
                    format!("the row has {} value(s), but the header has {}", row.len(), headings.len()),
                ));
            }
            let (key, text) = (name_key(&row[well]), row[value].clone());
            if key.is_empty() && !text.is_empty() {
                return Err(at(line, "the row names no well"));
            }
            if let Some(earlier) = cells.get(&key).filter(|earlier| earlier.text != text) {
                return Err(at(line, format!("`{}` has another value in line {}", row[well], earlier.line)));
            }
            if !text.is_empty() {
                cells.insert(key, Cell { line, text });
            }
        }
        ensure!(!cells.is_empty(), "the table has no rows");
        Ok(Self { heading: headings[value].clone(), cells })
    }
}

#[cfg(test)]
mod tests {
    use super::parse_water_depths;

    #[test]
    fn water_depths_come_in_metres_by_well() {
        for text in ["well,water_depth_m\nA-1,304.8\nB,\n", "# made by hand\nWater depth (ft);Well\n1000,0;\"a 01\""] {
            assert_eq!(Vec::from_iter(parse_water_depths(text).unwrap()), [("A 1".into(), 304.8)], "{text}");
        }
    }

    #[test]
    fn a_doubtful_row_is_refused_with_its_line() {
        for rows in ["A,-999.25", "A,deep", "A,1,250", "A,\"1,250\"", "A,100\nA,200", ",100"] {
            let error = parse_water_depths(&format!("well,water_depth_m\n{rows}")).unwrap_err().to_string();
            assert!(error.starts_with(&format!("line {}:", 1 + rows.lines().count())), "{error}");
        }
    }
}
