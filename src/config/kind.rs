//! The values of `model.kind`.

use std::fmt;
use std::sync::LazyLock;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::diagnostic::Result;
use crate::base::options::choice;
use crate::nn::networks;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// One of `networks::KINDS`.
    Network(&'static str),
    Knn,
    RandomForest,
    GradientBoosting,
    Svr,
    Linear,
    Empirical(Law),
    Ensemble,
}

choice!(
    /// A rock-physics relation.
    Law { Gardner, Faust, Lindseth, Birch, GreenbergCastagna, Mudrock }
);

impl Law {
    /// Whether it gives shear velocity from compressional. The others give compressional velocity.
    pub fn gives_shear(self) -> bool {
        match self {
            Self::GreenbergCastagna | Self::Mudrock => true,
            Self::Gardner | Self::Faust | Self::Lindseth | Self::Birch => false,
        }
    }
}

impl Kind {
    pub fn all() -> impl Iterator<Item = Self> {
        let classical = [Self::Knn, Self::RandomForest, Self::GradientBoosting, Self::Svr, Self::Linear];
        let laws = [Law::Gardner, Law::Faust, Law::Lindseth, Law::Birch, Law::GreenbergCastagna, Law::Mudrock];
        let networks = networks::KINDS.iter().copied().map(Self::Network);
        networks.chain(classical).chain(laws.map(Self::Empirical)).chain([Self::Ensemble])
    }

    pub fn is_network(self) -> bool {
        matches!(self, Self::Network(_))
    }

    pub fn is_trees(self) -> bool {
        matches!(self, Self::RandomForest | Self::GradientBoosting)
    }

    pub fn is_empirical(self) -> bool {
        matches!(self, Self::Empirical(_))
    }

    /// Whether it can predict at a depth that lacks an input.
    pub fn takes_missing_values(self) -> bool {
        self.is_network() || self.is_trees()
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Network(name) => name,
            Self::Knn => "knn",
            Self::RandomForest => "random-forest",
            Self::GradientBoosting => "gradient-boosting",
            Self::Svr => "svr",
            Self::Linear => "linear",
            Self::Empirical(law) => return law.fmt(f),
            Self::Ensemble => "ensemble",
        })
    }
}

impl Serialize for Kind {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Kind {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        static NAMES: LazyLock<Vec<&str>> =
            LazyLock::new(|| Kind::all().map(|kind| &*kind.to_string().leak()).collect());
        let name = String::deserialize(from)?;
        let position = NAMES.iter().position(|known| *known == name);
        position.and_then(|position| Self::all().nth(position)).ok_or_else(|| D::Error::unknown_variant(&name, &NAMES))
    }
}
