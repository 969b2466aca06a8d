//! What the user has said of the wells' sites, and which of it goes before a header.

use std::collections::BTreeMap;

use super::raw_well::Well;
use super::site::{Length, Site};
use super::well_name::name_key;
use crate::base::diagnostic::{Warning, changes_numbers, notice};

/// All that the user has said of the wells' sites. Tables are by the `name_key` of a well or a file.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    pub table: BTreeMap<String, Site>,
    /// These go before the table's.
    pub water_depths: BTreeMap<String, Site>,
    pub water_depth_everywhere_m: Option<f64>,
}

fn row_in<'a>(table: &'a BTreeMap<String, Site>, well: &Well) -> Option<&'a Site> {
    well.known_as().find_map(|name| table.get(&name_key(name)))
}

impl Sites {
    pub fn row_of(&self, well: &Well) -> Option<&Site> {
        row_in(&self.table, well)
    }

    /// The well's own site under what the user has said of it.
    pub fn of(&self, well: &Well, warnings: &mut Vec<Warning>) -> Site {
        let (row, water_depth) = (self.row_of(well).cloned(), row_in(&self.water_depths, well).cloned());
        if row.is_none() && !self.table.is_empty() {
            warnings
                .push(notice!(Code::Site, "the table of sites does not list this well, so its header's values stand"));
        }
        let mut given = water_depth.unwrap_or_default().over(&row.unwrap_or_default());
        given.water_depth = self.water_depth_everywhere_m.map(Length::given).or(given.water_depth);
        // A length that was given to this one well goes before any that is given to many.
        given.water_depth = well.site.water_depth.filter(|own| own.is_given()).or(given.water_depth);
        if given.water_depth.is_none() && !self.water_depths.is_empty() {
            warnings.push(changes_numbers!(Code::Site, "the table of water depths does not list this well"));
        }
        given.over(&well.site)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_goes_before_a_table_and_a_table_before_the_header() {
        let header = Site { water_depth: Some(50.0.into()), rig_floor: Some(25.0.into()), ..Site::default() };
        let well = Well { name: "A-1".into(), site: header, ..Well::default() };
        let row =
            |water_m: f64| [("A 1".into(), Site { water_depth: Some(Length::given(water_m)), ..Site::default() })];
        let described = |sites: &Sites| sites.of(&well, &mut Vec::new()).describe();
        let mut sites = Sites::default();
        assert_eq!(described(&sites), "water_depth_m=50; kb_m=25");
        sites.table = row(60.0).into();
        assert_eq!(described(&sites), "water_depth_m=60; kb_m=25");
        sites.water_depths = row(70.0).into();
        assert_eq!(described(&sites), "water_depth_m=70; kb_m=25");
        sites.water_depth_everywhere_m = Some(80.0);
        assert_eq!(described(&sites), "water_depth_m=80; kb_m=25");
    }

    #[test]
    fn a_given_ground_level_puts_a_well_on_land_whatever_its_header_says() {
        let site = Site {
            water_depth: Some(50.0.into()),
            rig_floor: Some(8.0.into()),
            ground: Some(Length::given(900.0)),
            ..Site::default()
        };
        assert_eq!(site.in_metres(1.0).describe(), "ground_m=900");
    }
}
