//! Wells in memory: curves as a file gave them, and the same curves under standard names and units.
//!
//! A null is NaN throughout. Nothing here reads or writes a file.

pub mod bad_intervals;
mod burial;
pub mod coarse;
mod curve;
pub mod depth_order;
mod depths;
pub mod faults;
pub mod fill_values;
pub mod grid;
pub mod heading;
pub mod identify;
pub mod join;
mod labels;
pub mod log_rules;
mod logs;
mod matrix_names;
pub mod names;
mod naming;
mod neutron;
pub mod path;
pub mod quality;
mod raw_well;
pub mod resample;
pub mod rock_physics;
mod run;
mod same_depth;
mod scaling;
pub mod site;
pub mod sites;
mod sources;
mod splice;
mod spread;
pub mod station;
mod tops;
pub mod unit_choice;
pub mod units;
mod waves;
mod well_name;
mod words;

pub use curve::{Curve, Lengths, StrayCell, Values, WholeColumn, find, why_text};
pub use depth_order::DepthOrder;
pub use labels::{Labels, find_label, tidy_label};
pub use logs::{Fault, Logs, Mapping, Used};
pub use matrix_names::NeutronMatrix;
pub use naming::{Mnemonics, Naming};
pub use path::WellPath;
pub use raw_well::Well;
pub use site::Site;
pub use splice::Overlap;
pub use tops::Top;
pub use well_name::name_key;
pub use words::Words;

#[cfg(test)]
mod tests;
