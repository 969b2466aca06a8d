//! Fused kernels on slices, for one thread. Callers put threads over shards of the batch, which keeps a
//! shard's activations in cache from the first layer to the last.

mod affine;
mod banded;
mod gemm;
mod isa;
mod pointwise;
mod scan;
mod simd;

pub use affine::AffineLayer;
pub use banded::{Banded, Lanes};
pub use isa::Isa;
pub use pointwise::{activation_backward, dropout, peak_gflops};
pub use scan::ScanLayer;
