//! `wellsonic bench`

use anyhow::Result;
use serde_json::{Map, to_value};

use super::Outcome;
use super::console;
use super::options::Global;
use crate::evaluation::bench;
use crate::kernels::{self, Path};
use crate::table::{Table, figure};

/// Time a training step and a forward pass of the reference networks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic bench --device gpu --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also time the small networks, and measure the CPU's arithmetic peak
    #[arg(long)]
    all: bool,
    /// Windows per batch [default: 64, or 256 for the small networks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    batch: Option<u16>,
    /// Timed runs of each
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// Use plain Burn operations instead of the fused kernels
    #[arg(long)]
    reference: bool,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let compute = global.compute().map(|compute| if args.reference { compute.reference() } else { compute })?;
    let (mut json, mut table) = (Map::new(), Table::new(["network", "batch", "train ms", "infer ms"]));
    for (name, settings) in bench::NETWORKS.into_iter().take(if args.all { usize::MAX } else { 2 }) {
        let timing = bench::time(settings, args.batch.map(Into::into), args.repeats.into(), &compute)?;
        table.push([name.into(), timing.batch.to_string(), figure(timing.train_ms), figure(timing.infer_ms)]);
        json.insert(name.into(), to_value(timing)?);
    }
    let mut text = table.to_string();
    if let (true, Path::Cpu(isa)) = (args.all, compute.path) {
        let peak =
            (0..10).map(|_| rayon::broadcast(|_| kernels::peak_gflops(isa)).into_iter().sum()).fold(0.0, f64::max);
        json.insert("peak_gflops".into(), peak.into());
        text += &format!("\narithmetic peak: {peak:.0} GFLOP/s");
    }
    console::say(if args.json { serde_json::to_string_pretty(&json)? } else { text });
    Ok(Outcome::Done)
}
