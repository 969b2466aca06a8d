//! From a sonic log to seismic: time-depth, wavelets, the well tie and impedance inversion.
//!
//! Times are two-way and in seconds unless a name says otherwise. Polarity: a rise in impedance is a positive peak.

pub mod elastic;
pub mod inversion;
pub mod options;
mod placement;
mod route;
mod signal;
pub mod tie;
pub mod wavelet;
