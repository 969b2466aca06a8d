//! Checkshots: seismic travel times to known depths in a well.

use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use serde::Deserialize;

use super::columns::{Columns, Values};
use super::{Context, DepthKind};
use crate::formats::at;
use crate::stats;
use crate::warning::Warning;
use crate::well::resample;

/// Repeat shots scatter by a millisecond or two; more than this is a wrong number.
const SCATTER_S: f64 = 0.004;
/// The mean velocity of a whole survey, which tells one-way from two-way and seconds from milliseconds.
const MEAN_VELOCITY_M_S: std::ops::Range<f64> = 1350.0..7500.0;
const FASTEST_ROCK_M_S: f64 = 8000.0;
/// Soil is slow, but below it even gas sand is not slower than this.
const SLOWEST_SOIL_M_S: f64 = 250.0;
const SLOWEST_ROCK_M_S: f64 = 800.0;
const SOIL_M: f64 = 200.0;

/// What a time column holds, where the file does not say.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TimeKind {
    OwtS,
    OwtMs,
    TwtS,
    TwtMs,
}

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
    /// Each station's line in the file.
    pub lines: Vec<usize>,
    pub warnings: Vec<Warning>,
}

impl Checkshots {
    pub fn read(path: &Path, kind: Option<TimeKind>, context: Context) -> Result<Self> {
        let sheet = ["--checkshot-sheet", "checkshot,checkshots,check shot,check shots,td,time depth,vsp"];
        context.read(path, sheet, |text| Self::parse(text, kind, context))
    }

    pub(super) fn parse(text: &str, given: Option<TimeKind>, context: Context) -> Result<Self> {
        let mut table = Columns::parse(text, context.well_name)?;
        let (depth_kind, depth, time) = find_columns(&mut table)?;
        let subsea = table.depth_column(DepthKind::Subsea);
        let scales = table.depth_scales([depth, subsea.unwrap_or(depth)], context, "--checkshot-depth-unit")?;
        let mut stations = table.take([depth, subsea.unwrap_or(depth), time])?;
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
        let tvdss_m = subsea.map(|_| resample::downwards(&mean(1)));
        let kind = time_kind(&table, time, given, tvdss_m.as_ref().unwrap_or(&depth_m), &times)?;
        for same in &repeats {
            let [least, most] = stats::quantiles(same.iter().map(|s| s.values[2] * kind.to_twt_s()), [0.0, 1.0]);
            if most - least > SCATTER_S {
                let (line, spread_ms) = (same[0].line, 1e3 * (most - least));
                let text = format!("line {line}: the shots at this depth differ by {spread_ms:.0} ms; took their mean");
                table.warnings.push(Warning::changes_numbers(text));
            }
        }
        let shots = Self {
            twt_s: times.iter().map(|time| time * kind.to_twt_s()).collect(),
            lines: repeats.iter().map(|same| same[0].line).collect(),
            warnings: table.warnings,
            depth_kind,
            depth_m,
            tvdss_m,
        };
        shots.check_times()?;
        Ok(shots)
    }

    fn check_times(&self) -> Result<()> {
        for (i, &twt_s) in self.twt_s.iter().enumerate() {
            let is_above_datum = self.tvdss_m.as_ref().map_or(self.depth_m[i] < 100.0, |tvdss_m| tvdss_m[i] < 0.0);
            if twt_s < -SCATTER_S && !is_above_datum {
                return Err(at(self.lines[i], format!("the time at {:.1} m has the wrong sign", self.depth_m[i])));
            }
            if i > 0 && self.twt_s[i - 1] - twt_s > SCATTER_S {
                return Err(at(self.lines[i], format!("time falls {}", self.interval(i))));
            }
        }
        Ok(())
    }

    /// Refuses an interval velocity that no rock has, given each station's vertical depth. Without `is_surveyed`
    /// those are only measured depths, and a deviated hole makes velocities look too high.
    pub fn check_velocities(&self, vertical_m: &[f64], is_surveyed: bool) -> Result<()> {
        for i in 1..vertical_m.len() {
            let (two_way_m, twt_s) =
                (2.0 * (vertical_m[i] - vertical_m[i - 1]).abs(), self.twt_s[i] - self.twt_s[i - 1]);
            let slowest_m_s = if self.depth_m[i - 1] < SOIL_M { SLOWEST_SOIL_M_S } else { SLOWEST_ROCK_M_S };
            let is_too_fast = two_way_m > FASTEST_ROCK_M_S * (twt_s + SCATTER_S) && self.twt_s[i] > 0.0;
            if is_too_fast || two_way_m < slowest_m_s * (twt_s - SCATTER_S) {
                let advice =
                    if is_too_fast && !is_surveyed { "; if the well is deviated, pass --deviation" } else { "" };
                let (velocity, interval) = (two_way_m / twt_s.max(1e-6), self.interval(i));
                return Err(at(
                    self.lines[i],
                    format!("an interval velocity of {velocity:.0} m/s {interval} is not possible{advice}"),
                ));
            }
        }
        Ok(())
    }

    /// From the station above this one.
    fn interval(&self, i: usize) -> String {
        format!("between {:.1} m (line {}) and {:.1} m", self.depth_m[i - 1], self.lines[i - 1], self.depth_m[i])
    }
}

/// The kind of the leading depth column, that column, and the time column.
fn find_columns(table: &mut Columns) -> Result<(DepthKind, usize, usize)> {
    let width = table.width();
    if table.names.is_empty() {
        ensure!(width <= 3, "{width} columns and no header; add one, such as md_m,tvdss_m,twt_s");
        if width == 3 && table.take([0, 1])?.iter().all(|station| station.values[1] > station.values[0]) {
            bail!("the first column is not the measured depth; add a header, such as tvdss_m,md_m,twt_s");
        }
        return Ok((DepthKind::Measured, 0, width - 1));
    }
    let kinds = [DepthKind::Measured, DepthKind::Subsea, DepthKind::Vertical];
    let depth = kinds.into_iter().find_map(|kind| Some((kind, table.depth_column(kind)?)));
    let (kind, depth) = depth.context("no depth column; call it MD, TVD or TVDSS")?;
    Ok((kind, depth, time_column(table)?))
}

/// Corrected times go before plain ones, and those before raw ones. A choice between two of a kind is reported.
fn time_column(table: &mut Columns) -> Result<usize> {
    const PARTS: [&str; 5] = ["twt", "two", "owt", "one", "time"];
    let part_of = |column: usize| {
        let name = table.names[column].replace("zone", "").replace("stone", "");
        PARTS.iter().position(|part| name.contains(part))
    };
    let preference = |column: usize| {
        let is_aside = table.has_word(column, "interval,delta,drift,sonic,integrated,correction,static");
        let is_raw = table.has_word(column, "raw,observed,obs,slant,uncorrected");
        let is_corrected = table.has_word(column, "corrected,corr,vertical,vert");
        (is_aside, is_raw, !is_corrected, part_of(column))
    };
    let mut columns: Vec<usize> = (0..table.names.len()).filter(|&column| part_of(column).is_some()).collect();
    columns.sort_by_key(|&column| preference(column));
    let chosen = *columns.first().context("no time column; call it TWT or OWT")?;
    if let Some(&rival) = columns[1..].iter().find(|&&other| part_of(other) == part_of(chosen)) {
        let text = format!("the times are those of `{}`, not `{}`", table.names[chosen], table.names[rival]);
        table.warnings.push(Warning::changes_numbers(text));
    }
    Ok(chosen)
}

/// The one reading of the times that the heading allows and that gives a possible rock velocity.
fn time_kind(
    table: &Columns,
    column: usize,
    given: Option<TimeKind>,
    depth_m: &[f64],
    times: &[f64],
) -> Result<TimeKind> {
    let name = table.names.get(column).map_or("", String::as_str);
    let is_allowed = |kind: &TimeKind| {
        let other_way = if kind.is_two_way() { ["owt", "one"] } else { ["twt", "two"] };
        let other_unit = if kind.is_in_ms() { "s,sec,seconds" } else { "ms,msec,milliseconds" };
        let suits_heading = !other_way.iter().any(|word| name.contains(word)) && !table.has_word(column, other_unit);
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
             --checkshot-time or --checkshot-depth-unit"
        ),
        _ => bail!(
            "its times could be one-way or two-way; call the column OWT or TWT, or pass --checkshot-time owt-s, owt-ms, \
             twt-s or twt-ms"
        ),
    }
}
