//! A trained model.

use std::path::Path;
use std::sync::Arc;

use anyhow::Context;

use super::error::{Error, ErrorKind, OfKind};
use super::well::Well;
use crate::config::DEFAULT_MODEL;
use crate::devices::choice::{Request, Work};
use crate::inference::{self, Prediction};
use crate::kernels::DeviceChoice;
use crate::models::Model;
use crate::observer::Silent;
use crate::warning;
use crate::well::Naming;

/// A trained model, ready to score wells. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Predictor {
    pub(super) model: Arc<Model>,
    device: DeviceChoice,
    corrects_bias: bool,
}

impl Predictor {
    pub(super) fn new(model: Model) -> Self {
        Self { model: model.into(), device: DeviceChoice::Cpu, corrects_bias: false }
    }

    /// From a model folder, such as `RUN/model`. If there is no such folder, a built-in model of that name will do,
    /// `world` or `north-sea`.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Model::open(folder.as_ref()).map(Self::new).of_kind(ErrorKind::Model)
    }

    /// The default built-in model, `world`, which predicts DTC and DTS from any of GR, RDEP, NPHI and RHOB.
    pub fn built_in() -> Result<Self, Error> {
        Model::built_in(DEFAULT_MODEL).map(Self::new).of_kind(ErrorKind::Model)
    }

    /// Writes a model folder. One that is there is replaced whole; a folder that holds anything else is refused.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.model.save_carefully(folder.as_ref()).of_kind(ErrorKind::Io)
    }

    /// Runs its networks on this device, and not on the CPU.
    pub fn on(self, device: DeviceChoice) -> Self {
        Self { device, ..self }
    }

    /// Ties [`Prediction::filled`] to the well's own measurements, so that it has no step at a gap's edges.
    pub fn calibrated(self) -> Self {
        Self { corrects_bias: true, ..self }
    }

    /// The curves that it predicts.
    pub fn targets(&self) -> &[String] {
        &self.model.recipe.targets
    }

    /// One prediction per target, on the well's own rows. A well without the inputs is an error.
    pub fn predict(&self, well: &Well) -> Result<Vec<Prediction>, Error> {
        let work = Work::Scoring { models: &[&self.model], files: 1 };
        let compute = Request::on(self.device).choose(work, &Silent).of_kind(ErrorKind::Device)?;
        let attempt = || {
            let logs =
                well.logs(&self.model.recipe.curves(), &self.model.naming(&well.naming_over(&Naming::default())))?;
            let predicted = inference::predict(&self.model, &logs, &compute, self.corrects_bias);
            let mut predictions = predicted.with_context(|| format!("well {}", well.name()))?;
            let mut doubts = inference::doubts(&self.model, &logs, &predictions);
            doubts.extend(inference::doubt_of_blindness(&self.model, &logs, &predictions));
            let doubts = warning::placed(&doubts, &well.place);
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
