//! Which of a well's input logs has moved, and by how much. It needs no measurement of a target.
//!
//! At a sample of depths, each log is set against the training rocks that are most alike in the well's other logs and in
//! depth. Its shift is the median difference. Other rock than the model knows shifts a log as a bad calibration does.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::screen;
use crate::base::diagnostic::{Warning, notice};
use crate::base::stats::{self, Moments};
use crate::base::table::{Table, figure};
use crate::config::Scaling;
use crate::model::Model;
use crate::model::familiarity::Familiarity;
use crate::well::log_rules::{LogRules, Transform};
use crate::well::{Logs, faults};

const SAMPLED_ROWS: usize = 64;
const FEWEST_ROWS: usize = 20;
/// For a log that has no tolerance of its own, or nothing to be predicted from: in standard deviations of the training data.
const TOLERATED_SDS: f64 = 2.0;

/// The drift of one input log in one well.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LogDrift {
    /// The well's name.
    pub well: String,
    /// The log's standard name.
    pub log: String,
    /// A resistivity's is `decades`.
    pub unit: String,
    /// How much higher it reads than expected.
    pub shift: f64,
    /// What it is expected from.
    pub against: Against,
    /// Of its mean from the training wells' mean.
    pub from_training: f64,
    /// The largest shift of a sound log.
    pub tolerance: f64,
    /// Whether its shift is larger than that.
    pub has_moved: bool,
}

/// What a log's shift is measured from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Against {
    /// What the well's other logs predict of it.
    OtherLogs,
    /// Their mean, for a model that keeps no typical rocks.
    TrainingWells,
}

/// One log over many wells.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BatchDrift {
    pub unit: String,
    pub wells: usize,
    pub moved_wells: usize,
    /// The medians over the wells.
    pub shift: f64,
    pub from_training: f64,
    /// Of the wells' shifts, whichever way they go.
    pub mean_size: f64,
}

/// For each of the model's logs that the well has enough of.
///
/// One log that has moved makes the others look wrong too. So the blame goes to that one whose shift, once taken off,
/// leaves the others least amiss, and they are then judged without it.
pub fn of_well(model: &Model, logs: &Logs) -> Vec<LogDrift> {
    let (mut suspects, mut found) = (Suspects::new(model, samples(model, logs)), Vec::new());
    loop {
        let moved = suspects.shifts.iter().filter(|shift| shift.excess() > 1.0);
        let explanations = moved.map(|&shift| (shift, suspects.without(model, shift)));
        let Some((shift, others)) = explanations.min_by(|a, b| a.1.misfit().total_cmp(&b.1.misfit())) else { break };
        found.push(shift);
        suspects = others;
    }
    found.extend(suspects.shifts);
    found.sort_by_key(|shift| shift.input);
    found.iter().map(|shift| shift.in_users_units(model, logs)).collect()
}

/// Some of the rows at which one input is good. Each has a value for every input, as the model takes it.
#[derive(Clone)]
struct Sample {
    input: usize,
    rows: Vec<Vec<f64>>,
}

/// The logs that have not been blamed so far.
struct Suspects {
    samples: Vec<Sample>,
    shifts: Vec<Shift>,
}

impl Suspects {
    fn new(model: &Model, samples: Vec<Sample>) -> Self {
        Self { shifts: samples.iter().filter_map(|sample| Shift::of(model, sample)).collect(), samples }
    }

    fn without(&self, model: &Model, blamed: Shift) -> Self {
        let mut others = self.samples.clone();
        others.retain(|sample| sample.input != blamed.input);
        for row in others.iter_mut().flat_map(|sample| &mut sample.rows) {
            row[blamed.input] -= blamed.size;
        }
        Self::new(model, others)
    }

    fn misfit(&self) -> f64 {
        self.shifts.iter().map(|shift| shift.excess().powi(2)).sum()
    }
}

/// One for each log that the model has learnt, and that the well has enough of. Bad log is NaN.
fn samples(model: &Model, logs: &Logs) -> Vec<Sample> {
    let recipe = &model.recipe;
    let shown = recipe.present_in(logs) & !recipe.helpers() & recipe.set(|name| model.ranges.contains_key(name));
    let good = |(input, name): (usize, &String)| match shown >> input & 1 {
        1 => faults::without(logs.valid(name), &screen::verdict(logs, name, &recipe.targets).faults),
        _ => vec![f64::NAN; logs.rows],
    };
    let curves = Vec::from_iter(recipe.inputs.iter().enumerate().map(good));
    let transforms = Vec::from_iter(recipe.inputs.iter().map(|name| LogRules::of(name).transform));
    let values =
        |&row: &usize| curves.iter().zip(&transforms).map(|(curve, transform)| transform.apply(curve[row])).collect();
    let mut in_rock = Vec::from_iter((0..logs.rows).filter(|&row| !logs.is_in_water(row)));
    if let Some(depth_m) = logs.depth_m() {
        in_rock.sort_by(|&a, &b| depth_m[a].total_cmp(&depth_m[b]));
    }
    let rock_logs = Vec::from_iter((0..curves.len()).filter(|input| recipe.logs() >> input & 1 == 1));
    let count_logs = |row: usize| rock_logs.iter().filter(|&&input| !curves[input][row].is_nan()).count();
    let (log_counts, mut samples) = (Vec::from_iter((0..logs.rows).map(count_logs)), Vec::new());
    for &input in &rock_logs {
        let logged = Vec::from_iter(in_rock.iter().filter(|&&row| !curves[input][row].is_nan()));
        // A row counts once for each other log that it has, unless hardly any row has one.
        let with_others = Vec::from_iter(logged.iter().flat_map(|&row| std::iter::repeat_n(row, log_counts[*row] - 1)));
        let drawn = if with_others.len() >= FEWEST_ROWS { &with_others } else { &logged };
        if logged.len() >= FEWEST_ROWS {
            let rows = drawn.iter().copied().step_by(drawn.len().div_ceil(SAMPLED_ROWS)).map(values).collect();
            samples.push(Sample { input, rows });
        }
    }
    samples
}

/// As the model takes the log: a resistivity as its natural logarithm.
#[derive(Clone, Copy)]
struct Shift {
    input: usize,
    size: f64,
    against: Against,
    from_training: f64,
    tolerance: f64,
}

impl Shift {
    fn of(model: &Model, &Sample { input, ref rows }: &Sample) -> Option<Self> {
        let (training_mean, training_sd) = in_training(model, input)?;
        let from_training = stats::mean(rows.iter().map(|row| row[input])) - training_mean;
        let tolerance = TOLERATED_SDS * training_sd;
        let Some(familiarity) = &model.familiarity else {
            return Some(Self {
                input,
                size: from_training,
                against: Against::TrainingWells,
                from_training,
                tolerance,
            });
        };
        let (size, scatter) = from_other_logs(familiarity, rows, input)?;
        // Where the other logs say little of this one, a shift means little.
        let tolerance = LogRules::of(&model.recipe.inputs[input]).tolerated_shift.unwrap_or(tolerance).max(scatter);
        Some(Self { input, size, against: Against::OtherLogs, from_training, tolerance })
    }

    fn excess(&self) -> f64 {
        self.size.abs() / self.tolerance
    }

    fn in_users_units(&self, model: &Model, logs: &Logs) -> LogDrift {
        let log = &model.recipe.inputs[self.input];
        let (unit, factor) = match LogRules::of(log) {
            LogRules { transform: Transform::Logarithm, .. } => ("decades", std::f64::consts::LOG10_E),
            LogRules { unit, .. } => (unit.or(model.learnt_unit(log)).unwrap_or_default(), 1.0),
        };
        LogDrift {
            well: logs.name.clone(),
            log: log.clone(),
            unit: unit.into(),
            shift: factor * self.size,
            against: self.against,
            from_training: factor * self.from_training,
            tolerance: factor * self.tolerance,
            has_moved: self.excess() > 1.0,
        }
    }
}

/// An input's mean and standard deviation, if the model has kept them in some form.
fn in_training(model: &Model, input: usize) -> Option<(f64, f64)> {
    if let Some(familiarity) = &model.familiarity {
        return familiarity.moments_of(input).map(|moments| (moments.mean(), moments.sd())).filter(|(_, sd)| *sd > 0.0);
    }
    let pipeline = model.members.iter().map(|member| &member.pipeline).find(|own| own.scaling == Scaling::Global)?;
    Some((pipeline.columns[input].scale.offset, pipeline.columns[input].scale.scale))
}

/// The median of the log less that of the like rocks, and the usual standard deviation among those.
fn from_other_logs(familiarity: &Familiarity, rows: &[Vec<f64>], input: usize) -> Option<(f64, f64)> {
    let (mut differences, mut scatters) = (Vec::new(), Vec::new());
    for row in rows {
        let alike = familiarity.readings_of_like_rocks(row, input);
        differences.push(row[input] - stats::median(alike.iter().copied()));
        scatters.push(Moments::of(alike).sd());
    }
    Some((stats::median(differences), stats::median(scatters))).filter(|(size, _)| !size.is_nan())
}

impl LogDrift {
    pub(crate) fn warning(&self) -> Option<Warning> {
        let Self { log, unit, shift, .. } = self;
        let (size, side) = (figure(shift.abs()), if *shift < 0.0 { "lower" } else { "higher" });
        let expected = match self.against {
            Against::OtherLogs => "its other logs suggest",
            Against::TrainingWells => "in the training wells",
        };
        let text = format!(
            "{log} reads {size} {unit} {side} than {expected}; unless its rock is new to the model, that biases the \
             prediction, so check the log's calibration and unit"
        );
        self.has_moved.then(|| notice!(Code::InputDrift, text))
    }
}

/// By log.
pub fn of_batch<'a>(wells: impl IntoIterator<Item = &'a LogDrift>) -> BTreeMap<String, BatchDrift> {
    let mut by_log = BTreeMap::<String, Vec<&LogDrift>>::new();
    for drift in wells {
        by_log.entry(drift.log.clone()).or_default().push(drift);
    }
    let together = |wells: Vec<&LogDrift>| BatchDrift {
        unit: wells[0].unit.clone(),
        wells: wells.len(),
        moved_wells: wells.iter().filter(|well| well.has_moved).count(),
        shift: stats::median(wells.iter().map(|well| well.shift)),
        from_training: stats::median(wells.iter().map(|well| well.from_training)),
        mean_size: stats::mean(wells.iter().map(|well| well.shift.abs())),
    };
    by_log.into_iter().map(|(log, wells)| (log, together(wells))).collect()
}

/// A sentence for each log that has moved in most of several wells.
pub fn headlines(batch: &BTreeMap<String, BatchDrift>) -> Vec<String> {
    let moved = batch.iter().filter(|(_, drift)| drift.wells > 1 && 2 * drift.moved_wells > drift.wells);
    let sentence = |(log, BatchDrift { unit, wells, moved_wells, shift, .. }): (&String, &BatchDrift)| {
        format!("{log} has drifted in {moved_wells} of {wells} wells; its median shift is {} {unit}", figure(*shift))
    };
    moved.map(sentence).collect()
}

pub fn table(batch: &BTreeMap<String, BatchDrift>) -> Table {
    let mut table = Table::new(["log", "unit", "wells", "moved", "median shift", "mean size", "from training wells"]);
    for (log, BatchDrift { unit, wells, moved_wells, shift, from_training, mean_size }) in batch {
        let counts = [log.clone(), unit.clone(), wells.to_string(), moved_wells.to_string()];
        table.push(counts.into_iter().chain([*shift, *mean_size, *from_training].map(figure)));
    }
    table
}
