//! `wellsonic tune`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::options::{ConfigArgs, Global};
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::training::runs::stored;
use crate::training::start::ResolvedConfig;
use crate::training::tuning::tune;

/// Search the config's [tune.space] by particle swarm or grid, and write best.toml
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wellsonic tune configs/shear_swarm_svr.toml --wells wells/ --set validation.blind=A-1,B-2 --out tuned"
)]
pub struct Args {
    /// The folder for best.toml and the history
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Continue a search that was stopped
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    config: ConfigArgs,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let source = stored::resuming(args.config.source(None)?, args.resume.then_some(&args.out))?;
    let resolved = ResolvedConfig::new(&source)?;
    let compute = global.compute_for_trials(&resolved.config, args.resume.then_some(&args.out))?;
    let (search, mut claim) =
        tune::run(&source, resolved, &args.out, global.existing(args.resume)?, &compute, CONSOLE)?;
    crate::report::write(claim.path())?;
    claim.commit()?;
    let failed = search.trials.iter().filter(|trial| trial.score.is_none()).count();
    let (count, wells, best) = (
        search.trials.len(),
        search.validation_wells.join(", "),
        search.table(search.best().map(|best| best.0).into_iter()),
    );
    console::say(format!(
        "{count} trials ({failed} failed), scored on {wells}. The best:\n{best}\nconfig: {}",
        args.out.join("best.toml").display()
    ));
    Ok(Outcome::Done)
}
