//! Vertical depth along a well, from the best source at hand, and checkshots placed on it.

use anyhow::{Context, Result, ensure};

use crate::formats::surveys::{Checkshots, DepthKind, Deviation, Station, TieIn};
use crate::hint::DATUM_M;
use crate::well::Logs;
use crate::well::resample::{self, interpolate};

/// Beyond its last station a path goes on straight for this far.
const REACH_M: f64 = 20_000.0;
/// A path starts vertical if it starts this near the surface, or keeps within about 5 degrees for this far.
const VERTICAL_START_M: f64 = 50.0;
const VERTICAL_COSINE: f64 = 0.996;

/// Vertical depth against measured depth, linear between its points.
#[derive(Clone)]
pub struct WellPath {
    md_m: Vec<f64>,
    vertical_m: Vec<f64>,
    /// East and north of the wellhead, if a survey gives azimuths.
    offsets_m: Option<[Vec<f64>; 2]>,
    /// Whether vertical depth counts from sea level, and not from the logs' depth reference.
    pub from_sea: bool,
    /// False if the well is only taken to be vertical.
    pub is_surveyed: bool,
    /// The height of the logs' depth reference above the sea, if the path counts from the sea and starts vertical.
    pub rig_floor_m: Option<f64>,
}

impl WellPath {
    pub fn vertical() -> Self {
        Self { is_surveyed: false, ..Self::through(&[0.0], &[0.0], false) }
    }

    /// Vertical beyond the given points, which are in order of measured depth.
    pub fn through(md_m: &[f64], vertical_m: &[f64], from_sea: bool) -> Self {
        let extended =
            |values: &[f64]| [&[values[0] - REACH_M], values, &[values[values.len() - 1] + REACH_M]].concat();
        let below = md_m.partition_point(|&own_m| own_m < md_m[0] + VERTICAL_START_M).min(md_m.len() - 1);
        let is_vertical = vertical_m[below] - vertical_m[0] >= VERTICAL_COSINE * (md_m[below] - md_m[0]);
        let starts_vertical = md_m[0] < VERTICAL_START_M || is_vertical;
        let rig_floor_m = (from_sea && starts_vertical).then(|| md_m[0] - vertical_m[0]);
        let (md_m, vertical_m) = (extended(md_m), extended(vertical_m));
        Self { md_m, vertical_m, offsets_m: None, from_sea, is_surveyed: true, rig_floor_m }
    }

    /// From the well's TVDSS curve or else its TVD curve, if that has more than one value.
    pub fn from_logs(logs: &Logs) -> Option<Self> {
        let from_sea = logs.has_valid("TVDSS");
        let both = logs.depth_m()?.iter().copied().zip(logs.valid(if from_sea { "TVDSS" } else { "TVD" }));
        let mut known: Vec<(f64, f64)> = both.filter(|(along, down)| !(along + down).is_nan()).collect();
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        known.dedup_by_key(|(along, _)| *along);
        let (md_m, vertical_m): (Vec<f64>, Vec<f64>) = known.into_iter().unzip();
        (md_m.len() > 1).then(|| Self::through(&md_m, &resample::downwards(&vertical_m), from_sea))
    }

    pub fn from_survey(deviation: &Deviation) -> Self {
        match deviation {
            Deviation::Angles { stations, tie_in } => Self::by_minimum_curvature(stations, *tie_in),
            Deviation::Depths { md_m, vertical_m, kind } => Self::through(md_m, vertical_m, *kind == DepthKind::Subsea),
        }
    }

    /// The well starts vertical, and is straight below its last station. With a tie-in it is straight above its first.
    fn by_minimum_curvature(stations: &[Station], tie_in: Option<TieIn>) -> Self {
        let (first, last) = (stations[0], stations[stations.len() - 1]);
        let top = Station { md_m: first.md_m.min(0.0), inclination_deg: 0.0, ..first };
        let all = [&[top], stations, &[Station { md_m: last.md_m + REACH_M, ..last }]].concat();
        let (mut md_m, mut vertical_m) = (vec![top.md_m], vec![top.md_m]);
        let mut offsets_m = [vec![0.0], vec![0.0]];
        for pair in all.windows(2).filter(|pair| pair[1].md_m > pair[0].md_m) {
            let [east_m, north_m] = &mut offsets_m;
            for (along, step_m) in [&mut vertical_m, east_m, north_m].into_iter().zip(pair[0].step_to(pair[1])) {
                along.push(along[along.len() - 1] + step_m);
            }
            md_m.push(pair[1].md_m);
        }
        let from_sea = tie_in.is_some_and(|tie_in| tie_in.kind == DepthKind::Subsea);
        if let Some(tie_in) = tie_in {
            let shift_m = tie_in.vertical_m - vertical_m[1];
            // A subsea depth does not say where the rig floor is, so the surface moves with it.
            vertical_m[usize::from(!from_sea)..].iter_mut().for_each(|depth_m| *depth_m += shift_m);
        }
        let level_ends = |values: Vec<f64>| [&values[..1], &values, &values[values.len() - 1..]].concat();
        // A survey of inclination alone is often padded with zeros.
        let has_azimuths = stations.iter().any(|station| station.azimuth_deg != 0.0);
        let path = Self::through(&md_m, &vertical_m, from_sea);
        let rig_floor_m = path.rig_floor_m.filter(|_| tie_in.is_none());
        Self { offsets_m: has_azimuths.then(|| offsets_m.map(level_ends)), rig_floor_m, ..path }
    }

    pub fn offsets_at(&self, md_m: &[f64]) -> Option<Vec<[f64; 2]>> {
        let offsets_m = self.offsets_m.as_ref()?;
        Some(
            md_m.iter().map(|&md| offsets_m.each_ref().map(|offset_m| interpolate(&self.md_m, offset_m, md))).collect(),
        )
    }

    pub fn vertical_at(&self, md_m: &[f64]) -> Vec<f64> {
        md_m.iter().map(|&md| interpolate(&self.md_m, &self.vertical_m, md)).collect()
    }

    /// Where the well first reaches a vertical depth.
    fn measured_at(&self, vertical_m: f64) -> Option<f64> {
        let below = self.vertical_m.iter().position(|&reached| reached >= vertical_m).filter(|below| *below > 0)?;
        Some(interpolate(&self.vertical_m[below - 1..=below], &self.md_m[below - 1..=below], vertical_m))
    }

    /// The checkshots against measured depth, without the impossible ones. `elevation_m` is the height of the logs'
    /// depth reference, which is needed if the checkshots and this path count vertical depth from different levels.
    pub fn place(&self, shots: &Checkshots, elevation_m: Option<f64>) -> Result<Checkshots> {
        if shots.depth_kind == DepthKind::Measured {
            let along_path = self.vertical_at(&shots.depth_m);
            let is_surveyed = self.is_surveyed || shots.tvdss_m.is_some();
            return shots.possible(shots.tvdss_m.as_ref().unwrap_or(&along_path), is_surveyed);
        }
        let shots = shots.possible(&shots.depth_m, true)?;
        let elevation_m = || {
            elevation_m.with_context(|| {
                format!(
                    "it has no measured depths, and the well's header no EKB to work them out with; pass \
                     {DATUM_M}, the height of the logs' depth reference above the checkshots' datum"
                )
            })
        };
        let shift_m = match (shots.depth_kind, self.from_sea) {
            (DepthKind::Subsea, false) => elevation_m()?,
            (DepthKind::Vertical, true) => -elevation_m()?,
            _ => 0.0,
        };
        let measured: Vec<f64> = shots.depth_m.iter().filter_map(|depth| self.measured_at(depth + shift_m)).collect();
        ensure!(measured.len() == shots.depth_m.len(), "the well's path does not reach the depth of every station");
        Ok(Checkshots { depth_kind: DepthKind::Measured, depth_m: measured, ..shots })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_circle_descends_by_its_radius() {
        let arc = 1000.0 * std::f64::consts::FRAC_PI_2;
        let station = |md_m, inclination_deg| Station { md_m, inclination_deg, azimuth_deg: 40.0 };
        let path = WellPath::by_minimum_curvature(&[station(500.0, 0.0), station(500.0 + arc, 90.0)], None);
        let found = path.vertical_at(&[200.0, 500.0 + arc, 3000.0]);
        assert_eq!(format!("{found:.6?}"), "[200.000000, 1500.000000, 1500.000000]");
        // It also moves sideways by its radius, at a bearing of 40 degrees.
        assert_eq!(format!("{:.1?}", path.offsets_at(&[200.0, 500.0 + arc]).unwrap()), "[[0.0, 0.0], [642.8, 766.0]]");
    }

    #[test]
    fn a_vertical_depth_is_found_along_a_slanted_hole() {
        let path = WellPath::through(&[0.0, 100.0, 300.0], &[0.0, 100.0, 200.0], false);
        assert_eq!([50.0, 150.0, 250.0].map(|depth| path.measured_at(depth).unwrap()), [50.0, 200.0, 350.0]);
    }
}
