//! A stretch of a well on an even grid, with what is known of each sample.

use std::ops::{Index, IndexMut, Range};

use super::dice::Dice;
use crate::base::stats;
use crate::model::inputs::fault_targets::{HOLE_LOGS, ROCK, SCREENED, ScreenedLog};
use crate::model::inputs::{Gridded, Recipe};
use crate::well::faults::Cause;
use crate::well::log_rules::LogRules;
use crate::well::{Labels, Logs, names};

/// In the order of `SCREENED`, and then of `HOLE_LOGS`. A resistivity is its logarithm.
#[derive(Clone, Copy, PartialEq)]
pub enum Log {
    Gr,
    Rdep,
    Nphi,
    Rhob,
    Dtc,
    Dts,
    Cali,
    Drho,
}

impl Log {
    pub const ALL: [Self; 8] =
        [Self::Gr, Self::Rdep, Self::Nphi, Self::Rhob, Self::Dtc, Self::Dts, Self::Cali, Self::Drho];
    pub const JUDGED: [Self; 6] = [Self::Gr, Self::Rdep, Self::Nphi, Self::Rhob, Self::Dtc, Self::Dts];

    pub fn name(self) -> &'static str {
        SCREENED.get(self as usize).map_or_else(|| HOLE_LOGS[self as usize - SCREENED.len()], |log| log.name)
    }

    pub fn tolerance(self) -> f64 {
        SCREENED[self as usize].tolerance
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Label {
    Unsure,
    Rock,
    Bad(Cause),
}

#[derive(Clone)]
pub struct Piece {
    pub depth_m: Vec<f64>,
    pub step_m: f64,
    logs: [Vec<f64>; 8],
    labels: [Vec<Label>; 8],
    pub is_hard_rock: Vec<bool>,
}

impl Index<Log> for Piece {
    type Output = Vec<f64>;

    fn index(&self, log: Log) -> &Vec<f64> {
        &self.logs[log as usize]
    }
}

impl IndexMut<Log> for Piece {
    fn index_mut(&mut self, log: Log) -> &mut Vec<f64> {
        &mut self.logs[log as usize]
    }
}

impl Piece {
    pub fn of_well(well: &Gridded, recipe: &Recipe, mut is_hard_rock: Vec<bool>) -> Self {
        let len = well.grid.len;
        is_hard_rock.resize(len, false);
        let input =
            |log: Log| recipe.input_called(log.name()).map_or(vec![f64::NAN; len], |at| well.inputs[at].clone());
        let mut labels = Log::ALL.map(|_| vec![Label::Unsure; len]);
        for (target, classes) in recipe.targets.iter().zip(&well.targets) {
            let is_it = |log: &ScreenedLog| log.target() == *target;
            let Some(place) = SCREENED.iter().position(is_it) else { continue };
            for at in (0..len).filter(|&at| !classes[at].is_nan()) {
                let cause = (classes[at] as usize).checked_sub(1).map(|cause| SCREENED[place].causes[cause]);
                labels[place][at] = cause.map_or(Label::Rock, Label::Bad);
            }
        }
        let depth_m = (0..len).map(|at| well.grid.depth_m(at)).collect();
        let whole = Self { depth_m, step_m: recipe.step_m, logs: Log::ALL.map(input), labels, is_hard_rock };
        let beyond_gamma = || (0..len).filter(|&at| Log::JUDGED[1..].iter().any(|&log| !whole[log][at].is_nan()));
        whole.part(beyond_gamma().next().unwrap_or(0)..beyond_gamma().next_back().map_or(len, |last| last + 1))
    }

    pub fn part(&self, samples: Range<usize>) -> Self {
        self.at(&Vec::from_iter(samples))
    }

    pub fn at(&self, samples: &[usize]) -> Self {
        fn pick<T: Copy>(values: &[T], samples: &[usize]) -> Vec<T> {
            samples.iter().map(|&at| values[at]).collect()
        }
        Self {
            depth_m: pick(&self.depth_m, samples),
            step_m: self.step_m,
            logs: self.logs.each_ref().map(|own| pick(own, samples)),
            labels: self.labels.each_ref().map(|own| pick(own, samples)),
            is_hard_rock: pick(&self.is_hard_rock, samples),
        }
    }

    pub fn as_logs(&self) -> Logs {
        let mut logs = Logs::default();
        logs.insert(names::DEPTH, self.depth_m.clone());
        for log in Log::ALL {
            let transform = LogRules::of(log.name()).transform;
            logs.insert(log.name(), self[log].iter().map(|&own| transform.undo(own)).collect());
        }
        for (log, labels) in SCREENED.iter().zip(&self.labels) {
            let text = |label: &Label| match label {
                Label::Unsure => "",
                Label::Rock => ROCK,
                Label::Bad(cause) => cause.name(),
            };
            logs.insert_labels(&log.target(), Labels::of_text(labels.iter().map(text)));
        }
        logs
    }

    pub fn len(&self) -> usize {
        self.depth_m.len()
    }

    pub fn length_m(&self) -> f64 {
        self.len() as f64 * self.step_m
    }

    /// At least one.
    pub fn samples(&self, length_m: f64) -> usize {
        ((length_m / self.step_m).round() as usize).max(1)
    }

    pub fn has(&self, log: Log) -> bool {
        stats::present(&self[log]).next().is_some()
    }

    pub fn median(&self, log: Log, samples: &Range<usize>) -> f64 {
        stats::median(self[log][samples.clone()].iter().copied())
    }

    pub fn labels(&mut self, log: Log) -> &mut [Label] {
        &mut self.labels[log as usize]
    }

    /// Whether every log is rock there.
    pub fn is_sound(&self, samples: &Range<usize>) -> bool {
        let is_rock = |log: Log, at: usize| self[log][at].is_nan() || self.labels[log as usize][at] == Label::Rock;
        Log::JUDGED.into_iter().all(|log| samples.clone().all(|at| is_rock(log, at)))
    }

    pub fn has_a_fault(&self, samples: &Range<usize>) -> bool {
        self.labels.iter().flat_map(|own| &own[samples.clone()]).any(|label| matches!(label, Label::Bad(_)))
    }

    pub fn labelled_stretches(&self) -> Vec<Range<usize>> {
        let is_bad = |at: usize| self.labels.iter().any(|own| matches!(own[at], Label::Bad(_)));
        [stats::runs(self.len(), is_bad), stats::runs(self.len(), |at| self.is_hard_rock[at])].concat()
    }

    /// A stretch anywhere, of a length in this range. It leaves some of the piece.
    pub fn somewhere(&self, dice: &mut Dice, shortest_m: f64, longest_m: f64) -> Range<usize> {
        let samples = self.samples(dice.spread(shortest_m, longest_m)).min((4 * self.len()).div_ceil(5));
        let start = dice.index(self.len() - samples + 1);
        start..start + samples
    }

    /// Moves a log up, and loses what passes the top. A shift of nearly its whole length is a small one down.
    pub fn shift(&mut self, log: Log, samples: usize) {
        let kept = self.len() - samples;
        self[log].rotate_left(samples);
        self.labels(log).rotate_left(samples);
        self.erase(log, if samples < kept { kept..self.len() } else { 0..kept });
    }

    pub fn erase(&mut self, log: Log, samples: Range<usize>) {
        self[log][samples].fill(f64::NAN);
    }

    /// `reading` gets each sample's place in the stretch, and its value. Where the log has none it gets none.
    pub fn change(&mut self, log: Log, samples: &Range<usize>, mut reading: impl FnMut(usize, f64) -> f64) {
        for (place, value) in self[log][samples.clone()].iter_mut().enumerate().filter(|(_, own)| !own.is_nan()) {
            *value = reading(place, *value);
        }
    }

    /// The whole stretch is bad, however near it comes to the rock.
    pub fn ruin(&mut self, log: Log, samples: &Range<usize>, cause: Cause, reading: impl FnMut(usize, f64) -> f64) {
        self.change(log, samples, reading);
        self.labels(log)[samples.clone()].fill(Label::Bad(cause));
    }

    /// The stretch is bad where it is now beyond its tolerance, and in the short breaks between such places.
    pub fn spoil(&mut self, log: Log, samples: &Range<usize>, cause: Cause, reading: impl FnMut(usize, f64) -> f64) {
        let before = self[log][samples.clone()].to_vec();
        self.change(log, samples, reading);
        let error = |place: usize| (self[log][samples.start + place] - before[place]).abs() / log.tolerance();
        let errors = Vec::from_iter((0..samples.len()).map(error));
        let (longest_break, labels) = (self.samples(1.0), &mut self.labels(log)[samples.clone()]);
        for (label, &error) in labels.iter_mut().zip(&errors) {
            match *label {
                _ if error > 1.0 => *label = Label::Bad(cause),
                Label::Rock if error > 0.4 => *label = Label::Unsure,
                _ => {}
            }
        }
        for between in stats::runs(errors.len(), |place| errors[place] <= 1.0) {
            if between.len() <= longest_break && between.start > 0 && between.end < errors.len() {
                labels[between].fill(Label::Bad(cause));
            }
        }
    }
}

/// 1 inside a stretch of so many samples, and falling to 0 over `edge` samples at each end.
pub fn taper(place: usize, samples: usize, edge: f64) -> f64 {
    let share = ((place.min(samples - 1 - place) + 1) as f64 / edge).min(1.0);
    share * share * (3.0 - 2.0 * share)
}
