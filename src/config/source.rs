//! From a TOML file and overrides to a checked `Config`.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::flatten::{flatten, flatten_members};
use super::kind::Kind;
use super::member::{MemberSettings, Method};
use super::model::Model;
use super::moves::{Moves, PATH_KEYS};
use super::presets;
use super::sections::{BUILT_IN_MODELS, Config, Loss, Scaling, Scheme};
use super::unused::UnusedSettings;
use crate::base::diagnostic::hint::INIT;
use crate::base::diagnostic::{Context, Placed, Result, Subject, Warning, bail, ensure, error, notice};
use crate::base::files;
use crate::base::options::{explain, typed};
use crate::well::names;

/// A config as written, before defaults, so that settings can still be changed.
#[derive(Clone, Debug)]
pub struct Source {
    pub table: Table,
    path: PathBuf,
    /// The file's own settings.
    written: Table,
    /// What has been set since, in order.
    overrides: Vec<(String, Value)>,
}

/// Parses TOML into a type with strict keys; an error has the line and the nearest known key.
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| match error.span() {
        Some(span) => error!(explain(error.message())).on(text[..span.start].matches('\n').count() + 1),
        None => error!(explain(error.message())),
    })
}

/// `section.key=value`. A value that is not TOML is a word, so quotes can be left out.
pub fn parse_setting(setting: &str) -> Result<(String, Value)> {
    let (key, value) = setting.split_once('=').with_context(|| format!("`{setting}` is not section.key=value"))?;
    Ok((key.trim().into(), parse_value(value)))
}

pub fn parse_value(text: &str) -> Value {
    text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().into()))
}

fn lookup<'a>(table: &'a Table, path: &[&str]) -> Option<&'a Value> {
    path[1..].iter().try_fold(table.get(path[0])?, |value, key| value.get(key))
}

fn takes_a_list(defaults: &Table, path: &[&str]) -> bool {
    match path {
        ["data", "uses", _] | ["data", "categories" | "amounts" | "trusted_inputs"] | ["training", "freeze"] => true,
        ["model", "members", _, key] => takes_a_list(defaults, &["model", key]),
        ["model", "members", _, section, key] => takes_a_list(defaults, &[section, key]),
        ["model", key] if *key != "members" => {
            Kind::all().any(|kind| Model::keys_of(kind).table.get(*key).is_some_and(Value::is_array))
        }
        _ => lookup(defaults, path).is_some_and(Value::is_array),
    }
}

/// Sets the value at `path`, making tables on the way. In a list, a number is an index and `len` cuts it short.
pub fn assign(target: &mut Value, path: &[&str], value: Value) -> Result<()> {
    let Some((&key, rest)) = path.split_first() else {
        *target = value;
        return Ok(());
    };
    match target {
        Value::Table(table) => assign(table.entry(key).or_insert(Table::new().into()), rest, value),
        Value::Array(list) if key == "len" => {
            let len = value.as_integer().filter(|len| (0..=list.len() as i64).contains(len));
            list.truncate(len.with_context(|| format!("the length must be from 0 to {}", list.len()))? as usize);
            Ok(())
        }
        Value::Array(list) => match key.parse().ok().and_then(|index: usize| list.get_mut(index)) {
            Some(item) => assign(item, rest, value),
            None => bail!("the list has no item `{key}`"),
        },
        _ => bail!("there is no key `{key}` inside a single value"),
    }
}

/// Makes an override hold for the members that have the key themselves, and says whether any has.
fn override_in_members(root: &mut Value, path: &[&str], value: &Value) -> Result<bool> {
    let own_path = match path {
        ["model", "kind" | "members", ..] => return Ok(false),
        ["model", rest @ ..] if !rest.is_empty() => rest,
        ["training" | "features" | "data", _, ..] => path,
        _ => return Ok(false),
    };
    let key_len = if path[0] == "model" { 1 } else { 2 };
    let members = root.get_mut("model").and_then(|model| model.get_mut("members")).and_then(Value::as_array_mut);
    let mut reached = false;
    for member in members.into_iter().flatten() {
        if member.as_table().is_some_and(|own| lookup(own, &own_path[..key_len]).is_some()) {
            assign(member, own_path, value.clone())?;
            reached = true;
        }
    }
    Ok(reached)
}

/// The keys of a config's or a member's table, as `section.key`, that are not at their default.
fn changed_keys(table: &Table) -> Vec<String> {
    let defaults = Table::try_from(Config::default()).unwrap_or_default();
    let mut keys = Vec::new();
    for (name, value) in table {
        let section = value.as_table().filter(|_| defaults.contains_key(name));
        let own: Vec<(&str, &String, &Value)> = match section {
            Some(section) => section.iter().map(|(key, value)| (name.as_str(), key, value)).collect(),
            // A member's keys of `[model]` stand in no section.
            None => vec![("model", name, value)],
        };
        let changed = own.into_iter().filter(|(section, key, value)| lookup(&defaults, &[section, key]) != Some(value));
        keys.extend(changed.map(|(section, key, _)| format!("{section}.{key}")));
    }
    keys
}

fn merge(base: &mut Table, changes: Table) {
    for (key, value) in changes {
        match (base.get_mut(&key), value) {
            (Some(Value::Table(inner)), Value::Table(changes)) => merge(inner, changes),
            (_, value) => _ = base.insert(key, value),
        }
    }
}

/// One spelling of a path, whatever folder it was named from. A link to a file keeps its own name.
fn anchored(folder: &Path, path: &Path) -> PathBuf {
    let path = folder.join(path);
    let real = match (path.is_dir(), path.parent().zip(path.file_name())) {
        (false, Some((parent, name))) => parent.canonicalize().map(|parent| parent.join(name)),
        _ => path.canonicalize(),
    };
    real.unwrap_or(path)
}

impl Source {
    /// A file, or else the preset of that name.
    pub fn open(name: &Path) -> Result<Self> {
        match name.to_str().and_then(presets::text) {
            Some(text) if !name.is_file() => Self::parse(text, name),
            _ if !name.exists() && name.extension().is_none() => {
                bail!(at = name.display(), "no such file, nor a preset; those are {}", presets::names())
            }
            _ => Self::read(name),
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&crate::formats::read_text(path)?, path)
    }

    /// Paths in `text` are relative to the folder of `path`.
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let attempt = || -> Result<Self> {
            let recorded = parse_toml::<Config>(text)?.run.unwrap_or_default().checksums;
            let table: Table = parse_toml(text)?;
            let mut source = Self { written: table.clone(), table, path: path.into(), overrides: Vec::new() };
            let folder = std::path::absolute(path)?.with_file_name("");
            source.anchor_paths(&folder);
            // A run's own config names its wells by their whole paths.
            let moves = Moves::along_with(&anchored(&folder, ".".as_ref()), &recorded);
            let is_there = |path: &Path| path.exists() || files::named_by(path).is_ok();
            source.change_paths(|_, path| {
                moves.places_of(path).find(|place| !is_there(path) && is_there(place)).unwrap_or(path.into())
            });
            Ok(source)
        };
        attempt().at(path.display())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The model to fine-tune: a folder, or the name of a built-in model.
    pub fn init(&self) -> Option<PathBuf> {
        lookup(&self.table, &["training", "init"])?.as_str().map(files::from_text)
    }

    /// Whether `key` stands as the preset `best` has it, in a file that is that preset.
    pub fn is_as_in_best(&self, key: &str) -> bool {
        let is_best = presets::text("best").and_then(|text| text.parse::<Table>().ok()).as_ref() == Some(&self.written);
        is_best && flatten_members(&self.table).get(key) == flatten_members(&self.written).get(key)
    }

    /// A source that goes by the same name, but holds other settings.
    pub fn with_table(&self, table: Table) -> Self {
        Self { written: table.clone(), table, path: self.path.clone(), overrides: Vec::new() }
    }

    /// Every setting, as overrides that would make it in another source. Each member's are given one by one.
    pub fn settings_by_key(&self) -> Vec<(String, Value)> {
        let mut settings = Vec::new();
        for (section, value) in &self.table {
            match value.as_table().filter(|_| !["sweep", "tune", "run"].contains(&section.as_str())) {
                Some(keys) => {
                    settings.extend(keys.iter().map(|(key, value)| (format!("{section}.{key}"), value.clone())))
                }
                None => settings.push((section.clone(), value.clone())),
            }
        }
        settings.retain(|(key, _)| key != "model.members");
        let is_ensemble = lookup(&self.table, &["model", "kind"]).is_none_or(|kind| kind.as_str() == Some("ensemble"));
        let members = lookup(&self.table, &["model", "members"]).and_then(Value::as_array).filter(|_| is_ensemble);
        for (index, member) in members.into_iter().flatten().filter_map(Value::as_table).enumerate() {
            settings.extend(
                flatten(member).into_iter().map(|(key, value)| (format!("model.members.{index}.{key}"), value)),
            );
        }
        settings
    }

    /// The file's own settings and then the overrides, to be made in another source.
    pub fn as_given(&self) -> Vec<(String, Value)> {
        [self.with_table(self.written.clone()).settings_by_key(), self.overrides.clone()].concat()
    }

    /// With what `other` has under these keys, each a section or a key of one. Its own overrides still stand.
    pub fn taking(&self, keys: &[&str], other: &Self) -> Result<Self> {
        let mut root = Value::Table(self.table.clone());
        for path in keys.iter().map(|key| Vec::from_iter(key.split('.'))) {
            match (lookup(&other.table, &path), &path[..]) {
                (Some(value), _) => assign(&mut root, &path, value.clone())?,
                (None, [section, key]) => _ = root.get_mut(*section).and_then(|own| own.as_table_mut()?.remove(*key)),
                (None, _) => {}
            }
        }
        let mut overrides = self.overrides.clone();
        overrides.retain(|(key, _)| {
            keys.iter().any(|taken| key.starts_with(taken)) && !PATH_KEYS.split(' ').any(|of_path| of_path == key)
        });
        Self { table: root.try_into()?, ..self.clone() }.with(&overrides)
    }

    /// Whether its file or an override sets a key of a section.
    pub fn sets(&self, section: &str, key: &str) -> bool {
        lookup(&self.table, &[section, key]).is_some()
    }

    /// The keys that have been set since it was read, as `section.key`.
    fn overridden(&self) -> Vec<String> {
        self.overrides.iter().map(|(key, _)| Vec::from_iter(key.split('.').take(2)).join(".")).collect()
    }

    /// Makes relative paths absolute, against `folder`.
    pub fn anchor_paths(&mut self, folder: &Path) {
        self.expand_home();
        self.change_paths(|key, path| {
            let text = files::to_text(path);
            let is_name = match key {
                "validation.blind" => !text.contains('*'),
                "training.init" => BUILT_IN_MODELS.contains(&text.as_str()),
                _ => false,
            };
            if is_name && !folder.join(path).exists() { path.into() } else { anchored(folder, path) }
        });
    }

    pub fn expand_home(&mut self) {
        self.change_paths(|_, path| files::with_home(path));
    }

    /// `change` is also given the key.
    fn change_paths(&mut self, change: impl Fn(&str, &Path) -> PathBuf) {
        for key in PATH_KEYS.split(' ') {
            let value = key.split_once('.').and_then(|(section, key)| self.table.get_mut(section)?.get_mut(key));
            let values = match value {
                Some(Value::Array(list)) => list.iter_mut().collect(),
                other => Vec::from_iter(other),
            };
            for value in values {
                if let Value::String(text) = value {
                    *text = files::to_text(&change(key, &files::from_text(text)));
                }
            }
        }
    }

    pub fn set(&mut self, key: &str, mut value: Value) -> Result<()> {
        let mut attempt = || -> Result<()> {
            let mut path: Vec<&str> = key.split('.').collect();
            let entry = path.last().map_or(String::new(), |name| {
                if path.contains(&"columns") { name.to_lowercase() } else { names::tidy(name) }
            });
            // One spelling, so that it stands over the file's own.
            if let ["data", "curves" | "units" | "columns", name] = &mut path[..] {
                *name = &entry;
            }
            let mut defaults: Config = typed(self.table.clone())?;
            // Settings that do not fit each other yet are refused when all are made.
            _ = defaults.model.fill_defaults(&mut None);
            let defaults = Table::try_from(defaults)?;
            let mut root = Value::Table(self.table.clone());
            // An item of a list that is still at its default.
            let is_unwritten_item = path.len() > 2 && lookup(&self.table, &path[..2]).is_none();
            if is_unwritten_item && let Some(list) = lookup(&defaults, &path[..2]) {
                assign(&mut root, &path[..2], list.clone())?;
            }
            if takes_a_list(&defaults, &path) && !value.is_array() {
                let items = |text: &str| text.trim_matches(['[', ']']).split(',').map(parse_value).collect();
                value = Value::Array(value.as_str().map_or_else(|| vec![value.clone()], items));
            }
            let reached_members = override_in_members(&mut root, &path, &value)?;
            // An item of a list that only members have.
            if !(reached_members && path.len() > 2 && root.get(path[0]).and_then(|own| own.get(path[1])).is_none()) {
                assign(&mut root, &path, value.clone())?;
            }
            let table: Table = root.try_into()?;
            typed::<Config>(table.clone())?;
            self.table = table;
            self.overrides.push((key.into(), value.clone()));
            Ok(())
        };
        attempt().with_context(|| format!("setting {key}"))
    }

    pub fn with(&self, settings: &[(String, Value)]) -> Result<Self> {
        let mut changed = self.clone();
        // The kind decides the other defaults, one member's setting stands over that for all, and a list is cut only
        // after its items are set.
        let mut ordered: Vec<_> = settings.iter().collect();
        ordered.sort_by_key(|(key, _)| (key != "model.kind", key.starts_with("model.members"), key.ends_with(".len")));
        ordered.into_iter().try_for_each(|(key, value)| changed.set(key, value.clone()))?;
        Ok(changed)
    }

    pub fn resolve(&self) -> Result<Config> {
        let attempt = || {
            let config = finish(typed_config(&self.table)?)?;
            config.members()?;
            let names_blind_wells = self.overridden().iter().any(|key| key == "validation.blind");
            ensure!(
                !names_blind_wells
                    || config.validation.blind.is_empty()
                    || config.validation.scheme == Scheme::BlindWells,
                "validation.blind is set, but those wells would be trained on; set validation.scheme to blind-wells too"
            );
            Result::<_>::Ok(config)
        };
        attempt().at(self.path.display())
    }

    /// A warning for each setting that does nothing in `config`, which is this source resolved. A key of the file
    /// that only an override has made unused, as another `model.kind` does, is left so on purpose.
    pub fn unused_settings(&self, config: &Config) -> Vec<Warning> {
        let as_written = typed_config(&self.written).and_then(finish).map(|written| UnusedSettings::of(&written));
        let mut keys = changed_keys(&self.written);
        // A run's own copy of its config lists every key.
        keys.retain(|key| config.run.is_none() && as_written.as_ref().is_ok_and(|unused| unused.0.contains_key(key)));
        keys.extend(self.overridden());
        let of_keys = |unused: UnusedSettings, keys: &[String], whose: String| -> Vec<Warning> {
            let given = unused.0.into_iter().filter(|(key, _)| keys.contains(key));
            given
                .map(|(key, why)| notice!(Code::NoEffect, "{key}{whose} has no effect: {why}").about(Subject::Key(key)))
                .collect()
        };
        let mut warnings = of_keys(UnusedSettings::of(config), &keys, String::new());
        let members = config.member_configs().unwrap_or_default();
        for (index, (own, member)) in config.model.members.iter().zip(&members).enumerate() {
            let mut keys = changed_keys(own);
            keys.retain(|key| config.model.kind == Kind::Ensemble && !self.overridden().contains(key));
            let mut unused = UnusedSettings::of_member(member);
            // A preset's trend is on a curve that only some of its targets bring.
            unused.0.retain(|key, _| key != "model.trend" || !member.model.kind.is_trees());
            warnings.extend(of_keys(unused, &keys, format!(" of member {}", index + 1)));
        }
        warnings
    }
}

/// To ask for a share of the wells to be held out is to ask for one split.
fn typed_config(table: &Table) -> Result<Config> {
    let mut config: Config = typed(table.clone())?;
    let is_given = |key: &str| lookup(table, &["validation", key]).is_some();
    if is_given("inner_share") && !is_given("inner_folds") {
        config.validation.inner_folds = 1;
    }
    Ok(config)
}

fn finish(mut config: Config) -> Result<Config> {
    let data = &mut config.data;
    data.uses =
        std::mem::take(&mut data.uses).into_iter().map(|(target, curves)| (names::tidy(&target), curves)).collect();
    let listed = data.inputs.iter_mut().chain(&mut data.targets).chain(data.uses.values_mut().flatten());
    let columns = [
        &mut data.sample_weight,
        &mut data.well_weight,
        &mut config.validation.group_column,
        &mut config.validation.fold_column,
    ];
    let listed = listed
        .chain(&mut data.categories)
        .chain(&mut data.amounts)
        .chain(&mut data.trusted_inputs)
        .chain(columns.into_iter().flatten());
    listed.chain(config.features.differences.iter_mut().flatten()).for_each(|name| *name = names::tidy(name));
    // So that a preset still holds when its targets or inputs are overridden. A misspelt target stays, and is refused.
    data.uses.values_mut().for_each(|curves| curves.retain(|curve| !data.inputs.contains(curve)));
    data.uses.retain(|target, curves| {
        !curves.is_empty() && (data.targets.contains(target) || names::standard(target).is_none())
    });
    let deals_wells = [Scheme::LeaveOneWellOut, Scheme::GroupedKFold].contains(&config.validation.scheme);
    if deals_wells && config.validation.fold_column.is_some() {
        config.validation.scheme = Scheme::Predefined;
    }
    if config.model.kind != Kind::Ensemble {
        config.model.fill_defaults(&mut config.training.batch_size)?;
    }
    if config.model.kind.is_empirical() {
        // A physical relation takes physical values.
        (config.data.scaling, config.data.log_targets) = (Scaling::None, false);
    }
    config.check()?;
    Ok(config)
}

impl Config {
    /// The settings of each member of an ensemble; for any other kind, of this one alone.
    pub fn members(&self) -> Result<Vec<MemberSettings>> {
        let of_member = |mut config: Self| {
            let mut method = config.model.fill_defaults(&mut config.training.batch_size)?;
            if let Method::Network { network, .. } = &mut method {
                network.quantiles = config.training.loss == Loss::Quantile;
            }
            Ok(MemberSettings {
                method,
                pipeline: config.pipeline(),
                kind: config.model.kind,
                weight: config.model.weight,
                weight_for: config.model.weight_for,
                repeats: config.model.repeats,
                training: config.training,
            })
        };
        self.member_configs()?.into_iter().map(of_member).collect()
    }

    /// Each member's keys as a config of its own.
    pub fn member_configs(&self) -> Result<Vec<Self>> {
        if self.model.kind != Kind::Ensemble {
            return Ok(vec![self.clone()]);
        }
        ensure!(!self.model.members.is_empty(), "an ensemble needs at least one [[model.members]]");
        let member = |mut own: Table| {
            let mut base = self.clone();
            base.model.members.clear();
            let mut changes: Table =
                ["data", "features", "training"].into_iter().filter_map(|s| own.remove_entry(s)).collect();
            let shared = changes.get("data").and_then(Value::as_table).into_iter().flat_map(Table::keys);
            if let Some(key) = shared.into_iter().find(|key| !["scaling", "log_targets"].contains(&key.as_str())) {
                bail!("data.{key} is shared by all members; only data.scaling and data.log_targets may differ");
            }
            let starts_from = changes.get("training").and_then(|training| training.get("init"));
            ensure!(
                starts_from.is_none(),
                "training.init is shared by all members; set it under [training], or pass {}",
                INIT
            );
            for key in ["keep_start", "transfer"] {
                let is_own = changes.get("training").is_some_and(|training| training.get(key).is_some());
                ensure!(!is_own, "training.{key} is shared by all members; set it under [training]");
            }
            ensure!(!own.contains_key("members"), "a member cannot have members");
            changes.insert("model".into(), own.into());
            let mut table = Table::try_from(base)?;
            merge(&mut table, changes);
            let config = finish(typed(table)?)?;
            ensure!(config.model.kind != Kind::Ensemble, "a member needs a kind, other than ensemble");
            Ok(config)
        };
        let numbered = self.model.members.iter().enumerate();
        numbered
            .map(|(index, own)| member(own.clone()).with_context(|| format!("model.members, item {}", index + 1)))
            .collect()
    }
}
