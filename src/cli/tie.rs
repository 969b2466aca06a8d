//! `wellsonic tie`

use std::path::{Path, PathBuf};

use super::console::{self, CONSOLE};
use super::flags::{Flags, Group};
use super::options::{Global, data_of};
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::base::options::{Flag, Section};
use crate::config::Data;
use crate::jobs::tie::TieJob;
use crate::scoring::deliver::surveys::SurveyOptions;
use crate::seismic::options::{TieOptions, WellSettings};

/// Make a synthetic seismogram from a well and tie it to seismic
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wellsonic tie --well filled/a.las --seismic line.sgy --checkshots a.csv --sonic DTC --sonic DTC_PRED --out tie"
)]
pub struct Args {
    /// Post-stack SEG-Y
    #[arg(long, value_name = "SEGY")]
    seismic: PathBuf,
    /// The folder to write
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The well's logs
    #[arg(long, value_name = "LAS")]
    well: PathBuf,
    #[command(flatten)]
    options: Flags<TieOptions>,
    #[command(flatten)]
    data: Flags<OtherData>,
}

impl Group for TieOptions {
    fn flags() -> Vec<Flag> {
        [<Self as Section>::flags(), SurveyOptions::flags()].concat()
    }
}

/// A tie has a water depth of its own.
struct OtherData;

impl Group for OtherData {
    fn flags() -> Vec<Flag> {
        <Data as Section>::flags().into_iter().filter(|flag| !TieOptions::KEYS.contains(&flag.key)).collect()
    }
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let well = WellSettings { well: args.well, options: args.options.typed()?, shift_ms: 0.0 };
    let job = TieJob { well, seismic: args.seismic, data: data_of(&args.data.0)? };
    run_job(&job, &args.out, global)
}

pub fn run_job(job: &TieJob, out: &Path, global: &Global) -> Result<Outcome> {
    let ties = job.run(None, out, global.existing(false)?, CONSOLE)?;
    console::say(format!(
        "{}\n{}panel: {}",
        ties.table(),
        ties.remarks().map(|line| line + "\n").collect::<String>(),
        out.join("tie.svg").display()
    ));
    Ok(Outcome::Done)
}
