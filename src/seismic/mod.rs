//! From a sonic log to seismic: time-depth, wavelets, the well tie and impedance inversion.
//!
//! Times are two-way and in seconds unless a name says otherwise. Polarity: a rise in impedance is a positive peak.

pub mod elastic;
pub mod inversion;
mod placement;
mod signal;
pub mod tie;
mod time_depth;
pub mod wavelet;
mod well_path;

/// The version of `tie.json` and `inversion.json`.
pub const FORMAT_VERSION: u32 = 1;
