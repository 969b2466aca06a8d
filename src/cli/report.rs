//! `wellsonic report`

use std::path::PathBuf;

use anyhow::Result;

use super::console;
use super::outcome::Outcome;

/// Write report.html again, from the results in a folder
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic report run")]
pub struct Args {
    /// The output folder of train, evaluate, compare, sweep, tune, analyze, tie or invert
    #[arg(value_name = "RUN")]
    folder: PathBuf,
}

pub fn run(args: Args) -> Result<Outcome> {
    crate::report::write(&args.folder)?;
    console::say(args.folder.join("report.html").display().to_string());
    Ok(Outcome::Done)
}
