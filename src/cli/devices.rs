//! `wellsonic devices`

use super::console;
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::base::table::Table;
use crate::nn::kernels::{self, Compute};
use crate::training::devices::nvidia;

/// List the CPU and the GPU adapters that networks can run on
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wellsonic devices\n  wellsonic train best --wells wells/ --device gpu --adapter 1 --out run"
)]
pub struct Args {}

pub fn run(_: Args) -> Result<Outcome> {
    console::say(format!("{}, {} thread(s)", Compute::cpu()?.description, rayon::current_num_threads()));
    nvidia::unreachable_card().into_iter().for_each(|warning| console::say(warning.text));
    let adapters = kernels::adapters();
    if adapters.is_empty() {
        console::say(Compute::gpu(0).err().map(|why| why.with_flags()).unwrap_or_default());
        return Ok(Outcome::Done);
    }
    let mut table = Table::new(["--adapter", "name", "kind", "API", "state"]);
    for adapter in adapters {
        let state = Compute::gpu(adapter.number).map_or_else(|error| error.with_flags(), |gpu| gpu.limits());
        table.push([adapter.number.to_string(), adapter.name, adapter.kind.into(), adapter.api.into(), state]);
    }
    console::say(table.to_string());
    Ok(Outcome::Done)
}
