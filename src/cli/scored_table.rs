//! What scoring prints: a line for each well and target.

use crate::base::files;
use crate::base::table::{Table, figure};
use crate::jobs::batch::{InputResult, State, WellTarget};
use crate::scoring::predict::{Flag, Misfit};

const HEADER: [&str; 11] = [
    "output",
    "curve",
    "rows",
    "mended %",
    "RMSE",
    "bias",
    "in band %",
    "left out %",
    "accuracy",
    "commonest flag",
    "note",
];

/// Without the columns that no line has a value in. `None` if nothing was scored.
pub fn of(results: &[InputResult]) -> Option<Table> {
    let mut table = Table::new(HEADER);
    for result in results {
        for file in &result.files {
            let output = files::file_name(&result.output_of(file));
            for own in &file.summary.targets {
                let place =
                    if file.summary.wells.len() > 1 { format!("{output}, {}", own.well) } else { output.clone() };
                table.push([place].into_iter().chain(figures(own)).chain([note(own, result.state)]));
            }
        }
    }
    (table.0.len() > 1).then(|| table.without_empty_columns())
}

fn figures(own: &WellTarget) -> Vec<String> {
    let flags = Flag::ALL.into_iter().zip(own.flagged_rows).filter(|(_, rows)| *rows > 0);
    let (mended, others): (Vec<_>, Vec<_>) = flags.partition(|((flag, _), _)| *flag == Flag::Mended);
    let percent = |rows: usize| Flag::percent(rows, own.predicted_rows);
    let commonest = others.into_iter().max_by_key(|(_, rows)| *rows);
    let mut cells = vec![own.target.clone(), own.predicted_rows.to_string()];
    cells.push(mended.first().map(|(_, rows)| percent(*rows).to_string()).unwrap_or_default());
    cells.extend(own.misfit.as_ref().map(Misfit::figures).unwrap_or_default());
    cells.push(own.misfit.as_ref().map(Misfit::left_out_percent).unwrap_or_default());
    cells.push(own.accuracy.map(figure).unwrap_or_default());
    cells.push(commonest.map(|((_, name), rows)| format!("{} % {name}", percent(rows))).unwrap_or_default());
    cells
}

fn note(own: &WellTarget, state: State) -> String {
    let notes = [
        (state == State::DoneBefore, "done already"),
        (own.is_training_well && (own.misfit.is_some() || own.accuracy.is_some()), "not blind"),
    ];
    Vec::from_iter(notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))).join(", ")
}
