//! The elastic crossplots of a scored batch: measured beside predicted, over the standard trends.

use super::page::Page;
use super::plot::{self, Axis, INK, Plot};
use crate::base::stats;
use crate::scoring::predict::Prediction;
use crate::well::Logs;
use crate::well::faults::as_slowness;
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::rock_physics::{BrineRock, gardner_g_cm3};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

/// In each panel, of all wells together.
const MOST_POINTS: usize = 5000;
const PREDICTED: &str = "#d55e00";

/// Greenberg and Castagna's Vs of one rock, over the Vp that it can have.
struct Trend {
    rock: &'static str,
    relation: BrineRock,
    vp_km_s: [f64; 2],
    colour: &'static str,
}

const TRENDS: [Trend; 4] = [
    Trend { rock: "sandstone", relation: BrineRock::Sandstone, vp_km_s: [1.7, 5.8], colour: "#e69f00" },
    Trend { rock: "shale", relation: BrineRock::Shale, vp_km_s: [1.7, 5.0], colour: "#009e73" },
    Trend { rock: "limestone", relation: BrineRock::Limestone, vp_km_s: [2.5, 6.5], colour: "#0072b2" },
    Trend { rock: "dolomite", relation: BrineRock::Dolomite, vp_km_s: [3.5, 7.2], colour: "#cc79a7" },
];

#[derive(Clone, Copy)]
struct Rock {
    vp_km_s: f64,
    vs_km_s: f64,
    density_g_cm3: f64,
}

impl Trend {
    /// With Gardner's density.
    fn rocks(&self) -> impl Iterator<Item = Rock> {
        let ([slowest, fastest], relation) = (self.vp_km_s, self.relation);
        (0..=40).map(move |step| slowest + (fastest - slowest) * f64::from(step) / 40.0).map(move |vp_km_s| Rock {
            vp_km_s,
            vs_km_s: relation.vs_km_s(vp_km_s),
            density_g_cm3: gardner_g_cm3(vp_km_s),
        })
    }
}

#[derive(Default)]
pub struct Crossplots {
    measured: Vec<Rock>,
    predicted: Vec<Rock>,
}

impl Crossplots {
    /// Of one well, among so many. A sonic that is no target is taken as it was measured.
    pub fn new(logs: &Logs, predictions: &[Prediction], wells: usize) -> Self {
        let target = |wave: Elastic| predictions.iter().find(|own| LogRules::of(&own.target).elastic == Some(wave));
        let curve = |wave: Elastic, of: fn(&Prediction, usize) -> f64| match target(wave) {
            Some(own) => as_slowness(&own.target, &Vec::from_iter((0..logs.rows).map(|row| of(own, row)))),
            None => logs.valid(wave.curve()),
        };
        let kept = |own: &Prediction, row: usize| if own.is_measured[row] { own.filled[row] } else { f64::NAN };
        let filled = |own: &Prediction, row: usize| own.filled[row];
        let predicted =
            |own: &Prediction, row: usize| if own.is_measured[row] { own.predicted[row] } else { own.filled[row] };
        let density = logs.valid(Elastic::Density.curve());
        let rocks = |compressional: Vec<f64>, shear: Vec<f64>| {
            let rows: Vec<usize> = (0..logs.rows).filter(|&row| !(compressional[row] + shear[row]).is_nan()).collect();
            let km_s = |slowness: f64| SLOWNESS_TIMES_VELOCITY / slowness / 1e3;
            let rock = |&row: &usize| Rock {
                vp_km_s: km_s(compressional[row]),
                vs_km_s: km_s(shear[row]),
                density_g_cm3: density[row],
            };
            rows.iter().step_by((rows.len() * wells).div_ceil(MOST_POINTS).max(1)).map(rock).collect()
        };
        // A predicted shear goes with the compressional sonic that it was predicted from.
        let of_compressional = if target(Elastic::Shear).is_some() { filled } else { predicted };
        Self {
            measured: rocks(curve(Elastic::Compressional, kept), curve(Elastic::Shear, kept)),
            predicted: rocks(curve(Elastic::Compressional, of_compressional), curve(Elastic::Shear, predicted)),
        }
    }

    pub fn append(&mut self, other: Self) {
        self.measured.extend(other.measured);
        self.predicted.extend(other.predicted);
    }

    pub fn add_to(&self, page: &mut Page) {
        let velocities = self.figure(["Vp km/s", "Vs km/s"], |rock| (rock.vp_km_s, rock.vs_km_s));
        let impedance = |rock: &Rock| (rock.vp_km_s * rock.density_g_cm3, rock.vp_km_s / rock.vs_km_s);
        let figures = [velocities, self.figure(["acoustic impedance, km/s × g/cm3", "Vp/Vs"], impedance)];
        if figures.iter().any(Option::is_some) {
            page.heading("Crossplots");
            page.text(
                "The lines are Greenberg and Castagna's for brine-filled rock, with Gardner's density. Gas sand lies at a \
                 lower Vp/Vs. A predicted shear is plotted against the filled compressional sonic.",
            );
            page.figures(figures.into_iter().flatten());
        }
    }

    /// Two panels with the same axes. `None` without a point.
    fn figure(&self, [x_label, y_label]: [&str; 2], point: fn(&Rock) -> (f64, f64)) -> Option<String> {
        let points = |rocks: &[Rock]| Vec::from_iter(rocks.iter().map(point).filter(|(x, y)| (x + y).is_finite()));
        let (measured, predicted) = (points(&self.measured), points(&self.predicted));
        let axis = |label: &str, of: fn(&(f64, f64)) -> f64| {
            Axis::around(label, stats::quantiles(measured.iter().chain(&predicted).map(of), [0.002, 0.998]))
        };
        let panel = |title: &str, points: &[(f64, f64)], colour: &str| {
            let title = if points.is_empty() { format!("{title}: none") } else { title.into() };
            let mut panel = Plot::new(&title, axis(x_label, |own| own.0), axis(y_label, |own| own.1));
            panel.points(points.iter().copied(), colour, 2.5, 0.35);
            for trend in &TRENDS {
                panel.line(trend.rocks().map(|rock| point(&rock)), trend.colour, 1.6);
                panel.key(trend.rock, trend.colour);
            }
            panel
        };
        (!predicted.is_empty()).then(|| {
            plot::side_by_side(&[panel("Measured", &measured, INK), panel("Predicted", &predicted, PREDICTED)])
        })
    }
}
