//! The `[model]` section, and the defaults that depend on its kind.

use std::collections::BTreeMap;

use super::{choice, section};
use crate::kernels::Activation;

choice!(Kind {
    CnnGru,
    Bilstm,
    Lstm,
    Dnn,
    Cnn,
    Knn,
    RandomForest,
    GradientBoosting,
    Svr,
    Linear,
    Gardner,
    Faust,
    Lindseth,
    Birch,
    GreenbergCastagna,
    Mudrock,
    Ensemble,
});
choice!(Output { All, Last });
choice!(Weighting { Uniform, Distance });
choice!(Kernel { Rbf, Linear, Polynomial, Sigmoid });
choice!(Constants { Fitted, Published });
choice!(Lithology { Sandstone, Limestone, Dolomite });

section! {
    /// A key that is `None` takes its kind's default in `fill_defaults`, and stays `None` if the kind has no use for it.
    Model {
        kind: Kind = Kind::CnnGru,
        window: Option<usize> = None,
        filters: Option<Vec<usize>> = None,
        kernels: Option<Vec<usize>> = None,
        dilations: Option<Vec<usize>> = None,
        recurrent: Option<Vec<usize>> = None,
        dense: Option<Vec<usize>> = None,
        activation: Option<Activation> = None,
        dropout: Option<f64> = None,
        output: Option<Output> = None,
        neighbours: Option<usize> = None,
        minkowski: Option<u8> = None,
        weighting: Option<Weighting> = None,
        trees: Option<usize> = None,
        depth: Option<usize> = None,
        leaves: Option<usize> = None,
        min_leaf: Option<usize> = None,
        rate: Option<f64> = None,
        row_share: Option<f64> = None,
        column_share: Option<f64> = None,
        /// Boosting fits residuals cut to this size, in scaled units: Huber's loss.
        clip: Option<f64> = None,
        /// Trees fit what a straight line on this input leaves.
        trend: Option<String> = None,
        kernel: Option<Kernel> = None,
        c: Option<f64> = None,
        gamma: Option<f64> = None,
        epsilon: Option<f64> = None,
        degree: Option<u32> = None,
        ridge: Option<f64> = None,
        max_rows: Option<usize> = None,
        constants: Option<Constants> = None,
        lithology: Option<Lithology> = None,
        /// In an ensemble.
        weight: f64 = 1.0,
        /// In place of `weight`, by target.
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        weight_for: BTreeMap<String, f64> = BTreeMap::new(),
        repeats: usize = 1,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        members: Vec<toml::Table> = Vec::new(),
    }
}

impl Kind {
    pub fn is_network(self) -> bool {
        matches!(self, Self::CnnGru | Self::Bilstm | Self::Lstm | Self::Dnn | Self::Cnn)
    }

    pub fn is_trees(self) -> bool {
        matches!(self, Self::RandomForest | Self::GradientBoosting)
    }

    pub fn is_empirical(self) -> bool {
        matches!(self, Self::Gardner | Self::Faust | Self::Lindseth | Self::Birch) || self.is_shear_relation()
    }

    pub fn is_shear_relation(self) -> bool {
        matches!(self, Self::GreenbergCastagna | Self::Mudrock)
    }
}

impl Model {
    /// Whether one window teaches many depths.
    pub fn is_sequence(&self) -> bool {
        self.window > Some(1) && self.output != Some(Output::Last)
    }

    pub(super) fn fill_defaults(&mut self) {
        let kind = self.kind;
        if kind.is_network() {
            let dnn = kind == Kind::Dnn;
            self.window.get_or_insert(if dnn { 1 } else { 200 });
            if matches!(kind, Kind::CnnGru | Kind::Cnn) {
                let layers = self.filters.get_or_insert(vec![32, 64, 64]).len();
                self.kernels.get_or_insert((0..layers).map(|layer| [3, 7, 14][layer.min(2)]).collect());
                self.dilations.get_or_insert(vec![1; layers]);
            }
            match kind {
                Kind::CnnGru => _ = self.recurrent.get_or_insert(vec![32, 64]),
                Kind::Bilstm | Kind::Lstm => _ = self.recurrent.get_or_insert(vec![64, 64]),
                _ => {}
            }
            self.dense.get_or_insert(if dnn { vec![32; 3] } else { vec![32, 64] });
            self.activation.get_or_insert(if dnn { Activation::Relu } else { Activation::Tanh });
            self.dropout.get_or_insert(if dnn { 0.0 } else { 0.2 });
            self.output.get_or_insert(Output::All);
        }
        if kind.is_trees() {
            let boosted = kind == Kind::GradientBoosting;
            self.trees.get_or_insert(if boosted { 400 } else { 100 });
            self.depth.get_or_insert(0);
            self.leaves.get_or_insert(if boosted { 31 } else { 512 });
            self.min_leaf.get_or_insert(if boosted { 100 } else { 20 });
            self.row_share.get_or_insert(if boosted { 0.5 } else { 1.0 });
            self.column_share.get_or_insert(if boosted { 0.5 } else { 1.0 });
        }
        match kind {
            Kind::GradientBoosting => _ = self.rate.get_or_insert(0.04),
            Kind::Knn => {
                self.neighbours.get_or_insert(10);
                self.minkowski.get_or_insert(2);
                self.weighting.get_or_insert(Weighting::Uniform);
            }
            Kind::Svr => {
                self.kernel.get_or_insert(Kernel::Rbf);
                self.c.get_or_insert(10.0);
                self.gamma.get_or_insert(0.2);
                self.epsilon.get_or_insert(1.0);
                self.degree.get_or_insert(3);
                self.max_rows.get_or_insert(4000);
            }
            Kind::Linear => _ = self.ridge.get_or_insert(0.0),
            Kind::GreenbergCastagna => _ = self.lithology.get_or_insert(Lithology::Sandstone),
            _ => {}
        }
        if kind.is_empirical() {
            self.constants.get_or_insert(if kind.is_shear_relation() {
                Constants::Published
            } else {
                Constants::Fitted
            });
        }
    }
}
