//! Training noise that imitates how differently tools are calibrated from well to well.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::{Pipeline, Recipe};
use crate::stats::seeded;
use crate::well::names;

impl Pipeline {
    /// A gain and an offset per scaled column, from standard deviations of each log's offset and of gamma ray's gain.
    pub fn draw_changes(&self, recipe: &Recipe, seed: u64, [offset_sd, gain_sd]: [f64; 2], changes: &mut [(f32, f32)]) {
        let (mut rng, columns) = (seeded(seed, &[]), &self.columns);
        for (input, name) in
            recipe.inputs.iter().enumerate().filter(|(_, name)| names::reciprocal(names::canonical(name)).is_none())
        {
            let [a, b]: [f64; 2] = [rng.sample(StandardNormal), rng.sample(StandardNormal)];
            let gain = if names::canonical(name) == "GR" { (gain_sd * b).exp() } else { 1.0 };
            for (c, is_level) in self.context_of(recipe, input) {
                let (shift, scale) =
                    (if is_level { offset_sd * a * columns[input].scale.scale } else { 0.0 }, columns[c].scale);
                // The gain is about 0 gAPI, not about the mean.
                changes[c] = (gain as f32, ((shift + (gain - 1.0) * scale.offset) / scale.scale) as f32);
            }
        }
    }

    /// An input's own column and those of its depth context, each with whether it follows the log's level.
    fn context_of(&self, recipe: &Recipe, input: usize) -> impl Iterator<Item = (usize, bool)> + use<> {
        let (rolling, logs) = (2 * self.features.context.len(), recipe.set(|name| !names::is_position(name)));
        let each = rolling + self.features.lags.len();
        let first = recipe.inputs.len() + each * (logs & ((1 << input) - 1)).count_ones() as usize;
        let own = 0..if logs >> input & 1 == 1 { each } else { 0 };
        own.map(move |k| (first + k, k < rolling && k % 2 == 0)).chain([(input, true)])
    }
}
