//! A well's logs in order of depth, and the figures of a stretch that the rules go by.

use std::ops::Range;

use crate::base::stats;
use crate::well::logs::Logs;
use crate::well::{DepthOrder, names};

/// The logs that bear witness to the rock. One that the well lacks is null throughout.
pub struct Profile {
    order: DepthOrder,
    pub step_m: f64,
    pub gamma: Vec<f64>,
    pub resistivity: Vec<f64>,
    pub neutron: Vec<f64>,
    pub density: Vec<f64>,
}

/// In us/ft and in order of depth.
#[derive(Clone, Copy)]
pub struct Sonic<'a> {
    pub measured: &'a [f64],
    /// What the other logs imply.
    pub expected: &'a [f64],
}

impl Profile {
    pub fn new(logs: &Logs, left_out: &[String]) -> Self {
        let order = DepthOrder::of(logs);
        let witness = |name: &str| match left_out.iter().any(|own| names::canonical(own) == name) {
            true => vec![f64::NAN; logs.rows],
            false => order.downwards(&logs.trusted(name)),
        };
        let [gamma, resistivity, neutron, density] = ["GR", "RDEP", "NPHI", "RHOB"].map(witness);
        Self { step_m: order.step_m, order, gamma, resistivity, neutron, density }
    }

    pub fn len(&self) -> usize {
        self.gamma.len()
    }

    pub fn in_order<T: Copy>(&self, by_row: &[T]) -> Vec<T> {
        self.order.downwards(by_row)
    }

    pub fn by_row<T: Copy + Default>(&self, in_order: &[T]) -> Vec<T> {
        self.order.by_row(in_order)
    }

    /// At least one.
    pub fn samples(&self, length_m: f64) -> usize {
        ((length_m / self.step_m).round() as usize).clamp(1, self.len().max(1))
    }

    pub fn length_m(&self, stretch: &Range<usize>) -> f64 {
        stretch.len() as f64 * self.step_m
    }

    pub fn above(&self, stretch: &Range<usize>, length_m: f64) -> Range<usize> {
        stretch.start.saturating_sub(self.samples(length_m))..stretch.start
    }

    pub fn below(&self, stretch: &Range<usize>, length_m: f64) -> Range<usize> {
        stretch.end..(stretch.end + self.samples(length_m)).min(self.len())
    }

    pub fn widened(&self, stretch: &Range<usize>, by_m: f64) -> Range<usize> {
        self.above(stretch, by_m).start..self.below(stretch, by_m).end
    }

    /// The median over this length on both sides of a stretch.
    pub fn median_beside(&self, values: &[f64], stretch: &Range<usize>, length_m: f64) -> f64 {
        stats::median(self.above(stretch, length_m).chain(self.below(stretch, length_m)).map(|at| values[at]))
    }

    /// The stretches in which `test` holds, with breaks of up to `break_m` taken in.
    pub fn stretches(&self, break_m: f64, test: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
        let mut found: Vec<Range<usize>> = Vec::new();
        for run in stats::runs(self.len(), test) {
            match found.last_mut() {
                Some(last) if self.length_m(&(last.end..run.start)) <= break_m => last.end = run.end,
                _ => found.push(run),
            }
        }
        found
    }

    /// The stretches in which most values within `window_m` pass `test`.
    pub fn stretches_of_most(&self, values: &[f64], window_m: f64, test: impl Fn(f64) -> bool) -> Vec<Range<usize>> {
        if !values.iter().any(|&value| test(value)) {
            return Vec::new();
        }
        let passes: Vec<f64> = values.iter().map(|&v| if v.is_nan() { v } else { f64::from(test(v)) }).collect();
        let (share, _) = stats::rolling(&passes, self.samples(window_m));
        stats::runs(values.len(), |at| share[at] > 0.5 && !values[at].is_nan())
    }
}

pub fn median(values: &[f64], stretch: &Range<usize>) -> f64 {
    stats::median(values[stretch.clone()].iter().copied())
}

/// The median distance from the median.
pub fn scatter(values: &[f64], stretch: &Range<usize>) -> f64 {
    let level = median(values, stretch);
    stats::median(values[stretch.clone()].iter().map(|value| (value - level).abs()))
}
