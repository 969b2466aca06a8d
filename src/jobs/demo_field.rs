//! A small synthetic field from rock physics, for the demo and for tests.
//!
//! Beds of sand, shale and limestone are shared by all wells, shifted by structure and changed laterally.
//! Porosity follows Athy's compaction, velocity Raymer's and Castagna's relations with a gas effect, and
//! resistivity Archie's law with a shale term. Tools then add noise, bias, washouts and gaps.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::base::stats::{self, seeded};
use crate::formats::segy;
use crate::seismic::wavelet::ricker;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;
use crate::well::{Curve, Well};

const STEP_M: f64 = 0.25;
const TOP_M: f64 = 1500.0;
const TRACE_KM: f64 = 0.02;
/// The two-way time at 200 m above the logs.
const SEISMIC_TOP_S: f64 = 1.25;
const ROWS: usize = 2400;

#[derive(Clone, Copy)]
struct Bed {
    top_m: f64,
    shale: f64,
    lime: bool,
    gas: bool,
    /// Porosity against the compaction trend.
    quality: f64,
}

/// True properties at one depth.
struct Rock {
    vp_m_s: f64,
    density: f64,
    vs_m_s: f64,
    shale: f64,
    neutron: f64,
    resistivity: f64,
}

pub struct Earth {
    beds: Vec<Bed>,
    seed: u64,
}

fn normal(rng: &mut impl Rng) -> f64 {
    rng.sample(StandardNormal)
}

impl Earth {
    pub fn new(seed: u64) -> Self {
        let (mut rng, mut beds, mut top_m) = (seeded(seed, &[]), Vec::new(), TOP_M - 400.0);
        while top_m < TOP_M + 1000.0 {
            let kind: f64 = rng.random();
            let shale = if kind < 0.45 { rng.random_range(0.6..0.95) } else { rng.random_range(0.02..0.3) };
            beds.push(Bed {
                top_m,
                shale,
                lime: kind > 0.88,
                gas: (0.45..0.53).contains(&kind),
                quality: 1.0 + 0.15 * normal(&mut rng),
            });
            top_m += 1.5 - 9.0 * rng.random::<f64>().max(1e-3).ln();
        }
        Self { beds, seed }
    }

    /// The rock at a depth, `x_km` along the field.
    fn rock(&self, x_km: f64, depth_m: f64) -> Rock {
        let level_m = depth_m - 45.0 * (0.9 * x_km).sin();
        let index = self.beds.partition_point(|bed| bed.top_m <= level_m).saturating_sub(1);
        let (bed, phase) = (self.beds[index], index as f64 * 2.4);
        let shale = (bed.shale + 0.1 * (1.3 * x_km + phase).sin() + 0.04 * (level_m * 1.1).sin()).clamp(0.0, 1.0);
        let trend = if bed.lime { 0.25 } else { 0.46 - 0.12 * shale } * (-depth_m / (3200.0 - 900.0 * shale)).exp();
        let porosity = trend * (bed.quality + 0.12 * (2.1 * x_km + 2.0 * phase).cos()).clamp(0.4, 1.4);
        let (grain_density, grain_vp) = if bed.lime { (2.71, 6400.0) } else { (2.65, 5500.0) };
        let gas = if bed.gas { 0.6 } else { 0.0 };
        let density =
            (1.0 - porosity) * (grain_density + shale * (2.68 - grain_density)) + porosity * (1.03 - 0.8 * gas);
        let wet_vp = (1.0 - porosity).powi(2) * (grain_vp + shale * (3700.0 - grain_vp)) + porosity * 1550.0;
        let vs_m_s = if bed.lime { wet_vp / 1.9 } else { (0.804 - 0.035 * shale) * wet_vp - 856.0 - 11.0 * shale };
        let conductivity = (porosity * (1.0 - gas)).powi(2) / 0.06 + shale * (1.0 - gas) / 3.0;
        let neutron = porosity * (1.0 - 0.75 * gas) + 0.24 * shale - if bed.lime { 0.0 } else { 0.03 };
        Rock { vp_m_s: wet_vp * (1.0 - 0.18 * gas), density, vs_m_s, shale, neutron, resistivity: conductivity.recip() }
    }

    /// Where well `number` stands.
    pub fn well_crossline(number: usize) -> usize {
        25 * number
    }

    /// Depth, two-way time and impedance at every step down one trace.
    fn column(&self, crossline: usize) -> Vec<[f64; 3]> {
        let mut twt_s = SEISMIC_TOP_S;
        let step = |row: usize| {
            let depth_m = TOP_M - 200.0 + row as f64 * STEP_M;
            let rock = self.rock(crossline as f64 * TRACE_KM, depth_m);
            twt_s += 2.0 * STEP_M / rock.vp_m_s;
            [depth_m, twt_s - STEP_M / rock.vp_m_s, rock.vp_m_s * rock.density]
        };
        (0..ROWS + 1600).map(step).collect()
    }

    /// A SEG-Y line through the wells: reflections under a 35 Hz Ricker wavelet, with a little noise.
    pub fn seismic_line(&self) -> Vec<u8> {
        let (interval_s, mut rng) = (0.002, seeded(self.seed, &[0]));
        let trace = |crossline: usize| {
            let mut samples: Vec<f64> = (0..1050).map(|_| 4.0 * normal(&mut rng)).collect();
            for pair in self.column(crossline).windows(2) {
                let (twt_s, reflection) =
                    (pair[0][1].midpoint(pair[1][1]), (pair[1][2] - pair[0][2]) / (pair[1][2] + pair[0][2]));
                let near = samples.iter_mut().enumerate().skip((twt_s / interval_s) as usize - 20).take(42);
                near.for_each(|(i, sample)| {
                    *sample += 1000.0 * reflection * ricker(35.0, i as f64 * interval_s - twt_s)
                });
            }
            ([1, crossline as i32], samples)
        };
        segy::create("SIMULATED BY WELLSONIC DEMO", interval_s, &(1..=200).map(trace).collect::<Vec<_>>())
    }

    /// A checkshot every 50 m of well `number`, as CSV.
    pub fn checkshots(&self, number: usize) -> String {
        let shots = self.column(Self::well_crossline(number)).into_iter().step_by(200);
        shots.fold("md_m,twt_s\n".into(), |text: String, [depth_m, twt_s, _]| text + &format!("{depth_m},{twt_s:.4}\n"))
    }

    /// Well `number` as logged, with or without its sonic.
    pub fn well(&self, number: usize, with_sonic: bool) -> Well {
        let mut rng = seeded(self.seed, &[number as u64 + 1]);
        let depth: Vec<f64> = (0..ROWS).map(|row| TOP_M + row as f64 * STEP_M).collect();
        let rocks: Vec<Rock> =
            depth.iter().map(|&depth_m| self.rock(Self::well_crossline(number) as f64 * TRACE_KM, depth_m)).collect();
        let mut washout_in = vec![0.0; ROWS];
        for start in [0; 3].map(|_| rng.random_range(0..ROWS - 30)) {
            (0..30).for_each(|i| washout_in[start + i] = 5.0 * (i as f64 / 30.0 * std::f64::consts::PI).sin());
        }
        let gain = 1.0 + 0.06 * normal(&mut rng);
        // A tool averages over about a metre, adds noise, and now and then records nothing.
        let mut tool = |[name, unit, description]: [&str; 3], noise: f64, read: &dyn Fn(&Rock, f64) -> f64| {
            let seen: Vec<f64> = rocks.iter().zip(&washout_in).map(|(rock, &washout)| read(rock, washout)).collect();
            let mut values: Vec<f64> = stats::rolling(&seen, 3)
                .0
                .iter()
                .map(|v| (v * (1.0 + noise * normal(&mut rng)) * 1e4).round() / 1e4)
                .collect();
            if rng.random_bool(0.25) {
                values[rng.random_range(0..ROWS - 40)..][..40].fill(f64::NAN);
            }
            Curve::new(name, unit, description, values)
        };
        let mut curves = vec![
            Curve::new("DEPT", "m", "Measured depth", depth),
            tool(["GR", "gAPI", "Gamma ray"], 0.04, &|rock, _| gain * (18.0 + 115.0 * rock.shale)),
            tool(["CALI", "in", "Caliper"], 0.004, &|_, washout| 8.6 + washout),
            tool(["ILD", "ohm.m", "Deep resistivity"], 0.04, &|rock, _| rock.resistivity),
            tool(["RHOB", "g/cm3", "Bulk density"], 0.005, &|rock, washout| rock.density - 0.06 * washout),
            tool(["TNPH", "%", "Neutron porosity"], 0.04, &|rock, washout| 100.0 * rock.neutron + 1.5 * washout),
        ];
        if with_sonic {
            curves.push(tool(["DTCO", "us/ft", "Compressional slowness"], 0.008, &|rock, _| {
                SLOWNESS_TIMES_VELOCITY / rock.vp_m_s
            }));
            curves.push(tool(["DTSM", "us/ft", "Shear slowness"], 0.012, &|rock, _| {
                SLOWNESS_TIMES_VELOCITY / rock.vs_m_s
            }));
        }
        Well { name: format!("SIMULATED-{number}"), curves, depth: Some(0), ..Well::default() }
    }
}
