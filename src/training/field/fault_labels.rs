//! The targets of a screening model in real wells, from the table of intervals.

use super::field_well::FieldWell;
use crate::base::diagnostic::{Result, ensure};
use crate::config::Config;
use crate::model::inputs::fault_targets::{ROCK, SCREENED, ScreenedLog, as_logged};
use crate::scoring::screen;
use crate::well::bad_intervals::Action;
use crate::well::faults::Cause;
use crate::well::{Labels, Logs};

/// The table is taken to list every fault. Without one, what the built-in screening doubts is left unlabelled.
pub fn add(wells: &mut [FieldWell], config: &Config) -> Result<()> {
    for target in &config.data.targets {
        let is_known = ScreenedLog::of_target(target).is_some_and(|log| config.data.inputs.contains(&log.name.into()));
        ensure!(
            is_known,
            "with data.finds_faults, a target is an input's name and _FAULT, such as DTC_FAULT; {target} is not"
        );
    }
    for FieldWell { logs, .. } in wells {
        for log in &SCREENED {
            let labels = labels_of(logs, log, config.data.bad_intervals.is_some());
            logs.insert_labels(&log.target(), labels);
        }
    }
    Ok(())
}

/// An interval whose cause is none of the log's own has no label, and so is not learnt from.
fn labels_of(logs: &Logs, log: &ScreenedLog, has_table: bool) -> Labels {
    let (logged, rulings) = (as_logged(logs, log.name), logs.rulings_by_row(log.name));
    let (valid, is_flat) = (logs.valid(log.name), logs.stuck(log.name));
    let doubts = if has_table { vec![0.0; logs.rows] } else { screen::verdict(logs, log.name, &[]).probability };
    let label = |row: usize| match rulings[row] {
        _ if logged[row].is_nan() => "",
        Some(ruling) if ruling.action == Action::Keep => ROCK,
        Some(ruling) => match ruling.cause.as_deref().and_then(Cause::called) {
            Some(Cause::StraightLine) => Cause::Stuck.name(),
            cause => cause.filter(|cause| log.causes.contains(cause)).map_or("", Cause::name),
        },
        None if valid[row].is_nan() || is_flat[row] || doubts[row] > 0.0 => "",
        None => ROCK,
    };
    Labels::of_text((0..logs.rows).map(label))
}
