//! Published relations between the properties of a rock. Velocities are in km/s, densities in g/cm3 and moduli in GPa.

pub const WATER_G_CM3: f64 = 1.03;
pub const BRINE_GPA: f64 = 2.5;
pub const LIMESTONE_G_CM3: f64 = 2.71;
/// What a limestone's density loses for each unit of porosity.
pub const DENSITY_PER_POROSITY: f64 = LIMESTONE_G_CM3 - WATER_G_CM3;
/// The factor and the power of Gardner et al. (1974).
pub const GARDNER: [f64; 2] = [1.74, 0.25];
/// The intercept and the slope of the mudrock line of Castagna et al. (1985).
pub const MUDROCK: [f64; 2] = [-1.1724, 0.8621];

pub fn gardner_g_cm3(vp_km_s: f64) -> f64 {
    GARDNER[0] * vp_km_s.powf(GARDNER[1])
}

pub fn gardner_km_s(density_g_cm3: f64) -> f64 {
    (density_g_cm3 / GARDNER[0]).powi(4)
}

/// Raymer et al. (1980), for a rock that holds water.
pub fn raymer_km_s(solid_km_s: f64, porosity: f64) -> f64 {
    (1.0 - porosity).powi(2) * solid_km_s + porosity * 1.55
}

/// The velocity of a solid that is part clay.
pub fn with_clay_km_s(mineral_km_s: f64, clay: f64) -> f64 {
    1.0 / ((1.0 - clay) / mineral_km_s + clay / 3.9)
}

/// The neutron porosity less the density's, both in limestone units. It is 0 in limestone, about -0.07 in sandstone,
/// more in dolomite and shale, and less in gas.
pub fn separation(neutron: f64, density_g_cm3: f64) -> f64 {
    neutron - (LIMESTONE_G_CM3 - density_g_cm3) / DENSITY_PER_POROSITY
}

pub fn mudrock_vs_km_s(vp_km_s: f64) -> f64 {
    MUDROCK[0] + MUDROCK[1] * vp_km_s
}

/// The rocks for which Greenberg and Castagna (1992) give a trend.
#[derive(Clone, Copy, Debug)]
pub enum BrineRock {
    Sandstone,
    Shale,
    Limestone,
    Dolomite,
}

impl BrineRock {
    pub fn vs_km_s(self, vp_km_s: f64) -> f64 {
        match self {
            Self::Sandstone => 0.80416 * vp_km_s - 0.85588,
            Self::Shale => 0.76969 * vp_km_s - 0.86735,
            Self::Limestone => -0.05508 * vp_km_s * vp_km_s + 1.01677 * vp_km_s - 1.03049,
            Self::Dolomite => 0.58321 * vp_km_s - 0.07775,
        }
    }
}

/// The mean of the arithmetic and the harmonic average. Each part is a share and a value, and the shares sum to 1.
pub fn hill_average(parts: &[(f64, f64)]) -> f64 {
    let arithmetic: f64 = parts.iter().map(|(share, value)| share * value).sum();
    let harmonic = parts.iter().map(|(share, value)| share / value).sum::<f64>().recip();
    (arithmetic + harmonic) / 2.0
}

#[derive(Clone, Copy, Debug)]
pub struct Moduli {
    pub bulk_gpa: f64,
    pub shear_gpa: f64,
}

impl Moduli {
    pub fn of_velocities(vp_km_s: f64, vs_km_s: f64, density_g_cm3: f64) -> Self {
        let shear_gpa = density_g_cm3 * vs_km_s.powi(2);
        Self { bulk_gpa: density_g_cm3 * vp_km_s.powi(2) - 4.0 / 3.0 * shear_gpa, shear_gpa }
    }

    pub fn vp_km_s(self, density_g_cm3: f64) -> f64 {
        ((self.bulk_gpa + 4.0 / 3.0 * self.shear_gpa) / density_g_cm3).sqrt()
    }

    pub fn vs_km_s(self, density_g_cm3: f64) -> f64 {
        (self.shear_gpa / density_g_cm3).sqrt()
    }
}

/// What Gassmann's equation needs of a rock, beside its stiffness and its fluid.
#[derive(Clone, Copy)]
pub struct Pores {
    pub porosity: f64,
    /// The bulk modulus of the solid around them.
    pub mineral_gpa: f64,
}

impl Pores {
    /// The bulk modulus of a dry frame once it holds a fluid.
    pub fn saturated_gpa(self, dry_gpa: f64, fluid_gpa: f64) -> f64 {
        self.modulus_of(self.ratio_of(dry_gpa) + self.ratio_of(fluid_gpa) / self.porosity)
    }

    /// The reverse. It is 0 for a rock that is softer than a suspension.
    pub fn dry_gpa(self, saturated_gpa: f64, fluid_gpa: f64) -> f64 {
        self.modulus_of((self.ratio_of(saturated_gpa) - self.ratio_of(fluid_gpa) / self.porosity).max(0.0))
    }

    /// In terms of this ratio the equation is a sum.
    fn ratio_of(self, bulk_gpa: f64) -> f64 {
        bulk_gpa / (self.mineral_gpa - bulk_gpa).max(0.01 * self.mineral_gpa)
    }

    fn modulus_of(self, ratio: f64) -> f64 {
        self.mineral_gpa * ratio / (1.0 + ratio)
    }
}

/// Grains without cement, by the soft-sand model of Dvorkin and Nur (1996).
pub struct GrainPack {
    pub mineral: Moduli,
    pub critical_porosity: f64,
    /// How many neighbours a grain touches.
    pub contacts: f64,
    pub effective_stress_gpa: f64,
}

impl GrainPack {
    /// Hertz-Mindlin at the critical porosity, joined to the mineral by Hashin and Shtrikman's lower bound.
    pub fn dry_moduli(&self, porosity: f64) -> Moduli {
        let Moduli { bulk_gpa, shear_gpa } = self.mineral;
        let poisson = (3.0 * bulk_gpa - 2.0 * shear_gpa) / (6.0 * bulk_gpa + 2.0 * shear_gpa);
        let contact =
            self.contacts * (1.0 - self.critical_porosity) * shear_gpa / (std::f64::consts::PI * (1.0 - poisson));
        let pack_bulk = (contact.powi(2) * self.effective_stress_gpa / 18.0).cbrt();
        let pack_shear = 3.0 * pack_bulk * (5.0 - 4.0 * poisson) / (5.0 * (2.0 - poisson));
        let share = (porosity / self.critical_porosity).min(1.0);
        let bound = |pack: f64, solid: f64, shift: f64| {
            (share / (pack + shift) + (1.0 - share) / (solid + shift)).recip() - shift
        };
        let shear_shift = pack_shear / 6.0 * (9.0 * pack_bulk + 8.0 * pack_shear) / (pack_bulk + 2.0 * pack_shear);
        Moduli {
            bulk_gpa: bound(pack_bulk, bulk_gpa, 4.0 / 3.0 * pack_shear),
            shear_gpa: bound(pack_shear, shear_gpa, shear_shift),
        }
    }
}

/// This `share` of the way from one slowness, density or ratio to another, in equal factors.
pub fn towards(from: f64, to: f64, share: f64) -> f64 {
    from * (to / from).powf(share)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn gassmann_agrees_with_its_usual_form_both_ways() {
        let mut rng = crate::base::stats::seeded(1, &[]);
        for _ in 0..200 {
            let (porosity, mineral_gpa) = (rng.random_range(0.03..0.5), rng.random_range(20.0..90.0));
            let (dry_gpa, fluid_gpa) = (rng.random_range(0.01..0.6) * mineral_gpa, rng.random_range(0.02..3.0));
            let pores = Pores { porosity, mineral_gpa };
            let compliance = porosity / fluid_gpa + (1.0 - porosity) / mineral_gpa - dry_gpa / mineral_gpa.powi(2);
            let expected = dry_gpa + (1.0 - dry_gpa / mineral_gpa).powi(2) / compliance;
            assert!((pores.saturated_gpa(dry_gpa, fluid_gpa) - expected).abs() < 1e-9);
            assert!((pores.dry_gpa(expected, fluid_gpa) - dry_gpa).abs() < 1e-8);
        }
    }

    #[test]
    fn a_grain_pack_runs_from_its_mineral_to_hertz_mindlin() {
        // With a Poisson's ratio of 1/4, its shear modulus is 48/35 of its bulk modulus.
        let mineral = Moduli { bulk_gpa: 50.0, shear_gpa: 30.0 };
        let pack = GrainPack { mineral, critical_porosity: 0.4, contacts: 9.0, effective_stress_gpa: 0.02 };
        let (solid, loose) = (pack.dry_moduli(0.0), pack.dry_moduli(0.4));
        assert!((solid.bulk_gpa - 50.0).abs() + (solid.shear_gpa - 30.0).abs() < 1e-9);
        assert!(
            (loose.bulk_gpa - 1.7382).abs() < 1e-3 && (loose.shear_gpa / loose.bulk_gpa - 48.0 / 35.0).abs() < 1e-9
        );
    }
}
