//! Why a measurement is bad, and how sure that is.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use serde::{Serialize, Serializer};

use super::names;
use super::units::SLOWNESS_TIMES_VELOCITY;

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
    /// A few samples stand off the log, and no other log shows a bed there.
    Spike,
    /// The log holds one value, or hardly moves while the rock does.
    Stuck,
    /// A straight line was drawn across a gap.
    StraightLine,
    /// A sonic reads the mud, which is faster than the rock's shear or fills a wide hole.
    MudArrival,
    /// The density and neutron tools read the mud in an enlarged hole.
    Washout,
    /// A sonic follows another arrival than its own.
    Mispick,
    /// At the bottom of a run, the tool was not yet moving.
    ToolPickup,
}

const NAMES: [(Cause, &str); 11] = [
    (Cause::BadInterval, "bad interval"),
    (Cause::OutOfRange, "out of range"),
    (Cause::Casing, "casing"),
    (Cause::CycleSkip, "cycle skip"),
    (Cause::Spike, "spike"),
    (Cause::Stuck, "stuck"),
    (Cause::StraightLine, "straight line"),
    (Cause::MudArrival, "mud arrival"),
    (Cause::Washout, "washout"),
    (Cause::Mispick, "mispick"),
    (Cause::ToolPickup, "tool pickup"),
];

impl Cause {
    pub(crate) fn name(self) -> &'static str {
        NAMES.iter().find(|(cause, _)| *cause == self).map_or("", |(_, name)| name)
    }

    pub(crate) fn called(text: &str) -> Option<Self> {
        NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text)).map(|(cause, _)| *cause)
    }

    /// Whether the log does not follow the rock at all.
    pub(crate) fn is_dead(self) -> bool {
        matches!(self, Self::Stuck | Self::StraightLine | Self::ToolPickup)
    }

    /// Whether it may last only a few samples.
    pub(crate) fn is_brief(self) -> bool {
        matches!(self, Self::CycleSkip | Self::Spike)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Serialize for Cause {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}

/// For each row of one curve, why its measurement is bad, if it is.
pub type Faults = Vec<Option<Cause>>;

/// A lower probability of a fault is taken as none.
const LEAST_DOUBT: f32 = 0.02;

/// What screening makes of one curve, a value per row.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    pub faults: Faults,
    /// That the measurement is bad. A doubt of a row that is kept shows here too.
    pub probability: Vec<f32>,
}

impl Verdict {
    pub fn all_good(rows: usize) -> Self {
        Self { faults: vec![None; rows], probability: vec![0.0; rows] }
    }

    pub fn is_in_doubt(&self, row: usize) -> bool {
        self.faults[row].is_some() || self.probability[row] >= LEAST_DOUBT
    }

    /// Beyond doubt.
    pub fn set(&mut self, row: usize, fault: Option<Cause>) {
        (self.faults[row], self.probability[row]) = (fault, f32::from(fault.is_some()));
    }
}

/// One row of a verdict. Those that are good beyond doubt, as most are, need none.
#[derive(Clone, Copy, Debug)]
pub struct Finding {
    pub row: u32,
    pub fault: Option<Cause>,
    pub probability: f32,
}

/// By the logs that screening was not shown, its findings in each log. Clones of a well share them.
pub type Screenings = Arc<Mutex<BTreeMap<u32, Arc<[Vec<Finding>]>>>>;

/// The values of a sonic curve in us/ft, if they are a velocity; and the reverse.
pub fn as_slowness(name: &str, values: &[f64]) -> Vec<f64> {
    let is_velocity = names::as_slowness(names::canonical(name)) != names::canonical(name);
    values.iter().map(|&value| if is_velocity { SLOWNESS_TIMES_VELOCITY / value } else { value }).collect()
}

/// With null at each fault.
pub fn without(mut values: Vec<f64>, faults: &[Option<Cause>]) -> Vec<f64> {
    values.iter_mut().zip(faults).filter(|(_, fault)| fault.is_some()).for_each(|(value, _)| *value = f64::NAN);
    values
}
