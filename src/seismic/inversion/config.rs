//! The config of an inversion. `docs/seismic.md` explains each key.

use std::path::{Path, PathBuf};

use crate::base::diagnostic::{Context, Placed, Result, ensure};
use crate::base::files;
use crate::base::options::{Section, choice, section};
use crate::config::parse_toml;
use crate::formats::segy::USUAL_LINE_BYTES;
use crate::seismic::options::WellSettings;
use crate::seismic::wavelet::{WaveletKind, WaveletSpec};

#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub seismic: Seismic,
    pub wells: Vec<WellSettings>,
    pub wavelet: WaveletSpec,
    pub prior: Prior,
    pub inversion: Solving,
    pub output: Output,
}

section! {
    Seismic {
        #[serde(with = "crate::base::files::as_text")]
        file: PathBuf = PathBuf::new(),
        inline_byte: usize = USUAL_LINE_BYTES[0],
        crossline_byte: usize = USUAL_LINE_BYTES[1],
        interval_ms: Option<f64> = None,
    }
}

choice!(PriorKind { LowFrequency, Regression });

section! {
    Prior {
        kind: PriorKind = PriorKind::LowFrequency,
        cutoff_hz: f64 = 8.0 => 0.1..=100.0,
        #[serde(with = "crate::base::files::as_text")]
        horizons: Vec<PathBuf> = Vec::new(),
    }
}

section! {
    Solving {
        /// The weight of the prior, against the strongest frequency of the forward model.
        damping: f64 = 0.1 => 0.003..=100.0,
        /// The standard deviation, in traces, of a Gaussian over the update to the prior.
        lateral_smoothing: f64 = 0.0 => 0.0..=5.0,
    }
}

choice!(Quantity { Impedance, LnImpedance });

section! {
    Output {
        quantity: Quantity = Quantity::Impedance,
        residual: bool = true,
        prior: bool = false,
    }
}

impl Config {
    /// Paths in the file are relative to it, and those in `settings` to the working folder.
    pub fn read(path: &Path, settings: &[(String, toml::Value)]) -> Result<Self> {
        let text = crate::formats::read_text(path)?;
        let attempt = || -> Result<Self> {
            parse_toml::<Self>(&text)?;
            let (mut root, here) = (toml::Value::Table(parse_toml(&text)?), std::env::current_dir()?);
            for (key, value) in settings {
                let anchored =
                    |path: &str| toml::Value::from(files::to_text(&here.join(files::with_home(path.as_ref()))));
                let is_path =
                    [".file", ".well", ".checkshots", ".deviation"].iter().any(|ending| key.ends_with(ending));
                let value = match value {
                    toml::Value::String(path) if is_path => anchored(path),
                    toml::Value::String(paths) if key == "prior.horizons" => {
                        Vec::from_iter(paths.split(',').map(anchored)).into()
                    }
                    toml::Value::Array(paths) if key == "prior.horizons" => {
                        Vec::from_iter(paths.iter().map(|path| path.as_str().map_or(path.clone(), anchored))).into()
                    }
                    other => other.clone(),
                };
                crate::config::assign(&mut root, &key.split('.').collect::<Vec<_>>(), value)
                    .with_context(|| format!("setting {key}"))?;
            }
            let mut config: Self = crate::base::options::typed(root.try_into()?)?;
            config.check()?;
            let mut paths = Vec::from_iter(config.prior.horizons.iter_mut().chain([&mut config.seismic.file]));
            for WellSettings { well, options, .. } in &mut config.wells {
                paths.push(well);
                paths.extend(options.surveys.checkshots.iter_mut().chain(&mut options.surveys.deviation));
            }
            for own in paths {
                *own = path.with_file_name("").join(files::with_home(own));
            }
            Ok(config)
        };
        attempt().at(path.display())
    }

    fn check(&self) -> Result<()> {
        ensure!(self.seismic.file != Path::new(""), "seismic.file is not set");
        ensure!(
            !self.wells.is_empty() && self.wells.iter().all(|well| well.well != Path::new("")),
            "at least one [[wells]] is needed, each with its `well` file"
        );
        ensure!(self.wells.iter().all(|well| well.shift_ms.abs() <= 1000.0), "a well's shift_ms must be within 1000");
        ensure!(
            self.wavelet.kind != WaveletKind::LeastSquares,
            "wavelet.kind least-squares is for ties; use statistical with wavelet.phase_deg"
        );
        ensure!(self.wavelet.phase_deg.abs() <= 360.0, "wavelet.phase_deg must be within 360");
        self.inversion.check_ranges("inversion.")?;
        ensure!(
            self.prior.horizons.is_empty() || self.prior.kind == PriorKind::LowFrequency,
            "prior.horizons needs prior.kind low-frequency"
        );
        self.prior.check_ranges("prior.")
    }
}
