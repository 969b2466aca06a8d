//! `wellsonic compare`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::options::Global;
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::base::files;
use crate::outputs::{Output, layout};
use crate::training::evaluation::comparison::{Comparison, FILE};

/// Compare runs well by well, with paired tests
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wellsonic compare runs/cnn_gru runs/boosting --out comparison")]
pub struct Args {
    /// Run folders
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// rmse, mae, mse, mape, r2, pearson or bias
    #[arg(long, default_value = "rmse")]
    metric: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write comparison.json and report.html here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let comparison = Comparison::of_runs(&args.runs, &args.metric)?;
    if let Some(out) = &args.out {
        let mut claim = Output::new(out, &layout::COMPARISON).claim(global.existing(false)?, CONSOLE)?;
        files::write_json(&claim.path().join(FILE), &comparison)?;
        claim.commit()?;
        // The report shows whatever else the folder holds too.
        crate::report::rewrite(out)?;
    }
    if args.json {
        console::say_json(&comparison)?;
    } else {
        console::say(comparison.to_string().trim_end());
    }
    Ok(Outcome::Done)
}
