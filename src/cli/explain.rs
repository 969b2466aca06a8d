//! `wellsonic explain`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::base::files;
use crate::nn::kernels::Compute;
use crate::outputs::{Inputs, Ledger, Lock};
use crate::training::runs::importance;
use crate::training::runs::stored::{IMPORTANCE, Run};

/// Show which inputs a run's models rely on, by shuffling each in the blind wells
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic explain run")]
pub struct Args {
    /// The output folder of train or adapt. Its report gains the result
    #[arg(value_name = "RUN")]
    folder: PathBuf,
}

pub fn run(args: Args) -> Result<Outcome> {
    let run = Run::open(&args.folder)?;
    let _lock = CONSOLE.gather(|warnings| Lock::take(&args.folder, false, warnings))?;
    let found = importance::of_run(&run, &Compute::cpu()?, CONSOLE)?;
    let write = || files::write_json(&args.folder.join(IMPORTANCE), &found);
    Ledger::read(&args.folder)?.rewrite(&[IMPORTANCE], &Inputs::default(), write)?;
    crate::report::rewrite(&args.folder)?;
    for target in found.targets.keys() {
        let unit = run.scores.units.get(target).map_or("", String::as_str);
        console::say(format!("{target} in {unit}, when an input is shuffled\n{}\n", found.table(target)));
    }
    console::say(format!("report: {}", args.folder.join("report.html").display()));
    Ok(Outcome::Done)
}
