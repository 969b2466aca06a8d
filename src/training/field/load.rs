//! Loading the wells that a config names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::field_well::FieldWell;
use super::{disguise, fault_labels, grouping, targets, weights};
use crate::base::diagnostic::hint::WELLS;
use crate::base::diagnostic::{Context, Error, Message, Placed, Result, Warning, assumption, bail, ensure, notice};
use crate::base::files;
use crate::config::{Config, Scheme};
use crate::formats::tops::Tops;
use crate::formats::{WellFile, sites};
use crate::model::inputs::{Attribute, AttributeKind, Recipe};
use crate::scoring::read_logs;
use crate::training::learnable;
use crate::well::{Naming, name_key, names, unit_choice};

pub struct Field {
    pub wells: Vec<FieldWell>,
    /// SHA-256 by path, of every file read.
    pub checksums: BTreeMap<String, String>,
}

impl Field {
    /// Wells with nothing to learn from are left out with a warning. Any unreadable file is an error. The `given` files
    /// are in memory, and come after those that the config names.
    pub fn load(config: &Config, given: &[Arc<WellFile>], warnings: &mut Vec<Warning>) -> Result<Self> {
        Self::load_all(config, given, warnings)?.for_training(config, warnings)
    }

    /// Wells that are in memory already. `validation.blind` must then give names, not files.
    pub fn of_wells(wells: Vec<FieldWell>, config: &Config, warnings: &mut Vec<Warning>) -> Result<Self> {
        ensure!(!wells.is_empty(), "no wells were given");
        warnings.extend(wells.iter().flat_map(|well| well.logs.warnings.clone()));
        let mut field = Self { wells, checksums: BTreeMap::new() };
        grouping::group(&mut field.wells, config, warnings)?;
        field.assign_basins(config, warnings)?;
        field.mark_blind(&Vec::from_iter(blind_list(config)))?;
        field.for_training(config, warnings)
    }

    fn for_training(mut self, config: &Config, warnings: &mut Vec<Warning>) -> Result<Self> {
        if config.data.finds_faults {
            fault_labels::add(&mut self.wells, config)?;
        }
        let recipe = Recipe { step_m: 1.0, ..Recipe::for_wells(config, self.wells.iter().map(|well| &well.logs)) };
        let (count, attributes) =
            (self.wells.len(), Vec::from_iter(recipe.attributes.iter().map(|own| own.name.as_str())));
        ensure!(recipe.logs() != 0, "data.inputs needs a log, beside {}", attributes.join(", "));
        let (mut left_out, mut unscorable) = (Vec::new(), Vec::new());
        self.wells.retain(|well| {
            let lacks = learnable::why_not(&well.logs, &recipe);
            unscorable.extend(
                lacks.as_ref().filter(|_| well.is_named_blind).map(|why| (well.first_file, well.cannot_be_scored(why))),
            );
            left_out.extend(
                lacks.as_ref().map(|why| notice!(Code::MissingInput, "{}; left out", why).at(well.path.display())),
            );
            lacks.is_none()
        });
        ensure!(
            !self.wells.is_empty(),
            "none of the {count} wells can be trained on; {}",
            Message::join(Warning::digest(&left_out).iter().map(Warning::message), "; ")
        );
        unscorable.retain(|(first_file, _)| !self.wells.iter().any(|well| well.first_file == *first_file));
        ensure!(unscorable.is_empty(), Message::join(unscorable.into_iter().map(|own| own.1), "\n"));
        warnings.extend(left_out);
        self.check_curves(config, &recipe, warnings)?;
        self.describe_attributes(config, &recipe, warnings);
        targets::check(&self.wells, config, &recipe)?;
        disguise::check(&self.wells, config, &recipe, warnings)?;
        weights::check(&self.wells, &config.data, warnings)?;
        Ok(self)
    }

    /// Refuses an input that no well has, unless the model can do without it, and a curve in several units.
    fn check_curves(&self, config: &Config, recipe: &Recipe, warnings: &mut Vec<Warning>) -> Result<()> {
        for name in config.data.inputs.iter().filter(|name| recipe.inputs.contains(name)) {
            if !self.wells.iter().any(|well| well.logs.has_valid(name)) {
                let optional = config.members()?.iter().any(|member| member.kind.takes_missing_values());
                ensure!(optional && names::standard(name).is_some(), "data.inputs: no well has {name}");
                warnings.push(notice!(Code::MissingInput, "no well has the input {name}, so training does without it"));
            }
        }
        for name in recipe.curves().into_iter().filter(|name| names::described(name).is_none()) {
            let mut labels = self.wells.iter().filter_map(|well| {
                let mapping = well.logs.mappings.iter().find(|m| m.name == name && !m.read_as.is_empty())?;
                Some((&mapping.read_as, well.path.display()))
            });
            let Some(first) = labels.next() else { continue };
            if let Some(other) = labels.find(|other| !unit_choice::are_same(other.0, first.0)) {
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

    fn describe_attributes(&self, config: &Config, recipe: &Recipe, warnings: &mut Vec<Warning>) {
        for attribute @ Attribute { name, kind } in &recipe.attributes {
            if !config.data.inherited_attributes.contains(name) {
                warnings.push(assumption!(Code::InputKind, "the input {name} is taken as {kind}"));
            } else if matches!(kind, AttributeKind::Latitude | AttributeKind::Longitude) {
                continue; // a starting model's position, which no well needs
            }
            for well in self.wells.iter().filter(|well| !attribute.is_in(&well.logs)) {
                warnings
                    .push(notice!(Code::MissingInput, "no {name}, so it is learnt from without that").at(well.place()));
            }
        }
    }

    /// Every well, also those without a target.
    pub fn load_all(config: &Config, given: &[Arc<WellFile>], warnings: &mut Vec<Warning>) -> Result<Self> {
        let data = &config.data;
        ensure!(data.wells.len() + given.len() > 0, "no wells: set data.wells in the config, or pass {}", WELLS);
        let (blind_paths, blind_names): (Vec<_>, Vec<_>) =
            blind_list(config).iter().partition(|entry| Path::new(entry).is_absolute());
        let blind_paths: Vec<PathBuf> = blind_paths.into_iter().map(|text| files::from_text(text)).collect();
        let blind_files = data.all_well_files(&blind_paths, warnings)?;
        let paths = data.named_well_files(&[&data.wells[..], &blind_files].concat(), warnings)?;

        let (options, naming) = (data.read_options(), data.read_naming()?);
        let tops = data.tops.as_deref().map(|path| Tops::read(path, &options)).transpose()?;
        warnings.extend(tops.iter().flat_map(|tops| tops.warnings.clone()));
        let loader = Loader { config, wanted: config.columns(), naming, tops: tops.as_ref() };
        let from_paths = paths.par_iter().map(|path| {
            let mut loaded = loader.load(&WellFile::read_all(path, &options)?, files::sha256_of_input(path)?)?;
            let is_blind = blind_files.iter().any(|blind| files::same_file(blind, path));
            let is_named = loaded.wells.len() == 1 && blind_paths.iter().any(|blind| files::same_file(blind, path));
            loaded.wells.iter_mut().for_each(|well| (well.blind, well.is_named_blind) = (is_blind, is_named));
            Ok(loaded)
        });
        let from_memory = given.par_iter().map(|file| {
            let mut bytes = Vec::new();
            file.write_to(&mut bytes, file.format()).at(file.own_place())?;
            let mut loaded = loader.load(std::slice::from_ref(&**file), files::sha256(&bytes))?;
            loaded.wells.iter_mut().for_each(|well| well.given = Some(file.clone()));
            Ok(loaded)
        });
        let (mut field, mut faults) = (Self { wells: Vec::new(), checksums: BTreeMap::new() }, Vec::new());
        for result in from_paths.chain(from_memory).collect::<Vec<Result<Loaded>>>() {
            match result {
                Ok(loaded) => {
                    warnings.extend(loaded.warnings);
                    field.checksums.insert(loaded.place, loaded.checksum);
                    field.wells.extend(loaded.wells);
                }
                Err(error) => faults.push(error),
            }
        }
        if !faults.is_empty() {
            return Err(Error::together(&faults, "\n"));
        }
        let known_as = field.wells.iter().flat_map(|well| &well.known_as);
        warnings.extend(loader.naming.doubts_of_tables(&known_as.map(|name| name_key(name)).collect()));
        for path in data.tables().chain(&data.similar_to) {
            field.checksums.insert(files::to_text(path), files::sha256_of_input(path)?);
        }
        ensure!(
            tops.is_none_or(|tops| tops.names_wells()) || field.wells.len() == 1,
            "data.tops has no well column, but there are several wells"
        );
        grouping::group(&mut field.wells, config, warnings)?;
        field.assign_basins(config, warnings)?;
        field.mark_blind(&blind_names)?;
        Ok(field)
    }

    /// The files of one well are all put in the basin of the first, so that no fold parts them.
    fn assign_basins(&mut self, config: &Config, warnings: &mut Vec<Warning>) -> Result<()> {
        let read = |path: &Path| sites::read_basins(path, &config.data.read_options());
        let table = config.data.basins.as_deref().map(read).transpose()?.unwrap_or_default();
        let some_site_has_one = self.wells.iter().any(|well| well.logs.site.basin.is_some());
        for index in 0..self.wells.len() {
            let well = &self.wells[index];
            let names = [&well.known_as[..], &[well.file_name.clone(), well.folder.clone()]].concat();
            let listed = names.iter().find_map(|name| table.get(&name_key(name))).or(well.logs.site.basin.as_ref());
            if listed.is_none() && (!table.is_empty() || some_site_has_one) {
                let text = format!("no table gives its basin, so that is its folder, {}", well.folder);
                warnings.push(notice!(Code::Site, text).at(well.path.display()));
            }
            let own = listed.unwrap_or(&well.folder);
            self.wells[index].basin = if well.group < index { &self.wells[well.group].basin } else { own }.clone();
        }
        Ok(())
    }

    fn mark_blind(&mut self, names: &[&String]) -> Result<()> {
        let mut groups: Vec<usize> = self.wells.iter().filter(|well| well.blind).map(|well| well.group).collect();
        for name in names {
            let known = |well: &&mut FieldWell| {
                let stem = files::stem(Path::new(&well.file_name));
                [&well.logs.name, &well.logs.identifier, &well.file_name, &stem]
                    .iter()
                    .any(|known| name_key(known) == name_key(name))
            };
            let well = self.wells.iter_mut().find(known);
            let well =
                well.with_context(|| format!("validation.blind: `{name}` is neither a well's name nor a file"))?;
            well.is_named_blind = true;
            groups.push(well.group);
        }
        self.wells.iter_mut().for_each(|well| well.blind = groups.contains(&well.group));
        Ok(())
    }
}

/// Takes the wells of one file.
struct Loader<'a> {
    config: &'a Config,
    wanted: Vec<String>,
    naming: Naming,
    tops: Option<&'a Tops>,
}

struct Loaded {
    place: String,
    checksum: String,
    wells: Vec<FieldWell>,
    warnings: Vec<Warning>,
}

impl Loader<'_> {
    /// `files` are all that one input holds.
    fn load(&self, files: &[WellFile], checksum: String) -> Result<Loaded> {
        let mut warnings: Vec<Warning> = files.iter().flat_map(WellFile::placed_warnings).collect();
        let mut wells = Vec::new();
        for (part, (file, well)) in WellFile::all_wells(files).enumerate() {
            let logs = read_logs(file, &well, &self.wanted, &self.naming, self.tops)?;
            warnings.extend(logs.warnings.clone());
            let own = FieldWell::new(logs, &well, &file.path, self.config).at(file.place(&well))?;
            let mut file_name = file.output_name(if file.is_in_memory() { &well.alias } else { &own.file_name });
            if !file.parts.is_empty() {
                let whole = Path::new(&file_name);
                file_name = format!("{}_{}.{}", files::stem(whole), files::slug(&well.name), files::extension(whole));
            }
            wells.push(FieldWell { part, file_name, ..own });
        }
        Ok(Loaded { place: files::to_text(&files[0].path), checksum, wells, warnings })
    }
}

fn blind_list(config: &Config) -> &[String] {
    if config.validation.scheme == Scheme::BlindWells { &config.validation.blind } else { &[] }
}
