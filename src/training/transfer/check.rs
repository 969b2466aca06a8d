//! What a fine-tuning may ask of its starting model's curves and layers. It is checked before any well is read.

use crate::base::diagnostic::{Result, bail, ensure};
use crate::config::{Config, Loss, Training, Transfer};
use crate::model::inputs::Recipe;
use crate::model::{Fit, Model};
use crate::nn::networks::{Architecture, freeze};

/// The first of the inputs and of the targets that the starting model lacks.
struct Added<'a> {
    input: Option<&'a String>,
    target: Option<&'a String>,
}

pub fn check(start: &Model, config: &Config) -> Result<()> {
    let (recipe, data) = (&start.recipe, &config.data);
    let known = recipe.input_names();
    let added = Added {
        input: data.inputs.iter().chain(data.uses.values().flatten()).find(|name| !known.contains(name)),
        target: data.targets.iter().find(|target| !recipe.targets.contains(target)),
    };
    check_curves(recipe, config)?;
    let keeps_start = config.training.keeps_start();
    ensure!(
        recipe.classes.is_empty() || (data.targets == recipe.targets && config.training.transfer == Transfer::FineTune),
        "that model predicts a class, so it can only be fine-tuned, and on its own targets: {}",
        recipe.targets.join(", ")
    );
    if let Some(target) = added.target.filter(|_| keeps_start) {
        bail!(
            "that model has other targets ({}), so it can have no share in {target}; a new target needs \
             training.keep_start = 0, and fine-tuning",
            recipe.targets.join(", ")
        );
    }

    let (members, mut layers) = (config.members()?, Vec::new());
    for (member, settings) in start.members.iter().zip(&members) {
        let Some(Fit::Network { architecture, .. }) = member.fits.first() else { continue };
        let changes_outputs = architecture.quantiles != (settings.training.loss == Loss::Quantile);
        ensure!(
            !(changes_outputs && keeps_start),
            "training.loss can change to or from quantile only with training.keep_start = 0"
        );
        check_frozen(architecture, &settings.training, &added, changes_outputs)?;
        layers.extend(architecture.layer_names().into_iter().filter(|own| !layers.contains(own)).collect::<Vec<_>>());
    }
    for pattern in members.iter().flat_map(|settings| &settings.training.freeze).filter(|_| !layers.is_empty()) {
        let names_a_layer = layers.iter().any(|layer| freeze::names(pattern, layer));
        ensure!(names_a_layer, "training.freeze names `{pattern}`, but that model's layers are {}", layers.join(", "));
    }
    Ok(())
}

fn check_curves(recipe: &Recipe, config: &Config) -> Result<()> {
    let (data, helpers) = (&config.data, recipe.names(recipe.helpers()));
    if let Some(input) = data.inputs.iter().find(|input| helpers.contains(&input.as_str())) {
        bail!("in that model only some targets see {input} (data.uses), so it cannot be in data.inputs");
    }
    for target in &data.targets {
        let [then, now] = [&recipe.uses, &data.uses].map(|uses| uses.get(target).cloned().unwrap_or_default());
        let is_new = !recipe.targets.contains(target) && then.is_empty();
        ensure!(is_new || then == now, "data.uses.{target} is {then:?} in that model, and cannot become {now:?}");
        if let Some(used) = now.iter().find(|used| recipe.inputs.contains(used) && !helpers.contains(&used.as_str())) {
            bail!("in that model every target sees {used}, so it cannot be in data.uses.{target}");
        }
    }
    ensure!(
        data.missing_inputs == recipe.missing_inputs,
        "data.missing_inputs is {} in that model",
        recipe.missing_inputs
    );
    ensure!(
        data.step_m == Some(recipe.step_m),
        "data.step_m is {} in that model; leave it out to inherit it",
        recipe.step_m
    );
    Ok(())
}

/// Whatever is new starts with no weight, which a frozen layer would never give it.
fn check_frozen(network: &Architecture, training: &Training, added: &Added, changes_outputs: bool) -> Result<()> {
    let is_frozen = |layer: &String| freeze::is_frozen(&training.freeze, layer);
    ensure!(!network.layer_names().iter().all(is_frozen), "training.freeze leaves a network no layer to train");
    if let Some((input, layer)) = added.input.zip(network.input_layers().into_iter().find(is_frozen)) {
        bail!("training.freeze holds {layer}, which must learn the new input {input}");
    }
    let output = network.output_layer();
    if let Some(target) = added.target.filter(|_| is_frozen(&output)) {
        bail!("training.freeze holds {output}, which must learn the new target {target}");
    }
    ensure!(!(changes_outputs && is_frozen(&output)), "training.freeze holds {output}, which must learn the new loss");
    Ok(())
}
