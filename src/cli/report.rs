//! `wellsonic report`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::outcome::Outcome;
use crate::base::diagnostic::{Result, ensure};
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
    ensure!(args.folder.is_dir(), at = args.folder.display(), "no such folder");
    let _lock = CONSOLE.gather(|warnings| Lock::take(&args.folder, false, warnings))?;
    crate::report::rewrite(&args.folder)?;
    console::say(args.folder.join("report.html").display().to_string());
    Ok(Outcome::Done)
}
