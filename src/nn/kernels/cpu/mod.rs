//! Fused kernels on slices, for one thread. Callers put threads over shards of the batch, which keeps a
//! shard's activations in cache from the first layer to the last.

mod affine;
mod banded;
mod cells;
mod forest;
mod gemm;
mod isa;
mod nearest;
mod pointwise;
mod recurrent;
mod simd;

pub use affine::AffineLayer;
pub use banded::{Banded, Lanes};
pub use forest::{SMALL_TREE_LEAVES, SmallSplit, SmallTree, add_small_trees};
pub use isa::{Isa, with_widest_vectors};
pub use nearest::{Coordinate, least_squared_distances, nearest_in_each_hand};
pub use pointwise::{activation_backward, dropout, peak_gflops};
pub use recurrent::{RecurrentLayer, RecurrentParameters, SavedBlock};
