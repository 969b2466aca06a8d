//! A model as one ONNX graph, from a well's standard logs on the model's grid to its predictions.
//!
//! Each file here does in a graph what one in `model` or `scoring` does with numbers, in the same precision and order,
//! since a tree's split can turn on the last digit. `tests/peers/test_onnx.py` holds the two together.

mod features;
mod prediction;
mod regressors;
mod series;
mod well;
mod windows;

use std::collections::BTreeMap;
use std::path::Path;

use crate::base::diagnostic::{Placed, Result, bail};
use crate::base::files;
use crate::formats::onnx::{Element, Graph};
use crate::model::Model;
use crate::outputs::{Existing, Inputs, NamedFile};
use well::{ROWS, TOPS, Well};

/// What scoring does and a graph does not.
pub const OUTSIDE: &str = "reading files and converting units; resampling to the step, and bridging short gaps; \
    screening, so bad log must be NaN already; flags and input drift; P10 and P90, which depend on the screening; and _FILL";

pub struct Exported {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    bytes: Vec<u8>,
}

impl Exported {
    /// `name` is the model's, for an error.
    pub fn new(model: &Model, name: &str) -> Result<Self> {
        let graph = Graph::default();
        let outputs = add_model(&graph, model).at(format!("cannot export {name}"))?;
        let metadata = [
            ("model_sha256", model.checksum.clone()),
            ("step_m", model.recipe.step_m.to_string()),
            ("rows", rows(model)),
            ("labels", serde_json::to_string(&labels(model))?),
            ("outside", OUTSIDE.into()),
        ];
        Ok(Self { inputs: graph.input_names(), outputs, bytes: graph.into_bytes(&metadata) })
    }

    pub fn write(&self, path: &Path, existing: Existing) -> Result<()> {
        if files::extension(path) != "onnx" {
            bail!(at = path.display(), "the name of an exported model must end in .onnx");
        }
        let output = NamedFile::claim(path, &Inputs::default(), existing)?;
        output.commit(files::stage(path, |file| Ok(file.write_all(&self.bytes)?))?)
    }
}

/// What the rows of the graph's inputs must be.
pub fn rows(model: &Model) -> String {
    let step_m = model.recipe.step_m;
    let spacing = if model.recipe.grid_from_zero { "at each multiple of" } else { "one every" };
    format!("one whole well from the top down, {spacing} {step_m} m, in standard units, with NaN for what is missing")
}

/// By each input of text, the labels that it knows.
fn labels(model: &Model) -> BTreeMap<&str, &[String]> {
    let categories = model.attributes().map(|(attribute, encoding)| (attribute.name.as_str(), encoding.levels()));
    let formations = model.members.iter().map(|member| (TOPS, &member.pipeline.formations[..]));
    categories.chain(formations).filter(|(_, labels)| !labels.is_empty()).collect()
}

/// Gives the names of the outputs.
fn add_model(graph: &Graph, model: &Model) -> Result<Vec<String>> {
    check_is_expressible(model)?;
    let (well, mut names) = (Well::declare(graph, model), Vec::new());
    for (target, predicted) in prediction::of_every_target(model, &well)?.into_iter().enumerate() {
        let name = format!("{}_PRED", model.recipe.targets[target]);
        graph.output(&name, predicted.cast(Element::F32), ROWS, &model.units[target]);
        names.push(name);
    }
    Ok(names)
}

fn check_is_expressible(model: &Model) -> Result<()> {
    if let Some(class) = model.recipe.classes.keys().next() {
        bail!("{class} is a class, and a graph gives only amounts");
    }
    let fallbacks = [
        ("compaction_fallback", !model.compaction_fallback.is_empty()),
        ("shear_fallback", model.shear_fallback.is_some()),
    ];
    let used = Vec::from_iter(fallbacks.into_iter().filter(|(_, is_used)| *is_used).map(|(key, _)| key));
    if !used.is_empty() {
        bail!(
            "a graph cannot hold its {}, and without that it would predict otherwise; serve it with MLflow or Spark, or \
             export north-sea or a model of your own",
            used.join(" and ")
        );
    }
    Ok(())
}
