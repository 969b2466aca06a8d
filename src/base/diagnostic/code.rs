//! What kinds of thing a diagnostic can be about.

use serde::{Deserialize, Serialize};

/// Programs can go by it, where the text may be reworded. JSON and Python spell it as `missing-input`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Code {
    /// An error that has no more exact code.
    Failed,
    /// A file could not be read or written.
    Io,
    /// The caller stopped the work.
    Cancelled,
    /// Training gave a loss that is not a number.
    Diverged,
    /// A setting is unknown, out of range, or at odds with another.
    Config,
    /// A setting does nothing beside the others.
    NoEffect,
    /// A stored model is absent, damaged, or of a newer format.
    Model,
    /// Which of several models was used.
    ModelChosen,
    /// A device is absent, slow, or has failed.
    Device,
    /// What is in an output folder already.
    OutputFolder,
    /// A file is damaged, or is not what was expected.
    Unreadable,
    /// The code page of a text file.
    Encoding,
    /// A number that reads in two ways.
    DecimalMark,
    /// A cell of a log holds something else than a number.
    NotANumber,
    /// A usual null that the file does not declare.
    UndeclaredNull,
    /// Rows have more values than there are curves.
    ExtraColumns,
    /// Lines under the rows are taken as notes.
    Footer,
    /// A file, a sheet or a curve is not read.
    PassedOver,
    /// A header's STRT, STOP or STEP disagrees with the data.
    DepthRange,
    /// A header disagrees with itself or with the data.
    HeaderInDoubt,
    /// The output cannot hold what the header said.
    HeaderLost,
    /// A row or a well has no depth.
    NoDepth,
    /// Depths start again or stand twice, as those of several wells would.
    DepthsRepeat,
    /// What a depth counts from.
    DepthReference,
    /// Which well a name stands for.
    WellName,
    /// Several files or wells count as one.
    WellsGrouped,
    /// A unit is absent, unknown, or at odds with the values.
    Unit,
    /// The rock that a neutron log is scaled to.
    NeutronMatrix,
    /// A curve is not called as expected.
    CurveName,
    /// A curve that could serve is not used.
    CurveNotUsed,
    /// A curve's values were converted or mended as it was read.
    CurveChanged,
    /// A curve is joined from several runs.
    RunsJoined,
    /// A measurement cannot be right.
    BadLog,
    /// The water depth, the elevations or the basin.
    Site,
    /// A formation top is absent or in doubt.
    Tops,
    /// A deviation survey or a table of checkshots is in doubt.
    Survey,
    /// A survey does not say which well it is of.
    SurveyOfNoWell,
    /// A survey names another well.
    SurveyOfOtherWell,
    /// A survey names several wells, but not this one.
    SurveyOfOtherWells,
    /// A survey or checkshots cannot be used for a well.
    SurveyNotUsed,
    /// A checkshot cannot be right.
    ShotLeftOut,
    /// A sonic drifts far from its checkshots.
    Drift,
    /// A well lacks a log or a column that is asked for.
    MissingInput,
    /// A target is not learnt or not evaluated.
    MissingTarget,
    /// What kind of input a column is taken for.
    InputKind,
    /// A well is unlike those that the model has learnt from.
    UnlikeTraining,
    /// An input log reads higher or lower than a model expects.
    InputDrift,
    /// A model does not fit the measurements.
    PoorFit,
    /// An error that is not measured on unseen wells, or that cannot count.
    NotBlind,
    /// An input follows a target as if it had been made from it.
    Leak,
    /// A model holds something of its training wells that may be confidential.
    Disclosure,
    /// Rows are too scattered for a model that looks at neighbouring depths.
    TooLittleContext,
    /// Traces or horizons are in doubt.
    Seismic,
    /// A tie is in doubt.
    Tie,
}

impl Code {
    /// What several warnings of this code say together, if their figures do not matter.
    pub(super) fn summary(self) -> Option<&'static str> {
        match self {
            Self::UndeclaredNull => Some("a usual null such as -999 is not declared, and is read as null"),
            Self::DepthRange => Some("the header's STRT, STOP or STEP disagrees with the data; followed the data"),
            _ => None,
        }
    }
}

impl std::fmt::Display for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(f)
    }
}
