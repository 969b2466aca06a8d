//! Fine-tuning: the settings that a starting model hands down, and those that may not change.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use toml::{Table, Value};

use super::transfer;
use crate::base::diagnostic::{Context, Result, bail, ensure};
use crate::config::{self, Config, Kind, Law, Source};
use crate::model::Model;
use crate::training::field::FieldWell;
use crate::well::names;

/// What a model's weights depend on, and so cannot differ in its fine-tuning.
const FIXED: &str = "model.kind model.window model.filters model.kernels model.dilations model.recurrent model.dense \
    model.layers model.activation model.output model.trend model.kernel model.gamma model.degree data.scaling data.log_targets \
    features.formation features.formation_if_given features.depth_in_formation features.ignore_attributes \
    features.clusters features.shale_volume features.gamma_index features.separation \
    features.differences features.context features.robust_context features.lags";

/// The keys of `[training]` that a model does not hand down.
const OF_ONE_FINE_TUNING: [&str; 4] = ["init", "transfer", "keep_start", "freeze"];

/// A checked config, and the model that it fine-tunes, if any.
#[derive(Clone)]
pub struct ResolvedConfig {
    pub config: Config,
    pub start: Option<Arc<Model>>,
    /// What it was read from, if that is a file.
    pub path: PathBuf,
}

impl ResolvedConfig {
    /// Loads the model that `training.init` names.
    pub fn new(source: &Source) -> Result<Self> {
        let start = source.init().map(|name| Model::open(&name).map(Arc::new)).transpose()?;
        Self::starting_from(source, start)
    }

    pub fn starting_from(source: &Source, start: Option<Arc<Model>>) -> Result<Self> {
        Ok(Self { config: resolve(source, start.as_deref())?, start, path: source.path().into() })
    }
}

/// The source's settings over those that `start` was trained with.
pub fn resolve(source: &Source, start: Option<&Model>) -> Result<Config> {
    let Some(start) = start else { return source.resolve().and_then(with_burial_for_faust) };
    let attempt = || -> Result<Config> {
        let base = source.with_table(settings_of(start)?);
        let inherited = base.resolve().context("that model's settings")?;
        check_kinds(source, &inherited)?;
        // The preset `best` asks for the best inputs and features that there are, and here those are the model's.
        let mut settings = source.settings_by_key();
        let chooses_inputs =
            |key: &str| ["data.inputs", "data.site_if_given"].contains(&key) || key.contains("features.");
        settings.retain(|(key, _)| !(chooses_inputs(key) && source.is_as_in_best(key)));
        let mut config = base.with(&settings)?.resolve()?;
        config.data.inherited_attributes = start.recipe.attributes.iter().map(|own| own.name.clone()).collect();
        for category in start.recipe.categories().map(String::from) {
            if config.columns().contains(&category) && !config.data.categories.contains(&category) {
                config.data.categories.push(category);
            }
        }
        check_fixed(&inherited, &config)?;
        transfer::check(start, &config)?;
        Ok(config)
    };
    attempt().context("training.init")
}

/// Faust's relation takes burial. It stands in place of measured depth, or beside it where other members use that.
fn with_burial_for_faust(mut config: Config) -> Result<Config> {
    let faust = Kind::Empirical(Law::Faust);
    let has_faust = config.members()?.iter().any(|member| member.kind == faust);
    let inputs = &mut config.data.inputs;
    let depth = inputs.iter().position(|name| names::is_position(name));
    if let Some(depth) = depth.filter(|_| has_faust && !inputs.iter().any(|name| name == names::BURIAL)) {
        match config.model.kind == faust {
            true => inputs[depth] = names::BURIAL.into(),
            false => inputs.push(names::BURIAL.into()),
        }
    }
    Ok(config)
}

fn check_kinds(source: &Source, inherited: &Config) -> Result<()> {
    let kinds: Vec<String> = inherited.members()?.iter().map(|member| member.kind.to_string()).collect();
    let written = |key: &str| source.table.get("model").and_then(|model| model.get(key));
    let is_other_kind =
        written("kind").and_then(Value::as_str).is_some_and(|kind| kind != inherited.model.kind.to_string());
    let members = written("members").and_then(Value::as_array).filter(|_| inherited.model.kind == Kind::Ensemble);
    ensure!(
        !is_other_kind && members.is_none_or(|members| members.len() == kinds.len()),
        "that model is {}; name the same in the config, or leave [model] out to inherit it",
        kinds.join(" + ")
    );
    Ok(())
}

fn check_fixed(inherited: &Config, config: &Config) -> Result<()> {
    let pairs = inherited.member_configs()?.into_iter().zip(config.member_configs()?);
    for (index, (then, now)) in pairs.enumerate() {
        let unused = config::UnusedSettings::of_member(&then);
        let (then, now) = (flat(&then)?, flat(&now)?);
        for key in FIXED.split_whitespace().filter(|key| !unused.0.contains_key(*key)) {
            if then.get(key) != now.get(key) {
                let [then, now] = [&then, &now].map(|keys| keys.get(key).map_or("unset".into(), Value::to_string));
                let whose = if config.model.kind == Kind::Ensemble {
                    format!(" of member {}", index + 1)
                } else {
                    String::new()
                };
                bail!("{key}{whose} is {then} in that model, and cannot become {now}; leave it out to inherit it");
            }
        }
    }
    Ok(())
}

fn flat(config: &Config) -> Result<BTreeMap<String, Value>> {
    Ok(config::flatten(&Table::try_from(config)?))
}

/// What a model keeps of its config: all that says how it was made, and nothing of where its wells were.
pub fn settings_to_store(config: &Config) -> Result<Table> {
    let mut table = Table::try_from(config)?;
    table.retain(|section, _| ["features", "model", "training"].contains(&section));
    if let Some(Value::Table(training)) = table.get_mut("training") {
        training.retain(|key, _| !OF_ONE_FINE_TUNING.contains(&key));
    }
    let members = table.get_mut("model").and_then(|model| model.get_mut("members")?.as_array_mut());
    for training in members.into_iter().flatten().filter_map(|member| member.get_mut("training")?.as_table_mut()) {
        training.retain(|key, _| !OF_ONE_FINE_TUNING.contains(&key));
    }
    let data = Table::from_iter([
        ("scaling".into(), Value::try_from(config.data.scaling)?),
        ("log_targets".into(), config.data.log_targets.into()),
    ]);
    table.insert("data".into(), data.into());
    let validation = Table::from_iter([("inner_folds".into(), Value::Integer(config.validation.inner_folds as i64))]);
    table.insert("validation".into(), validation.into());
    Ok(table)
}

/// The config that would make a model like this one.
fn settings_of(model: &Model) -> Result<Table> {
    let mut table = model.settings.clone();
    let recipe = &model.recipe;
    let mut uses = recipe.uses.clone();
    uses.retain(|target, _| recipe.targets.contains(target));
    let curves = config::Data {
        inputs: recipe.listed_inputs(),
        targets: recipe.targets.clone(),
        uses,
        chain_targets: recipe.chain_targets,
        missing_inputs: recipe.missing_inputs,
        step_m: Some(recipe.step_m),
        max_gap_m: recipe.max_gap_m,
        washout_in: recipe.washout_in,
        mask_bad_hole: recipe.mask_bad_hole,
        mask_bad_sonic: recipe.mask_bad_sonic,
        ..config::Data::default()
    };
    let mut data = Table::try_from(curves)?;
    data.extend(table.remove("data").and_then(|own| own.as_table().cloned()).unwrap_or_default());
    table.insert("data".into(), data.into());
    Ok(table)
}

/// Sets `is_learnt` for the wells that the starting model has learnt from, and for those in one group with them.
pub fn mark_learnt(start: &Model, wells: &mut [FieldWell]) {
    let learnt = wells.par_iter().filter(|well| start.has_learnt_from(&well.logs));
    let groups: BTreeSet<usize> = learnt.map(|well| well.group).collect();
    wells.iter_mut().for_each(|well| well.is_learnt = groups.contains(&well.group));
}

/// Such a well is not blind.
pub fn check_unseen<'a>(mut scored: impl Iterator<Item = &'a FieldWell>) -> Result<()> {
    let Some(well) = scored.find(|well| well.is_learnt) else { return Ok(()) };
    bail!(
        "the starting model was trained on {}, so that well cannot be scored blind; leave it out, or set \
         validation.scheme to none",
        well.logs.name
    )
}
