//! Placing a well's logs in two-way time: by its checkshots, or from a datum down.

use super::options::TieOptions;
use crate::base::diagnostic::hint::{CHECKSHOTS, DATUM_M, REPLACEMENT_VELOCITY, SITES, WATER_DEPTH_M};
use crate::base::diagnostic::{Context, Result, Warning, changes_numbers, ensure, message, notice};
use crate::formats::ReadOptions;
use crate::scoring::deliver::checkshots::{Comparison, Sonic};
use crate::scoring::deliver::drift::{self, Calibrated, Drift};
use crate::scoring::deliver::levels::{Level, Levels};
use crate::scoring::deliver::surveys::{Scope, SurveyFiles, Surveys};
use crate::well::site::{Length, Site};
use crate::well::units::SLOWNESS_TIMES_VELOCITY;
use crate::well::{Logs, Well, WellPath};

const WATER_M_S: f64 = 1500.0;

/// What a well has to place it in time, beside its logs.
pub struct Placement<'a> {
    options: &'a TieOptions,
    surveys: Surveys,
    /// With the water depth of the options.
    pub site: Site,
}

/// A value per sample of a sonic.
pub struct Times {
    pub twt_s: Vec<f64>,
    pub vertical_m: Vec<f64>,
    /// The velocity that integrates to those times over those depths.
    pub calibrated_vp_m_s: Vec<f64>,
    pub drift: Option<Drift>,
    /// East and north of the wellhead, if a survey gives azimuths.
    pub offsets_m: Option<Vec<[f64; 2]>>,
}

impl<'a> Placement<'a> {
    pub fn read(
        options: &'a TieOptions,
        well: &Well,
        logs: &Logs,
        reading: &ReadOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let files = SurveyFiles::new(options.surveys.clone())?;
        let surveys = files.of(well, logs.is_in_feet(), reading, Scope::Required, warnings)?;
        for (value, setting) in
            [(options.water_depth_m, WATER_DEPTH_M), (options.replacement_velocity, REPLACEMENT_VELOCITY)]
        {
            if value.is_some() && surveys.shots.is_some() {
                warnings.push(notice!(Code::NoEffect, "{} is not used: the checkshots give the times", setting));
            }
        }
        warnings.extend(files.unused_options());
        let site = Site { water_depth: options.water_depth_m.map(Length::given), ..Site::default() }.over(&logs.site);
        Ok(Self { options, surveys, site })
    }

    /// `is_bridged` marks where the velocity is only a line across a gap.
    pub fn times(
        &self,
        logs: &Logs,
        own_path: Option<WellPath>,
        md_m: &[f64],
        vp_m_s: &[f64],
        is_bridged: &[bool],
        warnings: &mut Vec<Warning>,
    ) -> Result<Times> {
        warnings.extend(self.surveys.doubt_of_reach(md_m[md_m.len() - 1]));
        let path = self.surveys.path(logs, own_path)?;
        let (vertical_m, offsets_m) = (path.vertical_at(md_m), path.offsets_at(md_m));
        let Some(shots) = self.surveys.shots_along(&path, logs, warnings)? else {
            let top_s = self.top_time_s(&path, &vertical_m, warnings)?;
            if top_s < 0.0 {
                let text = message!("the sonic starts above the datum, at {top_s:.3} s; check {}", DATUM_M);
                warnings.push(changes_numbers!(Code::DepthReference, text));
            }
            let twt_s = drift::integrate(&vertical_m, vp_m_s).into_iter().map(|own_s| top_s + own_s).collect();
            return Ok(Times { twt_s, vertical_m, calibrated_vp_m_s: vp_m_s.into(), drift: None, offsets_m });
        };
        let slowness: Vec<f64> = vp_m_s.iter().map(|own| SLOWNESS_TIMES_VELOCITY / own).collect();
        let logged: Vec<f64> =
            slowness.iter().zip(is_bridged).map(|(&own, &is)| if is { f64::NAN } else { own }).collect();
        let sonic = Sonic { md_m, slowness_us_ft: &logged, error_us_ft: &[] };
        let Calibrated { twt_s, stretch, drift } =
            Comparison::new(&shots, sonic, warnings)?.calibrate(&slowness, warnings)?;
        let calibrated_vp_m_s = vp_m_s.iter().zip(stretch).map(|(own, stretch)| own / stretch).collect();
        Ok(Times { twt_s, vertical_m, calibrated_vp_m_s, drift: Some(drift), offsets_m })
    }

    /// The time at the top of the sonic: through the water, then at the replacement velocity.
    fn top_time_s(&self, path: &WellPath, vertical_m: &[f64], warnings: &mut Vec<Warning>) -> Result<f64> {
        let options = self.options;
        let velocity = options.replacement_velocity.with_context(|| {
            message!(
                "no time-depth: pass {hint}, or {} (with {} and {})",
                REPLACEMENT_VELOCITY,
                DATUM_M,
                WATER_DEPTH_M,
                hint = CHECKSHOTS.to("FILE")
            )
        })?;
        ensure!((300.0..=8000.0).contains(&velocity), "the replacement velocity must be from 300 to 8000 m/s");
        let levels = Levels::new(&self.site, path, options.surveys.datum_m);
        let to_datum_m = levels.shift_m(Level::origin_of(path), Level::SeismicDatum)?;
        if path.from_sea && options.surveys.datum_m.is_some() && !levels.relates_rig_floor_to_sea() {
            warnings.push(changes_numbers!(
                Code::DepthReference,
                "its vertical depths count from sea level, and the rig floor's height is unknown, so the seismic datum \
                 is taken to be sea level; if it is not, give kb_m with {}",
                SITES
            ));
        }
        let [top_m, middle_m] = [0, vertical_m.len() / 2].map(|sample| vertical_m[sample] + to_datum_m);
        ensure!(options.water_depth_m.is_none_or(|depth_m| depth_m >= 0.0), "the water depth cannot be negative");
        let water_m = match self.site.seabed() {
            Some(seabed) if seabed.is_given() => -seabed.value,
            Some(seabed) if -seabed.value > middle_m => {
                warnings.push(changes_numbers!(
                    Code::HeaderInDoubt,
                    "the header's water depth of {:.0} m puts most of the sonic above the seabed, so it is not \
                     used; pass {}",
                    -seabed.value,
                    WATER_DEPTH_M
                ));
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
}
