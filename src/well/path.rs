//! A well's path: its vertical depth and its offsets along the hole. Burial, checkshots and ties all follow this one.

use super::resample::interpolate;
use super::station::Station;
use crate::base::stats;

/// Beyond its last station a path goes on straight for this far.
const REACH_M: f64 = 20_000.0;
/// A path starts vertical if it starts this near the surface, or keeps within about 5 degrees for this far.
const VERTICAL_START_M: f64 = 50.0;
const VERTICAL_COSINE: f64 = 0.996;
/// A direction is taken over this length, so that the rounding of single depths does not sway it.
const DIRECTION_M: f64 = 30.0;
/// No hole climbs more than this for each metre drilled, which is an inclination of 110 degrees.
const STEEPEST_CLIMB: f64 = 0.35;

/// Vertical depth against measured depth, linear between its points. It may climb.
#[derive(Clone, Debug)]
pub struct WellPath {
    md_m: Vec<f64>,
    vertical_m: Vec<f64>,
    /// East and north of the wellhead, if a survey gives azimuths.
    offsets_m: Option<[Vec<f64>; 2]>,
    /// Whether vertical depth counts from sea level, and not from the logs' depth reference.
    pub from_sea: bool,
    /// The measured depth of its last station. `None` if the well is only taken to be vertical.
    pub surveyed_to_m: Option<f64>,
    /// The height of the logs' depth reference above the sea, if the path counts from the sea and starts vertical.
    pub rig_floor_m: Option<f64>,
    /// Whether it is a lateral that is taken to lie below sea level, though its numbers would suit one above it.
    pub may_be_above_sea: bool,
}

/// The vertical depth of a survey's first station, where that is not at the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TieIn {
    pub vertical_m: f64,
    pub from_sea: bool,
}

impl WellPath {
    pub fn vertical() -> Self {
        Self { surveyed_to_m: None, ..Self::through(&[0.0], &[0.0], false) }
    }

    /// Vertical above the given points, which are in order of measured depth, and straight on below them.
    pub fn through(md_m: &[f64], vertical_m: &[f64], from_sea: bool) -> Self {
        let last = md_m.len() - 1;
        let descent_per_metre = |above: usize, below: usize| match md_m[below] - md_m[above] {
            0.0 => 1.0,
            drilled_m => ((vertical_m[below] - vertical_m[above]) / drilled_m).clamp(-1.0, 1.0),
        };
        let near_top = md_m.partition_point(|&own_m| own_m < md_m[0] + VERTICAL_START_M).min(last);
        let near_base = md_m.partition_point(|&own_m| own_m <= md_m[last] - DIRECTION_M).saturating_sub(1);
        let starts_vertical = md_m[0] < VERTICAL_START_M || descent_per_metre(0, near_top) >= VERTICAL_COSINE;
        let extended = |values: &[f64], per_metre: f64| {
            [&[values[0] - REACH_M], values, &[values[last] + per_metre * REACH_M]].concat()
        };
        Self {
            md_m: extended(md_m, 1.0),
            vertical_m: extended(vertical_m, descent_per_metre(near_base, last)),
            offsets_m: None,
            may_be_above_sea: false,
            from_sea,
            surveyed_to_m: Some(md_m[last]),
            rig_floor_m: (from_sea && starts_vertical).then(|| md_m[0] - vertical_m[0]),
        }
    }

    /// From a well's own curve of vertical depth, in any row order. `None` if that has too few values to say anything.
    pub fn of_curve(md_m: &[f64], vertical_m: &[f64], from_sea: bool, rig_floor_m: Option<f64>) -> Option<Self> {
        let both = md_m.iter().copied().zip(vertical_m.iter().copied());
        let mut known = Vec::from_iter(both.filter(|(along, down)| !(along + down).is_nan()));
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        known.dedup_by_key(|(along, _)| *along);
        let is_enough = known.len() >= md_m.len().clamp(1, 2);
        let (md_m, written_m): (Vec<f64>, Vec<f64>) = known.into_iter().unzip();
        let highest_m = rig_floor_m.filter(|_| from_sea);
        let sign = sign_of(&md_m, &written_m, highest_m);
        let may_be_above_sea = matches!(sign, Sign::Assumed(_));
        is_enough.then(|| Self { may_be_above_sea, ..Self::through(&md_m, &sign.applied_to(&written_m), from_sea) })
    }

    /// Along circular arcs. The well starts vertical, and is straight below its last station. With a tie-in it is
    /// straight above its first.
    pub fn by_minimum_curvature(stations: &[Station], tie_in: Option<TieIn>) -> Self {
        let (first, last) = (stations[0], stations[stations.len() - 1]);
        let top = Station { md_m: first.md_m.min(0.0), inclination_deg: 0.0, ..first };
        let all = [&[top], stations, &[Station { md_m: last.md_m + REACH_M, ..last }]].concat();
        let (mut md_m, mut positions_m) = (vec![top.md_m], vec![[top.md_m, 0.0, 0.0]]);
        for (index, pair) in all.windows(2).enumerate().filter(|(_, pair)| pair[1].md_m > pair[0].md_m) {
            let (start_m, is_guessed) = (positions_m[positions_m.len() - 1], index == 0 && tie_in.is_some());
            let points =
                if is_guessed { vec![(pair[1].md_m, pair[0].step_to(pair[1]))] } else { pair[0].arc_to(pair[1]) };
            for (along_m, step_m) in points {
                md_m.push(along_m);
                positions_m.push([0, 1, 2].map(|axis| start_m[axis] + step_m[axis]));
            }
        }
        let [mut vertical_m, east_m, north_m] =
            [0, 1, 2].map(|axis| Vec::from_iter(positions_m.iter().map(|position| position[axis])));
        if let Some(tie_in) = tie_in {
            let shift_m = tie_in.vertical_m - interpolate(&md_m, &vertical_m, first.md_m);
            // A subsea depth does not say where the rig floor is, so the surface moves with it.
            vertical_m[usize::from(!tie_in.from_sea)..].iter_mut().for_each(|depth_m| *depth_m += shift_m);
        }
        let level_ends = |values: Vec<f64>| [&values[..1], &values, &values[values.len() - 1..]].concat();
        // A survey of inclination alone is often padded with zeros.
        let has_azimuths = stations.iter().any(|station| station.azimuth_deg != 0.0);
        Self {
            offsets_m: has_azimuths.then(|| [east_m, north_m].map(level_ends)),
            surveyed_to_m: Some(last.md_m),
            rig_floor_m: None,
            ..Self::through(&md_m, &vertical_m, tie_in.is_some_and(|tie_in| tie_in.from_sea))
        }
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

    /// How far the hole is above the deepest point that it has passed.
    pub fn rise_at(&self, md_m: &[f64]) -> Vec<f64> {
        let deepest_m = deepest_so_far(&self.vertical_m);
        let rise = |(&md, own_m): (&f64, f64)| (interpolate(&self.md_m, &deepest_m, md) - own_m).max(0.0);
        md_m.iter().zip(self.vertical_at(md_m)).map(rise).collect()
    }

    /// Where the well first reaches a vertical depth.
    pub fn measured_at(&self, vertical_m: f64) -> Option<f64> {
        let below = self.vertical_m.iter().position(|&reached| reached >= vertical_m).filter(|below| *below > 0)?;
        Some(interpolate(&self.vertical_m[below - 1..=below], &self.md_m[below - 1..=below], vertical_m))
    }
}

pub fn deepest_so_far(vertical_m: &[f64]) -> Vec<f64> {
    let deepen = |deepest_m: &mut f64, own_m: &f64| {
        *deepest_m = deepest_m.max(*own_m);
        Some(*deepest_m)
    };
    vertical_m.iter().scan(f64::MIN, deepen).collect()
}

/// Vertical depths that grow downwards, from values that may be elevations. They are in order of `md_m`; NaN stays.
///
/// A steep stretch shows which way they count. A lateral may climb, so there it is the reading that a hole can have
/// under a rig floor `highest_m` above their zero; or failing that, the one that puts it below their zero.
pub fn as_depths(md_m: &[f64], written_m: &[f64], highest_m: Option<f64>) -> Vec<f64> {
    sign_of(md_m, written_m, highest_m).applied_to(written_m)
}

/// What turns a well's vertical depths or elevations into depths.
enum Sign {
    Shown(f64),
    /// The hole could lie above their zero or below it.
    Assumed(f64),
}

impl Sign {
    fn applied_to(&self, written_m: &[f64]) -> Vec<f64> {
        let (Self::Shown(sign) | Self::Assumed(sign)) = self;
        written_m.iter().map(|own_m| sign * own_m).collect()
    }
}

fn sign_of(md_m: &[f64], written_m: &[f64], highest_m: Option<f64>) -> Sign {
    let known = Vec::from_iter((0..md_m.len()).filter(|&at| !(md_m[at] + written_m[at]).is_nan()));
    let (Some(&first), Some(&last)) = (known.first(), known.last()) else { return Sign::Shown(1.0) };
    let change_m = |at: usize| written_m[at] - written_m[first];
    let is_steep = |&at: &usize| {
        let drilled_m = md_m[at] - md_m[first];
        (drilled_m >= DIRECTION_M || at == last) && change_m(at).abs() > STEEPEST_CLIMB * drilled_m
    };
    if let Some(at) = known.iter().copied().rfind(is_steep) {
        return Sign::Shown(change_m(at).signum());
    }
    let is_possible = |sign: f64| {
        highest_m.is_some_and(|own_m| (0.0..=md_m[first] + 1.0).contains(&(sign * written_m[first] + own_m)))
    };
    let below_zero = if stats::median(written_m.iter().copied()) < 0.0 { -1.0 } else { 1.0 };
    match (is_possible(below_zero), is_possible(-below_zero)) {
        (true, true) => Sign::Assumed(below_zero),
        (false, true) => Sign::Shown(-below_zero),
        _ => Sign::Shown(below_zero),
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    #[test]
    fn between_two_stations_the_path_is_their_circle() {
        let station = |md_m, inclination_deg| Station { md_m, inclination_deg, azimuth_deg: 40.0 };
        let path =
            WellPath::by_minimum_curvature(&[station(500.0, 0.0), station(500.0 + 1000.0 * FRAC_PI_2, 90.0)], None);
        for turn in (0..=37).map(|step| FRAC_PI_2 * f64::from(step) / 37.0) {
            let md_m = [500.0 + 1000.0 * turn];
            let [east_m, north_m] = path.offsets_at(&md_m).unwrap()[0];
            assert!((path.vertical_at(&md_m)[0] - 500.0 - 1000.0 * turn.sin()).abs() < 2e-3);
            assert!((east_m.hypot(north_m) - 1000.0 * (1.0 - turn.cos())).abs() < 2e-3);
        }
        assert_eq!(format!("{:.6?}", path.vertical_at(&[200.0, 3000.0])), "[200.000000, 1500.000000]");
        assert_eq!(format!("{:.1?}", path.offsets_at(&[500.0 + 1000.0 * FRAC_PI_2]).unwrap()), "[[642.8, 766.0]]");
    }

    #[test]
    fn a_vertical_depth_is_found_along_a_slanted_hole_and_below_its_last_station() {
        let path = WellPath::through(&[0.0, 100.0, 300.0], &[0.0, 100.0, 200.0], false);
        assert_eq!([50.0, 150.0, 250.0].map(|depth| path.measured_at(depth).unwrap()), [50.0, 200.0, 400.0]);
    }

    #[test]
    fn a_lateral_that_climbs_is_no_elevation_and_a_steep_elevation_is_one() {
        let md_m = [3000.0, 3100.0, 3200.0];
        for (written_m, highest_m, expected_m) in [
            ([2400.0, 2399.0, 2398.0], None, [2400.0, 2399.0, 2398.0]),
            ([-2400.0, -2399.0, -2398.0], Some(25.0), [2400.0, 2399.0, 2398.0]),
            ([900.0, 800.0, 700.0], None, [-900.0, -800.0, -700.0]),
            ([-900.0, -800.0, -795.0], None, [-900.0, -800.0, -795.0]),
            ([300.0, 299.0, 298.0], Some(1500.0), [300.0, 299.0, 298.0]),
            ([900.0, 899.0, 898.0], Some(2500.0), [-900.0, -899.0, -898.0]),
            ([-900.0, -901.0, -902.0], Some(2500.0), [-900.0, -901.0, -902.0]),
        ] {
            assert_eq!(as_depths(&md_m, &written_m, highest_m), expected_m);
        }
    }
}
