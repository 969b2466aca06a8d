//! Timing the reference networks through the code that training and inference use.

use std::time::Instant;

use anyhow::Result;
use rand::RngExt;
use serde::Serialize;

use crate::config::{Method, Source, parse_setting};
use crate::dataset::windows::Shard;
use crate::kernels::{Compute, values};
use crate::stats;
use crate::training::learner::{Learner, State};

const INPUTS: usize = 5;

/// Each network's name and its settings. The first two are the reference networks.
pub const NETWORKS: [(&str, &[&str]); 4] = [
    ("cnn-gru", &["model.kind=cnn-gru"]),
    ("bilstm", &["model.kind=bilstm"]),
    ("dnn", &["model.kind=dnn"]),
    (
        "short-lstm",
        &["model.kind=lstm", "model.window=4", "model.output=last", "model.recurrent=[48]", "model.dense=[47]"],
    ),
];

#[derive(Clone, Debug, Serialize)]
pub struct Timing {
    pub train_ms: f64,
    pub infer_ms: f64,
    pub batch: usize,
    pub parameters: usize,
    /// In the matrix products of one forward pass.
    pub forward_gflop: f64,
}

/// The median of `repeats` runs after a fifth as many warm-ups.
fn median_ms(repeats: usize, mut work: impl FnMut()) -> f64 {
    let times = (0..repeats + repeats.div_ceil(5)).map(|_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1e3
    });
    (stats::median(times.collect::<Vec<_>>().split_off(repeats.div_ceil(5))) * 1e4).round() / 1e4
}

/// A training step is forward, Huber loss, backward and an Adam update, without dropout. Both it and inference
/// start from values on the host and end with a result read back.
pub fn time(settings: &[&str], batch: Option<usize>, repeats: usize, compute: &Compute) -> Result<Timing> {
    let settings = settings.iter().map(|setting| parse_setting(setting)).collect::<Result<Vec<_>>>()?;
    let config = Source::parse("", "bench".as_ref())?.with(&settings)?.resolve()?;
    let Method::Network { network: settings, batch_size } = config.members()?.remove(0).method else {
        anyhow::bail!("only networks are timed")
    };
    let (architecture, batch) = (settings.architecture(INPUTS, 1)?, batch.unwrap_or(batch_size));
    let (network, mut rng) = (architecture.init(compute, stats::seeded(0, &[])), stats::seeded(1, &[]));
    let (steps, outputs) = (architecture.window, if architecture.last_only { 1 } else { architecture.window });
    let mut random = |len: usize| (0..len).map(|_| rng.random()).collect::<Vec<f32>>();
    let shard = |first: usize| {
        let windows = network.pass_windows().min(batch - first);
        let weight = vec![1.0 / (batch * outputs) as f32; windows * outputs];
        Shard { windows, x: random(steps * windows * INPUTS), y: random(outputs * windows), weight, ..Shard::default() }
    };
    let shards: Vec<Shard> = (0..batch).step_by(network.pass_windows()).map(shard).collect();
    let mut learner = Learner::new(network.clone(), &config.training, 0.0, 0, &State::new(values(network.weights())));
    // Steps of a fraction of a millisecond need more runs for a steady median.
    let repeats = if settings.is_sequence() { repeats } else { 100 * repeats };
    let train_ms = median_ms(repeats, || {
        let batch = learner.load(vec![shards.clone()]).remove(0);
        values(learner.step(batch, 1e-3));
    });
    let network = network.with_weights(&learner.result());
    let infer_ms =
        median_ms(repeats, || _ = network.each(shards.clone(), |shard| network.predict(shard.x, shard.windows)));
    let products = architecture.parameters().into_iter().filter(|p| p.shape.len() > 1);
    let multiplies: usize = products.map(|p| p.len() * if p.name.starts_with("dense") { outputs } else { steps }).sum();
    Ok(Timing {
        train_ms,
        infer_ms,
        batch,
        parameters: architecture.parameter_count(),
        forward_gflop: (2 * multiplies * batch) as f64 / 1e9,
    })
}
