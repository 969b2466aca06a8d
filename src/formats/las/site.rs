//! What a LAS header says of its well's site, and saying in it what the user knows.

use std::ops::RangeInclusive;

use super::header::{Header, Item, Kind};
use crate::formats::depth_unit::DepthUnit;
use crate::formats::numbers::{self, Readings};
use crate::formats::options::Decimal;
use crate::well::heading::{Heading, Term};
use crate::well::site::{self, Length, Site, Source};
use crate::well::{Words, units};

/// Starts the mnemonic of each item that scoring writes. Those record a scoring, and are no facts of the well.
pub const OWN_PREFIX: &str = "WS_";

/// A length that a header may give.
struct Wanted {
    /// In order of preference; the first is the one that is written.
    mnemonics: &'static str,
    descriptions: &'static str,
    range_m: RangeInclusive<f64>,
}

const RIG_FLOOR: Wanted =
    Wanted { mnemonics: "EKB KB EREF EDF DF EKBR KBE ELKB RKB", descriptions: "", range_m: site::RIG_FLOOR_M };
const DRILL_FLOOR: Wanted = Wanted { mnemonics: "EDF DF", descriptions: "", range_m: site::RIG_FLOOR_M };
const GROUND: Wanted = Wanted {
    mnemonics: "EGL GL GLE ELGL ESB",
    descriptions: "ground level,ground elevation,seabed elevation",
    range_m: site::SURFACE_M,
};
/// It is also written as a height, which is negative.
const WATER_DEPTH: Wanted =
    Wanted { mnemonics: "WD WDEP WATD WATER_DEPTH", descriptions: "water depth", range_m: -8500.0..=8500.0 };
const CASING_SHOE: Wanted = Wanted {
    mnemonics: "CBL CSGL CASL CBD CSGD CASD SHOE",
    descriptions: "casing bottom,casing shoe,casing depth",
    range_m: 0.0..=15_000.0,
};
const SEISMIC_DATUM: Wanted = Wanted {
    mnemonics: "SRD ESRD SRDE",
    descriptions: "seismic reference datum,seismic datum",
    range_m: site::SURFACE_M,
};
/// The height of the permanent datum, and that of the depth reference above it.
const DATUM: Wanted = Wanted { mnemonics: "EPD", descriptions: "", range_m: site::SURFACE_M };
const ABOVE_DATUM: Wanted = Wanted { mnemonics: "APD", descriptions: "", range_m: -450.0..=8500.0 };
/// Names what the depths count from.
const MEASURED_FROM: &str = "LMF DREF";
/// These name where a well is, and the next words say that it is at sea.
const PLACE: &str = "LOC LOC1 LOC2 FL FL1 FL2 FLD PROV CNTY STAT CTRY";
const AT_SEA: &str = "offshore,off shore,deepwater,ocs";
const LATITUDE: &str = "LATI LAT LATITUDE";
const LONGITUDE: &str = "LONG LON LONGITUDE";

/// The items of a header that can speak of the site.
struct Items<'a> {
    header: &'a Header,
    items: Vec<Item>,
    /// For a number that reads in two ways, as `4,920` does.
    decimal: Decimal,
    /// Whether numbers are padded to three decimals here, so that `1.250` is one too.
    pads_decimals: bool,
    /// Whether a height such as `1.205` or `1200` suggests high ground. Otherwise `4.500` is a low rig floor.
    may_stand_high: bool,
}

impl Header {
    /// Lengths without a unit are still as they are written.
    pub fn site(&self) -> Site {
        let all = self.items(Kind::Well).chain(self.items(Kind::Parameters));
        let items: Vec<Item> = all.filter(|item| !item.mnemonic.starts_with(OWN_PREFIX)).collect();
        let shows_a_comma = |item: &Item| Readings::of(&item.value, true).shown_mark() == Some(Decimal::Comma);
        let decimal = if items.iter().any(shows_a_comma) { Decimal::Comma } else { Decimal::Point };
        let pads_decimals = items.iter().any(|item| numbers::is_padded_to_three_decimals(&item.value));
        let is_a_height =
            |item: &&Item| [RIG_FLOOR, GROUND].iter().flat_map(|own| own.mnemonics.split(' ')).any(|own| item.is(own));
        let may_stand_high = items.iter().filter(is_a_height).any(|item| {
            let readings = Readings::of(&item.value, true);
            readings.point >= Some(500.0) || (readings.in_thousands().is_some() && !item.value.ends_with('0'))
        });
        let items = Items { header: self, items, decimal, pads_decimals, may_stand_high };
        let (by_datum, ground_by_datum) = items.by_permanent_datum();
        let (latitude_deg, longitude_deg) = items.position().unzip();
        let at_sea_level =
            items.lengths(&RIG_FLOOR).find(|height| height.value == 0.0 && height.source == Source::Header);
        Site {
            rig_floor: items.named_depth_reference().or(items.length(&RIG_FLOOR)).or(by_datum).or(at_sea_level),
            ground: items.length(&GROUND).or(ground_by_datum),
            water_depth: items.length(&WATER_DEPTH).map(|depth| depth.map(f64::abs)),
            seismic_datum: items.lengths(&SEISMIC_DATUM).next(),
            casing_shoe: items.length(&CASING_SHOE),
            latitude_deg,
            longitude_deg,
            is_offshore: items.named(PLACE).any(|item| Words::new(&item.value).has(AT_SEA)),
            ..Site::default()
        }
    }

    /// Puts the values that `site` has in place of the header's own, which become comments.
    pub fn state_site(&mut self, site: &Site) {
        let values = [
            (RIG_FLOOR.mnemonics, "M", site.rig_floor.map(f64::from), "Elevation of the depth reference"),
            (GROUND.mnemonics, "M", site.ground.map(f64::from), "Ground level"),
            (WATER_DEPTH.mnemonics, "M", site.water_depth.map(f64::from), "Water depth"),
            (SEISMIC_DATUM.mnemonics, "M", site.seismic_datum.map(f64::from), "Seismic reference datum"),
            (CASING_SHOE.mnemonics, "M", site.casing_shoe.map(f64::from), "Casing shoe"),
            (LATITUDE, "DEG", site.latitude_deg, "Latitude"),
            (LONGITUDE, "DEG", site.longitude_deg, "Longitude"),
        ];
        let mut lines = Vec::new();
        for (mnemonics, unit, value, description) in values {
            let (Some(value), Some(first)) = (value, mnemonics.split(' ').next()) else { continue };
            self.comment_out(&[Kind::Parameters, Kind::Well], |item| {
                let would_overrule =
                    mnemonics == RIG_FLOOR.mnemonics && MEASURED_FROM.split(' ').any(|own| item.is(own));
                would_overrule || mnemonics.split(' ').any(|mnemonic| item.is(mnemonic))
            });
            lines.push(Item::new(first, unit, &numbers::without_rival(value), description).to_line());
        }
        self.add(Kind::Parameters, "Parameter", lines);
    }

    fn is_null(&self, value: f64) -> bool {
        let is_declared = value != 0.0 && self.number("NULL").is_some_and(|null| null.0 == value);
        // Nulls are also written without their sign, but 999 is a height like any other.
        is_declared || (numbers::USUAL_NULLS.contains(&-value.abs()) && value != 999.0)
    }
}

impl Items<'_> {
    fn named(&self, mnemonics: &'static str) -> impl Iterator<Item = &Item> {
        mnemonics.split(' ').flat_map(|mnemonic| self.items.iter().filter(move |item| item.is(mnemonic)))
    }

    /// Those of the items with one of its mnemonics, and then of those that are described so.
    fn lengths<'a>(&'a self, wanted: &'a Wanted) -> impl Iterator<Item = Length> + 'a {
        let is_described = |item: &&Item| {
            let words = Words::new(&item.description);
            let is_of_datum = ["EPD", "APD", "PDAT"].iter().any(|mnemonic| item.is(mnemonic));
            let is_above_sea = ["above msl", "above mean sea level", "above sea level"]
                .iter()
                .any(|end| item.description.to_lowercase().ends_with(end));
            let is_relative = words.has("from,to,velocity,below seismic") || (words.has("above") && !is_above_sea);
            words.has(wanted.descriptions) && !is_relative && !words.has("size,diameter,weight,error") && !is_of_datum
        };
        let items = self.named(wanted.mnemonics).chain(self.items.iter().filter(is_described));
        items.filter_map(|item| self.length_of(item, &wanted.range_m))
    }

    /// A 0 is a blank that was filled in.
    fn length(&self, wanted: &Wanted) -> Option<Length> {
        self.lengths(wanted).find(|length| length.value != 0.0)
    }

    /// Of two readings of its number, one may lie outside the range.
    fn length_of(&self, item: &Item, range_m: &RangeInclusive<f64>) -> Option<Length> {
        // The unit may follow the number, and without a space after the dot the number stands in the unit's place.
        let text = if item.value.is_empty() { item.unit.clone() } else { format!("{} {}", item.value, item.unit) };
        let words: Vec<&str> = text.split_whitespace().collect();
        let count = if words.len() > 1 && numbers::is_number(&words[..2].join(" ")) { 2 } else { 1 };
        let number = words.get(..count)?.join(" ");
        let (digits, glued_unit) =
            number.split_at(number.trim_end_matches(|c: char| c.is_alphabetic() || c == '\'').len());
        let label = [glued_unit].into_iter().chain(words.get(count).copied()).find(|label| !units::is_blank(label));
        let unit = label.map_or(Some(None), |label| DepthUnit::from_label(label).map(Some))?;
        let unit = unit.or_else(|| DepthUnit::from_description(&item.description));
        let readings = Readings::of(digits, true);
        let values = [readings.value(Some(self.decimal)).ok(), readings.point, readings.comma].into_iter().flatten();
        let is_a_low_height =
            [RIG_FLOOR.range_m, GROUND.range_m].contains(range_m) && !digits.starts_with('-') && !self.may_stand_high;
        let is_open = self.decimal == Decimal::Point && !self.pads_decimals && !is_a_low_height;
        let length = |value: f64| {
            let rival = readings.in_thousands().filter(|own| is_open && *own != value);
            let written = Length { value, source: Source::Unitless, rival };
            unit.map_or(written, |unit| Length { source: Source::Header, ..written.map(|own| own * unit.metres()) })
        };
        let mut lengths = values.filter(|value| !self.header.is_null(*value)).map(length);
        lengths.find(|length| range_m.contains(&length.in_metres(units::METRES_PER_FOOT).value))
    }

    /// The height of the ground or of the drill floor, if the header says that the depths count from there.
    fn named_depth_reference(&self) -> Option<Length> {
        let name =
            self.named(MEASURED_FROM).next().map(|item| Heading::new(&format!("{} {}", item.unit, item.value)))?;
        match name {
            _ if name.has_word("df,drillfloor,derrickfloor") => self.length(&DRILL_FLOOR),
            _ if name.has(Term::Ground) && !name.has(Term::RigFloor) => self.length(&GROUND),
            _ => None,
        }
    }

    /// The rig floor and the ground, as far as EPD and APD give them. PDAT says what the datum is.
    fn by_permanent_datum(&self) -> (Option<Length>, Option<Length>) {
        let name = self.named("PDAT").next().map(|item| Heading::new(&format!("{} {}", item.unit, item.value)));
        let name = name.unwrap_or_default();
        let is_sea_level = name.has(Term::SeaLevel) || name.has_word("lat,tide");
        let above = self.length(&ABOVE_DATUM);
        let at_sea_level = above.filter(|_| is_sea_level).map(|above| Length { value: 0.0, rival: None, ..above });
        let on_ground = || self.length(&GROUND).filter(|_| name.has(Term::Ground));
        let Some(datum) = self.lengths(&DATUM).next().or(at_sea_level).or_else(on_ground) else { return (None, None) };
        let on_rig = Some(datum).filter(|datum| name.has(Term::RigFloor) && datum.value != 0.0);
        let rig_floor = above.map(|above| match datum.value {
            0.0 => Some(above),
            _ => (above.source == datum.source).then_some(datum.map(|own| own + above.value)),
        });
        // A datum that is not named, and that lies a rig's height under the depth reference, is the ground.
        let is_under_rig =
            above.is_some_and(|above| site::AIR_GAP_M.contains(&above.in_metres(units::METRES_PER_FOOT).value));
        let is_ground =
            name.has_any(&[Term::Ground, Term::Seabed]) || (is_under_rig && !is_sea_level && on_rig.is_none());
        (rig_floor.flatten().or(on_rig), Some(datum).filter(|datum| is_ground && datum.value != 0.0))
    }

    /// Latitude and longitude. No well stands where both are 0.
    fn position(&self) -> Option<(f64, f64)> {
        let degrees = |mnemonics: &'static str, range: RangeInclusive<f64>| {
            let mut values = self.named(mnemonics).filter_map(|item| numbers::degrees(&item.value));
            values.find(|degrees| range.contains(degrees))
        };
        degrees(LATITUDE, site::LATITUDE_DEG)
            .zip(degrees(LONGITUDE, site::LONGITUDE_DEG))
            .filter(|own| *own != (0.0, 0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines are set apart by `|`.
    fn site(lines: &str) -> String {
        let lines = lines.split('|').map(String::from).collect();
        let mut header = Header::default();
        header.add(Kind::Parameters, "Parameter", lines);
        header.site().in_metres(1.0).describe()
    }

    #[test]
    fn every_way_to_give_a_site_is_read() {
        for (lines, expected) in [
            ("PDAT. GROUND LEVEL :|EPD.M 1500 :|APD.M 10 :", "kb_m=1510; ground_m=1500"),
            ("EPD.FT 1,000 : Ground elevation|APD.FT 25 :", "kb_m=312.42; ground_m=304.8"),
            ("PDAT. MSL :|EPD.M 0 :|APD.M 25 :|EGL.M -90 :", "kb_m=25; ground_m=-90"),
            ("PDAT. Mean sea level :|APD.M 25 :", "kb_m=25"),
            ("PDAT. KB :|EPD.M 30 :|APD.M 0 :", "kb_m=30"),
            ("PDAT. Sea floor :|EPD.M -400 :|APD.M 425 :", "kb_m=25; ground_m=-400"),
            ("EKB.M 30 :|EPD.M 0 :|APD.M 12 :|EGL.M 0 :", "kb_m=30"),
            ("EKB. 1000 : KB elevation (ft)|EGL. 300 : Ground above M.S.L.", "kb_m=304.8; ground_m=300"),
            ("LMF. D.F. :|EKB.M 40 :|EDF.M 25 :", "kb_m=25"),
            ("LMF. Ground level :|EKB.M 1510 :|EGL.M 1500 :", "kb_m=1500; ground_m=1500"),
            ("PDAT. GL :|APD.M 17 :|EGL.M 20 :", "kb_m=37; ground_m=20"),
            ("DREF. GL :|EGL.M 20 :", "kb_m=20; ground_m=20"),
            ("EKB.M 1.200 :|EGL.M 1195 :|SRD.M 0 :", "kb_m=1200; ground_m=1195; srd_m=0"),
            ("WD.F 4,920 :", "water_depth_m=1499.616"),
            ("WD. 4 920 ft :|EKB. 25m :", "water_depth_m=1499.616; kb_m=25"),
            ("WD.M 120,000 :|EKB.M 25,000 :", "water_depth_m=120; kb_m=25"),
            ("STEP.M 0,5 :|WD.M 1.250 :|EKB.M 4,250 :", "water_depth_m=1250; kb_m=4.25"),
            ("LATI.DEG -13/30/00 :|LONG. 122° 15' 00\" E :", "latitude_deg=-13.5; longitude_deg=122.25"),
            ("LATI.DEG -00/00/00 :|LONG.DEG 00/00/00 :|WS_WATER_DEPTH_M. 80 : Water depth", ""),
        ] {
            assert_eq!(site(lines), expected, "{lines}");
        }
    }
}
