//! Tables that have a row for each well: its water depth, its elevations, its position, its basin and so on.

use std::path::Path;

use super::grid::Grid;
use super::options::ReadOptions;
use super::side_table::{Content, Row};
use super::wells_table::{ByWell, Wells, read, text_of};
use crate::base::diagnostic::{Context, Result};
use crate::well::heading::{Heading, Term, roles};
use crate::well::site::{self, Site};

pub fn read_sites(path: &Path, options: &ReadOptions) -> Result<ByWell<Site>> {
    read(path, "site,sites,wells,header,headers", options, |grid| parse_sites(grid, options))
}

/// Its other columns are passed over, whatever they hold.
pub fn read_water_depths(path: &Path, options: &ReadOptions) -> Result<ByWell<Site>> {
    read(path, "water", options, |grid| parse_water_depths(grid, options))
}

/// A row may also name a file or a folder.
pub fn read_basins(path: &Path, options: &ReadOptions) -> Result<ByWell<String>> {
    read(path, "basin,basins", options, |grid| {
        let wells = Wells::parse(grid, options)?;
        let basin = wells.table.find(&roles::BASIN, Content::Wells)?.context("it has no `basin` column")?;
        wells.by_well(|row| Ok(text_of(row, basin)))
    })
}

fn parse_water_depths(grid: Grid, options: &ReadOptions) -> Result<ByWell<Site>> {
    let mut wells = Wells::parse(grid, options)?;
    let column = wells.length_column(&roles::WATER_DEPTH)?.context("it has no column such as `water_depth_m`")?;
    wells.by_well(|row| {
        let water_depth = wells.length(row, Some(column), "a water depth", site::WATER_DEPTH_M)?;
        Ok(water_depth.is_some().then(|| Site { water_depth, ..Site::default() }))
    })
}

fn parse_sites(grid: Grid, options: &ReadOptions) -> Result<ByWell<Site>> {
    let mut wells = Wells::parse(grid, options)?;
    let water_depth = wells.length_column(&roles::WATER_DEPTH)?;
    let rig_floor = wells.length_column(&roles::RIG_FLOOR)?;
    let ground = wells.length_column(&roles::GROUND)?;
    let is_of_datum =
        |heading: &Heading| heading.has_word("srd") || (heading.has_word("seismic") && heading.has_word("datum"));
    let seismic_datum =
        wells.table.headings.iter().position(|own| is_of_datum(own) && !own.has_any(&[Term::RigFloor, Term::Velocity]));
    let seismic_datum = seismic_datum.map(|column| wells.lengths_in(column)).transpose()?;
    let is_of_shoe = |heading: &Heading| heading.has_word("shoe") && !heading.has_word("size,diameter,od,id,tvd,tvdss");
    let shoe = wells.table.headings.iter().position(is_of_shoe).map(|column| wells.lengths_in(column)).transpose()?;
    let latitude = wells.table.find(&roles::LATITUDE, Content::Wells)?;
    let longitude = wells.table.find(&roles::LONGITUDE, Content::Wells)?;
    let basin = wells.table.find(&roles::BASIN, Content::Wells)?;
    let lengths = [water_depth, rig_floor, ground, seismic_datum, shoe].map(|own| own.map(|own| own.column));
    let taken = [&lengths[..], &[latitude, longitude, basin, Some(wells.name_column)]].concat();
    let headings = &wells.table.headings;
    let others: Vec<usize> =
        (0..headings.len()).filter(|&own| !taken.contains(&Some(own)) && !headings[own].text.is_empty()).collect();
    wells.by_well(|row| {
        let own_column = |&column: &usize| Some((headings[column].text.clone(), own_value(&wells, row, column)?));
        let site = Site {
            is_offshore: false,
            water_depth: wells.length(row, water_depth, "a water depth", site::WATER_DEPTH_M)?,
            rig_floor: wells.length(row, rig_floor, "a rig floor's height", site::RIG_FLOOR_M)?,
            ground: wells.length(row, ground, "a ground level", site::SURFACE_M)?,
            seismic_datum: wells.length(row, seismic_datum, "a seismic datum", site::SURFACE_M)?,
            latitude_deg: wells.angle(row, latitude, "latitude", site::LATITUDE_DEG)?,
            longitude_deg: wells.angle(row, longitude, "longitude", site::LONGITUDE_DEG)?,
            basin: basin.and_then(|column| text_of(row, column)),
            columns: others.iter().filter_map(own_column).collect(),
            casing_shoe: wells.length(row, shoe, "a casing shoe", site::SHOE_M)?,
        };
        site.check().map_err(|cause| cause.on(row.line))?;
        Ok(Some(site))
    })
}

/// A cell of one of the user's own columns. A number loses its decimal comma, so that it can be an input.
fn own_value(wells: &Wells, row: &Row, column: usize) -> Option<String> {
    let text = text_of(row, column)?;
    match wells.table.number(row, column) {
        Ok(number) if number.is_nan() => None,
        Ok(number) if text.parse::<f64>().is_err() => Some(number.to_string()),
        _ => Some(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::well::site::Length;

    fn water_depths(text: &str) -> Result<Vec<(String, f64)>> {
        let sites = parse_water_depths(Grid::Text(text), &ReadOptions::default())?;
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
            assert!(error.with_flags().contains("water_depth_m"), "{heading}");
        }
    }

    #[test]
    fn a_doubtful_row_is_refused_with_its_line() {
        for rows in ["A,-999.25", "A,deep", "A,1,250", "A,100\nA,200", ",100"] {
            let error = water_depths(&format!("well,water_depth_m\n{rows}")).unwrap_err().with_flags();
            assert!(error.starts_with(&format!("line {}:", 1 + rows.lines().count())), "{error}");
        }
        assert!(water_depths("well;water_depth_m\nA;1,250").unwrap_err().with_flags().contains("--decimal"));
    }

    #[test]
    fn a_site_has_its_known_columns_and_the_users_own() {
        let text = "Well,KB (ft),Lat,Long,Basin,Operator,Ground level\nA-1,100,58°30'00\"N,1.25 W,Viking,Acme,\n";
        let site = parse_sites(Grid::Text(&text.replace("58°30'00\"N", "\"58°30'00\"\"N\"")), &ReadOptions::default())
            .unwrap();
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
            let error =
                parse_sites(Grid::Text(&format!("well,kb_m,latitude_deg,ground_m\n{row}")), &ReadOptions::default());
            assert!(error.unwrap_err().with_flags().contains(says), "{row}");
        }
    }
}
