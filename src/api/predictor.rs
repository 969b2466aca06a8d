//! A trained model.

use std::path::Path;
use std::sync::Arc;

use super::error::{Error, ErrorKind, OfKind};
use super::well::Well;
use crate::base::diagnostic::{self, Placed, Result};
use crate::base::files;
use crate::config::DEFAULT_MODEL;
use crate::export::Exported;
use crate::model::{Model, Stored};
use crate::nn::kernels::DeviceChoice;
use crate::outputs::Existing;
use crate::scoring::deliver::Delivery;
use crate::scoring::predict::{Prediction, predict};
use crate::scoring::{self, input_drift};
use crate::training::devices::choice::{Request, Work};
use crate::well::Naming;

/// A trained model, ready to score wells. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Predictor {
    pub(super) name: String,
    pub(super) model: Arc<Model>,
    inputs: Vec<String>,
    pub(super) device: DeviceChoice,
    pub(super) delivery: Delivery,
    pub(super) is_a_worker: bool,
}

/// A model as the two files of its folder, to be sent to another process.
#[derive(Clone, Debug)]
pub struct ModelBytes {
    /// As [`Predictor::name`].
    pub name: String,
    /// As [`Predictor::checksum`].
    pub checksum: String,
    /// `model.json`
    pub structure: Vec<u8>,
    /// `weights.safetensors`
    pub weights: Vec<u8>,
}

impl Predictor {
    pub(super) fn new(name: &str, model: Model) -> Self {
        let attributes = model.recipe.used_attributes().map(|attribute| &attribute.name);
        let inputs = model.recipe.inputs.iter().chain(attributes).cloned().collect();
        Self {
            name: name.into(),
            inputs,
            model: model.into(),
            device: DeviceChoice::Cpu,
            delivery: Delivery::default(),
            is_a_worker: false,
        }
    }

    /// From a model folder, such as `RUN/model`. If there is no such folder, a built-in model of that name will do,
    /// `world`, `world-density` or `north-sea`.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Model::open(folder.as_ref())
            .map(|model| Self::new(&files::to_text(folder.as_ref()), model))
            .of_kind(ErrorKind::Model)
    }

    /// The default built-in model, `world`, which predicts DTC and DTS from any of GR, RDEP, NPHI and RHOB.
    pub fn built_in() -> Result<Self, Error> {
        Model::built_in(DEFAULT_MODEL).map(|model| Self::new(DEFAULT_MODEL, model)).of_kind(ErrorKind::Model)
    }

    /// Writes a model folder. One that is there is replaced whole; a folder that holds anything else is refused.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.model.save_carefully(folder.as_ref()).of_kind(ErrorKind::Io)
    }

    /// Writes one ONNX graph from a whole well's standard logs to its predictions, as `wellsonic export` does. A model
    /// that a graph cannot hold whole is refused.
    pub fn export(&self, path: impl AsRef<Path>, existing: Existing) -> Result<(), Error> {
        let exported = Exported::new(&self.model, &self.name).of_kind(ErrorKind::Model)?;
        exported.write(path.as_ref(), existing).of_kind(ErrorKind::Io)
    }

    /// For [`from_bytes`](Self::from_bytes), in this release or any later one.
    pub fn to_bytes(&self) -> Result<ModelBytes, Error> {
        let Stored { structure, weights } = self.model.stored().of_kind(ErrorKind::Model)?;
        Ok(ModelBytes { name: self.name.clone(), checksum: self.model.checksum.clone(), structure, weights })
    }

    /// The model that gave these bytes, on the CPU.
    pub fn from_bytes(bytes: &ModelBytes) -> Result<Self, Error> {
        let model =
            Model::from_bytes(&bytes.structure, &bytes.weights, bytes.name.as_ref()).of_kind(ErrorKind::Model)?;
        Ok(Self::new(&bytes.name, Model { checksum: bytes.checksum.clone(), ..model }))
    }

    /// Runs its networks on this device, and not on the CPU.
    pub fn on(self, device: DeviceChoice) -> Self {
        Self { device, ..self }
    }

    /// Gives [`Prediction::filled`] a band of its own, which narrows near the well's own measurements.
    pub fn calibrated(self) -> Self {
        Self { delivery: Delivery { calibrate: true, ..self.delivery }, ..self }
    }

    /// Keeps every measurement of the valid range in [`Prediction::filled`], apart from the user's bad intervals.
    pub fn keeping_measured(self) -> Self {
        Self { delivery: Delivery { keep_measured: true, ..self.delivery }, ..self }
    }

    /// For calls of [`fill`](Self::fill) that each get a part of a larger batch. They make no report, side tables may
    /// list other wells, a survey must say which well it is of, and a well must have depths.
    pub fn for_a_worker(self) -> Self {
        Self { is_a_worker: true, ..self }
    }

    /// The folder or the built-in name that it was loaded by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The SHA-256 of the `model.json` that it was loaded from; empty if it has just been trained.
    pub fn checksum(&self) -> &str {
        &self.model.checksum
    }

    /// The names of the wells that it has learnt from.
    pub fn training_wells(&self) -> &[String] {
        &self.model.training_wells
    }

    /// The curves that it can use, and then its other inputs, such as categories.
    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// The curves that it predicts.
    pub fn targets(&self) -> &[String] {
        &self.model.recipe.targets
    }

    /// Those of its targets that are classes.
    pub fn classes(&self) -> Vec<&str> {
        self.model.recipe.classes.keys().map(String::as_str).collect()
    }

    /// Those of its inputs and targets that are labels.
    pub fn categories(&self) -> Vec<&str> {
        self.model.recipe.categories().collect()
    }

    /// Whether it uses formation tops.
    pub fn takes_tops(&self) -> bool {
        self.model.takes_tops()
    }

    /// One prediction per target, on the well's own rows. A well without the inputs is an error.
    pub fn predict(&self, well: &Well) -> Result<Vec<Prediction>, Error> {
        let work = Work::Scoring { models: &[&self.model], files: 1 };
        let compute = Request::on(self.device).choose(work, &()).of_kind(ErrorKind::Device)?;
        let attempt = || {
            let logs =
                well.logs(&self.model.recipe.columns(), &self.model.naming(&well.naming_over(&Naming::default())))?;
            let predicted = predict(&self.model, &logs, &compute);
            let mut predictions = predicted.at(format!("well {}", well.name()))?;
            self.delivery.deliver(&logs, &mut predictions)?;
            let mut doubts = scoring::doubts(&self.model, &logs, &predictions);
            doubts.extend(scoring::doubt_of_blindness(&self.model, &logs, &predictions));
            doubts.extend(input_drift::of_well(&self.model, &logs).iter().filter_map(|drift| drift.warning()));
            let doubts = diagnostic::placed(&doubts, &well.place);
            for prediction in &mut predictions {
                prediction.warnings = [&logs.warnings[..], &doubts].concat();
            }
            Ok(predictions)
        };
        let predictions = attempt();
        compute.check().of_kind(ErrorKind::Device)?;
        predictions.of_kind(ErrorKind::Data)
    }
}
