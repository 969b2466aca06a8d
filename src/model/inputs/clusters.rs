//! Rock classes by k-means on the logs, and the silhouette that helps choose how many.

use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rayon::prelude::*;

use super::gridded::Gridded;
use super::recipe::Recipe;
use super::scale::Scale;
use super::{Matrix, squared_distance};
use crate::base::stats;
use crate::config::Scaling;

const MAX_POINTS: usize = 20_000;
const RESTARTS: u64 = 8;

fn log_indexes(recipe: &Recipe) -> impl Iterator<Item = usize> {
    let logs = recipe.logs();
    (0..recipe.inputs.len()).filter(move |i| logs >> i & 1 == 1)
}

/// One depth in log space, if it has every log. Depth is no part of a rock class.
pub fn point(recipe: &Recipe, well: &Gridded, at: usize, scales: &[Scale]) -> Option<Vec<f32>> {
    log_indexes(recipe)
        .zip(scales)
        .map(|(i, scale)| Some(scale.apply(well.inputs[i][at]) as f32).filter(|v| !v.is_nan()))
        .collect()
}

/// An even sample of the depths that are learnt from, scaled, and the scales.
pub fn points(recipe: &Recipe, wells: &[Gridded], scaling: Scaling) -> (Matrix, Vec<Scale>) {
    let rows = || wells.iter().flat_map(|well| well.learnt_samples().map(move |i| (well, i)));
    let scales: Vec<Scale> =
        log_indexes(recipe).map(|i| Scale::fit(rows().map(|(well, at)| well.inputs[i][at]), scaling)).collect();
    let sample = rows().step_by(rows().count().div_ceil(MAX_POINTS).max(1));
    let values = sample.filter_map(|(well, at)| point(recipe, well, at, &scales)).flatten().collect();
    (Matrix { width: scales.len(), values }, scales)
}

/// The nearest centre and the squared distance to it.
pub fn nearest(centres: &[Vec<f32>], point: &[f32]) -> (usize, f32) {
    let distances = centres.iter().map(|centre| squared_distance(centre, point)).enumerate();
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// The centres and the inertia of the best of several runs of Lloyd's algorithm from k-means++ starts.
pub fn k_means(points: &Matrix, k: usize, seed: u64) -> (Vec<Vec<f32>>, f64) {
    let run = |restart: u64| {
        let mut rng = stats::seeded(seed, &[k as u64, restart]);
        let mut centres = vec![points.row(rng.random_range(0..points.len())).to_vec()];
        while centres.len() < k {
            let far = WeightedIndex::new(points.rows().map(|point| f64::from(nearest(&centres, point).1)));
            centres.push(points.row(far.map_or(0, |far| far.sample(&mut rng))).to_vec());
        }
        let mut inertia = f64::INFINITY;
        for _ in 0..300 {
            let (mut sums, mut total) = (vec![(0.0, vec![0.0; points.width]); k], 0.0);
            for point in points.rows() {
                let (class, distance) = nearest(&centres, point);
                sums[class].0 += 1.0;
                sums[class].1.iter_mut().zip(point).for_each(|(sum, &v)| *sum += f64::from(v));
                total += f64::from(distance);
            }
            if std::mem::replace(&mut inertia, total) - total <= 1e-6 * total {
                break;
            }
            for (centre, (count, sum)) in centres.iter_mut().zip(sums).filter(|(_, sum)| sum.0 > 0.0) {
                *centre = sum.iter().map(|s| (s / count) as f32).collect();
            }
        }
        (centres, inertia)
    };
    let runs: Vec<_> = (0..RESTARTS).into_par_iter().map(run).collect();
    runs.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// The mean silhouette. It compares all pairs, so give it a few thousand points.
pub fn silhouette(points: &Matrix, centres: &[Vec<f32>]) -> f64 {
    let classes: Vec<usize> = points.rows().map(|point| nearest(centres, point).0).collect();
    let of = |i: usize| {
        let mut sums = vec![(0.0, 0.0); centres.len()];
        for (_, (other, &class)) in points.rows().zip(&classes).enumerate().filter(|(j, _)| *j != i) {
            sums[class] =
                (sums[class].0 + f64::from(squared_distance(points.row(i), other).sqrt()), sums[class].1 + 1.0);
        }
        let mean = |class: usize| sums[class].0 / sums[class].1;
        let (own, next) =
            (mean(classes[i]), (0..centres.len()).filter(|&c| c != classes[i]).map(mean).fold(f64::NAN, f64::min));
        if own.is_nan() { 0.0 } else { (next - own) / own.max(next) }
    };
    stats::mean((0..points.len()).into_par_iter().map(of).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_pairs_on_a_line_have_their_closed_form() {
        let points = Matrix { width: 1, values: vec![0.0, 2.0, 10.0, 12.0] };
        let (mut centres, inertia) = k_means(&points, 2, 1);
        centres.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert_eq!((centres.concat(), inertia), (vec![1.0, 11.0], 4.0));
        assert!((silhouette(&points, &centres) - (9.0 / 11.0 + 7.0 / 9.0) / 2.0).abs() < 1e-9);
    }
}
