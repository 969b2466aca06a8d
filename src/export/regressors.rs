//! Trees and straight lines, as `Regressor::predict` runs them.

use super::features::side_by_side;
use crate::base::diagnostic::{Result, bail};
use crate::formats::onnx::{Attribute, Element, Value};
use crate::model::classical::trees::Forest;
use crate::model::classical::{Form, Regressor};
use crate::model::inputs::Matrix;

/// The scaled prediction at each row. `columns` are all of its pipeline's.
pub fn predict<'g>(regressor: &Regressor, columns: &[Value<'g>]) -> Result<Value<'g>> {
    let own = Vec::from_iter(regressor.columns.iter().map(|&column| columns[column]));
    let zeros = columns[0].is_nan().cast(Element::F64) * 0.0;
    Ok(match &regressor.form {
        Form::Trees(forest) => sum_of_trees(forest, &regressor.table, &own),
        Form::Linear(line) => {
            let terms = own.iter().zip(&line[1..]).map(|(column, &slope)| column.cast(Element::F64) * slope);
            (terms.fold(zeros, |sum, term| sum + term) + line[0]).cast(Element::F32)
        }
        Form::Knn(_) => bail!("a graph cannot hold a model of the kind knn"),
        Form::Svr(_) => bail!("a graph cannot hold a model of the kind svr"),
        Form::Empirical(relation) => bail!("a graph cannot hold a model of the kind {}", relation.kind),
    })
}

fn sum_of_trees<'g>(forest: &Forest, table: &Matrix, columns: &[Value<'g>]) -> Value<'g> {
    let sums = side_by_side(columns.iter().copied()).apply("TreeEnsembleRegressor", &[], settings(forest, table));
    let start = sums.reshape(&[-1]) + f64::from(forest.base);
    forest.trend.map_or(start, |(column, slope)| start + (columns[column] * f64::from(slope)).or(0.0))
}

/// One row of a forest's table. It is a leaf if its column is negative.
#[derive(Clone, Copy)]
struct Node {
    tree: i64,
    number: i64,
    column: i64,
    threshold_or_value: f32,
    left: i64,
    missing_left: i64,
}

fn settings(forest: &Forest, table: &Matrix) -> Vec<Attribute> {
    let mut nodes = Vec::new();
    for (tree, rows) in (0..).zip(forest.trees(table)) {
        for (number, &[column, threshold_or_value, left, missing_left]) in (0..).zip(rows) {
            let [column, left, missing_left] = [column, left, missing_left].map(|whole| whole as i64);
            nodes.push(Node { tree, number, column, threshold_or_value, left, missing_left });
        }
    }
    let leaves = Vec::from_iter(nodes.iter().copied().filter(|node| node.column < 0));
    let ints = |name, nodes: &[Node], of: fn(&Node) -> i64| Attribute::ints(name, Vec::from_iter(nodes.iter().map(of)));
    let values =
        |name, nodes: &[Node]| Attribute::floats(name, nodes.iter().map(|node| node.threshold_or_value).collect());
    let mode = |node: &Node| String::from(if node.column < 0 { "LEAF" } else { "BRANCH_LEQ" });
    vec![
        Attribute::int("n_targets", 1),
        Attribute::texts("nodes_modes", nodes.iter().map(mode).collect()),
        ints("nodes_treeids", &nodes, |node| node.tree),
        ints("nodes_nodeids", &nodes, |node| node.number),
        ints("nodes_featureids", &nodes, |node| node.column.max(0)),
        values("nodes_values", &nodes),
        ints("nodes_truenodeids", &nodes, |node| node.left),
        ints("nodes_falsenodeids", &nodes, |node| if node.column < 0 { 0 } else { node.left + 1 }),
        ints("nodes_missing_value_tracks_true", &nodes, |node| node.missing_left),
        ints("target_treeids", &leaves, |leaf| leaf.tree),
        ints("target_nodeids", &leaves, |leaf| leaf.number),
        ints("target_ids", &leaves, |_| 0),
        values("target_weights", &leaves),
    ]
}
