//! Going on with a run that an earlier release began, under today's rules. Nothing else knows of its format's versions.

use std::collections::BTreeMap;
use std::path::Path;

use toml::Value;

use crate::base::diagnostic::hint::{FORCE, OUT};
use crate::base::diagnostic::{Result, bail};
use crate::config::Provenance;
use crate::config::moves::CHECKSUMS;
use crate::training::field::FieldWell;

const VERSION: &str = "run.format_version";

/// Settings by their whole keys.
type Settings = BTreeMap<String, Value>;

fn is_old(format_version: i64) -> bool {
    format_version < Provenance::default().format_version.into()
}

/// Gives an old run's `stored` settings what it did not record or could not choose, from those that it has `now`.
pub fn migrate_settings(stored: &mut Settings, now: &Settings) {
    if !stored.get(VERSION).and_then(Value::as_integer).is_some_and(is_old) {
        return;
    }
    let has_start = stored.contains_key("training.init");
    let has_faust = stored.iter().any(|(key, value)| key.ends_with(".kind") && value.as_str() == Some("faust"));
    for (key, value) in now {
        let is_of_start = key == "data.step_m" || (key.starts_with(CHECKSUMS) && key.ends_with("model.json"));
        let was_unrecorded = has_start && is_of_start && !stored.contains_key(key);
        // Bad sonic is masked now, and Faust's relation takes burial in place of measured depth.
        let has_a_new_rule = key == "data.mask_bad_sonic" || (has_faust && key.starts_with("data.inputs"));
        if key == VERSION || was_unrecorded || has_a_new_rule {
            stored.insert(key.clone(), value.clone());
        }
    }
}

/// An old run trained on one of two wells that share a stretch, and scored the other. Those folds cannot be mended.
pub fn check_folds(folder: &Path, begun: &Provenance, wells: &[FieldWell]) -> Result<()> {
    let Some(well) = wells.iter().find(|well| well.group != well.first_file) else { return Ok(()) };
    if is_old(begun.format_version.into()) {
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
