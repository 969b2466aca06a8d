//! A well's path: inclination and azimuth along it, or its vertical depth.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use super::context::Context;
use super::stations::{self, Stations, Values};
use crate::base::diagnostic::hint::{COLUMNS, DEVIATION_DEPTH_UNIT, DEVIATION_SHEET, UNITS};
use crate::base::diagnostic::{Context as _, Result, Warning, bail, ensure, message};
use crate::formats::grid::Grid;
use crate::formats::side_table::Content;
use crate::well::heading::roles;
use crate::well::identify::DepthKind;
use crate::well::path::{TieIn, WellPath, as_depths};
use crate::well::station::{Station, Vector};
use crate::well::units::METRES_PER_FOOT;

const STEEPEST_DEG: f64 = 130.0;
/// Few wells turn this fast, so it is likelier a typing error.
const SHARPEST_DEG_PER_M: f64 = 1.0;
/// Methods of working out vertical depth differ by less than this, in metres and as a share of the hole's length.
const METHODS_DIFFER_M: f64 = 3.0;
const METHODS_DIFFER_SHARE: f64 = 0.01;
/// A survey that starts deeper and steeper than this leaves the vertical depth of its first station in doubt.
const DEEP_START_M: f64 = 100.0;
const STEEP_START_DEG: f64 = 5.0;

/// In order of measured depth.
#[derive(Clone, Debug)]
pub enum Deviation {
    Angles { stations: Vec<Station>, tie_in: Option<TieIn> },
    Depths { md_m: Vec<f64>, vertical_m: Vec<f64>, kind: DepthKind },
}

impl Deviation {
    pub fn read(path: &Path, context: Context) -> Result<(Self, Vec<Warning>)> {
        let sheet = (Some(DEVIATION_SHEET), "deviation,dev,trajectory,directional,path");
        context.read(path, sheet, |grid| Self::parse(grid, context))
    }

    pub(super) fn parse(grid: Grid, context: Context) -> Result<(Self, Vec<Warning>)> {
        let mut survey = Stations::parse(grid, context)?;
        let deviation =
            if survey.has_header() { from_headings(&mut survey)? } else { from_plain_columns(&mut survey)? };
        Ok((deviation, survey.table.warnings))
    }

    pub fn path(&self) -> WellPath {
        match self {
            Self::Angles { stations, tie_in } => WellPath::by_minimum_curvature(stations, *tie_in),
            Self::Depths { md_m, vertical_m, kind } => WellPath::through(md_m, vertical_m, *kind == DepthKind::Subsea),
        }
    }
}

fn from_plain_columns(survey: &mut Stations) -> Result<Deviation> {
    let (width, first_column) = (survey.table.width(), survey.table.numbers(0));
    let is_depth = !first_column.iter().any(|depth| depth.abs() >= 50_000.0)
        && first_column.iter().any(|depth| *depth != first_column[0]);
    ensure!(
        is_depth,
        "its {width} columns have no header, and the first is no measured depth; add a header above them, such as \
         `MD INC AZI` or `X Y TVDSS MD`"
    );
    from_angles(survey, [0, 1, 2], None)
}

fn from_headings(survey: &mut Stations) -> Result<Deviation> {
    let md = survey.depth_column(DepthKind::Measured)?.context("no measured-depth column; call it MD or depth")?;
    let inclination = survey.table.find(&roles::INCLINATION, Content::Numbers)?;
    let azimuth = survey.table.find(&roles::AZIMUTH, Content::Numbers)?;
    let vertical = survey.first_depth_column(&[DepthKind::Vertical, DepthKind::Subsea])?;
    match (inclination.zip(azimuth), vertical) {
        (Some((inclination, azimuth)), _) => from_angles(survey, [md, inclination, azimuth], vertical),
        (None, Some((kind, vertical))) => from_depths(survey, [md, vertical], kind, inclination),
        (None, None) => bail!(
            "no inclination and azimuth, nor a vertical depth; call them INC and AZI, or TVD, or name them as in {hint}",
            hint = COLUMNS.entry("inclination", "HEADING")
        ),
    }
}

/// The chosen columns of each station, in order of the first, which is measured depth.
fn sorted<const N: usize>(survey: &mut Stations, columns: [usize; N]) -> Result<Vec<Values<N>>> {
    let mut stations = survey.take(columns)?;
    survey.check_one_well(&stations)?;
    let depth = |station: Option<&Values<N>>| station.map(|station| station.values[0]);
    let is_upward = depth(stations.first()) > depth(stations.last());
    let turns_back = |pair: &&[Values<N>]| {
        pair[1].values[0] != pair[0].values[0] && (pair[1].values[0] < pair[0].values[0]) != is_upward
    };
    if let Some(pair) = stations.windows(2).find(turns_back) {
        survey.warn_on(pair[1].line, "the depths are out of order; check them, as they were sorted");
    }
    stations.sort_by(|a, b| a.values[0].total_cmp(&b.values[0]));
    ensure!(depth(stations.first()) < depth(stations.last()), "fewer than two stations");
    Ok(stations)
}

/// A survey's measured depths, and its angles as they are written.
struct Written {
    stations: Vec<Values<3>>,
    metres_per_unit: f64,
}

/// One way to read the angles.
#[derive(Clone, Copy, PartialEq)]
struct Reading {
    degrees_per_unit: [f64; 2],
    is_swapped: bool,
}

const IN_DEGREES: Reading = Reading { degrees_per_unit: [1.0; 2], is_swapped: false };
const IN_RADIANS: Reading = Reading { degrees_per_unit: [180.0 / PI; 2], is_swapped: false };

impl Written {
    fn read(&self, reading: Reading) -> Vec<Station> {
        let station = |&Values { values: [md, first, second], .. }: &Values<3>| {
            let [inclination, azimuth] = if reading.is_swapped { [second, first] } else { [first, second] };
            Station {
                md_m: md * self.metres_per_unit,
                inclination_deg: inclination * reading.degrees_per_unit[0],
                azimuth_deg: azimuth * reading.degrees_per_unit[1],
            }
        };
        self.stations.iter().map(station).collect()
    }

    fn largest(&self, column: usize) -> f64 {
        self.stations.iter().map(|station| station.values[column].abs()).fold(0.0, f64::max)
    }

    /// Azimuths that all lie within a few degrees of north are likelier radians. An azimuth of 0 is only padding.
    fn may_be_radians(&self) -> bool {
        (0.1..=PI).contains(&self.largest(1)) && self.largest(2) > 0.0 && self.largest(2) <= TAU + 0.01
    }
}

/// What the user or the headings say of the angles' unit.
fn stated_reading(survey: &Stations, angles: [usize; 2]) -> Result<Option<Reading>> {
    let degrees_per_unit = |text: &crate::well::heading::Heading| match text {
        _ if text.has_word("rad,radian,radians") => Some(180.0 / PI),
        _ if text.has_word("gon,gons,gradians") => Some(0.9),
        _ if text.has_word("deg,degree,degrees") || text.text.contains('°') => Some(1.0),
        _ => None,
    };
    if let Some(given) = survey.table.options.units.get("INC") {
        let size = degrees_per_unit(&crate::well::heading::Heading::new(given));
        let size = size.with_context(|| format!("`{given}` is no unit of INC; use deg or rad"))?;
        return Ok(Some(Reading { degrees_per_unit: [size; 2], is_swapped: false }));
    }
    let [inclination, azimuth] = angles.map(|column| survey.table.headings.get(column).and_then(degrees_per_unit));
    let reading = |either: f64| Reading {
        degrees_per_unit: [inclination.unwrap_or(either), azimuth.unwrap_or(either)],
        is_swapped: false,
    };
    Ok(inclination.or(azimuth).map(reading))
}

/// A survey's own vertical depths beside its angles, in metres and growing downwards; NaN where it has none.
struct VerticalColumn {
    heading: String,
    kind: DepthKind,
    depths_m: Vec<f64>,
}

impl VerticalColumn {
    /// `None` if it has fewer than two values.
    fn read(
        survey: &Stations,
        written: &Written,
        column: usize,
        kind: DepthKind,
        metres_per_unit: f64,
    ) -> Option<Self> {
        let (table, numbers) = (&survey.table, survey.table.numbers(column));
        let of_station = |station: &Values<3>| {
            let row = table.rows.partition_point(|row| row.line < station.line);
            let is_alone_on_its_line = table.rows.get(row + 1).is_none_or(|next| next.line != station.line);
            if is_alone_on_its_line { numbers[row] * metres_per_unit } else { f64::NAN }
        };
        let md_m = Vec::from_iter(written.stations.iter().map(|station| station.values[0] * written.metres_per_unit));
        let depths_m = as_depths(&md_m, &Vec::from_iter(written.stations.iter().map(of_station)), None);
        let [least, greatest] = crate::base::stats::quantiles(depths_m.iter().copied(), [0.0, 1.0]);
        (least < greatest).then(|| Self { heading: table.headings[column].text.clone(), kind, depths_m })
    }

    /// How far the path of these stations strays from it at most, if its depths are multiplied by `scale`.
    fn misfit_m(&self, stations: &[Station], scale: f64) -> f64 {
        let (mut descent_m, mut offsets_m) = (0.0, Vec::new());
        for (index, depth_m) in self.depths_m.iter().enumerate() {
            descent_m += stations[index.saturating_sub(1)].step_to(stations[index])[0];
            offsets_m.push(scale * depth_m - descent_m);
        }
        let [least, greatest] = crate::base::stats::quantiles(offsets_m, [0.0, 1.0]);
        greatest - least
    }

    /// No well leaves the surface at over 60 degrees.
    fn is_impossible(&self, stations: &[Station]) -> bool {
        let drilled_m = stations[1].md_m - stations[0].md_m;
        stations[0].md_m < DEEP_START_M && self.depths_m[1] - self.depths_m[0] < drilled_m / 2.0
    }
}

/// The reading of the angles that the survey's own vertical depths bear out, and those depths if they do.
fn check_angles(
    survey: &mut Stations,
    written: &Written,
    stated: Option<Reading>,
    mut vertical: VerticalColumn,
) -> Result<(Reading, Option<VerticalColumn>)> {
    let usual = stated.unwrap_or(IN_DEGREES);
    let stations = written.read(usual);
    let slack_m = METHODS_DIFFER_M + METHODS_DIFFER_SHARE * (stations[stations.len() - 1].md_m - stations[0].md_m);
    let misfit_m = vertical.misfit_m(&stations, 1.0);
    let in_radians = (stated.is_none() && written.largest(1) <= PI).then_some(IN_RADIANS);
    let heading = vertical.heading.clone();
    // A hole that is nearly vertical fits in either unit, so the other must fit clearly better.
    let fits_better = |reading: &Reading| vertical.misfit_m(&written.read(*reading), 1.0) < slack_m.min(misfit_m / 4.0);
    if let Some(reading) = in_radians.filter(fits_better).filter(|_| misfit_m > 1.0) {
        survey.warn(format!("its angles are read as radians, as its column `{heading}` shows them to be"));
        return Ok((reading, Some(vertical)));
    }
    if misfit_m <= slack_m {
        return Ok((usual, Some(vertical)));
    }
    if let Some(reading) = Some(Reading { is_swapped: true, ..usual }).filter(fits_better) {
        survey.warn(format!("its inclination and azimuth are swapped, as its column `{heading}` shows; read so"));
        return Ok((reading, Some(vertical)));
    }
    let other_units = [METRES_PER_FOOT, METRES_PER_FOOT.recip()];
    if let Some(scale) = other_units.into_iter().find(|&scale| vertical.misfit_m(&stations, scale) <= slack_m) {
        survey.warn(message!(
            "its column `{heading}` is in another unit than its measured depth; check {}",
            DEVIATION_DEPTH_UNIT
        ));
        vertical.depths_m.iter_mut().for_each(|depth_m| *depth_m *= scale);
        return Ok((usual, Some(vertical)));
    }
    let role = if vertical.kind == DepthKind::Vertical { "tvd" } else { "tvdss" };
    ensure!(
        vertical.is_impossible(&stations),
        "its angles and its column `{heading}` give vertical depths that differ by {misfit_m:.0} m; pass {hint} to \
         follow the angles, or {other_hint} to follow that column",
        hint = COLUMNS.entry(role, "none"),
        other_hint = COLUMNS.entry("inclination", "none")
    );
    survey.warn(format!("its column `{heading}` cannot be right, so the angles are followed"));
    Ok((usual, None))
}

fn from_angles(survey: &mut Stations, columns: [usize; 3], vertical: Option<(DepthKind, usize)>) -> Result<Deviation> {
    let depth_columns = [columns[0], vertical.map_or(columns[0], |(_, column)| column)];
    let [metres_per_unit, vertical_scale] = survey.depth_scales(depth_columns, DEVIATION_DEPTH_UNIT)?;
    let written = Written { stations: sorted(survey, columns)?, metres_per_unit };
    let stated = stated_reading(survey, [columns[1], columns[2]])?;
    let vertical =
        vertical.and_then(|(kind, column)| VerticalColumn::read(survey, &written, column, kind, vertical_scale));
    let (reading, vertical) = match vertical {
        Some(vertical) => check_angles(survey, &written, stated, vertical)?,
        None if stated.is_none() && written.may_be_radians() => {
            bail!(
                "its angles are so small that they could be radians; pass {hint} or {other_hint}",
                hint = UNITS.entry("INC", "rad"),
                other_hint = UNITS.entry("INC", "deg")
            )
        }
        None => (stated.unwrap_or(IN_DEGREES), None),
    };
    let stations = written.read(reading);
    check_stations(survey, &stations, &written)?;
    let first = stations[0];
    let vertical = vertical.filter(|own| own.kind != DepthKind::BelowDatum);
    let tie_in = vertical.map(|own| TieIn { vertical_m: own.depths_m[0], from_sea: own.kind == DepthKind::Subsea });
    let is_off_the_vertical = first.md_m > DEEP_START_M && first.inclination_deg > STEEP_START_DEG;
    // A subsea depth needs the rig floor's height, which a well that starts vertical can do without.
    let is_needed = |own: &TieIn| if own.from_sea { is_off_the_vertical } else { first.md_m > 0.0 };
    let tie_in = tie_in.filter(|own| !own.vertical_m.is_nan()).filter(is_needed);
    if tie_in.is_none() && is_off_the_vertical {
        survey.warn(format!(
            "it starts at {:.0} m and {:.0} degrees, so the path above is guessed; give it a TVD column, or the upper stations",
            first.md_m, first.inclination_deg
        ));
    }
    Ok(Deviation::Angles { stations, tie_in })
}

fn check_stations(survey: &mut Stations, stations: &[Station], written: &Written) -> Result<()> {
    for (index, (station, &Values { line, .. })) in stations.iter().zip(&written.stations).enumerate() {
        let Station { inclination_deg, azimuth_deg, .. } = *station;
        let is_possible = (0.0..=STEEPEST_DEG).contains(&inclination_deg);
        ensure!(is_possible, on = line, "an inclination of {inclination_deg} degrees is not possible");
        ensure!(azimuth_deg.abs() <= 360.01, on = line, "an azimuth of {azimuth_deg} degrees is not possible");
        let above = stations[index.saturating_sub(1)];
        let turn_deg = (inclination_deg - above.inclination_deg).abs();
        if turn_deg > 5.0 + SHARPEST_DEG_PER_M * (station.md_m - above.md_m) {
            survey.warn_on(line, format!("the inclination jumps by {turn_deg:.0} degrees; check it"));
        }
    }
    Ok(())
}

/// With points between the stations, on the arcs that their inclinations give. Each arc is made to meet both its stations.
fn along_arcs(md_m: &[f64], vertical_m: &[f64], inclinations_deg: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let station = |at: usize| Station { md_m: md_m[at], inclination_deg: inclinations_deg[at], azimuth_deg: 0.0 };
    let mut points = vec![(md_m[0], vertical_m[0])];
    for below in (1..md_m.len()).filter(|&below| md_m[below] > md_m[below - 1]) {
        let (upper, lower) = (station(below - 1), station(below));
        let misfit_m = vertical_m[below] - vertical_m[below - 1] - upper.step_to(lower)[0];
        let share = |along_m: f64| (along_m - upper.md_m) / (lower.md_m - upper.md_m);
        let point =
            |(along_m, step_m): (f64, Vector)| (along_m, vertical_m[below - 1] + step_m[0] + share(along_m) * misfit_m);
        points.extend(upper.arc_to(lower).into_iter().map(point));
    }
    points.into_iter().unzip()
}

fn from_depths(
    survey: &mut Stations,
    columns: [usize; 2],
    kind: DepthKind,
    inclination: Option<usize>,
) -> Result<Deviation> {
    let scales = survey.depth_scales(columns, DEVIATION_DEPTH_UNIT)?;
    let stations = sorted(survey, columns)?;
    let [md_m, vertical_m] = [0, 1].map(|at| stations.iter().map(|s| s.values[at] * scales[at]).collect::<Vec<f64>>());
    stations::check_vertical_depths(&md_m, &vertical_m, &Vec::from_iter(stations.iter().map(|own| own.line)))?;
    let vertical_m = as_depths(&md_m, &vertical_m, None);
    let inclinations_deg = inclination.and_then(|column| {
        let (table, numbers) = (&survey.table, survey.table.numbers(column));
        let of_station = |own: &Values<2>| numbers[table.rows.partition_point(|row| row.line < own.line)];
        let is_one_to_a_line = table.rows.windows(2).all(|two| two[0].line != two[1].line);
        let is_possible =
            |degrees: f64| (is_one_to_a_line && (0.0..=STEEPEST_DEG).contains(&degrees)).then_some(degrees);
        stations.iter().map(of_station).map(is_possible).collect::<Option<Vec<f64>>>()
    });
    let (md_m, vertical_m) = match inclinations_deg {
        Some(inclinations_deg) => along_arcs(&md_m, &vertical_m, &inclinations_deg),
        None => (md_m, vertical_m),
    };
    if kind != DepthKind::BelowDatum {
        return Ok(Deviation::Depths { vertical_m, md_m, kind });
    }
    let heading = &survey.table.headings[columns[1]].text;
    ensure!(
        md_m[0] < stations::NEAR_SURFACE_M,
        "its column `{heading}` counts from the seismic datum; give TVD from the rig floor, or if the datum is sea level, \
         pass {}",
        COLUMNS.entry("tvdss", heading)
    );
    let from_rig_floor_m = vertical_m.iter().map(|own_m| own_m + md_m[0] - vertical_m[0]).collect();
    Ok(Deviation::Depths { vertical_m: from_rig_floor_m, md_m, kind: DepthKind::Vertical })
}
