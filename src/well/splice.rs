//! Joining the runs of one curve: the preferred run stands wherever it has a physical value, and the others, in
//! order, fill what it lacks. Nothing is averaged or shifted.

use super::log_rules::LogRules;
use super::names::{self, Standard};
use super::run::Run;
use super::units::Quantity;
use crate::base::diagnostic::hint::CURVES;
use crate::base::diagnostic::{Warning, changes_numbers, notice};
use crate::base::stats;

/// A few rows at the end of a run are often spoilt, and say nothing of the rest.
const FEWEST_TELLING_ROWS: usize = 10;
/// Two sonic runs that differ by this factor are not of one wave, however short their overlap.
const OTHER_WAVE: f64 = 1.5;

pub struct Spliced {
    pub values: Vec<f64>,
    /// The runs that gave at least one value.
    pub used: Vec<Run>,
    pub warnings: Vec<Warning>,
}

/// How two runs of one curve differ where both have a value.
pub struct Overlap {
    first_row: usize,
    last_row: usize,
    rows: usize,
    /// The median size of the difference, in the standard unit.
    difference: f64,
    /// The median size of the logarithm of their ratio.
    log_ratio: f64,
}

impl Overlap {
    pub fn new(a: &[f64], b: &[f64]) -> Option<Self> {
        let rows: Vec<usize> = (0..a.len()).filter(|&row| !a[row].is_nan() && !b[row].is_nan()).collect();
        Some(Self {
            first_row: *rows.first()?,
            last_row: *rows.last()?,
            rows: rows.len(),
            difference: stats::median(rows.iter().map(|&row| (a[row] - b[row]).abs())),
            log_ratio: stats::median(rows.iter().map(|&row| (a[row] / b[row]).ln().abs())),
        })
    }

    /// Whether the runs differ by more than a repeat pass would.
    pub fn disagrees(&self, standard: Option<&Standard>) -> bool {
        match standard.map(|standard| standard.quantity) {
            Some(Quantity::Slowness | Quantity::Velocity) => self.log_ratio > 0.03,
            Some(Quantity::Gamma | Quantity::Photoelectric) => self.log_ratio > 0.15,
            Some(Quantity::Resistivity) => self.log_ratio > 0.25,
            Some(Quantity::Density | Quantity::Porosity) => self.difference > 0.03,
            Some(Quantity::Length | Quantity::Diameter) => self.difference > 0.5,
            Some(Quantity::Potential) => self.difference > 10.0,
            None => self.difference > 0.0,
        }
    }

    /// Whether they differ by so much more than a tool's error that they cannot both be this curve.
    pub fn is_of_another_curve(&self, standard: Option<&Standard>) -> bool {
        let is_far = match standard.map(|standard| standard.quantity) {
            Some(Quantity::Slowness | Quantity::Velocity) if self.log_ratio > OTHER_WAVE.ln() => return true,
            Some(Quantity::Slowness | Quantity::Velocity) => self.log_ratio > 0.15,
            Some(Quantity::Gamma | Quantity::Photoelectric) => self.log_ratio > 2f64.ln(),
            Some(Quantity::Resistivity) => self.log_ratio > 3f64.ln(),
            Some(Quantity::Density | Quantity::Porosity) => self.difference > 0.1,
            Some(Quantity::Length) => self.difference > 5.0,
            // Two passes may well find the hole enlarged, and SP has no fixed zero.
            Some(Quantity::Diameter | Quantity::Potential) | None => false,
        };
        is_far && self.rows >= FEWEST_TELLING_ROWS
    }

    /// Such as "by 7.50 us/ft between 2000.0 and 2003.5 m".
    pub fn describe(&self, unit: &str, depth_m: Option<&[f64]>) -> String {
        let place = match depth_m {
            Some(depth_m) => format!("between {:.1} and {:.1} m", depth_m[self.first_row], depth_m[self.last_row]),
            None => format!("in rows {} to {}", self.first_row + 1, self.last_row + 1),
        };
        format!("by {:.2} {unit} (median) {place}", self.difference)
    }
}

/// `runs` are in order of preference. `None` if there is none. Those that the user has named fill gaps however they differ.
pub fn splice(name: &str, runs: Vec<Run>, are_named: bool, depth_m: Option<&[f64]>) -> Option<Spliced> {
    let standard = names::described(name);
    let is_sonic = standard.is_some_and(Standard::is_sonic);
    let (min, max) = LogRules::of(name).valid_range;
    let physical = |values: &[f64]| -> Vec<f64> {
        values.iter().map(|&value| if (min..=max).contains(&value) { value } else { f64::NAN }).collect()
    };
    let mut runs = runs.into_iter();
    let first = runs.next()?;
    let mut spliced = Spliced { values: first.values.clone(), warnings: first.warnings.clone(), used: vec![first] };
    for run in runs {
        let (so_far, offered) = (physical(&spliced.values), physical(&run.values));
        let (preferred, label) = (spliced.used[0].label.clone(), &run.label);
        let mut gaps: Vec<usize> =
            (0..so_far.len()).filter(|&row| so_far[row].is_nan() && !offered[row].is_nan()).collect();
        if names::is_less_edited(label, &preferred) {
            let cut_out = take_rows_inside(&mut gaps, &so_far);
            if is_sonic && cut_out > 0 {
                let text = format!("{cut_out} rows of curve {label} are not used: they were edited out of {preferred}");
                spliced.warnings.push(changes_numbers!(Code::RunsJoined, text));
            }
        }
        if let Some(overlap) = Overlap::new(&so_far, &offered).filter(|overlap| overlap.disagrees(standard)) {
            let by = overlap.describe(standard.map_or(&run.read_as, |standard| standard.unit), depth_m);
            let is_other_curve = run.inferred
                || (overlap.is_of_another_curve(standard)
                    && (!are_named || overlap.log_ratio > OTHER_WAVE.ln() && is_sonic));
            let outcome =
                if is_other_curve { format!("{label} is not used") } else { format!("{preferred} stands there") };
            // Different tools, such as a laterolog and an induction log, are expected to differ.
            if is_sonic || !gaps.is_empty() || names::are_copies(label, &preferred) {
                spliced.warnings.push(changes_numbers!(
                    Code::RunsJoined,
                    "curves {preferred} and {label} disagree {by}; {outcome} ({hint} chooses otherwise)",
                    hint = CURVES.entry(name, label)
                ));
            }
            if is_other_curve {
                continue;
            }
        }
        if gaps.is_empty() {
            continue;
        }
        gaps.iter().for_each(|&row| spliced.values[row] = offered[row]);
        let text = format!("{name} is joined from runs: {label} fills {} rows that {preferred} lacks", gaps.len());
        spliced.warnings.push(notice!(Code::RunsJoined, text));
        spliced.warnings.extend(run.warnings.iter().cloned());
        let why = format!("{}; fills {} rows that {preferred} lacks", run.why, gaps.len());
        spliced.used.push(Run { why, ..run });
    }
    Some(spliced)
}

/// Removes the `rows` that lie between the first and the last value of `curve`, and counts them.
fn take_rows_inside(rows: &mut Vec<usize>, curve: &[f64]) -> usize {
    let first = curve.iter().position(|value| !value.is_nan()).unwrap_or(0);
    let last = curve.iter().rposition(|value| !value.is_nan()).unwrap_or(0);
    let before = rows.len();
    rows.retain(|row| !(first..last).contains(row));
    before - rows.len()
}
