//! What training steps tell of themselves, on any device.

/// Each summed over some steps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StepSums {
    pub loss: f64,
    /// Before any clipping.
    pub gradient_norm: f64,
}

impl std::ops::AddAssign for StepSums {
    fn add_assign(&mut self, other: Self) {
        self.loss += other.loss;
        self.gradient_norm += other.gradient_norm;
    }
}
