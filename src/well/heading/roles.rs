//! What makes a column a depth, a well's name, an inclination and so on.

use super::finder::{Pattern, Role, only, phrase, with};
use super::terms::Term::{self, *};

const fn role(
    name: &'static str,
    patterns: &'static [Pattern],
    allows: &'static [Term],
    forbids: &'static [Term],
) -> Role {
    Role { name, patterns, allows, forbids }
}

pub static WELL: Role = role(
    "well",
    &[
        only(&[Well]),
        with(&[Well, Name]),
        only(&[Wellbore]),
        with(&[Wellbore, Name]),
        with(&[Well, Number]),
        only(&[Uwi]),
        only(&[Uwi, Number]),
        with(&[Wellbore, Number]),
        only(&[Hole, Name]),
        only(&[Hole, Number]),
        only(&[Well, Wellbore]),
        with(&[Well, Uwi]),
    ],
    &[],
    &[Depth, Formation, Surface, Top, Zone, Group, Basin],
);

/// What a table of wells may name them by, if it has no well column.
pub static FILE: Role = role("well", &[with(&[File]), only(&[Name])], &[Name], &[]);

pub static MEASURED_DEPTH: Role = role(
    "md",
    &[with(&[Measured, Depth]), with(&[Depth]), only(&[Measured])],
    &[Measure, RigFloor, Hole, Log],
    &[Vertical, SeaLevel, Seabed, Time, Height, Unit],
);

/// Its heading counts it from sea level, which the logs' depths do not.
pub static MEASURED_DEPTH_FROM_SEA: Role = role("md", &[with(&[Measured, Depth, SeaLevel])], &[Measure], &[Vertical]);

/// From the logs' depth reference.
pub static VERTICAL_DEPTH: Role =
    role("tvd", &[with(&[Vertical, Depth])], &[Measure, RigFloor, True], &[SeaLevel, Seabed, Ground, Time, Base]);

pub static SUBSEA_DEPTH: Role = role(
    "tvdss",
    &[with(&[Vertical, Depth, SeaLevel]), with(&[Depth, SeaLevel]), only(&[SeaLevel]), only(&[Height])],
    &[Measure, True, SeaLevel],
    &[Measured, Time, RigFloor, Base],
);

pub static INCLINATION: Role =
    role("inclination", &[with(&[Inclination])], &[Measure, Hole, Well], &[Azimuth, Depth, Name]);

/// `Azimuth angle` has the word of an inclination too.
pub static AZIMUTH: Role = role("azimuth", &[with(&[Azimuth])], &[Measure, Hole, Well, Inclination], &[]);

/// Corrected times go before plain ones, and those before raw ones, which have another word.
pub static TRAVEL_TIME: Role = role(
    "time",
    &[
        with(&[TwoWay, Corrected]),
        with(&[TwoWay, Vertical]),
        with(&[OneWay, Corrected]),
        with(&[OneWay, Vertical]),
        with(&[Time, Corrected]),
        with(&[Time, Vertical]),
        with(&[TwoWay]),
        with(&[OneWay]),
        with(&[Time]),
    ],
    &[Measure, Time, Vertical, Corrected, SeaLevel, Surface],
    &[Sonic, Velocity],
);

pub static FORMATION: Role = role(
    "formation",
    &[
        with(&[Formation]),
        with(&[Surface]),
        with(&[Zone]),
        with(&[Group]),
        with(&[Unit]),
        with(&[Stratigraphy]),
        with(&[Top, Name]),
        with(&[Name]),
        only(&[Top]),
    ],
    &[Name, Top, Stratigraphy, Unit],
    &[Well, Wellbore, Hole, Depth, Height, Base, File, Time],
);

pub static TOP_DEPTH: Role = role(
    "top",
    &[with(&[Top, Measured, Depth]), with(&[Measured, Depth]), with(&[Top, Depth]), with(&[Depth]), only(&[Top])],
    &[Measure, RigFloor, Stratigraphy, Formation, Surface, Zone],
    &[Base, Vertical, SeaLevel, Seabed, Height, Time, Unit, Name],
);

pub static BASE_DEPTH: Role = role(
    "base",
    &[with(&[Base, Measured, Depth]), with(&[Base, Depth]), only(&[Base])],
    &[Measure, RigFloor, Stratigraphy, Formation, Zone],
    &[Vertical, SeaLevel, Height, Time, Unit, Name, Hole],
);

/// A column that gives each row's depth unit.
pub static DEPTH_UNIT: Role = role("unit", &[with(&[Unit])], &[Depth, Measured, Water], &[]);

pub static WATER_DEPTH: Role = role(
    "water_depth",
    &[phrase(&[Water, Depth]), with(&[Seabed, Depth]), only(&[Water])],
    &[Measure, SeaLevel, Well, Wellbore],
    &[Measured, RigFloor, Top],
);

pub static RIG_FLOOR: Role =
    role("kb", &[with(&[RigFloor, Height]), only(&[RigFloor])], &[Measure, SeaLevel, Well, Wellbore], &[Depth, Ground]);

pub static GROUND: Role = role(
    "ground",
    &[with(&[Ground, Height]), only(&[Ground]), only(&[Surface, Height])],
    &[Measure, SeaLevel, Well, Wellbore],
    &[Depth, RigFloor],
);

pub static LATITUDE: Role = role("latitude", &[with(&[Latitude])], &[Measure, Well, Wellbore, Surface], &[Base]);
pub static LONGITUDE: Role =
    role("longitude", &[with(&[Longitude])], &[Measure, Well, Wellbore, Surface], &[Base, Name]);
pub static BASIN: Role = role("basin", &[with(&[Basin])], &[Name], &[]);

pub static INLINE: Role = role("inline", &[with(&[Inline])], &[Number], &[]);
pub static CROSSLINE: Role = role("crossline", &[with(&[Crossline])], &[Number], &[]);
pub static HORIZON_TIME: Role = role(
    "time",
    &[with(&[TwoWay]), with(&[Time]), only(&[Height]), only(&[Measure])],
    &[Measure, Time, Surface],
    &[OneWay, Depth],
);

/// Those whose column the user can name.
pub static SETTABLE: [&Role; 16] = [
    &WELL,
    &MEASURED_DEPTH,
    &VERTICAL_DEPTH,
    &SUBSEA_DEPTH,
    &INCLINATION,
    &AZIMUTH,
    &TRAVEL_TIME,
    &FORMATION,
    &TOP_DEPTH,
    &BASE_DEPTH,
    &WATER_DEPTH,
    &RIG_FLOOR,
    &GROUND,
    &LATITUDE,
    &LONGITUDE,
    &BASIN,
];

/// Words beside a log's name that leave it that log.
const PLAIN: &[Term] = &[Log, Corrected, Raw];
const PLAIN_DEPTH: &[Term] = &[Measure, True, Vertical];

/// The standard curves in plain words, such as `ResDeep` or `Bulk density`.
pub static LOGS: [Role; 18] = [
    role("DEPTH", &[only(&[Measured, Depth]), only(&[Depth])], &[Measure, RigFloor, Log], &[]),
    role("TVDSS", &[only(&[Depth, SeaLevel])], PLAIN_DEPTH, &[]),
    role("BURIAL", &[only(&[Vertical, Depth, Seabed])], PLAIN_DEPTH, &[]),
    role("GR", &[only(&[Gamma])], PLAIN, &[]),
    role(
        "RDEP",
        &[only(&[Resistivity, Deep]), only(&[Resistivity, True]), only(&[Resistivity, Formation])],
        PLAIN,
        &[],
    ),
    role("RMED", &[only(&[Resistivity, Medium])], PLAIN, &[]),
    role("RSHA", &[only(&[Resistivity, Shallow])], PLAIN, &[]),
    role("RHOB", &[only(&[Density, Bulk]), only(&[Density, Formation])], PLAIN, &[]),
    role("DRHO", &[only(&[Density, Correction]), only(&[Density, Bulk, Correction])], PLAIN, &[]),
    role("NPHI", &[only(&[Neutron]), only(&[Neutron, Porosity])], PLAIN, &[]),
    role("PEF", &[only(&[Photoelectric])], PLAIN, &[]),
    role("CALI", &[only(&[Caliper])], PLAIN, &[]),
    role("BS", &[only(&[BitSize])], PLAIN, &[]),
    role("SP", &[only(&[SelfPotential])], PLAIN, &[]),
    role("DTC", &[only(&[Sonic, Compressional]), only(&[Sonic])], PLAIN, &[]),
    role("DTS", &[only(&[Sonic, Shear])], PLAIN, &[]),
    role("VP", &[only(&[Velocity, Compressional]), only(&[Velocity, Sonic])], PLAIN, &[]),
    role("VS", &[only(&[Velocity, Shear])], PLAIN, &[]),
];
