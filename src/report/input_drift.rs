//! The drift of the input logs, in the report of a batch or of an evaluation.

use super::page::Page;
use crate::base::table::{Table, figure};
use crate::scoring::input_drift::{self, LogDrift};

pub fn add(page: &mut Page, drift: &[LogDrift]) {
    if drift.is_empty() {
        return;
    }
    let batch = input_drift::of_batch(drift);
    page.heading("Input drift");
    page.text(
        "A shift is how much higher a log reads than the model expects of the well's other logs, or of its training \
         wells. A log that has moved is miscalibrated, or is of rock that the model does not know.",
    );
    input_drift::headlines(&batch).iter().for_each(|headline| page.warning(&format!("{headline}.")));
    page.table(&input_drift::table(&batch));
    let mut moved = Table::new(["well", "log that has moved", "unit", "shift", "tolerance", "from training wells"]);
    for LogDrift { well, log, unit, shift, tolerance, from_training, .. } in drift.iter().filter(|own| own.has_moved) {
        moved.push(
            [well, log, unit].map(String::clone).into_iter().chain([*shift, *tolerance, *from_training].map(figure)),
        );
    }
    if moved.0.len() > 1 {
        page.table(&moved);
    }
}
