//! A well's path: inclination and azimuth along it, or its vertical depth.

use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};

use super::columns::{Columns, Values};
use super::{Context, DepthKind};
use crate::formats::at;
use crate::warning::Warning;
use crate::well::resample;

const UNIT_FLAG: &str = "--deviation-depth-unit";
const STEEPEST_DEG: f64 = 130.0;
/// Few wells turn this fast, so it is likelier a typing error.
const SHARPEST_DEG_PER_M: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    pub md_m: f64,
    pub inclination_deg: f64,
    pub azimuth_deg: f64,
}

/// In order of measured depth.
#[derive(Clone, Debug)]
pub enum Deviation {
    Angles(Vec<Station>),
    Depths { md_m: Vec<f64>, vertical_m: Vec<f64>, kind: DepthKind },
}

impl Deviation {
    pub fn read(path: &Path, context: Context) -> Result<(Self, Vec<Warning>)> {
        let sheet = ["--deviation-sheet", "deviation,dev,trajectory,directional,path"];
        context.read(path, sheet, |text| Self::parse(text, context))
    }

    pub(super) fn parse(text: &str, context: Context) -> Result<(Self, Vec<Warning>)> {
        let mut table = Columns::parse(text, context.well_name)?;
        let deviation = if table.names.is_empty() {
            let width = table.width();
            let first_column = table.take([0])?;
            let is_depth = first_column.iter().all(|station| station.values[0].abs() < 50_000.0)
                && first_column.iter().any(|station| station.values != first_column[0].values);
            ensure!(
                is_depth,
                "its {width} columns have no header, and the first is no measured depth; add a header above them, such as \
                 `MD INC AZI` or `X Y TVDSS MD`"
            );
            from_angles(&mut table, [0, 1, 2], context)?
        } else {
            let md =
                table.depth_column(DepthKind::Measured).context("no measured-depth column; call it MD or depth")?;
            let angles = table.find(&["inc", "dev", "angle"], &["az"]).zip(table.find(&["az"], &[]));
            let kinds = [DepthKind::Vertical, DepthKind::Subsea];
            match (angles, kinds.into_iter().find_map(|kind| Some((kind, table.depth_column(kind)?)))) {
                (Some((inclination, azimuth)), _) => from_angles(&mut table, [md, inclination, azimuth], context)?,
                (None, Some((kind, vertical))) => from_depths(&mut table, [md, vertical], kind, context)?,
                (None, None) => {
                    bail!("no inclination and azimuth, nor a vertical depth; call them INC and AZI, or TVD")
                }
            }
        };
        Ok((deviation, table.warnings))
    }

    pub fn last_md_m(&self) -> f64 {
        match self {
            Self::Angles(stations) => stations[stations.len() - 1].md_m,
            Self::Depths { md_m, .. } => md_m[md_m.len() - 1],
        }
    }
}

/// The stations by their first value, which is measured depth.
fn sorted<const N: usize>(mut stations: Vec<Values<N>>, warnings: &mut Vec<Warning>) -> Result<Vec<Values<N>>> {
    let is_upward =
        stations.first().map(|station| station.values[0]) > stations.last().map(|station| station.values[0]);
    let turns_back = |pair: &&[Values<N>]| {
        pair[1].values[0] != pair[0].values[0] && (pair[1].values[0] < pair[0].values[0]) != is_upward
    };
    if let Some(pair) = stations.windows(2).find(turns_back) {
        let text = format!("line {}: the depths are out of order; check them, as they were sorted", pair[1].line);
        warnings.push(Warning::changes_numbers(text));
    }
    stations.sort_by(|a, b| a.values[0].total_cmp(&b.values[0]));
    let has_two = stations.first().map(|station| station.values[0]) < stations.last().map(|station| station.values[0]);
    ensure!(has_two, "fewer than two stations");
    Ok(stations)
}

fn from_angles(table: &mut Columns, columns: [usize; 3], context: Context) -> Result<Deviation> {
    let [scale] = table.depth_scales([columns[0]], context, UNIT_FLAG)?;
    let degrees = |column: usize| if table.has_word(column, "rad,radians") { 1f64.to_degrees() } else { 1.0 };
    let (inclination_scale, azimuth_scale) = (degrees(columns[1]), degrees(columns[2]));
    let mut stations: Vec<Station> = Vec::new();
    for Values { line, values: [md, inclination, azimuth] } in sorted(table.take(columns)?, &mut table.warnings)? {
        let station = Station {
            md_m: md * scale,
            inclination_deg: inclination * inclination_scale,
            azimuth_deg: azimuth * azimuth_scale,
        };
        if !(0.0..=STEEPEST_DEG).contains(&station.inclination_deg) {
            return Err(at(line, format!("an inclination of {inclination} degrees is not possible")));
        }
        if station.azimuth_deg.abs() > 360.0 {
            return Err(at(line, format!("an azimuth of {azimuth} degrees is not possible")));
        }
        let turn_deg = |above: &Station| (station.inclination_deg - above.inclination_deg).abs();
        let is_too_sharp = |above: &&Station| turn_deg(above) > 5.0 + SHARPEST_DEG_PER_M * (station.md_m - above.md_m);
        if let Some(above) = stations.last().filter(is_too_sharp) {
            let text = format!("line {line}: the inclination jumps by {:.0} degrees; check it", turn_deg(above));
            table.warnings.push(Warning::changes_numbers(text));
        }
        stations.push(station);
    }
    Ok(Deviation::Angles(stations))
}

fn from_depths(table: &mut Columns, columns: [usize; 2], kind: DepthKind, context: Context) -> Result<Deviation> {
    let scales = table.depth_scales(columns, context, UNIT_FLAG)?;
    let stations = sorted(table.take(columns)?, &mut table.warnings)?;
    let [md_m, vertical_m] = [0, 1].map(|at| stations.iter().map(|s| s.values[at] * scales[at]).collect::<Vec<f64>>());
    let outruns = |&i: &usize| (vertical_m[i] - vertical_m[i - 1]).abs() > 1.02 * (md_m[i] - md_m[i - 1]) + 0.5;
    if let Some(i) = (1..md_m.len()).find(outruns) {
        return Err(at(stations[i].line, "the vertical depth changes by more than the measured depth does"));
    }
    Ok(Deviation::Depths { vertical_m: resample::downwards(&vertical_m), md_m, kind })
}
