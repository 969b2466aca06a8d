//! A network's loss on the rows that are held out of its training.

use super::loss;
use crate::config::Training;
use crate::dataset::windows::{Sampler, Shard, Window};
use crate::networks::{Network, PASSES_AT_ONCE, Runner};

pub struct Validator<'a> {
    /// They cover the held-out rows.
    windows: Vec<Window>,
    sampler: Sampler<'a>,
}

impl<'a> Validator<'a> {
    pub fn new(sampler: Sampler<'a>) -> Self {
        Self { windows: sampler.validation_windows(), sampler }
    }

    /// The loss is summed on the host and in order, so that early stopping is repeatable on any device.
    pub fn loss(&self, network: &Network, weights: &[f32], training: &Training) -> f64 {
        let architecture = network.architecture();
        let runner = Runner::new(architecture, network.compute(), weights, architecture.window);
        let (mut total_loss, mut total_weight) = (0.0, 0.0);
        for windows in self.windows.chunks(PASSES_AT_ONCE * runner.pass_windows()) {
            let cut = |pass: &[Window]| {
                let (mut shards, weight) = self.sampler.batch(pass, pass.len(), false);
                (shards.remove(0), weight)
            };
            let passes: Vec<(Shard, f32)> = network.each(windows.chunks(runner.pass_windows()).collect(), cut);
            let outputs = runner.run(&passes, |(shard, _)| shard.x.clone());
            for ((shard, weight), output) in passes.into_iter().zip(outputs) {
                total_loss += loss::of_shard(training, &shard, &output).0 * f64::from(weight);
                total_weight += f64::from(weight);
            }
        }
        total_loss / total_weight
    }
}
