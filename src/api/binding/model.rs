//! A model for Python: loading, pickling and scoring.

use std::path::Path;
use std::sync::Arc;

use super::tables::{Input, Table};
use crate::api::error::{Error, ErrorKind, OfKind};
use crate::devices::choice::{Request, Work};
use crate::inference::output;
use crate::inference::scorer::{NamedModel, Scorer};
use crate::models::Model;
use crate::observer::Observer;
use crate::report;
use crate::warning::Warning;

/// A model and the name that it was loaded by.
#[derive(Clone)]
pub struct StoredModel(pub(super) NamedModel);

/// Some inputs, scored.
pub struct Scored {
    /// The number of each table's input, the table, and how many of its last columns are new.
    pub tables: Vec<(usize, Table, usize)>,
    /// A page with its log tracks.
    pub report: String,
    /// The mnemonic and the value of each item that says where the predictions come from.
    pub provenance: Vec<(String, String)>,
    /// As JSON, the curves and the site that each well was predicted from.
    pub used: String,
}

impl StoredModel {
    fn new(name: &str, model: anyhow::Result<Model>) -> Result<Self, Error> {
        Ok(Self(NamedModel { name: name.into(), model: Arc::new(model.of_kind(ErrorKind::Model)?) }))
    }

    /// A folder, or else the built-in model of that name.
    pub fn open(name: &Path) -> Result<Self, Error> {
        Self::new(&name.display().to_string(), Model::open(name))
    }

    /// The default built-in model, whatever folders there are.
    pub fn built_in() -> Result<Self, Error> {
        Self::new(crate::config::DEFAULT_MODEL, Model::built_in(crate::config::DEFAULT_MODEL))
    }

    /// From what `to_bytes` gave. `checksum` is that of the folder that it first came from.
    pub fn from_bytes(name: &str, checksum: &str, [structure, weights]: [&[u8]; 2]) -> Result<Self, Error> {
        let model = Model::from_bytes(structure, weights, name.as_ref());
        Self::new(name, model.map(|model| Model { checksum: checksum.into(), ..model }))
    }

    /// The two files of its folder.
    pub fn to_bytes(&self) -> Result<[Vec<u8>; 2], Error> {
        self.0.model.stored().map(|stored| [stored.structure, stored.weights]).of_kind(ErrorKind::Model)
    }

    /// A model that is there is replaced whole; a folder that holds anything else is refused.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        self.0.model.save_carefully(folder).of_kind(ErrorKind::Io)
    }

    /// Its name, checksum, inputs, targets and training wells, as JSON.
    pub fn describe(&self) -> String {
        let NamedModel { name, model } = &self.0;
        let (inputs, targets, wells) = (&model.recipe.inputs, &model.recipe.targets, &model.training_wells);
        let checksum = &model.checksum;
        serde_json::json!({ "name": name, "checksum": checksum, "inputs": inputs, "targets": targets, "wells": wells })
            .to_string()
    }

    /// `curves` has the keys of `scorer::Curves`. A well that fails among others that do not is a warning.
    pub fn predict(
        &self,
        inputs: Vec<Input>,
        [settings, curves]: [&str; 2],
        device: &str,
        observer: &dyn Observer,
    ) -> Result<Scored, Error> {
        let (data, curves) = (super::data(settings, observer)?, super::parse(curves)?);
        let scorer = observer
            .gather(|warnings| Scorer::new(vec![self.0.clone()], &data, curves, warnings))
            .of_kind(ErrorKind::Data)?;
        let work = Work::Scoring { models: &scorer.models(), files: inputs.len() };
        let compute = Request::on(super::device(device)?).choose(work, observer).of_kind(ErrorKind::Device)?;
        let (count, mut tables, mut batch) = (inputs.len(), Vec::new(), report::Batch::default());
        let mut used = std::collections::BTreeMap::new();
        for (source, input) in inputs.into_iter().enumerate() {
            let files = input.files(&scorer.options)?;
            let count = count * files.len();
            for mut file in files {
                observer.check_cancelled().map_err(Into::into).of_kind(ErrorKind::Cancelled)?;
                let wells = observer.gather(|warnings| scorer.score(&mut file, &compute, warnings));
                compute.check().of_kind(ErrorKind::Device)?;
                let wells = wells.of_kind(ErrorKind::Data)?;
                for fault in wells.iter().filter_map(|well| well.fault.as_ref()) {
                    observer.warn(Warning::changes_numbers(format!("{fault}; its rows are left empty")));
                }
                batch.append(report::Batch::new(&scorer, &file, &wells, count));
                let added = file.content.curves.iter().rev().take_while(|curve| output::is_ours(curve)).count();
                let headers = super::tables::headers_of(&file, &scorer.naming());
                tables.push((source, Table::new(file, &headers), added));
                used.extend(wells.into_iter().map(|well| (well.name, well.used)));
            }
        }
        let provenance = scorer.provenance.iter().map(|item| (item.mnemonic.clone(), item.value.clone())).collect();
        let used = serde_json::json!(used).to_string();
        Ok(Scored { tables, used, report: batch.html(&scorer).of_kind(ErrorKind::Data)?, provenance })
    }
}
