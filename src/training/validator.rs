//! A network's error on the rows that are held out of its training.

use std::collections::BTreeMap;

use super::loss;
use crate::base::stats::{self, Moments};
use crate::config::Training;
use crate::model::inputs::Outputs;
use crate::model::inputs::windows::{Sampler, Shard, Window, Windowing};
use crate::nn::networks::{Network, PASSES_AT_ONCE, Runner};

pub struct Validator<'a> {
    /// They cover the held-out rows.
    windows: Vec<Window>,
    sampler: Sampler<'a>,
}

pub struct Validated {
    pub loss: f64,
    /// By each target that is no class, in its own unit: the mean of the wells' RMSEs.
    pub rmse: BTreeMap<String, f64>,
}

impl<'a> Validator<'a> {
    pub fn new(sampler: Sampler<'a>) -> Self {
        Self { windows: sampler.validation_windows(), sampler }
    }

    /// The loss is summed on the host and in order, so that early stopping is repeatable on any device.
    pub fn measure(&self, network: &Network, weights: &[f32], training: &Training) -> Validated {
        let windowing @ Windowing { recipe, pipeline, .. } = self.sampler.windowing;
        let mut squared_errors = vec![BTreeMap::<usize, Moments>::new(); recipe.targets.len()];
        let (architecture, width) = (network.architecture(), windowing.outputs());
        let runner = Runner::new(architecture, network.compute(), weights, architecture.window);
        let (mut total_loss, mut total_weight) = (0.0, 0.0);
        for windows in self.windows.chunks(PASSES_AT_ONCE * runner.pass_windows()) {
            let cut = |pass: &[Window]| {
                let (mut shards, weight) = self.sampler.batch(pass, pass.len(), false);
                (shards.remove(0), weight)
            };
            let passes: Vec<(Shard, f32)> = network.each(windows.chunks(runner.pass_windows()).collect(), cut);
            let outputs = runner.run(&passes, |(shard, _)| shard.x.clone());
            let windows_of_passes = windows.chunks(runner.pass_windows());
            for (((shard, weight), output), pass) in passes.into_iter().zip(outputs).zip(windows_of_passes) {
                total_loss += loss::of_shard(training, &shard, &output).0 * f64::from(weight);
                total_weight += f64::from(weight);
                let amounts = shard.outputs.iter().enumerate().filter(|(_, own)| !own.is_class);
                let labels = |(target, own): (usize, &Outputs)| {
                    (own.central()..output.len()).step_by(width).map(move |at| (target, at))
                };
                for (target, label) in amounts.flat_map(labels).filter(|&(_, label)| shard.weight[label] > 0.0) {
                    let [predicted, measured] =
                        [output[label], shard.y[label]].map(|v| pipeline.unscale_target(target, v));
                    let well = pass[label / width % pass.len()].frame;
                    squared_errors[target].entry(well).or_default().add((predicted - measured).powi(2));
                }
            }
        }
        let over_wells = |wells: &BTreeMap<usize, Moments>| stats::mean(wells.values().map(|own| own.mean().sqrt()));
        let rmse = recipe.targets.iter().cloned().zip(squared_errors.iter().map(over_wells));
        Validated { loss: total_loss / total_weight, rmse: rmse.filter(|(_, rmse)| rmse.is_finite()).collect() }
    }
}
