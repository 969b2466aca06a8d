//! Tables that have a row for each well: its water depth, its elevations, its position, its basin and so on.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::depth_unit::DepthUnit;
use super::numbers;
use super::options::ReadOptions;
use super::side_table::{Content, Row, SideTable};
use super::table::Shape;
use super::text::at;
use super::workbook::Wanted;
use crate::hint::COLUMNS;
use crate::well::heading::finder::Role;
use crate::well::heading::{Heading, roles};
use crate::well::name_key;
use crate::well::site::{self, Length, Site};

/// By the `name_key` of each row's well.
pub type ByWell<T> = BTreeMap<String, T>;

pub fn read_sites(path: &Path, options: &ReadOptions) -> Result<ByWell<Site>> {
    read(path, "site,sites,wells,header,headers", |text| parse_sites(text, options))
}

/// Its other columns are passed over, whatever they hold.
pub fn read_water_depths(path: &Path, options: &ReadOptions) -> Result<ByWell<Site>> {
    read(path, "water", |text| parse_water_depths(text, options))
}

/// A row may also name a file or a folder.
pub fn read_basins(path: &Path, options: &ReadOptions) -> Result<ByWell<String>> {
    read(path, "basin,basins", |text| {
        let wells = Wells::parse(text, options)?;
        let basin = wells.table.find(&roles::BASIN, Content::Wells)?.context("it has no `basin` column")?;
        wells.by_well(|row| Ok(text_of(row, basin)))
    })
}

/// From a text file, or from the one sheet of a workbook that is called by `words` or has such a table.
fn read<T>(path: &Path, words: &str, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
    Wanted { sheet: None, setting: None, words, well: "" }.read_one(path, parse)
}

fn parse_water_depths(text: &str, options: &ReadOptions) -> Result<ByWell<Site>> {
    let mut wells = Wells::parse(text, options)?;
    let column = wells.length_column(&roles::WATER_DEPTH)?.context("it has no column such as `water_depth_m`")?;
    wells.by_well(|row| {
        let water_depth = wells.length(row, Some(column), "a water depth", site::WATER_DEPTH_M)?;
        Ok(water_depth.is_some().then(|| Site { water_depth, ..Site::default() }))
    })
}

fn parse_sites(text: &str, options: &ReadOptions) -> Result<ByWell<Site>> {
    let mut wells = Wells::parse(text, options)?;
    let water_depth = wells.length_column(&roles::WATER_DEPTH)?;
    let rig_floor = wells.length_column(&roles::RIG_FLOOR)?;
    let ground = wells.length_column(&roles::GROUND)?;
    let latitude = wells.table.find(&roles::LATITUDE, Content::Wells)?;
    let longitude = wells.table.find(&roles::LONGITUDE, Content::Wells)?;
    let basin = wells.table.find(&roles::BASIN, Content::Wells)?;
    let lengths = [water_depth, rig_floor, ground].map(|own| own.map(|own| own.column));
    let taken = [&lengths[..], &[latitude, longitude, basin, Some(wells.name_column)]].concat();
    let headings = &wells.table.headings;
    let others: Vec<usize> =
        (0..headings.len()).filter(|&own| !taken.contains(&Some(own)) && !headings[own].text.is_empty()).collect();
    wells.by_well(|row| {
        let own_column = |&column: &usize| Some((headings[column].text.clone(), text_of(row, column)?));
        let site = Site {
            water_depth: wells.length(row, water_depth, "a water depth", site::WATER_DEPTH_M)?,
            rig_floor: wells.length(row, rig_floor, "a rig floor's height", site::RIG_FLOOR_M)?,
            ground: wells.length(row, ground, "a ground level", site::SURFACE_M)?,
            latitude_deg: wells.angle(row, latitude, "latitude", site::LATITUDE_DEG)?,
            longitude_deg: wells.angle(row, longitude, "longitude", site::LONGITUDE_DEG)?,
            basin: basin.and_then(|column| text_of(row, column)),
            columns: others.iter().filter_map(own_column).collect(),
            casing_shoe: None,
        };
        site.check().map_err(|cause| at(row.line, cause))?;
        Ok(Some(site))
    })
}

fn text_of(row: &Row, column: usize) -> Option<String> {
    Some(row.cells[column].clone()).filter(|cell| !numbers::is_null_word(cell))
}

/// A table whose rows name their wells.
struct Wells<'a> {
    table: SideTable<'a>,
    name_column: usize,
}

#[derive(Clone, Copy)]
struct LengthColumn {
    column: usize,
    /// That of its heading.
    unit: Option<DepthUnit>,
    unit_column: Option<usize>,
}

impl<'a> Wells<'a> {
    fn parse(text: &str, options: &'a ReadOptions) -> Result<Self> {
        let is_known = |cell: &str| {
            let heading = Heading::new(cell);
            roles::SETTABLE.iter().any(|role| role.suits(&heading)) || roles::FILE.suits(&heading)
        };
        let table = SideTable::of_shape(&Shape::of_names(text, &is_known)?, options)?;
        ensure!(!table.rows.is_empty(), "the table has no rows");
        let name_column = match table.find(&roles::WELL, Content::Wells)? {
            Some(column) => column,
            None => table.find(&roles::FILE, Content::Wells)?.with_context(|| {
                format!("it has no `well` column; {hint} names one", hint = COLUMNS.entry("well", "HEADING"))
            })?,
        };
        Ok(Self { table, name_column })
    }

    /// In metres, unless its heading, a column of units or a remark says feet.
    fn length_column(&mut self, role: &Role) -> Result<Option<LengthColumn>> {
        let Some(column) = self.table.find(role, Content::Numbers)? else { return Ok(None) };
        let unit = self.table.depth_unit(column)?;
        let unit_column = if unit.is_none() { self.table.unit_column()? } else { None };
        self.table.settle_decimal_mark_unordered(column);
        Ok(Some(LengthColumn { column, unit, unit_column }))
    }

    fn length(
        &self,
        row: &Row,
        column: Option<LengthColumn>,
        what: &str,
        range_m: RangeInclusive<f64>,
    ) -> Result<Option<Length>> {
        let Some(LengthColumn { column, unit, unit_column }) = column else { return Ok(None) };
        let unit = unit.or(row.unit(unit_column)).or(self.table.remarked_unit).unwrap_or(DepthUnit::M);
        let metres = self.table.written_number(row, column)? * unit.metres();
        let is_a_null = numbers::USUAL_NULLS.contains(&(metres / unit.metres()));
        if !metres.is_nan() && (is_a_null || !range_m.contains(&metres)) {
            let (least, greatest, cell) = (range_m.start(), range_m.end(), &row.cells[column]);
            let cause = format!(
                "{what} must be from {least} to {greatest} m, not {cell}; leave the cell empty if it is unknown"
            );
            return Err(at(row.line, cause));
        }
        Ok((!metres.is_nan()).then(|| Length::given(metres)))
    }

    fn angle(&self, row: &Row, column: Option<usize>, what: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        let Some(cell) = column.and_then(|column| text_of(row, column)) else { return Ok(None) };
        let degrees = numbers::degrees(&cell).filter(|degrees| range.contains(degrees));
        degrees.map(Some).ok_or_else(|| at(row.line, format!("`{cell}` is no {what} in degrees")))
    }

    /// `read` gives `None` for a row that says nothing of its well.
    fn by_well<T: PartialEq>(&self, read: impl Fn(&Row) -> Result<Option<T>>) -> Result<ByWell<T>> {
        let (mut values, mut lines) = (ByWell::new(), ByWell::new());
        for row in &self.table.rows {
            let Some(value) = read(row)? else { continue };
            let name = &row.cells[self.name_column];
            let key = name_key(name);
            if key.is_empty() {
                return Err(at(row.line, "the row names no well"));
            }
            if values.get(&key).is_some_and(|earlier| *earlier != value) {
                return Err(at(row.line, format!("`{name}` has another value in line {}", lines[&key])));
            }
            lines.insert(key.clone(), row.line);
            values.insert(key, value);
        }
        ensure!(!values.is_empty(), "the table has no rows");
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hint::Said;

    fn water_depths(text: &str) -> Result<Vec<(String, f64)>> {
        let sites = parse_water_depths(text, &ReadOptions::default())?;
        Ok(sites.into_iter().map(|(well, site)| (well, site.water_depth.unwrap().value)).collect())
    }

    #[test]
    fn water_depths_come_in_metres_by_well() {
        for text in [
            "well,water_depth_m\nA-1,304.8\nB,\n",
            "well,Water depth 2019\nA-1,304.8",
            "Well,Water depth,Unit\nA-1,1000,ft",
            "Well,Water depth,Water depth unit\nA-1,1000,ft",
            "# made by hand\nWater depth (ft);Well\n1000,0;\"a 01\"",
            "Well,Water cut,\"Water depth\n(ft)\"\nA-1,35,\"1,000\"\nSource: the operator,,",
            "Wells of the block\nwlbWellboreName\tWD error\tWaterDepthFt\nA-1\t3\t1,000\nB\t2\t#REF!",
        ] {
            assert_eq!(water_depths(text).unwrap(), [("A 1".into(), 304.8)], "{text}");
        }
        for heading in ["water cut", "Oil water contact depth", "Depth to water (m)", "Water table depth"] {
            let error = water_depths(&format!("well,{heading}\nA,35")).unwrap_err();
            assert!(error.said().contains("water_depth_m"), "{heading}");
        }
    }

    #[test]
    fn a_doubtful_row_is_refused_with_its_line() {
        for rows in ["A,-999.25", "A,deep", "A,1,250", "A,100\nA,200", ",100"] {
            let error = water_depths(&format!("well,water_depth_m\n{rows}")).unwrap_err().said();
            assert!(error.starts_with(&format!("line {}:", 1 + rows.lines().count())), "{error}");
        }
        assert!(water_depths("well;water_depth_m\nA;1,250").unwrap_err().said().contains("--decimal"));
    }

    #[test]
    fn a_site_has_its_known_columns_and_the_users_own() {
        let text = "Well,KB (ft),Lat,Long,Basin,Operator,Ground level\nA-1,100,58°30'00\"N,1.25 W,Viking,Acme,\n";
        let site = parse_sites(&text.replace("58°30'00\"N", "\"58°30'00\"\"N\""), &ReadOptions::default()).unwrap();
        let expected = Site {
            rig_floor: Some(Length::given(30.48)),
            latitude_deg: Some(58.5),
            longitude_deg: Some(-1.25),
            basin: Some("Viking".into()),
            columns: [("Operator".into(), "Acme".into())].into(),
            ..Site::default()
        };
        assert_eq!(site["A 1"], expected);
        for (row, says) in [("A,25,91,", "no latitude"), ("A,25,,300", "under the ground")] {
            let error = parse_sites(&format!("well,kb_m,latitude_deg,ground_m\n{row}"), &ReadOptions::default());
            assert!(error.unwrap_err().said().contains(says), "{row}");
        }
    }
}
