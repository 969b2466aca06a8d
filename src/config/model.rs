//! The keys of the `[model]` section, and the one place where they become a kind's typed settings.

use std::collections::BTreeMap;

use super::kind::{Kind, Law};
use super::layers;
use super::macros::section;
use super::method::{Combination, EmpiricalSettings, KnnSettings, Method, Regression, SvrSettings, TreeSettings};
pub use super::method::{Constants, Kernel, Lithology, Weighting};
use crate::base::diagnostic::{Context, Result, bail};
use crate::nn::kernels::Activation;
use crate::nn::networks::{Keys, NetworkSettings, Output};

section! {
    /// As written. A key that is `None` takes its kind's default in `settle`, and stays `None` if the kind has no use
    /// for it.
    Model {
        kind: Kind = Kind::Network("cnn-gru"),
        window: Option<usize> = None,
        filters: Option<Vec<usize>> = None,
        kernels: Option<Vec<usize>> = None,
        dilations: Option<Vec<usize>> = None,
        recurrent: Option<Vec<usize>> = None,
        dense: Option<Vec<usize>> = None,
        layers: Option<Vec<toml::Table>> = None,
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
        random_splits: Option<bool> = None,
        clip: Option<f64> = None,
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

impl Model {
    /// The kind's settings. Keys that it uses and that are absent are set to their defaults here, and so is a
    /// network's `batch_size`, so that a run can record every one.
    pub(super) fn fill_defaults(&mut self, batch_size: &mut Option<usize>) -> Result<Method> {
        let regression = match self.kind {
            Kind::Network(name) => return self.settle_network(name, batch_size),
            Kind::Linear => Regression::Linear { ridge: *self.ridge.get_or_insert(0.0) },
            Kind::RandomForest => Regression::Trees(self.settle_forest()),
            Kind::GradientBoosting => Regression::Trees(self.settle_boosting()),
            Kind::Knn => Regression::Knn(KnnSettings {
                neighbours: *self.neighbours.get_or_insert(10),
                minkowski: *self.minkowski.get_or_insert(2),
                weighting: *self.weighting.get_or_insert(Weighting::Uniform),
            }),
            Kind::Svr => Regression::Svr(self.settle_svr()),
            Kind::Empirical(law) => Regression::Empirical(self.settle_law(law)),
            Kind::Ensemble => bail!("a member needs a kind, other than ensemble"),
        };
        Ok(Method::Classical { regression, max_rows: self.max_rows.unwrap_or(usize::MAX) })
    }

    fn settle_network(&mut self, name: &str, batch_size: &mut Option<usize>) -> Result<Method> {
        let Self { window, filters, kernels, dilations, recurrent, dense, activation, dropout, output, .. } =
            self.clone();
        let listed = self.layers.as_deref().map(layers::parse).transpose().context("model.layers")?;
        let mut keys =
            Keys { window, filters, kernels, dilations, recurrent, dense, layers: listed, activation, dropout, output };
        let network = NetworkSettings::from_keys(name, &mut keys)?;
        self.set_network_keys(keys);
        let batch_size = *batch_size.get_or_insert(if network.is_sequence() { 64 } else { 256 });
        Ok(Method::Network { network, batch_size })
    }

    pub fn set_network_keys(&mut self, keys: Keys) {
        let Keys { window, filters, kernels, dilations, recurrent, dense, layers, activation, dropout, output } = keys;
        let layers = layers.as_deref().map(layers::as_tables);
        *self = Self {
            window,
            filters,
            kernels,
            dilations,
            recurrent,
            dense,
            layers,
            activation,
            dropout,
            output,
            ..self.clone()
        };
    }

    fn settle_forest(&mut self) -> TreeSettings {
        TreeSettings {
            trees: *self.trees.get_or_insert(100),
            depth: *self.depth.get_or_insert(0),
            leaves: *self.leaves.get_or_insert(512),
            min_leaf: *self.min_leaf.get_or_insert(20),
            row_share: *self.row_share.get_or_insert(1.0),
            column_share: *self.column_share.get_or_insert(1.0),
            random_splits: *self.random_splits.get_or_insert(false),
            trend: self.trend.clone(),
            combination: Combination::Bagging,
        }
    }

    fn settle_boosting(&mut self) -> TreeSettings {
        TreeSettings {
            trees: *self.trees.get_or_insert(400),
            depth: *self.depth.get_or_insert(0),
            leaves: *self.leaves.get_or_insert(31),
            min_leaf: *self.min_leaf.get_or_insert(100),
            row_share: *self.row_share.get_or_insert(0.5),
            column_share: *self.column_share.get_or_insert(0.5),
            random_splits: *self.random_splits.get_or_insert(false),
            trend: self.trend.clone(),
            combination: Combination::Boosting { rate: *self.rate.get_or_insert(0.04), clip: self.clip },
        }
    }

    fn settle_svr(&mut self) -> SvrSettings {
        self.max_rows.get_or_insert(4000);
        SvrSettings {
            kernel: *self.kernel.get_or_insert(Kernel::Rbf),
            gamma: *self.gamma.get_or_insert(0.2),
            degree: *self.degree.get_or_insert(3),
            c: *self.c.get_or_insert(10.0),
            epsilon: *self.epsilon.get_or_insert(1.0),
        }
    }

    fn settle_law(&mut self, law: Law) -> EmpiricalSettings {
        let usual = if law.gives_shear() { Constants::Published } else { Constants::Fitted };
        let lithology = self.lithology.unwrap_or(Lithology::Sandstone);
        if law == Law::GreenbergCastagna {
            self.lithology = Some(lithology);
        }
        EmpiricalSettings { law, constants: *self.constants.get_or_insert(usual), lithology }
    }

    /// The keys that a kind has a default for.
    pub fn keys_with_defaults(kind: Kind) -> Vec<String> {
        let mut model = Self { kind, ..Self::default() };
        _ = model.fill_defaults(&mut None);
        toml::Table::try_from(model).map(|table| table.keys().cloned().collect()).unwrap_or_default()
    }
}
