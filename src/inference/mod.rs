//! A model and a well in; predicted curves, intervals and flags out, on the well's own rows.

mod derived;
mod doubts;
pub mod earlier;
mod fill;
mod flags;
mod member;
mod misfit;
pub mod options;
pub mod output;
mod predict;
mod prediction;
pub mod provenance;
pub mod scorer;
mod stitch;

pub use doubts::{doubt_of_blindness, doubts};
pub use member::{MemberRunner, blend};
pub use misfit::{Misfit, scored_rows};
pub use predict::predict;
pub use prediction::{Flag, Prediction};
