//! What is kept of a scored file once its curves are written: enough to tell the user, and to record its edits.

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::Error;
use crate::scoring::basis::WellKey;
use crate::scoring::deliver::Edit;
use crate::scoring::input_drift::LogDrift;
use crate::scoring::predict::{Flag, Misfit, Prediction};
use crate::scoring::scorer::ScoredWell;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FileSummary {
    pub wells: Vec<WellKey>,
    /// Why each well that failed did.
    pub faults: Vec<Error>,
    /// Each as the cells of its row in a table of edits, but for the file's name.
    pub edits: Vec<[String; 6]>,
    pub targets: Vec<WellTarget>,
    #[serde(default)]
    pub drift: Vec<LogDrift>,
}

/// One target of one well.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WellTarget {
    pub well: String,
    pub target: String,
    pub unit: String,
    pub predicted_rows: usize,
    /// In the order of `Flag::ALL`.
    pub flagged_rows: [usize; Flag::ALL.len()],
    /// If the well has measurements to compare with.
    #[serde(flatten)]
    pub misfit: Option<Misfit>,
    /// Likewise, for a class.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<f64>,
    pub is_training_well: bool,
}

fn cells_of(edit @ Edit { well, curve, top_md_m, base_md_m, confidence, .. }: &Edit) -> [String; 6] {
    let [top, base] = [top_md_m, base_md_m].map(|depth_m| ((depth_m * 1e4).round() / 1e4).to_string());
    [well.clone(), curve.clone(), top, base, edit.cause_in_words().into(), format!("{confidence:.2}")]
}

impl WellTarget {
    fn of(well: &ScoredWell, prediction: &Prediction) -> Self {
        Self {
            well: well.key.name.clone(),
            target: prediction.target.clone(),
            unit: prediction.unit.clone(),
            predicted_rows: prediction.predicted_rows(),
            flagged_rows: Flag::ALL.map(|(flag, _)| prediction.rows_with(flag)),
            misfit: Misfit::of(prediction),
            accuracy: prediction.accuracy(),
            is_training_well: well.is_training_well,
        }
    }
}

impl FileSummary {
    pub fn of(wells: &[ScoredWell]) -> Self {
        let mut summary = Self::default();
        for well in wells {
            summary.faults.extend(well.fault.clone());
            summary.wells.push(well.key.clone());
            summary.drift.extend_from_slice(&well.drift);
            summary.edits.extend(well.edits.iter().map(cells_of));
            summary.targets.extend(well.predictions.iter().map(|prediction| WellTarget::of(well, prediction)));
        }
        summary
    }

    /// Takes in another portion of the same file.
    pub fn append(&mut self, other: Self) {
        self.wells.extend(other.wells);
        self.faults.extend(other.faults);
        self.edits.extend(other.edits);
        self.targets.extend(other.targets);
        self.drift.extend(other.drift);
    }

    pub fn scored_wells(&self) -> usize {
        self.wells.len() - self.faults.len()
    }
}
