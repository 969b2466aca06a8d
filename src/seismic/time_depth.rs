//! Vertical depth along a well, and two-way time from its sonic and checkshots.

use anyhow::{Result, ensure};

use crate::formats::surveys::Checkshots;
use crate::well::resample::interpolate;

/// True vertical depth at each of `md_m`, by minimum curvature between stations of `[md_m, inclination, azimuth]`.
pub fn vertical_depth(stations: &[[f64; 3]], md_m: &[f64]) -> Vec<f64> {
    // The well is vertical above its first station and straight below its last.
    let (first, last) = (stations[0], stations[stations.len() - 1]);
    let all: Vec<[f64; 3]> = [[first[0].min(0.0), 0.0, first[2]]]
        .into_iter()
        .chain(stations.iter().copied())
        .chain([[last[0] + 2e4, last[1], last[2]]])
        .collect();
    let (mut along, mut down) = (vec![all[0][0]], vec![all[0][0]]);
    for pair in all.windows(2).filter(|pair| pair[1][0] > pair[0][0]) {
        let [(i1, a1), (i2, a2)] = [pair[0], pair[1]].map(|station| (station[1].to_radians(), station[2].to_radians()));
        let dogleg = (i1.cos() * i2.cos() + i1.sin() * i2.sin() * (a2 - a1).cos()).clamp(-1.0, 1.0).acos();
        let ratio = if dogleg < 1e-6 { 1.0 } else { 2.0 / dogleg * (dogleg / 2.0).tan() };
        down.push(down[down.len() - 1] + (pair[1][0] - pair[0][0]) / 2.0 * (i1.cos() + i2.cos()) * ratio);
        along.push(pair[1][0]);
    }
    md_m.iter().map(|&md| interpolate(&along, &down, md)).collect()
}

/// Two-way time from the first sample, along the vertical.
pub fn integrate(vertical_m: &[f64], vp_m_s: &[f64]) -> Vec<f64> {
    let mut twt_s = vec![0.0];
    for (depth, vp) in vertical_m.windows(2).zip(vp_m_s.windows(2)) {
        twt_s.push(twt_s[twt_s.len() - 1] + (depth[1] - depth[0]).max(0.0) * (vp[0].recip() + vp[1].recip()));
    }
    twt_s
}

/// The sonic's times pulled onto the checkshots, and the span of that drift in seconds.
///
/// Drift is linear between checkshots and level beyond those that lie in the log.
pub fn correct_drift(md_m: &[f64], sonic_s: &[f64], shots: &Checkshots) -> Result<(Vec<f64>, f64)> {
    let (top, base) = (md_m[0].max(shots.md_m[0]), md_m[md_m.len() - 1].min(shots.md_m[shots.md_m.len() - 1]));
    ensure!(
        top <= base,
        "the checkshots ({} to {} m) do not reach the sonic log ({:.0} to {:.0} m)",
        shots.md_m[0],
        shots.md_m[shots.md_m.len() - 1],
        md_m[0],
        md_m[md_m.len() - 1]
    );
    let mut knots: Vec<f64> = shots.md_m.iter().copied().filter(|md| (top..=base).contains(md)).collect();
    if knots.is_empty() {
        knots.push(top.midpoint(base));
    }
    let (shot_s, log_s) = (|md| interpolate(&shots.md_m, &shots.twt_s, md), |md| interpolate(md_m, sonic_s, md));
    let (first, last) = (knots[0], knots[knots.len() - 1]);
    let ratio = (shot_s(last) - shot_s(first)) / (log_s(last) - log_s(first));
    ensure!(
        last - first < 100.0 || (0.7..1.43).contains(&ratio),
        "the checkshots take {ratio:.2} times as long as the sonic over the same depths; check one-way against two-way \
         (--checkshot-time), and feet against metres"
    );
    let drift: Vec<f64> = knots.iter().map(|&md| shot_s(md) - log_s(md)).collect();
    let mut latest = f64::MIN;
    let corrected = md_m.iter().zip(sonic_s).map(|(&md, twt)| {
        latest = latest.max(twt + interpolate(&knots, &drift, md));
        latest
    });
    let [least, most] = crate::stats::quantiles(drift.iter().copied(), [0.0, 1.0]);
    Ok((corrected.collect(), most - least))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_circle_descends_by_its_radius() {
        let arc = 1000.0 * std::f64::consts::FRAC_PI_2;
        let found = vertical_depth(&[[500.0, 0.0, 40.0], [500.0 + arc, 90.0, 40.0]], &[200.0, 500.0 + arc, 3000.0]);
        assert_eq!(format!("{found:.6?}"), "[200.000000, 1500.000000, 1500.000000]");
    }

    #[test]
    fn corrected_times_pass_through_the_checkshots() {
        let md_m: Vec<f64> = (0..=4).map(|i| 1000.0 + 250.0 * f64::from(i)).collect();
        let shots = Checkshots { md_m: vec![0.0, 1250.0, 1750.0], tvdss_m: None, twt_s: vec![0.0, 1.2, 1.62] };
        let (twt_s, drift_s) = correct_drift(&md_m, &integrate(&md_m, &[2500.0; 5]), &shots).unwrap();
        assert_eq!(format!("{twt_s:.3?} {drift_s:.3}"), "[1.000, 1.200, 1.410, 1.620, 1.820] 0.020");
    }
}
