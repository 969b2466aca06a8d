//! Bringing a column to a size that a model can learn from.

use serde::{Deserialize, Serialize};

use crate::base::stats::Moments;
use crate::config::Scaling;
use crate::nn::kernels::with_widest_vectors;

/// `scaled = (value - offset) / scale`
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub offset: f64,
    pub scale: f64,
}

impl Scale {
    pub(super) const NONE: Self = Self { offset: 0.0, scale: 1.0 };
    /// As a share of its offset.
    pub const LEAST_VARIATION: f64 = 1e-9;

    /// A constant column is only shifted. What counts as constant does not depend on the unit.
    pub fn fit(values: impl Iterator<Item = f64>, scaling: Scaling) -> Self {
        let (offset, scale) = match scaling {
            Scaling::None => return Self::NONE,
            Scaling::MinMax => {
                let (min, max) = values.fold((f64::NAN, f64::NAN), |(min, max), v| (v.min(min), v.max(max)));
                (min, max - min)
            }
            Scaling::Global | Scaling::PerWell => {
                let moments = Moments::of(values);
                (moments.mean(), moments.sd())
            }
        };
        let varies = scale > Self::LEAST_VARIATION * offset.abs();
        Self { offset: if offset.is_nan() { 0.0 } else { offset }, scale: if varies { scale } else { 1.0 } }
    }

    pub fn apply(&self, value: f64) -> f64 {
        (value - self.offset) / self.scale
    }

    /// The values are narrowed first, as they were when the scale was fitted to them.
    pub fn of_column(self, values: &[f64]) -> Vec<f32> {
        let mut scaled = vec![0.0; values.len()];
        with_widest_vectors(
            #[inline(always)]
            || {
                for (scaled, &value) in scaled.iter_mut().zip(values) {
                    *scaled = self.apply(f64::from(value as f32)) as f32;
                }
            },
        );
        scaled
    }

    pub fn undo(&self, scaled: f64) -> f64 {
        scaled * self.scale + self.offset
    }
}
