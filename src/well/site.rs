//! Where a well stands: its elevations, water depth, position and basin, from its header and from the user.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::hint::{SITES, WATER_DEPTH_M as WATER_DEPTH_SETTING};
use crate::base::diagnostic::{Result, error, message};

/// From the shore of the Dead Sea to above the highest rig.
pub const RIG_FLOOR_M: RangeInclusive<f64> = -450.0..=5500.0;
/// From the deepest seabed that has been drilled to the highest land.
pub const SURFACE_M: RangeInclusive<f64> = -8500.0..=5500.0;
pub const SHOE_M: RangeInclusive<f64> = 0.0..=15_000.0;
pub const WATER_DEPTH_M: RangeInclusive<f64> = 0.0..=8500.0;
/// How far a rig floor stands above the ground or the sea. Surveys of the two differ by a metre or two.
pub const AIR_GAP_M: RangeInclusive<f64> = -2.0..=80.0;
pub const LATITUDE_DEG: RangeInclusive<f64> = -90.0..=90.0;
pub const LONGITUDE_DEG: RangeInclusive<f64> = -180.0..=360.0;

/// A height or a depth. It is stored as its number alone.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "f64", into = "f64")]
pub struct Length {
    /// In metres, unless its source is `Unitless`.
    pub value: f64,
    pub source: Source,
    /// Its other reading, if it is written as `1.250` and nothing shows what the point is.
    pub rival: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// A table or a setting.
    User,
    Header,
    /// A header's number without a unit, before and after it is taken to be in the well's depth unit.
    Unitless,
    InDepthUnit,
}

impl Length {
    pub fn given(metres: f64) -> Self {
        Self { value: metres, source: Source::User, rival: None }
    }

    pub fn is_given(self) -> bool {
        self.source == Source::User
    }

    /// In both its readings.
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { value: change(self.value), rival: self.rival.map(&change), ..self }
    }

    /// With only the reading that `is_possible`, if just one is.
    fn settled(self, is_possible: impl Fn(f64) -> bool) -> Self {
        match self.rival {
            Some(rival) if !is_possible(rival) => Self { rival: None, ..self },
            Some(value) if !is_possible(self.value) => Self { value, rival: None, ..self },
            _ => self,
        }
    }

    pub fn in_metres(self, metres_per_depth_unit: f64) -> Self {
        match self.source {
            Source::Unitless => Self { source: Source::InDepthUnit, ..self.map(|own| own * metres_per_depth_unit) },
            _ => self,
        }
    }
}

impl From<f64> for Length {
    fn from(metres: f64) -> Self {
        Self { value: metres, source: Source::Header, rival: None }
    }
}

impl From<Length> for f64 {
    fn from(length: Length) -> Self {
        length.value
    }
}

/// What is known of the ground or the seabed at a well.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Surface {
    /// Negative for a seabed. Land below sea level counts as at that level.
    At {
        height_m: f64,
    },
    /// Of a depth that is not known.
    UnderWater,
    Unknown,
}

impl Surface {
    pub fn of(site: &Site) -> Self {
        let rig_on_land_m = site.rig_floor_m().filter(|_| site.is_on_land());
        match site.surface().map(f64::from).or(rig_on_land_m) {
            Some(_) if site.is_in_a_depression() => Self::At { height_m: 0.0 },
            Some(height_m) => Self::At { height_m },
            None if site.is_offshore => Self::UnderWater,
            None => Self::Unknown,
        }
    }

    /// Its height, or that of a usual shelf or coast.
    pub fn height_m(self) -> f64 {
        match self {
            Self::At { height_m } => height_m,
            Self::UnderWater => -100.0,
            Self::Unknown => 0.0,
        }
    }
}

/// Its stored keys are the columns of a table of sites.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Site {
    #[serde(rename = "water_depth_m", skip_serializing_if = "Option::is_none")]
    pub water_depth: Option<Length>,
    /// The height above sea level of the point that depth is measured from.
    #[serde(rename = "kb_m", skip_serializing_if = "Option::is_none")]
    pub rig_floor: Option<Length>,
    /// The height of the ground; negative for a seabed.
    #[serde(rename = "ground_m", skip_serializing_if = "Option::is_none")]
    pub ground: Option<Length>,
    /// The height of the level that seismic times count from.
    #[serde(rename = "srd_m", skip_serializing_if = "Option::is_none")]
    pub seismic_datum: Option<Length>,
    /// The measured depth at which the casing ends.
    #[serde(rename = "casing_shoe_m", skip_serializing_if = "Option::is_none")]
    pub casing_shoe: Option<Length>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latitude_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longitude_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basin: Option<String>,
    /// Whether its header says so.
    #[serde(skip)]
    pub is_offshore: bool,
    /// The user's own, by heading.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<String, String>,
}

impl Site {
    /// Its own values, and those of `other` where it has none. What the user has given goes before any header.
    pub fn over(&self, other: &Self) -> Self {
        let first = |own: Option<Length>, other: Option<Length>| match other {
            Some(other) if other.is_given() && !own.is_some_and(Length::is_given) => Some(other),
            _ => own.or(other),
        };
        Self {
            water_depth: first(self.water_depth, other.water_depth),
            rig_floor: first(self.rig_floor, other.rig_floor),
            ground: first(self.ground, other.ground),
            seismic_datum: first(self.seismic_datum, other.seismic_datum),
            casing_shoe: first(self.casing_shoe, other.casing_shoe),
            latitude_deg: self.latitude_deg.or(other.latitude_deg),
            longitude_deg: self.longitude_deg.or(other.longitude_deg),
            basin: self.basin.clone().or(other.basin.clone()),
            is_offshore: self.is_offshore || other.is_offshore,
            columns: other.columns.clone().into_iter().chain(self.columns.clone()).collect(),
        }
    }

    /// In metres, and without those of the header's values that are absurd, or that the user's contradict.
    pub fn in_metres(self, metres_per_depth_unit: f64) -> Self {
        let within = |length: Option<Length>, range: RangeInclusive<f64>| {
            length
                .map(|own| own.in_metres(metres_per_depth_unit).settled(|own_m| range.contains(&own_m)))
                .filter(|own| range.contains(&own.value))
        };
        let mut site = Self {
            water_depth: within(self.water_depth, WATER_DEPTH_M),
            rig_floor: within(self.rig_floor, RIG_FLOOR_M),
            ground: within(self.ground, SURFACE_M),
            seismic_datum: within(self.seismic_datum, SURFACE_M),
            // No casing ends a few metres down.
            casing_shoe: within(self.casing_shoe, SHOE_M).map(|shoe| shoe.settled(|depth_m| depth_m > 15.0)),
            ..self
        };
        if let (Some(rig_floor), Some(ground)) = (site.rig_floor, site.ground) {
            let may_stand_on = |rig_floor_m: f64, ground_m: f64| {
                let footing_m = if rig_floor_m < 0.0 { ground_m } else { ground_m.max(0.0) };
                AIR_GAP_M.contains(&(rig_floor_m - footing_m))
            };
            let readings = |length: Length| [Some(length.value), length.rival].into_iter().flatten();
            site.rig_floor =
                Some(rig_floor.settled(|own_m| readings(ground).any(|ground_m| may_stand_on(own_m, ground_m))));
            site.ground = Some(ground.settled(|own_m| readings(rig_floor).any(|rig_m| may_stand_on(rig_m, own_m))));
        }
        if site.check().is_err() {
            let is_ground_given = site.ground.is_some_and(Length::is_given);
            *(if is_ground_given { &mut site.rig_floor } else { &mut site.ground }) = None;
        }
        let is_at_sea = site.water_depth.is_some_and(|depth| depth.is_given() && depth.value > 0.0);
        site.ground.take_if(|ground| is_at_sea && !ground.is_given());
        site.water_depth.take_if(|depth| !depth.is_given() && site.ground.is_some_and(Length::is_given));
        site
    }

    /// Without the readings that would put the seabed below the middle of the log, or a rig at sea on a mountain.
    pub fn settled(mut self, middle_of_log_m: f64) -> Self {
        let is_above_log = |depth_m: f64| depth_m < middle_of_log_m || middle_of_log_m.is_nan();
        self.water_depth = self.water_depth.map(|depth| depth.settled(is_above_log));
        self.ground = self.ground.map(|ground| ground.settled(|height_m| is_above_log(-height_m)));
        if self.surface().is_some_and(|surface| surface.value < 0.0) {
            self.rig_floor = self.rig_floor.map(|height| height.settled(|own_m| AIR_GAP_M.contains(&own_m)));
        }
        self
    }

    /// Fails if a length still has two readings.
    pub fn check_readings(&self) -> Result<()> {
        let in_table = |column: &str| message!("give {column} with {}", SITES);
        let lengths = [
            (self.water_depth, "water depth", message!("pass {}", WATER_DEPTH_SETTING)),
            (self.rig_floor, "rig floor's height", in_table("kb_m")),
            (self.ground, "ground level", in_table("ground_m")),
            (self.seismic_datum, "seismic datum", in_table("srd_m")),
        ];
        for (length, what, remedy) in lengths {
            if let Some(Length { value, rival: Some(rival), .. }) = length {
                let value = (value * 1e3).round() / 1e3;
                return Err(error!(
                    "its {what} could be {value} m or {rival:.0} m, as its point may set the thousands apart; write it \
                     with another number of decimals, or {}",
                    remedy
                ));
            }
        }
        Ok(())
    }

    pub fn check(&self) -> Result<()> {
        match self.rig_floor_m().zip(self.ground) {
            Some((rig_floor_m, ground)) if rig_floor_m - ground.value < *AIR_GAP_M.start() => Err(error!(
                "a rig floor at {rig_floor_m} m is under the ground at {} m; both count from sea level",
                ground.value
            )),
            _ => Ok(()),
        }
    }

    /// In a header, 0 is often a blank that was filled in.
    pub fn rig_floor_m(&self) -> Option<f64> {
        self.rig_floor.filter(|height| height.is_given() || height.value != 0.0).map(f64::from)
    }

    /// The rig floor's height for a tie, which an error of a few metres spoils. So its unit must have been stated.
    pub fn stated_rig_floor_m(&self) -> Option<f64> {
        self.rig_floor.filter(|height| [Source::User, Source::Header].contains(&height.source)).map(f64::from)
    }

    /// The height of the ground, or of the seabed. A water depth of 0 says only that the well is on land.
    pub fn surface(&self) -> Option<Length> {
        match self.water_depth {
            Some(depth) if depth.value == 0.0 => self.ground.filter(|ground| ground.value > 0.0).or(Some(depth)),
            Some(depth) => Some(depth.map(|own| -own)),
            None => self.ground,
        }
    }

    /// Whether it is on land below sea level, as its rig floor shows by being below that too.
    pub fn is_in_a_depression(&self) -> bool {
        let heights_m = self.rig_floor_m().zip(self.surface().map(f64::from)).filter(|_| self.water_depth.is_none());
        heights_m.is_some_and(|(rig_m, ground_m)| rig_m.max(ground_m) < 0.0 && AIR_GAP_M.contains(&(rig_m - ground_m)))
    }

    /// Its height, which is negative.
    pub fn seabed(&self) -> Option<Length> {
        self.surface().filter(|surface| surface.value < 0.0 && !self.is_in_a_depression())
    }

    pub fn is_on_land(&self) -> bool {
        match self.surface() {
            Some(surface) if surface.value != 0.0 => surface.value > 0.0 || self.is_in_a_depression(),
            _ => self.rig_floor_m().is_some_and(|height_m| height_m > *AIR_GAP_M.end()),
        }
    }

    /// Those of its lengths, and its position, that `other` lacks or has otherwise.
    pub fn changes_from(&self, other: &Self) -> Self {
        let changed = |own: Option<Length>, other: Option<Length>| own.filter(|_| own != other);
        let has_moved = (self.latitude_deg, self.longitude_deg) != (other.latitude_deg, other.longitude_deg);
        Self {
            water_depth: changed(self.water_depth, other.water_depth),
            rig_floor: changed(self.rig_floor, other.rig_floor),
            ground: changed(self.ground, other.ground),
            seismic_datum: changed(self.seismic_datum, other.seismic_datum),
            casing_shoe: changed(self.casing_shoe, other.casing_shoe),
            latitude_deg: self.latitude_deg.filter(|_| has_moved),
            longitude_deg: self.longitude_deg.filter(|_| has_moved),
            ..Self::default()
        }
    }

    /// Whether the user has said where the ground or the seabed is.
    pub fn has_given_surface(&self) -> bool {
        [self.water_depth, self.ground].into_iter().flatten().any(Length::is_given)
    }

    /// Each known value, under the heading that a table of sites has for it.
    pub fn entries(&self) -> Vec<(String, String)> {
        let numbers = [
            ("water_depth_m", self.water_depth.map(f64::from)),
            ("kb_m", self.rig_floor_m()),
            ("ground_m", self.ground.map(f64::from)),
            ("srd_m", self.seismic_datum.map(f64::from)),
            ("latitude_deg", self.latitude_deg),
            ("longitude_deg", self.longitude_deg),
        ];
        let shown =
            |(name, value): (&str, Option<f64>)| Some((name.into(), ((value? * 1e6).round() / 1e6).to_string()));
        let basin = self.basin.clone().map(|basin| ("basin".into(), basin));
        numbers.into_iter().filter_map(shown).chain(basin).chain(self.columns.clone()).collect()
    }

    /// Such as `water_depth_m=81; kb_m=25`.
    pub fn describe(&self) -> String {
        Vec::from_iter(self.entries().into_iter().map(|(name, value)| format!("{name}={value}"))).join("; ")
    }
}
