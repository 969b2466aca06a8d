//! A starting model with the inputs and targets that its fine-tuning asks for, which may be fewer or more than its own.

mod check;

use crate::base::diagnostic::{Placed, Result, bail, ensure};
use crate::config::{Config, Loss};
use crate::model::classical::Regressor;
use crate::model::inputs::{Attribute, Gridded, Pipeline, Recipe};
use crate::model::{Fit, Member, Model};
use crate::training::field::FieldWell;
use crate::training::learnable;
pub use check::check;

/// It predicts its own targets as `start` does, since whatever it gains has no weight yet. `wells` give the scales of
/// new inputs and targets.
///
/// A target that is not trained is dropped, since its output would drift as the layers under it change.
pub fn starting_model(start: &Model, config: &Config, wells: &[FieldWell]) -> Result<Model> {
    let recipe = recipe_for(&start.recipe, config, wells)?;
    let index_before = |target: &String| start.recipe.targets.iter().position(|own| own == target);
    let targets = Vec::from_iter(recipe.targets.iter().map(index_before));
    let (inputs_before, added_inputs) = (start.recipe.inputs.len(), recipe.inputs.len() - start.recipe.inputs.len());
    ensure!(
        recipe.inputs.len() <= 32 && recipe.attributes.len() <= 32,
        "training.init: with that model's own, there would be more than 32 logs or 32 other inputs"
    );
    let has_clusters = start.members.iter().any(|member| !member.pipeline.cluster_centres.is_empty());
    ensure!(
        !has_clusters || recipe.logs() == start.recipe.logs(),
        "training.init: that model's features.clusters were found in its own logs, so it cannot gain one"
    );

    let gains = added_inputs > 0 || recipe.attributes != start.recipe.attributes || targets.contains(&None);
    let on_grid = |well: &FieldWell| learnable::on_grid(&well.logs, &recipe).at(well.path.display());
    let gridded: Vec<Gridded> = wells.iter().filter(|_| gains).map(on_grid).collect::<Result<_>>()?;

    let mut model = start.clone();
    let learns_quantiles = config.members()?.into_iter().map(|settings| settings.training.loss == Loss::Quantile);
    let corrections = model.corrections.iter_mut().map(|correction| (correction, false));
    for (member, quantiles) in model.members.iter_mut().zip(learns_quantiles).chain(corrections) {
        let pipeline = member.pipeline.extended(&recipe, &targets, &gridded)?;
        let channels = channels(&member.pipeline, &pipeline, inputs_before, &recipe);
        Change { channels, targets: &targets, quantiles, has_classes: !recipe.classes.is_empty() }.apply(member);
        member.pipeline = pipeline;
    }
    for correction in &mut model.corrections {
        correction
            .weights
            .iter_mut()
            .zip(&targets)
            .filter(|(_, before)| before.is_none())
            .for_each(|(own, _)| *own = 0.0);
    }
    let bands =
        Vec::from_iter(start.bands.iter().map(|band| Some(band.as_ref()?.with_inputs(&start.recipe, added_inputs))));
    model.bands = by_target(&bands, &targets, None);
    model.units = by_target(&start.units, &targets, String::new());
    model.recipe = recipe;
    Ok(model)
}

/// New inputs come after the starting model's, so that those keep their indices. Any that `config` leaves out stay too,
/// and are done without.
fn recipe_for(start: &Recipe, config: &Config, wells: &[FieldWell]) -> Result<Recipe> {
    let data = &config.data;
    let wanted = Recipe::for_wells(config, wells.iter().map(|well| &well.logs));
    let (known, wanted_names) = (start.input_names(), wanted.input_names());
    let new_logs = wanted.inputs.iter().filter(|name| !known.contains(name));
    let new_attributes = wanted.attributes.iter().filter(|Attribute { name, .. }| !known.contains(name));
    let mut uses = start.uses.clone();
    uses.extend(data.uses.clone());
    for (target, classes) in &wanted.classes {
        let is_known = |label: &&String| start.classes.get(target).is_some_and(|own| own.index_of(label).is_some());
        if let Some(label) = classes.labels.iter().find(|label| !is_known(label)) {
            bail!(
                "training.init: that model has no class `{label}` of {target}, and cannot gain one; train a new model"
            );
        }
    }
    Ok(Recipe {
        classes: start.classes.clone(),
        inputs: start.inputs.iter().chain(new_logs).cloned().collect(),
        attributes: start.attributes.iter().chain(new_attributes).cloned().collect(),
        unused: known.iter().filter(|name| !wanted_names.contains(name)).cloned().collect(),
        uses,
        // Fits that are kept must give the very numbers that they gave.
        grid_from_zero: start.grid_from_zero || (!config.training.keeps_start() && wanted.grid_from_zero),
        step_m: start.step_m,
        is_for_any_basin: start.is_for_any_basin,
        ..wanted
    })
}

/// Each channel's former index: the columns, and then one for each input's presence if inputs may be missing.
fn channels(before: &Pipeline, now: &Pipeline, inputs_before: usize, recipe: &Recipe) -> Vec<Option<usize>> {
    let columns = now.columns.iter().map(|column| before.columns.iter().position(|own| own.name == column.name));
    let presence =
        (0..recipe.inputs.len()).map(|input| (input < inputs_before).then_some(before.columns.len() + input));
    columns.chain(presence.filter(|_| recipe.missing_inputs)).collect()
}

fn by_target<T: Clone>(before: &[T], targets: &[Option<usize>], new: T) -> Vec<T> {
    targets.iter().map(|target| target.map_or(&new, |target| &before[target]).clone()).collect()
}

/// The former index of each of a member's channels and targets; `None` for a new one.
struct Change<'a> {
    channels: Vec<Option<usize>>,
    targets: &'a [Option<usize>],
    /// Whether its networks are to learn quantiles.
    quantiles: bool,
    /// If it has, its targets stay as they are.
    has_classes: bool,
}

impl Change<'_> {
    fn apply(&self, member: &mut Member) {
        member.weights = by_target(&member.weights, self.targets, 1.0);
        member.fit_weights.iter_mut().for_each(|weights| *weights = by_target(weights, self.targets, 1.0));
        for fit in &mut member.fits {
            match fit {
                Fit::Network { architecture, weights } => {
                    if self.channels.len() > architecture.inputs {
                        (*architecture, *weights) = architecture.with_channels(weights, &self.channels);
                    }
                    if !self.has_classes {
                        (*architecture, *weights) = architecture.with_targets(weights, self.targets, self.quantiles);
                    }
                }
                Fit::Regressors(regressors) => {
                    if !self.has_classes {
                        *regressors = by_target(regressors, self.targets, Regressor::untrained());
                    }
                    for column in regressors.iter_mut().flat_map(|regressor| &mut regressor.columns) {
                        *column = self.channels.iter().position(|before| *before == Some(*column)).unwrap_or(*column);
                    }
                }
            }
        }
    }
}
