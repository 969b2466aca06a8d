//! Loading the wells that a config names, and knowing which files are the same well.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;

use super::Recipe;
use crate::config::{Config, Scheme};
use crate::formats::{WellFile, tops::Tops};
use crate::well::{Logs, Naming, Well, name_key, names};
use crate::{console, files};

#[derive(Clone, Debug)]
pub struct FieldWell {
    pub logs: Logs,
    pub path: PathBuf,
    /// Which of its file's wells this is.
    pub part: usize,
    /// A file name of its own within the field.
    pub file_name: String,
    /// Files of one well have the same group, and never stand on both sides of a fold.
    pub group: usize,
    /// Named in `validation.blind`.
    pub blind: bool,
    identifier: String,
}

pub struct Field {
    pub wells: Vec<FieldWell>,
    /// SHA-256 by path, of every file read.
    pub checksums: BTreeMap<String, String>,
}

/// The `wanted` curves of one of a file's wells, with its tops. Warnings about units are printed.
pub fn read_logs(
    file: &WellFile,
    well: &Well,
    wanted: &[String],
    naming: &Naming,
    tops: Option<&Tops>,
) -> Result<Logs> {
    let mut logs = Logs::new(well, wanted, naming).with_context(|| file.place(well))?;
    let faults = logs.add_for_flags(well, naming);
    faults
        .into_iter()
        .chain(logs.warnings())
        .for_each(|warning| console::warn(format!("{}: {warning}", file.place(well))));
    logs.tops = tops.map(|tops| tops.of(&[&well.name, &well.identifier, &files::stem(&file.path)])).unwrap_or_default();
    Ok(logs)
}

impl FieldWell {
    /// Two files that share one of these are one well: its name, its identifier, and a digest of each log.
    pub fn keys(&self) -> Vec<String> {
        let prints = ["GR", "RHOB", "NPHI", "RDEP"].into_iter().filter_map(|name| fingerprint(self.logs.get(name)?));
        let names = [name_key(&self.logs.name), name_key(&self.identifier)];
        names.into_iter().chain(prints).filter(|key| !key.is_empty()).collect()
    }
}

impl Field {
    /// Wells with nothing to learn from are left out with a warning. Any unreadable file is an error.
    pub fn load(config: &Config) -> Result<Self> {
        let mut field = Self::load_all(config)?;
        let (recipe, count) = (Recipe::new(&config.data, 1.0), field.wells.len());
        let mut reasons = Vec::new();
        field.wells.retain(|well| {
            let lacks = recipe.cannot_learn_from(&well.logs);
            reasons.extend(lacks.as_ref().map(|why| format!("{}: {why}", well.path.display())));
            lacks.is_none()
        });
        ensure!(!field.wells.is_empty(), "none of the {count} wells can be trained on; {}", reasons.join("; "));
        reasons.iter().take(5).for_each(|why| console::warn(format!("left out {why}")));
        if reasons.len() > 5 {
            console::warn(format!("left out {} more wells; `wellsonic inspect` shows their curves", reasons.len() - 5));
        }
        field.check_curves(config, &recipe)?;
        Ok(field)
    }

    /// Refuses an input that no well has, unless the model can do without it, and a curve in several units.
    fn check_curves(&self, config: &Config, recipe: &Recipe) -> Result<()> {
        for name in &config.data.inputs {
            if !self.wells.iter().any(|well| well.logs.has_valid(name)) {
                let optional = config.members()?.iter().any(|m| m.model.kind.is_network() || m.model.kind.is_trees());
                ensure!(optional && names::standard(name).is_some(), "data.inputs: no well has {name}");
                console::warn(format!("no well has the input {name}, so the model does without it"));
            }
        }
        for name in recipe.curves().into_iter().filter(|name| names::described(name).is_none()) {
            let mut units = self.wells.iter().filter_map(|well| {
                let mapping = well.logs.mappings.iter().find(|m| m.name == name && !m.read_as.is_empty())?;
                Some((&mapping.read_as, well.path.display()))
            });
            let Some(first) = units.next() else { continue };
            if let Some(other) = units.find(|other| !other.0.eq_ignore_ascii_case(first.0)) {
                bail!(
                    "{name} is in {} in {}, but in {} in {}; only standard curves are converted, so give it one unit",
                    first.0,
                    first.1,
                    other.0,
                    other.1
                );
            }
        }
        Ok(())
    }

    /// Every well, also those without a target.
    pub fn load_all(config: &Config) -> Result<Self> {
        let data = &config.data;
        ensure!(!data.wells.is_empty(), "no wells: set data.wells in the config, or pass --wells");
        let expand = |inputs: &mut dyn Iterator<Item = &Path>| {
            inputs.map(files::expand).collect::<Result<Vec<_>>>().map(|all| all.concat())
        };
        let listed =
            if config.validation.scheme == Scheme::BlindWells { config.validation.blind.as_slice() } else { &[] };
        let (blind_paths, blind_names): (Vec<_>, Vec<_>) =
            listed.iter().partition(|entry| Path::new(entry).is_absolute());
        let blind_files = expand(&mut blind_paths.iter().map(Path::new))?;
        let mut paths =
            files::distinct([expand(&mut data.wells.iter().map(PathBuf::as_path))?, blind_files.clone()].concat());
        paths.retain(|path| !data.tops.as_ref().is_some_and(|tops| files::same_file(tops, path)));

        let (options, naming) = (data.read_options(), data.naming());
        let tops = data.tops.as_deref().map(|path| Tops::read(path, &options)).transpose()?;
        let wanted = Recipe::new(data, 1.0).curves();
        let read = |path: &PathBuf| -> Result<(String, Vec<FieldWell>)> {
            let file = WellFile::read(path, &options)?;
            file.warnings.iter().for_each(|warning| console::warn(format!("{}: {warning}", path.display())));
            let load = |(part, well): (usize, &std::borrow::Cow<Well>)| {
                let logs = read_logs(&file, well, &wanted, &naming, tops.as_ref())?;
                check_distinct_sources(&logs, config).with_context(|| file.place(well))?;
                let file_name = match file.parts.is_empty() {
                    true => files::file_name(path),
                    false => format!("{}_{}.{}", files::stem(path), files::slug(&well.name), files::extension(path)),
                };
                let blind = blind_files.iter().any(|blind| files::same_file(blind, path));
                Ok(FieldWell {
                    logs,
                    path: path.clone(),
                    part,
                    file_name,
                    group: 0,
                    blind,
                    identifier: well.identifier.clone(),
                })
            };
            Ok((files::sha256(&files::read(path)?), file.wells().iter().enumerate().map(load).collect::<Result<_>>()?))
        };
        let (mut field, mut faults) = (Self { wells: Vec::new(), checksums: BTreeMap::new() }, Vec::new());
        for (path, result) in paths.iter().zip(paths.par_iter().map(read).collect::<Vec<_>>()) {
            match result {
                Ok((checksum, wells)) => {
                    field.checksums.insert(path.display().to_string(), checksum);
                    field.wells.extend(wells);
                }
                Err(error) => faults.push(format!("{error:#}")),
            }
        }
        ensure!(faults.is_empty(), "{}", faults.join("\n"));
        let init = config.training.init.iter().map(|folder| {
            let inside = folder.join("model/model.json");
            if inside.exists() { inside } else { folder.join("model.json") }
        });
        for path in data.tops.iter().chain(&data.similar_to).cloned().chain(init) {
            field.checksums.insert(path.display().to_string(), files::sha256(&files::read(&path)?));
        }
        ensure!(
            tops.is_none_or(|tops| tops.names_wells()) || field.wells.len() == 1,
            "data.tops has no well column, but there are several wells"
        );
        field.group_wells();
        field.mark_blind(&blind_names)?;
        Ok(field)
    }

    /// Joins files that share a well name, an identifier, or the very same values in a log.
    fn group_wells(&mut self) {
        let mut groups: Vec<usize> = (0..self.wells.len()).collect();
        let (mut first_with, mut names_taken) = (HashMap::new(), HashMap::new());
        for (index, well) in self.wells.iter_mut().enumerate() {
            for key in well.keys() {
                let (a, b) = (groups[*first_with.entry(key).or_insert(index)], groups[index]);
                groups.iter_mut().filter(|group| **group == a.max(b)).for_each(|group| *group = a.min(b));
            }
            let uses = names_taken.entry(well.file_name.to_lowercase()).and_modify(|n| *n += 1).or_insert(1);
            if *uses > 1 {
                well.file_name = format!("{uses}_{}", well.file_name);
            }
        }
        for (index, &group) in groups.iter().enumerate() {
            self.wells[index].group = group;
            if group != index {
                let (a, b) = (&self.wells[group], &self.wells[index]);
                console::note(format!("{} and {} are one well, {}", a.file_name, b.file_name, a.logs.name));
            }
        }
    }

    fn mark_blind(&mut self, names: &[&String]) -> Result<()> {
        let mut groups: Vec<usize> = self.wells.iter().filter(|well| well.blind).map(|well| well.group).collect();
        for name in names {
            let known = |well: &&FieldWell| {
                let stem = files::stem(Path::new(&well.file_name));
                [&well.logs.name, &well.identifier, &well.file_name, &stem]
                    .iter()
                    .any(|known| name_key(known) == name_key(name))
            };
            let well = self.wells.iter().find(known);
            groups.push(
                well.with_context(|| format!("validation.blind: `{name}` is neither a well's name nor a file"))?.group,
            );
        }
        self.wells.iter_mut().for_each(|well| well.blind = groups.contains(&well.group));
        Ok(())
    }
}

/// A digest of a log that varies enough to be unique to its well. Row order does not matter.
fn fingerprint(values: &[f64]) -> Option<String> {
    let mut rounded: Vec<i64> = crate::stats::present(values).map(|v| (v * 1e3).round() as i64).collect();
    rounded.sort_unstable();
    let digest = files::sha256(&rounded.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>());
    rounded.dedup();
    (rounded.len() > 100).then(|| format!("#{}", &digest[..16]))
}

/// A mapping such as `GR = "DT"` would hand a target to the model under another name.
fn check_distinct_sources(logs: &Logs, config: &Config) -> Result<()> {
    let of = |list: &[String]| logs.mappings.iter().filter(|m| list.contains(&m.name)).cloned().collect::<Vec<_>>();
    for target in of(&config.data.targets) {
        let leaks = |input: &crate::well::Mapping| {
            input.column == target.column || names::same_measurement(&names::tidy(&input.mnemonic), &target.name)
        };
        let used = config.data.uses.get(&target.name).map(|curves| of(curves)).unwrap_or_default();
        if let Some(input) = of(&config.data.inputs).into_iter().chain(used).find(leaks) {
            bail!("the input {} is read from {}, which holds the target {}", input.name, input.mnemonic, target.name);
        }
    }
    Ok(())
}
