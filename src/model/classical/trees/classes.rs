//! Boosting by cross-entropy, as Friedman's (2001): each round adds a tree to the logit of every class.

use rayon::prelude::*;

use super::bins::Binned;
use super::grower::{Node, Tree};
use super::{Forest, Grown, Planter, Rows, draw_rows};
use crate::base::observer::Observer;
use crate::base::stats;
use crate::config::TreeSettings;

/// Added to a leaf's sum of second derivatives, so that a few rows of a rare class cannot make it large.
const LEAF_PENALTY: f64 = 10.0;

pub struct ClassBoosting<'a> {
    pub settings: &'a TreeSettings,
    pub rate: f32,
    pub seed: u64,
    pub observer: &'a dyn Observer,
}

impl ClassBoosting<'_> {
    /// A forest for each class, to be added to its `start_logits` at each row. Without those it starts from its share.
    pub fn grow(&self, rows: &Rows, classes: usize, start_logits: Vec<Vec<f32>>) -> Vec<Grown> {
        let Self { settings, rate, seed, observer } = *self;
        let log_share = |class: usize| {
            let count = rows.y.iter().filter(|&&own| own as usize == class).count();
            ((count as f32 + 0.5) / rows.y.len() as f32).ln()
        };
        let bases =
            Vec::from_iter((0..classes).map(|class| if start_logits.is_empty() { log_share(class) } else { 0.0 }));
        let mut logits = start_logits;
        logits.extend(bases[logits.len()..].iter().map(|&base| vec![base; rows.y.len()]));
        let (binned, mut trees) = (Binned::new(&rows.x), Vec::from_iter(bases.iter().map(|_| Vec::new())));
        let planter = Planter { settings, binned: &binned, seed, observer };
        for round in (0..settings.growth.trees as u64).take_while(|_| !observer.is_cancelled()) {
            let log_sums = log_sums(&logits);
            logits.par_iter_mut().zip(&mut trees).enumerate().for_each(|(class, (logits, trees))| {
                let residual =
                    |row: usize| f32::from(rows.y[row] as usize == class) - (logits[row] - log_sums[row]).exp();
                let residuals = Vec::from_iter((0..logits.len()).map(residual));
                let mut rng = stats::seeded(seed, &[round, class as u64]);
                let sample = draw_rows(residuals.len(), settings.growth.row_share, &mut rng);
                let mut tree = planter.grow(&residuals, f32::INFINITY, sample, &mut rng);
                take_newton_steps(&mut tree, &binned, &residuals);
                tree.subtract(&binned, -rate, logits);
                trees.push(tree);
            });
        }
        bases
            .into_iter()
            .zip(trees)
            .map(|(base, trees)| Grown::of(Forest::constant(base), trees, rate, &binned))
            .collect()
    }
}

/// For each row, the logarithm of the sum over the classes of the exponentials of their logits.
fn log_sums(logits: &[Vec<f32>]) -> Vec<f32> {
    let of_row = |row: usize| {
        let greatest = logits.iter().map(|own| own[row]).fold(f32::MIN, f32::max);
        greatest + logits.iter().map(|own| (own[row] - greatest).exp()).sum::<f32>().ln()
    };
    (0..logits[0].len()).into_par_iter().with_min_len(4096).map(of_row).collect()
}

/// Sets each leaf to the sum of its rows' first derivatives over that of their second.
fn take_newton_steps(tree: &mut Tree, binned: &Binned, residuals: &[f32]) {
    let mut sums = vec![[0.0, LEAF_PENALTY]; tree.nodes.len()];
    for (leaf, &residual) in tree.leaves(binned).into_iter().zip(residuals) {
        sums[leaf][0] += f64::from(residual);
        sums[leaf][1] += f64::from(residual.abs() * (1.0 - residual.abs()));
    }
    for (node, [first, second]) in tree.nodes.iter_mut().zip(sums) {
        if let Node::Leaf(value) = node {
            *value = (first / second) as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{boosted, two_trees};
    use super::*;
    use crate::config::Growth;
    use crate::model::inputs::Matrix;
    use crate::model::inputs::classes::softmax;

    #[test]
    fn the_probabilities_reach_the_shares_of_the_classes_on_each_side_of_a_step() {
        let class = |row: usize| [[0, 0, 0, 1, 2], [1, 2, 2, 2, 2]][row % 2][row / 2 % 5] as f32;
        let x = Matrix { width: 1, values: (0..2000).map(|row| (row % 2) as f32).collect() };
        let (rows, settings) =
            (Rows { x, y: (0..2000).map(class).collect() }, boosted(Growth { trees: 60, ..two_trees() }));
        let forests =
            ClassBoosting { settings: &settings, rate: 0.5, seed: 1, observer: &() }.grow(&rows, 3, Vec::new());
        for (row, shares) in [[0.6, 0.2, 0.2], [0.0, 0.2, 0.8]].into_iter().enumerate() {
            let found =
                softmax(forests.iter().map(|own| own.forest.predict(&own.nodes, &rows.x)[row].into()).collect());
            assert!(found.iter().zip(shares).all(|(own, share)| (own - share).abs() < 0.005), "{found:?}");
        }
    }
}
