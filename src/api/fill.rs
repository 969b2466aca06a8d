//! Scoring whole files, as `wellsonic-infer` does.

use std::collections::BTreeMap;

use super::error::{Error, ErrorKind, OfKind};
use super::predictor::Predictor;
use super::read_options::ReadOptions;
use super::table::{self, Input, Table};
use crate::base::diagnostic::{Result, Severity, error};
use crate::base::observer::Observer;
use crate::formats::HeaderItem;
use crate::report;
use crate::scoring::deliver::Edit;
use crate::scoring::input_drift::LogDrift;
use crate::scoring::new_curves::Content;
use crate::scoring::options::{NamedModel, ScoringOptions};
use crate::scoring::output;
use crate::scoring::scorer::Scorer;
use crate::training::devices::choice::{Request, Work};
use crate::well::Used;

/// What [`Predictor::fill`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filled {
    /// In the order of the inputs.
    pub tables: Vec<FilledTable>,
    /// A whole HTML page with the log tracks.
    pub report: String,
    /// The header items that name the release, the model and the options.
    pub provenance: Vec<HeaderItem>,
    /// By well.
    pub used: BTreeMap<String, Used>,
    /// Every stretch in which a measurement was replaced.
    pub edits: Vec<Edit>,
    /// How far each input log of each well reads from what the model expects.
    pub drift: Vec<LogDrift>,
    /// The mnemonic of every curve that this model and these options may add. It is known without any input.
    pub new_curves: Vec<(String, Content)>,
}

/// A table with the predicted curves after its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FilledTable {
    /// The index of the input that it came from.
    pub input: usize,
    /// All of its columns.
    pub table: Table,
    /// How many of the last ones are new.
    pub new_columns: usize,
}

impl Predictor {
    /// Adds the predicted curves to whole files. A well that fails in a table where others do not is a warning.
    pub fn fill(
        &self,
        inputs: Vec<Input>,
        reading: &ReadOptions,
        scoring: &ScoringOptions,
        observer: &dyn Observer,
    ) -> Result<Filled, Error> {
        let model = NamedModel { name: self.name.clone(), model: self.model.clone() };
        let scoring = ScoringOptions {
            calibrate: scoring.calibrate || self.delivery.calibrate,
            keep_measured: scoring.keep_measured || self.delivery.keep_measured,
            ..scoring.clone()
        };
        observer.warnings(&reading.data.naming().doubts());
        let scorer = observer.gather(|warnings| Scorer::new(vec![model], &reading.data, scoring, warnings));
        let mut scorer = scorer.of_kind(ErrorKind::Data)?;
        scorer.tables.is_batch = self.is_a_worker || inputs.len() > 1;
        let work = Work::Scoring { models: &scorer.models(), files: inputs.len() };
        let compute = Request::on(self.device).choose(work, observer).of_kind(ErrorKind::Device)?;

        let (input_count, mut report) = (inputs.len(), report::Batch::default());
        let (mut tables, mut used, mut edits, mut drift) = (Vec::new(), BTreeMap::new(), Vec::new(), Vec::new());
        for (index, input) in inputs.into_iter().enumerate() {
            let files = input.files(&scorer.options)?;
            let file_count = input_count * files.len();
            for mut file in files {
                observer.check_cancelled().of_kind(ErrorKind::Cancelled)?;
                if self.is_a_worker && file.content.depth.is_none() {
                    let fault = error!(Code::NoDepth, "it has no depth column, and its rows may be in any order");
                    return Err(fault.at(file.own_place())).of_kind(ErrorKind::Data);
                }
                let wells = observer.gather(|warnings| scorer.score(&mut file, &compute, warnings));
                compute.check().of_kind(ErrorKind::Device)?;
                let wells = wells.of_kind(ErrorKind::Data)?;
                for fault in wells.iter().filter_map(|well| well.fault.as_ref()) {
                    observer.warn(fault.as_warning(Severity::ChangesNumbers, "its rows are left empty"));
                }
                if !self.is_a_worker {
                    report.append(report::Batch::new(&scorer, &file, &wells, file_count));
                }
                edits.extend(wells.iter().flat_map(|well| well.edits.clone()));
                drift.extend(wells.iter().flat_map(|well| well.drift.clone()));
                used.extend(wells.into_iter().map(|well| (well.key.name, well.used)));
                let new_columns = file.content.curves.iter().rev().take_while(|curve| output::is_ours(curve)).count();
                let table = Table::new(table::wells_of(&file, &scorer.naming()), file.content);
                tables.push(FilledTable { input: index, table, new_columns });
            }
        }
        let report = if self.is_a_worker {
            String::new()
        } else {
            observer.warnings(&scorer.tables.doubts());
            report.html(&scorer, None).of_kind(ErrorKind::Data)?
        };
        Ok(Filled {
            tables,
            report,
            new_curves: scorer.new_curves(),
            provenance: scorer.provenance,
            used,
            edits,
            drift,
        })
    }
}
