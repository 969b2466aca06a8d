//! Checkshots placed along a well's path.

use crate::base::diagnostic::{Context, Result, ensure, notice};
use crate::formats::surveys::{Checkshots, DepthKind};
use crate::well::WellPath;

/// A hole that is this far above its deepest point so far has climbed.
const CLIMB_M: f64 = 1.0;

/// Shots with measured depths, without the impossible ones and those at a vertical depth that the hole has passed.
pub(super) fn on_the_way_down(shots: &Checkshots, path: &WellPath) -> Result<Checkshots> {
    let (mut kept, rises_m) = (shots.clone(), path.rise_at(&shots.depth_m));
    for station in (0..rises_m.len()).rev().filter(|&station| rises_m[station] > CLIMB_M) {
        kept = kept.without(station);
    }
    ensure!(kept.depth_m.len() > 1, "fewer than two of its stations lie where the hole goes down");
    if let climbing @ 1.. = shots.depth_m.len() - kept.depth_m.len() {
        kept.warnings
            .push(notice!(Code::ShotLeftOut, "{climbing} shot(s) are left out, since the hole has climbed there"));
    }
    let along_path = path.vertical_at(&kept.depth_m);
    kept.possible(kept.tvdss_m.as_ref().unwrap_or(&along_path), path.surveyed_to_m.is_some() || kept.tvdss_m.is_some())
}

/// Shots with vertical depths, without the impossible ones. `shift_m` brings those to the level of the path's.
pub(super) fn by_vertical_depth(shots: &Checkshots, path: &WellPath, shift_m: Result<f64>) -> Result<Checkshots> {
    let shots = shots.possible(&shots.depth_m, true)?;
    let shift_m = shift_m.context("it has no measured depths")?;
    let depth_m: Option<Vec<f64>> = shots.depth_m.iter().map(|depth_m| path.measured_at(depth_m + shift_m)).collect();
    let depth_m = depth_m.context("the well's path does not reach the depth of every station")?;
    Ok(Checkshots { depth_kind: DepthKind::Measured, depth_m, ..shots })
}

/// Checkshots against measured depth, and the path that they lie on.
pub struct Shots {
    pub stations: Checkshots,
    pub path: WellPath,
    /// Their file.
    pub place: String,
}
