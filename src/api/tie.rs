//! Tying a well to seismic, as `wellsonic tie` does.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::error::{Error, ErrorKind, OfKind};
use super::read_options::ReadOptions;
use super::table::Input;
use crate::base::diagnostic::Result;
use crate::base::observer::Observer;
use crate::formats::WellFile;
use crate::formats::segy::{SegyOptions, USUAL_LINE_BYTES};
use crate::jobs::tie::TieJob;
use crate::outputs::Existing;
use crate::scoring::deliver::surveys::SurveyOptions;
use crate::seismic::tie::Search;
use crate::seismic::wavelet::{WaveletKind, WaveletSpec};
use crate::seismic::well_settings::{Upscale, WellSettings};

/// Each field is the flag of that name, which `wellsonic tie --help` explains. One that is absent has its default.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the flags' help is their one description")]
pub struct TieOptions {
    pub sonic: Vec<String>,
    pub density: Option<String>,
    pub surveys: SurveyOptions,
    pub water_depth_m: Option<f64>,
    pub replacement_velocity: Option<f64>,
    pub upscale: Option<Upscale>,
    pub upscale_m: Option<f64>,
    pub inline: Option<i32>,
    pub crossline: Option<i32>,
    pub inline_byte: Option<usize>,
    pub crossline_byte: Option<usize>,
    pub interval_ms: Option<f64>,
    pub wavelet: Option<WaveletKind>,
    pub wavelet_length_s: Option<f64>,
    pub frequency_hz: Option<f64>,
    pub corners_hz: Option<[f64; 4]>,
    pub max_shift_ms: Option<u16>,
    pub max_phase_deg: Option<u8>,
    pub radius: Option<u8>,
    pub window_s: Option<[f64; 2]>,
    pub fixed_position: bool,
}

/// Makes a synthetic seismogram from one well, ties it to post-stack SEG-Y, and writes the folder `out`.
pub fn tie(
    well: Input,
    seismic: &Path,
    reading: &ReadOptions,
    options: TieOptions,
    out: &Path,
    existing: Existing,
    observer: &dyn Observer,
) -> Result<(), Error> {
    observer.warnings(&reading.data.naming().doubts());
    let file = WellFile::only(well.files(&reading.data.read_options())?).of_kind(ErrorKind::Data)?;
    let job = TieJob {
        seismic: seismic.into(),
        segy: options.segy(),
        wavelet: options.wavelet(),
        search: options.search(),
        well: options.into_well(file.path.clone()),
        data: reading.data.clone(),
    };
    job.run(Some(file), out, existing, observer).map(drop).of_kind(ErrorKind::Data)
}

impl TieOptions {
    fn segy(&self) -> SegyOptions {
        let [inline_byte, crossline_byte] = USUAL_LINE_BYTES;
        let line_bytes = [self.inline_byte.unwrap_or(inline_byte), self.crossline_byte.unwrap_or(crossline_byte)];
        SegyOptions { line_bytes, interval_ms: self.interval_ms }
    }

    fn wavelet(&self) -> WaveletSpec {
        let usual = WaveletSpec::default();
        WaveletSpec {
            kind: self.wavelet.unwrap_or(usual.kind),
            length_s: self.wavelet_length_s.unwrap_or(usual.length_s),
            frequency_hz: self.frequency_hz,
            corners_hz: self.corners_hz,
            ..usual
        }
    }

    fn search(&self) -> Search {
        let usual = Search::default();
        Search {
            max_shift_ms: self.max_shift_ms.unwrap_or(usual.max_shift_ms),
            max_phase_deg: self.max_phase_deg.unwrap_or(usual.max_phase_deg),
            radius: self.radius.unwrap_or(usual.radius),
            window_s: self.window_s.into_iter().flatten().collect(),
            fixed_position: self.fixed_position,
        }
    }

    fn into_well(self, well: PathBuf) -> WellSettings {
        WellSettings {
            well,
            sonic: self.sonic,
            density: self.density,
            surveys: self.surveys,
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
