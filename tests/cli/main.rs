//! Tests of the real programs, on wells made here from a formula.
#![cfg(unix)]

mod docs;
mod faults;
#[cfg(feature = "wgpu")]
mod gpu;
mod methods;
mod peers;
mod scoring;
mod seismic;
mod stored;
mod support;
mod training;
