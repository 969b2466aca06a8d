//! How often each class was taken for each other, and the figures that follow from that.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::base::stats;
use crate::base::table::{Table, figure};

/// Rows by their measured label, and then by their predicted one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Confusion(BTreeMap<String, BTreeMap<String, usize>>);

impl Confusion {
    /// `measured` and `predicted` are indexes into `labels`.
    pub fn new(measured: &[f64], predicted: &[f64], labels: &[String]) -> Self {
        let mut counts = BTreeMap::<[usize; 2], usize>::new();
        for (&measured, &predicted) in measured.iter().zip(predicted) {
            *counts.entry([measured as usize, predicted as usize]).or_default() += 1;
        }
        let mut confusion = Self::default();
        counts.into_iter().for_each(|([a, b], rows)| confusion.add(&labels[a], &labels[b], rows));
        confusion
    }

    pub fn together<'a>(all: impl Iterator<Item = &'a Self>) -> Self {
        let mut whole = Self::default();
        for (measured, by_predicted) in all.flat_map(|own| &own.0) {
            by_predicted.iter().for_each(|(predicted, &rows)| whole.add(measured, predicted, rows));
        }
        whole
    }

    fn add(&mut self, measured: &str, predicted: &str, rows: usize) {
        *self.0.entry(measured.into()).or_default().entry(predicted.into()).or_default() += rows;
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Those that are measured or predicted.
    pub fn labels(&self) -> Vec<&String> {
        Vec::from_iter(BTreeSet::from_iter(self.0.keys().chain(self.0.values().flat_map(BTreeMap::keys))))
    }

    pub fn rows(&self, measured: &str, predicted: &str) -> usize {
        self.0.get(measured).and_then(|own| own.get(predicted)).copied().unwrap_or(0)
    }

    pub fn measured_rows(&self, label: &str) -> f64 {
        self.0.get(label).map_or(0, |own| own.values().sum()) as f64
    }

    fn predicted_rows(&self, label: &str) -> f64 {
        self.0.keys().map(|measured| self.rows(measured, label)).sum::<usize>() as f64
    }

    fn f1_of(&self, label: &str) -> f64 {
        2.0 * self.rows(label, label) as f64 / (self.measured_rows(label) + self.predicted_rows(label))
    }

    /// The mean over the classes that are measured.
    pub fn f1(&self) -> f64 {
        stats::mean(self.0.keys().map(|label| self.f1_of(label)))
    }

    /// A row for each class: its figures, and how many of its rows were taken for each, by the number of that one's row.
    pub fn table(&self) -> Table {
        let labels = self.labels();
        let headings = ["measured", "precision", "recall", "f1"].map(String::from);
        let mut table = Table::new(headings.into_iter().chain((1..=labels.len()).map(|number| format!("as {number}"))));
        for (number, label) in (1..).zip(&labels) {
            let right = self.rows(label, label) as f64;
            let figures = [right / self.predicted_rows(label), right / self.measured_rows(label), self.f1_of(label)];
            let counts = labels.iter().map(|predicted| self.rows(label, predicted).to_string());
            table.push([format!("{number}: {label}")].into_iter().chain(figures.map(figure)).chain(counts));
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn f1_is_scikit_learns_macro_mean_over_the_measured_classes() {
        // f1_score([0, 0, 0, 1, 1, 2], [0, 0, 1, 1, 3, 0], labels=[0, 1, 2], average="macro")
        let labels = ["a", "b", "c", "d"].map(String::from);
        let confusion = Confusion::new(&[0.0, 0.0, 0.0, 1.0, 1.0, 2.0], &[0.0, 0.0, 1.0, 1.0, 3.0, 0.0], &labels);
        assert!((confusion.f1() - 0.388_889).abs() < 1e-6);
        assert_eq!(Confusion::together([&confusion, &confusion].into_iter()).rows("a", "b"), 2);
    }
}
