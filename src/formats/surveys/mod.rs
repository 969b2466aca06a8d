//! Checkshots, deviation surveys and horizons: as CSV, as Petrel exports them, or as the plain columns of vendors.

mod checkshots;
mod context;
mod datum;
mod deviation;
pub mod horizon;
mod impossible_shots;
mod stations;
mod table;

pub use crate::well::identify::DepthKind;
pub use checkshots::{Checkshots, TimeKind};
pub use context::Context;
pub use deviation::Deviation;

/// The name of the well in a LAS file's header.
pub fn stated_well(path: &std::path::Path) -> Option<String> {
    super::las::survey::well_name(&super::read_text(path).ok()?)
}

/// Reads `text` as each kind of survey. For fuzzing.
#[cfg(any(test, fuzzing))]
pub fn parse_all(text: &str) {
    let text = super::grid::Grid::Text(text);
    _ = Checkshots::parse(text, None, Context::default());
    _ = Deviation::parse(text, Context::default());
    _ = horizon::parse(text);
}

#[cfg(test)]
mod tests;
