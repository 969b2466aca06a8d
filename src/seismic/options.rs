//! What the user says of a tie, and of how each well of an inversion gets to time.

use std::path::PathBuf;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer};

use super::wavelet::{WaveletKind, WaveletSpec};
use crate::base::diagnostic::Result;
use crate::base::options::{Section, choice, known_keys, section};
use crate::formats::segy::{SegyOptions, USUAL_LINE_BYTES};
use crate::scoring::deliver::surveys::SurveyOptions;

choice!(
    /// How logs are brought to seismic scale.
    #[non_exhaustive]
    Upscale {
        /// The Backus average.
        Backus,
        /// A running median.
        Median,
        /// Not at all.
        None,
    }
);

/// These, and those of the surveys, are also the keys of an inversion's `[[wells]]`.
const WELL: &str = "The well";
pub const SEGY: &str = "The seismic";
const WAVELET: &str = "The wavelet";
const SEARCH: &str = "The search";
pub(super) const USUAL_UPSCALE_M: f64 = 3.0;
const USUAL_SEARCH: Search =
    Search { max_shift_ms: 24, max_phase_deg: 180, radius: 1, window_s: None, fixed_position: false };

section! {
    /// Each field is the flag of that name. One that is `None` has its default.
    #[non_exhaustive]
    TieOptions {
        /// The slowness or velocity curves to tie, in place of the compressional sonic.
        #[flag(WELL, "CURVE")]
        sonic: Vec<String> = Vec::new(),
        /// The density curve, in place of RHOB_FILL or else the bulk density; or `gardner` to use none.
        #[flag(WELL, "CURVE")]
        density: Option<String> = None,
        /// Checkshots and a deviation survey.
        #[serde(flatten)]
        surveys: SurveyOptions = SurveyOptions::default(),
        /// Without checkshots, the water depth below the datum, in place of the site's or else 0.
        #[flag(WELL, "M")]
        water_depth_m: Option<f64> = None,
        /// The velocity from the sea floor or the datum to the top of the sonic; needed without checkshots.
        #[flag(WELL, "M/S")]
        replacement_velocity: Option<f64> = None,
        /// How logs are brought to seismic scale.
        #[flag(WELL, "METHOD")]
        upscale: Option<Upscale> = Some(Upscale::Backus),
        /// The length of the upscaling window.
        #[flag(WELL, "M")]
        upscale_m: Option<f64> = Some(USUAL_UPSCALE_M),
        /// The wellhead's inline, if the seismic has several.
        #[flag(WELL, "N")]
        inline: Option<i32> = None,
        /// The wellhead's crossline; on a 2D line, its CDP.
        #[flag(WELL, "N")]
        crossline: Option<i32> = None,
        /// The SEG-Y trace header byte of the inline.
        #[flag(SEGY, "BYTE")]
        inline_byte: Option<usize> = Some(USUAL_LINE_BYTES[0]),
        /// The SEG-Y trace header byte of the crossline.
        #[flag(SEGY, "BYTE")]
        crossline_byte: Option<usize> = Some(USUAL_LINE_BYTES[1]),
        /// The SEG-Y sample interval, whatever its headers say.
        #[flag(SEGY, "MS")]
        interval_ms: Option<f64> = None,
        /// The kind of wavelet.
        #[flag(WAVELET, "KIND")]
        wavelet: Option<WaveletKind> = Some(WaveletSpec::default().kind),
        /// The wavelet's length.
        #[flag(WAVELET, "S")]
        wavelet_length_s: Option<f64> = Some(WaveletSpec::default().length_s),
        /// Ricker's peak frequency, in place of the one that the trace's spectrum gives.
        #[flag(WAVELET, "HZ")]
        frequency_hz: Option<f64> = None,
        /// Ormsby's corners, in place of those that the trace's spectrum gives.
        #[flag(WAVELET, "F1,F2,F3,F4")]
        corners_hz: Option<[f64; 4]> = None,
        /// The largest bulk shift to try.
        #[flag(SEARCH, "MS")]
        max_shift_ms: Option<u16> = Some(USUAL_SEARCH.max_shift_ms) => 0..=500,
        /// The largest phase rotation to try.
        #[flag(SEARCH, "DEG")]
        max_phase_deg: Option<u8> = Some(USUAL_SEARCH.max_phase_deg) => 0..=180,
        /// How many traces around the well's to try, each way.
        #[flag(SEARCH, "N")]
        radius: Option<u8> = Some(USUAL_SEARCH.radius) => 0..=20,
        /// The two-way times to correlate, in place of where all sonics and the density are logged.
        #[flag(SEARCH, "TOP,BASE")]
        window_s: Option<[f64; 2]> = None,
        /// Tie at the wellhead's trace at every depth, and not along the path that the deviation survey gives.
        #[flag(SEARCH, "")]
        fixed_position: bool = false,
    }
}

/// The bounds of a tie's search.
#[derive(Clone, Copy)]
pub struct Search {
    pub max_shift_ms: u16,
    pub max_phase_deg: u8,
    pub radius: u8,
    pub window_s: Option<[f64; 2]>,
    pub fixed_position: bool,
}

impl TieOptions {
    pub(crate) fn segy(&self) -> SegyOptions {
        let [inline_byte, crossline_byte] = USUAL_LINE_BYTES;
        let line_bytes = [self.inline_byte.unwrap_or(inline_byte), self.crossline_byte.unwrap_or(crossline_byte)];
        SegyOptions { line_bytes, interval_ms: self.interval_ms }
    }

    pub(crate) fn wavelet(&self) -> WaveletSpec {
        let usual = WaveletSpec::default();
        WaveletSpec {
            kind: self.wavelet.unwrap_or(usual.kind),
            length_s: self.wavelet_length_s.unwrap_or(usual.length_s),
            frequency_hz: self.frequency_hz,
            corners_hz: self.corners_hz,
            ..usual
        }
    }

    pub(crate) fn search(&self) -> Search {
        Search {
            max_shift_ms: self.max_shift_ms.unwrap_or(USUAL_SEARCH.max_shift_ms),
            max_phase_deg: self.max_phase_deg.unwrap_or(USUAL_SEARCH.max_phase_deg),
            radius: self.radius.unwrap_or(USUAL_SEARCH.radius),
            window_s: self.window_s,
            fixed_position: self.fixed_position,
        }
    }
}

/// One well of a tie, or of an inversion's `[[wells]]`.
#[derive(Clone, Debug, Default)]
pub struct WellSettings {
    pub well: PathBuf,
    pub options: TieOptions,
    /// A bulk shift from a tie; positive is later.
    pub shift_ms: f64,
}

impl WellSettings {
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        [&self.well].into_iter().chain(self.options.surveys.files()).cloned()
    }
}

impl<'de> Deserialize<'de> for WellSettings {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Default, Deserialize)]
        #[serde(default)]
        struct Written {
            #[serde(with = "crate::base::files::as_text")]
            well: PathBuf,
            sonic: Option<String>,
            shift_ms: f64,
            #[serde(flatten)]
            options: toml::Table,
        }
        static KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| {
            let of_well = TieOptions::flags().into_iter().filter(|flag| flag.heading == WELL).map(|flag| flag.key);
            ["well", "shift_ms"].into_iter().chain(of_well).chain(SurveyOptions::KEYS.iter().copied()).collect()
        });
        let refuse = |error: toml::de::Error| serde::de::Error::custom(error.message());
        let Written { well, sonic, shift_ms, options } =
            known_keys(from, &KEYS, |_| Ok(()))?.try_into().map_err(refuse)?;
        let options = TieOptions { sonic: Vec::from_iter(sonic), ..options.try_into().map_err(refuse)? };
        Ok(Self { well, options, shift_ms })
    }
}
