//! A well's frame, kept from one stage of a prediction to the next.

use super::{Frame, Gridded, InputSet, Pipeline, Recipe};

/// For one well and one pipeline. Between stages only an input or two change, and so only their columns are made again.
#[derive(Default)]
pub struct FrameCache {
    /// With the inputs that it was made from.
    kept: Option<(Frame, Vec<Vec<f64>>)>,
}

impl FrameCache {
    pub fn frame(&mut self, pipeline: &Pipeline, recipe: &Recipe, well: &Gridded) -> &Frame {
        let (frame, inputs) = self.kept.get_or_insert_with(|| (pipeline.frame(recipe, well), well.inputs.clone()));
        let mut changed: InputSet = 0;
        for (input, (before, now)) in inputs.iter_mut().zip(&well.inputs).enumerate() {
            if !before.iter().map(|value| value.to_bits()).eq(now.iter().map(|value| value.to_bits())) {
                before.clone_from(now);
                changed |= 1 << input;
            }
        }
        if changed != 0 {
            pipeline.renew_columns(frame, recipe, well, changed);
        }
        frame
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Source;
    use crate::model::inputs::simulated;
    use crate::training::learnable;

    #[test]
    fn a_kept_frame_is_the_one_that_would_be_made_anew_whichever_input_changes() {
        let settings = "data = { inputs = ['GR', 'RDEP', 'NPHI', 'RHOB', 'BURIAL'], scaling = 'per-well' }
            features = { context = [5], robust_context = [9], lags = [1], gamma_index = true, separation = true, \
                         shale_volume = true, clusters = 3, differences = [['GR', 'RHOB']], winsorize = 0.05 }";
        let config = Source::parse(settings, "test".as_ref()).unwrap().resolve().unwrap();
        let logs = simulated::first_wells(1, 1).remove(0);
        let recipe = Recipe::for_wells(&config, [&logs].into_iter());
        let mut well = learnable::on_grid(&logs, &recipe).unwrap();
        let (pipeline, _) = Pipeline::fit(&config.pipeline(), &recipe, std::slice::from_ref(&well), 1).unwrap();
        let bits = |frame: &Frame| Vec::from_iter(frame.x.values.iter().map(|value| value.to_bits()));
        let mut cache = FrameCache::default();
        cache.frame(&pipeline, &recipe, &well);
        for input in 0..recipe.inputs.len() {
            well.inputs[input][100..400].iter_mut().for_each(|value| *value *= 1.5);
            well.inputs[input][500] = f64::NAN;
            assert!(bits(cache.frame(&pipeline, &recipe, &well)) == bits(&pipeline.frame(&recipe, &well)), "{input}");
        }
    }
}
