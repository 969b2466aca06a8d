//! Tests of the real programs, on wells made here from a formula.
#![cfg(unix)]

mod adapting;
mod attributes;
mod basins;
mod cases;
mod checkshots;
mod classes;
mod density;
mod docs;
mod drift;
mod evaluating;
mod exporting;
mod faults;
mod fine_tuning;
#[cfg(feature = "wgpu")]
mod gpu;
#[cfg(all(feature = "wgpu", target_os = "linux"))]
mod gpu_cards;
mod hazards;
mod honesty;
mod layers;
mod leaks;
mod library;
mod machines;
mod mending;
mod methods;
mod misreads;
mod mixing;
mod outputs;
mod parquet;
mod peers;
mod replacing;
mod review;
mod scoring;
mod screening;
mod seismic;
mod settings;
mod sharing;
mod shear;
mod sites;
mod stored;
mod support;
mod targets;
mod thin_logs;
mod training;
mod transfer;
