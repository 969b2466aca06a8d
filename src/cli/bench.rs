//! `wellsonic bench`

use std::path::PathBuf;

use serde_json::{Map, json, to_value};

use super::console;
use super::options::{Global, parse_settings};
use super::outcome::Outcome;
use crate::base::diagnostic::{Result, ensure};
use crate::base::table::{Table, figure};
use crate::config::{Config, Source};
use crate::nn::kernels::{self, Adapter, Compute, DeviceChoice, Path};
use crate::training::devices::bench::{Bench, PARITY_LIMIT, Timing};
use crate::training::devices::choice::Work;

/// How many fits `--compare` trains together, unless `--gpu-fits` says.
const COMPARED_FITS: usize = 8;

/// Time a training step and a forward pass of the reference networks, or of your own
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  wellsonic bench --device gpu --gpu-fits 8 --json\n  wellsonic bench --compare\n  wellsonic bench layers"
)]
pub struct Args {
    /// Time the networks of this config or preset, on five made-up logs
    #[arg(conflicts_with = "all")]
    config: Option<PathBuf>,
    /// Override one key of the config
    #[arg(long, value_name = "SECTION.KEY=VALUE", requires = "config")]
    set: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also time the small networks, and measure the CPU's arithmetic peak
    #[arg(long)]
    all: bool,
    /// Check that the GPU gives the CPU's results, and time both: the output to paste into a bug report. Exits with 1 if they differ
    #[arg(long, conflicts_with = "reference")]
    compare: bool,
    /// Windows per batch [default: 64, or 256 for the small networks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    batch: Option<u16>,
    /// Timed runs of each
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// Also time each of a GPU's kernels in one training step
    #[arg(long)]
    kernels: bool,
    /// Use plain Burn operations instead of the fused kernels
    #[arg(long)]
    reference: bool,
}

impl Args {
    fn time(&self, bench: &Bench, compute: &Compute, fits: usize) -> Result<Timing> {
        bench.time(compute, fits, self.repeats.into(), self.kernels)
    }

    fn benches(&self) -> Result<Vec<(String, Bench)>> {
        let batch = self.batch.map(Into::into);
        let Some(path) = &self.config else {
            return Bench::of_reference(if self.all { usize::MAX } else { 2 }, batch);
        };
        let settings = parse_settings(&self.set)?;
        let benches = Bench::of_config(&Source::open(path)?.with(&settings)?.resolve()?, batch)?;
        ensure!(!benches.is_empty(), at = path.display(), "it has no network, and only networks are timed");
        Ok(benches)
    }
}

/// All that a bug report needs to know of the two devices.
fn describe_machine(cpu: &Compute, gpu: &Compute) -> String {
    let (release, system, processor) = (env!("CARGO_PKG_VERSION"), std::env::consts::OS, std::env::consts::ARCH);
    let mut lines = vec![
        format!("wellsonic {release} on {system} {processor}"),
        format!("{}, {} thread(s)", cpu.description, rayon::current_num_threads()),
    ];
    if let Some(Adapter { kind, api, driver, .. }) = gpu.adapter() {
        lines.push(format!("{}: {kind}, {api}, driver {driver}; {}", gpu.description, gpu.limits()));
    }
    lines.join("\n")
}

/// With the blank line before it. `None` unless a GPU's kernels were timed.
fn kernel_table(network: &str, timing: &Timing) -> Option<String> {
    let costs = timing.on_gpu.as_ref().filter(|costs| !costs.kernels.is_empty())?;
    let total_ms: f64 = costs.kernels.iter().map(|kernel| kernel.ms).sum();
    let mut table = Table::new(["kernel", "launches", "ms", "share %", "GFLOP/s", "MB moved"]);
    for kernel in &costs.kernels {
        let counted = |count: f64| figure(if kernel.multiplies > 0 { count / 1e6 } else { f64::NAN });
        table.push([
            kernel.name.into(),
            kernel.launches.to_string(),
            figure(kernel.ms),
            figure(100.0 * kernel.ms / total_ms),
            counted(2.0 * kernel.multiplies as f64 / kernel.ms),
            counted(kernel.bytes as f64),
        ]);
    }
    Some(format!("\n\n{network}, a step of {} fit(s):\n{table}", costs.fits))
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    if args.compare {
        return compare(&args, global);
    }
    let compute = global.compute(Work::Training { config: &Config::default(), folds: 1, began_on: None })?;
    let compute = if args.reference { compute.reference() } else { compute };
    let (mut json, mut table) = (Map::new(), Table::new(["network", "batch", "train ms", "infer ms"]));
    let mut gpu_table = Table::new(["network", "fits", "launches per step", "ms to queue", "kB uploaded"]);
    let mut kernel_tables = Vec::new();
    for (name, bench) in args.benches()? {
        let timing = args.time(&bench, &compute, compute.most_fits.unwrap_or(1))?;
        kernel_tables.extend(kernel_table(&name, &timing));
        table.push([name.clone(), timing.batch.to_string(), figure(timing.train_ms), figure(timing.infer_ms)]);
        if let Some(costs) = &timing.on_gpu {
            let upload_kb = costs.upload_bytes.map_or(f64::NAN, |bytes| bytes as f64 / 1e3);
            let (fits, launches) = (costs.fits.to_string(), costs.launches.to_string());
            gpu_table.push([name.clone(), fits, launches, figure(costs.queue_ms), figure(upload_kb)]);
        }
        json.insert(name, to_value(timing)?);
    }
    let mut text = if gpu_table.0.len() > 1 { format!("{table}\n\n{gpu_table}") } else { table.to_string() };
    text.extend(kernel_tables);
    if let (true, Path::Cpu(isa)) = (args.all, compute.path) {
        let peak =
            (0..10).map(|_| rayon::broadcast(|_| kernels::peak_gflops(isa)).into_iter().sum()).fold(0.0, f64::max);
        json.insert("peak_gflops".into(), peak.into());
        text += &format!("\narithmetic peak: {peak:.0} GFLOP/s");
    }
    console::say(if args.json { serde_json::to_string_pretty(&json)? } else { text });
    Ok(Outcome::Done)
}

fn compare(args: &Args, global: &Global) -> Result<Outcome> {
    let request = global.request()?;
    ensure!(
        matches!(request.device, DeviceChoice::Auto | DeviceChoice::Gpu),
        "--compare runs on both the CPU and a GPU; leave out --device"
    );
    let (cpu, gpu) = (Compute::cpu()?, request.gpu()?);
    let machine = describe_machine(&cpu, &gpu);
    // It comes first, so that it is there even if the GPU then fails.
    if args.json {
        console::note(&machine)
    } else {
        console::say(format!("{machine}\n"))
    }
    let (fits, mut kernel_tables) = (request.most_fits.unwrap_or(COMPARED_FITS), String::new());
    let mut table = Table::new(["network", "task", "CPU ms", "GPU ms", "CPU / GPU"]);
    let (mut json, mut verdicts, mut outcome) = (Map::new(), Vec::new(), Outcome::Done);
    for (name, bench) in args.benches()? {
        let difference = bench.difference(&cpu, &gpu, fits)?;
        let (on_cpu, alone) = (args.time(&bench, &cpu, 1)?, args.time(&bench, &gpu, 1)?);
        let together = args.time(&bench, &gpu, fits)?;
        kernel_tables.extend(kernel_table(&name, &together));
        let fits = together.on_gpu.as_ref().map_or(1, |costs| costs.fits);
        let together_ms = together.train_ms / fits as f64;
        for (task, cpu_ms, gpu_ms) in [
            ("training one fit".into(), on_cpu.train_ms, alone.train_ms),
            (format!("training, per fit of {fits}"), on_cpu.train_ms, together_ms),
            ("inference".into(), on_cpu.infer_ms, alone.infer_ms),
        ] {
            table.push([name.clone(), task, figure(cpu_ms), figure(gpu_ms), figure(cpu_ms / gpu_ms)]);
        }
        let agrees = difference <= PARITY_LIMIT;
        if !agrees {
            outcome = Outcome::SomeFailed;
        }
        let verdict = if agrees { "agrees with the CPU" } else { "DIFFERS from the CPU, so use --device cpu" };
        verdicts.push(format!("{name}: {verdict} (largest difference {difference:.1e}, limit {PARITY_LIMIT:.0e})"));
        let figures = json!({
            "cpu": on_cpu, "gpu": alone, "gpu_together": together, "difference": difference, "agrees": agrees,
            "machine": machine,
        });
        json.insert(name, figures);
    }
    let text = format!("{table}{kernel_tables}\n\n{}", verdicts.join("\n"));
    console::say(if args.json { serde_json::to_string_pretty(&json)? } else { text });
    Ok(outcome)
}
