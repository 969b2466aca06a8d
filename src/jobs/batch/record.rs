//! What a batch keeps of each scored input, in the receipt of its outputs: what they were made from, and their figures.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::summary::FileSummary;
use crate::base::diagnostic::{Severity, Warning};
use crate::base::files;
use crate::outputs::{self, Receipt};
use crate::scoring::basis::WellKey;
use crate::scoring::scorer::Scorer;
use crate::well::name_key;

/// The name of an input's receipt starts so.
const PREFIX: &str = "scored-";

/// Share `index` of `count`, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

/// What the outputs of one input follow from, but for the side tables.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub input_sha256: String,
    /// Of the release, the models and the options.
    pub scoring_sha256: String,
    /// Whether the parts of a Parquet table go into a folder of their own.
    pub stays_a_folder: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    /// Absolute. An input that has moved is still the same one, if its content is.
    #[serde(with = "files::as_text")]
    pub input: PathBuf,
    pub origin: Origin,
    /// For each of `wells()`, a digest of its own rows in the side tables.
    pub side_rows_sha256: Vec<String>,
    pub shard: Option<Shard>,
    /// One for each sheet of a workbook or well of a DLIS file, and otherwise just one.
    pub files: Vec<ScoredFile>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ScoredFile {
    /// Its input, with the sheet or the well if that has several.
    pub place: String,
    /// That of its output, which is not written if none of its wells could be scored.
    pub name: String,
    pub summary: FileSummary,
}

/// Those that are worth saying again.
pub fn lasting_warnings(warnings: &[Warning]) -> Vec<Warning> {
    let notable = warnings.iter().filter(|warning| warning.severity >= Severity::Notice);
    notable.map(|warning| warning.clone().at(lasting(&warning.place))).collect()
}

/// A place as it will be called once any replacement that it lies in is whole.
pub fn lasting(place: &str) -> String {
    files::to_text(&outputs::once_in_place(place.as_ref()))
}

/// That of the receipt of the input whose output is usually called so.
pub fn result_name(usual_output: &str) -> String {
    format!("{PREFIX}{}", &files::sha256(usual_output.as_bytes())[..16])
}

impl Record {
    /// `None` for the receipt of another kind of result.
    pub fn in_receipt(receipt: &Receipt) -> Option<Self> {
        Self::deserialize(&receipt.details).ok()
    }

    pub fn wells(&self) -> impl Iterator<Item = &WellKey> {
        self.files.iter().flat_map(|file| &file.summary.wells)
    }

    /// Whether scoring the input now would give the same curves.
    pub fn is_current(&self, origin: &Origin, scorer: &Scorer) -> bool {
        let side_rows = self.wells().map(|well| scorer.side_rows_sha256(well));
        self.origin == *origin && side_rows.eq(self.side_rows_sha256.iter().cloned())
    }

    /// Whether `other` is of this input or of its wells, as it was earlier or elsewhere.
    pub fn is_a_version_of(&self, other: &Self) -> bool {
        // A well that has only its file's name may be any well, unless the other file has gone.
        let is_told_by_name = |well: &&WellKey| well.name != well.alias || !other.input.exists();
        let is_in_other = |well: &WellKey| other.wells().any(|own| name_key(&own.name) == name_key(&well.name));
        self.input == other.input
            || self.origin.input_sha256 == other.origin.input_sha256
            || self.wells().filter(is_told_by_name).any(is_in_other)
    }
}
