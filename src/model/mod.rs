//! Fitted models: networks, classical and empirical ones, as members of one `Model` that a folder stores.

mod acquaintance;
pub mod band;
mod built_in;
pub mod classical;
pub mod compaction_fallback;
pub mod compaction_trend;
pub mod estimate;
pub mod familiarity;
pub mod fingerprint;
mod folder;
pub mod inputs;
mod migration;
pub mod shear_fallback;
mod shear_trend;
mod typical_rocks;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::hint::UNITS;
use crate::base::diagnostic::{Result, ensure};
use crate::base::table::Table;
use crate::config::Kind;
use crate::model::inputs::position::WellMap;
use crate::model::inputs::{Attribute, Encoding, Gridded, Pipeline, Recipe};
use crate::nn::networks::Architecture;
use crate::well::{Logs, Mapping, Naming, names, unit_choice};
pub use acquaintance::Acquaintance;
use band::Band;
use classical::Regressor;
use compaction_fallback::Evidence;
use familiarity::Familiarity;
use fingerprint::{Fingerprint, Index};
pub use folder::{FORMAT_VERSION, Stored, read_tensors, write_tensors};
use shear_fallback::ShearFallback;

/// All that inference needs. Only training and `Model::load` make one, so it is always fitted and checked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    pub format_version: u32,
    /// The release that wrote it.
    pub version: String,
    pub recipe: Recipe,
    /// The config's sections that say how it was made, for fine-tuning to inherit.
    #[serde(default)]
    pub settings: toml::Table,
    /// Mnemonics that the config added to the built-in table.
    pub curves: BTreeMap<String, Vec<String>>,
    /// Whether its training wells' neutron logs were brought to limestone units. Format version 1 took them as written.
    #[serde(default)]
    pub neutron_in_limestone: bool,
    /// What found the bad measurements in its training wells. A model of format 5 or earlier was trained behind rules.
    #[serde(default = "rules")]
    pub screening: String,
    pub training_wells: Vec<String>,
    /// Identifiers that recognise a training well under another name.
    #[serde(default)]
    pub training_keys: Vec<String>,
    /// They recognise a training well by a stretch of its logs. Format versions 1 and 2 have none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub training_fingerprints: Vec<Fingerprint>,
    /// Of those, made when a well is first looked for.
    #[serde(skip)]
    pub fingerprint_index: OnceLock<Arc<Index>>,
    /// Whether the training wells had depths, and so a known step.
    pub has_depth: bool,
    /// The 0.05th and 99.95th percentile of each curve in training, in standard units.
    pub ranges: BTreeMap<String, [f64; 2]>,
    /// The unit of each target.
    pub units: Vec<String>,
    /// The unit of each input that is no standard curve.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub input_units: BTreeMap<String, String>,
    /// By each target that fine-tuning left to its starting model, what that one had seen.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub unadapted: BTreeMap<String, Experience>,
    /// One per target; `None` where no interval was calibrated.
    pub bands: Vec<Option<Band>>,
    /// By each target that is a class, what its log-probabilities are divided by to be calibrated.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub temperatures: BTreeMap<String, f64>,
    /// The rock that it learnt from. A model of format version 1, or one trained without intervals, does not keep it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub familiarity: Option<Familiarity>,
    /// The prediction is their weighted mean.
    pub members: Vec<Member>,
    /// The targets whose mean falls back on a compaction trend.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub compaction_fallback: BTreeSet<String>,
    /// It changes the members' mean of DTS.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shear_fallback: Option<ShearFallback>,
    /// Each adds its weight times its scaled output to all that stands before it. It has learnt the errors of that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub corrections: Vec<Member>,
    /// What predicts RHOB and NPHI beside it, if it was adapted from the default model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub density: Option<Box<Model>>,
    #[serde(default)]
    pub weights_sha256: String,
    /// The SHA-256 of the `model.json` that it was read from, with LF line ends, which holds that of the weights.
    #[serde(skip)]
    pub checksum: String,
}

fn rules() -> String {
    "rules".into()
}

/// What one target was learnt from, which its band and its flags go by.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Experience {
    pub ranges: BTreeMap<String, [f64; 2]>,
    /// How many of the model's training rocks, from the first.
    pub rocks: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    pub kind: Kind,
    /// One per target.
    pub weights: Vec<f64>,
    pub pipeline: Pipeline,
    /// One per inner split and repeat; the member's prediction is their mean.
    pub fits: Vec<Fit>,
    /// For each fit, its weight in that mean for each target. Empty if all count the same.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fit_weights: Vec<Vec<f64>>,
    /// Of a correction: at a depth that has one of these logs, its weight is at most this.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub weight_with_log: BTreeMap<String, f64>,
    /// Of a correction: it applies only at depths that have this many of those logs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log_counts: Option<RangeInclusive<u32>>,
}

impl Member {
    pub fn fit_weight(&self, fit: usize, target: usize) -> f64 {
        self.fit_weights.get(fit).map_or(1.0, |weights| weights[target])
    }

    /// Puts the fits of `start` before its own. `shares` is their part in each target's prediction.
    pub fn blend_with(&mut self, start: &Self, shares: &[f64]) {
        let weights = |member: &Self, share_of: &dyn Fn(usize) -> f64| -> Vec<Vec<f64>> {
            let total = |target: usize| (0..member.fits.len()).map(|fit| member.fit_weight(fit, target)).sum::<f64>();
            let of_fit = |fit| (0..shares.len()).map(|t| share_of(t) * member.fit_weight(fit, t) / total(t)).collect();
            (0..member.fits.len()).map(of_fit).collect()
        };
        self.fit_weights = [weights(start, &|t| shares[t]), weights(self, &|t| 1.0 - shares[t])].concat();
        self.fits.splice(0..0, start.fits.iter().cloned());
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fit {
    Network {
        architecture: Architecture,
        /// Every parameter, in the order of `Architecture::parameters`.
        #[serde(skip)]
        weights: Vec<f32>,
    },
    /// One for each target, or for each class of one.
    Regressors(Vec<Regressor>),
}

impl Model {
    /// How this model reads a well: as the user says, and else as it read its training wells.
    pub fn naming(&self, given: &Naming) -> Naming {
        let mut naming = Naming { neutron_as_written: !self.neutron_in_limestone, ..given.clone() };
        naming.categories.extend(self.recipe.categories().map(String::from));
        for (name, mnemonics) in &self.curves {
            naming.curves.entry(name.clone()).or_default().extend(mnemonics.iter().cloned());
        }
        naming
    }

    /// In a model that has kept `start`, leaves one target to `start` alone, with that one's band and flags.
    pub fn return_to(&mut self, start: &Self, target: usize) {
        for (member, start) in self.members.iter_mut().zip(&start.members) {
            member.fit_weights.iter_mut().skip(start.fits.len()).for_each(|weights| weights[target] = 0.0);
        }
        self.corrections.iter_mut().skip(start.corrections.len()).for_each(|own| own.weights[target] = 0.0);
        if let Some(band) = self.bands.get_mut(target).filter(|band| band.is_some()) {
            band.clone_from(&start.bands[target]);
        }
        if ShearFallback::target_in(&self.recipe) == Some(target) {
            self.shear_fallback.clone_from(&start.shear_fallback);
        }
        self.compaction_fallback.extend(start.compaction_fallback.get(&self.recipe.targets[target]).cloned());
        self.unadapted.insert(self.recipe.targets[target].clone(), start.experience(target));
    }

    pub fn has_compaction_fallback(&self, target: usize) -> bool {
        self.compaction_fallback.contains(&self.recipe.targets[target])
    }

    /// `None` unless it is for any basin.
    pub fn evidence(&self, target: usize, well: &Gridded) -> Option<Evidence> {
        self.recipe.is_for_any_basin.then(|| Evidence::new(&self.recipe, target, well, self.is_at_home(well)))
    }

    /// Whether the well's position is among those of its training wells.
    pub fn is_at_home(&self, well: &Gridded) -> bool {
        self.map().zip(well.position).is_some_and(|(map, position)| map.reaches(position))
    }

    pub fn shear_fallback_of(&self, target: usize) -> Option<&ShearFallback> {
        self.shear_fallback.as_ref().filter(|_| ShearFallback::target_in(&self.recipe) == Some(target))
    }

    pub fn experience(&self, target: usize) -> Experience {
        let rocks = self.familiarity.as_ref().map_or(0, |familiarity| familiarity.rocks.width);
        let whole = || Experience { ranges: self.ranges.clone(), rocks };
        self.unadapted.get(&self.recipe.targets[target]).cloned().unwrap_or_else(whole)
    }

    /// Only standard curves are converted, so any other must come in the unit that it was learnt in.
    pub fn check_units(&self, logs: &Logs) -> Result<()> {
        for Mapping { name, label, read_as, .. } in logs.mappings.iter().filter(|own| !own.read_as.is_empty()) {
            let Some(learnt) = self.learnt_unit(name) else { continue };
            ensure!(
                unit_choice::are_same(read_as, learnt),
                "curve {label} is in {read_as}, but the model has learnt {name} in {learnt}; only standard curves are \
                 converted, so convert it, or pass {hint} if only its label differs",
                hint = UNITS.entry(name, learnt)
            );
        }
        Ok(())
    }

    /// Of an input or a target that is no standard curve, if its training wells gave one.
    pub fn learnt_unit(&self, name: &str) -> Option<&str> {
        let of_target = self.recipe.targets.iter().position(|target| target == name).map(|target| &self.units[target]);
        let unit = of_target.or(self.input_units.get(name)).filter(|_| names::described(name).is_none());
        unit.map(String::as_str).filter(|unit| !unit.is_empty())
    }

    /// A band that was calibrated on learnt quantiles needs a network that gives them.
    pub fn can_use(&self, band: &Band) -> bool {
        let mut fits = self.members.iter().flat_map(|member| &member.fits);
        !band.by_quantiles || fits.any(|fit| matches!(fit, Fit::Network { architecture, .. } if architecture.quantiles))
    }

    /// Those that it uses. Every member has learnt each from the same wells, and so encodes it alike.
    pub fn attributes(&self) -> impl Iterator<Item = (&Attribute, &Encoding)> {
        let all = self.recipe.attributes.iter().zip(&self.members[0].pipeline.encodings);
        all.filter(|(attribute, _)| !self.recipe.unused.contains(&attribute.name))
    }

    /// Where its training wells stand, if it takes a well's position.
    pub fn map(&self) -> Option<&WellMap> {
        self.members.iter().find_map(|member| member.pipeline.map.as_ref())
    }

    /// For each member that is a network, a title with the shapes of its windows, and its layers.
    pub fn layer_tables(&self) -> Vec<(String, Table)> {
        let of_member = |member: &Member| {
            let Fit::Network { architecture, .. } = member.fits.first()? else { return None };
            let Architecture { window, inputs, outputs, last_only, .. } = architecture;
            let (kind, fits, predicted) = (member.kind, member.fits.len(), if *last_only { 1 } else { *window });
            let title = format!(
                "{kind}, {fits} fit(s): [depths, channels] from [{window}, {inputs}] to [{predicted}, {outputs}]"
            );
            Some((title, architecture.layer_table()))
        };
        self.members.iter().filter_map(of_member).collect()
    }

    pub fn takes_tops(&self) -> bool {
        self.members.iter().any(|member| !member.pipeline.formations.is_empty())
    }
}
