//! Bringing a model that an earlier release stored to today's form. Nothing else knows of its format's versions.
//!
//! What later versions only added, such as signatures or a sample of training rock, is simply absent from an older model.

use toml::{Table, Value};

use super::inputs::TOPS;
use super::{Fit, Member, Model};
use crate::base::diagnostic::Result;
use crate::base::options::Keys;
use crate::config;

/// The first version that stored its training settings, and the first that marked the columns of formations.
const HAS_SETTINGS: u32 = 2;
const MARKS_FORMATIONS: u32 = 5;

/// Comes before the model is checked, which it would fail without this.
pub fn migrate_structure(model: &mut Model) {
    if model.format_version < MARKS_FORMATIONS {
        let columns = model.members.iter_mut().flat_map(|member| &mut member.pipeline.columns);
        for column in columns.filter(|column| column.sources == 0 && column.extras == 0) {
            column.extras = TOPS;
        }
    }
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
