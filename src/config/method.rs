//! How one member is fitted: its kind's own settings, checked and with their defaults.

use serde::{Deserialize, Serialize};

use super::kind::Law;
use super::macros::choice;
use crate::nn::networks::NetworkSettings;

#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    Network {
        network: NetworkSettings,
        batch_size: usize,
    },
    /// It learns from at most `max_rows` rows.
    Classical {
        regression: Regression,
        max_rows: usize,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Regression {
    Linear { ridge: f64 },
    Trees(TreeSettings),
    Knn(KnnSettings),
    Svr(SvrSettings),
    Empirical(EmpiricalSettings),
}

#[derive(Clone, Debug, PartialEq)]
pub struct TreeSettings {
    pub trees: usize,
    /// 0 for no limit.
    pub depth: usize,
    pub leaves: usize,
    pub min_leaf: usize,
    pub row_share: f64,
    pub column_share: f64,
    /// Whether each column offers one threshold drawn at random, and not its best.
    pub random_splits: bool,
    /// The trees fit what a straight line on this input leaves.
    pub trend: Option<String>,
    pub combination: Combination,
}

/// How trees make up one prediction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Combination {
    /// The mean of trees grown on bootstrap samples: a random forest.
    Bagging,
    /// Each tree fits `rate` of what the earlier ones leave, cut to `clip` in scaled units, which is Huber's loss.
    Boosting { rate: f64, clip: Option<f64> },
}

/// Also the stored form of a nearest-neighbour model, apart from its rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct KnnSettings {
    pub neighbours: usize,
    pub minkowski: u8,
    pub weighting: Weighting,
}

/// `c` and `epsilon` are in the target's own unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SvrSettings {
    pub kernel: Kernel,
    pub gamma: f64,
    pub degree: u32,
    pub c: f64,
    pub epsilon: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EmpiricalSettings {
    pub law: Law,
    pub constants: Constants,
    /// Of Greenberg-Castagna's clean rock.
    pub lithology: Lithology,
}

choice!(Weighting { Uniform, Distance });
choice!(Kernel { Rbf, Linear, Polynomial, Sigmoid });
choice!(Constants { Fitted, Published });
choice!(Lithology { Sandstone, Limestone, Dolomite });
