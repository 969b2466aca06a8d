//! The operations that networks are made of, each with a fused form and a reference form in plain Burn operations.
//!
//! Sequences are time-major, `[steps, batch, channels]`: one step of a whole batch is then contiguous for the
//! recurrence, and a convolution is a matrix product over shifted rows. Parameters are row-major tensors of any rank.
//! This is the only module with `unsafe` code.

mod adapter;
mod cpu;
mod device;
mod extension;
#[cfg(feature = "wgpu")]
mod gpu;
mod kernel_cost;
mod layer;
mod path;
mod reference;
mod step_sums;

pub use adapter::Adapter;
pub use cpu::{
    Banded, Coordinate, Isa, Lanes, SMALL_TREE_LEAVES, SmallSplit, SmallTree, add_small_trees, least_squared_distances,
    nearest_in_each_hand, peak_gflops, with_widest_vectors,
};
pub use device::{CPU, Compute, DeviceChoice, values};
#[cfg(not(feature = "wgpu"))]
pub use device::{adapters, count_launches, time_kernels};
#[cfg(feature = "wgpu")]
pub use gpu::{
    BatchSchedule, FitHandle, FusedPredictor, LossShape, RowShape, StepSettings, WellRows, WindowSpec, adapters,
    count_launches, time_kernels,
};
pub use kernel_cost::KernelCost;
#[cfg(feature = "wgpu")]
pub use layer::SequentialSpec;
pub use layer::{Activation, Affine, Block, Cell, Layer, Scan};
pub use path::Path;
pub use step_sums::StepSums;

#[cfg(test)]
mod tests;
