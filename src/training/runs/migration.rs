//! Going on with a run that an earlier release began, under today's rules. Nothing else knows of its format's versions.

use std::collections::BTreeMap;
use std::path::Path;

use toml::Value;

use crate::base::diagnostic::hint::{FORCE, OUT};
use crate::base::diagnostic::{Result, bail};
use crate::config::moves::CHECKSUMS;
use crate::config::{Provenance, Source};
use crate::training::field::FieldWell;

const VERSION: &str = "run.format_version";

/// Settings by their whole keys.
type Settings = BTreeMap<String, Value>;

/// The first version that kept wells which share a stretch together, and the first with several inner folds by default.
const GROUPS_TWINS: u32 = 4;
const HAS_INNER_FOLDS: u32 = 5;
/// The presets that version changed, and what it changed in them.
const RETUNED: [&str; 4] = ["dnn", "bilstm", "cnn_gru", "layers"];
const RETUNED_KEYS: [&str; 5] = ["features", "model", "training", "validation", "data.mask_bad_hole"];

/// `source`, for a job that goes on from the config `begun`. What the user has left to us stays as it was then.
pub fn source_as_begun(source: Source, begun: &Source) -> Result<Source> {
    let version = begun.table.get("run").and_then(|run| run.get("format_version")?.as_integer());
    if version.is_none_or(|version| version >= HAS_INNER_FOLDS.into()) {
        return Ok(source);
    }
    let preset = source.path().to_string_lossy().replace('-', "_");
    if RETUNED.contains(&preset.as_str()) && !source.path().is_file() {
        return source.taking(&RETUNED_KEYS, begun);
    }
    match source.sets("validation", "inner_folds") {
        true => Ok(source),
        false => source.taking(&["validation.inner_folds"], begun),
    }
}

/// Gives an old run's `stored` settings what it did not record or could not choose, from those that it has `now`.
pub fn migrate_settings(stored: &mut Settings, now: &Settings) {
    let Some(version) = stored.get(VERSION).and_then(Value::as_integer) else { return };
    stored.extend(now.get(VERSION).map(|own| (VERSION.to_owned(), own.clone())));
    if version >= GROUPS_TWINS.into() {
        return;
    }
    let has_start = stored.contains_key("training.init");
    let has_faust = stored.iter().any(|(key, value)| key.ends_with(".kind") && value.as_str() == Some("faust"));
    for (key, value) in now {
        let is_of_start = key == "data.step_m" || (key.starts_with(CHECKSUMS) && key.ends_with("model.json"));
        let was_unrecorded = has_start && is_of_start && !stored.contains_key(key);
        // Bad sonic is masked now, and Faust's relation takes burial in place of measured depth.
        let has_a_new_rule = key == "data.mask_bad_sonic" || (has_faust && key.starts_with("data.inputs"));
        if was_unrecorded || has_a_new_rule {
            stored.insert(key.clone(), value.clone());
        }
    }
}

/// An old run trained on one of two wells that share a stretch, and scored the other. Those folds cannot be mended.
pub fn check_folds(folder: &Path, begun: &Provenance, wells: &[FieldWell]) -> Result<()> {
    let Some(well) = wells.iter().find(|well| well.group != well.first_file) else { return Ok(()) };
    if begun.format_version < GROUPS_TWINS {
        bail!(
            "cannot resume {}: {} and {} share a stretch of their logs, and the release that began this run did not \
             hold them out together; pass {} to start again, or choose another {}",
            folder.display(),
            wells[well.group].logs.name,
            well.logs.name,
            FORCE,
            OUT
        );
    }
    Ok(())
}
