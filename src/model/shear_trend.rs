//! The shear that rock physics expects of a compressional sonic: Greenberg and Castagna's trends, mixed as the other logs
//! suggest, and the Vp/Vs of a gas sand.
//!
//! Taking a sandstone for a carbonate costs 15 %, so every log that there is must speak for the carbonate. The limits
//! were chosen on the training wells that have shear, and on simulated ones.

use crate::base::stats;
use crate::model::inputs::{Gridded, Recipe};
use crate::well::log_rules::Transform;
use crate::well::rock_physics::{
    BrineRock, WATER_G_CM3, hill_average, mudrock_vs_km_s, raymer_km_s, separation, with_clay_km_s,
};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

/// The logs are averaged over about what a sonic tool sees.
const SMOOTHING_M: f64 = 0.9;
/// A well's gamma ray is taken to reach from clean rock to shale only if it passes these.
const MOST_CLEAN_GAPI: f64 = 45.0;
const LEAST_SHALE_GAPI: f64 = 100.0;
/// Each sign counts for nothing at its first value, and in full at its second.
const SHALE_BY_SEPARATION: [f64; 2] = [-0.06, 0.16];
const CARBONATE_BY_GAMMA_GAPI: [f64; 2] = [60.0, 35.0];
const CARBONATE_BY_SEPARATION: [f64; 2] = [-0.06, -0.01];
const CARBONATE_BY_VP_OVER_SANDSTONE: [f64; 2] = [0.95, 1.05];
const CARBONATE_BY_DENSITY_G_CM3: [f64; 2] = [2.62, 2.7];
const CARBONATE_BY_VP_KM_S: [f64; 2] = [4.6, 5.6];
const DOLOMITE_BY_SEPARATION: [f64; 2] = [0.02, 0.1];
const GAS_BY_SEPARATION: [f64; 2] = [-0.06, -0.12];
const GAS_BY_RESISTIVITY_OHM_M: [f64; 2] = [3.0, 15.0];
const GAS_BY_VP_OVER_SANDSTONE: [f64; 2] = [1.35, 1.2];
const SOFT_BY_VP_KM_S: [f64; 2] = [2.7, 2.3];
/// What pure shale adds to the separation.
const SEPARATION_OF_SHALE: f64 = 0.2;
const SANDSTONE_G_CM3: f64 = 2.65;
const SANDSTONE_KM_S: f64 = 5.5;
/// The trends pass these where they leave the range that they were fitted in.
const VP_VS_RANGE: [f64; 2] = [1.5, 6.0];
/// Gas adds next to nothing to the stiffness of a dry sand, whose Vp/Vs is about 1.5 (Castagna et al. 1985).
pub const VP_VS_OF_GAS_SAND: f64 = 1.55;

/// One depth. What was not logged there is NaN.
#[derive(Clone, Copy)]
pub struct Rock {
    vp_km_s: f64,
    gamma_gapi: f64,
    /// By the gamma ray, from 0 to 1.
    shale_index: f64,
    density_g_cm3: f64,
    separation: f64,
    resistivity_ohm_m: f64,
}

/// From 0 at the first limit to 1 at the second. `None` for a log that is missing.
fn sign(value: f64, [none, full]: [f64; 2]) -> Option<f64> {
    (!value.is_nan()).then(|| ((value - none) / (full - none)).clamp(0.0, 1.0))
}

impl Rock {
    /// One for each grid sample.
    pub fn all_in(recipe: &Recipe, well: &Gridded) -> Vec<Self> {
        let log = |name: &str| well.log(recipe, name);
        let smoothed = |name: &str| stats::rolling(&log(name), (SMOOTHING_M / recipe.step_m).round() as usize).0;
        let [gamma, resistivity, neutron, density] = ["GR", "RDEP", "NPHI", "RHOB"].map(smoothed);
        let ([low, high], slowness) = (stats::quantiles(log("GR").iter().copied(), [0.05, 0.95]), log("DTC"));
        let gamma_range = [low.min(MOST_CLEAN_GAPI), high.max(LEAST_SHALE_GAPI)];
        let rock = |at: usize| Self {
            vp_km_s: SLOWNESS_TIMES_VELOCITY / 1e3 / slowness[at],
            gamma_gapi: gamma[at],
            shale_index: sign(gamma[at], gamma_range).unwrap_or(0.5),
            density_g_cm3: density[at],
            separation: separation(neutron[at], density[at]),
            resistivity_ohm_m: Transform::Logarithm.undo(resistivity[at]),
        };
        (0..well.grid.len).map(rock).collect()
    }

    /// If it holds brine.
    pub fn vp_vs(&self) -> f64 {
        let (vp_km_s, carbonate) = (self.vp_km_s, self.carbonate());
        let by_separation = sign(self.separation, SHALE_BY_SEPARATION).unwrap_or(self.shale_index);
        // In a carbonate the separation tells of dolomite, not of shale.
        let shale = carbonate * self.shale_index + (1.0 - carbonate) * self.shale_index.midpoint(by_separation);
        let dolomite = sign(self.clean_separation(), DOLOMITE_BY_SEPARATION).unwrap_or(0.0);
        let shares = [
            (BrineRock::Shale, shale),
            (BrineRock::Sandstone, (1.0 - shale) * (1.0 - carbonate)),
            (BrineRock::Limestone, (1.0 - shale) * carbonate * (1.0 - dolomite)),
            (BrineRock::Dolomite, (1.0 - shale) * carbonate * dolomite),
        ];
        let [least, most] = VP_VS_RANGE;
        let vs_km_s = hill_average(&shares.map(|(rock, share)| (share, rock.vs_km_s(vp_km_s).max(vp_km_s / most))));
        (vp_km_s / vs_km_s).clamp(least, most)
    }

    /// The same in a basin of which nothing is known. Its soft sediment is seldom clean, whatever the gamma ray says, and
    /// lies between shale and the mudrock line.
    pub fn vp_vs_in_any_basin(&self) -> f64 {
        let (vp_km_s, vs_km_s) = (self.vp_km_s, self.vp_km_s / self.vp_vs());
        let [least, most] = VP_VS_RANGE;
        let soft_km_s = BrineRock::Shale.vs_km_s(vp_km_s).midpoint(mudrock_vs_km_s(vp_km_s)).max(vp_km_s / most);
        (vp_km_s / (vs_km_s + self.softness() * (soft_km_s - vs_km_s))).clamp(least, most)
    }

    /// From 0 to 1.
    pub fn softness(&self) -> f64 {
        sign(self.vp_km_s, SOFT_BY_VP_KM_S).unwrap_or(0.0)
    }

    /// From 0 to 1. The neutron and the density cross over, and the rock is clean and resistive. So it is in salt and in a
    /// carbonate that holds gas, but those are too fast for their density.
    pub fn gas_sand(&self) -> f64 {
        let of = |value: f64, limits: [f64; 2]| sign(value, limits).unwrap_or(0.0);
        let gas = of(self.separation, GAS_BY_SEPARATION)
            * of(self.resistivity_ohm_m.ln(), GAS_BY_RESISTIVITY_OHM_M.map(f64::ln));
        gas * (1.0 - self.shale_index) * self.outruns_sandstone_by(GAS_BY_VP_OVER_SANDSTONE).unwrap_or(0.0)
    }

    fn clean_separation(&self) -> f64 {
        self.separation - SEPARATION_OF_SHALE * self.shale_index
    }

    /// The sign of its Vp over that of a wet sandstone of the same density.
    fn outruns_sandstone_by(&self, limits: [f64; 2]) -> Option<f64> {
        let porosity = ((SANDSTONE_G_CM3 - self.density_g_cm3) / (SANDSTONE_G_CM3 - WATER_G_CM3)).clamp(0.0, 0.5);
        sign(self.vp_km_s / raymer_km_s(with_clay_km_s(SANDSTONE_KM_S, self.shale_index), porosity), limits)
    }

    /// Its share of the clean rock.
    fn carbonate(&self) -> f64 {
        let is_fast_or_dense = self
            .outruns_sandstone_by(CARBONATE_BY_VP_OVER_SANDSTONE)
            .zip(sign(self.density_g_cm3, CARBONATE_BY_DENSITY_G_CM3));
        let by_solid =
            is_fast_or_dense.map(|(fast, dense)| fast.max(dense)).or(sign(self.vp_km_s, CARBONATE_BY_VP_KM_S));
        by_solid.unwrap_or(0.0)
            * sign(self.gamma_gapi, CARBONATE_BY_GAMMA_GAPI).unwrap_or(0.0)
            * sign(self.clean_separation(), CARBONATE_BY_SEPARATION).unwrap_or(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clean(vp_km_s: f64, neutron: f64, density_g_cm3: f64, resistivity_ohm_m: f64) -> Rock {
        let separation = separation(neutron, density_g_cm3);
        Rock { vp_km_s, gamma_gapi: 15.0, shale_index: 0.0, density_g_cm3, separation, resistivity_ohm_m }
    }

    #[test]
    fn textbook_rocks_get_picketts_ratios() {
        let (sandstone, limestone) = (clean(4.2, 0.11, 2.41, 1.0), clean(5.7, 0.06, 2.61, 30.0));
        for (rock, ratio) in [(sandstone, 1.65), (limestone, 1.9), (clean(6.3, 0.08, 2.8, 50.0), 1.78)] {
            assert!((rock.vp_vs() - ratio).abs() < 0.05 && rock.gas_sand() == 0.0, "{}", rock.vp_vs());
        }
    }

    #[test]
    fn soft_sediment_gets_the_ratio_of_mud_however_clean_it_looks() {
        // North Sea logs have a median of 2.54 from 130 to 140 us/ft, and of 3.1 from 150 to 165.
        for (vp_km_s, ratio) in [(2.3, 2.54), (2.0, 3.1)] {
            let found = clean(vp_km_s, 0.45, 2.0, 1.0).vp_vs_in_any_basin();
            assert!((found - ratio).abs() < 0.2, "{found}");
        }
    }

    #[test]
    fn only_a_resistive_sand_with_crossover_holds_gas() {
        assert_eq!(clean(3.4, 0.08, 2.2, 40.0).gas_sand(), 1.0);
        let (wet, salt, gas_in_limestone) =
            (clean(3.4, 0.08, 2.2, 1.0), clean(4.5, -0.02, 2.05, 900.0), clean(5.4, 0.04, 2.35, 80.0));
        assert_eq!([wet, salt, gas_in_limestone].map(|rock| rock.gas_sand()), [0.0; 3]);
    }
}
