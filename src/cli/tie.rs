//! `wellsonic tie`

use std::path::PathBuf;

use super::console::{self, CONSOLE};
use super::options::{Global, Reading, SegyFlags, Setting, word};
use super::outcome::Outcome;
use super::survey_flags::SurveyFlags;
use crate::base::diagnostic::{Result, error};
use crate::jobs::tie::TieJob;
use crate::seismic::elastic::{Upscale, WellSettings};
use crate::seismic::tie::Search;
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
    well: WellFlags,
    /// Formation tops, to be drawn on the panel
    #[arg(long, value_name = "FILE")]
    tops: Option<PathBuf>,
    /// Stretches that are never used: a table with the columns well, curve, top_md_m and base_md_m
    #[arg(long, value_name = "TABLE")]
    bad_intervals: Option<PathBuf>,
    #[command(flatten)]
    segy: SegyFlags,
    /// The kind of wavelet
    #[arg(long, default_value = "statistical", value_parser = word::<WaveletKind>(&["statistical", "ricker", "ormsby", "least-squares"]))]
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
    search: SearchFlags,
    #[command(flatten)]
    reading: Reading,
}

/// The keys of an inversion's `[[wells]]`, as flags.
#[derive(clap::Args)]
struct WellFlags {
    /// The well's logs
    #[arg(long, value_name = "LAS")]
    well: PathBuf,
    /// A slowness or velocity curve; repeat it to tie several [default: the compressional sonic]
    #[arg(long, value_name = "CURVE")]
    sonic: Vec<String>,
    /// The density curve, or `gardner` to use none [default: RHOB_FILL, or else the bulk density]
    #[arg(long, value_name = "CURVE")]
    density: Option<String>,
    #[command(flatten)]
    surveys: SurveyFlags,
    /// Water depth below the datum, without checkshots [default: the site's, or else 0]
    #[arg(long, value_name = "M")]
    water_depth_m: Option<f64>,
    /// Velocity from the sea floor or datum to the top of the sonic; needed without checkshots
    #[arg(long, value_name = "M/S")]
    replacement_velocity: Option<f64>,
    /// How logs are brought to seismic scale [default: backus]
    #[arg(long, value_parser = word::<Upscale>(&["backus", "median", "none"]))]
    upscale: Option<Upscale>,
    /// The length of the upscaling window [default: 3]
    #[arg(long, value_name = "M")]
    upscale_m: Option<f64>,
    /// The wellhead's inline, if the seismic has several
    #[arg(long, allow_negative_numbers = true)]
    inline: Option<i32>,
    /// The wellhead's crossline; on a 2D line, its CDP
    #[arg(long, allow_negative_numbers = true)]
    crossline: Option<i32>,
}

impl WellFlags {
    fn settings(self) -> WellSettings {
        WellSettings {
            well: self.well,
            sonic: self.sonic,
            density: self.density,
            surveys: self.surveys.options(),
            water_depth_m: self.water_depth_m,
            replacement_velocity: self.replacement_velocity,
            upscale: self.upscale,
            upscale_m: self.upscale_m,
            inline: self.inline,
            crossline: self.crossline,
            shift_ms: 0.0,
        }
    }
}

#[derive(clap::Args)]
struct SearchFlags {
    /// The largest bulk shift to try
    #[arg(long, value_name = "MS", default_value_t = Search::default().max_shift_ms, value_parser = clap::value_parser!(u16).range(..=500))]
    max_shift_ms: u16,
    /// The largest phase rotation to try
    #[arg(long, value_name = "DEG", default_value_t = Search::default().max_phase_deg, value_parser = clap::value_parser!(u8).range(..=180))]
    max_phase_deg: u8,
    /// How many traces around the well's to try, each way
    #[arg(long, value_name = "N", default_value_t = Search::default().radius, value_parser = clap::value_parser!(u8).range(..=20))]
    radius: u8,
    /// The two-way times to correlate [default: where all sonics and the density are logged]
    #[arg(long, value_name = "TOP,BASE", value_delimiter = ',')]
    window_s: Vec<f64>,
    /// Tie at --inline and --crossline at every depth, and not along the path that --deviation gives
    #[arg(long)]
    fixed_position: bool,
}

pub fn run(args: Args, global: &Global) -> Result<Outcome> {
    let corners = (!args.corners_hz.is_empty())
        .then(|| args.corners_hz[..].try_into().map_err(|_| error!("--corners-hz takes four frequencies")));
    let spec = WaveletSpec {
        kind: args.wavelet,
        length_s: args.wavelet_length_s,
        frequency_hz: args.frequency_hz,
        corners_hz: corners.transpose()?,
        ..WaveletSpec::default()
    };
    let SearchFlags { max_shift_ms, max_phase_deg, radius, window_s, fixed_position } = args.search;
    let job = TieJob {
        well: args.well.settings(),
        seismic: args.seismic,
        segy: args.segy.options(),
        wavelet: spec,
        search: Search { max_shift_ms, max_phase_deg, radius, window_s, fixed_position },
        data: Setting { tops: args.tops, bad_intervals: args.bad_intervals, water_depth_m: None }
            .data(&args.reading)?,
    };
    let ties = job.run(None, &args.out, global.existing(false)?, CONSOLE)?;
    console::say(format!(
        "{}\n{}panel: {}",
        ties.table(),
        ties.remarks().map(|line| line + "\n").collect::<String>(),
        args.out.join("tie.svg").display()
    ));
    Ok(Outcome::Done)
}
