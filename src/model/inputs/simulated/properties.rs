//! The true density, neutron porosity, gamma ray, resistivity and velocities of a simulated rock.

use super::geology::Rock::*;
use super::geology::{Hydrocarbon, Sample, Setting, UNCONSOLIDATED};
use crate::well::rock_physics::{self, BRINE_GPA, BrineRock, GrainPack, Moduli, Pores, WATER_G_CM3, hill_average};

/// What feldspar and mica add to the gamma ray.
const ARKOSE_GAPI: f64 = 75.0;
const QUARTZ: Moduli = Moduli { bulk_gpa: 37.0, shear_gpa: 44.0 };
const CLAY: Moduli = Moduli { bulk_gpa: 21.0, shear_gpa: 7.0 };
const EFFECTIVE_STRESS_GPA_PER_KM: f64 = 0.0095;

#[derive(Clone, Copy)]
pub struct Velocities {
    pub vp_km_s: f64,
    pub vs_km_s: f64,
}

struct Fluid {
    density_g_cm3: f64,
    bulk_gpa: f64,
    /// What the neutron sees of it, against water.
    hydrogen_index: f64,
}

/// Compacted clastics are slower in the training wells' logs than the published relations say: sand by about 6 % and
/// shale by 12 %. Loose sediment is not, and tight rock less so.
fn logs_over_cores(porosity: f64, clay: f64) -> f64 {
    let by_clay = 0.06 + 0.06 * (clay / 0.4).min(1.0);
    let compacted = ((0.32 - porosity) / 0.12).clamp(0.0, 1.0);
    let not_tight = (0.7 + porosity / 0.08).min(1.0);
    (-by_clay * compacted * not_tight).exp()
}

impl Sample {
    /// Of a clastic rock.
    fn mineral(&self) -> Moduli {
        let mixed = |of: fn(Moduli) -> f64| hill_average(&[(1.0 - self.clay, of(QUARTZ)), (self.clay, of(CLAY))]);
        Moduli { bulk_gpa: mixed(|own| own.bulk_gpa), shear_gpa: mixed(|own| own.shear_gpa) }
    }

    fn pores(&self) -> Pores {
        Pores { porosity: self.porosity, mineral_gpa: self.mineral().bulk_gpa }
    }

    /// As a share of the rock.
    fn hydrocarbon_volume(&self) -> f64 {
        self.porosity * (1.0 - self.water_saturation)
    }
}

impl Setting {
    fn fluid(&self, sample: &Sample) -> Fluid {
        let km = sample.burial_m / 1e3;
        match self.hydrocarbon {
            Some(Hydrocarbon::Gas) => Fluid {
                density_g_cm3: (0.02 + 0.07 * km).min(0.3),
                bulk_gpa: 0.02 + 0.025 * km,
                hydrogen_index: (0.05 + 0.15 * km).min(0.6),
            },
            Some(Hydrocarbon::Oil) => Fluid { density_g_cm3: 0.75, bulk_gpa: 0.9, hydrogen_index: 0.95 },
            None => Fluid { density_g_cm3: WATER_G_CM3, bulk_gpa: BRINE_GPA, hydrogen_index: 1.0 },
        }
    }

    fn wet_density_g_cm3(&self, &Sample { bed, porosity, clay, .. }: &Sample) -> f64 {
        let grain = bed.rock.solid().density_g_cm3 + if bed.rock == Coal { 0.12 * bed.texture } else { 0.0 };
        (1.0 - porosity) * ((1.0 - clay) * grain + clay * self.clay_g_cm3) + porosity * WATER_G_CM3
    }

    /// With this `share` of its hydrocarbons in place.
    fn density_g_cm3(&self, sample: &Sample, share: f64) -> f64 {
        let lightening = sample.hydrocarbon_volume() * (WATER_G_CM3 - self.fluid(sample).density_g_cm3);
        self.wet_density_g_cm3(sample) - share * lightening
    }

    pub fn density_near_hole_g_cm3(&self, sample: &Sample) -> f64 {
        self.density_g_cm3(sample, self.left_near_hole)
    }

    pub fn neutron(&self, sample: &Sample) -> f64 {
        let Sample { bed, porosity, clay, .. } = *sample;
        let wet = porosity + (1.0 - porosity) * (clay * self.clay_neutron + (1.0 - clay) * bed.rock.solid().neutron);
        // Gas takes away a fifth more than its lack of hydrogen explains, by the excavation effect.
        wet - 1.2 * self.left_near_hole * sample.hydrocarbon_volume() * (1.0 - self.fluid(sample).hydrogen_index)
    }

    pub fn gamma_gapi(&self, &Sample { bed, clay, .. }: &Sample) -> f64 {
        let clean = if bed.rock.is_clastic() { self.clean_gapi } else { 0.6 * self.clean_gapi };
        let feldspar = if bed.rock == Arkose { ARKOSE_GAPI * (0.3 * bed.texture).exp() } else { 0.0 };
        clean + feldspar + clay * (self.clay_gapi - self.clean_gapi) * (0.12 * bed.stiffness).exp()
    }

    pub fn resistivity_ohm_m(&self, sample: &Sample) -> f64 {
        let Sample { bed, porosity, clay, burial_m, water_saturation, .. } = *sample;
        let warm_water_ohm_m = self.water_ohm_m * 45.0 / (45.0 + 0.03 * burial_m);
        let through_pores = porosity.powf(self.cementation) * water_saturation.powi(2) / warm_water_ohm_m;
        let through_clay = clay * (porosity + 0.02) * self.clay_conductivity * water_saturation;
        let through_solid = if bed.rock == Coal { 0.01 } else { 0.0005 };
        1.0 / (through_pores + through_clay + through_solid)
    }

    /// `noise` has unit variance.
    pub fn velocities(&self, sample: &Sample, noise: f64) -> Velocities {
        let departure = self.velocity_departure + 0.025 * sample.bed.stiffness + 0.012 * noise;
        let wet = if self.rocks == UNCONSOLIDATED {
            self.loose_velocities(sample, departure)
        } else {
            let vp_km_s = self.wet_vp_km_s(sample, departure, noise);
            Velocities { vp_km_s, vs_km_s: self.wet_vs_km_s(sample, vp_km_s) }
        };
        if sample.water_saturation < 1.0 { self.with_hydrocarbons(sample, wet) } else { wet }
    }

    /// The water bears most of the compressional wave, so that departs less from its trend than the shear wave does.
    fn loose_velocities(&self, sample: &Sample, departure: f64) -> Velocities {
        let pack = GrainPack {
            mineral: sample.mineral(),
            critical_porosity: (0.4 + 0.28 * sample.clay).max(sample.porosity + 0.01),
            contacts: self.contacts,
            effective_stress_gpa: EFFECTIVE_STRESS_GPA_PER_KM * sample.deepest_km,
        };
        let dry = pack.dry_moduli(sample.porosity);
        let wet = Moduli { bulk_gpa: sample.pores().saturated_gpa(dry.bulk_gpa, BRINE_GPA), ..dry };
        let density_g_cm3 = self.wet_density_g_cm3(sample);
        Velocities {
            vp_km_s: wet.vp_km_s(density_g_cm3) * (0.4 * departure).exp(),
            vs_km_s: wet.vs_km_s(density_g_cm3) * (departure + self.shear_departure).exp(),
        }
    }

    /// By Gassmann's equation. No dry frame of sand has a bulk modulus far under its shear modulus.
    fn with_hydrocarbons(&self, sample: &Sample, wet: Velocities) -> Velocities {
        let wet = Moduli::of_velocities(wet.vp_km_s, wet.vs_km_s, self.wet_density_g_cm3(sample));
        let (pores, water) = (sample.pores(), sample.water_saturation);
        let dry_gpa = pores.dry_gpa(wet.bulk_gpa, BRINE_GPA).max(0.9 * wet.shear_gpa);
        let fluid_gpa = (water / BRINE_GPA + (1.0 - water) / self.fluid(sample).bulk_gpa).recip();
        let charged = Moduli { bulk_gpa: pores.saturated_gpa(dry_gpa, fluid_gpa).min(wet.bulk_gpa), ..wet };
        let density_g_cm3 = self.density_g_cm3(sample, 1.0);
        Velocities { vp_km_s: charged.vp_km_s(density_g_cm3), vs_km_s: charged.vs_km_s(density_g_cm3) }
    }

    fn wet_vp_km_s(&self, sample: &Sample, departure: f64, noise: f64) -> f64 {
        let Sample { bed, porosity, clay, deepest_km, .. } = *sample;
        let with_clay = |mineral_km_s: f64| rock_physics::with_clay_km_s(mineral_km_s, clay);
        let raymer = |mineral_km_s: f64| rock_physics::raymer_km_s(with_clay(mineral_km_s), porosity);
        let trend = match bed.rock {
            Shale | Sand | Silt | Arkose => {
                let kbar = (0.11 * deepest_km).clamp(0.01, 0.6);
                let cemented = 5.77 - 6.94 * porosity - 1.73 * clay.sqrt() + 0.446 * (kbar - (-16.7 * kbar).exp());
                let gardner =
                    (self.wet_density_g_cm3(sample) / (1.66 + 0.09 * (clay / 0.6).min(1.0))).powf(1.0 / 0.263);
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
        (trend * departure.exp()).min(6.9)
    }

    fn wet_vs_km_s(&self, &Sample { bed, clay, .. }: &Sample, vp_km_s: f64) -> f64 {
        let clean = match bed.rock {
            Shale | Sand | Silt | Arkose => BrineRock::Sandstone.vs_km_s(vp_km_s),
            Limestone | Chalk => BrineRock::Limestone.vs_km_s(vp_km_s),
            Dolomite => BrineRock::Dolomite.vs_km_s(vp_km_s),
            Halite => return vp_km_s / 1.75,
            Anhydrite => return vp_km_s / 1.82,
            Coal => vp_km_s / 2.1,
        };
        let mixed = (1.0 - clay) * clean + clay * BrineRock::Shale.vs_km_s(vp_km_s);
        mixed * (self.shear_departure + 0.02 * bed.texture).exp()
    }
}
