//! The library's public face: a well, a predictor, and an error.

use std::path::Path;

use anyhow::anyhow;

use crate::formats::{ReadOptions, WellFile};
use crate::inference::{self, Prediction};
use crate::kernels::Compute;
use crate::models::Model;
use crate::well::{self, Curve, Logs, Naming};

/// Why something could not be done. Its text names the file, the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Error(anyhow::Error);

/// One well's logs, under any mnemonics and in any units that the programs know.
#[derive(Clone, Debug)]
pub struct Well(well::Well);

impl Well {
    /// Every well of a LAS file or a table.
    pub fn read(path: impl AsRef<Path>) -> Result<Vec<Self>, Error> {
        let file = WellFile::read(path.as_ref(), &ReadOptions::default()).map_err(Error)?;
        Ok(file.wells().into_iter().map(|well| Self(well.into_owned())).collect())
    }

    /// A well with no logs yet, at these measured depths.
    pub fn new(name: &str, depth_m: &[f64]) -> Self {
        let curves = vec![Curve::new("DEPTH", "m", "", depth_m.to_vec())];
        Self(well::Well { name: name.into(), curves, depth: Some(0), ..well::Well::default() })
    }

    /// Adds a log that has one value per depth, with NaN for null.
    pub fn with_curve(mut self, mnemonic: &str, unit: &str, values: &[f64]) -> Result<Self, Error> {
        if values.len() != self.0.rows() {
            return Err(Error(anyhow!(
                "{mnemonic} has {} values, but the well has {} depths",
                values.len(),
                self.0.rows()
            )));
        }
        self.0.curves.push(Curve::new(mnemonic, unit, "", values.to_vec()));
        Ok(self)
    }

    /// The name in the file's header or well column, or else the file's own.
    pub fn name(&self) -> &str {
        &self.0.name
    }
}

/// A trained model, ready to score wells on the CPU.
#[derive(Clone, Debug)]
pub struct Predictor(Model);

impl Predictor {
    /// From a model folder, such as `RUN/model`.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Model::load(folder.as_ref()).map(Self).map_err(Error)
    }

    /// The North Sea model, which predicts DTC and DTS from any of GR, RDEP, NPHI and RHOB.
    pub fn built_in() -> Result<Self, Error> {
        Model::built_in().map(Self).map_err(Error)
    }

    /// One prediction per target, on the well's own rows. A well without the inputs is an error.
    pub fn predict(&self, well: &Well) -> Result<Vec<Prediction>, Error> {
        let attempt = || {
            let naming = self.0.naming(&Naming::default());
            let mut logs = Logs::new(&well.0, &self.0.recipe.curves(), &naming)?;
            logs.add_for_flags(&well.0, &naming);
            inference::predict(&self.0, &logs, &Compute::cpu()?, false)
        };
        attempt().map_err(|error| Error(error.context(format!("well {}", well.name()))))
    }
}
