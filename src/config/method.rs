//! How one member is fitted: its kind's own settings, checked and with their defaults.

use super::kind::{Kind, Law};
use crate::base::diagnostic::{Result, bail};
use crate::base::options::{Keys, choice, section};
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
    pub growth: Growth,
    pub combination: Combination,
}

/// How trees make up one prediction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Combination {
    /// The mean of trees grown on bootstrap samples: a random forest.
    Bagging,
    Boosting(Boosting),
}

section! {
    /// What forests and boosting share. The defaults are a forest's.
    Growth {
        trees: usize = 100 => 1..=10_000,
        /// 0 for no limit.
        depth: usize = 0 => 0..=64,
        leaves: usize = 512 => 2..=4096,
        min_leaf: usize = 20 => 1..=1_000_000,
        row_share: f64 = 1.0 => 0.01..=1.0,
        column_share: f64 = 1.0 => 0.01..=1.0,
        /// Whether each column offers one threshold drawn at random, and not its best.
        random_splits: bool = false,
        /// The trees fit what a straight line on this input leaves.
        trend: Option<String> = None,
    }
}

section! {
    /// Each tree fits `rate` of what the earlier ones leave, cut to `clip` in scaled units, which is Huber's loss.
    #[derive(Copy)]
    Boosting {
        rate: f64 = 0.04 => 1e-6..=1.0,
        clip: Option<f64> = None => 1e-6..=1e6,
    }
}

section! {
    Ridge {
        ridge: f64 = 0.0 => 0.0..=1e12,
    }
}

section! {
    RowLimit {
        max_rows: Option<usize> = None => 10..=1_000_000_000,
    }
}

section! {
    /// Also the stored form of a nearest-neighbour model, apart from its rows.
    #[derive(Copy)]
    KnnSettings {
        neighbours: usize = 10 => 1..=10_000,
        minkowski: u8 = 2 => 1..=2,
        weighting: Weighting = Weighting::Uniform,
    }
}

section! {
    /// `c` and `epsilon` are in the target's own unit.
    #[derive(Copy)]
    SvrSettings {
        kernel: Kernel = Kernel::Rbf,
        gamma: f64 = 0.2 => 1e-9..=1e6,
        degree: u32 = 3 => 1..=10,
        c: f64 = 10.0 => 1e-6..=1e6,
        epsilon: f64 = 1.0 => 0.0..=1e6,
        max_rows: usize = 4000 => 10..=12_000,
    }
}

section! {
    OfLaw {
        constants: Constants = Constants::Fitted,
    }
}

section! {
    /// Greenberg-Castagna's.
    CleanRock {
        lithology: Lithology = Lithology::Sandstone,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EmpiricalSettings {
    pub law: Law,
    pub constants: Constants,
    pub lithology: Lithology,
}

impl Method {
    /// Each kind takes its own sections from `keys`. A network's `batch_size` gets its default too.
    pub fn from_keys(kind: Kind, keys: &mut Keys, batch_size: &mut Option<usize>) -> Result<Self> {
        let regression = match kind {
            Kind::Network(name) => {
                let network = NetworkSettings::from_keys(name, keys)?;
                let batch_size = *batch_size.get_or_insert(if network.is_sequence() { 64 } else { 256 });
                return Ok(Self::Network { network, batch_size });
            }
            Kind::Linear => Regression::Linear { ridge: keys.take(Ridge::default())?.ridge },
            Kind::RandomForest => Regression::Trees(TreeSettings {
                growth: keys.take(Growth::default())?,
                combination: Combination::Bagging,
            }),
            Kind::GradientBoosting => {
                let usual = Growth {
                    trees: 400,
                    leaves: 31,
                    min_leaf: 100,
                    row_share: 0.5,
                    column_share: 0.5,
                    ..Growth::default()
                };
                let combination = Combination::Boosting(keys.take(Boosting::default())?);
                Regression::Trees(TreeSettings { growth: keys.take(usual)?, combination })
            }
            Kind::Knn => Regression::Knn(keys.take(KnnSettings::default())?),
            Kind::Svr => Regression::Svr(keys.take(SvrSettings::default())?),
            Kind::Empirical(law) => {
                let usual =
                    if law.gives_shear() { OfLaw { constants: Constants::Published } } else { OfLaw::default() };
                let rock =
                    if law == Law::GreenbergCastagna { keys.take(CleanRock::default())? } else { CleanRock::default() };
                Regression::Empirical(EmpiricalSettings {
                    law,
                    constants: keys.take(usual)?.constants,
                    lithology: rock.lithology,
                })
            }
            Kind::Ensemble => bail!("a member needs a kind, other than ensemble"),
        };
        Ok(Self::Classical { regression, max_rows: keys.take(RowLimit::default())?.max_rows.unwrap_or(usize::MAX) })
    }
}

choice!(Weighting { Uniform, Distance });
choice!(Kernel { Rbf, Linear, Polynomial, Sigmoid });
choice!(Constants { Fitted, Published });
choice!(Lithology { Sandstone, Limestone, Dolomite });
