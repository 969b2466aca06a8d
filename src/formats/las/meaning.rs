//! What a LAS header's items say of the well: its name, its site, its nulls and its neutron matrix.

use super::header::{Header, Item, Kind};
use crate::formats::{DepthUnit, ReadOptions, numbers};
use crate::warning::Warning;
use crate::well::units::{self, Quantity};
use crate::well::{Length, NeutronMatrix, Site, Well, Words};

/// From the shore of the Dead Sea to above the highest rig; a seabed may lie deeper.
const LAND_M: std::ops::RangeInclusive<f64> = -450.0..=5500.0;

/// Header values that name no well.
fn is_placeholder(value: &str) -> bool {
    let known = ["", "unknown", "unk", "well", "well name", "unique well id", "api number", "n/a", "not given"];
    known.contains(&value.to_lowercase().as_str())
        || numbers::is_null_word(value)
        || numbers::plain(value).is_some_and(|number| number <= 0.0)
}

impl Header {
    /// Gives a well that has its curves everything else.
    pub fn describe(&self, well: &mut Well, warnings: &mut Vec<Warning>) {
        let value = |mnemonic: &str| self.find(mnemonic).map(|item| item.value).filter(|v| !is_placeholder(v));
        well.name = value("WELL").unwrap_or_default();
        well.identifier = value("UWI").or_else(|| value("API")).unwrap_or_default();
        let mut units = ["STRT", "STOP", "STEP"].into_iter().filter_map(|m| Some(self.find(m)?.unit));
        let is_of_depth = |unit: &String| well.depth == Some(0) && Quantity::Length.unit(unit).is_some();
        well.header_depth_unit = units.find(is_of_depth).unwrap_or_default();
        let matrices = self.neutron_matrices();
        if matrices.len() > 1 {
            warnings.push(Warning::changes_numbers(
                "its neutron matrix (MATR) changes with depth, so the header's is not used; --neutron-matrix gives one",
            ));
        }
        well.neutron_matrix = matrices.first().copied().filter(|_| matrices.len() == 1);
        well.site = self.site();
    }

    /// The null that it declares, and those that the user does.
    pub fn nulls(&self, options: &ReadOptions) -> Vec<f64> {
        self.number("NULL").map(|null| null.0).into_iter().chain(options.nulls.clone()).collect()
    }

    /// The height of a point on land or on a rig, unless it is a null, has no unit or is absurd.
    pub fn elevation_m(&self, mnemonic: &str) -> Option<f64> {
        let (value, unit) = self.number(mnemonic)?;
        let elevation_m = Quantity::Length.unit(&unit)?.to_standard(value);
        (!self.is_null(value) && LAND_M.contains(&elevation_m)).then_some(elevation_m)
    }

    fn is_null(&self, value: f64) -> bool {
        let is_declared = value != 0.0 && self.number("NULL").is_some_and(|null| null.0 == value);
        // Nulls are also written without their sign, but 999 is a height like any other.
        is_declared || (numbers::USUAL_NULLS.contains(&-value.abs()) && value != 999.0)
    }

    fn site(&self) -> Site {
        let casing_shoe = self.length("CBL CSGL CASL CBD CSGD CASD SHOE", "casing bottom,casing shoe,casing depth");
        Site {
            rig_floor: self.length("EKB KB EREF EDF DF EKBR KBE ELKB RKB", ""),
            ground: self.length("EGL GL GLE ELGL ESB", "ground level,ground elevation,seabed elevation"),
            water_depth: self.length("WD WDEP WATD WATER_DEPTH", "water depth"),
            // A casing's size in inches stands under some of the same mnemonics.
            casing_shoe: casing_shoe.filter(|shoe| shoe.value > 0.0 && shoe.metres(1.0) < 15_000.0),
        }
    }

    /// The first usable item with one of these mnemonics, or else described so. A 0 is a blank that was filled in.
    fn length(&self, mnemonics: &str, descriptions: &str) -> Option<Length> {
        let usable = |item: Item| {
            // The unit may follow the number, and without a space after the dot the number stands in the unit's place.
            let text = if item.value.is_empty() { item.unit } else { format!("{} {}", item.value, item.unit) };
            let mut words = text.split_whitespace();
            let value = numbers::lenient(words.next()?).filter(|value| *value != 0.0 && !self.is_null(*value))?;
            let metres_per_unit = match words.next().filter(|label| !units::is_blank(label)) {
                Some(label) => Some(DepthUnit::from_label(label)?.metres()),
                None => None,
            };
            value.is_finite().then_some(Length { value, metres_per_unit })
        };
        let items: Vec<Item> = self.items(Kind::Well).chain(self.items(Kind::Parameters)).collect();
        let named = mnemonics.split(' ').flat_map(|mnemonic| items.iter().filter(move |item| item.is(mnemonic)));
        let is_described = |item: &&Item| {
            let words = Words::new(&item.description);
            words.has(descriptions) && !words.has("above,from,to,size,diameter,weight")
        };
        named.chain(items.iter().filter(is_described)).cloned().find_map(usable)
    }

    /// The matrices that the header names for its neutron logs: more than one if it changes with depth.
    fn neutron_matrices(&self) -> Vec<NeutronMatrix> {
        let mut matrices = Vec::new();
        for item in self.items(Kind::Parameters).chain(self.items(Kind::Well)) {
            if item.names_neutron_matrix() {
                // Without a space after the dot, the value stands where the unit goes.
                let value = if item.value.is_empty() { &item.unit } else { &item.value };
                matrices.extend(NeutronMatrix::from_header(value, &item.description).filter(|m| !matrices.contains(m)));
            }
        }
        matrices
    }
}
