//! Checkshots: seismic travel times to known depths in a well.

use std::path::Path;

use crate::base::diagnostic::{Context as _, Line, Result, Warning, bail, ensure, message};
use crate::base::options::choice;

use super::context::Context;
use super::datum;
use super::stations::{self, Stations, Values};
use crate::base::diagnostic::hint::{CHECKSHOT_DEPTH_UNIT, CHECKSHOT_SHEET, CHECKSHOT_TIME, COLUMNS};
use crate::base::stats;
use crate::formats::grid::Grid;
use crate::formats::las;
use crate::formats::side_table::Content;
use crate::well::heading::{Heading, Term, finder, roles};
use crate::well::identify::DepthKind;
use crate::well::path::as_depths;

/// Repeat shots scatter by a millisecond or two; more than this is a wrong number.
pub(super) const SCATTER_S: f64 = 0.004;
/// The mean velocity of a whole survey, which tells one-way from two-way and seconds from milliseconds.
const MEAN_VELOCITY_M_S: std::ops::Range<f64> = 1350.0..7500.0;

choice!(
    /// What a time column holds, where the file does not say.
    #[non_exhaustive]
    TimeKind {
        /// One-way, in seconds.
        OwtS,
        /// One-way, in milliseconds.
        OwtMs,
        /// Two-way, in seconds.
        TwtS,
        /// Two-way, in milliseconds.
        TwtMs,
    }
);

impl TimeKind {
    const ALL: [Self; 4] = [Self::OwtS, Self::OwtMs, Self::TwtS, Self::TwtMs];

    fn is_two_way(self) -> bool {
        matches!(self, Self::TwtS | Self::TwtMs)
    }

    fn is_in_ms(self) -> bool {
        matches!(self, Self::OwtMs | Self::TwtMs)
    }

    fn to_twt_s(self) -> f64 {
        (if self.is_two_way() { 1.0 } else { 2.0 }) * (if self.is_in_ms() { 0.001 } else { 1.0 })
    }
}

/// Sorted by depth, with one time per depth.
#[derive(Clone, Debug)]
pub struct Checkshots {
    /// What `depth_m` holds: measured depth, unless the file has none.
    pub depth_kind: DepthKind,
    pub depth_m: Vec<f64>,
    pub tvdss_m: Option<Vec<f64>>,
    pub twt_s: Vec<f64>,
    /// The height of their datum above sea level, if the file states it.
    pub datum_m: Option<f64>,
    /// Each station's line in the file.
    pub lines: Vec<Line>,
    pub warnings: Vec<Warning>,
}

impl Checkshots {
    pub fn read(path: &Path, kind: Option<TimeKind>, context: Context) -> Result<Self> {
        let sheet = (Some(CHECKSHOT_SHEET), "checkshot,checkshots,check shot,check shots,td,time depth,vsp");
        context.read(path, sheet, |grid| Self::parse(grid, kind, context))
    }

    pub(super) fn parse(grid: Grid, given: Option<TimeKind>, context: Context) -> Result<Self> {
        let mut survey = Stations::parse(grid, context)?;
        let (depth_kind, depth, time) = find_columns(&mut survey)?;
        let subsea = survey.depth_column(DepthKind::Subsea)?;
        let scales = survey.depth_scales([depth, subsea.unwrap_or(depth)], CHECKSHOT_DEPTH_UNIT)?;
        let mut stations = survey.take([depth, subsea.unwrap_or(depth), time])?;
        survey.check_one_well(&stations)?;
        // Petrel counts depth and time upwards, so that both are negative.
        let signs =
            [0, 2].map(|at| if stats::median(stations.iter().map(|s| s.values[at])) < 0.0 { -1.0 } else { 1.0 });
        for Values { values: [depth, subsea, time], .. } in &mut stations {
            (*depth, *subsea, *time) = (*depth * scales[0] * signs[0], *subsea * scales[1], *time * signs[1]);
        }
        stations.sort_by(|a, b| a.values[0].total_cmp(&b.values[0]));
        let repeats: Vec<&[Values<3>]> = stations.chunk_by(|a, b| a.values[0] == b.values[0]).collect();
        ensure!(repeats.len() >= 2, "fewer than two stations");
        let mean =
            |at: usize| repeats.iter().map(|same| stats::mean(same.iter().map(|s| s.values[at]))).collect::<Vec<f64>>();
        let (depth_m, times) = (mean(0), mean(2));
        let tvdss_m = subsea.map(|_| as_depths(&depth_m, &mean(1), None));
        let lines: Vec<Line> = repeats.iter().map(|same| same[0].line).collect();
        tvdss_m.as_ref().map_or(Ok(()), |tvdss_m| stations::check_vertical_depths(&depth_m, tvdss_m, &lines))?;
        let heading = survey.table.headings.get(time).cloned().unwrap_or_default();
        let kind = time_kind(&heading, given, tvdss_m.as_ref().unwrap_or(&depth_m), &times)?;
        for same in &repeats {
            let [least, most] = stats::quantiles(same.iter().map(|s| s.values[2] * kind.to_twt_s()), [0.0, 1.0]);
            if most - least > SCATTER_S {
                let (line, spread_ms) = (same[0].line, 1e3 * (most - least));
                survey.warn_on(line, format!("the shots at this depth differ by {spread_ms:.0} ms; took their mean"));
            }
        }
        if !survey.has_header() {
            check_depth_comes_first(&depth_m, &times)?;
        }
        let datum_m = match grid {
            Grid::Text(text) if let Some(datum) = las::survey::seismic_datum(text) => {
                Some(datum.in_metres(scales[0]).value)
            }
            _ => datum::stated_height_m(survey.table.remarks.iter().map(|remark| remark.text.as_str()), scales[0]),
        };
        Ok(Self {
            twt_s: times.iter().map(|time| time * kind.to_twt_s()).collect(),
            datum_m,
            lines,
            warnings: survey.table.warnings,
            depth_kind,
            depth_m,
            tvdss_m,
        })
    }

    /// The same without one station.
    pub fn without(&self, station: usize) -> Self {
        let mut shots = self.clone();
        shots.depth_m.remove(station);
        shots.twt_s.remove(station);
        shots.lines.remove(station);
        shots.tvdss_m.as_mut().map(|tvdss_m| tvdss_m.remove(station));
        shots
    }
}

/// The kind of the leading depth column, that column, and the time column.
fn find_columns(survey: &mut Stations) -> Result<(DepthKind, usize, usize)> {
    let width = survey.table.width();
    if !survey.has_header() {
        ensure!(width <= 3, "{width} columns and no header; add one, such as md_m,tvdss_m,twt_s");
        survey.table.settle_decimal_mark(0);
        if width == 3 && survey.take([0, 1])?.iter().all(|station| station.values[1] > station.values[0]) {
            bail!("the first column is not the measured depth; add a header, such as tvdss_m,md_m,twt_s");
        }
        return Ok((DepthKind::Measured, 0, width - 1));
    }
    let depth = survey.first_depth_column(&[DepthKind::Measured, DepthKind::Subsea, DepthKind::Vertical])?;
    let (kind, depth) = depth.context("no depth column; call it MD, TVD or TVDSS")?;
    Ok((kind, depth, time_column(survey)?))
}

/// Rock gets faster with depth. Times in milliseconds are as large as depths, and read as depths they make it slower.
fn check_depth_comes_first(first_column: &[f64], last_column: &[f64]) -> Result<()> {
    const LEAST_SLOWING: f64 = 0.9;
    let (middle, last) = (first_column.len() / 2, first_column.len() - 1);
    let slope =
        |top: usize, base: usize| (first_column[base] - first_column[top]) / (last_column[base] - last_column[top]);
    let could_be_swapped = (1000.0..MEAN_VELOCITY_M_S.end).contains(&(2000.0 / slope(0, last)));
    ensure!(
        !(could_be_swapped && slope(middle, last) < LEAST_SLOWING * slope(0, middle)),
        "it has no header, and its first column may be the time and not the depth; add one, such as twt_ms,md_m"
    );
    Ok(())
}

/// A choice between two columns of times is reported, unless they hold one time as one-way and as two-way.
fn time_column(survey: &mut Stations) -> Result<usize> {
    let table = &survey.table;
    let chosen = table.find(&roles::TRAVEL_TIME, Content::Numbers)?;
    let chosen = chosen.with_context(|| {
        message!("no time column; call it TWT or OWT, or name it with {hint}", hint = COLUMNS.entry("time", "HEADING"))
    })?;
    let times = table.numbers(chosen);
    let differs = |other: &usize| {
        let is_same_at = |factor: f64| {
            finder::are_proportional(&Vec::from_iter(times.iter().map(|t| t * factor)), &table.numbers(*other))
        };
        ![1.0, 2.0, 0.5].into_iter().any(is_same_at)
    };
    let mut others = finder::candidates(&roles::TRAVEL_TIME, &table.headings).into_iter().map(|(_, column)| column);
    if let Some(other) = others.find(differs).filter(|_| !table.is_named(&roles::TRAVEL_TIME)) {
        let [chosen, other] = [chosen, other].map(|column| table.headings[column].text.clone());
        survey.warn(message!(
            "the times are those of `{chosen}`, not `{other}`; {hint} chooses",
            hint = COLUMNS.entry("time", "HEADING")
        ));
    }
    Ok(chosen)
}

/// The one reading of the times that the heading allows and that gives a possible rock velocity.
fn time_kind(heading: &Heading, given: Option<TimeKind>, depth_m: &[f64], times: &[f64]) -> Result<TimeKind> {
    let is_allowed = |kind: &TimeKind| {
        let other_way = if kind.is_two_way() { Term::OneWay } else { Term::TwoWay };
        let other_unit = if kind.is_in_ms() { "s,sec,secs,seconds" } else { "ms,msec,milliseconds" };
        let suits_heading = !heading.has(other_way) && !heading.has_word(other_unit);
        given.map_or(suits_heading, |given| given == *kind)
    };
    // Taken from the first station to each other, so that one wrong number is left for the check that names its line.
    let last = depth_m.len() - 1;
    let overall = (depth_m[last] - depth_m[0]).abs() / (times[last] - times[0]);
    let typical = stats::median((1..=last).map(|i| (depth_m[i] - depth_m[i / 2]).abs() / (times[i] - times[i / 2])));
    let possible = |metres_per_time: f64| {
        let is_possible = |kind: &TimeKind| MEAN_VELOCITY_M_S.contains(&(2.0 * metres_per_time / kind.to_twt_s()));
        TimeKind::ALL.into_iter().filter(is_allowed).filter(is_possible).collect::<Vec<TimeKind>>()
    };
    match Some(possible(overall)).filter(|kinds| !kinds.is_empty()).unwrap_or_else(|| possible(typical))[..] {
        [kind] => Ok(kind),
        [] => bail!(
            "its depths and times give no possible rock velocity; check their units and labels, or pass \
             {} or {}",
            CHECKSHOT_TIME,
            CHECKSHOT_DEPTH_UNIT
        ),
        _ => bail!(
            "its times could be one-way or two-way; call the column OWT or TWT, or pass {hint}, owt-ms, \
             twt-s or twt-ms",
            hint = CHECKSHOT_TIME.to("owt-s")
        ),
    }
}
