//! Reading a Parquet table of many wells a few wells at a time, with the result that reading it whole would give.

use std::path::Path;

use super::options::ReadOptions;
use super::parquet::{Dataset, Portions};
use super::part::Part;
use super::well_file::WellFile;
use crate::base::diagnostic::Result;
use crate::well::WholeColumn;

pub struct PortionReader<'a> {
    pub dataset: Dataset,
    pub portions: Portions,
    /// Rows from all over a table that has several portions, since a column's unit is judged from all of its wells.
    pub sample: Option<WellFile>,
    options: &'a ReadOptions,
}

impl<'a> PortionReader<'a> {
    pub fn open(path: &Path, options: &'a ReadOptions) -> Result<Self> {
        let dataset = Dataset::open(path)?;
        let portions = Portions::of(&dataset, options)?;
        // The checks on each well's depths are made when it is read whole.
        let unchecked = ReadOptions { one_well: true, ..options.clone() };
        let read_sample = || WellFile::of_dataset(&dataset, &portions.sample(), &unchecked);
        let sample = (portions.count > 1).then(read_sample).transpose()?;
        Ok(Self { dataset, portions, sample, options })
    }

    pub fn read(&self, portion: usize) -> Result<WellFile> {
        let mut file = WellFile::of_dataset(&self.dataset, &self.portions.rows_of(portion), self.options)?;
        let Some(sample) = &self.sample else { return Ok(file) };
        for (curve, sampled) in file.content.curves.iter_mut().zip(&sample.content.curves) {
            curve.whole_column = sampled.numbers().filter(|_| sampled.count() > 0).map(WholeColumn::of);
        }
        if file.parts.is_empty() {
            // Its one well is still one of several.
            file.parts.push(Part::new(&file.content.name, (0..file.content.rows()).collect()));
            file = file.with_headers(&self.dataset.headers());
        }
        Ok(file)
    }
}
