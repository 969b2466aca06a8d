//! `wellsonic report`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::console::{self, CONSOLE};
use super::outcome::Outcome;
use crate::outputs::Lock;

/// Write report.html again, from the results in a folder
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic report run")]
pub struct Args {
    /// The output folder of train, evaluate, compare, sweep, tune, analyze, tie or invert
    #[arg(value_name = "RUN")]
    folder: PathBuf,
}

pub fn run(args: Args) -> Result<Outcome> {
    ensure!(args.folder.is_dir(), "{}: no such folder", args.folder.display());
    let _lock = CONSOLE.gather(|warnings| Lock::take(&args.folder, false, warnings))?;
    crate::report::rewrite(&args.folder)?;
    console::say(args.folder.join("report.html").display().to_string());
    Ok(Outcome::Done)
}
