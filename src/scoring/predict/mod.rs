//! A model and a well in; predicted curves, intervals and flags out, on the well's own rows.

mod context;
mod counted;
mod flags;
mod levelling;
mod member;
mod misfit;
mod pass;
mod prediction;
mod refinement;
pub mod stitch;
mod uncertainty;

pub use counted::{Counted, USUAL_INPUTS};
pub use levelling::levelled;
pub use member::{MemberRunner, fill_gaps};
pub use misfit::Misfit;
pub use pass::predict;
pub use prediction::{Classified, Flag, Prediction};
pub use refinement::{fall_back, take_corrections_off};
