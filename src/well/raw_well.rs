//! A well as its file gave it.

use super::curve::{Curve, columns_called};
use super::matrix_names::NeutronMatrix;
use super::names;
use super::site::Site;

/// A well's curves in the file's own names, units and row order.
#[derive(Clone, Debug, Default)]
pub struct Well {
    pub name: String,
    /// Unique well identifier or API number; may be empty.
    pub identifier: String,
    /// Its file's name without the ending, or the name that it was given in memory.
    pub alias: String,
    /// The name of its file's folder; empty if it has no file.
    pub folder: String,
    pub curves: Vec<Curve>,
    /// Which curve is depth. Without one, rows are taken to be evenly spaced and in depth order.
    pub depth: Option<usize>,
    /// The depth unit that the header gives apart from the curve's own; may be empty.
    pub header_depth_unit: String,
    /// From a table without units, where a standard name stands for its standard unit.
    pub bare_table: bool,
    /// What the header says that its neutron logs are scaled to.
    pub neutron_matrix: Option<NeutronMatrix>,
    pub site: Site,
}

impl Well {
    pub fn rows(&self) -> usize {
        self.curves.first().map_or(0, Curve::rows)
    }

    /// The names that a table of tops or of sites may know it by, in order of preference.
    pub fn known_as(&self) -> impl Iterator<Item = &str> {
        [&self.name, &self.identifier, &self.alias].into_iter().map(String::as_str).filter(|name| !name.is_empty())
    }

    /// The first curve with this mnemonic, in any letter case.
    pub fn curve(&self, mnemonic: &str) -> Option<&Curve> {
        self.curves.iter().find(|c| c.mnemonic.eq_ignore_ascii_case(mnemonic))
    }

    /// Every column with this mnemonic; `GR:2` means the second one called GR.
    pub fn columns_called(&self, mnemonic: &str) -> Vec<usize> {
        columns_called(&self.curves, mnemonic)
    }

    /// How many columns are listed as the same standard curve as this one, itself included.
    pub(super) fn columns_like(&self, column: usize) -> usize {
        let standard = |curve: &Curve| names::recognise(&curve.mnemonic).map(|standard| standard.name);
        let own = standard(&self.curves[column]);
        self.curves.iter().filter(|other| own.is_some() && standard(other) == own).count().max(1)
    }

    /// A column's mnemonic, with its number where several share it, as `--curve` takes it.
    pub fn label(&self, column: usize) -> String {
        let mnemonic = &self.curves[column].mnemonic;
        let namesakes = self.columns_called(mnemonic);
        match namesakes.iter().position(|&other| other == column) {
            Some(position) if namesakes.len() > 1 => format!("{mnemonic}:{}", position + 1),
            _ => mnemonic.clone(),
        }
    }

    /// These rows alone, as a well called `name`.
    pub fn select(&self, name: &str, rows: &[usize]) -> Self {
        Self {
            name: name.into(),
            identifier: String::new(),
            alias: self.alias.clone(),
            folder: self.folder.clone(),
            site: self.site.clone(),
            curves: self.curves.iter().map(|curve| curve.select(rows)).collect(),
            header_depth_unit: self.header_depth_unit.clone(),
            ..*self
        }
    }
}
