//! `wellsonic tie`

use std::path::PathBuf;

use anyhow::{Result, anyhow};

use super::Outcome;
use super::options::{Global, LineBytes, Reading};
use crate::console;
use crate::evaluation::run;
use crate::seismic::elastic::{WellSettings, WellSource};
use crate::seismic::tie::{self, Search};
use crate::seismic::wavelet::{WaveletKind, WaveletSpec};

/// Make a synthetic seismogram from a well and tie it to seismic
#[derive(clap::Parser)]
#[command(about = "Make a synthetic seismogram from a well and tie it to seismic", long_about = None)]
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
    #[command(flatten)]
    well: WellSettings,
    #[command(flatten)]
    lines: LineBytes,
    /// The kind of wavelet
    #[arg(long, value_enum, default_value_t = WaveletKind::Statistical)]
    wavelet: WaveletKind,
    /// The wavelet's length
    #[arg(long, value_name = "S", default_value_t = WaveletSpec::default().length_s)]
    wavelet_length_s: f64,
    /// Ricker's peak frequency [default: from the trace's spectrum]
    #[arg(long, value_name = "HZ")]
    frequency_hz: Option<f64>,
    /// Ormsby's corners [default: from the trace's spectrum]
    #[arg(long, value_name = "F1,F2,F3,F4", value_delimiter = ',')]
    corners_hz: Vec<f64>,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(mut args: Args, global: &Global) -> Result<Outcome> {
    let corners = (!args.corners_hz.is_empty())
        .then(|| args.corners_hz[..].try_into().map_err(|_| anyhow!("--corners-hz takes four frequencies")));
    let spec = WaveletSpec {
        kind: args.wavelet,
        length_s: args.wavelet_length_s,
        frequency_hz: args.frequency_hz,
        corners_hz: corners.transpose()?,
        ..WaveletSpec::default()
    };
    anyhow::ensure!(
        spec.frequency_hz.is_none() || spec.kind == WaveletKind::Ricker,
        "--frequency-hz needs --wavelet ricker"
    );
    anyhow::ensure!(
        spec.corners_hz.is_none() || spec.kind == WaveletKind::Ormsby,
        "--corners-hz needs --wavelet ormsby"
    );
    args.well.sonic.dedup();
    let (data, seismic) = (args.reading.data()?, args.lines.open(&args.seismic)?);
    let (centre, naming) = (seismic.find([args.well.inline, args.well.crossline])?, data.naming());
    let source = WellSource::read(&args.well, &naming, &data.read_options())?;
    let curves = source.elastic()?;
    let inputs = [Some(&*args.seismic), Some(&*args.well.well), args.well.checkshots.as_deref()];
    let _lock = run::claim(
        &args.out,
        &tie::ENTRIES,
        global.existing(false)?,
        &inputs.into_iter().flatten().collect::<Vec<_>>(),
    )?;
    let ties = tie::run(source.name(), &curves, &seismic, centre, &spec, &args.search, &args.out)?;
    crate::report::write(&args.out)?;
    ties.warnings.iter().for_each(console::warn);
    console::say(format!(
        "{}\n{}panel: {}",
        ties.table(),
        ties.pairs().map(|line| line + "\n").collect::<String>(),
        args.out.join("tie.svg").display()
    ));
    Ok(Outcome::Done)
}
