//! Tying one well to seismic.

use std::path::{Path, PathBuf};

use crate::base::diagnostic::hint::{CORNERS_HZ, FREQUENCY_HZ, WAVELET};
use crate::base::diagnostic::{self, Placed, Result, Warning, ensure, notice};
use crate::base::files;
use crate::base::observer::Observer;
use crate::base::options::Section;
use crate::config::Data;
use crate::formats::WellFile;
use crate::formats::segy::Segy;
use crate::formats::tops::Tops;
use crate::outputs::{Existing, Inputs, Output, layout};
use crate::scoring::attach_tops;
use crate::seismic::elastic::WellSource;
use crate::seismic::options::WellSettings;
use crate::seismic::tie::{self, TiedWell, Ties};
use crate::seismic::wavelet::{WaveletKind, WaveletSpec};
use crate::well::Logs;

pub struct TieJob {
    pub well: WellSettings,
    pub seismic: PathBuf,
    /// How the well is read, and its tops.
    pub data: Data,
}

impl TieJob {
    /// `given` is the well's file, if that is in memory.
    pub fn run(
        &self,
        given: Option<WellFile>,
        out: &Path,
        existing: Existing,
        observer: &dyn Observer,
    ) -> Result<Ties> {
        let options = &self.well.options;
        options.check_ranges("")?;
        let wavelet @ WaveletSpec { kind, frequency_hz, corners_hz, .. } = options.wavelet();
        ensure!(
            frequency_hz.is_none() || kind == WaveletKind::Ricker,
            "{} needs {hint}",
            FREQUENCY_HZ,
            hint = WAVELET.to("ricker")
        );
        ensure!(
            corners_hz.is_none() || kind == WaveletKind::Ormsby,
            "{} needs {hint}",
            CORNERS_HZ,
            hint = WAVELET.to("ormsby")
        );
        let seismic = Segy::open(&self.seismic, options.segy())?;
        let trace = seismic.find([options.inline, options.crossline])?;
        let (well, of_inputs) = observer.gather(|warnings| {
            warnings.extend(seismic.warnings.iter().cloned());
            Result::<_>::Ok((self.read_well(given, trace, warnings)?, diagnostic::doubts(warnings)))
        })?;
        let inputs = Inputs::of(self.well.files().chain([self.seismic.clone()]).chain(self.data.tables().cloned()));
        let mut claim = Output { inputs, ..Output::new(out, &layout::TIE) }.claim(existing, observer)?;
        let mut ties = observer
            .gather(|warnings| tie::run(&well, &seismic, &wavelet, &options.search(), claim.path(), warnings))?;
        ties.warnings.extend(of_inputs);
        files::write_json(&claim.path().join(tie::FILE), &ties)?;
        crate::report::write(claim.path())?;
        claim.commit()?;
        Ok(ties)
    }

    fn read_well(&self, given: Option<WellFile>, trace: usize, warnings: &mut Vec<Warning>) -> Result<TiedWell> {
        let (options, naming) = (self.data.read_options(), self.data.read_naming()?);
        let file = given.map_or_else(|| WellFile::read(&self.well.well, &options), Ok)?;
        let mut depths = Logs::usable(&file.content, &[], &naming);
        if let Some(path) = &self.data.tops {
            let tops = Tops::read(path, &options)?;
            depths.warnings.clone_from(&tops.warnings);
            attach_tops(&mut depths, &tops, &file.content).at(path.display())?;
            warnings.append(&mut depths.warnings);
            let unlisted = || notice!(Code::Tops, "it has no tops of {}", file.content.name).at(path.display());
            warnings.extend(depths.tops.is_empty().then(unlisted));
        }
        let source = WellSource::new(&self.well, &naming, &options, file, warnings)?;
        Ok(TiedWell { name: source.name().into(), curves: source.elastic(warnings)?, tops: depths.tops, trace })
    }
}
