//! Bringing a model that an earlier release stored to today's form. Nothing else knows of its format's versions.
//!
//! What later versions only added, such as fingerprints or a sample of training rock, is simply absent from an older model.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Deserialize;
use toml::{Table, Value};

use super::fingerprint::{BINS, Fingerprint};
use super::inputs::TOPS;
use super::{Fit, Member, Model};
use crate::base::diagnostic::Result;
use crate::base::options::Keys;
use crate::config;

/// The first version that stored its training settings, that marked the columns of formations, and that had fingerprints.
const HAS_SETTINGS: u32 = 2;
const MARKS_FORMATIONS: u32 = 5;
const HAS_FINGERPRINTS: u32 = 6;

/// Comes before the model is checked, which it would fail without this. `structure` is what it was read from.
pub fn migrate_structure(model: &mut Model, structure: &[u8]) -> Result<()> {
    if model.format_version < MARKS_FORMATIONS {
        let columns = model.members.iter_mut().flat_map(|member| &mut member.pipeline.columns);
        for column in columns.filter(|column| column.sources == 0 && column.extras == 0) {
            column.extras = TOPS;
        }
    }
    if model.format_version < HAS_FINGERPRINTS {
        let WithExcerpts { training_signatures } = serde_json::from_slice(structure)?;
        model.training_fingerprints = training_signatures.into_iter().map(fingerprint_of).collect::<Result<_>>()?;
    }
    Ok(())
}

#[derive(Deserialize)]
struct WithExcerpts {
    #[serde(default)]
    training_signatures: Vec<Excerpts>,
}

/// By log, base64 of each excerpt: its start in steps of 0.25 m, its least and greatest value, and a byte for each bin.
#[derive(Deserialize)]
struct Excerpts {
    well: String,
    logs: BTreeMap<String, String>,
}

fn fingerprint_of(Excerpts { well, logs }: Excerpts) -> Result<Fingerprint> {
    const NUMBERS: usize = 12;
    let mut fingerprint = Fingerprint::without_marks(well);
    for (log, text) in logs {
        for bytes in STANDARD.decode(text)?.as_chunks::<{ NUMBERS + BINS }>().0 {
            let below_top_m = 0.25 * f64::from(u32::from_le_bytes(bytes.as_chunks().0[0]));
            fingerprint.mark(&log, below_top_m, std::array::from_fn(|bin| bytes[NUMBERS + bin].into()));
        }
    }
    Ok(fingerprint)
}

/// Comes once the model has its weights, and has been checked.
pub fn migrate_settings(model: &mut Model) -> Result<()> {
    if model.format_version < HAS_SETTINGS {
        model.settings = settings_from_structure(model)?;
    }
    Ok(())
}

/// Those settings that the structure fixes. The others take their defaults.
fn settings_from_structure(model: &Model) -> Result<Table> {
    let of_member = |member: &Member| -> Result<Table> {
        let mut keys = Keys::default();
        match &member.fits[0] {
            Fit::Network { architecture, .. } => architecture.describe(&mut keys)?,
            Fit::Regressors(regressors) => {
                regressors.iter().rev().try_for_each(|own| own.describe(&member.pipeline, &mut keys))?
            }
        }
        let (kind, weight) = (member.kind, member.weights[0]);
        let others = model.recipe.targets.iter().cloned().zip(member.weights.iter().copied());
        let weight_for = others.filter(|(_, own)| *own != weight).collect();
        let mut own =
            Table::try_from(config::Model { kind, weight, weight_for, own: keys.table, ..config::Model::default() })?;
        own.insert("features".into(), Value::try_from(&member.pipeline.features)?);
        let data = [
            ("scaling".into(), Value::try_from(member.pipeline.scaling)?),
            ("log_targets".into(), member.pipeline.log_targets.into()),
        ];
        own.insert("data".into(), Table::from_iter(data).into());
        Ok(own)
    };
    let mut members: Vec<Table> = model.members.iter().map(of_member).collect::<Result<_>>()?;
    if let [only] = &mut members[..] {
        let mut table: Table =
            ["features", "data"].into_iter().filter_map(|section| only.remove_entry(section)).collect();
        table.insert("model".into(), only.clone().into());
        return Ok(table);
    }
    let ensemble = Table::from_iter([("kind".into(), "ensemble".into()), ("members".into(), members.into())]);
    Ok(Table::from_iter([("model".into(), ensemble.into())]))
}
