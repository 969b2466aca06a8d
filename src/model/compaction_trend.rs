//! The sonic and the density that a rock's burial suggests, in a basin of which nothing else is known.
//!
//! Both go exponentially from those of mud to those of tight rock. The constants were chosen on the world model's
//! training wells.

use crate::model::inputs::{Gridded, Recipe, gamma_index};
use crate::well::site::Surface;
use crate::well::{names, resample};

/// Land has been eroded, so its rock once lay deeper than it does. By the height of the seabed or the ground.
const HEIGHTS_M: [f64; 3] = [-50.0, 0.0, 200.0];
const EROSION_M: [f64; 3] = [0.0, 1000.0, 2500.0];
/// At the ground, weathering has undone this share of that.
const WEATHERED: Decay = Decay { at_surface: 0.5, over_m: 100.0 };
const TIGHT_US_FT: f64 = 56.0;
const PORES_US_FT: Decay = Decay { at_surface: 140.0, over_m: 2175.0 };
const TIGHT_G_CM3: f64 = 2.68;
const PORES_G_CM3: Decay = Decay { at_surface: 0.8, over_m: 2100.0 };
/// Mud loses its first water much sooner.
const MUD_G_CM3: Decay = Decay { at_surface: 0.3, over_m: 150.0 };
/// The logarithm of the slowness rises by this from a well's cleanest rock to its shale. Loose sand and mud are alike.
const BY_GAMMA_INDEX: f64 = 0.22;
const USUAL_GAMMA_INDEX: f64 = 0.55;
const LOOSE: Decay = Decay { at_surface: 1.0, over_m: 700.0 };
/// The power of the resistivity, much as in Faust's relation. That is taken against the usual one at its depth, which is
/// 1 ohm.m at the seabed, and whose logarithm rises down to `TIGHT_AT_M`.
const BY_RESISTIVITY: f64 = -0.13;
const RESISTIVITY_OHM_M: [f64; 2] = [0.3, 100.0];
const LOG_RESISTIVITY_PER_M: f64 = 0.55e-3;
const TIGHT_AT_M: f64 = 4000.0;
/// Just under the seabed, a high resistivity is that of casing or of gas, and not of hard rock.
const SURELY_SOFT: Decay = Decay { at_surface: 1.0, over_m: 300.0 };

struct Decay {
    at_surface: f64,
    over_m: f64,
}

impl Decay {
    fn at(&self, depth_m: f64) -> f64 {
        self.at_surface * (-depth_m / self.over_m).exp()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trend {
    Sonic,
    Density,
}

impl Trend {
    pub fn of(target: &str) -> Option<Self> {
        match target {
            "DTC" => Some(Self::Sonic),
            "RHOB" => Some(Self::Density),
            _ => None,
        }
    }

    /// Of the usual rock, in the curve's standard unit. `surface_m` is the height of the ground or the seabed.
    pub fn at(self, burial_m: f64, surface_m: f64) -> f64 {
        self.once_buried_to(deepest_m(burial_m, erosion_m(surface_m)))
    }

    fn once_buried_to(self, deepest_m: f64) -> f64 {
        match self {
            Self::Sonic => TIGHT_US_FT + PORES_US_FT.at(deepest_m),
            Self::Density => TIGHT_G_CM3 - PORES_G_CM3.at(deepest_m) - MUD_G_CM3.at(deepest_m),
        }
    }

    /// At each grid sample that has a burial. The gamma ray tells only a well's beds from each other, since its level
    /// depends on the tool, the mud and any casing.
    pub fn along(self, recipe: &Recipe, well: &Gridded, surface: Surface) -> Vec<f64> {
        let [burial_m, gamma_api, log_resistivity] = [names::BURIAL, "GR", "RDEP"].map(|name| well.log(recipe, name));
        let (gamma_index, erosion_m) = (gamma_index(&gamma_api), erosion_m(surface.height_m()));
        let at = |sample: usize| {
            let deepest_m = deepest_m(burial_m[sample], erosion_m);
            let usual = self.once_buried_to(deepest_m);
            match self {
                Self::Sonic => usual * log_departure(deepest_m, gamma_index[sample], log_resistivity[sample]).exp(),
                Self::Density => usual,
            }
        };
        (0..well.grid.len).map(at).collect()
    }
}

fn erosion_m(surface_m: f64) -> f64 {
    resample::interpolate(&HEIGHTS_M, &EROSION_M, surface_m)
}

fn deepest_m(burial_m: f64, erosion_m: f64) -> f64 {
    let burial_m = burial_m.clamp(0.0, f64::INFINITY);
    burial_m + erosion_m * (1.0 - WEATHERED.at(burial_m))
}

/// Of the slowness from that of the usual rock. A log that is missing has no say.
fn log_departure(deepest_m: f64, gamma_index: f64, log_resistivity: f64) -> f64 {
    let by_gamma = BY_GAMMA_INDEX * (gamma_index.clamp(0.0, 1.0) - USUAL_GAMMA_INDEX) * (1.0 - LOOSE.at(deepest_m));
    let [least, most] = RESISTIVITY_OHM_M.map(f64::ln);
    let usual = LOG_RESISTIVITY_PER_M * deepest_m.min(TIGHT_AT_M);
    let by_resistivity =
        BY_RESISTIVITY * (log_resistivity.clamp(least, most) - usual) * (1.0 - SURELY_SOFT.at(deepest_m));
    [by_gamma, by_resistivity].into_iter().filter(|part| !part.is_nan()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::well::units::SLOWNESS_TIMES_VELOCITY;

    fn vp_km_s(burial_m: f64, surface_m: f64) -> f64 {
        SLOWNESS_TIMES_VELOCITY / 1e3 / Trend::Sonic.at(burial_m, surface_m)
    }

    #[test]
    fn the_seabed_is_mud_and_high_ground_is_rock() {
        // Such mud is two thirds water, and hardly faster than that.
        assert!((1.5..1.6).contains(&vp_km_s(0.0, -1000.0)) && (1.4..1.7).contains(&Trend::Density.at(0.0, -1000.0)));
        assert!(vp_km_s(0.0, 800.0) > 2.0 && vp_km_s(300.0, 800.0) > 3.0);
        assert!(Trend::Sonic.at(f64::NAN, 0.0).is_nan());
    }

    #[test]
    fn buried_rock_hardens_with_depth_and_keeps_near_gardners_relation_for_shale() {
        for surface_m in [-1000.0, -20.0, 0.0, 100.0, 2000.0] {
            for burial_m in (5..50).map(|hundreds| 100.0 * f64::from(hundreds)) {
                let own_km_s = vp_km_s(burial_m, surface_m);
                assert!(own_km_s > vp_km_s(burial_m - 100.0, surface_m));
                assert!((Trend::Density.at(burial_m, surface_m) - 1.75 * own_km_s.powf(0.265)).abs() < 0.1);
            }
        }
    }
}
