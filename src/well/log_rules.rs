//! What is special to each log, as an input or as a target: one row of one table.
//!
//! A curve that has no row, or is no standard curve at all, is learnt and predicted as it is, with a band and flags.

use super::names;
use crate::base::stats;

const MIN_FLAT_ROWS: usize = 30;
/// Keeps the logarithm of a resistivity finite.
pub const RESISTIVITY_FLOOR: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub struct LogRules {
    /// `None` for a curve that stays in its file's unit.
    pub unit: Option<&'static str>,
    /// A value outside it is not physical, and no prediction leaves it.
    pub valid_range: (f64, f64),
    pub transform: Transform,
    /// How far it may read from what the other logs suggest in a sound well, after its transform. Each is a little over
    /// two standard deviations among real wells.
    pub tolerated_shift: Option<f64>,
    /// Whether a long run of one value means that the tool was stuck.
    pub can_stick: bool,
    /// Whether it cannot be logged through casing.
    pub needs_open_hole: bool,
    /// Whether it reads mud in a washout.
    pub needs_gauge_hole: bool,
    /// Whether casing arrivals and cycle skips spoil it.
    pub has_sonic_faults: bool,
    /// What it gives to the flag for an impossible Vp/Vs, and to the derived curves.
    pub elastic: Option<Elastic>,
}

/// How a model takes a log as an input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transform {
    Identity,
    Logarithm,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Elastic {
    Compressional,
    Shear,
    Density,
}

const PLAIN: LogRules = LogRules {
    unit: None,
    valid_range: names::UNBOUNDED,
    transform: Transform::Identity,
    tolerated_shift: None,
    can_stick: false,
    needs_open_hole: false,
    needs_gauge_hole: false,
    has_sonic_faults: false,
    elastic: None,
};
const GAMMA: LogRules = LogRules { can_stick: true, ..PLAIN };
const POROSITY: LogRules = LogRules { needs_open_hole: true, needs_gauge_hole: true, ..GAMMA };
const RESISTIVITY: LogRules =
    LogRules { transform: Transform::Logarithm, tolerated_shift: Some(1.4), needs_open_hole: true, ..PLAIN };
const SONIC: LogRules = LogRules { can_stick: true, has_sonic_faults: true, ..PLAIN };

/// By standard name. Units and ranges stand in `names::STANDARD`, since reading a file needs them too.
static RULES: [(&str, LogRules); 10] = [
    ("GR", LogRules { tolerated_shift: Some(45.0), ..GAMMA }),
    ("NPHI", LogRules { tolerated_shift: Some(0.07), ..POROSITY }),
    ("RHOB", LogRules { tolerated_shift: Some(0.08), elastic: Some(Elastic::Density), ..POROSITY }),
    ("RDEP", RESISTIVITY),
    ("RMED", RESISTIVITY),
    ("RSHA", RESISTIVITY),
    ("DTC", LogRules { elastic: Some(Elastic::Compressional), ..SONIC }),
    ("VP", LogRules { elastic: Some(Elastic::Compressional), ..SONIC }),
    ("DTS", LogRules { elastic: Some(Elastic::Shear), ..SONIC }),
    ("VS", LogRules { elastic: Some(Elastic::Shear), ..SONIC }),
];

impl LogRules {
    /// By any name that a config may call a curve.
    pub fn of(name: &str) -> Self {
        let Some(standard) = names::described(name) else { return PLAIN };
        let row = RULES.iter().find(|(own, _)| *own == standard.name).map_or(PLAIN, |(_, rules)| *rules);
        Self { unit: Some(standard.unit), valid_range: standard.valid, ..row }
    }
}

impl Transform {
    pub fn apply(self, value: f64) -> f64 {
        match self {
            Self::Identity => value,
            Self::Logarithm => (value + RESISTIVITY_FLOOR).ln(),
        }
    }

    pub fn undo(self, transformed: f64) -> f64 {
        match self {
            Self::Identity => transformed,
            Self::Logarithm => transformed.exp() - RESISTIVITY_FLOOR,
        }
    }
}

impl Elastic {
    pub const ALL: [Self; 3] = [Self::Compressional, Self::Shear, Self::Density];

    /// The standard curve that the derived curves take it from.
    pub fn curve(self) -> &'static str {
        match self {
            Self::Compressional => "DTC",
            Self::Shear => "DTS",
            Self::Density => "RHOB",
        }
    }
}

/// Rows in a long run of one value, in a curve that never is constant while its tool works.
pub fn flat_runs(name: &str, values: &[f64]) -> Vec<bool> {
    let mut flat = vec![false; values.len()];
    if LogRules::of(name).can_stick {
        let repeats = stats::runs(values.len(), |i| i > 0 && values[i] == values[i - 1]);
        for run in repeats.into_iter().filter(|run| run.len() + 1 >= MIN_FLAT_ROWS) {
            flat[run.start - 1..run.end].fill(true);
        }
    }
    flat
}
