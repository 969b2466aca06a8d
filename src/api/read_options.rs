//! How files are read.

use std::path::Path;

use crate::config::{Data, OneOrMany};
use crate::formats::Decimal;
use crate::well::{NeutronMatrix, names};

/// Settles what a file leaves open. Each method has a flag of the same name in the programs.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(super) data: Data,
}

impl ReadOptions {
    /// Options that leave everything to the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the curve called `mnemonic` as the standard curve `name`, or as a table's `WELL` column. `GR:2` is the
    /// second curve called GR. Repeat it to join several runs.
    pub fn curve(mut self, name: &str, mnemonic: &str) -> Self {
        let mut mnemonics = self.data.naming().curves.remove(&names::tidy(name)).unwrap_or_default();
        mnemonics.push(mnemonic.into());
        self.data.curves.insert(names::tidy(name), OneOrMany::Many(mnemonics));
        self
    }

    /// The unit of a curve, by its standard name or its mnemonic, whatever its label says.
    pub fn unit(mut self, name: &str, unit: &str) -> Self {
        self.data.units.insert(names::tidy(name), unit.into());
        self
    }

    /// The matrix that the neutron log is scaled to, whatever the file says.
    pub fn neutron_matrix(mut self, matrix: NeutronMatrix) -> Self {
        self.data.neutron_matrix = Some(matrix);
        self
    }

    /// One more value that means null.
    pub fn null(mut self, value: f64) -> Self {
        self.data.nulls.push(value);
        self
    }

    /// The decimal mark, where a table leaves it open.
    pub fn decimal(mut self, mark: Decimal) -> Self {
        self.data.decimal = Some(mark);
        self
    }

    /// The code page of a file that is not Unicode, such as `windows-1251`.
    pub fn encoding(mut self, name: &str) -> Self {
        self.data.encoding = Some(name.into());
        self
    }

    /// A sheet of a workbook to read, by name or from 1. Repeat it for several.
    pub fn sheet(mut self, name: &str) -> Self {
        self.data.sheets.push(name.into());
        self
    }

    /// The sheet that holds the [`tops`](Self::tops), if they are in a workbook.
    pub fn tops_sheet(mut self, name: &str) -> Self {
        self.data.tops_sheet = Some(name.into());
        self
    }

    /// Which data section of a LAS file that has several, or which frame of a DLIS file, from 1.
    pub fn section(mut self, number: usize) -> Self {
        self.data.section = Some(number);
        self
    }

    /// Reads a LAS file whose rows have more values than it defines curves, taking the defined ones to come first.
    pub fn extra_columns(mut self) -> Self {
        self.data.extra_columns = true;
        self
    }

    /// A file of formation tops, from which each well takes its own.
    pub fn tops(mut self, path: impl AsRef<Path>) -> Self {
        self.data.tops = Some(path.as_ref().into());
        self
    }

    /// A table with a row for each well: its water depth, elevations, position and basin, in place of its header's.
    pub fn sites(mut self, path: impl AsRef<Path>) -> Self {
        self.data.sites = Some(path.as_ref().into());
        self
    }

    /// A table of stretches that are never used, with the columns `well`, `curve`, `top_md_m` and `base_md_m`.
    pub fn bad_intervals(mut self, path: impl AsRef<Path>) -> Self {
        self.data.bad_intervals = Some(path.as_ref().into());
        self
    }

    /// As [`curve`](Self::curve), by well: a table with the columns `well`, `DTC`, `DTS` and so on.
    pub fn curves_by_well(mut self, path: impl AsRef<Path>) -> Self {
        self.data.curves_by_well = Some(path.as_ref().into());
        self
    }

    /// Which column of the tops or the sites has a role such as `well`, `formation` or `top`, by heading or from 1.
    pub fn column(mut self, role: &str, heading: &str) -> Self {
        self.data.columns.insert(role.to_lowercase(), heading.into());
        self
    }

    /// Takes a table's rows as one well, though their depths start again.
    pub fn one_well(mut self) -> Self {
        self.data.one_well = true;
        self
    }
}
