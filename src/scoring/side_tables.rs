//! What the user says of the wells beside their files: sites, tops, bad intervals, names of curves and surveys.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::basis::WellKey;
use crate::base::diagnostic::{Result, Warning};
use crate::base::files;
use crate::config::Data;
use crate::formats::ReadOptions;
use crate::formats::tops::Tops;
use crate::scoring::deliver::surveys::{Scope, SurveyFiles, SurveyOptions, Surveys};
use crate::well::{Naming, Well, name_key};

pub struct SideTables {
    pub naming: Naming,
    pub tops: Option<Tops>,
    /// Whether several files are scored, so that a survey must say which well it is of.
    pub is_batch: bool,
    surveys: SurveyFiles,
    options: ReadOptions,
    /// The `name_key` of every name of each well so far.
    wells_read: Mutex<BTreeSet<String>>,
}

impl SideTables {
    pub fn read(
        data: &Data,
        surveys: &SurveyOptions,
        options: &ReadOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let tops = data.tops.as_deref().map(|path| Tops::read(path, options)).transpose()?;
        warnings.extend(tops.iter().flat_map(|tops| tops.warnings.clone()));
        let surveys = SurveyFiles::new(surveys.clone())?;
        warnings.extend(surveys.unused_options());
        let (naming, options) = (data.read_naming()?, options.clone());
        Ok(Self { naming, tops, is_batch: false, surveys, options, wells_read: Mutex::default() })
    }

    pub fn surveys_of(&self, key: &WellKey, warnings: &mut Vec<Warning>) -> Result<Surveys> {
        let scope = if self.is_batch || key.is_one_of_several { Scope::ManyWells } else { Scope::OneWell };
        self.surveys.of(&key.as_well(), key.is_in_feet, &self.options, scope, warnings)
    }

    /// A digest of all that they say of one well.
    pub fn sha256_of_rows(&self, key: &WellKey, with_tops: bool) -> String {
        let well = key.as_well();
        self.note_as_read(&well);
        let tops = self.tops.as_ref().filter(|_| with_tops).map(|tops| tops.of(well.known_as())).unwrap_or_default();
        let surveys = self.surveys_of(key, &mut Vec::new()).ok().map(|surveys| surveys.content());
        files::sha256(format!("{} {tops:?} {surveys:?}", self.naming.said_of(&well)).as_bytes())
    }

    pub fn note_as_read(&self, well: &Well) {
        self.wells_read.lock().unwrap_or_else(PoisonError::into_inner).extend(well.known_as().map(name_key));
    }

    /// Of their rows that are of no well, for when every well has been read.
    pub fn doubts(&self) -> Vec<Warning> {
        self.naming.doubts_of_tables(&self.wells_read.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
