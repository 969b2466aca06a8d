//! Rock-physics relations, with their published constants or with constants fitted by least squares.
//!
//! Velocities here are in km/s, density in g/cm3 and depth in km.

use serde::{Deserialize, Serialize};

use super::linear::least_squares;
use super::rows::Rows;
use crate::base::diagnostic::{Context, Result, ensure};
use crate::config::{Constants, EmpiricalSettings, Law, Lithology};
use crate::model::inputs::{Pipeline, shale_volume};
use crate::well::log_rules::Transform;
use crate::well::names::canonical;
use crate::well::rock_physics::{BrineRock, GARDNER, MUDROCK, hill_average};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

const SLOWNESS_TIMES_KM_S: f64 = SLOWNESS_TIMES_VELOCITY / 1000.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Relation {
    pub kind: Law,
    /// Gardner `rho = a Vp^b`; Faust `Vp = a (R Z)^b`; Lindseth `Vp = a / (1 - b rho)`; Birch `Vp = a + b rho`;
    /// mudrock `Vs = a + b Vp`; Greenberg-Castagna `Vs = a + b` times the published mixture.
    constants: [f64; 2],
    /// The columns of its one or two logs.
    logs: [usize; 2],
    pub lithology: Lithology,
    gamma_range: [f64; 2],
    takes_slowness: bool,
    gives_slowness: bool,
}

impl Relation {
    /// `rows` has these `columns` of the pipeline.
    pub fn fit(
        settings: &EmpiricalSettings,
        target: &str,
        pipeline: &Pipeline,
        columns: &[usize],
        rows: &Rows,
    ) -> Result<Self> {
        let (kind, target) = (settings.law, canonical(target));
        let names: Vec<&str> = columns.iter().map(|&column| canonical(&pipeline.columns[column].name)).collect();
        let find = |options: &[&str]| {
            let found = options.iter().find_map(|wanted| names.iter().position(|name| name == wanted));
            found.with_context(|| format!("{kind} needs {} in data.inputs", options.join(" or ")))
        };
        let (logs, constants) = match kind {
            Law::Gardner => ([find(&["RHOB"])?; 2], GARDNER),
            // Faust's 1948 ft/s, for depth in feet.
            Law::Faust => {
                ([find(&["RDEP", "RMED", "RSHA"])?, find(&["BURIAL", "TVDSS", "DEPTH"])?], [2.2888, 1.0 / 6.0])
            }
            // Lindseth's V = 0.308 rho V + 3460 ft/s.
            Law::Lindseth => ([find(&["RHOB"])?; 2], [1.054_608, 0.308]),
            // Birch's law for a mean atomic weight of 21.
            Law::Birch => ([find(&["RHOB"])?; 2], [-1.87, 3.05]),
            Law::Mudrock => ([find(&["DTC", "VP"])?; 2], MUDROCK),
            Law::GreenbergCastagna => ([find(&["DTC", "VP"])?, find(&["GR"])?], [0.0, 1.0]),
        };
        let mut relation = Self {
            kind,
            constants,
            logs,
            lithology: settings.lithology,
            gamma_range: pipeline.gamma_range,
            takes_slowness: names[logs[0]] == "DTC",
            gives_slowness: target.starts_with("DT"),
        };
        if settings.constants == Constants::Fitted {
            let cases = rows
                .x
                .rows()
                .zip(&rows.y)
                .map(|(x, &y)| (relation.argument(x), to_km_s(y.into(), relation.gives_slowness)));
            relation.constants = fit_constants(kind, cases.filter(|case| case.0.is_finite()).collect());
            ensure!(relation.constants.iter().all(|c| c.is_finite()), "{kind} cannot be fitted: its log does not vary");
        }
        Ok(relation)
    }

    /// The one quantity that the two constants act on.
    fn argument(&self, x: &[f32]) -> f64 {
        let [first, second] = self.logs.map(|column| f64::from(x[column]));
        match self.kind {
            Law::Faust => (Transform::Logarithm.undo(first) * second / 1000.0).max(0.0).powf(1.0 / 6.0),
            Law::Mudrock => to_km_s(first, self.takes_slowness),
            Law::GreenbergCastagna => greenberg_castagna(
                to_km_s(first, self.takes_slowness),
                shale_volume(second, self.gamma_range),
                self.lithology,
            ),
            Law::Gardner | Law::Lindseth | Law::Birch => first,
        }
    }

    /// In the target's standard unit.
    pub fn predict(&self, x: &[f32]) -> f64 {
        let ([a, b], x) = (self.constants, self.argument(x));
        let km_s = match self.kind {
            Law::Gardner => (x / a).powf(b.recip()),
            Law::Faust => a * x,
            Law::Lindseth => a / (1.0 - b * x).max(1e-3),
            Law::Birch | Law::Mudrock | Law::GreenbergCastagna => a + b * x,
        };
        // Far outside its range a line gives a negative velocity; inference then holds it to the physical range.
        let km_s = km_s.clamp(0.01, 100.0);
        if self.gives_slowness { SLOWNESS_TIMES_KM_S / km_s } else { 1000.0 * km_s }
    }

    pub fn is_consistent(&self, width: usize) -> bool {
        self.logs.iter().all(|&column| column < width)
    }
}

fn to_km_s(value: f64, is_slowness: bool) -> f64 {
    if is_slowness { SLOWNESS_TIMES_KM_S / value } else { value / 1000.0 }
}

/// Each relation is fitted in the form in which it is a line, with velocity as the dependent variable.
fn fit_constants(kind: Law, cases: Vec<(f64, f64)>) -> [f64; 2] {
    let line = |map: fn(f64, f64) -> (f64, f64)| {
        let fitted = least_squares(cases.iter().map(|&(x, v)| map(x, v)).map(|(x, y)| (vec![x], y, 1.0)), 0.0);
        [fitted[0], fitted.get(1).copied().unwrap_or(f64::NAN)]
    };
    match kind {
        Law::Gardner => {
            let [intercept, slope] = line(|rho, v| (rho.ln(), v.ln()));
            [(-intercept / slope).exp(), slope.recip()]
        }
        Law::Faust => {
            [cases.iter().map(|(x, v)| x * v).sum::<f64>() / cases.iter().map(|(x, _)| x * x).sum::<f64>(), 1.0 / 6.0]
        }
        Law::Lindseth => {
            let [intercept, slope] = line(|rho, v| (rho, v.recip()));
            [intercept.recip(), -slope / intercept]
        }
        Law::Birch | Law::Mudrock | Law::GreenbergCastagna => line(|x, v| (x, v)),
    }
}

/// Shear velocity of a mixture of shale and one matrix: the mean of the arithmetic and harmonic averages.
fn greenberg_castagna(vp: f64, shale: f64, matrix: Lithology) -> f64 {
    let clean = match matrix {
        Lithology::Sandstone => BrineRock::Sandstone,
        Lithology::Dolomite => BrineRock::Dolomite,
        Lithology::Limestone => BrineRock::Limestone,
    };
    let [clean, shaly] = [clean, BrineRock::Shale].map(|rock| rock.vs_km_s(vp).max(0.01));
    hill_average(&[(1.0 - shale, clean), (shale, shaly)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fitting_recovers_the_constants_that_made_the_data() {
        type Formula = fn(f64) -> f64;
        let laws: [(Law, Formula, [f64; 2]); 4] = [
            (Law::Gardner, |rho| (rho / 1.8).powi(5), [1.8, 0.2]),
            (Law::Faust, |x| 2.5 * x, [2.5, 1.0 / 6.0]),
            (Law::Lindseth, |rho| 1.1 / (1.0 - 0.3 * rho), [1.1, 0.3]),
            (Law::Birch, |rho| -2.0 + 2.5 * rho, [-2.0, 2.5]),
        ];
        for (kind, law, expected) in laws {
            let found = fit_constants(kind, [2.0, 2.2, 2.5, 2.7].map(|x| (x, law(x))).into());
            assert!((found[0] - expected[0]).abs() + (found[1] - expected[1]).abs() < 1e-9, "{kind}: {found:?}");
        }
    }

    #[test]
    fn greenberg_castagna_mixes_its_published_lines() {
        assert!((greenberg_castagna(4.0, 0.0, Lithology::Limestone) - 2.15531).abs() < 1e-9);
        assert!((greenberg_castagna(3.0, 0.5, Lithology::Sandstone) - 1.498_060).abs() < 1e-6);
    }
}
