//! Tying a well to seismic, as `wellsonic tie` does.

use std::path::Path;

use super::error::{Error, ErrorKind, OfKind};
use super::read_options::ReadOptions;
use super::table::Input;
use crate::base::diagnostic::Result;
use crate::base::observer::Observer;
use crate::formats::WellFile;
use crate::jobs::tie::TieJob;
use crate::outputs::Existing;
use crate::seismic::options::{TieOptions, WellSettings};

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
    let well = WellSettings { well: file.path.clone(), options, shift_ms: 0.0 };
    let job = TieJob { well, seismic: seismic.into(), data: reading.data.clone() };
    job.run(Some(file), out, existing, observer).map(drop).of_kind(ErrorKind::Data)
}
