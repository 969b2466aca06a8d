//! A well that an inversion is tied to.

/// One well on the seismic's samples.
pub(super) struct Control {
    pub(super) name: String,
    pub(super) trace: usize,
    pub(super) data: Vec<f64>,
    /// Null outside the logs.
    pub(super) ln_impedance: Vec<f64>,
    pub(super) reflectivity: Vec<f64>,
    pub(super) window: std::ops::Range<usize>,
}
