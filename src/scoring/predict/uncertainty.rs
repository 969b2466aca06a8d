//! How far one target's prediction can be trusted: its band, and where a large error is to be expected.

use super::context;
use crate::model::Model;
use crate::model::band::{Band, ErrorFeatures};
use crate::model::compaction_fallback::under_deep_water;
use crate::model::estimate::Blend;
use crate::model::familiarity::Distances;
use crate::model::inputs::Gridded;
use crate::well::log_rules::LogRules;

/// A value for each grid sample.
pub struct Uncertainty {
    /// P10 and P90.
    pub interval: Option<[Vec<f64>; 2]>,
    pub expects_large_error: Vec<bool>,
    pub lacks_context: Vec<bool>,
}

impl Uncertainty {
    /// A model that has left basins out knows how wide its band is where its errors are large. Any other knows only
    /// that it is guessing in rock unlike its training wells'.
    pub fn new(model: &Model, target: usize, well: &Gridded, blend: &Blend, distances: Option<&Distances>) -> Self {
        let (band, mean) = (model.bands[target].as_ref(), &blend.mean.values);
        let (name, samples) = (&model.recipe.targets[target], 0..well.grid.len);
        let (min, max) = LogRules::of(name).valid_range;
        let widening = context::widening(model, well, mean);
        let evidence = model.evidence(target, well);
        let mut offsets = band.map(|band| {
            let range = model.experience(target).ranges.get(name).copied().unwrap_or([min, max]);
            let features = ErrorFeatures::new(&model.recipe, target, well, blend, range);
            let features = features.with(distances, model.takes_tops(), evidence.as_ref()).for_band(band);
            let at = |sample: usize| {
                if mean[sample].is_nan() {
                    [0.0; 2]
                } else {
                    band.offsets(&features.signs(sample)).map(|own| own * widening[sample])
                }
            };
            Vec::from_iter(samples.clone().map(at))
        });
        let in_deep_water = evidence.and_then(|evidence| under_deep_water(&model.recipe, target, well, &evidence));
        if let Some((offsets, factors)) = offsets.as_mut().zip(in_deep_water) {
            allow_for(offsets, mean, &factors);
        }
        let mut expects_large_error: Vec<bool> = match offsets.as_ref().zip(band.and_then(Band::large_width)) {
            Some((offsets, large_width)) => offsets.iter().map(|[low, high]| high - low > large_width).collect(),
            None => samples.map(|sample| distances.is_some_and(|own| own.overall(sample) > 0.0)).collect(),
        };
        let lacks_context = Vec::from_iter(widening.iter().map(|own| *own > 1.0));
        expects_large_error.iter_mut().zip(&lacks_context).for_each(|(expects, lacks)| *expects |= lacks);
        let edge = |offsets: &[[f64; 2]], side: usize| {
            Vec::from_iter(mean.iter().zip(offsets).map(|(own, by)| (own + by[side]).clamp(min, max)))
        };
        Self {
            interval: offsets.map(|offsets| [0, 1].map(|side| edge(&offsets, side))),
            expects_large_error,
            lacks_context,
        }
    }
}

/// Widens one side of each band, for a prediction that may be off by a further factor.
fn allow_for(offsets: &mut [[f64; 2]], predicted: &[f64], factors: &[f64]) {
    for ((offsets, predicted), factor) in offsets.iter_mut().zip(predicted).zip(factors) {
        let change = predicted * (factor - 1.0);
        if !change.is_nan() {
            let side = &mut offsets[usize::from(change > 0.0)];
            *side = side.hypot(change).copysign(*side);
        }
    }
}
