//! Neural networks, and the kernels that run them on a CPU or a GPU.

#[allow(unsafe_code)]
pub mod kernels;
pub mod networks;
