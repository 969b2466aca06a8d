//! Scoring a Parquet table a few wells at a time, so that memory does not grow with the number of its wells.

use std::path::{Path, PathBuf};

use super::scorer::{ScoredWell, Scorer};
use crate::base::diagnostic::{Result, Warning};
use crate::base::files::Closed;
use crate::base::parallel;
use crate::formats::parquet::{self, NewColumns};
use crate::formats::{PortionReader, WellFile};
use crate::nn::kernels::Compute;

/// A table whose new curves wait in a temporary file.
pub struct ScoredTable<'a> {
    scorer: &'a Scorer,
    reader: &'a PortionReader<'a>,
    columns: NewColumns,
}

impl<'a> ScoredTable<'a> {
    /// Gives what `summarise` makes of each scored portion and its warnings. The temporary file is made in `folder`.
    pub fn new<Summary: Send>(
        scorer: &'a Scorer,
        reader: &'a PortionReader,
        compute: &Compute,
        folder: &Path,
        summarise: impl Fn(&WellFile, &[ScoredWell], Vec<Warning>) -> Summary + Sync,
    ) -> Result<(Self, Vec<Summary>)> {
        let columns = NewColumns::in_folder(folder)?;
        let score = |&portion: &usize| {
            let (mut file, mut warnings) = (reader.read(portion)?, Vec::new());
            let mnemonics = Vec::from_iter(file.content.curves.iter().map(|curve| curve.mnemonic.clone()));
            let unit = scorer.slowness_unit(reader.sample.as_ref().unwrap_or(&file), &mut warnings);
            let wells = scorer.score_in_unit(&mut file, unit, compute, &mut warnings);
            columns.add(portion, &mnemonics, &file.content.curves)?;
            Ok(summarise(&file, &wells, warnings))
        };
        let summaries = parallel::side_by_side(&Vec::from_iter(0..reader.portions.count), score)?;
        Ok((Self { scorer, reader, columns }, summaries))
    }

    /// `targets` has a path for each of the table's files.
    pub fn stage(&self, targets: &[PathBuf]) -> Result<Vec<Closed>> {
        let PortionReader { dataset, portions, .. } = self.reader;
        parquet::stage_extended(dataset, portions, &self.columns, &self.scorer.provenance, targets)
    }
}
