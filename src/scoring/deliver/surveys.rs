//! One well's checkshots and deviation survey: finding them among those of other wells, and placing them on its path.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::levels::{Level, Levels};
use super::shots::{Shots, by_vertical_depth, on_the_way_down};
use crate::base::diagnostic::hint::{CHECKSHOT_DEPTH_UNIT, CHECKSHOT_TIME, DATUM_M, DEVIATION, DEVIATION_DEPTH_UNIT};
use crate::base::diagnostic::{
    self, Code, Message, Placed, Result, Warning, bail, changes_numbers, ensure, message, notice,
};
use crate::base::files;
use crate::base::options::section;
use crate::formats::surveys::{self, Checkshots, DepthKind, Deviation, TimeKind};
use crate::formats::{DepthUnit, ReadOptions};
use crate::well::{Logs, Well, WellPath, name_key};

/// A survey that ends further than this above the base of the sonic is short, or in another unit.
const UNSURVEYED_M: f64 = 150.0;

const SURVEYS: &str = "Checkshots and surveys";

section! {
    /// Checkshots and deviation surveys, and how they are read. Each field is the flag of that name.
    #[non_exhaustive]
    SurveyOptions {
        /// Depths against times: a table, with a well column if it has several wells; a LAS file; or a folder of files
        /// named by well. In scoring they correct `_FILL`, and add `DTC_CAL` and `TWT`.
        #[flag(SURVEYS, "FILE")]
        #[serde(with = "crate::base::files::as_text")]
        checkshots: Option<PathBuf> = None,
        /// The sheet of the checkshots, if they are in a workbook.
        #[flag(SURVEYS, "NAME")]
        checkshot_sheet: Option<String> = None,
        /// What the checkshots' times are, where the file leaves it open.
        #[flag(SURVEYS, "KIND")]
        checkshot_time: Option<TimeKind> = None,
        /// The unit of the checkshots' depths, where the file leaves it open.
        #[flag(SURVEYS, "UNIT")]
        checkshot_depth_unit: Option<DepthUnit> = None,
        /// Measured depth with inclination and azimuth, or with vertical depth, in the same forms. It also gives the burial.
        #[flag(SURVEYS, "FILE")]
        #[serde(with = "crate::base::files::as_text")]
        deviation: Option<PathBuf> = None,
        /// The sheet of the survey, if it is in a workbook.
        #[flag(SURVEYS, "NAME")]
        deviation_sheet: Option<String> = None,
        /// The unit of the survey's depths, where the file leaves it open.
        #[flag(SURVEYS, "UNIT")]
        deviation_depth_unit: Option<DepthUnit> = None,
        /// The height of the logs' depth reference above the seismic datum, in place of what the site's kb_m and srd_m
        /// give. At sea the datum is sea level.
        #[flag(SURVEYS, "M")]
        datum_m: Option<f64> = None,
    }
}

impl SurveyOptions {
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.checkshots.iter().chain(&self.deviation)
    }
}

/// Which wells the files may be of.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// There is one well, and it must have them.
    Required,
    /// There is one well, which a table of several may lack.
    OneWell,
    /// Each well gets only what bears its name.
    ManyWells,
}

/// Where the surveys of any number of wells are.
pub struct SurveyFiles {
    options: SurveyOptions,
    checkshots: Option<Source>,
    deviation: Option<Source>,
}

enum Source {
    File(PathBuf),
    /// By the `name_key` of each file, and of the well in a LAS file's header.
    Folder(BTreeMap<String, PathBuf>),
}

/// Those of one well.
pub struct Surveys {
    options: SurveyOptions,
    /// With their file.
    pub shots: Option<(Checkshots, PathBuf)>,
    pub deviation: Option<WellPath>,
}

impl SurveyFiles {
    pub fn new(options: SurveyOptions) -> Result<Self> {
        let [checkshots, deviation] =
            [&options.checkshots, &options.deviation].map(|path| path.as_deref().map(Source::new));
        Ok(Self { checkshots: checkshots.transpose()?, deviation: deviation.transpose()?, options })
    }

    pub fn of(
        &self,
        well: &Well,
        well_is_in_feet: bool,
        reading: &ReadOptions,
        scope: Scope,
        warnings: &mut Vec<Warning>,
    ) -> Result<Surveys> {
        let options = &self.options;
        let context = surveys::Context { well_is_in_feet, options: reading, ..Default::default() };
        let mut surveys = Surveys { options: options.clone(), shots: None, deviation: None };
        if let Some(source) = &self.checkshots {
            let context = surveys::Context {
                depth_unit: options.checkshot_depth_unit,
                sheet: options.checkshot_sheet.as_deref(),
                ..context
            };
            surveys.shots = source
                .read(well, context, scope, |path, context| Checkshots::read(path, options.checkshot_time, context))?;
            if let Some((shots, path)) = &mut surveys.shots {
                warnings.extend(diagnostic::placed(&std::mem::take(&mut shots.warnings), path.display()));
            }
        }
        if let Some(source) = &self.deviation {
            let context = surveys::Context {
                depth_unit: options.deviation_depth_unit,
                sheet: options.deviation_sheet.as_deref(),
                ..context
            };
            if let Some(((deviation, remarks), path)) = source.read(well, context, scope, Deviation::read)? {
                warnings.extend(diagnostic::placed(&remarks, path.display()));
                surveys.deviation = Some(deviation.path());
            }
        }
        Ok(surveys)
    }

    /// Of settings for a file that was not given.
    pub fn unused_options(&self) -> Vec<Warning> {
        let (options, no_shots) = (&self.options, "there are no checkshots");
        let unused = [
            (options.checkshot_time.is_some() && self.checkshots.is_none(), CHECKSHOT_TIME, no_shots),
            (options.checkshot_depth_unit.is_some() && self.checkshots.is_none(), CHECKSHOT_DEPTH_UNIT, no_shots),
            (
                options.deviation_depth_unit.is_some() && self.deviation.is_none(),
                DEVIATION_DEPTH_UNIT,
                "there is no survey",
            ),
        ];
        let unused = unused.into_iter().filter(|(is_unused, ..)| *is_unused);
        unused.map(|(_, setting, why)| notice!(Code::NoEffect, "{} is not used: {why}", setting)).collect()
    }
}

impl Source {
    fn new(path: &Path) -> Result<Self> {
        if !path.is_dir() {
            return files::read_start(path, 1).map(|_| Self::File(path.into()));
        }
        let mut by_well = BTreeMap::<String, PathBuf>::new();
        for file in files::list(path)?.into_iter().filter(|file| file.is_file()) {
            for name in [Some(files::stem(&file)), surveys::stated_well(&file)].into_iter().flatten() {
                let other = by_well.insert(name_key(&name), file.clone()).unwrap_or_else(|| file.clone());
                ensure!(other == file, "{} and {} are both of well `{name}`", other.display(), file.display());
            }
        }
        Ok(Self::Folder(by_well))
    }

    /// The well's own part, and its file.
    fn read<T>(
        &self,
        well: &Well,
        context: surveys::Context,
        scope: Scope,
        read: impl Fn(&Path, surveys::Context) -> Result<T>,
    ) -> Result<Option<(T, PathBuf)>> {
        let (path, scope) = match self {
            Self::File(path) => (path, scope),
            Self::Folder(by_well) => match well.known_as().find_map(|name| by_well.get(&name_key(name))) {
                Some(path) => (path, Scope::Required),
                None if scope == Scope::Required => {
                    bail!("no file in the folder of surveys is of well `{}`", well.name)
                }
                None => return Ok(None),
            },
        };
        const NOT_OWN: [Code; 3] = [Code::SurveyOfNoWell, Code::SurveyOfOtherWell, Code::SurveyOfOtherWells];
        let mut why_not = None;
        for well_name in well.known_as() {
            match read(path, surveys::Context { well_name, must_name_well: true, ..context }) {
                Ok(own) => return Ok(Some((own, path.clone()))),
                Err(error) if NOT_OWN.contains(&error.code()) => why_not = Some(error),
                Err(error) if scope == Scope::ManyWells => return Err(error),
                Err(_) => break,
            }
        }
        match (scope, why_not) {
            (Scope::ManyWells, Some(error)) if error.code() == Code::SurveyOfNoWell => Err(error),
            (Scope::ManyWells, _) => Ok(None),
            (Scope::OneWell, Some(error)) if error.code() == Code::SurveyOfOtherWells => Ok(None),
            _ => Ok(Some((read(path, surveys::Context { well_name: &well.name, ..context })?, path.clone()))),
        }
    }
}

impl Surveys {
    /// All that they say, without their files and lines.
    pub fn content(&self) -> String {
        let shots = self.shots.as_ref().map(|(shots, _)| Checkshots { lines: Vec::new(), ..shots.clone() });
        format!("{shots:?} {:?}", self.deviation)
    }

    /// For logs that end at `base_m`.
    pub fn doubt_of_reach(&self, base_m: f64) -> Option<Warning> {
        let last_m = self.deviation.as_ref()?.surveyed_to_m.filter(|last_m| last_m + UNSURVEYED_M < base_m)?;
        Some(changes_numbers!(
            Code::Survey,
            "the survey ends at {last_m:.0} m and the sonic at {base_m:.0} m; check the survey's depth unit"
        ))
    }

    /// Vertical depth comes from the deviation survey, else the well's `own` curve of it, else the checkshots' own.
    pub fn path(&self, logs: &Logs, own: Option<WellPath>) -> Result<WellPath> {
        if let Some(survey) = &self.deviation {
            return logs.check_depth_is_measured().map(|()| survey.clone());
        }
        let of_shots = || {
            let (shots, _) = self.shots.as_ref().filter(|(shots, _)| shots.depth_kind == DepthKind::Measured)?;
            Some(WellPath::through(&shots.depth_m, shots.tvdss_m.as_ref()?, true))
        };
        Ok(own.or_else(of_shots).unwrap_or_else(WellPath::vertical))
    }

    /// The checkshots against measured depth.
    pub fn shots_along(&self, path: &WellPath, logs: &Logs, warnings: &mut Vec<Warning>) -> Result<Option<Shots>> {
        let Some((shots, file)) = &self.shots else { return Ok(None) };
        let place = file.display().to_string();
        let mut warn = |text: Message| warnings.push(changes_numbers!(Code::Survey, text).at(&place));
        if let Some((own_m, site_m)) =
            shots.datum_m.zip(logs.site.seismic_datum.map(f64::from)).filter(|(a, b)| (a - b).abs() > 1.0)
        {
            warn(message!("times count from its own datum at {own_m:.0} m, and not from the site's at {site_m:.0} m"));
        }
        if shots.depth_kind != DepthKind::Measured && path.surveyed_to_m.is_none() {
            warn(message!(
                "it has no measured depths, so the well is taken to be vertical; if it is not, pass {}",
                DEVIATION
            ));
        }
        let levels = Levels::new(&logs.site, path, self.options.datum_m).with_datum(shots.datum_m);
        let from = |level: Level| by_vertical_depth(shots, path, levels.shift_m(level, Level::origin_of(path)));
        let stations = match shots.depth_kind {
            DepthKind::Measured => {
                let unused = |_| notice!(Code::NoEffect, "{} is not used: the checkshots give the times", DATUM_M);
                warnings.extend(self.options.datum_m.map(unused));
                logs.check_counts_from_rig_floor("checkshots").and_then(|()| on_the_way_down(shots, path))
            }
            DepthKind::Vertical => from(Level::RigFloor),
            DepthKind::Subsea => from(Level::Sea),
            DepthKind::BelowDatum => from(Level::SeismicDatum),
        };
        let mut stations = stations.at(&place)?;
        warnings.extend(diagnostic::placed(&std::mem::take(&mut stations.warnings), &place));
        Ok(Some(Shots { stations, path: path.clone(), place }))
    }
}
