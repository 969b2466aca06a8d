//! What a classical model learns from.

use crate::model::inputs::Matrix;

/// One target's training rows, scaled.
pub struct Rows {
    pub x: Matrix,
    pub y: Vec<f32>,
}
