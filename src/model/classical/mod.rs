//! Models that predict each depth from its own row of features: trees, neighbours, SVR, lines and rock physics.

pub mod classifier;
mod empirical;
mod knn;
mod linear;
mod rows;
mod svr;
pub mod trees;

use std::borrow::Cow;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::{Result, ensure};
use crate::base::observer::Observer;
use crate::base::options::{Keys, Section};
use crate::config::{CleanRock, Growth, KnnSettings, Regression};
use crate::model::inputs::classes::LEAST_PROBABILITY;
use crate::model::inputs::{Matrix, Pipeline, Recipe};
pub use linear::least_squares;
pub use rows::Rows;

/// Where a regressor stands in its model.
pub struct Task<'a> {
    pub regression: &'a Regression,
    pub recipe: &'a Recipe,
    pub pipeline: &'a Pipeline,
    pub target: usize,
    pub seed: u64,
    /// The regressor to fine-tune, or one for each class. Empty if there is none.
    pub start: &'a [Regressor],
    pub observer: &'a dyn Observer,
}

impl Task<'_> {
    pub fn takes_missing_values(&self) -> bool {
        matches!(self.regression, Regression::Trees(_))
    }

    /// The pipeline's columns that this target may see. To trees an unused input is just a missing one.
    pub fn columns(&self) -> Vec<usize> {
        let unused = if self.takes_missing_values() { 0 } else { self.recipe.unused_set() };
        self.pipeline.visible(self.recipe.hidden_from(self.target) | unused)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// The intercept, then one coefficient per column.
    Linear(Vec<f64>),
    Trees(trees::Forest),
    Knn(KnnSettings),
    Svr(svr::Svr),
    Empirical(empirical::Relation),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Regressor {
    /// The pipeline's columns that it reads.
    pub columns: Vec<usize>,
    pub form: Form,
    /// Whether it has learnt the share of a class, whose logarithm is then its logit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    gives_share: bool,
    /// The bulk of its numbers: tree nodes, neighbours or support vectors.
    #[serde(skip)]
    pub table: Matrix,
    #[serde(skip)]
    index: OnceLock<knn::Index>,
}

impl Regressor {
    /// `rows` has the task's columns, and missing values only for trees.
    ///
    /// In fine-tuning, trees, lines and support vectors are kept, and new ones are fitted to what they leave.
    /// Neighbours are joined by the new rows, and a relation's constants are fitted again. A regressor that has lost
    /// a column starts anew, and so does any but trees and a line that has gained one.
    pub fn fit(task: &Task, mut rows: Rows) -> Result<Self> {
        ensure!(!rows.y.is_empty(), "no depth has {} and every input", task.recipe.targets[task.target]);
        let columns = task.columns();
        let start = task.start.first().and_then(|start| start.on_columns(&columns));
        let start = start.as_deref();
        if let Some(start) = start.filter(|start| matches!(start.form, Form::Linear(_) | Form::Trees(_) | Form::Svr(_)))
        {
            rows.y.iter_mut().zip(start.predict_own(&rows.x)).for_each(|(y, explained)| *y -= explained);
        }
        let (form, table) = match task.regression {
            Regression::Linear { ridge } => {
                let cases =
                    rows.x.rows().zip(&rows.y).map(|(x, &y)| (x.iter().map(|&v| v.into()).collect(), y.into(), 1.0));
                (Form::Linear(least_squares(cases, *ridge)), Matrix::default())
            }
            Regression::Trees(settings) => {
                let is_trend = |&c: &usize| Some(&task.pipeline.columns[c].name) == settings.growth.trend.as_ref();
                let trend = columns.iter().position(is_trend);
                let grown = trees::grow(&rows, settings, trend, task.seed, task.observer);
                task.observer.check_cancelled()?;
                (Form::Trees(grown.forest), grown.nodes)
            }
            Regression::Knn(settings) => (Form::Knn(*settings), knn::table(&rows)),
            Regression::Svr(settings) => {
                let scale = task.pipeline.targets[task.target].scale;
                let (svr, table) = svr::Svr::fit(settings, &rows, scale, task.observer);
                task.observer.check_cancelled()?;
                (Form::Svr(svr), table)
            }
            Regression::Empirical(settings) => {
                let target = &task.recipe.targets[task.target];
                let relation = empirical::Relation::fit(settings, target, task.pipeline, &columns, &rows)?;
                (Form::Empirical(relation), Matrix::default())
            }
        };
        let mut regressor = Self { columns, form, gives_share: false, table, index: OnceLock::new() };
        if let Some(start) = start {
            regressor.add(start);
        }
        Ok(regressor)
    }

    /// It predicts the target's mean. It stands for a target that a starting model lacks.
    pub fn untrained() -> Self {
        let (columns, table, index) = Default::default();
        Self { columns, form: Form::Linear(vec![0.0]), gives_share: false, table, index }
    }

    /// The same regressor reading these `columns`, if they include its own and it can pass over the others.
    fn on_columns(&self, columns: &[usize]) -> Option<Cow<'_, Self>> {
        if self.columns == columns {
            return Some(Cow::Borrowed(self));
        }
        let place_of = |own: &usize| columns.iter().position(|column| column == own);
        let places: Vec<usize> = self.columns.iter().map(place_of).collect::<Option<_>>()?;
        let mut widened = Self { columns: columns.to_vec(), ..self.clone() };
        match &mut widened.form {
            Form::Trees(forest) => forest.move_columns(&mut widened.table, &places),
            Form::Linear(line) if !places.is_empty() => {
                let slopes = line.split_off(1);
                line.resize(1 + columns.len(), 0.0);
                places.iter().zip(slopes).for_each(|(place, slope)| line[1 + place] = slope);
            }
            _ => return None,
        }
        Some(Cow::Owned(widened))
    }

    /// Takes in the regressor that this one was fitted on top of.
    fn add(&mut self, start: &Self) {
        match (&mut self.form, &start.form) {
            (Form::Linear(line), Form::Linear(earlier)) => {
                line.iter_mut().zip(earlier).for_each(|(own, other)| *own += other)
            }
            (Form::Trees(forest), Form::Trees(earlier)) => forest.add(earlier, self.table.len()),
            (Form::Svr(svr), Form::Svr(earlier)) => svr.add(earlier),
            (Form::Knn(_), Form::Knn(_)) => {}
            _ => return,
        }
        self.table.values.extend(&start.table.values);
    }

    /// Sets the keys that its stored form tells, for a model that did not store its settings.
    pub fn describe(&self, pipeline: &Pipeline, keys: &mut Keys) -> Result<()> {
        match &self.form {
            Form::Linear(_) => Ok(()),
            Form::Trees(forest) => {
                let trend = forest.trend.map(|(column, _)| pipeline.columns[self.columns[column]].name.clone());
                keys.set(&Growth { trend, ..Growth::default() }.given()?)
            }
            Form::Knn(knn) => keys.set(knn),
            Form::Svr(svr) => keys.set(&svr.settings()),
            Form::Empirical(relation) => keys.set(&CleanRock { lithology: relation.lithology }),
        }
    }

    /// The scaled prediction for each of the given rows of a frame; NaN where a needed value is missing.
    pub fn predict(&self, x: &Matrix, rows: &[usize]) -> Vec<f32> {
        use rayon::prelude::*;
        let block = |rows: &[usize]| {
            let mut own = Matrix::new(self.columns.len());
            own.values.reserve_exact(rows.len() * own.width);
            for &row in rows {
                let all_columns = x.row(row);
                own.values.extend(self.columns.iter().map(|&column| all_columns[column]));
            }
            self.predict_own(&own)
        };
        let mut predicted = rows.par_chunks(512).map(block).collect::<Vec<Vec<f32>>>().concat();
        if self.gives_share {
            predicted.iter_mut().for_each(|share| *share = share.max(LEAST_PROBABILITY as f32).ln());
        }
        predicted
    }

    /// `x` has this regressor's columns alone.
    fn predict_own(&self, x: &Matrix) -> Vec<f32> {
        let each = |predict: &dyn Fn(&[f32]) -> f64| {
            x.rows().map(|x| if x.iter().any(|v| v.is_nan()) { f32::NAN } else { predict(x) as f32 }).collect()
        };
        match &self.form {
            Form::Trees(forest) => forest.predict(&self.table, x),
            Form::Linear(line) => {
                each(&|x| line[0] + line[1..].iter().zip(x).map(|(c, &v)| c * f64::from(v)).sum::<f64>())
            }
            Form::Knn(knn) => {
                let index = self.index.get_or_init(|| knn::Index::new(&self.table));
                each(&|x| knn.predict(index, x))
            }
            Form::Svr(svr) => each(&|x| svr.predict(&self.table, x)),
            Form::Empirical(relation) => each(&|x| relation.predict(x)),
        }
    }

    /// Whether a stored regressor can be run on the `visible` columns without reading out of bounds.
    pub fn is_consistent(&self, visible: &[usize]) -> bool {
        let width = self.columns.len();
        self.columns.iter().all(|column| visible.contains(column))
            && match &self.form {
                Form::Linear(line) => line.len() == width + 1,
                Form::Trees(forest) => forest.is_consistent(&self.table, width),
                Form::Knn(knn) => knn.check_ranges("").is_ok() && self.table.width == width + 1 && self.table.len() > 0,
                Form::Svr(_) => self.table.width == width + 1,
                Form::Empirical(relation) => relation.is_consistent(width),
            }
    }
}
