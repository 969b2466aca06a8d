//! A model folder: `model.json` for the structure and `weights.safetensors` for the numbers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use safetensors::tensor::{Dtype, SafeTensors, TensorView};

use super::familiarity::Familiarity;
use super::{Fit, Member, Model, migration};
use crate::base::diagnostic::{Context, Result, ensure, error};
use crate::base::files;
use crate::config::BUILT_IN_MODELS;
use crate::model::inputs::Matrix;
use crate::model::inputs::windows::Windowing;

pub const FORMAT_VERSION: u32 = 6;
const STRUCTURE: &str = "model.json";
const ROCKS: &str = "training_rocks";
const SHEAR_ROCKS: &str = "shear_rocks";
/// Starts the names of the tensors of its model of density.
const OF_DENSITY: &str = "density.";
const WEIGHTS: &str = "weights.safetensors";

/// A name, a shape and the values.
type NamedTensor<'a> = (String, Vec<usize>, &'a [f32]);

/// Named f32 tensors, and one text that goes with them, as safetensors.
pub fn write_tensors(tensors: &[NamedTensor], text: Option<String>) -> Result<Vec<u8>> {
    let bytes: Vec<Vec<u8>> = tensors.iter().map(|t| t.2.iter().flat_map(|v| v.to_le_bytes()).collect()).collect();
    let views = tensors
        .iter()
        .zip(&bytes)
        .map(|((name, shape, _), bytes)| Ok((name, TensorView::new(Dtype::F32, shape.clone(), bytes)?)));
    Ok(safetensors::serialize(
        views.collect::<Result<Vec<_>>>()?,
        text.map(|text| [("wellsonic".into(), text)].into()),
    )?)
}

/// Shapes and values by name.
pub type Tensors = HashMap<String, (Vec<usize>, Vec<f32>)>;

pub fn read_tensors(bytes: &[u8]) -> Result<(Tensors, String)> {
    let damaged = |error| error!("truncated or damaged ({error})");
    let text = SafeTensors::read_metadata(bytes)
        .map_err(damaged)?
        .1
        .metadata()
        .as_ref()
        .and_then(|m| m.get("wellsonic").cloned());
    let mut tensors = Tensors::new();
    for (name, view) in SafeTensors::deserialize(bytes).map_err(damaged)?.tensors() {
        ensure!(view.dtype() == Dtype::F32, "the tensor {name} is not f32");
        let values = view.data().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        tensors.insert(name, (view.shape().to_vec(), values));
    }
    Ok((tensors, text.unwrap_or_default()))
}

/// The two files of a model folder.
pub struct Stored {
    pub structure: Vec<u8>,
    pub weights: Vec<u8>,
}

impl Model {
    /// Neither file is replaced until both are whole, and nothing else in `folder` is touched.
    pub fn save(&self, folder: &Path) -> Result<()> {
        let Stored { structure, weights } = self.stored()?;
        let weights = files::stage(&folder.join(WEIGHTS), |out| Ok(out.write_all(&weights)?))?;
        let structure = files::stage(&folder.join(STRUCTURE), |out| Ok(out.write_all(&structure)?))?;
        weights.commit()?;
        structure.commit()
    }

    /// As `save`, but a folder that holds anything else is refused.
    pub fn save_carefully(&self, folder: &Path) -> Result<()> {
        let is_free = !folder.exists() || Self::is_alone_in(folder)?;
        ensure!(is_free, "{} holds files that are not a model's; choose another folder", folder.display());
        self.save(folder)
    }

    pub fn stored(&self) -> Result<Stored> {
        let weights = write_tensors(&self.tensors()?, None)?;
        let structure =
            Self { format_version: FORMAT_VERSION, weights_sha256: files::sha256(&weights), ..self.clone() };
        Ok(Stored { structure: (serde_json::to_string_pretty(&structure)? + "\n").into(), weights })
    }

    fn tensors(&self) -> Result<Vec<NamedTensor<'_>>> {
        let mut tensors = Vec::new();
        for (m, member) in self.members.iter().chain(&self.corrections).enumerate() {
            for (f, fit) in member.fits.iter().enumerate() {
                match fit {
                    Fit::Network { architecture, weights } => {
                        let mut rest = weights.as_slice();
                        for parameter in architecture.parameters() {
                            let values = rest.split_off(..parameter.len()).context("too few weights")?;
                            tensors.push((format!("{m}.{f}.{}", parameter.name), parameter.shape, values));
                        }
                    }
                    Fit::Regressors(regressors) => {
                        tensors.extend(regressors.iter().enumerate().map(|(t, regressor)| {
                            (
                                format!("{m}.{f}.table{t}"),
                                vec![regressor.table.len(), regressor.table.width],
                                &*regressor.table.values,
                            )
                        }))
                    }
                }
            }
        }
        let of_shear = self.shear_fallback.as_ref().map(|fallback| &fallback.familiarity);
        for (name, familiarity) in [(ROCKS, self.familiarity.as_ref()), (SHEAR_ROCKS, of_shear)] {
            if let Some(Familiarity { rocks, .. }) = familiarity {
                tensors.push((name.into(), vec![rocks.len(), rocks.width], &rocks.values));
            }
        }
        if let Some(density) = &self.density {
            let renamed = |(name, shape, values)| (format!("{OF_DENSITY}{name}"), shape, values);
            tensors.extend(density.tensors()?.into_iter().map(renamed));
        }
        Ok(tensors)
    }

    /// Whether `folder` holds a model and nothing else.
    fn is_alone_in(folder: &Path) -> Result<bool> {
        Ok(files::list(folder)?.iter().all(|path| [STRUCTURE, WEIGHTS].contains(&files::file_name(path).as_str())))
    }

    /// The `model.json` of a model folder, or of a run folder that holds one.
    pub fn structure_in(folder: &Path) -> Option<PathBuf> {
        [folder.join(STRUCTURE), folder.join("model").join(STRUCTURE)].into_iter().find(|path| path.exists())
    }

    pub fn load(folder: &Path) -> Result<Self> {
        let structure = Self::structure_in(folder).with_context(|| {
            format!(
                "{}: not a model folder (no {STRUCTURE}); training writes one as RUN/model, and the built-in models are {}",
                folder.display(),
                BUILT_IN_MODELS.join(", ")
            )
        })?;
        let folder = structure.with_file_name("");
        Self::from_bytes(&files::read(&structure)?, &files::read(&folder.join(WEIGHTS))?, &folder)
    }

    /// `folder` is for messages.
    pub fn from_bytes(structure: &[u8], weights: &[u8], folder: &Path) -> Result<Self> {
        let place = |name: &str| folder.join(name).display().to_string();
        let mut model: Self = files::parse_versioned(structure, FORMAT_VERSION).with_context(|| place(STRUCTURE))?;
        ensure!(
            files::sha256(weights) == model.weights_sha256,
            "{}: truncated or damaged: its checksum is not the one in {STRUCTURE}",
            place(WEIGHTS)
        );
        migration::migrate_structure(&mut model, structure).with_context(|| place(STRUCTURE))?;
        let (tensors, _) = read_tensors(weights).with_context(|| place(WEIGHTS))?;
        model.attach(tensors).with_context(|| format!("{}: damaged", place(STRUCTURE)))?;
        migration::migrate_settings(&mut model)?;
        model.checksum = files::sha256_of_text(structure);
        Ok(model)
    }

    /// Gives each fit its numbers, checking everything that prediction will rely on.
    fn attach(&mut self, mut tensors: Tensors) -> Result<()> {
        if let Some(density) = &mut self.density {
            let own = tensors.extract_if(|name, _| name.starts_with(OF_DENSITY));
            density.attach(own.map(|(name, tensor)| (name[OF_DENSITY.len()..].into(), tensor)).collect())?;
        }
        let (recipe, targets) = (&self.recipe, self.recipe.targets.len());
        ensure!(
            (1..=32).contains(&recipe.inputs.len()) && recipe.attributes.len() <= 32 && (1..=16).contains(&targets),
            "impossible numbers of curves"
        );
        ensure!(
            (0.005..=10.0).contains(&recipe.step_m) && (0.0..=100.0).contains(&recipe.max_gap_m),
            "impossible step_m or max_gap_m"
        );
        let is_calibrated = |target: &String| self.temperatures.get(target).is_none_or(|own| *own > 0.0);
        ensure!(
            recipe.classes.iter().all(|(target, classes)| classes.is_consistent() && is_calibrated(target)),
            "impossible classes"
        );
        ensure!(self.units.len() == targets && self.bands.len() == targets, "not one unit and one band per target");
        ensure!(
            self.bands.iter().flatten().all(|band| band.is_consistent(recipe) && self.can_use(band)),
            "an interval does not fit the inputs"
        );
        let is_whole =
            |m: &Member| m.weights.len() == targets && m.weights.iter().all(|w| *w > 0.0) && !m.fits.is_empty();
        ensure!(!self.members.is_empty() && self.members.iter().all(is_whole), "a member lacks fits or weights");
        let is_a_correction =
            |own: &Member| own.weights.len() == targets && matches!(own.fits[..], [Fit::Regressors(_)]);
        ensure!(self.corrections.iter().all(is_a_correction), "a correction lacks its regressors or weights");
        let of_shear = self.shear_fallback.as_mut().map(|fallback| &mut fallback.familiarity);
        for (name, familiarity) in [(ROCKS, self.familiarity.as_mut()), (SHEAR_ROCKS, of_shear)] {
            let Some(familiarity) = familiarity else { continue };
            let (shape, values) = tensors.remove(name).with_context(|| format!("{WEIGHTS} has no {name}"))?;
            familiarity.rocks = Matrix { width: shape.last().copied().unwrap_or(0), values };
            ensure!(familiarity.is_consistent(recipe), "the training rocks do not fit the inputs");
        }
        for (m, member) in self.members.iter_mut().chain(&mut self.corrections).enumerate() {
            let is_row = |weights: &Vec<f64>| weights.len() == targets && weights.iter().all(|weight| *weight >= 0.0);
            let has_a_fit = |target: usize| member.fit_weights.iter().any(|weights| weights[target] > 0.0);
            let are_whole = member.fit_weights.len() == member.fits.len() && member.fit_weights.iter().all(is_row);
            ensure!(
                member.fit_weights.is_empty() || (are_whole && (0..targets).all(has_a_fit)),
                "not one weight per fit and target"
            );
            ensure!(member.pipeline.is_consistent(recipe), "the columns do not follow from the inputs");
            for (f, fit) in member.fits.iter_mut().enumerate() {
                let mut take = |name: &str| {
                    tensors.remove(&format!("{m}.{f}.{name}")).with_context(|| format!("{WEIGHTS} has no {name}"))
                };
                match fit {
                    Fit::Network { architecture, weights } => {
                        architecture.check()?;
                        let windowing = Windowing::new(&architecture.settings(), recipe, &member.pipeline);
                        ensure!(
                            (architecture.inputs, architecture.outputs) == (windowing.channels(), windowing.outputs()),
                            "the network does not fit the curves"
                        );
                        for parameter in architecture.parameters() {
                            let (shape, values) = take(&parameter.name)?;
                            let (name, expected) = (&parameter.name, &parameter.shape);
                            ensure!(shape == *expected, "{name} should have the shape {expected:?}, but has {shape:?}");
                            weights.extend(values);
                        }
                    }
                    Fit::Regressors(regressors) => {
                        ensure!(regressors.len() == recipe.output_count(1), "not one regressor per target or class");
                        let outputs = recipe.outputs(1);
                        for (t, regressor) in regressors.iter_mut().enumerate() {
                            let (shape, values) = take(&format!("table{t}"))?;
                            regressor.table = Matrix { width: shape.last().copied().unwrap_or(0), values };
                            ensure!(
                                regressor.is_consistent(
                                    &member
                                        .pipeline
                                        .visible(recipe.hidden_from(outputs.partition_point(|own| own.range.end <= t)))
                                ),
                                "a regressor does not fit its table"
                            );
                        }
                    }
                }
            }
        }
        ensure!(tensors.is_empty(), "it does not account for every tensor of {WEIGHTS}");
        Ok(())
    }
}
