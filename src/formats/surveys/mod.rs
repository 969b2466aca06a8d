//! Checkshots, deviation surveys and horizons: as CSV, as Petrel exports them, or as the plain columns of vendors.

mod checkshots;
mod context;
mod datum;
mod deviation;
pub mod horizon;
mod impossible_shots;
mod layout;
mod stations;

pub use crate::well::identify::DepthKind;
pub use checkshots::{Checkshots, TimeKind};
pub use context::{Context, NotOwn};
pub use deviation::Deviation;

/// The name of the well in a LAS file's header.
pub fn stated_well(path: &std::path::Path) -> Option<String> {
    super::las::survey::well_name(&super::read_text(path).ok()?)
}

/// Reads `text` as each kind of survey. For fuzzing.
#[cfg(any(test, fuzzing))]
pub fn parse_all(text: &str) {
    _ = Checkshots::parse(text, None, Context::default());
    _ = Deviation::parse(text, Context::default());
    _ = horizon::parse(text);
}

#[cfg(test)]
mod tests;
