//! A target that is a class: its labels, their weights in training, and its probabilities.
//!
//! A model learns from weighted classes, which makes a rare one likelier than it is. So its probabilities are divided by
//! those weights, and only the choice of a label uses them again.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::config::Data;
use crate::well::{Logs, find_label, tidy_label};

pub const MOST_CLASSES: usize = 64;
/// No class is ever held to be less likely.
pub const LEAST_PROBABILITY: f64 = 1e-4;
const TEMPERATURES: [f64; 2] = [0.25, 8.0];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Classes {
    /// As the training wells first spell them; numbers in order of size, and text in alphabetical order.
    pub labels: Vec<String>,
    /// Their mean over the training rows is 1.
    pub weights: Vec<f64>,
}

impl Classes {
    /// `None` if this target is an amount.
    pub fn of_target(target: &String, data: &Data, wells: &[&Logs]) -> Option<Self> {
        let having = Vec::from_iter(wells.iter().filter(|logs| logs.has_values(target)));
        // A few cells of text do not make a column of numbers a class.
        let is_text = 2 * having.iter().filter(|logs| logs.has_text(target)).count() >= having.len().max(1);
        if !is_text && !data.categories.contains(target) {
            return None;
        }
        let mut counts = BTreeMap::<String, (String, f64)>::new();
        for labels in having.into_iter().filter_map(|logs| logs.labels(target)) {
            for (written, rows) in labels.as_written().iter().zip(labels.counts()).filter(|(_, rows)| *rows > 0) {
                counts.entry(tidy_label(written)).or_insert((written.clone(), 0.0)).1 += rows as f64;
            }
        }
        let mut counted = Vec::from_iter(counts.into_values());
        let size = |label: &str| label.parse().unwrap_or(f64::INFINITY);
        counted.sort_by(|(a, _), (b, _)| size(a).total_cmp(&size(b)));
        let (labels, rows): (Vec<String>, Vec<f64>) = counted.into_iter().unzip();
        let weights = rows.iter().map(|rows| rows.powf(-data.balance_classes)).collect();
        let mut classes = Self { labels, weights };
        for (label, weight) in &data.class_weights {
            classes.index_of(label).into_iter().for_each(|class| classes.weights[class] *= weight);
        }
        let mean = classes.weights.iter().zip(&rows).map(|(weight, rows)| weight * rows).sum::<f64>()
            / rows.iter().sum::<f64>();
        classes.weights.iter_mut().for_each(|weight| *weight /= mean);
        Some(classes)
    }

    pub fn index_of(&self, label: &str) -> Option<usize> {
        find_label(&Vec::from_iter(self.labels.iter().map(|own| tidy_label(own))), &tidy_label(label))
    }

    /// A well's class at each row, as an index into the labels that come with it: these, and then any others that it has.
    pub fn in_well(&self, logs: &Logs, target: &str) -> (Vec<f64>, Vec<String>) {
        let mut labels = self.labels.clone();
        let Some(own) = logs.labels(target).filter(|_| logs.has_values(target)) else {
            return (vec![f64::NAN; logs.rows], labels);
        };
        let mut index_of = |label: &String| {
            self.index_of(label).unwrap_or_else(|| {
                labels.push(label.clone());
                labels.len() - 1
            })
        };
        let indexes = Vec::from_iter(own.as_written().iter().map(&mut index_of));
        let at_row = |row: usize| own.code_at(row).map_or(f64::NAN, |code| indexes[code] as f64);
        ((0..logs.rows).map(at_row).collect(), labels)
    }

    /// From the logits of a model that has learnt from weighted classes.
    pub fn probabilities(&self, logits: impl Iterator<Item = f64>) -> Vec<f64> {
        softmax(logits.zip(&self.weights).map(|(logit, weight)| logit - weight.ln()).collect())
    }

    /// The class whose probability times its weight is greatest.
    pub fn choose(&self, probabilities: &[f64]) -> usize {
        let merit = |class: usize| probabilities[class] * self.weights[class];
        (0..self.labels.len()).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(0)
    }

    pub fn is_consistent(&self) -> bool {
        (2..=MOST_CLASSES).contains(&self.labels.len())
            && self.weights.len() == self.labels.len()
            && self.weights.iter().all(|weight| *weight > 0.0)
    }
}

pub fn softmax(mut logits: Vec<f64>) -> Vec<f64> {
    let greatest = logits.iter().copied().fold(f64::MIN, f64::max);
    logits.iter_mut().for_each(|own| *own = (*own - greatest).exp());
    let sum: f64 = logits.iter().sum();
    logits.iter_mut().for_each(|own| *own /= sum);
    logits
}

/// A temperature above 1 evens the probabilities out.
pub fn at_temperature(probabilities: &[f64], temperature: f64) -> Vec<f64> {
    softmax(probabilities.iter().map(|own| own.max(LEAST_PROBABILITY).ln() / temperature).collect())
}

/// What was predicted at a held-out depth, and what was there.
pub struct Outcome {
    pub probabilities: Vec<f64>,
    pub class: usize,
    pub weight: f64,
}

/// That with the least cross-entropy, by bisection on its slope. 1 if there are no outcomes.
pub fn fit_temperature(outcomes: &[Outcome]) -> f64 {
    let is_too_sure = |temperature: f64| {
        let slope = |Outcome { probabilities, class, weight }: &Outcome| {
            let logit = |class: usize| probabilities[class].max(LEAST_PROBABILITY).ln();
            let tempered = at_temperature(probabilities, temperature).into_iter().enumerate();
            weight * (tempered.map(|(other, probability)| probability * logit(other)).sum::<f64>() - logit(*class))
        };
        outcomes.iter().map(slope).sum::<f64>() > 0.0
    };
    let [mut low, mut high] = if outcomes.is_empty() { [1.0; 2] } else { TEMPERATURES };
    while high > 1.005 * low {
        let middle = (low * high).sqrt();
        *(if is_too_sure(middle) { &mut low } else { &mut high }) = middle;
    }
    (low * high).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_that_says_nine_in_ten_and_is_right_three_times_in_four_gets_the_temperature_two() {
        let outcome = |class, weight| Outcome { probabilities: vec![0.9, 0.1], class, weight };
        let temperature = fit_temperature(&[outcome(0, 3.0), outcome(1, 1.0)]);
        assert!((temperature - 2.0).abs() < 0.01 && (at_temperature(&[0.9, 0.1], 2.0)[0] - 0.75).abs() < 1e-9);
    }

    #[test]
    fn balanced_weights_are_scikit_learns_and_leave_the_probabilities_true() {
        let mut logs = Logs::default();
        logs.insert("ROCK", vec![30.0, 30.0, 30.0, 5.0, f64::NAN]);
        let data = Data { categories: vec!["ROCK".into()], balance_classes: 1.0, ..Data::default() };
        let classes = Classes::of_target(&"ROCK".into(), &data, &[&logs]).unwrap();
        assert_eq!(format!("{:?} {:.3?}", classes.labels, classes.weights), r#"["5", "30"] [2.000, 0.667]"#);
        assert!((classes.probabilities([0.0, 0.0].into_iter())[0] - 0.25).abs() < 1e-9);
        assert_eq!(classes.choose(&[0.3, 0.7]), 0);
    }
}
