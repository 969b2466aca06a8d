//! The table of what was decided in a scored batch, and by whom.

use crate::base::stats;
use crate::scoring::predict::Prediction;
use crate::well::Logs;
use crate::well::bad_intervals::Action;
use crate::well::depth_order::{index_of, rows_downwards};
use crate::well::faults::Cause;

pub const HEADINGS: [&str; 8] =
    ["well", "curve", "top m", "base m", "measurement", "cause", "decided by", "confidence"];

#[derive(PartialEq)]
struct Decision<'a> {
    is_kept: bool,
    cause: &'a str,
    is_by_user: bool,
}

/// Those of one curve. An input has no `prediction`, and so only what the user has decided.
pub fn rows(logs: &Logs, curve: &str, prediction: Option<&Prediction>) -> Vec<Vec<String>> {
    let (index, rulings, mut table) = (index_of(logs), logs.rulings_by_row(curve), Vec::new());
    let decided_at = |row: usize| match (rulings[row], prediction.and_then(|own| own.mended[row])) {
        (Some(ruling), mended) if mended != Some(Cause::OutOfRange) => Some(Decision {
            is_kept: ruling.action == Action::Keep,
            cause: ruling.cause.as_deref().unwrap_or_default(),
            is_by_user: true,
        }),
        (_, mended) => mended.map(|cause| Decision { is_kept: false, cause: cause.name(), is_by_user: false }),
    };
    for rows in rows_downwards(logs).chunk_by(|&a, &b| decided_at(a) == decided_at(b)) {
        let Some(Decision { is_kept, cause, is_by_user }) = decided_at(rows[0]) else { continue };
        let confidence = |own: &Prediction| stats::mean(rows.iter().map(|&row| own.verdict.probability[row].into()));
        table.push(vec![
            logs.name.clone(),
            curve.into(),
            format!("{:.2}", index[rows[0]]),
            format!("{:.2}", index[rows[rows.len() - 1]]),
            if is_kept { "kept" } else { "replaced" }.into(),
            cause.into(),
            if is_by_user { "you" } else { "wellsonic" }.into(),
            prediction.filter(|_| !is_by_user).map(|own| format!("{:.2}", confidence(own))).unwrap_or_default(),
        ]);
    }
    table
}
