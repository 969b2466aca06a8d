//! Predicting with a forest: small trees by a vector kernel, and large ones by walking down them.

use super::{Forest, NODE_WIDTH};
use crate::model::inputs::Matrix;
use crate::nn::kernels::{Isa, SMALL_TREE_LEAVES, SmallSplit, SmallTree, add_small_trees};

/// One tree's rows of the table.
type Nodes = [[f32; NODE_WIDTH]];

impl Forest {
    pub fn predict(&self, table: &Matrix, x: &Matrix) -> Vec<f32> {
        let mut sums: Vec<f32> = x.rows().map(|row| self.start_at(row)).collect();
        match self.small.get_or_init(|| self.trees(table).map(small_tree).collect()) {
            Some(trees) => add_small_trees(Isa::widest(), trees, &x.values, &mut sums),
            None => self.add_by_walking(table, x, &mut sums),
        }
        sums
    }

    /// A tree at a time over all rows: neighbouring depths take the same branches.
    fn add_by_walking(&self, table: &Matrix, x: &Matrix, sums: &mut [f32]) {
        for tree in self.trees(table) {
            for (sum, row) in sums.iter_mut().zip(x.rows()) {
                *sum += walk(tree, row);
            }
        }
    }
}

fn walk(tree: &Nodes, row: &[f32]) -> f32 {
    let mut node = 0;
    loop {
        let [column, threshold_or_value, left, missing_left] = tree[node];
        if column < 0.0 {
            return threshold_or_value;
        }
        let value = row[column as u32 as usize];
        let goes_left = value <= threshold_or_value || (value.is_nan() && missing_left == 1.0);
        node = left as u32 as usize + usize::from(!goes_left);
    }
}

/// `None` if the tree has too many leaves.
fn small_tree(nodes: &Nodes) -> Option<SmallTree> {
    if nodes.len() >= 2 * SMALL_TREE_LEAVES {
        return None;
    }
    let mut tree = SmallTree::EMPTY;
    add_branch(nodes, 0, 0, &mut tree).map(|_| tree)
}

/// Adds `node` and all below it, numbering its leaves from `first_leaf`. Gives the number after its last leaf.
fn add_branch(nodes: &Nodes, node: usize, first_leaf: usize, tree: &mut SmallTree) -> Option<usize> {
    let [column, threshold_or_value, left, missing_left] = nodes[node];
    if column < 0.0 {
        *tree.leaves.get_mut(first_leaf)? = threshold_or_value;
        return Some(first_leaf + 1);
    }
    let first_right_leaf = add_branch(nodes, left as usize, first_leaf, tree)?;
    tree.add_split(SmallSplit {
        column: column as usize,
        threshold: threshold_or_value,
        missing_left: missing_left == 1.0,
        left_leaves: (first_leaf..first_right_leaf).map(|leaf| 1 << leaf).sum(),
    });
    add_branch(nodes, left as usize + 1, first_right_leaf, tree)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::{
        Rows, grow,
        tests::{boosted, two_trees},
    };
    use super::*;
    use crate::config::Growth;

    #[test]
    fn the_vector_kernel_reaches_the_leaves_that_a_walk_does() {
        for (seed, leaves) in [2, 7, 32, 33, 34, 64].into_iter().enumerate() {
            let mut rng = crate::base::stats::seeded(seed as u64, &[]);
            let mut value = || if rng.random_bool(0.1) { f32::NAN } else { rng.random_range(-2.0..2.0) };
            let x = Matrix { width: 5, values: (0..5 * 333).map(|_| value()).collect() };
            let y = x.rows().map(|row| row.iter().map(|value| value.sin().max(-1.5)).product()).collect();
            let rows = Rows { x, y };
            let grown = grow(&rows, &boosted(Growth { trees: 20, leaves, ..two_trees() }), None, 1, &());
            let trees: Vec<SmallTree> = grown.forest.trees(&grown.nodes).flat_map(small_tree).collect();
            let mut walked = vec![0.0; 333];
            grown.forest.add_by_walking(&grown.nodes, &rows.x, &mut walked);
            for isa in Isa::available() {
                let mut sums = vec![0.0; 333];
                add_small_trees(isa, &trees, &rows.x.values, &mut sums);
                assert_eq!(sums, walked, "{isa:?} with {leaves} leaves");
            }
        }
    }
}
