//! `wellsonic invert`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::options::{Global, Reading, data_of, parse_settings};
use super::outcome::Outcome;
use crate::base::diagnostic::Result;
use crate::outputs::{Inputs, Output, layout};
use crate::seismic::inversion::{self, Config};

/// Invert post-stack seismic for impedance, guided by wells
#[derive(clap::Args, Default)]
#[command(
    after_help = "Example:\n  wellsonic invert inversion.toml --set inversion.lateral_smoothing=1 --out inverted"
)]
pub struct Args {
    /// A TOML config; see configs/inversion.toml
    pub config: PathBuf,
    /// The folder to write
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Override one key of the config; wells.0.sonic is the first well's
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    pub set: Vec<String>,
    #[command(flatten)]
    pub reading: Reading,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    console::spell_seismic_settings_as_keys();
    let config = Config::read(&args.config, &parse_settings(&args.set)?)?;
    let data = data_of(&args.reading.0)?;
    let of_wells = config.wells.iter().flat_map(|well| well.files()).chain(data.tables().cloned());
    let inputs = Inputs::of(of_wells.chain([config.seismic.file.clone()]).chain(config.prior.horizons.clone()));
    let mut claim =
        Output { inputs, ..Output::new(&args.out, &layout::INVERSION) }.claim(global.existing(false)?, CONSOLE)?;
    let result = inversion::run(&config, &data, claim.path(), CONSOLE)?;
    crate::report::write_inversion(claim.path(), &result)?;
    claim.commit()?;
    console::say(format!(
        "{}\n{}\nsection: {}",
        result.summary(),
        result.table(),
        args.out.join("section.svg").display()
    ));
    Ok(Outcome::Done)
}
