//! Honouring checkshots in the filled sonics of one well.

use super::checkshots::{Comparison, Sonic};
use super::fill::{self, Target};
use super::gaussian_process::{Term, TermKind};
use super::ratios;
use super::shots::Shots;
use crate::base::diagnostic::{Result, Warning, changes_numbers};
use crate::base::stats::{self, Moments};
use crate::scoring::predict::Prediction;
use crate::well::faults::as_slowness;
use crate::well::{DepthOrder, Logs};

/// From P10 to P90 of a normal distribution.
const BAND_IN_DEVIATIONS: f64 = 2.563;
/// As a share of the slowness, for a model that has no band.
const USUAL_ERROR: f64 = 0.08;
/// A trend is the mean over this length.
const TREND_M: f64 = 300.0;
/// In standard deviations.
const GREATEST_ANOMALY: f64 = 2.5;

/// The curves that checkshots add, a value per row.
#[derive(Clone, Debug)]
pub struct Timed {
    /// The filled compressional slowness, corrected for its drift.
    pub calibrated_us_ft: Vec<f64>,
    pub twt_s: Vec<f64>,
}

impl Target<'_> {
    /// The standard deviation that its band implies.
    fn band_us_ft(&self) -> Vec<f64> {
        let Prediction { target, interval, .. } = &*self.prediction;
        match interval.as_ref().map(|edges| edges.each_ref().map(|edge| as_slowness(target, edge))) {
            Some([a, b]) => a.iter().zip(b).map(|(a, b)| (a - b).abs() / BAND_IN_DEVIATIONS).collect(),
            None => self.slowness_us_ft().iter().map(|own| USUAL_ERROR * own).collect(),
        }
    }

    /// Its error goes partly with its band and partly with its slowness. And in one well a model makes too much or too
    /// little of each log, and of the contrast between beds.
    fn error_us_ft(&self, logs: &Logs) -> Vec<Term> {
        let order = DepthOrder::of(logs);
        let (band, slowness) = (self.band_us_ft(), self.slowness_us_ft());
        let usual_share = stats::median(band.iter().zip(&slowness).map(|(error, own)| error / own));
        let usual: Vec<f64> = slowness.iter().map(|own| usual_share * own).collect();
        let against_trend = |values: &[f64]| {
            let (trend, _) = stats::rolling(&order.downwards(values), (TREND_M / order.step_m) as usize);
            Vec::from_iter(values.iter().zip(order.by_row(&trend)).map(|(own, trend)| own - trend))
        };
        let [gamma, resistivity, neutron, density] = ["GR", "RDEP", "NPHI", "RHOB"].map(|name| logs.trusted(name));
        let shaliness =
            neutron.iter().zip(&density).map(|(neutron, density)| neutron - (2.65 - density) / 1.65).collect();
        let anomalies = [gamma, resistivity.into_iter().map(f64::ln).collect(), shaliness, against_trend(&density)];
        let gains =
            anomalies.into_iter().map(|anomaly| standardised(anomaly).zip(&usual).map(|(a, b)| a * b).collect());
        let gains = Vec::from_iter(gains.chain([against_trend(&slowness)]).map(|curve| (TermKind::Gain, curve)));
        let where_predicted =
            |(error, &share): (f64, &f64)| if share > 0.0 && !error.is_nan() { share * error } else { 0.0 };
        let term = |(kind, curve): (TermKind, Vec<f64>)| Term {
            kind,
            curve: curve.into_iter().zip(&self.filled.uncertainty).map(where_predicted).collect(),
        };
        [(TermKind::Level, band), (TermKind::Level, usual)].into_iter().chain(gains).map(term).collect()
    }
}

fn standardised(values: Vec<f64>) -> impl Iterator<Item = f64> {
    let moments = Moments::of(values.iter().copied().filter(|own| own.is_finite()));
    values
        .into_iter()
        .map(move |own| ((own - moments.mean()) / moments.sd()).clamp(-GREATEST_ANOMALY, GREATEST_ANOMALY))
}

/// Corrects what is predicted of the compressional sonic, and moves the shear with it.
pub fn honour(
    logs: &Logs,
    shots: &Shots,
    compressional: &mut Target,
    shear: Option<&mut Target>,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Timed>> {
    let (grid, before) = (fill::own_grid(logs)?, compressional.slowness_us_ft());
    let error = compressional.error_us_ft(logs);
    let on_grid = grid.resample(&before);
    let is_logged = |value: &f64| !value.is_nan();
    let Some((first, last)) = on_grid.iter().position(is_logged).zip(on_grid.iter().rposition(is_logged)) else {
        return Ok(None);
    };
    let md_m: Vec<f64> = (first..=last).map(|sample| grid.depth_m(sample)).collect();
    let stations_m = &shots.stations.depth_m;
    if first == last || stations_m[0] > md_m[md_m.len() - 1] || stations_m[stations_m.len() - 1] < md_m[0] {
        warnings
            .push(changes_numbers!(Code::SurveyNotUsed, "its checkshots do not reach its logs, so they are not used"));
        return Ok(None);
    }
    let on_rows =
        |values: &[f64]| grid.restore(&[&vec![f64::NAN; first], values, &vec![f64::NAN; grid.len - last - 1]].concat());
    let error_on_grid =
        Vec::from_iter(error.iter().map(|term| term.with(grid.resample(&term.curve)[first..=last].into())));
    let sonic = Sonic { md_m: &md_m, slowness_us_ft: &on_grid[first..=last], error_us_ft: &error_on_grid };
    let comparison = Comparison::new(shots, sonic, warnings)?;
    if let Some(posterior) = comparison.posterior() {
        let mut corrected = before.clone();
        for (term, factors) in error.iter().zip(&posterior.factors) {
            for ((sum, own), factor) in corrected.iter_mut().zip(&term.curve).zip(on_rows(factors)) {
                *sum += own * factor;
            }
        }
        compressional.set_slowness(&corrected);
        for (share, variance) in compressional.filled.uncertainty.iter_mut().zip(on_rows(&posterior.variance)) {
            *share *= variance.sqrt().min(1.0);
        }
    }
    let after = compressional.slowness_us_ft();
    shear.into_iter().for_each(|shear| follow(shear, &before, &after));
    let calibrated = comparison.calibrate(&grid.resample(&after)[first..=last], warnings)?;
    let calibrated_us_ft = after.iter().zip(on_rows(&calibrated.stretch)).map(|(own, stretch)| own * stretch).collect();
    Ok(Some(Timed { calibrated_us_ft, twt_s: on_rows(&calibrated.twt_s) }))
}

/// Near its own measurements the shear is held by those.
fn follow(shear: &mut Target, before: &[f64], after: &[f64]) {
    let mut slowness = shear.slowness_us_ft();
    for (row, own) in slowness.iter_mut().enumerate() {
        *own = ratios::following(*own, before[row], after[row], shear.filled.uncertainty[row]);
    }
    shear.set_slowness(&slowness);
}
