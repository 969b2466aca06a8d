//! Which measurements are not the rock's, and why. Training, scoring and evaluation all go by these verdicts.
//!
//! The built-in `network` judges six logs together. Rules add only what is exact: a log that is `stuck` or out of its
//! range, `skips` that are sharper than any bed, a `shoe` that is stated, an impossible Vp/Vs, and the
//! user's own intervals.

mod confirm;
mod decode;
mod findings;
mod network;
mod shoe;
mod shown;
mod skips;
mod spares;
mod stuck;
mod thin_beds;
mod verdict;

pub use confirm::remaining_faults;
pub use network::name;
pub use shoe::above_shoe;
pub use shown::{Shown, bridged_rows, shown};
pub use spares::spare;
pub use verdict::{accept_own_edits, bad_measurements, own_verdict, verdict};

#[cfg(test)]
mod tests;
