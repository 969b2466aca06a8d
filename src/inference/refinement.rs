//! What a model makes of its members' mean.

use crate::dataset::Gridded;
use crate::models::Model;

pub fn applies_to(model: &Model, target: usize) -> bool {
    model.fallback_of(target).is_some()
}

/// `mean` has a value for each grid sample.
pub fn refined(model: &Model, target: usize, well: &Gridded, mean: &[f64]) -> Vec<f64> {
    let mut values = mean.to_vec();
    if let Some(fallback) = model.fallback_of(target) {
        fallback.apply(&model.recipe, well, &mut values);
    }
    values
}
