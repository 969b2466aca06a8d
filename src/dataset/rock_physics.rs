//! Simulated training wells, which show a model the rocks that its real wells lack: salt, anhydrite, coal, chalk,
//! tight carbonate, radioactive sandstone, and clastics at any compaction.
//!
//! Each well is a stack of beds in one setting. Porosity falls with the deepest burial that the well has seen.
//! Velocity follows Gardner's relation and Eberhart-Phillips et al. (1989) in clastics, slowed to what real logs read,
//! Raymer et al. (1980) in carbonates and Wyllie's time average in chalk. Shear follows Greenberg and Castagna (1992),
//! and resistivity Archie's law with a clay term. Each well and each bed departs from those at random, and tools add
//! noise.

use rand::distr::{Distribution, weighted::WeightedIndex};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

use crate::stats;
use crate::well::Logs;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

const WELLS: u64 = 240;
const ROWS: usize = 1500;
const STEP_M: f64 = 0.3;
const WATER_G_CM3: f64 = 1.03;

#[derive(Clone, Copy, PartialEq)]
enum Rock {
    Shale,
    Sand,
    Silt,
    /// Cemented sandstone whose feldspar and mica make it as radioactive as a shale, and far faster.
    Arkose,
    Limestone,
    Dolomite,
    Chalk,
    Halite,
    Anhydrite,
    Coal,
}

use Rock::*;

/// How often each rock starts a bed.
const CLASTIC: &[(Rock, f64)] = &[(Shale, 0.52), (Sand, 0.25), (Silt, 0.17), (Limestone, 0.04), (Coal, 0.02)];
const CARBONATE: &[(Rock, f64)] =
    &[(Shale, 0.2), (Sand, 0.03), (Silt, 0.04), (Limestone, 0.33), (Dolomite, 0.15), (Chalk, 0.22), (Anhydrite, 0.03)];
const EVAPORITE: &[(Rock, f64)] =
    &[(Shale, 0.1), (Silt, 0.03), (Limestone, 0.07), (Dolomite, 0.15), (Halite, 0.42), (Anhydrite, 0.23)];

/// Old rock that was buried deeply, and has since been lifted.
const EXHUMED: &[(Rock, f64)] = &[(Shale, 0.3), (Sand, 0.1), (Silt, 0.1), (Arkose, 0.4), (Limestone, 0.1)];
/// What feldspar and mica add to the gamma ray.
const ARKOSE_GAPI: f64 = 75.0;

/// A rock without pores. The neutron is in limestone units.
struct Solid {
    density_g_cm3: f64,
    neutron: f64,
    clay: f64,
    /// The standard deviation of the logarithm of `clay`.
    clay_spread: f64,
}

impl Rock {
    fn solid(self) -> Solid {
        let (density_g_cm3, neutron, clay, clay_spread) = match self {
            Shale => (2.65, -0.03, 0.72, 0.12),
            Sand => (2.65, -0.04, 0.06, 0.6),
            Silt => (2.65, -0.035, 0.35, 0.25),
            Arkose => (2.64, 0.02, 0.15, 0.4),
            Limestone => (2.71, 0.0, 0.04, 0.9),
            Dolomite => (2.86, 0.03, 0.04, 0.7),
            Chalk => (2.71, 0.0, 0.06, 0.9),
            Halite => (2.05, -0.02, 0.0, 0.0),
            Anhydrite => (2.96, -0.01, 0.0, 0.0),
            Coal => (1.45, 0.55, 0.1, 0.5),
        };
        Solid { density_g_cm3, neutron, clay, clay_spread }
    }

    fn is_clastic(self) -> bool {
        matches!(self, Shale | Sand | Silt | Arkose)
    }
}

/// What is the same along one well.
struct Setting {
    rocks: &'static [(Rock, f64)],
    top_m: f64,
    /// The well's rock was once buried this much deeper.
    uplift_m: f64,
    /// Under 1 where overpressure has held the pores open.
    compaction: f64,
    bed_rows: f64,
    clay_g_cm3: f64,
    clay_neutron: f64,
    clean_gapi: f64,
    clay_gapi: f64,
    water_ohm_m: f64,
    cementation: f64,
    clay_conductivity: f64,
    velocity_departure: f64,
    shear_departure: f64,
    density_bias_g_cm3: f64,
    neutron_bias: f64,
}

/// One bed's departures from its rock's trends, in standard deviations.
#[derive(Clone, Copy)]
struct Bed {
    rock: Rock,
    porosity: f64,
    clay: f64,
    texture: f64,
    stiffness: f64,
}

/// The rock at one depth.
struct Sample {
    bed: Bed,
    burial_m: f64,
    deepest_km: f64,
    porosity: f64,
    clay: f64,
}

fn normal(rng: &mut impl Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// Compacted clastics are slower in the training wells' logs than the published relations say: sand by about 6 % and
/// shale by 12 %. Loose sediment is not, and tight rock less so.
fn logs_over_cores(porosity: f64, clay: f64) -> f64 {
    let by_clay = 0.06 + 0.06 * (clay / 0.4).min(1.0);
    let compacted = ((0.32 - porosity) / 0.12).clamp(0.0, 1.0);
    let not_tight = (0.7 + porosity / 0.08).min(1.0);
    (-by_clay * compacted * not_tight).exp()
}

/// Noise of unit variance that keeps its value over about `rows` rows.
fn wander(rng: &mut impl Rng, rows: f64) -> Vec<f64> {
    let (memory, mut value) = ((rows - 1.0) / (rows + 1.0), 0.0);
    let mut next = || {
        value = memory * value + (1.0 - memory * memory).sqrt() * normal(rng);
        value
    };
    (0..ROWS).map(|_| next()).collect()
}

impl Setting {
    fn draw(rng: &mut impl Rng) -> Self {
        let rocks = match rng.random::<f64>() {
            ..0.54 => CLASTIC,
            ..0.62 => EXHUMED,
            ..0.88 => CARBONATE,
            _ => EVAPORITE,
        };
        let top_m = 4500.0 * rng.random::<f64>().powf(1.4);
        let uplift_m = if rng.random_bool(0.35) { rng.random_range(0.0..3500.0) } else { 0.0 };
        Self {
            rocks,
            top_m: if rocks == EXHUMED { 0.5 * top_m } else { top_m },
            uplift_m: if rocks == EXHUMED { 3500.0 + 0.5 * uplift_m } else { uplift_m },
            compaction: rng.random_range(0.6..1.15),
            bed_rows: rng.random_range(1.5..4.5f64).exp(),
            clay_g_cm3: rng.random_range(2.62..2.78),
            clay_neutron: rng.random_range(0.17..0.33),
            clean_gapi: rng.random_range(8.0..45.0),
            clay_gapi: rng.random_range(75.0..190.0),
            water_ohm_m: rng.random_range(0.03f64.ln()..0.4f64.ln()).exp(),
            cementation: rng.random_range(1.8..2.1),
            clay_conductivity: rng.random_range(1.0..5.0),
            velocity_departure: 0.045 * normal(rng),
            shear_departure: 0.03 * normal(rng),
            density_bias_g_cm3: 0.02 * normal(rng),
            neutron_bias: 0.015 * normal(rng),
        }
    }

    /// The bed of each row.
    fn beds(&self, rng: &mut impl Rng) -> Vec<Bed> {
        let choice = WeightedIndex::new(self.rocks.iter().map(|(_, share)| share)).expect("shares are positive");
        let mut beds = Vec::new();
        while beds.len() < ROWS {
            let rock = self.rocks[choice.sample(rng)].0;
            let mean_rows = match rock {
                Coal => 4.0,
                Limestone if self.rocks == CLASTIC => 4.0,
                Halite => 3.0 * self.bed_rows,
                _ => self.bed_rows,
            };
            let bed =
                Bed { rock, porosity: normal(rng), clay: normal(rng), texture: normal(rng), stiffness: normal(rng) };
            beds.extend(std::iter::repeat_n(bed, 2 + (mean_rows * rng.sample::<f64, _>(Exp1)) as usize));
        }
        beds.truncate(ROWS);
        beds
    }

    fn samples(&self, rng: &mut impl Rng) -> Vec<Sample> {
        let (beds, porosity_noise, clay_noise) = (self.beds(rng), wander(rng, 12.0), wander(rng, 8.0));
        let sample = |(row, bed): (usize, Bed)| {
            let (solid, burial_m) = (bed.rock.solid(), self.top_m + STEP_M * row as f64);
            let km = (burial_m * self.compaction + self.uplift_m) / 1e3;
            let clay = (solid.clay * (solid.clay_spread * (bed.clay + 0.5 * clay_noise[row])).exp()).min(1.0);
            let (of_shale, of_sand) = (0.6 * (-0.55 * km).exp() + 0.01, 0.45 * (-0.3 * km - 0.02 * km * km).exp());
            let of_carbonate = (0.2 * (-0.3 * km + 0.8 * bed.texture).exp()).min(0.33);
            let trend = match bed.rock {
                Shale => of_shale,
                Sand => of_sand * (1.0 - 0.6 * clay),
                Arkose => 0.6 * of_sand,
                Silt => 0.45 * (of_shale + of_sand),
                Limestone if self.rocks == CLASTIC => 0.3 * of_carbonate,
                Limestone | Dolomite => of_carbonate,
                Chalk => 0.6 * (-0.7 * km).exp(),
                Halite | Anhydrite => 0.0,
                Coal => 0.05,
            };
            let porosity = (trend * (0.13 * bed.porosity + 0.06 * porosity_noise[row]).exp()).min(0.62);
            Sample { bed, burial_m, deepest_km: km, porosity, clay }
        };
        beds.into_iter().enumerate().map(sample).collect()
    }

    fn density_g_cm3(&self, &Sample { bed, porosity, clay, .. }: &Sample) -> f64 {
        let grain = bed.rock.solid().density_g_cm3 + if bed.rock == Coal { 0.12 * bed.texture } else { 0.0 };
        (1.0 - porosity) * ((1.0 - clay) * grain + clay * self.clay_g_cm3) + porosity * WATER_G_CM3
    }

    fn neutron(&self, &Sample { bed, porosity, clay, .. }: &Sample) -> f64 {
        porosity + (1.0 - porosity) * (clay * self.clay_neutron + (1.0 - clay) * bed.rock.solid().neutron)
    }

    fn gamma_gapi(&self, &Sample { bed, clay, .. }: &Sample) -> f64 {
        let clean = if bed.rock.is_clastic() { self.clean_gapi } else { 0.6 * self.clean_gapi };
        let feldspar = if bed.rock == Arkose { ARKOSE_GAPI * (0.3 * bed.texture).exp() } else { 0.0 };
        clean + feldspar + clay * (self.clay_gapi - self.clean_gapi) * (0.12 * bed.stiffness).exp()
    }

    fn resistivity_ohm_m(&self, &Sample { bed, porosity, clay, burial_m, .. }: &Sample) -> f64 {
        let warm_water_ohm_m = self.water_ohm_m * 45.0 / (45.0 + 0.03 * burial_m);
        let through_pores = porosity.powf(self.cementation) / warm_water_ohm_m;
        let through_clay = clay * (porosity + 0.02) * self.clay_conductivity;
        let through_solid = if bed.rock == Coal { 0.01 } else { 0.0005 };
        let holds_oil = bed.rock != Shale && porosity > 0.1 && bed.stiffness > 1.3;
        (if holds_oil { 12.0 } else { 1.0 }) / (through_pores + through_clay + through_solid)
    }

    fn vp_km_s(&self, sample: &Sample, noise: f64) -> f64 {
        let Sample { bed, porosity, clay, deepest_km, .. } = *sample;
        let with_clay = |mineral_km_s: f64| 1.0 / ((1.0 - clay) / mineral_km_s + clay / 3.9);
        let raymer = |mineral_km_s: f64| (1.0 - porosity).powi(2) * with_clay(mineral_km_s) + porosity * 1.55;
        let trend = match bed.rock {
            Shale | Sand | Silt | Arkose => {
                let kbar = (0.11 * deepest_km).clamp(0.01, 0.6);
                let cemented = 5.77 - 6.94 * porosity - 1.73 * clay.sqrt() + 0.446 * (kbar - (-16.7 * kbar).exp());
                let gardner = (self.density_g_cm3(sample) / (1.66 + 0.09 * (clay / 0.6).min(1.0))).powf(1.0 / 0.263);
                let softness = 0.35 + 0.6 / (1.0 + ((deepest_km - 2.0) / 0.5).exp());
                let of_cores = softness * gardner + (1.0 - softness) * cemented;
                let of_logs = if bed.rock == Arkose { of_cores } else { of_cores * logs_over_cores(porosity, clay) };
                of_logs.max(1.5 + 0.9 * (0.62 - porosity))
            }
            Limestone => raymer(6.4),
            Dolomite => raymer(7.0),
            Chalk => 1.0 / ((1.0 - porosity) / with_clay(6.2) + porosity / 1.45),
            Halite => return 4.52 * (0.005 * noise).exp(),
            Anhydrite => return 6.0 * (0.005 * noise).exp(),
            Coal => 2.4,
        };
        (trend * (self.velocity_departure + 0.025 * bed.stiffness + 0.012 * noise).exp()).min(6.9)
    }

    fn vs_km_s(&self, &Sample { bed, clay, .. }: &Sample, vp: f64) -> f64 {
        let clean = match bed.rock {
            Shale | Sand | Silt | Arkose => 0.80416 * vp - 0.85588,
            Limestone | Chalk => -0.05508 * vp * vp + 1.01677 * vp - 1.03049,
            Dolomite => 0.58321 * vp - 0.07775,
            Halite => return vp / 1.75,
            Anhydrite => return vp / 1.82,
            Coal => vp / 2.1,
        };
        let mixed = (1.0 - clay) * clean + clay * (0.76969 * vp - 0.86735);
        mixed * (self.shear_departure + 0.02 * bed.texture).exp()
    }
}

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
    let vp_km_s: Vec<f64> = samples.iter().zip(wander(rng, 5.0)).map(|(s, noise)| setting.vp_km_s(s, noise)).collect();
    // A tool averages over about a metre.
    let logged = |reading: &dyn Fn(usize) -> f64| stats::rolling(&(0..ROWS).map(reading).collect::<Vec<f64>>(), 3).0;
    let mut gamma = logged(&|row| setting.gamma_gapi(&samples[row]));
    let mut neutron = logged(&|row| setting.neutron(&samples[row]) + setting.neutron_bias);
    let mut density = logged(&|row| setting.density_g_cm3(&samples[row]) + setting.density_bias_g_cm3);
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
    insert_wave(["DTC", "VP"], &|row| vp_km_s[row]);
    // Real shear logs are few and mostly of young clastics, where simulated ones would outnumber them.
    if setting.rocks != CLASTIC || setting.uplift_m > 2000.0 {
        insert_wave(["DTS", "VS"], &|row| setting.vs_km_s(&samples[row], vp_km_s[row]));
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
}
