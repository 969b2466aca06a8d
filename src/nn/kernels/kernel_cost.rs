//! What one of a GPU's kernels costs.

/// Summed over the kernel's launches in one step.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct KernelCost {
    pub name: &'static str,
    pub launches: usize,
    /// On the device, where it has timestamps, and else as the host waits for it.
    pub ms: f64,
    /// These two are counted from the shapes of products and recurrences, and are 0 for other kernels. The bytes are
    /// those loaded from global memory or stored there, whether or not a cache has them.
    pub multiplies: usize,
    pub bytes: usize,
}
