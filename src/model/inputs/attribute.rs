//! Inputs that are no logs: categories, numbers of a whole well, and its position. A model can do without any of them.

use serde::{Deserialize, Serialize};

use crate::config::Data;
use crate::well::heading::{Heading, roles};
use crate::well::site::Site;
use crate::well::{Logs, names};

/// Among fewer wells than this, a site's value would only tell a model which training well a depth is from.
const FEWEST_SITES: usize = 12;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attribute {
    pub name: String,
    pub kind: AttributeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AttributeKind {
    /// By row or by well.
    Category,
    /// One for each well.
    Number,
    Latitude,
    Longitude,
}

impl Attribute {
    /// Those of the inputs that are attributes, going by what the `wells` have under each name.
    pub fn all_among(data: &Data, wells: &[&Logs]) -> Vec<Self> {
        let mut found = Vec::new();
        for name in &data.inputs {
            found.extend(kind_of(name, data, wells).map(|kind| Self { name: name.clone(), kind }));
        }
        if data.site_if_given {
            found.extend(of_water_depth(&found, wells));
        }
        if data.site_if_given || data.has_compaction_fallback() {
            found.extend(of_position(&found, wells));
        }
        let count = |kind| found.iter().filter(|own| own.kind == kind).count();
        if [AttributeKind::Latitude, AttributeKind::Longitude].map(count) != [1, 1] {
            let numbers = found.iter_mut().filter(|own| own.kind != AttributeKind::Category);
            numbers.for_each(|own| own.kind = AttributeKind::Number);
        }
        found
    }

    pub fn is_in(&self, logs: &Logs) -> bool {
        if self.kind == AttributeKind::Category {
            logs.has_column(&self.name)
        } else {
            logs.number_of_well(&self.name).is_some()
        }
    }
}

fn enough_have(wells: &[&Logs], has: fn(&Site) -> bool) -> bool {
    wells.iter().filter(|logs| has(&logs.site)).count() >= FEWEST_SITES
}

/// If enough wells have one, and it is not among those `listed`.
fn of_water_depth(listed: &[Attribute], wells: &[&Logs]) -> Option<Attribute> {
    let name = String::from("WATER_DEPTH_M");
    let is_added = enough_have(wells, |site| site.water_depth.is_some()) && listed.iter().all(|own| own.name != name);
    is_added.then_some(Attribute { name, kind: AttributeKind::Number })
}

/// Likewise.
fn of_position(listed: &[Attribute], wells: &[&Logs]) -> Vec<Attribute> {
    let angles = [("LATITUDE_DEG", AttributeKind::Latitude), ("LONGITUDE_DEG", AttributeKind::Longitude)];
    let is_listed = listed.iter().any(|own| angles.iter().any(|(name, kind)| own.name == *name || own.kind == *kind));
    if is_listed || !enough_have(wells, |site| site.latitude_deg.and(site.longitude_deg).is_some()) {
        return Vec::new();
    }
    angles.map(|(name, kind)| Attribute { name: name.into(), kind }).into()
}

/// `None` for a log.
fn kind_of(name: &str, data: &Data, wells: &[&Logs]) -> Option<AttributeKind> {
    let any = |test: fn(&Logs, &str) -> bool| wells.iter().any(|logs| test(logs, name));
    let count = |test: fn(&Logs, &str) -> bool| wells.iter().filter(|logs| test(logs, name)).count();
    // A few cells of text, such as `n/a`, do not make a column of numbers a category.
    let is_text = 2 * count(Logs::has_text) >= count(Logs::has_column).max(1);
    let (heading, is_inherited) = (Heading::new(name), data.inherited_attributes.iter().any(|own| own == name));
    if data.categories.iter().any(|own| own == name) && any(Logs::has_column) {
        Some(AttributeKind::Category)
    } else if !is_inherited && (!any(Logs::has_column) || (names::described(name).is_some() && any(Logs::has_valid))) {
        None
    } else if is_text {
        Some(AttributeKind::Category)
    } else if roles::LATITUDE.suits(&heading) {
        Some(AttributeKind::Latitude)
    } else if roles::LONGITUDE.suits(&heading) {
        Some(AttributeKind::Longitude)
    } else {
        (is_inherited || !any(Logs::varies)).then_some(AttributeKind::Number)
    }
}

impl std::fmt::Display for AttributeKind {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Category => "a category",
            Self::Number => "one number for each well",
            Self::Latitude => "the latitude of each well",
            Self::Longitude => "the longitude of each well",
        })
    }
}
