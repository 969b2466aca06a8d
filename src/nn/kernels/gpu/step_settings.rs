//! The numbers that steer one fit's step. They travel at the head of its batch, so each fit can have its own.

/// A loss whose derivative is `slope` times the error, cut to `limit`. Huber's loss, the squared error and the
/// absolute error all have that shape.
#[derive(Clone, Copy, Debug)]
pub struct LossShape {
    pub slope: f64,
    pub limit: f64,
    /// Added to the derivative of the first of every three outputs, and taken from that of the third. That makes the
    /// absolute error into the pinball losses of three quantiles.
    pub tilt: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct StepSettings {
    pub dropout_rate: f64,
    pub dropout_seed: u64,
    pub loss: LossShape,
    /// 0 for no limit.
    pub clip_norm: f64,
    /// What is kept of the sum of past gradients.
    pub beta1: f64,
    /// What is kept of the sum of their squares. With 0 the step is not divided by its root, which makes it SGD's.
    pub beta2: f64,
    pub epsilon: f64,
    pub step_size: f64,
    /// What is kept of each weight but the biases, and of their running average.
    pub weight_kept: f64,
    pub average_kept: f64,
}

pub const DROPOUT_RATE: usize = 0;
pub const SEED_LOW: usize = 1;
pub const SEED_HIGH: usize = 2;
pub const LOSS_SLOPE: usize = 3;
pub const LOSS_LIMIT: usize = 4;
pub const CLIP_NORM: usize = 5;
pub const BETA1: usize = 6;
pub const BETA2: usize = 7;
pub const EPSILON: usize = 8;
pub const STEP_SIZE: usize = 9;
pub const WEIGHT_KEPT: usize = 10;
pub const AVERAGE_KEPT: usize = 11;
pub const LOSS_TILT: usize = 12;
pub const SETTING_VALUES: usize = 13;

impl StepSettings {
    pub(super) fn values(&self) -> [f32; SETTING_VALUES] {
        // A float holds 24 bits of the seed exactly.
        let seed_part = |shift: u32| ((self.dropout_seed >> shift) & 0xff_ffff) as f64;
        let mut values = [0.0; SETTING_VALUES];
        values[DROPOUT_RATE] = self.dropout_rate;
        values[SEED_LOW] = seed_part(0);
        values[SEED_HIGH] = seed_part(24);
        values[LOSS_SLOPE] = self.loss.slope;
        values[LOSS_LIMIT] = self.loss.limit;
        values[LOSS_TILT] = self.loss.tilt;
        values[CLIP_NORM] = self.clip_norm;
        values[BETA1] = self.beta1;
        values[BETA2] = self.beta2;
        values[EPSILON] = self.epsilon;
        values[STEP_SIZE] = self.step_size;
        values[WEIGHT_KEPT] = self.weight_kept;
        values[AVERAGE_KEPT] = self.average_kept;
        values.map(|value| value as f32)
    }
}
