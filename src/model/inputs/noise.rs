//! Training noise that imitates how differently tools are calibrated from well to well.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::features::{Feature, Response};
use super::pipeline::Pipeline;
use super::recipe::Recipe;
use super::scale::Scale;
use crate::base::stats::seeded;
use crate::config::Training;
use crate::well::names;

/// What one draw does to a scaled column.
#[derive(Clone, Copy)]
pub struct Change {
    pub gain: f32,
    pub offset: f32,
}

impl Change {
    pub const NONE: Self = Self { gain: 1.0, offset: 0.0 };

    /// Turns any value into 0.
    pub const HIDE: Self = Self { gain: 0.0, offset: 0.0 };

    pub fn apply(self, scaled: f32) -> f32 {
        scaled * self.gain + self.offset
    }
}

pub struct Noise {
    /// The standard deviations of each scaled log's offset, and of the logarithm of gamma ray's gain.
    offset_sd: f64,
    gain_sd: f64,
    /// The inputs that get noise. A sonic gets none.
    logs: Vec<NoisyLog>,
}

struct NoisyLog {
    is_gamma: bool,
    /// One scaled unit of the log, in its own.
    scale: f64,
    columns: Vec<NoisyColumn>,
}

struct NoisyColumn {
    index: usize,
    scale: Scale,
    per_offset: f64,
}

impl Noise {
    /// `None` if the settings ask for none.
    pub fn new(training: &Training, recipe: &Recipe, pipeline: &Pipeline) -> Option<Self> {
        let features = Feature::all(pipeline, recipe);
        let mut logs = Vec::new();
        for (input, name) in recipe.inputs.iter().map(|name| names::canonical(name)).enumerate() {
            let column = |(index, feature): (usize, &Feature)| {
                let Response { per_offset, .. } = feature.responses().into_iter().find(|own| own.input == input)?;
                Some(NoisyColumn { index, scale: pipeline.columns[index].scale, per_offset })
            };
            if names::reciprocal(name).is_none() {
                let columns = features.iter().enumerate().filter_map(column).collect();
                logs.push(NoisyLog { is_gamma: name == "GR", scale: pipeline.columns[input].scale.scale, columns });
            }
        }
        let (offset_sd, gain_sd) = (training.offset_noise, training.gain_noise);
        (offset_sd + gain_sd > 0.0).then_some(Self { offset_sd, gain_sd, logs })
    }

    /// Sets the change of each column that gets noise. `changes` has one per column.
    pub fn draw(&self, seed: u64, changes: &mut [Change]) {
        let mut rng = seeded(seed, &[]);
        for column in self.logs.iter().flat_map(|log| &log.columns) {
            changes[column.index] = Change::NONE;
        }
        for log in &self.logs {
            let offset = self.offset_sd * rng.sample::<f64, _>(StandardNormal) * log.scale;
            let log_gain = self.gain_sd * rng.sample::<f64, _>(StandardNormal);
            let gain = if log.is_gamma { log_gain.exp() } else { 1.0 };
            for column in &log.columns {
                // The gain is about 0 gAPI, not about the mean.
                let shift = column.per_offset * offset + (gain - 1.0) * column.scale.offset;
                changes[column.index].gain *= gain as f32;
                changes[column.index].offset += (shift / column.scale.scale) as f32;
            }
        }
    }
}
