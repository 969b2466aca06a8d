//! Timing networks through the code that training and inference use, and checking one device against another.

use std::time::{Duration, Instant};

use serde::Serialize;

use crate::base::diagnostic::Result;
use crate::base::stats;
use crate::config::{Config, Method, Source, parse_setting};
use crate::nn::kernels::{Compute, KernelCost};
use crate::nn::networks::{Architecture, NetworkSettings, Runner};
use crate::training::synthetic_fit::{StepTrial, SyntheticFit};

/// Each network's name and its settings. The first two are the reference networks.
const NETWORKS: [(&str, &[&str]); 4] = [
    ("cnn-gru", &["model.kind=cnn-gru"]),
    ("bilstm", &["model.kind=bilstm"]),
    ("dnn", &["model.kind=dnn"]),
    (
        "short-lstm",
        &["model.kind=lstm", "model.window=4", "model.output=last", "model.recurrent=[48]", "model.dense=[47]"],
    ),
];
/// Two devices agree if their results differ by no more than this. Predictions are in standard deviations of the
/// target.
pub const PARITY_LIMIT: f64 = 1e-3;
const PARITY_STEPS: usize = 3;
/// An idle card runs at a fraction of its clock, and takes about this long under load to reach the full one.
const WARM_UP_OF_A_CARD: Duration = Duration::from_millis(1000);

#[derive(Clone, Debug, Serialize)]
pub struct Timing {
    pub train_ms: f64,
    pub infer_ms: f64,
    pub batch: usize,
    pub parameters: usize,
    /// As model.json has it.
    pub architecture: Architecture,
    /// In the matrix products of one forward pass.
    pub forward_gflop: f64,
    #[serde(flatten)]
    pub on_gpu: Option<GpuCosts>,
}

/// What a training step costs the host.
#[derive(Clone, Debug, Serialize)]
pub struct GpuCosts {
    /// How many fits take the step together. Every figure of training is for all of them.
    pub fits: usize,
    /// Counted by the runtime.
    pub launches: usize,
    /// The time to queue the step, without waiting for the device.
    pub queue_ms: f64,
    /// Sent to the device; nothing comes back until an epoch ends. `None` if the step is not the fused one.
    pub upload_bytes: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub kernels: Vec<KernelCost>,
}

/// A network and a batch size to measure.
pub struct Bench {
    synthetic: SyntheticFit,
    is_sequence: bool,
}

impl Bench {
    pub fn new(network: &NetworkSettings, batch: usize) -> Result<Self> {
        Ok(Self { synthetic: SyntheticFit::new(network, batch)?, is_sequence: network.is_sequence() })
    }

    /// The first `count` of `NETWORKS`, with their names.
    pub fn of_reference(count: usize, batch: Option<usize>) -> Result<Vec<(String, Self)>> {
        let mut benches = Vec::new();
        for (name, settings) in NETWORKS.into_iter().take(count) {
            let settings = settings.iter().map(|setting| parse_setting(setting)).collect::<Result<Vec<_>>>()?;
            let config = Source::parse("", "bench".as_ref())?.with(&settings)?.resolve()?;
            benches.extend(Self::of_config(&config, batch)?.into_iter().map(|(_, bench)| (name.into(), bench)));
        }
        Ok(benches)
    }

    /// Each of a config's networks, named by its kind. A second of one kind is numbered.
    pub fn of_config(config: &Config, batch: Option<usize>) -> Result<Vec<(String, Self)>> {
        let (members, mut benches) = (config.members()?, Vec::new());
        for (index, member) in members.iter().enumerate() {
            let Method::Network { network, batch_size } = &member.method else { continue };
            let name = match members[..index].iter().filter(|earlier| earlier.kind == member.kind).count() {
                0 => member.kind.to_string(),
                earlier => format!("{}-{}", member.kind, earlier + 1),
            };
            benches.push((name, Self::new(network, batch.unwrap_or(*batch_size))?));
        }
        Ok(benches)
    }

    /// A training step is forward, Huber loss, backward and an Adam update, without dropout. Both it and inference
    /// start from values on the host and end with a result read back. Each time is the median of `repeats` runs after a
    /// fifth as many warm-ups.
    pub fn time(&self, compute: &Compute, fits: usize, repeats: usize, times_kernels: bool) -> Result<Timing> {
        // Steps of a fraction of a millisecond need more runs for a steady median.
        let repeats = if self.is_sequence || !compute.is_threaded() { repeats } else { 100 * repeats };
        let warm_ups = repeats.div_ceil(5);
        let median = |times_ms: &[f64]| (stats::median(times_ms[warm_ups..].iter().copied()) * 1e4).round() / 1e4;
        let warm_up = if compute.is_a_card() { WARM_UP_OF_A_CARD } else { Duration::ZERO };
        let trial = StepTrial { fits, repeats: warm_ups + repeats, warm_up, times_kernels };
        let steps = self.synthetic.time_steps(compute, trial)?;
        let on_gpu = (steps.launches > 0).then(|| GpuCosts {
            fits: steps.fits,
            launches: steps.launches,
            queue_ms: median(&steps.queued_ms),
            upload_bytes: steps.upload_bytes,
            kernels: steps.kernels,
        });
        Ok(Timing {
            train_ms: median(&steps.done_ms),
            infer_ms: median(&self.inference_times_ms(compute, warm_ups + repeats)?),
            batch: self.synthetic.batch_size,
            parameters: self.synthetic.architecture.parameter_count(),
            architecture: self.synthetic.architecture.clone(),
            forward_gflop: self.forward_gflop(),
            on_gpu,
        })
    }

    /// The time of a training step for each fit, where up to `fits` train together. It is the best of three.
    pub fn step_ms(&self, compute: &Compute, fits: usize) -> Result<f64> {
        let trial = StepTrial { fits, repeats: 3, warm_up: Duration::ZERO, times_kernels: false };
        let steps = self.synthetic.time_steps(compute, trial)?;
        Ok(steps.done_ms.into_iter().fold(f64::INFINITY, f64::min) / steps.fits as f64)
    }

    fn runner(&self, compute: &Compute, weights: &[f32]) -> Runner {
        Runner::new(&self.synthetic.architecture, compute, weights, self.synthetic.architecture.window)
    }

    pub fn inference_times_ms(&self, compute: &Compute, repeats: usize) -> Result<Vec<f64>> {
        let runner = self.runner(compute, &self.synthetic.first_weights());
        let passes = self.synthetic.inputs(&runner)?;
        let time_ms = |_| {
            let start = Instant::now();
            runner.run(&passes, Vec::clone);
            start.elapsed().as_secs_f64() * 1e3
        };
        let times_ms = (0..repeats).map(time_ms).collect();
        compute.check().map(|()| times_ms)
    }

    /// In the matrix products of one forward pass.
    pub fn forward_gflop(&self) -> f64 {
        let architecture = &self.synthetic.architecture;
        let output_steps = if architecture.last_only { 1 } else { architecture.window };
        let mut multiplies = 0;
        for weight in architecture.parameters().into_iter().filter(|parameter| parameter.shape.len() > 1) {
            multiplies +=
                weight.len() * if weight.name.starts_with("dense") { output_steps } else { architecture.window };
        }
        (2 * multiplies * self.synthetic.batch_size) as f64 / 1e9
    }

    /// Each device trains for a few steps from the same start, and then predicts. The GPU also trains a fit with
    /// dropout, both alone and as the last of `fits`. Gives the largest difference between the two devices' predictions
    /// or mean losses, or between that fit's weights. It is NaN if any of them is.
    pub fn difference(&self, cpu: &Compute, gpu: &Compute, fits: usize) -> Result<f64> {
        let results = |compute: &Compute, seeds: &[u64]| -> Result<Vec<f32>> {
            let (loss, weights) = self.synthetic.train(compute, PARITY_STEPS)?;
            let passes = self.synthetic.inputs(&self.runner(&Compute::portable(), &weights))?;
            let mut results = self.runner(compute, &weights).run(&passes, Vec::clone).concat();
            results.push(loss as f32 / PARITY_STEPS as f32);
            results.extend(self.synthetic.train_together(gpu, seeds, 1)?);
            compute.check().map(|()| results)
        };
        let seeds = Vec::from_iter((0..fits as u64).rev());
        let pairs = results(cpu, &[0])?.into_iter().zip(results(gpu, &seeds)?);
        Ok(pairs.map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).map_or(f64::NAN, f64::from))
    }
}
