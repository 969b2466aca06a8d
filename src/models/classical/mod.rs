//! Models that predict each depth from its own row of features: trees, neighbours, SVR, lines and rock physics.

mod empirical;
mod knn;
mod svr;
pub mod trees;

use std::sync::OnceLock;

use anyhow::{Result, ensure};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::config::{self, Kind};
use crate::dataset::{Matrix, Pipeline, Recipe};

/// One target's training rows, scaled.
pub struct Rows {
    pub x: Matrix,
    pub y: Vec<f32>,
}

/// Where a regressor stands in its model.
pub struct Task<'a> {
    pub model: &'a config::Model,
    pub recipe: &'a Recipe,
    pub pipeline: &'a Pipeline,
    pub target: usize,
    pub seed: u64,
}

impl Task<'_> {
    /// The pipeline's columns that this target may see.
    pub fn columns(&self) -> Vec<usize> {
        self.pipeline.visible(self.recipe.hidden_from(self.target))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// The intercept, then one coefficient per column.
    Linear(Vec<f64>),
    Trees(trees::Forest),
    Knn(knn::Knn),
    Svr(svr::Svr),
    Empirical(empirical::Relation),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Regressor {
    /// The pipeline's columns that it reads.
    pub columns: Vec<usize>,
    pub form: Form,
    /// The bulk of its numbers: tree nodes, neighbours or support vectors.
    #[serde(skip)]
    pub table: Matrix,
    #[serde(skip)]
    index: OnceLock<knn::Index>,
}

impl Regressor {
    /// `rows` has the task's columns, and missing values only for trees.
    pub fn fit(task: &Task, rows: Rows) -> Result<Self> {
        ensure!(!rows.y.is_empty(), "no depth has {} and every input", task.recipe.targets[task.target]);
        let model = task.model;
        let (form, table) = match model.kind {
            Kind::Linear => {
                let cases =
                    rows.x.rows().zip(&rows.y).map(|(x, &y)| (x.iter().map(|&v| v.into()).collect(), y.into(), 1.0));
                (Form::Linear(least_squares(cases, model.ridge.unwrap_or(0.0))), Matrix::default())
            }
            Kind::RandomForest | Kind::GradientBoosting => {
                let is_trend = |&c: &usize| Some(&task.pipeline.columns[c].name) == model.trend.as_ref();
                let grown = trees::grow(&rows, model, task.columns().iter().position(is_trend), task.seed);
                (Form::Trees(grown.forest), grown.nodes)
            }
            Kind::Knn => {
                let (knn, table) = knn::Knn::fit(model, &rows);
                (Form::Knn(knn), table)
            }
            Kind::Svr => {
                let (svr, table) = svr::Svr::fit(model, &rows, task.pipeline.targets[task.target].scale);
                (Form::Svr(svr), table)
            }
            _ => (Form::Empirical(empirical::Relation::fit(task, &rows)?), Matrix::default()),
        };
        Ok(Self { columns: task.columns(), form, table, index: OnceLock::new() })
    }

    /// The scaled prediction for each of the given rows of a frame; NaN where a needed value is missing.
    pub fn predict(&self, x: &Matrix, rows: &[usize]) -> Vec<f32> {
        use rayon::prelude::*;
        // Built before the threads start, since building uses none.
        let index = matches!(self.form, Form::Knn(_)).then(|| self.index.get_or_init(|| knn::Index::new(&self.table)));
        let block = |rows: &[usize]| {
            let values = rows.iter().flat_map(|&row| self.columns.iter().map(move |&c| x.row(row)[c]));
            let x = Matrix { width: self.columns.len(), values: values.collect() };
            let each = |predict: &dyn Fn(&[f32]) -> f64| {
                x.rows().map(|x| if x.iter().any(|v| v.is_nan()) { f32::NAN } else { predict(x) as f32 }).collect()
            };
            match (&self.form, index) {
                (Form::Trees(forest), _) => forest.predict(&self.table, &x),
                (Form::Linear(line), _) => {
                    each(&|x| line[0] + line[1..].iter().zip(x).map(|(c, &v)| c * f64::from(v)).sum::<f64>())
                }
                (Form::Knn(knn), Some(index)) => each(&|x| knn.predict(index, x)),
                (Form::Knn(_), None) => unreachable!("the index is built above"),
                (Form::Svr(svr), _) => each(&|x| svr.predict(&self.table, x)),
                (Form::Empirical(relation), _) => each(&|x| relation.predict(x)),
            }
        };
        rows.par_chunks(512).map(block).collect::<Vec<Vec<f32>>>().concat()
    }

    /// Whether a stored regressor can be run on the `visible` columns without reading out of bounds.
    pub fn is_consistent(&self, visible: &[usize]) -> bool {
        let width = self.columns.len();
        self.columns == visible
            && match &self.form {
                Form::Linear(line) => line.len() == width + 1,
                Form::Trees(forest) => forest.is_consistent(&self.table, width),
                Form::Knn(knn) => knn.is_consistent() && self.table.width == width + 1 && self.table.len() > 0,
                Form::Svr(_) => self.table.width == width + 1,
                Form::Empirical(relation) => relation.is_consistent(width),
            }
    }
}

/// Weighted least squares over cases of `(x, y, weight)`: the intercept, then the coefficients.
///
/// `ridge` penalises the coefficients alone, as scikit-learn's `alpha`. Collinear columns get the smallest solution.
pub fn least_squares(cases: impl Iterator<Item = (Vec<f64>, f64, f64)>, ridge: f64) -> Vec<f64> {
    let mut cases = cases.peekable();
    // Sums about the first case stay accurate where a column's mean dwarfs its spread.
    let Some((origin, _, _)) = cases.peek().cloned() else { return vec![f64::NAN] };
    let n = origin.len();
    let (mut products, mut sums, mut total) = (DMatrix::<f64>::zeros(n + 1, n + 1), DVector::<f64>::zeros(n + 1), 0.0);
    for (mut x, y, weight) in cases {
        x.iter_mut().zip(&origin).for_each(|(x, origin)| *x -= origin);
        x.push(y);
        let x = DVector::from_vec(x);
        products.syger(weight, &x, &x, 1.0);
        sums.axpy(weight, &x, 1.0);
        total += weight;
    }
    let mean = sums / total;
    products.syger(-total, &mean, &mean, 1.0);
    products.fill_upper_triangle_with_lower_triangle();
    let gram = products.view((0, 0), (n, n)) + DMatrix::identity(n, n) * ridge;
    let cutoff = 1e-11 * gram.amax();
    let solved = gram
        .try_svd(true, true, f64::EPSILON, 10_000)
        .and_then(|svd| svd.solve(&products.column(n).rows(0, n), cutoff).ok());
    let slopes = solved.unwrap_or_else(|| DVector::zeros(n));
    let intercept = mean[n] - (0..n).map(|i| slopes[i] * (mean[i] + origin[i])).sum::<f64>();
    std::iter::once(intercept).chain(slopes.iter().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::least_squares;

    #[test]
    fn least_squares_has_its_closed_forms() {
        let close = |found: Vec<f64>, expected: &[f64]| {
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{found:?}")
        };
        let line = |columns: usize| [-1.0, 0.0, 1.0].into_iter().map(move |x| (vec![x; columns], 5.0 + 4.0 * x, 1.0));
        close(least_squares(line(1), 0.0), &[5.0, 4.0]);
        close(least_squares(line(1), 2.0), &[5.0, 2.0]);
        close(least_squares(line(2), 0.0), &[5.0, 2.0, 2.0]);
    }
}
