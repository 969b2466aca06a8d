//! The three levels that a well's vertical depths and times may count from, and what is known of the heights between.

use crate::base::diagnostic::hint::{DATUM_M, SITES};
use crate::base::diagnostic::{Context, Result, message};
use crate::well::site::AIR_GAP_M;
use crate::well::{Site, WellPath};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// The logs' depth reference.
    RigFloor,
    Sea,
    SeismicDatum,
}

#[derive(Clone, Copy, Debug)]
pub struct Levels {
    rig_above_sea_m: Option<f64>,
    datum_above_sea_m: Option<f64>,
    /// From the user, so it goes before the others.
    rig_above_datum_m: Option<f64>,
    /// At sea the seismic datum is sea level. On land it may be anything.
    is_on_land: bool,
}

impl Level {
    pub fn origin_of(path: &WellPath) -> Self {
        if path.from_sea { Self::Sea } else { Self::RigFloor }
    }
}

impl Levels {
    pub fn new(site: &Site, path: &WellPath, rig_above_datum_m: Option<f64>) -> Self {
        Self {
            rig_above_sea_m: site.stated_rig_floor_m().or(path.rig_floor_m),
            datum_above_sea_m: site.seismic_datum.map(f64::from),
            rig_above_datum_m,
            is_on_land: site.is_on_land() || (site.surface().is_none() && path.rig_floor_m > Some(*AIR_GAP_M.end())),
        }
    }

    /// For a file that states its own.
    pub fn with_datum(self, above_sea_m: Option<f64>) -> Self {
        Self { datum_above_sea_m: above_sea_m.or(self.datum_above_sea_m), ..self }
    }

    pub fn relates_rig_floor_to_sea(&self) -> bool {
        self.rig_above_sea_m.or(self.datum_above_sea_m).is_some()
    }

    /// What is added to a vertical depth below `from` to make it one below `to`.
    pub fn shift_m(&self, from: Level, to: Level) -> Result<f64> {
        match (from, to) {
            (Level::Sea, Level::RigFloor) => self.rig_floor_m(),
            (Level::Sea, Level::SeismicDatum) => self.datum_m(),
            (Level::SeismicDatum, Level::RigFloor) => match self.rig_above_datum_m {
                Some(given_m) => Ok(given_m),
                None => self.datum_m().and_then(|datum_m| Ok(self.rig_floor_m()? - datum_m)),
            },
            _ if from == to => Ok(0.0),
            _ => Ok(-self.shift_m(to, from)?),
        }
    }

    fn stated_or_sea_level_datum_m(&self) -> Option<f64> {
        self.datum_above_sea_m.or((!self.is_on_land).then_some(0.0))
    }

    fn rig_floor_m(&self) -> Result<f64> {
        let by_datum_m = self.rig_above_datum_m.zip(self.stated_or_sea_level_datum_m()).map(|(rig, datum)| rig + datum);
        by_datum_m.or(self.rig_above_sea_m).with_context(|| {
            message!(
                "the well's header has no usable EKB; pass {}, the height of the logs' depth reference above \
                 the seismic datum, or give kb_m with {}",
                DATUM_M,
                SITES
            )
        })
    }

    fn datum_m(&self) -> Result<f64> {
        let by_rig_m =
            self.rig_above_sea_m.zip(self.rig_above_datum_m).map(|(above_sea, above_datum)| above_sea - above_datum);
        by_rig_m.or(self.stated_or_sea_level_datum_m()).with_context(|| {
            message!(
                "the well is on land, where the seismic datum need not be sea level; give its height as srd_m with \
                 {}, or pass {}, the height of the logs' depth reference above it",
                SITES,
                DATUM_M
            )
        })
    }
}
