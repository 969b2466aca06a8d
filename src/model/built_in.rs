//! The models of `models/`, which the programs carry.

use std::path::Path;

use super::Model;
use crate::base::diagnostic::{Result, bail};
use crate::base::files;
use crate::config::{BUILT_IN_MODELS, DEFAULT_MODEL, DENSITY_MODEL};

/// The models have learnt from much the same wells, so one copy of their fingerprints serves all.
const FINGERPRINTS: &[u8] = include_bytes!("../../models/world/fingerprints.json");

struct Embedded {
    structure: &'static [u8],
    weights: &'static [u8],
}

macro_rules! embedded {
    ($name:literal) => {
        Embedded {
            structure: include_bytes!(concat!("../../models/", $name, "/model.json")),
            weights: include_bytes!(concat!("../../models/", $name, "/weights.safetensors")),
        }
    };
}

fn embedded(name: &str) -> Result<Embedded> {
    Ok(match name {
        "world" => embedded!("world"),
        "world-density" => embedded!("world-density"),
        "north-sea" => embedded!("north-sea"),
        "screen" => embedded!("screen"),
        _ => bail!("`{name}` is no built-in model; those are {}", BUILT_IN_MODELS.join(", ")),
    })
}

impl Model {
    /// A model folder, or else the built-in model of that name.
    pub fn open(name: &Path) -> Result<Self> {
        match name.to_str().filter(|name| BUILT_IN_MODELS.contains(name)) {
            Some(built_in) if Self::structure_in(name).is_none() => Self::built_in(built_in),
            _ => Self::load(name),
        }
    }

    pub fn built_in(name: &str) -> Result<Self> {
        let Embedded { structure, weights } = embedded(name)?;
        let mut model = Self::from_bytes(structure, weights, Path::new(name))?;
        model.training_fingerprints = serde_json::from_slice(FINGERPRINTS)?;
        model.training_fingerprints.retain(|own| model.training_wells.contains(&own.well));
        Ok(model)
    }

    /// The model of RHOB and NPHI that goes with it, if one does.
    pub fn density_model(&self) -> Result<Option<Self>> {
        match &self.density {
            Some(density) => Ok(Some(Self { checksum: self.checksum.clone(), ..*density.clone() })),
            None => self.is_built_in(DEFAULT_MODEL).then(|| Self::built_in(DENSITY_MODEL)).transpose(),
        }
    }

    pub fn is_built_in(&self, name: &str) -> bool {
        embedded(name).is_ok_and(|own| files::sha256_of_text(own.structure) == self.checksum)
    }
}
