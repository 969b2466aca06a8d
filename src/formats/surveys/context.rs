//! What is known beside a survey's file: its well, and what the user has said of it.

use std::path::Path;
use std::sync::LazyLock;

use crate::base::diagnostic::Result;
use crate::base::diagnostic::hint::Setting;
use crate::formats::depth_unit::DepthUnit;
use crate::formats::grid::Grid;
use crate::formats::options::ReadOptions;
use crate::formats::side_file::Wanted;

/// What is known of a survey from outside its file.
#[derive(Clone, Copy, Debug)]
pub struct Context<'a> {
    /// From the user; it stands whatever the file says.
    pub depth_unit: Option<DepthUnit>,
    /// Metres are then not taken for granted.
    pub well_is_in_feet: bool,
    /// Picks the well's rows from a file of several wells.
    pub well_name: &'a str,
    /// Whether a file that does not name that well is refused.
    pub must_name_well: bool,
    /// The sheet of a workbook, if the user has named one.
    pub sheet: Option<&'a str>,
    pub options: &'a ReadOptions,
}

impl Default for Context<'_> {
    fn default() -> Self {
        static OPTIONS: LazyLock<ReadOptions> = LazyLock::new(ReadOptions::default);
        Self {
            depth_unit: None,
            well_is_in_feet: false,
            well_name: "",
            must_name_well: false,
            sheet: None,
            options: &OPTIONS,
        }
    }
}

impl Context<'_> {
    /// What `parse` makes of a text file, or of the sheet that is meant. `flag` names a sheet, and `words` are those
    /// that the sheet is usually called by.
    pub(super) fn read<T>(
        &self,
        path: &Path,
        (setting, words): (Option<Setting>, &str),
        parse: impl Fn(Grid) -> Result<T>,
    ) -> Result<T> {
        Wanted { sheet: self.sheet, setting, words, well: self.well_name }.read_one(path, self.options, parse)
    }
}
