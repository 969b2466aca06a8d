//! How alike wells are, judged on their input logs alone (Ali et al. 2021).
//!
//! A well's footprint is a level set of the k-nearest-neighbour density of its samples in z-scored log space: the
//! points that have `NEIGHBOURS` samples within a radius chosen so that 95 % of the well's own samples do.

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::diagnostic::{Result, ensure};
use crate::base::stats;
use crate::config::{Config, Data, Scaling};
use crate::model::inputs::{Matrix, Recipe, Scale, clusters, squared_distance};
use crate::training::field::FieldWell;
use crate::training::learnable;
use crate::well::Logs;

pub const FILE: &str = "similarity.json";
const SAMPLES: usize = 400;
const NEIGHBOURS: usize = 6;
const DAMPING: f64 = 0.85;

struct Footprint {
    samples: Matrix,
    squared_radius: f32,
}

impl Footprint {
    fn new(samples: Matrix) -> Self {
        let reach = |point: &[f32]| {
            let mut distances: Vec<f32> = samples.rows().map(|other| squared_distance(point, other)).collect();
            f64::from(*distances.select_nth_unstable_by(NEIGHBOURS.min(samples.len()) - 1, f32::total_cmp).1)
        };
        Self { squared_radius: stats::quantiles(samples.rows().map(reach), [0.95])[0] as f32, samples }
    }

    fn holds(&self, point: &[f32]) -> bool {
        let mut near = self.samples.rows().filter(|other| squared_distance(point, other) <= self.squared_radius);
        near.nth(NEIGHBOURS.min(self.samples.len()).saturating_sub(1)).is_some()
    }

    /// Jaccard and overlap, over the pooled samples of both wells.
    fn compare(&self, other: &Self) -> [f64; 2] {
        let (mut own, mut theirs, mut both) = (0.0f64, 0.0f64, 0.0);
        for point in self.samples.rows().chain(other.samples.rows()) {
            let (a, b) = (self.holds(point), other.holds(point));
            (own, theirs, both) = (own + f64::from(a), theirs + f64::from(b), both + f64::from(a && b));
        }
        [both / (own + theirs - both).max(1.0), both / own.min(theirs).max(1.0)]
    }
}

/// One footprint per well, in the logs that all of them have. The first `scaling_wells` set the scale.
fn footprints(wells: &[&Logs], scaling_wells: usize, data: &Data) -> Result<Vec<Footprint>> {
    let inputs = data.inputs.iter().filter(|name| wells.iter().all(|well| well.has_valid(name))).cloned().collect();
    let config = Config { data: Data { inputs, targets: Vec::new(), ..Data::default() }, ..Config::default() };
    let recipe = Recipe { grid_from_zero: false, ..Recipe::for_wells(&config, wells[..scaling_wells].iter().copied()) };
    ensure!(recipe.logs() != 0, "the wells have no input log in common to compare them by");
    let unscaled = vec![Scale { offset: 0.0, scale: 1.0 }; recipe.logs().count_ones() as usize];
    let sample = |logs: &&Logs| {
        let well = learnable::on_grid(logs, &recipe)?;
        let values =
            (0..well.grid.len).filter_map(|at| clusters::point(&recipe, &well, at, &unscaled)).flatten().collect();
        Ok(Matrix { width: unscaled.len(), values }.thinned(SAMPLES))
    };
    let mut samples: Vec<Matrix> = wells.par_iter().map(sample).collect::<Result<_>>()?;
    let scales: Vec<Scale> = (0..unscaled.len())
        .map(|c| Scale::fit(samples[..scaling_wells].iter().flat_map(|s| s.column(c)), Scaling::Global))
        .collect();
    samples.iter_mut().for_each(|sample| sample.scale(&scales));
    Ok(samples.into_par_iter().map(Footprint::new).collect())
}

/// The `data.similar_wells` wells with the highest mean Jaccard index to those of `like`, in their given order.
pub fn most_like(wells: Vec<FieldWell>, like: &[Logs], data: &Data) -> Result<Vec<FieldWell>> {
    let prints = footprints(&wells.iter().map(|well| &well.logs).chain(like).collect::<Vec<_>>(), wells.len(), data)?;
    let (own, targets) = prints.split_at(wells.len());
    let likeness: Vec<f64> =
        own.par_iter().map(|print| stats::mean(targets.iter().map(|target| print.compare(target)[0]))).collect();
    let mut order: Vec<usize> = (0..wells.len()).collect();
    order.sort_by(|&a, &b| likeness[b].total_cmp(&likeness[a]));
    order.truncate(data.similar_wells);
    Ok(wells.into_iter().enumerate().filter(|(w, _)| order.contains(w)).map(|(_, well)| well).collect())
}

/// Every list and matrix is in the order of `wells`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Similarity {
    pub format_version: u32,
    pub wells: Vec<String>,
    pub jaccard: Vec<Vec<f64>>,
    pub overlap: Vec<Vec<f64>>,
    /// The leaves of an average-linkage tree on 1 - Jaccard, which puts like wells side by side.
    pub order: Vec<usize>,
    /// Of classical multidimensional scaling, largest first.
    pub eigenvalues: Vec<f64>,
    pub map: Vec<[f64; 2]>,
    pub pagerank: Vec<f64>,
}

impl Similarity {
    pub fn of_wells(wells: &[&Logs], data: &Data) -> Result<Self> {
        ensure!((2..=2000).contains(&wells.len()), "similarity needs from 2 to 2000 wells");
        Ok(Self::new(wells.iter().map(|well| well.name.clone()).collect(), &footprints(wells, wells.len(), data)?))
    }

    fn new(wells: Vec<String>, prints: &[Footprint]) -> Self {
        let n = prints.len();
        let lower: Vec<Vec<[f64; 2]>> =
            (0..n).into_par_iter().map(|i| (0..i).map(|j| prints[i].compare(&prints[j])).collect()).collect();
        let matrix = |k: usize| {
            (0..n).map(|i| (0..n).map(|j| if i == j { 1.0 } else { lower[i.max(j)][i.min(j)][k] }).collect()).collect()
        };
        let (jaccard, overlap): (Vec<Vec<f64>>, _) = (matrix(0), matrix(1));
        let distance = DMatrix::from_fn(n, n, |i, j| 1.0 - jaccard[i][j]);
        let (eigenvalues, map) = scale_down(&distance);
        Self {
            format_version: crate::base::results::FORMAT_VERSION,
            wells,
            order: linkage_order(distance),
            eigenvalues,
            map,
            pagerank: pagerank(&jaccard),
            jaccard,
            overlap,
        }
    }
}

fn linkage_order(mut distance: DMatrix<f64>) -> Vec<usize> {
    let mut clusters: Vec<Vec<usize>> = (0..distance.nrows()).map(|i| vec![i]).collect();
    loop {
        let open: Vec<usize> = (0..clusters.len()).filter(|&c| !clusters[c].is_empty()).collect();
        let pairs = open.iter().flat_map(|&a| open.iter().filter(move |&&b| b > a).map(move |&b| (a, b)));
        let Some((a, b)) = pairs.min_by(|x, y| distance[*x].total_cmp(&distance[*y])) else { return clusters.concat() };
        let [size_a, size_b] = [a, b].map(|c| clusters[c].len() as f64);
        for &c in &open {
            distance[(a, c)] = (size_a * distance[(a, c)] + size_b * distance[(b, c)]) / (size_a + size_b);
            distance[(c, a)] = distance[(a, c)];
        }
        let joined = std::mem::take(&mut clusters[b]);
        clusters[a].extend(joined);
    }
}

/// Classical multidimensional scaling: all eigenvalues, and coordinates along the first two axes.
fn scale_down(distance: &DMatrix<f64>) -> (Vec<f64>, Vec<[f64; 2]>) {
    let n = distance.nrows();
    let centring = DMatrix::identity(n, n).add_scalar(-1.0 / n as f64);
    let eigen = (&centring * distance.map(|d| -0.5 * d * d) * &centring).symmetric_eigen();
    let mut axes: Vec<usize> = (0..n).collect();
    axes.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let place = |i: usize| {
        [axes[0], axes[1]].map(|axis| eigen.eigenvectors[(i, axis)] * eigen.eigenvalues[axis].max(0.0).sqrt())
    };
    (axes.iter().map(|&axis| eigen.eigenvalues[axis]).collect(), (0..n).map(place).collect())
}

/// Without self-links; a well like no other shares its rank with all.
fn pagerank(weights: &[Vec<f64>]) -> Vec<f64> {
    let n = weights.len();
    let totals: Vec<f64> = (0..n).map(|i| weights[i].iter().sum::<f64>() - weights[i][i]).collect();
    let share = |from: usize, to: usize| {
        if totals[from] <= 0.0 { 1.0 / n as f64 } else { f64::from(from != to) * weights[from][to] / totals[from] }
    };
    let step = |rank: Vec<f64>, _| {
        (0..n)
            .map(|to| {
                (1.0 - DAMPING) / n as f64 + DAMPING * (0..n).map(|from| rank[from] * share(from, to)).sum::<f64>()
            })
            .collect()
    };
    (0..200).fold(vec![1.0 / n as f64; n], step)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// A round normal cloud of points.
    fn cloud(centre: f32, sd: f32) -> Footprint {
        let mut rng = stats::seeded(1, &[]);
        let values = (0..800).map(|_| centre + sd * rng.sample::<f32, _>(rand_distr::StandardNormal)).collect();
        Footprint::new(Matrix { width: 2, values })
    }

    #[test]
    fn identical_nested_and_disjoint_wells() {
        let clouds = [cloud(0.0, 1.0), cloud(50.0, 1.0), cloud(0.0, 0.1), cloud(0.0, 1.0)];
        let found = Similarity::new(vec![String::new(); 4], &clouds);
        assert_eq!(
            [found.jaccard[0][3], found.overlap[0][3], found.jaccard[0][1], found.overlap[0][1]],
            [1.0, 1.0, 0.0, 0.0]
        );
        // 95 % of the inner samples and 3 % of the outer are in both; all inner and 95 % of the outer are in either.
        assert!(found.overlap[0][2] == 1.0 && (found.jaccard[0][2] - 0.98 / 1.95).abs() < 0.03, "{found:?}");
        assert_eq!(found.order, [0, 3, 2, 1]);
        assert!(
            (found.pagerank[1] - 1.0 / 21.0).abs() < 1e-9 && (found.pagerank.iter().sum::<f64>() - 1.0).abs() < 1e-9
        );
    }

    #[test]
    fn the_map_of_a_right_triangle_keeps_its_sides() {
        let (eigenvalues, map) =
            scale_down(&DMatrix::from_row_slice(3, 3, &[0.0, 3.0, 4.0, 3.0, 0.0, 5.0, 4.0, 5.0, 0.0]));
        let side = |a: usize, b: usize| (map[a][0] - map[b][0]).hypot(map[a][1] - map[b][1]);
        assert!((side(0, 1) - 3.0).abs() + (side(1, 2) - 5.0).abs() + eigenvalues[2].abs() < 1e-9);
    }
}
