//! The features of a screening model: what a petrophysicist looks at, where a network could not work it out in its window.

use super::gridded::Gridded;
use super::recipe::{InputSet, Recipe};
use crate::base::stats;
use crate::nn::kernels::with_widest_vectors;
use crate::well::resample;
use crate::well::rock_physics::gardner_g_cm3;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;

/// What each log changes by from one sample to the next in ordinary rock. A resistivity is its logarithm.
const USUAL_CHANGES: [(&str, f64); 8] = [
    ("GR", 3.0),
    ("RDEP", 0.03),
    ("NPHI", 0.012),
    ("RHOB", 0.015),
    ("DTC", 1.2),
    ("DTS", 3.0),
    ("CALI", 0.05),
    ("DRHO", 0.006),
];
/// As a share of that, a change under this is rounding.
const LEAST_CHANGE: f64 = 0.01;
const ROUGHNESS_SAMPLES: usize = 5;
const DETAIL_SAMPLES: usize = 13;
/// A level is taken over this length, anew at this spacing, from samples this far apart.
const LEVEL_M: f64 = 300.0;
const LEVEL_SPACING_M: f64 = 25.0;
const LEVEL_STEP_M: f64 = 2.0;
/// The share of each log that lies under its level. A washout widens the hole and lightens the density.
const LEVELS: [(&str, f64); 4] = [("GR", 0.5), ("RHOB", 0.7), ("DTC", 0.5), ("CALI", 0.1)];
const STEEL_US_FT: f64 = 57.0;
const AROUND_STEEL_US_FT: f64 = 3.0;
/// A gap this long parts two logging runs.
const RUN_GAP_M: f64 = 3.0;

/// Each number is an index into the recipe's inputs. All are about 0 in ordinary rock, and seldom beyond 3.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sign {
    Roughness(usize),
    /// A log less its mean over two metres.
    Detail(usize),
    OverLevel(usize),
    /// How near it is to the top of its run, where casing is.
    NearTop(usize),
    Steel(usize),
    VpVs {
        compressional: usize,
        shear: usize,
    },
    OverGardner {
        compressional: usize,
        density: usize,
    },
}

fn of_log(table: &[(&str, f64)], name: &str) -> f64 {
    table.iter().find(|(own, _)| *own == name).map_or(f64::NAN, |(_, value)| *value)
}

impl Sign {
    pub fn all(recipe: &Recipe) -> Vec<Self> {
        let inputs = |names: &[&str]| Vec::from_iter(names.iter().filter_map(|name| recipe.input_called(name)));
        let mut all = Vec::new();
        for input in inputs(&USUAL_CHANGES.map(|(name, _)| name)) {
            all.extend([Self::Roughness(input), Self::Detail(input)]);
        }
        all.extend(inputs(&LEVELS.map(|(name, _)| name)).into_iter().map(Self::OverLevel));
        all.extend(inputs(&["RDEP", "RHOB", "DTC"]).into_iter().map(Self::NearTop));
        if let Some(compressional) = recipe.input_called("DTC") {
            all.push(Self::Steel(compressional));
            all.extend(recipe.input_called("DTS").map(|shear| Self::VpVs { compressional, shear }));
            all.extend(recipe.input_called("RHOB").map(|density| Self::OverGardner { compressional, density }));
        }
        all
    }

    pub fn name(self, recipe: &Recipe) -> String {
        let (input, what) = match self {
            Self::Roughness(input) => (input, "roughness"),
            Self::Detail(input) => (input, "detail"),
            Self::OverLevel(input) => (input, "over its level"),
            Self::NearTop(input) => (input, "near its top"),
            Self::Steel(input) => (input, "like steel"),
            Self::VpVs { shear, .. } => (shear, "over DTC"),
            Self::OverGardner { density, .. } => (density, "over Gardner's"),
        };
        format!("{} {what}", recipe.inputs[input])
    }

    pub fn sources(self) -> InputSet {
        match self {
            Self::Roughness(input)
            | Self::Detail(input)
            | Self::OverLevel(input)
            | Self::NearTop(input)
            | Self::Steel(input) => 1 << input,
            Self::VpVs { compressional, shear: other } | Self::OverGardner { compressional, density: other } => {
                1 << compressional | 1 << other
            }
        }
    }

    pub fn values(self, recipe: &Recipe, well: &Gridded) -> Vec<f64> {
        if (0..recipe.inputs.len())
            .any(|input| self.sources() >> input & 1 == 1 && stats::present(&well.inputs[input]).next().is_none())
        {
            return vec![f64::NAN; well.grid.len];
        }
        let usual_change = |input: usize| of_log(&USUAL_CHANGES, &recipe.inputs[input]);
        let with = |input: usize, other: &[f64], sign: &dyn Fn(f64, f64) -> f64| {
            let where_logged = |(&own, &other): (&f64, &f64)| if own.is_nan() { own } else { sign(own, other) };
            well.inputs[input].iter().zip(other).map(where_logged).collect()
        };
        match self {
            Self::Roughness(input) => {
                let (log, usual) = (&well.inputs[input], usual_change(input));
                let changes = Vec::from_iter((0..log.len()).map(|at| (log[at] - log[at.saturating_sub(1)]).abs()));
                let roughness = |_, change: f64| f64::from(((change / usual + LEAST_CHANGE) as f32).ln()) / 2.0;
                with(input, &rolling_mean::<ROUGHNESS_SAMPLES>(&changes), &roughness)
            }
            Self::Detail(input) => {
                let mean = rolling_mean::<DETAIL_SAMPLES>(&well.inputs[input]);
                let unit = 3.0 * usual_change(input);
                with(input, &mean, &|own, mean| squashed((own - mean) / unit))
            }
            Self::OverLevel(input) => {
                let level = level(&well.inputs[input], of_log(&LEVELS, &recipe.inputs[input]), recipe.step_m);
                let unit = 15.0 * usual_change(input);
                with(input, &level, &|own, level| squashed((own - level) / unit))
            }
            Self::NearTop(input) => {
                let below_top_m = below_top_m(&well.inputs[input], recipe.step_m);
                with(input, &below_top_m, &|_, depth_m| [10.0, 150.0].map(|m| m / (m + depth_m)).iter().sum())
            }
            Self::Steel(input) => with(input, &well.inputs[input], &|own, _| {
                2.0 / (1.0 + ((own - STEEL_US_FT) / AROUND_STEEL_US_FT).powi(2))
            }),
            Self::VpVs { compressional, shear } => {
                with(shear, &well.inputs[compressional], &|dts, dtc| squashed(8.0 * (0.55 - dtc / dts)))
            }
            Self::OverGardner { compressional, density } => with(density, &well.inputs[compressional], &|own, dtc| {
                squashed(5.0 * (own - gardner_g_cm3(SLOWNESS_TIMES_VELOCITY / 1e3 / dtc)))
            }),
        }
    }
}

/// Unchanged near 0, and never beyond 4.
fn squashed(value: f64) -> f64 {
    value / (1.0 + value.abs() / 4.0)
}

/// As `stats::rolling`, but quicker for a window of a few samples.
fn rolling_mean<const WIDTH: usize>(values: &[f64]) -> Vec<f64> {
    let padded = [&[f64::NAN; WIDTH][..WIDTH / 2], values, &[f64::NAN; WIDTH][..WIDTH / 2]].concat();
    let mut means = vec![0.0; values.len()];
    with_widest_vectors(
        #[inline(always)]
        || {
            for (mean, window) in means.iter_mut().zip(padded.array_windows::<WIDTH>()) {
                let (mut sum, mut count) = (0.0, 0.0);
                for &value in window {
                    sum += if value.is_nan() { 0.0 } else { value };
                    count += if value.is_nan() { 0.0 } else { 1.0 };
                }
                *mean = sum / count;
            }
        },
    );
    means
}

fn level(log: &[f64], share_under: f64, step_m: f64) -> Vec<f64> {
    let [reach, spacing, step] = [LEVEL_M / 2.0, LEVEL_SPACING_M, LEVEL_STEP_M].map(|m| (m / step_m).ceil() as usize);
    let mut levels = vec![f64::NAN; log.len()];
    for at in (0..log.len()).step_by(spacing) {
        let around = &log[at.saturating_sub(reach)..(at + reach).min(log.len())];
        [levels[at]] = stats::quantiles(around.iter().copied().step_by(step), [share_under]);
    }
    resample::bridged(&levels).unwrap_or(levels)
}

fn below_top_m(log: &[f64], step_m: f64) -> Vec<f64> {
    let (mut top, mut latest) = (0, None);
    let mut below_top_m = vec![f64::NAN; log.len()];
    for at in (0..log.len()).filter(|&at| !log[at].is_nan()) {
        if latest.is_none_or(|latest: usize| (at - latest) as f64 * step_m > RUN_GAP_M) {
            top = at;
        }
        (latest, below_top_m[at]) = (Some(at), (at - top) as f64 * step_m);
    }
    below_top_m
}
