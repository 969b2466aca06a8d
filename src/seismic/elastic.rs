//! A well's velocity and density, upscaled and placed in two-way time.

use super::options::{USUAL_UPSCALE_M, Upscale, WellSettings};
use super::placement::{Placement, Times};
use super::signal;
use crate::base::diagnostic::hint::SONIC;
use crate::base::diagnostic::{self, Context, Placed, Result, Warning, bail, ensure, message, notice};
use crate::base::stats;
use crate::formats::segy::Segy;
use crate::formats::{ReadOptions, WellFile};
use crate::scoring::deliver::drift::Drift;
use crate::well::grid::Grid;
use crate::well::path::deepest_so_far;
use crate::well::resample::{self, interpolate};
use crate::well::rock_physics::gardner_g_cm3;
use crate::well::units::SLOWNESS_TIMES_VELOCITY;
use crate::well::{Logs, Naming, Used, WellPath, names, quality};

/// The curve in which scoring delivers the compressional sonic.
const FILLED: &str = "DTC_FILL";
/// And that in which it delivers the density, if it was asked for that.
const FILLED_DENSITY: &str = "RHOB_FILL";

/// From the sonic's first valid sample to its last, at even steps of measured depth. Where the hole has climbed, it
/// meets rock and times that it has passed already, so there it has no samples.
#[derive(Clone, Debug)]
pub struct Elastic {
    pub curve: String,
    pub md_m: Vec<f64>,
    pub twt_s: Vec<f64>,
    pub vertical_m: Vec<f64>,
    /// As logged, which makes the reflections; and corrected for drift, which integrates to the times.
    pub vp_m_s: Vec<f64>,
    pub calibrated_vp_m_s: Vec<f64>,
    pub density: Vec<f64>,
    /// Where density is Gardner's estimate.
    pub gardner: Vec<bool>,
    /// Where the sonic is missing or stuck, and a line was drawn across.
    pub bridged: Vec<bool>,
    pub drift: Option<Drift>,
    /// East and north of the wellhead, if a survey gives azimuths.
    pub offsets_m: Option<Vec<[f64; 2]>>,
    pub used: Used,
}

/// One well, read once for all its sonic curves.
pub struct WellSource<'a> {
    settings: &'a WellSettings,
    naming: &'a Naming,
    file: WellFile,
    placement: Placement<'a>,
}

impl<'a> WellSource<'a> {
    pub fn new(
        settings: &'a WellSettings,
        naming: &'a Naming,
        options: &ReadOptions,
        file: WellFile,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        ensure!(
            file.parts.is_empty() && file.content.depth.is_some(),
            at = settings.well.display(),
            "expected one well with a depth column"
        );
        warnings.extend(diagnostic::placed(&file.warnings, settings.well.display()));
        let depths = Logs::new(&file.content, &[], naming).at(settings.well.display())?;
        let placement = Placement::read(&settings.options, &file.content, &depths, options, warnings)?;
        Ok(Self { settings, naming, file, placement })
    }

    pub fn name(&self) -> &str {
        &self.file.content.name
    }

    /// One per curve of `sonic`, or the well's own compressional sonic.
    pub fn elastic(&self, warnings: &mut Vec<Warning>) -> Result<Vec<Elastic>> {
        let WellSettings { well, options, .. } = self.settings;
        let mut curves = Vec::from_iter(options.sonic.iter().map(Some));
        if curves.is_empty() {
            curves.push(None);
        }
        curves.dedup();
        curves.into_iter().map(|curve| self.build(curve, warnings).at(well.display())).collect()
    }

    /// The logs with the chosen curves as DTC and RHOB. A standard name also finds a vendor's mnemonic.
    fn logs(&self, sonic: Option<&String>) -> Result<(Logs, Option<WellPath>)> {
        let (well, mut naming) = (&self.file.content, self.naming.clone());
        if let Some(name) = sonic.filter(|name| names::same_measurement(&names::tidy(name), "DTS")) {
            bail!("{name} is a shear log; a tie needs the compressional sonic");
        }
        let filled_density = well.curve(FILLED_DENSITY).map(|curve| &curve.mnemonic);
        let given_density = self.settings.options.density.as_ref();
        let density = given_density.or(filled_density).filter(|name| !name.eq_ignore_ascii_case("gardner"));
        for (standard, chosen) in [("DTC", sonic), ("RHOB", density)] {
            let Some(name) = chosen else { continue };
            let tidy = names::tidy(name);
            if tidy != standard && !well.columns_called(name).is_empty() {
                naming.choose(standard, name);
            } else if !names::standard(&tidy).is_some_and(|own| names::same_measurement(own.name, standard)) {
                let mnemonics = Vec::from_iter(well.curves.iter().map(|curve| curve.mnemonic.as_str()));
                bail!("no curve {name}; it has {}", mnemonics.join(", "));
            }
        }
        let wanted = ["DTC", "TVDSS", "RHOB"].map(String::from);
        let wanted = &wanted[..if given_density.is_some() && density.is_none() { 2 } else { 3 }];
        let mut logs = Logs::new(well, wanted, &naming)?;
        let own_path = logs.own_path(well, &naming)?.map(|(path, _)| path);
        logs.add_bad_intervals(well, &naming);
        Ok((logs, own_path))
    }

    fn build(&self, sonic: Option<&String>, warnings: &mut Vec<Warning>) -> Result<Elastic> {
        let (options, place) = (&self.settings.options, self.settings.well.display());
        let (logs, own_path) = self.logs(sonic)?;
        warnings.extend(diagnostic::placed(&logs.warnings, &place));
        let own = logs.mappings.iter().find(|mapping| mapping.name == "DTC");
        let filled = self.file.content.curve(FILLED);
        let offer = filled.map(|_| message!("the file has a filled one, and {} ties that", SONIC.to(FILLED)));
        let own = own.with_context(|| match &offer {
            Some(offer) => message!("no measured sonic curve; {}", offer),
            None => message!("no sonic curve; name one with {}, or predict one with wellsonic-infer", SONIC),
        })?;
        if let (None, Some(offer)) = (sonic, offer) {
            let text = message!("the sonic is tied as it was measured, with its gaps and faults; {}", offer);
            warnings.push(notice!(Code::BadLog, text).at(&place));
        }
        let step_m = logs.depth_m().map_or(f64::NAN, resample::step_in_any_order).clamp(0.05, 5.0);
        ensure!(step_m.is_finite(), "the well has one depth only");
        let grid = Grid::new(&logs, step_m, 1.0)?;
        // Blocky logs are flat on purpose; only a mostly living curve has its stuck runs taken out.
        let usable = |name: &str| {
            let values = logs.trusted(name);
            let is_flat = quality::flat_runs(name, &values);
            let unstuck = values.iter().zip(is_flat).map(|(&own, is_flat)| if is_flat { f64::NAN } else { own });
            let (all, living) = (grid.resample(&values), grid.resample(&Vec::from_iter(unstuck)));
            if 5 * stats::present(&living).count() >= 4 * stats::present(&all).count() { living } else { all }
        };
        let slowness = usable("DTC");
        let logged: Vec<usize> = (0..grid.len).filter(|&i| !slowness[i].is_nan()).collect();
        ensure!(logged.len() >= 10, "{} has too few valid samples", own.mnemonic);
        let span = logged[0]..logged[logged.len() - 1] + 1;
        let md_m: Vec<f64> = span.clone().map(|i| grid.depth_m(i)).collect();
        let vp_m_s: Vec<f64> = resample::bridged(&slowness[span.clone()])
            .into_iter()
            .flatten()
            .map(|dt| SLOWNESS_TIMES_VELOCITY / dt)
            .collect();
        let measured = &usable("RHOB")[span.clone()];
        let density = with_gardner(measured, &vp_m_s);
        let window_m = options.upscale_m.unwrap_or(USUAL_UPSCALE_M);
        ensure!((0.0..=500.0).contains(&window_m), "the upscaling window must be from 0 to 500 m");
        let width = (window_m / step_m).round() as usize;
        let (vp_m_s, density) = upscale(vp_m_s, density, options.upscale.unwrap_or(Upscale::Backus), width);
        let [gardner, bridged] =
            [measured, &slowness[span]].map(|values| Vec::from_iter(values.iter().map(|v| v.is_nan())));
        let Times { twt_s, vertical_m, calibrated_vp_m_s, drift, offsets_m } =
            self.placement.times(&logs, own_path, &md_m, &vp_m_s, &bridged, warnings)?;
        let all = Elastic {
            curve: sonic.unwrap_or(&own.mnemonic).clone(),
            offsets_m,
            vertical_m,
            calibrated_vp_m_s,
            used: Used { site: self.placement.site.clone(), ..logs.used([names::DEPTH, "DTC", "RHOB", "TVDSS"]) },
            md_m,
            twt_s,
            vp_m_s,
            density,
            gardner,
            bridged,
            drift,
        };
        let descending = all.on_the_way_down();
        ensure!(descending.md_m.len() >= 10, "the hole does not go down along {}", own.mnemonic);
        Ok(descending)
    }
}

/// Gardner's relation where density is missing. It is scaled to the measured density nearby, or the joint would
/// show as a reflection.
fn with_gardner(measured: &[f64], vp_m_s: &[f64]) -> Vec<f64> {
    let gardner: Vec<f64> = vp_m_s.iter().map(|vp| gardner_g_cm3(vp / 1000.0)).collect();
    let ratio: Vec<f64> = measured.iter().zip(&gardner).map(|(m, g)| m / g).collect();
    let nearby: Vec<f64> =
        stats::rolling(&ratio, 201).0.iter().zip(&ratio).map(|(mean, own)| mean + 0.0 * own).collect();
    let Some(scale) = resample::bridged(&nearby) else { return gardner };
    (0..ratio.len()).map(|i| if measured[i].is_nan() { gardner[i] * scale[i] } else { measured[i] }).collect()
}

/// Velocity and density over a window of `width` samples.
pub(super) fn upscale(vp_m_s: Vec<f64>, density: Vec<f64>, method: Upscale, width: usize) -> (Vec<f64>, Vec<f64>) {
    let median = |values: &[f64]| {
        let window = |i: usize| i.saturating_sub(width / 2)..(i + width / 2 + 1).min(values.len());
        (0..values.len()).map(|i| stats::median(values[window(i)].iter().copied())).collect()
    };
    match method {
        Upscale::None => (vp_m_s, density),
        Upscale::Median => (median(&vp_m_s), median(&density)),
        Upscale::Backus => {
            // Compliance and density average; velocity does not.
            let compliance: Vec<f64> = vp_m_s.iter().zip(&density).map(|(vp, rho)| 1e9 / (rho * vp * vp)).collect();
            let (compliance, density) = (stats::rolling(&compliance, width).0, stats::rolling(&density, width).0);
            (compliance.iter().zip(&density).map(|(c, rho)| (1e9 / (c * rho)).sqrt()).collect(), density)
        }
    }
}

impl Elastic {
    fn on_the_way_down(mut self) -> Self {
        fn keep<T>(values: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            values.retain(|_| is_kept.next() == Some(&true));
        }
        let is_deepest =
            deepest_so_far(&self.vertical_m).into_iter().zip(&self.vertical_m).map(|(most, own)| *own >= most - 1e-6);
        let is_deepest = Vec::from_iter(is_deepest);
        let Self { md_m, twt_s, vertical_m, vp_m_s, calibrated_vp_m_s, density, gardner, bridged, offsets_m, .. } =
            &mut self;
        [md_m, twt_s, vertical_m, vp_m_s, calibrated_vp_m_s, density]
            .into_iter()
            .for_each(|own| keep(own, &is_deepest));
        [gardner, bridged].into_iter().for_each(|own| keep(own, &is_deepest));
        offsets_m.iter_mut().for_each(|own| keep(own, &is_deepest));
        self
    }

    /// In m/s times g/cm3.
    pub fn impedance(&self) -> Vec<f64> {
        self.vp_m_s.iter().zip(&self.density).map(|(vp, rho)| vp * rho).collect()
    }

    /// Reflection coefficients on the seismic's samples, `shift_s` later than the log's own times.
    pub fn reflectivity(&self, seismic: &Segy, shift_s: f64) -> Vec<f64> {
        let impedance = self.impedance();
        let spike = |(z, t): (&[f64], &[f64])| {
            ((t[0].midpoint(t[1]) + shift_s - seismic.delay_s) / seismic.interval_s, (z[1] - z[0]) / (z[1] + z[0]))
        };
        signal::band_limit(impedance.windows(2).zip(self.twt_s.windows(2)).map(spike), seismic.samples)
    }

    /// The mean of one value per log sample over each seismic sample; null outside the log.
    pub fn in_time(&self, values: &[f64], seismic: &Segy, shift_s: f64) -> Vec<f64> {
        let sample = |index: usize| {
            let at_s = seismic.time_s(index) - shift_s;
            let [first, end] =
                [-0.5, 0.5].map(|side| self.twt_s.partition_point(|&twt| twt < at_s + side * seismic.interval_s));
            let between = end == first && first > 0 && first < values.len();
            if between {
                interpolate(&self.twt_s, values, at_s)
            } else {
                stats::mean(values[first..end].iter().copied())
            }
        };
        (0..seismic.samples).map(sample).collect()
    }

    /// The times with a measured density, if those are long enough to tie; otherwise all of the sonic's.
    pub fn trusted_s(&self) -> [f64; 2] {
        let span = |first: usize, last: usize| [self.twt_s[first], self.twt_s[last]];
        let (first, last) = (self.gardner.iter().position(|g| !g), self.gardner.iter().rposition(|g| !g));
        let measured = first.zip(last).map(|(first, last)| span(first, last));
        measured.filter(|[top, base]| base - top >= 0.25).unwrap_or(span(0, self.twt_s.len() - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn backus_gives_the_long_wave_velocity_and_the_median_drops_a_spike() {
        let (vp, density) = upscale(vec![2000.0, 4000.0], vec![2.0, 2.5], Upscale::Backus, 5);
        let modulus = 2.0 / (1.0 / 8e6 + 1.0 / 40e6);
        assert!((vp[0] - (modulus / 2.25f64).sqrt()).abs() < 1e-6 && density[0] == 2.25);
        assert_eq!(upscale(vec![3.0, 3.0, 9.0, 3.0, 3.0], vec![2.0; 5], Upscale::Median, 3).0, [3.0; 5]);
    }

    #[test]
    fn gardner_density_joins_the_measured_one() {
        assert_eq!(
            format!("{:.6?}", with_gardner(&[f64::NAN, 2.5, f64::NAN], &[3000.0; 3])),
            "[2.500000, 2.500000, 2.500000]"
        );
        assert_eq!(with_gardner(&[f64::NAN], &[16_000.0]), [3.48]);
    }
}
