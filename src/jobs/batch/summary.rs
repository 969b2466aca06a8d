//! What is kept of a scored file once its curves are written: enough to tell the user, and to record its edits.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::scoring::basis::WellKey;
use crate::scoring::deliver::Edit;
use crate::scoring::predict::{Flag, Misfit, Prediction};
use crate::scoring::scorer::ScoredWell;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FileSummary {
    pub wells: Vec<WellKey>,
    /// Why each well that failed did.
    pub faults: Vec<String>,
    /// Each as the cells of its row in a table of edits, but for the file's name.
    pub edits: Vec<[String; 5]>,
    pub misfits: Vec<WellMisfit>,
    by_target: BTreeMap<String, RowCounts>,
}

/// One target of a well that has measurements to compare with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WellMisfit {
    well: String,
    pub target: String,
    unit: String,
    #[serde(flatten)]
    pub misfit: Misfit,
    pub is_training_well: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct RowCounts {
    predicted: usize,
    /// In the order of `Flag::ALL`.
    flagged: [usize; Flag::ALL.len()],
}

fn cells_of(Edit { well, curve, top_md_m, base_md_m, cause }: &Edit) -> [String; 5] {
    let [top, base] = [top_md_m, base_md_m].map(|depth_m| ((depth_m * 1e4).round() / 1e4).to_string());
    [well.clone(), curve.clone(), top, base, cause.to_string()]
}

impl RowCounts {
    fn of(prediction: &Prediction) -> Self {
        Self { predicted: prediction.predicted_rows(), flagged: Flag::ALL.map(|(flag, _)| prediction.rows_with(flag)) }
    }

    fn add(&mut self, other: &Self) {
        self.predicted += other.predicted;
        self.flagged.iter_mut().zip(other.flagged).for_each(|(own, other)| *own += other);
    }
}

impl FileSummary {
    pub fn of(wells: &[ScoredWell]) -> Self {
        let mut summary = Self::default();
        for well in wells {
            summary.faults.extend(well.fault.clone());
            summary.wells.push(well.key.clone());
            summary.edits.extend(well.edits.iter().map(cells_of));
            for prediction in &well.predictions {
                summary.by_target.entry(prediction.target.clone()).or_default().add(&RowCounts::of(prediction));
                summary.misfits.extend(Misfit::of(prediction).map(|misfit| WellMisfit {
                    target: prediction.target.clone(),
                    misfit,
                    well: well.key.name.clone(),
                    unit: prediction.unit.clone(),
                    is_training_well: well.is_training_well,
                }));
            }
        }
        summary
    }

    /// Takes in another portion of the same file.
    pub fn append(&mut self, other: Self) {
        self.wells.extend(other.wells);
        self.faults.extend(other.faults);
        self.edits.extend(other.edits);
        self.misfits.extend(other.misfits);
        for (target, counts) in other.by_target {
            self.by_target.entry(target).or_default().add(&counts);
        }
    }

    pub fn scored_wells(&self) -> usize {
        self.wells.len() - self.faults.len()
    }
}

/// For each target, how many rows were predicted and the share of them that carries each flag; then the misfits.
impl std::fmt::Display for FileSummary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.wells.len() > 1 {
            write!(f, "{} wells, ", self.scored_wells())?;
        }
        for (index, (target, counts)) in self.by_target.iter().enumerate() {
            write!(f, "{}{target} at {} rows", if index == 0 { "" } else { "; " }, counts.predicted)?;
            for ((_, name), rows) in Flag::ALL.into_iter().zip(counts.flagged).filter(|(_, rows)| *rows > 0) {
                write!(f, ", {} % {name}", Flag::percent(rows, counts.predicted))?;
            }
        }
        for WellMisfit { target, misfit, well, unit, is_training_well } in &self.misfits {
            let whose = if self.wells.len() == 1 { String::new() } else { format!(" of {well}") };
            let caveat = if *is_training_well { " (not blind: a training well)" } else { "" };
            write!(f, "\n  against the measured {target}{whose}, in {unit}: {misfit}{caveat}")?;
        }
        Ok(())
    }
}
