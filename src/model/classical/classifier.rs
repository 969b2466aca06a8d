//! Trees for a target that is a class: a regressor for each class, which gives its logit.

use std::sync::OnceLock;

use super::{Form, Regressor, Rows, Task, trees};
use crate::base::diagnostic::{Result, bail, ensure};
use crate::config::{Combination, Regression};

/// `rows.y` has the index of each row's class. In fine-tuning, new trees are added to those of the start.
pub fn fit(task: &Task, rows: Rows) -> Result<Vec<Regressor>> {
    let target = &task.recipe.targets[task.target];
    let (Regression::Trees(settings), Some(classes)) = (task.regression, task.recipe.classes_of(task.target)) else {
        bail!("{target} is a class, which only networks and trees predict");
    };
    ensure!(!rows.y.is_empty(), "no depth has {target} and every input");
    let Combination::Boosting(boosting) = settings.combination else {
        return (0..classes.labels.len()).map(|class| fit_share(task, &rows, class)).collect();
    };
    let columns = task.columns();
    let starts = Vec::from_iter(task.start.iter().filter_map(|start| start.on_columns(&columns)));
    let start_logits = Vec::from_iter(starts.iter().map(|start| start.predict_own(&rows.x)));
    let plan = trees::ClassBoosting { settings, rate: boosting.rate as f32, seed: task.seed, observer: task.observer };
    let forests = plan.grow(&rows, classes.labels.len(), start_logits);
    task.observer.check_cancelled()?;
    let regressor = |trees::Grown { forest, nodes, .. }| Regressor {
        columns: columns.clone(),
        form: Form::Trees(forest),
        gives_share: false,
        table: nodes,
        index: OnceLock::new(),
    };
    let mut regressors = Vec::from_iter(forests.into_iter().map(regressor));
    regressors.iter_mut().zip(&starts).for_each(|(own, start)| own.add(start));
    Ok(regressors)
}

/// A random forest of whether a row is of this class.
fn fit_share(task: &Task, rows: &Rows, class: usize) -> Result<Regressor> {
    let y = rows.y.iter().map(|&own| f32::from(own as usize == class)).collect();
    let start = task.start.get(class..=class).unwrap_or_default();
    Ok(Regressor { gives_share: true, ..Regressor::fit(&Task { start, ..*task }, Rows { x: rows.x.clone(), y })? })
}
