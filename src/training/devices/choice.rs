//! Choosing a device: the one that was asked for or, with `auto`, the one that is fastest at the work to be done.

use super::bench::Bench;
use super::nvidia::{self, Allotment};
use super::probe;
use crate::base::diagnostic::{Context, Result, notice};
use crate::base::observer::Observer;
use crate::base::table::figure;
use crate::base::{parallel, stats};
use crate::config::{Config, MemberSettings};
use crate::model::{Fit, Model};
use crate::nn::kernels::{self, Adapter, Compute, DeviceChoice};

/// A GPU takes seconds to start and to compile its kernels. This estimates how many files the CPU scores meanwhile.
const FEWEST_FILES_FOR_A_GPU: usize = 50;
/// A GPU is timed with at most this many fits together.
const MOST_TIMED_FITS: usize = 8;
/// An adapter is not tried if its arithmetic alone would take this many times as long as the CPU's whole work.
const HOPELESS: f64 = 4.0;
/// About the rows of one well.
const TIMED_ROWS: usize = 10_000;

#[derive(Clone, Copy, Default)]
pub struct Request {
    pub device: DeviceChoice,
    /// The only adapter to consider, by its number in `kernels::adapters`.
    pub adapter: Option<usize>,
    pub most_fits: Option<usize>,
}

/// What a device is wanted for.
#[derive(Clone, Copy)]
pub enum Work<'a> {
    /// `began_on` names the device of a job that is resumed.
    Training {
        config: &'a Config,
        folds: usize,
        began_on: Option<&'a str>,
    },
    Scoring {
        models: &'a [&'a Model],
        files: usize,
    },
}

impl Request {
    pub fn on(device: DeviceChoice) -> Self {
        Self { device, ..Self::default() }
    }

    pub fn gpu(&self) -> Result<Compute> {
        // Opening says what is wrong with a number, or with a machine that has no adapter.
        if self.adapter.is_some() || kernels::adapters().is_empty() {
            return self.open(self.adapter.unwrap_or(0));
        }
        self.open(self.allowed()?.first().context("CUDA_VISIBLE_DEVICES leaves no GPU to use")?.number)
    }

    /// The adapter that was asked for, or else those that this job was given.
    fn allowed(&self) -> Result<Vec<Adapter>> {
        match self.adapter {
            Some(number) => Ok(Vec::from_iter(kernels::adapters().into_iter().nth(number))),
            None => Allotment::of_process().allowed(kernels::adapters()),
        }
    }

    fn open(&self, adapter: usize) -> Result<Compute> {
        Ok(Compute::gpu(adapter)?.with_most_fits(self.most_fits))
    }

    /// Its description says why it was chosen.
    pub fn choose(&self, work: Work, observer: &dyn Observer) -> Result<Compute> {
        match self.device {
            DeviceChoice::Cpu => Compute::cpu(),
            DeviceChoice::Gpu => {
                nvidia::unreachable_card().into_iter().for_each(|warning| observer.warn(warning));
                self.gpu()
            }
            DeviceChoice::Ndarray => Compute::ndarray(),
            DeviceChoice::Auto if !cfg!(feature = "wgpu") && self.adapter.is_none() => {
                Ok(Compute::cpu()?.because("built without GPU support"))
            }
            DeviceChoice::Auto => match self.as_before(work, observer)? {
                Some(compute) => Ok(compute.because("as when this run began")),
                None => self.fastest(work, observer),
            },
        }
    }

    /// The device that a resumed job began on. Devices differ in their last digits and their dropout masks.
    fn as_before(&self, work: Work, observer: &dyn Observer) -> Result<Option<Compute>> {
        let Work::Training { began_on: Some(name), .. } = work else { return Ok(None) };
        if name == kernels::CPU {
            return Compute::cpu().map(Some);
        }
        match self.allowed()?.into_iter().find(|adapter| adapter.name == name) {
            Some(adapter) => self.open(adapter.number).map(Some),
            None => {
                observer.warn(notice!(Code::Device, "this run began on {name}, but cannot go on there"));
                Ok(None)
            }
        }
    }

    /// The real cards that may be tried.
    fn hardware(&self, observer: &dyn Observer) -> Vec<Adapter> {
        nvidia::unreachable_card().into_iter().for_each(|warning| observer.warn(warning));
        let allowed = self.allowed().inspect_err(|error| observer.warn(notice!(Code::Device, error)));
        allowed.into_iter().flatten().filter(|adapter| !adapter.is_software).collect()
    }

    fn fastest(&self, work: Work, observer: &dyn Observer) -> Result<Compute> {
        let cpu = Compute::cpu()?;
        let candidates: Vec<Adapter> = match self.adapter {
            Some(_) => self.gpu()?.adapter().into_iter().cloned().collect(),
            None if matches!(work, Work::Scoring { files, .. } if files < FEWEST_FILES_FOR_A_GPU) => {
                return Ok(cpu.because(&format!("too few wells to try a GPU: under {FEWEST_FILES_FOR_A_GPU} files")));
            }
            None => self.hardware(observer),
        };
        if candidates.is_empty() {
            return Ok(cpu.because("no hardware GPU found"));
        }
        let benches = work.benches()?;
        if benches.is_empty() {
            return Ok(cpu.because("only networks run on a GPU"));
        }
        let cpu_ms = work.time_ms(&benches, &cpu)?;
        let (mut timed, mut not_tried) = (vec![(cpu_ms, cpu)], Vec::new());
        let with_trial = |gpu: Compute| Ok((work.try_on(&benches, &gpu, probe::product_gflops(&gpu)?, cpu_ms)?, gpu));
        for adapter in candidates {
            match self.open(adapter.number).and_then(with_trial) {
                Ok((Trial::Took(ms), gpu)) => timed.push((ms, gpu)),
                Ok((Trial::WouldTake(ms), gpu)) => not_tried.push(format!("{} would take {ms:.0} ms", gpu.name())),
                Err(error) => observer.warn(notice!(Code::Device, "{}; going on without it", error)),
            }
        }
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut times: Vec<String> =
            timed.iter().map(|(ms, device)| format!("{} {} ms", device.name(), figure(*ms))).collect();
        times.extend(not_tried);
        Ok(timed.remove(0).1.because(&format!("the fastest in a trial: {}", times.join(", "))))
    }
}

/// An adapter's time for the work, in milliseconds.
enum Trial {
    Took(f64),
    /// For the arithmetic alone, which is too long to try.
    WouldTake(f64),
}

impl Work<'_> {
    /// One for each kind of network in the work.
    fn benches(&self) -> Result<Vec<Bench>> {
        let mut benches = Vec::new();
        match *self {
            Self::Training { config, .. } => {
                benches.extend(Bench::of_config(config, None)?.into_iter().map(|(_, bench)| bench));
            }
            Self::Scoring { models, .. } => {
                for member in models.iter().flat_map(|model| &model.members) {
                    if let Some(Fit::Network { architecture, .. }) = member.fits.first() {
                        benches.push(Bench::new(&architecture.settings(), TIMED_ROWS.div_ceil(architecture.window))?);
                    }
                }
            }
        }
        Ok(benches)
    }

    /// `gflops` is the speed of the adapter's products.
    fn try_on(&self, benches: &[Bench], gpu: &Compute, gflops: f64, cpu_ms: f64) -> Result<Trial> {
        // A backward pass has two products for each of the forward pass.
        let passes = if matches!(self, Self::Training { .. }) { 3.0 } else { 1.0 };
        let gflop = passes * benches.iter().map(Bench::forward_gflop).sum::<f64>();
        let arithmetic_ms = 1e3 * gflop / gflops;
        if arithmetic_ms > HOPELESS * cpu_ms {
            return Ok(Trial::WouldTake(arithmetic_ms));
        }
        self.time_ms(benches, gpu).map(Trial::Took)
    }

    /// What a training step or a well costs on this device, where it runs as many side by side as the work would.
    fn time_ms(&self, benches: &[Bench], compute: &Compute) -> Result<f64> {
        let (jobs, threads_per_job) = match *self {
            Self::Training { config, folds, .. } => (folds, threads_per_fold(config)),
            Self::Scoring { files, .. } => (files, 1),
        };
        let time_ms = |bench: &Bench| match *self {
            Self::Training { config, folds, .. } => {
                bench.step_ms(compute, (folds * config.validation.inner_folds.max(1)).min(MOST_TIMED_FITS))
            }
            Self::Scoring { .. } => Ok(bench.inference_times_ms(compute, 3)?.into_iter().fold(f64::INFINITY, f64::min)),
        };
        let workers = if compute.is_threaded() { parallel::workers(threads_per_job).min(jobs).max(1) } else { 1 };
        let each_ms = parallel::on_workers(&vec![(); workers], workers, |()| benches.iter().map(time_ms).sum())?;
        Ok(stats::mean(each_ms) / workers as f64)
    }
}

/// How many threads one fold can keep busy on the CPU; the rest are better spent on other folds.
pub fn threads_per_fold(config: &Config) -> usize {
    let members = config.members().unwrap_or_default();
    // An ensemble's members take turns, so its narrowest one would leave threads idle.
    members.iter().map(MemberSettings::threads).min().unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Source;

    #[test]
    fn an_adapter_whose_products_are_far_too_slow_gets_no_batch() {
        let config = Source::parse("model.kind = 'dnn'", "test".as_ref()).unwrap().resolve().unwrap();
        let work = Work::Training { config: &config, folds: 1, began_on: None };
        let trial = |gflops| work.try_on(&work.benches().unwrap(), &Compute::portable(), gflops, 1.0).unwrap();
        // A step is 256 rows through 2,240 weights, three times over.
        assert!(matches!(trial(0.001), Trial::WouldTake(ms) if (ms - 3440.64).abs() < 0.01));
        assert!(matches!(trial(1000.0), Trial::Took(_)));
    }
}
