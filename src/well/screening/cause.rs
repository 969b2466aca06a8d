//! Why a measurement is bad.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::base::diagnostic::Result;

/// Why a measurement is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The user has listed it among the bad intervals.
    BadInterval,
    /// No rock has such a value.
    OutOfRange,
    /// The sonic reads the steel of the casing, or another log was run through it.
    Casing,
    /// The tool has lost the first arrival, and timed a later one.
    CycleSkip,
    /// One or two samples stand off the log, and no other log shows a bed there.
    Spike,
    /// The log holds one value.
    Stuck,
    /// A straight line was drawn across a gap.
    StraightLine,
    /// The shear log reads the mud, or is otherwise too fast to be shear.
    MudArrival,
    /// The density and neutron tools read the mud in an enlarged hole.
    Washout,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::BadInterval => "bad interval",
            Self::OutOfRange => "out of range",
            Self::Casing => "casing",
            Self::CycleSkip => "cycle skip",
            Self::Spike => "spike",
            Self::Stuck => "stuck",
            Self::StraightLine => "straight line",
            Self::MudArrival => "mud arrival",
            Self::Washout => "washout",
        })
    }
}

/// For each row of one curve, why its measurement is bad, if it is.
pub type Faults = Vec<Option<Cause>>;

impl Serialize for Cause {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}
