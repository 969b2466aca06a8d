//! Velocities, impedances and dynamic moduli, from the filled sonics and the density.

use super::ratios;
use crate::scoring::predict::Prediction;
use crate::well::Logs;
use crate::well::log_rules::Elastic;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

/// One depth. What the well lacks there is NaN.
struct Rock {
    vp_m_s: f64,
    vs_m_s: f64,
    density_g_cm3: f64,
}

impl Rock {
    fn shear_modulus_gpa(&self) -> f64 {
        self.density_g_cm3 * self.vs_m_s.powi(2) / 1e6
    }

    fn bulk_modulus_gpa(&self) -> f64 {
        self.density_g_cm3 * self.vp_m_s.powi(2) / 1e6 - 4.0 / 3.0 * self.shear_modulus_gpa()
    }

    fn poissons_ratio(&self) -> f64 {
        let ratio_squared = (self.vp_m_s / self.vs_m_s).powi(2);
        (ratio_squared - 2.0) / (2.0 * (ratio_squared - 1.0))
    }

    fn youngs_modulus_gpa(&self) -> f64 {
        2.0 * self.shear_modulus_gpa() * (1.0 + self.poissons_ratio())
    }

    /// No solid has a Vp/Vs so low that its bulk modulus would be negative.
    fn if_solid(&self, value: f64) -> f64 {
        if (self.vp_m_s / self.vs_m_s).powi(2) > 4.0 / 3.0 { value } else { f64::NAN }
    }
}

pub struct Kind {
    pub mnemonic: &'static str,
    pub unit: &'static str,
    pub description: &'static str,
    formula: fn(&Rock) -> f64,
}

const fn kind([mnemonic, unit, description]: [&'static str; 3], formula: fn(&Rock) -> f64) -> Kind {
    Kind { mnemonic, unit, description, formula }
}

/// The ending keeps a later reading from taking them for measurements.
pub const KINDS: [Kind; 9] = [
    kind(["VP_FILL", "m/s", "compressional velocity"], |rock| rock.vp_m_s),
    kind(["VS_FILL", "m/s", "shear velocity"], |rock| rock.vs_m_s),
    kind(["VPVS_FILL", "", "Vp/Vs"], |rock| rock.vp_m_s / rock.vs_m_s),
    kind(["AI_FILL", "m/s*g/cm3", "acoustic impedance"], |rock| rock.vp_m_s * rock.density_g_cm3),
    kind(["SI_FILL", "m/s*g/cm3", "shear impedance"], |rock| rock.vs_m_s * rock.density_g_cm3),
    kind(["PR_FILL", "", "Poisson's ratio"], |rock| rock.if_solid(rock.poissons_ratio())),
    kind(["YMOD_FILL", "GPa", "dynamic Young's modulus"], |rock| rock.if_solid(rock.youngs_modulus_gpa())),
    kind(["KMOD_FILL", "GPa", "dynamic bulk modulus"], |rock| rock.if_solid(rock.bulk_modulus_gpa())),
    kind(["GMOD_FILL", "GPa", "dynamic shear modulus"], Rock::shear_modulus_gpa),
];

pub struct Derived {
    pub mnemonic: &'static str,
    pub values: Vec<f64>,
}

/// Those that have a value anywhere. A curve that is not predicted now is taken as an `earlier` scoring filled it, or
/// else from `logs`.
pub fn curves(logs: &Logs, predictions: &[Prediction], earlier: impl Fn(&str) -> Option<Vec<f64>>) -> Vec<Derived> {
    let best = |property: Elastic| {
        let filled = ratios::filled(predictions, property).or_else(|| earlier(property.curve()));
        filled.unwrap_or_else(|| logs.trusted(property.curve()))
    };
    let [dtc, dts, density] = Elastic::ALL.map(best);
    let rock = |row: usize| Rock {
        vp_m_s: SLOWNESS_TIMES_VELOCITY / dtc[row],
        vs_m_s: SLOWNESS_TIMES_VELOCITY / dts[row],
        density_g_cm3: density[row],
    };
    let rocks: Vec<Rock> = (0..logs.rows).map(rock).collect();
    let curve = |kind: &Kind| Derived { mnemonic: kind.mnemonic, values: rocks.iter().map(kind.formula).collect() };
    // A velocity that is itself a target has its filled curve already.
    let is_a_target = |kind: &Kind| predictions.iter().any(|own| kind.mnemonic == format!("{}_FILL", own.target));
    KINDS
        .iter()
        .filter(|kind| !is_a_target(kind))
        .map(curve)
        .filter(|curve| curve.values.iter().any(|value| !value.is_nan()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_poisson_solid_has_its_textbook_moduli() {
        // With both of Lamé's constants 10 GPa.
        let rock = Rock { vp_m_s: (30e9f64 / 2500.0).sqrt(), vs_m_s: 2000.0, density_g_cm3: 2.5 };
        let found = KINDS.each_ref().map(|kind| format!("{:.3}", (kind.formula)(&rock))).join(" ");
        assert_eq!(found, "3464.102 2000.000 1.732 8660.254 5000.000 0.250 25.000 16.667 10.000");
        assert!(Rock { vs_m_s: 3300.0, ..rock }.if_solid(1.0).is_nan());
    }
}
