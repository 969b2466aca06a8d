//! `wellsonic sweep`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::options::{ConfigArgs, Global};
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::training::runs::stored;
use crate::training::start::ResolvedConfig;
use crate::training::tuning::sweep;

/// Train one run per combination in the config's [sweep], then compare them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic sweep configs/all_models.toml --wells wells/ --out models")]
pub struct Args {
    /// The folder for the runs and their comparison
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Continue a sweep that was stopped
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    config: ConfigArgs,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let source = stored::resuming(args.config.source(None)?, args.resume.then_some(&args.out))?;
    let resolved = ResolvedConfig::new(&source)?;
    let compute = global.compute_for_trials(&resolved.config, args.resume.then_some(&args.out))?;
    let mut done = sweep::run(&source, &resolved, &args.out, global.existing(args.resume)?, &compute, CONSOLE)?;
    done.runs.iter().try_for_each(|folder| crate::report::rewrite(folder))?;
    crate::report::write(done.claim.path())?;
    done.claim.commit()?;
    console::say(format!(
        "{}{}\nreport: {}",
        done.comparison,
        done.sweep.table(),
        args.out.join("report.html").display()
    ));
    done.failures.iter().for_each(console::error);
    Outcome::of_batch(done.runs.len(), done.failures.len())
}
