//! A rough sonic from textbook relations, for the rules to go by where no model has predicted one.

use super::profile::Profile;
use crate::base::stats;
use crate::well::rock_physics::{BrineRock, gardner_km_s};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

/// The mean of what the neutron, the density and the resistivity each imply: by Wyllie's time average, by Gardner's
/// relation, and by Faust's at a middling depth.
pub fn compressional_us_ft(profile: &Profile) -> Vec<f64> {
    let at = |at: usize| {
        let wyllie = 52.0 + 160.0 * profile.neutron[at];
        let gardner = SLOWNESS_TIMES_VELOCITY / (1000.0 * gardner_km_s(profile.density[at]));
        let faust = 110.0 / profile.resistivity[at].sqrt().cbrt();
        stats::mean([wyllie, gardner, faust].map(|slowness| slowness.clamp(48.0, 170.0)))
    };
    (0..profile.len()).map(at).collect()
}

/// By Greenberg and Castagna's line for sandstone, the fastest of the clastics. It is held to a Vp/Vs of 3.
pub fn shear_us_ft(compressional_us_ft: &[f64]) -> Vec<f64> {
    let of = |slowness: &f64| {
        let vp_m_s = SLOWNESS_TIMES_VELOCITY / slowness;
        SLOWNESS_TIMES_VELOCITY / (1000.0 * BrineRock::Sandstone.vs_km_s(vp_m_s / 1000.0)).max(vp_m_s / 3.0)
    };
    compressional_us_ft.iter().map(of).collect()
}
