//! What a LAS header's items say of the well: its name, its nulls and its neutron matrix.

use super::header::{Header, Kind};
use crate::base::diagnostic::hint::NEUTRON_MATRIX;
use crate::base::diagnostic::{Warning, changes_numbers};
use crate::formats::numbers;
use crate::formats::options::ReadOptions;
use crate::well::units::Quantity;
use crate::well::{NeutronMatrix, Well};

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
            warnings.push(changes_numbers!(
                Code::NeutronMatrix,
                "its neutron matrix (MATR) changes with depth, so the header's is not used; {} gives one",
                NEUTRON_MATRIX
            ));
        }
        well.neutron_matrix = matrices.first().copied().filter(|_| matrices.len() == 1);
        well.site = self.site();
    }

    /// The null that it declares, and those that the user does.
    pub fn nulls(&self, options: &ReadOptions) -> Vec<f64> {
        self.number("NULL").map(|null| null.0).into_iter().chain(options.nulls.clone()).collect()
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
