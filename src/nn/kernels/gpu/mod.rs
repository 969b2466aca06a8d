//! The CubeCL kernels. They need no more than WebGPU's least limits: 256 threads, 16 KiB of shared memory and 8 buffers.
//! No sum uses atomics, so every result is repeatable.

mod adapter;
mod batcher;
mod buffers;
mod fault;
mod fit_batch;
mod gather;
mod launch;
mod layout;
mod limits;
mod norm;
mod pointwise;
mod product;
mod profile;
mod queue;
mod residual;
mod scan;
mod scoring;
mod stage;
mod step_settings;
mod update;

pub use adapter::{Gpu, adapters};
pub use batcher::FitHandle;
pub use gather::{BatchSchedule, RowShape, WellRows, WindowSpec};
pub use limits::Limits;
pub use profile::{count_launches, time_kernels};
pub use scan::{FusedScan, can_scan};
pub use scoring::FusedPredictor;
pub use step_settings::{LossShape, StepSettings};

#[cfg(test)]
mod tests;
