//! What a model will give away of its training wells. Most hold only weights, fingerprints and a summary of the rock.

use crate::base::diagnostic::{Result, Warning, notice};
use crate::config::{BUILT_IN_MODELS, Config, Kind};
use crate::model::Model;
use crate::model::inputs::{AttributeKind, Recipe};
use crate::training::field::FieldWell;

pub fn of(config: &Config, wells: &[FieldWell], start: Option<&Model>) -> Result<Vec<Warning>> {
    let mut held = Vec::new();
    for kind in config.members()?.iter().map(|member| member.kind).filter(|kind| [Kind::Knn, Kind::Svr].contains(kind))
    {
        held.push(format!("rows of the training wells' logs, since {kind} predicts from them"));
    }
    let recipe = Recipe::for_wells(config, wells.iter().map(|well| &well.logs));
    let takes_position = recipe.attributes.iter().any(|attribute| attribute.kind == AttributeKind::Latitude);
    // A starting model keeps the map that it has.
    if takes_position && start.is_none_or(|start| start.map().is_none()) {
        held.push("the training wells' positions, since it takes a well's position".into());
    }
    let is_public = |start: &&Model| BUILT_IN_MODELS.iter().any(|name| start.is_built_in(name));
    let inherited = start.filter(|start| !is_public(start)).and_then(|start| start.familiarity.as_ref());
    if inherited.is_some_and(|familiarity| !familiarity.is_summary) {
        held.push("the rows of logs that an earlier release kept in its starting model".into());
    }
    let warning =
        |what: &String| notice!(Code::Disclosure, "the model will hold {what}; share it only as you would those");
    Ok(held.iter().map(warning).collect())
}
