//! Checkshot and deviation surveys, as CSV, as Petrel exports them, or as the plain columns that vendors deliver.

mod checkshots;
mod columns;
mod deviation;

use super::DepthUnit;
pub use checkshots::{Checkshots, TimeKind};
pub use deviation::{Deviation, Station};

/// What is known of a survey from outside its file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context<'a> {
    /// From the user; it stands whatever the file says.
    pub depth_unit: Option<DepthUnit>,
    /// Metres are then not taken for granted.
    pub well_is_in_feet: bool,
    /// Picks the well's rows from a file of several wells.
    pub well_name: &'a str,
}

/// What a survey's depths are measured along and from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DepthKind {
    /// Along the hole, from the logs' depth reference.
    Measured,
    /// Vertically, from the logs' depth reference.
    Vertical,
    /// Vertically, from sea level.
    Subsea,
}

/// Reads `text` as each kind of survey. For fuzzing.
#[cfg(any(test, fuzzing))]
pub fn parse_all(text: &str) {
    _ = Checkshots::parse(text, None, Context::default());
    _ = Deviation::parse(text, Context::default());
}

#[cfg(test)]
mod tests;
