//! Simulated training wells, which show a model the rocks that its real wells lack: salt, anhydrite, coal, chalk,
//! tight carbonate, radioactive sandstone, loose sediment, gas and oil sands, and clastics at any compaction.
//!
//! Each well is a stack of beds in one setting. Porosity falls with the deepest burial that the well has seen.
//! Velocity follows Gardner's relation and Eberhart-Phillips et al. (1989) in clastics, slowed to what real logs read,
//! Raymer et al. (1980) in carbonates and Wyllie's time average in chalk. Shear follows Greenberg and Castagna (1992).
//! Loose sediment follows the soft-sand model, hydrocarbons Gassmann's equation, and resistivity Archie's law with a
//! clay term. Each well and each bed departs from those at random, and tools add noise.

mod geology;
mod properties;

use rand::Rng;

use crate::base::stats;
use crate::well::Logs;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;
pub use geology::wander_over;
use geology::{CLASTIC, ROWS, Setting, normal, wander};

const WELLS: u64 = 240;

/// The same wells for the same seed.
pub fn simulated_wells(seed: u64) -> Vec<Logs> {
    first_wells(seed, WELLS)
}

/// The first `count` of those.
pub fn first_wells(seed: u64, count: u64) -> Vec<Logs> {
    (0..count).map(|number| simulate(&mut stats::seeded(seed, &[WELLS, number]))).collect()
}

/// The curves that every simulated well has, apart from shear.
pub const CURVES: [&str; 11] = ["DEPTH", "BURIAL", "TVDSS", "GR", "RDEP", "NPHI", "RHOB", "DTC", "VP", "DTS", "VS"];

fn simulate(rng: &mut impl Rng) -> Logs {
    let setting = Setting::draw(rng);
    let samples = setting.samples(rng);
    let noise = wander(rng, 5.0);
    let velocities = Vec::from_iter(samples.iter().zip(noise).map(|(sample, noise)| setting.velocities(sample, noise)));
    // A tool averages over about a metre.
    let logged = |reading: &dyn Fn(usize) -> f64| stats::rolling(&(0..ROWS).map(reading).collect::<Vec<f64>>(), 3).0;
    let mut gamma = logged(&|row| setting.gamma_gapi(&samples[row]));
    let mut neutron = logged(&|row| setting.neutron(&samples[row]) + setting.neutron_bias);
    let mut density = logged(&|row| setting.density_near_hole_g_cm3(&samples[row]) + setting.density_bias_g_cm3);
    gamma.iter_mut().chain(&mut neutron).for_each(|counted| *counted *= 1.0 + 0.04 * normal(rng));
    density.iter_mut().for_each(|density| *density += 0.012 * normal(rng));
    let log_resistivity = logged(&|row| setting.resistivity_ohm_m(&samples[row]).ln());

    let mut logs = Logs::default();
    for depth in ["DEPTH", "BURIAL", "TVDSS"] {
        logs.insert(depth, samples.iter().map(|sample| sample.burial_m).collect());
    }
    logs.insert("GR", gamma);
    logs.insert("NPHI", neutron);
    logs.insert("RHOB", density);
    logs.insert("RDEP", log_resistivity.into_iter().map(f64::exp).collect());
    let mut insert_wave = |[slowness, velocity]: [&str; 2], km_s: &dyn Fn(usize) -> f64| {
        let us_ft = logged(&|row| SLOWNESS_TIMES_VELOCITY / 1e3 / km_s(row));
        logs.insert(velocity, us_ft.iter().map(|us_ft| SLOWNESS_TIMES_VELOCITY / us_ft).collect());
        logs.insert(slowness, us_ft);
    };
    insert_wave(["DTC", "VP"], &|row| velocities[row].vp_km_s);
    // Real shear logs are few and mostly of young, wet clastics, where simulated ones would outnumber them.
    if setting.rocks != CLASTIC || setting.uplift_m > 2000.0 || setting.hydrocarbon.is_some() {
        insert_wave(["DTS", "VS"], &|row| velocities[row].vs_km_s);
    }
    logs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn minerals_read_their_chart_values_and_no_rock_is_impossible() {
        let wells = simulated_wells(1);
        let [gamma, density, neutron, compressional, shear] =
            ["GR", "RHOB", "NPHI", "DTC", "DTS"].map(|name| Vec::from_iter(wells.iter().flat_map(|w| w.valid(name))));
        let slowness = |is_it: &dyn Fn(usize) -> bool| {
            stats::median(
                (0..gamma.len())
                    .filter(|&i| gamma[i] < 30.0 && neutron[i] < 0.02 && is_it(i))
                    .map(|i| compressional[i]),
            )
        };
        assert!((slowness(&|i| density[i] < 2.1) - 67.0).abs() < 1.0, "halite");
        assert!((slowness(&|i| density[i] > 2.92) - 50.5).abs() < 1.0, "anhydrite");
        assert!((slowness(&|i| (2.66..2.72).contains(&density[i])) - 51.0).abs() < 3.0, "tight limestone");
        let [least_vp_vs] = stats::quantiles(shear.iter().zip(&compressional).map(|(dts, dtc)| dts / dtc), [0.01]);
        assert!(least_vp_vs > std::f64::consts::SQRT_2, "{least_vp_vs}");
    }

    #[test]
    fn gas_sands_and_loose_sediment_have_the_ratios_of_the_textbooks() {
        let wells = simulated_wells(1);
        let [resistivity, density, neutron, compressional, shear] =
            ["RDEP", "RHOB", "NPHI", "DTC", "DTS"].map(|name| Vec::from_iter(wells.iter().flat_map(|w| w.valid(name))));
        let vp_vs = |is_it: &dyn Fn(usize) -> bool| {
            stats::median((0..shear.len()).filter(|&i| is_it(i)).map(|i| shear[i] / compressional[i]))
        };
        let crosses_over = |i: usize| crate::well::rock_physics::separation(neutron[i], density[i]) < -0.14;
        let of_gas = vp_vs(&|i| crosses_over(i) && (5.0..500.0).contains(&resistivity[i]) && neutron[i] > 0.03);
        assert!((1.45..1.65).contains(&of_gas), "{of_gas}");
        // Hamilton (1979) gives 3.3 for marine sediment of 1.85 km/s, and the sandstone line 2.9.
        let of_loose = vp_vs(&|i| (160.0..170.0).contains(&compressional[i]) && resistivity[i] < 2.0);
        assert!((2.6..3.6).contains(&of_loose), "{of_loose}");
    }
}
