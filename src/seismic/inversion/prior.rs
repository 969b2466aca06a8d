//! The ln(impedance) that each trace is pulled towards, which supplies the low frequencies that seismic lacks.

use super::config::{Config, PriorKind};
use super::control::Control;
use super::horizons::{self, Horizons};
use crate::base::diagnostic::{Result, Warning};
use crate::base::stats;
use crate::formats::segy::Segy;
use crate::seismic::signal;

pub enum Prior {
    /// The wells' trends, mixed by inverse squared distance: along the horizons, or at equal time if there are none.
    LowFrequency(Vec<Trend>, Horizons),
    /// Intercept and slope on seismic amplitude.
    Regression([f32; 2]),
}

/// One well's smoothed ln(impedance).
pub struct Trend {
    position: [i32; 2],
    values: Vec<f32>,
    horizon_samples: Vec<f64>,
}

impl Trend {
    fn new(well: &Control, cutoff_hz: f64, horizons: &Horizons, seismic: &Segy) -> Self {
        let logged: Vec<usize> = (0..seismic.samples).filter(|&i| !well.ln_impedance[i].is_nan()).collect();
        // Beyond the log, its last tenth of a second stands; one last sample could be a spike.
        let (first, last, reach) = (logged[0], logged[logged.len() - 1], (0.1 / seismic.interval_s) as usize);
        let level = |range: std::ops::RangeInclusive<usize>| stats::mean(well.ln_impedance[range].to_vec());
        let ends = [level(first..=(first + reach).min(last)), level(last.saturating_sub(reach).max(first)..=last)];
        let or_level = |(i, &value): (usize, &f64)| if value.is_nan() { ends[usize::from(i > first)] } else { value };
        let whole: Vec<f64> = well.ln_impedance.iter().enumerate().map(or_level).collect();
        let values = signal::smooth(&whole, cutoff_hz * seismic.interval_s).into_iter().map(|v| v as f32).collect();
        let position = seismic.positions[well.trace];
        Self { position, values, horizon_samples: horizons.samples_at(position) }
    }

    fn weight_at(&self, position: [i32; 2]) -> f32 {
        let squared = |axis: usize| (self.position[axis].abs_diff(position[axis]) as f32).powi(2);
        (squared(0) + squared(1)).max(1e-6).recip()
    }
}

impl Prior {
    pub(super) fn new(config: &Config, wells: &[Control], seismic: &Segy, warnings: &mut Vec<Warning>) -> Result<Self> {
        if config.prior.kind == PriorKind::Regression {
            let cases = wells
                .iter()
                .flat_map(|well| well.window.clone().map(|i| (vec![well.data[i]], well.ln_impedance[i], 1.0)));
            let line = crate::model::classical::least_squares(cases, 0.0);
            return Ok(Self::Regression([line[0] as f32, line[1] as f32]));
        }
        let horizons = Horizons::read(&config.prior.horizons, seismic, warnings)?;
        let trends = wells.iter().map(|well| Trend::new(well, config.prior.cutoff_hz, &horizons, seismic)).collect();
        Ok(Self::LowFrequency(trends, horizons))
    }

    pub fn at(&self, position: [i32; 2], data: &[f32]) -> Vec<f32> {
        let (wells, horizons) = match self {
            Self::Regression([intercept, slope]) => return data.iter().map(|d| intercept + slope * d).collect(),
            Self::LowFrequency(wells, horizons) => (wells, horizons),
        };
        let (here, total) =
            (horizons.samples_at(position), wells.iter().map(|well| well.weight_at(position)).sum::<f32>());
        let mut mixed = vec![0.0; data.len()];
        for well in wells {
            let carried = (!here.is_empty()).then(|| horizons::carried(&well.values, &well.horizon_samples, &here));
            let share = well.weight_at(position) / total;
            mixed
                .iter_mut()
                .zip(carried.as_ref().unwrap_or(&well.values))
                .for_each(|(sum, value)| *sum += share * value);
        }
        mixed
    }
}
