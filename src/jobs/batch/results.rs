//! What became of each input of a batch, and of the batch as a whole.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::folder::Checksums;
use super::record::ScoredFile;
use super::summary::WellTarget;
use crate::base::diagnostic::{Diagnostic, Error, Severity, Warning};
use crate::base::{files, results};
use crate::report;
use crate::scoring::input_drift::{self, BatchDrift, LogDrift};
use crate::scoring::predict::Misfit;
use crate::training::field::offer_to_join;
use crate::well::name_key;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum State {
    #[serde(rename = "scored")]
    Scored,
    #[serde(rename = "done before")]
    DoneBefore,
    #[serde(rename = "failed")]
    Failed,
}

pub struct InputResult {
    pub(super) input: PathBuf,
    pub(super) out: PathBuf,
    pub state: State,
    /// Why it failed.
    pub cause: Option<Error>,
    pub files: Vec<ScoredFile>,
    pub warnings: Vec<Warning>,
    pub(super) outputs: Checksums,
    pub(super) report: report::Batch,
}

impl InputResult {
    pub fn failed(input: PathBuf, cause: Error) -> Self {
        let (out, files, warnings, outputs, report) = Default::default();
        Self { input, out, state: State::Failed, cause: Some(cause), files, warnings, outputs, report }
    }

    /// The output of one of its `files`; for a table in parts, the folder that holds them.
    pub fn output_of(&self, file: &ScoredFile) -> PathBuf {
        let path = self.out.join(files::from_text(&file.name));
        if path.exists() { path } else { self.out.clone() }
    }

    fn misfits(&self) -> impl Iterator<Item = &WellTarget> {
        self.files.iter().flat_map(|file| &file.summary.targets).filter(|own| own.misfit.is_some())
    }

    fn drift(&self) -> impl Iterator<Item = &LogDrift> {
        self.files.iter().flat_map(|file| &file.summary.drift)
    }

    /// Why each of its wells that failed beside others did.
    fn faults(&self) -> impl Iterator<Item = &Error> {
        self.files.iter().flat_map(|file| &file.summary.faults)
    }
}

/// Of every input, whether it was scored now or before.
#[derive(Serialize)]
pub struct Totals {
    pub scored: usize,
    pub done_before: usize,
    pub failed: usize,
    /// In the inputs that have outputs.
    pub wells: usize,
    pub failed_wells: usize,
    /// By target, the mean over the wells that have measurements.
    pub errors: BTreeMap<String, MeanMisfit>,
    /// By input log.
    pub drift: BTreeMap<String, BatchDrift>,
}

#[derive(Serialize)]
pub struct MeanMisfit {
    pub wells: usize,
    /// How many of those a model has learnt from.
    pub training_wells: usize,
    #[serde(flatten)]
    pub misfit: Misfit,
}

impl Totals {
    pub fn of(results: &[InputResult]) -> Self {
        let count = |state: State| results.iter().filter(|result| result.state == state).count();
        let mut by_target = BTreeMap::<String, Vec<&WellTarget>>::new();
        for own in results.iter().flat_map(InputResult::misfits) {
            by_target.entry(own.target.clone()).or_default().push(own);
        }
        let mean = |wells: Vec<&WellTarget>| MeanMisfit {
            wells: wells.len(),
            training_wells: wells.iter().filter(|well| well.is_training_well).count(),
            misfit: Misfit::mean(&Vec::from_iter(wells.iter().filter_map(|well| well.misfit))),
        };
        Self {
            scored: count(State::Scored),
            done_before: count(State::DoneBefore),
            failed: count(State::Failed),
            wells: results.iter().flat_map(|result| &result.files).map(|file| file.summary.scored_wells()).sum(),
            failed_wells: results.iter().flat_map(InputResult::faults).count(),
            errors: by_target.into_iter().map(|(target, wells)| (target, mean(wells))).collect(),
            drift: input_drift::of_batch(results.iter().flat_map(InputResult::drift)),
        }
    }

    /// For each well that has come in several files.
    pub fn offers_to_join(results: &[InputResult]) -> Vec<Warning> {
        let mut by_well = BTreeMap::<String, (&str, Vec<&Path>)>::new();
        for file in results.iter().flat_map(|result| &result.files) {
            for well in &file.summary.wells {
                let identifier = if well.identifier.is_empty() { &well.name } else { &well.identifier };
                by_well.entry(name_key(identifier)).or_insert((&well.name, Vec::new())).1.push(file.place.as_ref());
            }
        }
        let offer = |(name, mut places): (&str, Vec<&Path>)| {
            places.sort();
            offer_to_join(name, &places)
        };
        by_well.into_values().filter_map(offer).collect()
    }
}

/// What `--json` prints.
pub fn as_json(results: &[InputResult]) -> impl Serialize {
    #[derive(Serialize)]
    struct Input<'a> {
        input: String,
        state: State,
        cause: Option<String>,
        outputs: Vec<String>,
        errors: Vec<&'a WellTarget>,
        drift: Vec<&'a LogDrift>,
        failed_wells: Vec<String>,
        warnings: Vec<String>,
        /// The cause, the failed wells and the warnings, each with its code.
        #[serde(serialize_with = "crate::base::diagnostic::all_as_json")]
        diagnostics: Vec<Diagnostic>,
    }
    #[derive(Serialize)]
    struct Batch<'a> {
        format_version: u32,
        inputs: Vec<Input<'a>>,
        summary: Totals,
    }
    fn of_input(result: &InputResult) -> Input<'_> {
        let mut warnings = result.warnings.clone();
        warnings.retain(|warning| warning.severity >= Severity::Notice);
        let errors = result.cause.iter().chain(result.faults());
        Input {
            input: files::to_text(&result.input),
            state: result.state,
            cause: result.cause.as_ref().map(Error::with_flags),
            outputs: result.outputs.keys().map(|name| files::to_text(&result.out.join(name))).collect(),
            errors: result.misfits().collect(),
            drift: result.drift().collect(),
            failed_wells: result.faults().map(Error::with_flags).collect(),
            warnings: Warning::digest(&warnings).iter().map(|own| own.message().with_flags()).collect(),
            diagnostics: errors.map(|error| *error.diagnostic.clone()).chain(warnings).collect(),
        }
    }
    let inputs = results.iter().map(of_input).collect();
    Batch { format_version: results::FORMAT_VERSION, inputs, summary: Totals::of(results) }
}
