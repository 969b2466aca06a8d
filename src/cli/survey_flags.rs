//! The flags for checkshots and deviation surveys, which scoring and the tie share.

use std::path::PathBuf;

use super::options::word;
use crate::formats::DepthUnit;
use crate::formats::surveys::TimeKind;
use crate::scoring::deliver::surveys::SurveyOptions;

#[derive(clap::Args, Clone, Default)]
pub struct SurveyFlags {
    /// Depths against times: a table, with a well column if it has several; a LAS file; or a folder of files named by well
    #[arg(long, value_name = "FILE")]
    checkshots: Option<PathBuf>,
    /// The sheet of the checkshots, if they are in a workbook
    #[arg(long, value_name = "NAME")]
    checkshot_sheet: Option<String>,
    /// What the checkshots' times are, where the file leaves it open
    #[arg(long, value_name = "KIND", value_parser = word::<TimeKind>(&["owt-s", "owt-ms", "twt-s", "twt-ms"]))]
    checkshot_time: Option<TimeKind>,
    /// The unit of the checkshots' depths, where the file leaves it open
    #[arg(long, value_name = "UNIT", value_parser = word::<DepthUnit>(&["m", "ft"]))]
    checkshot_depth_unit: Option<DepthUnit>,
    /// A survey of measured depth with inclination and azimuth, or with vertical depth; it also gives the burial
    #[arg(long, value_name = "FILE")]
    deviation: Option<PathBuf>,
    /// The sheet of the survey, if it is in a workbook
    #[arg(long, value_name = "NAME")]
    deviation_sheet: Option<String>,
    /// The unit of the survey's depths, where the file leaves it open
    #[arg(long, value_name = "UNIT", value_parser = word::<DepthUnit>(&["m", "ft"]))]
    deviation_depth_unit: Option<DepthUnit>,
    /// Height of the logs' depth reference above the seismic datum [default: by the site's kb_m and srd_m; at sea the datum is sea level]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    datum_m: Option<f64>,
}

impl SurveyFlags {
    pub fn options(self) -> SurveyOptions {
        SurveyOptions {
            checkshots: self.checkshots,
            checkshot_sheet: self.checkshot_sheet,
            checkshot_time: self.checkshot_time,
            checkshot_depth_unit: self.checkshot_depth_unit,
            deviation: self.deviation,
            deviation_sheet: self.deviation_sheet,
            deviation_depth_unit: self.deviation_depth_unit,
            datum_m: self.datum_m,
        }
    }
}
