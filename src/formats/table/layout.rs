//! How a table was written, so that it can be written back the same way.

use crate::formats::options::Decimal;
use crate::well::Well;

/// How a table was laid out, so that it can be written back the same way.
#[derive(Clone, Debug)]
pub struct Layout {
    pub delimiter: u8,
    /// The lines above the header.
    pub title: String,
    /// The notes under the rows.
    pub(super) footer: String,
    /// Each column's mnemonic and its header cell as written.
    pub(super) headings: Vec<(String, String)>,
    pub(super) units_row: bool,
    /// New curves whose heading must give their unit if no units row does.
    pub with_unit: Vec<String>,
    pub(super) decimal: Decimal,
}

impl Layout {
    pub fn bare(delimiter: u8) -> Self {
        let (title, footer, headings, with_unit) = Default::default();
        Self { delimiter, title, footer, headings, units_row: false, with_unit, decimal: Decimal::Point }
    }

    /// For a well that was not read from such a table.
    pub fn for_well(well: &Well, delimiter: u8) -> Self {
        let units_row = !well.bare_table && well.curves.iter().any(|curve| !curve.unit.is_empty());
        Self { units_row, ..Self::bare(delimiter) }
    }

    pub fn is_new(&self) -> bool {
        self.headings.is_empty()
    }
}
