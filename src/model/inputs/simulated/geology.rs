//! What a simulated well is made of: its setting, its beds, and their porosity, clay and fluid.

use rand::distr::{Distribution, weighted::WeightedIndex};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

pub const ROWS: usize = 1500;
const STEP_M: f64 = 0.3;
/// The share of the wells that strike hydrocarbons, and of their porous sands that hold some.
const DISCOVERIES: f64 = 0.3;
const CHARGED_SANDS: f64 = 0.7;

#[derive(Clone, Copy, PartialEq)]
pub enum Hydrocarbon {
    Gas,
    Oil,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rock {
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
pub const CLASTIC: &[(Rock, f64)] = &[(Shale, 0.52), (Sand, 0.25), (Silt, 0.17), (Limestone, 0.04), (Coal, 0.02)];
const CARBONATE: &[(Rock, f64)] =
    &[(Shale, 0.2), (Sand, 0.03), (Silt, 0.04), (Limestone, 0.33), (Dolomite, 0.15), (Chalk, 0.22), (Anhydrite, 0.03)];
const EVAPORITE: &[(Rock, f64)] =
    &[(Shale, 0.1), (Silt, 0.03), (Limestone, 0.07), (Dolomite, 0.15), (Halite, 0.42), (Anhydrite, 0.23)];

/// Old rock that was buried deeply, and has since been lifted.
const EXHUMED: &[(Rock, f64)] = &[(Shale, 0.3), (Sand, 0.1), (Silt, 0.1), (Arkose, 0.4), (Limestone, 0.1)];
/// Young sediment that has no cement yet.
pub const UNCONSOLIDATED: &[(Rock, f64)] = &[(Shale, 0.5), (Sand, 0.2), (Silt, 0.3)];

/// A rock without pores. The neutron is in limestone units.
pub struct Solid {
    pub density_g_cm3: f64,
    pub neutron: f64,
    pub clay: f64,
    /// The standard deviation of the logarithm of `clay`.
    pub clay_spread: f64,
}

impl Rock {
    pub fn solid(self) -> Solid {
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

    pub fn is_clastic(self) -> bool {
        matches!(self, Shale | Sand | Silt | Arkose)
    }
}

/// What is the same along one well.
pub struct Setting {
    pub rocks: &'static [(Rock, f64)],
    pub top_m: f64,
    /// The well's rock was once buried this much deeper.
    pub uplift_m: f64,
    /// Under 1 where overpressure has held the pores open.
    pub compaction: f64,
    pub bed_rows: f64,
    pub clay_g_cm3: f64,
    pub clay_neutron: f64,
    pub clean_gapi: f64,
    pub clay_gapi: f64,
    pub water_ohm_m: f64,
    pub cementation: f64,
    pub clay_conductivity: f64,
    pub velocity_departure: f64,
    pub shear_departure: f64,
    pub density_bias_g_cm3: f64,
    pub neutron_bias: f64,
    /// How many neighbours a loose grain touches.
    pub contacts: f64,
    pub hydrocarbon: Option<Hydrocarbon>,
    /// The share of that which the mud has left where the density and the neutron read.
    pub left_near_hole: f64,
}

/// One bed, with its departures from its rock's trends in standard deviations.
#[derive(Clone, Copy)]
pub struct Bed {
    pub rock: Rock,
    pub porosity: f64,
    pub clay: f64,
    pub texture: f64,
    pub stiffness: f64,
    /// The water saturation of clean rock in it, if it is charged.
    pub least_water: Option<f64>,
}

/// The rock at one depth.
pub struct Sample {
    pub bed: Bed,
    pub burial_m: f64,
    pub deepest_km: f64,
    pub water_saturation: f64,
    pub porosity: f64,
    pub clay: f64,
}

pub fn normal(rng: &mut impl Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// Noise of unit variance that keeps its value over about `rows` rows.
pub fn wander(rng: &mut impl Rng, rows: f64) -> Vec<f64> {
    wander_over(rng, ROWS, rows)
}

pub fn wander_over(rng: &mut impl Rng, length: usize, rows: f64) -> Vec<f64> {
    let (memory, mut value) = ((rows - 1.0) / (rows + 1.0), 0.0);
    let mut next = || {
        value = memory * value + (1.0 - memory * memory).sqrt() * normal(rng);
        value
    };
    (0..length).map(|_| next()).collect()
}

impl Setting {
    pub fn draw(rng: &mut impl Rng) -> Self {
        let rocks = match rng.random::<f64>() {
            ..0.48 => CLASTIC,
            ..0.60 => UNCONSOLIDATED,
            ..0.67 => EXHUMED,
            ..0.90 => CARBONATE,
            _ => EVAPORITE,
        };
        let top_m = 4500.0 * rng.random::<f64>().powf(1.4);
        let uplift_m = if rng.random_bool(0.35) { rng.random_range(0.0..3500.0) } else { 0.0 };
        let hydrocarbon = if rng.random_bool(0.6) { Hydrocarbon::Gas } else { Hydrocarbon::Oil };
        let usual = Self {
            rocks,
            top_m,
            uplift_m,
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
            contacts: rng.random_range(6.0..10.0),
            hydrocarbon: rng.random_bool(DISCOVERIES).then_some(hydrocarbon),
            left_near_hole: rng.random_range(0.3..1.0),
        };
        match rocks {
            _ if rocks == EXHUMED => Self { top_m: 0.5 * top_m, uplift_m: 3500.0 + 0.5 * uplift_m, ..usual },
            // Shallow salt is what a model would otherwise take for loose sand.
            _ if rocks == EVAPORITE => Self { top_m: top_m * top_m / 4500.0, ..usual },
            _ if rocks == UNCONSOLIDATED => Self {
                top_m: rng.random_range(20.0..1500.0),
                uplift_m: 0.0,
                compaction: rng.random_range(0.4..1.0),
                // Its pores still hold sea water.
                water_ohm_m: rng.random_range(0.15..0.4),
                clay_conductivity: rng.random_range(0.3..2.0),
                ..usual
            },
            _ => usual,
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
            let is_charged = self.hydrocarbon.is_some() && rock.is_clastic() && rng.random_bool(CHARGED_SANDS);
            let bed = Bed {
                rock,
                porosity: normal(rng),
                clay: normal(rng),
                texture: normal(rng),
                stiffness: normal(rng),
                least_water: is_charged.then(|| rng.random_range(0.1..0.4)),
            };
            beds.extend(std::iter::repeat_n(bed, 2 + (mean_rows * rng.sample::<f64, _>(Exp1)) as usize));
        }
        beds.truncate(ROWS);
        beds
    }

    pub fn samples(&self, rng: &mut impl Rng) -> Vec<Sample> {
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
            let is_reservoir = clay < 0.3 && porosity > 0.05;
            let water_saturation = bed.least_water.filter(|_| is_reservoir).map_or(1.0, |least| least + clay);
            Sample { bed, burial_m, deepest_km: km, water_saturation, porosity, clay }
        };
        beds.into_iter().enumerate().map(sample).collect()
    }
}
