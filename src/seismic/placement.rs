//! Placing a well's logs in two-way time: by its checkshots, or from a datum down.

use anyhow::{Context, Result, ensure};

use super::time_depth::{self, Drift};
use super::well_path::WellPath;
use super::well_settings::WellSettings;
use crate::formats::ReadOptions;
use crate::formats::surveys::{self, Checkshots, DepthKind, Deviation};
use crate::hint::{
    CHECKSHOT_DEPTH_UNIT, CHECKSHOT_TIME, CHECKSHOTS, DATUM_M, DEVIATION, DEVIATION_DEPTH_UNIT, REPLACEMENT_VELOCITY,
    SITES, WATER_DEPTH_M,
};
use crate::warning::{self, Warning};
use crate::well::Logs;
use crate::well::site::{Length, Site};

const WATER_M_S: f64 = 1500.0;
/// A survey that ends further than this above the base of the sonic is short, or in another unit.
const UNSURVEYED_M: f64 = 150.0;

/// What a well has to place it in time, beside its logs.
pub struct Placement<'a> {
    settings: &'a WellSettings,
    shots: Option<Checkshots>,
    deviation: Option<Deviation>,
    /// With the water depth of the settings.
    pub site: Site,
}

pub struct Times {
    pub twt_s: Vec<f64>,
    pub drift: Option<Drift>,
}

impl<'a> Placement<'a> {
    pub fn read(
        settings: &'a WellSettings,
        logs: &Logs,
        options: &ReadOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let context = |depth_unit, sheet: &'a Option<String>| surveys::Context {
            depth_unit,
            well_is_in_feet: logs.is_in_feet(),
            well_name: &logs.name,
            sheet: sheet.as_deref(),
            options,
        };
        let site = Site { water_depth: settings.water_depth_m.map(Length::given), ..Site::default() }.over(&logs.site);
        let mut placement = Self { settings, shots: None, deviation: None, site };
        if let Some(path) = &settings.checkshots {
            let shots = Checkshots::read(
                path,
                settings.checkshot_time,
                context(settings.checkshot_depth_unit, &settings.checkshot_sheet),
            )?;
            warnings.extend(warning::placed(&shots.warnings, path.display()));
            placement.shots = Some(shots);
        }
        if let Some(path) = &settings.deviation {
            let (deviation, remarks) =
                Deviation::read(path, context(settings.deviation_depth_unit, &settings.deviation_sheet))?;
            warnings.extend(warning::placed(&remarks, path.display()));
            placement.deviation = Some(deviation);
        }
        warnings.extend(placement.unused_settings());
        Ok(placement)
    }

    fn unused_settings(&self) -> Vec<Warning> {
        let (settings, has_shots) = (self.settings, self.shots.is_some());
        let has_measured_shots = self.shots.as_ref().is_some_and(|shots| shots.depth_kind == DepthKind::Measured);
        let (timed, no_shots) = ("the checkshots give the times", "there are no checkshots");
        let unused = [
            (settings.datum_m.is_some() && has_measured_shots, DATUM_M, timed),
            (settings.water_depth_m.is_some() && has_shots, WATER_DEPTH_M, timed),
            (settings.replacement_velocity.is_some() && has_shots, REPLACEMENT_VELOCITY, timed),
            (settings.checkshot_time.is_some() && !has_shots, CHECKSHOT_TIME, no_shots),
            (settings.checkshot_depth_unit.is_some() && !has_shots, CHECKSHOT_DEPTH_UNIT, no_shots),
            (
                settings.deviation_depth_unit.is_some() && self.deviation.is_none(),
                DEVIATION_DEPTH_UNIT,
                "there is no survey",
            ),
        ];
        let unused = unused.into_iter().filter(|(is_unused, ..)| *is_unused);
        unused.map(|(_, setting, why)| Warning::notice(format!("{setting} is not used: {why}"))).collect()
    }

    /// Vertical depth comes from the deviation survey, else the well's TVDSS curve, else the checkshots' own.
    pub fn path(&self, md_m: &[f64], tvdss_m: &[f64]) -> WellPath {
        let of_shots = || {
            let shots = self.shots.as_ref().filter(|shots| shots.depth_kind == DepthKind::Measured)?;
            Some(WellPath::through(&shots.depth_m, shots.tvdss_m.as_ref()?, true))
        };
        let surveyed = self.deviation.as_ref().map(WellPath::from_survey);
        surveyed.or_else(|| WellPath::from_log(md_m, tvdss_m)).or_else(of_shots).unwrap_or_else(WellPath::vertical)
    }

    pub fn times(&self, path: &WellPath, md_m: &[f64], vp_m_s: &[f64], warnings: &mut Vec<Warning>) -> Result<Times> {
        let base_md_m = md_m[md_m.len() - 1];
        if let Some(last_m) = self.deviation.as_ref().map(Deviation::last_md_m).filter(|m| m + UNSURVEYED_M < base_md_m)
        {
            warnings.push(Warning::changes_numbers(format!(
                "the survey ends at {last_m:.0} m and the sonic at {base_md_m:.0} m; check the survey's depth unit"
            )));
        }
        let vertical_m = path.vertical_at(md_m);
        let sonic_s = time_depth::integrate(&vertical_m, vp_m_s);
        let Some((shots, file)) = self.shots.as_ref().zip(self.settings.checkshots.as_ref()) else {
            let top_s = self.top_time_s(path, &vertical_m, warnings)?;
            if top_s < 0.0 {
                let text = format!("the sonic starts above the datum, at {top_s:.3} s; check {DATUM_M}");
                warnings.push(Warning::changes_numbers(text));
            }
            return Ok(Times { twt_s: sonic_s.into_iter().map(|twt| top_s + twt).collect(), drift: None });
        };
        if shots.depth_kind != DepthKind::Measured && !path.is_surveyed {
            let text = format!(
                "it has no measured depths, so the well is taken to be vertical; if it is not, pass {DEVIATION}"
            );
            warnings.push(Warning::changes_numbers(text).at(file.display()));
        }
        let attempt = || {
            let shots = path.place(shots, self.settings.datum_m.or(self.site.datum_m()))?;
            time_depth::correct_drift(md_m, &sonic_s, &shots)
        };
        let (twt_s, drift) = attempt().with_context(|| file.display().to_string())?;
        Ok(Times { twt_s, drift: Some(drift) })
    }

    /// The time at the top of the sonic: through the water, then at the replacement velocity.
    fn top_time_s(&self, path: &WellPath, vertical_m: &[f64], warnings: &mut Vec<Warning>) -> Result<f64> {
        let settings = self.settings;
        let velocity = settings.replacement_velocity.with_context(|| {
            format!(
                "no time-depth: pass {hint}, or {REPLACEMENT_VELOCITY} (with {DATUM_M} and {WATER_DEPTH_M})",
                hint = CHECKSHOTS.to("FILE")
            )
        })?;
        ensure!((300.0..=8000.0).contains(&velocity), "the replacement velocity must be from 300 to 8000 m/s");
        let above_datum_m = self.origin_above_datum_m(path, warnings)?;
        let [top_m, middle_m] = [0, vertical_m.len() / 2].map(|sample| vertical_m[sample] - above_datum_m);
        ensure!(settings.water_depth_m.is_none_or(|depth_m| depth_m >= 0.0), "the water depth cannot be negative");
        let water_m = match self.site.surface().filter(|surface| surface.value < 0.0) {
            Some(seabed) if seabed.is_given() => -seabed.value,
            Some(seabed) if -seabed.value > middle_m => {
                warnings.push(Warning::changes_numbers(format!(
                    "the header's water depth of {:.0} m puts most of the sonic above the seabed, so it is not \
                     used; pass {WATER_DEPTH_M}",
                    -seabed.value
                )));
                0.0
            }
            // A log may start a little above the seabed.
            Some(seabed) => (-seabed.value).min(top_m.max(0.0)),
            None => 0.0,
        };
        ensure!(
            water_m == 0.0 || (0.0..=top_m).contains(&water_m),
            "the water depth must be from 0 to the top of the sonic, {top_m:.0} m"
        );
        Ok(2.0 * (water_m / WATER_M_S + (top_m - water_m) / velocity))
    }

    /// The height above the seismic datum of the level that the path counts from.
    fn origin_above_datum_m(&self, path: &WellPath, warnings: &mut Vec<Warning>) -> Result<f64> {
        let (given_m, rig_floor_m) = (self.settings.datum_m, self.site.datum_m());
        if !path.from_sea {
            return given_m.or(rig_floor_m).with_context(|| {
                format!(
                    "the header has no usable EKB; pass {DATUM_M}, the height of the depth \
                     reference above the seismic datum"
                )
            });
        }
        match (given_m, rig_floor_m.or(path.rig_floor_m)) {
            (Some(datum_m), Some(rig_floor_m)) => Ok(datum_m - rig_floor_m),
            (Some(_), None) => {
                warnings.push(Warning::changes_numbers(format!(
                    "its vertical depths count from sea level, and the rig floor's height is unknown, so the seismic \
                     datum is taken to be sea level; if it is not, give kb_m with {SITES}"
                )));
                Ok(0.0)
            }
            (None, _) => Ok(0.0),
        }
    }
}
