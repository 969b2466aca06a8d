//! What a fit, a member or a whole model makes of one target, and the mean of several of those.

/// A value for each grid sample.
#[derive(Clone, Debug, Default)]
pub struct Estimate<T = f64> {
    /// Those of a class only tell, by NaN, where it is not predicted.
    pub values: Vec<T>,
    /// By class. Empty for an amount.
    pub probabilities: Vec<Vec<T>>,
    /// How far under and over the values lie the 10th and the 90th percentile that a network has learnt.
    pub margins: Option<[Vec<T>; 2]>,
}

impl<T: Copy> Estimate<T> {
    pub fn map<U>(&self, change: impl Fn(T) -> U) -> Estimate<U> {
        let changed = |values: &Vec<T>| values.iter().map(|&value| change(value)).collect();
        Estimate {
            values: changed(&self.values),
            probabilities: self.probabilities.iter().map(changed).collect(),
            margins: self.margins.as_ref().map(|both| both.each_ref().map(changed)),
        }
    }

    pub fn probabilities_at(&self, sample: usize) -> Vec<T> {
        self.probabilities.iter().map(|of_class| of_class[sample]).collect()
    }
}

pub struct Blend {
    /// Its margins are the mean of those that there are.
    pub mean: Estimate,
    /// The standard deviation of the values.
    pub spread: Vec<f64>,
}

impl Blend {
    /// Each estimate comes with its weight.
    pub fn of(estimates: &[(f64, &Estimate)]) -> Self {
        let [values, spread] =
            mean_and_spread(&Vec::from_iter(estimates.iter().map(|(weight, own)| (*weight, &own.values[..]))));
        let margin = |side: usize| {
            let learnt = estimates.iter().filter_map(|(weight, own)| Some((*weight, &own.margins.as_ref()?[side][..])));
            let [mean, _] = mean_and_spread(&Vec::from_iter(learnt));
            mean
        };
        let has_margins = estimates.iter().any(|(_, own)| own.margins.is_some());
        let of_class = |class: usize| {
            let curves = estimates.iter().map(|(weight, own)| (*weight, &own.probabilities[class][..]));
            let [mean, _] = mean_and_spread(&Vec::from_iter(curves));
            mean
        };
        let classes = estimates.first().map_or(0, |(_, own)| own.probabilities.len());
        let probabilities = (0..classes).map(of_class).collect();
        Self { mean: Estimate { values, probabilities, margins: has_margins.then(|| [0, 1].map(margin)) }, spread }
    }
}

/// The weighted mean and standard deviation of curves, at each sample over those that have a value.
fn mean_and_spread(curves: &[(f64, &[f64])]) -> [Vec<f64>; 2] {
    if let [(weight, only)] = curves
        && *weight > 0.0
    {
        return [only.to_vec(), only.iter().map(|value| 0.0 * value.abs()).collect()];
    }
    let len = curves.first().map_or(0, |(_, values)| values.len());
    let [mut totals, mut means, mut spreads] = [(); 3].map(|()| vec![0.0; len]);
    for &(weight, values) in curves {
        for ((total, sum), value) in totals.iter_mut().zip(&mut means).zip(values) {
            *total += if value.is_nan() { 0.0 } else { weight };
            *sum += if value.is_nan() { 0.0 } else { weight * value };
        }
    }
    means.iter_mut().zip(&totals).for_each(|(sum, total)| *sum /= total);
    for &(weight, values) in curves {
        for ((squares, mean), value) in spreads.iter_mut().zip(&means).zip(values) {
            *squares += if value.is_nan() { 0.0 } else { weight * (value - mean).powi(2) };
        }
    }
    spreads.iter_mut().zip(&totals).for_each(|(squares, total)| *squares = (*squares / total).sqrt());
    [means, spreads]
}
