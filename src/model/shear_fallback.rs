//! Shear that falls back on rock physics. Few training wells have a shear log, so a model's departure from the trend is
//! trusted near their rock, and fades with distance from it.

use serde::{Deserialize, Serialize};

use super::familiarity::{Familiarity, Place, Sample};
use super::shear_trend::{Rock, VP_VS_OF_GAS_SAND};
use crate::model::inputs::{Gridded, Recipe};
use crate::well::rock_physics::towards;

const SHEAR: &str = "DTS";
/// The share of those wells' own rock that lies within the yardstick.
const FAMILIAR: f64 = 0.8;
/// In yardsticks: the departure starts to fade at the first, and has faded as far as it will at the second.
const FADING_DISTANCES: [f64; 2] = [0.8, 1.6];
/// The trend has errors of its own, so some of the departure always stays.
const MOST_FADED: f64 = 0.7;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShearFallback {
    /// The training rock that has a shear log.
    pub familiarity: Familiarity,
    /// Whether some of that rock is from the wells that the model was fine-tuned on.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_fine_tuned: bool,
}

impl ShearFallback {
    /// The target that it serves, if the recipe predicts DTS from DTC.
    pub fn target_in(recipe: &Recipe) -> Option<usize> {
        let target = recipe.targets.iter().position(|own| own == SHEAR)?;
        (recipe.hidden_from(target) >> recipe.input_called("DTC")? & 1 == 0).then_some(target)
    }

    /// `None` if too few rows have shear.
    pub fn fit(recipe: &Recipe, wells: &[Gridded], groups: &[usize], seed: u64) -> Option<Self> {
        let sample = Sample::OfTarget(Self::target_in(recipe)?);
        let familiarity = Familiarity::fit(recipe, wells, groups, sample, FAMILIAR, seed)?;
        Some(Self { familiarity, is_fine_tuned: false })
    }

    /// With the shear logs of more wells.
    pub fn extended(&self, recipe: &Recipe, wells: &[Gridded]) -> Option<Self> {
        let familiarity = self.familiarity.extended(recipe, wells, Sample::OfTarget(Self::target_in(recipe)?));
        Some(Self { familiarity, is_fine_tuned: true })
    }

    pub fn without(&self, is_held_out: impl Fn(Place) -> bool) -> Self {
        Self { familiarity: self.familiarity.without(is_held_out), ..*self }
    }

    /// Moves `learnt_us_ft` towards the trend, wherever the well has a compressional sonic.
    pub fn apply(&self, recipe: &Recipe, well: &Gridded, is_at_home: bool, learnt_us_ft: &mut [f64]) {
        let Some(compressional_us_ft) = recipe.input_called("DTC").map(|input| &well.inputs[input]) else { return };
        let distances = self.familiarity.distances(recipe, well);
        // Shear is hard to log in soft sediment, and the few such logs are too fast to go by in another basin.
        let distrusts_soft_rock = recipe.is_for_any_basin && !is_at_home && !self.is_fine_tuned;
        for (sample, rock) in Rock::all_in(recipe, well).iter().enumerate() {
            let learnt = learnt_us_ft[sample] / compressional_us_ft[sample];
            if learnt.is_nan() {
                continue;
            }
            let trend = if recipe.is_for_any_basin { rock.vp_vs_in_any_basin() } else { rock.vp_vs() };
            let least_faded = if distrusts_soft_rock { MOST_FADED * rock.softness() } else { 0.0 };
            let with_brine = towards(learnt, trend, faded_share(distances.overall(sample)).max(least_faded));
            let vp_vs = towards(with_brine, VP_VS_OF_GAS_SAND.min(with_brine), rock.gas_sand());
            learnt_us_ft[sample] = vp_vs * compressional_us_ft[sample];
        }
    }
}

/// Rock whose distance is not known counts as far.
fn faded_share(log_distance: f64) -> f64 {
    let [near, far] = FADING_DISTANCES.map(f64::ln);
    MOST_FADED * if log_distance.is_nan() { 1.0 } else { ((log_distance - near) / (far - near)).clamp(0.0, 1.0) }
}
