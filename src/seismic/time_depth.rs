//! Two-way time from a well's sonic and checkshots.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::formats::surveys::Checkshots;
use crate::hint::{CHECKSHOT_DEPTH_UNIT, CHECKSHOT_TIME};
use crate::well::resample::interpolate;

/// A log that starts at the rig floor may start about this long before time zero.
const ABOVE_DATUM_S: f64 = 0.05;

/// Two-way time from the first sample, along the vertical.
pub fn integrate(vertical_m: &[f64], vp_m_s: &[f64]) -> Vec<f64> {
    let mut twt_s = vec![0.0];
    for (depth, vp) in vertical_m.windows(2).zip(vp_m_s.windows(2)) {
        twt_s.push(twt_s[twt_s.len() - 1] + (depth[1] - depth[0]).max(0.0) * (vp[0].recip() + vp[1].recip()));
    }
    twt_s
}

/// At each checkshot in the log, how much later it is than the integrated sonic. Both start at the first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Drift {
    pub md_m: Vec<f64>,
    pub twt_ms: Vec<f64>,
}

impl Drift {
    /// From the least to the greatest.
    pub fn span_ms(&self) -> f64 {
        let [least, most] = crate::stats::quantiles(self.twt_ms.iter().copied(), [0.0, 1.0]);
        most - least
    }
}

/// The sonic's times pulled onto the checkshots.
///
/// Drift is linear between checkshots and level beyond those that lie in the log.
pub fn correct_drift(md_m: &[f64], sonic_s: &[f64], shots: &Checkshots) -> Result<(Vec<f64>, Drift)> {
    let (top, base) = (md_m[0].max(shots.depth_m[0]), md_m[md_m.len() - 1].min(shots.depth_m[shots.depth_m.len() - 1]));
    ensure!(
        top <= base,
        "the checkshots ({} to {} m) do not reach the sonic log ({:.0} to {:.0} m)",
        shots.depth_m[0],
        shots.depth_m[shots.depth_m.len() - 1],
        md_m[0],
        md_m[md_m.len() - 1]
    );
    let mut knots: Vec<f64> = shots.depth_m.iter().copied().filter(|md| (top..=base).contains(md)).collect();
    if knots.is_empty() {
        knots.push(top.midpoint(base));
    }
    let (shot_s, log_s) = (|md| interpolate(&shots.depth_m, &shots.twt_s, md), |md| interpolate(md_m, sonic_s, md));
    let (first, last) = (knots[0], knots[knots.len() - 1]);
    let ratio = (shot_s(last) - shot_s(first)) / (log_s(last) - log_s(first));
    ensure!(
        last - first < 100.0 || (0.7..1.43).contains(&ratio),
        "the checkshots take {ratio:.2} times as long as the sonic over the same depths; check one-way against two-way \
         ({CHECKSHOT_TIME}), and feet against metres ({CHECKSHOT_DEPTH_UNIT})"
    );
    let drift: Vec<f64> = knots.iter().map(|&md| shot_s(md) - log_s(md)).collect();
    let mut latest = f64::MIN;
    let corrected = md_m.iter().zip(sonic_s).map(|(&md, twt)| {
        latest = latest.max(twt + interpolate(&knots, &drift, md));
        latest
    });
    let corrected: Vec<f64> = corrected.collect();
    // On land a log may start a little above the datum, and the checkshots then say so themselves.
    ensure!(
        corrected[0] >= shots.twt_s[0].min(0.0) - ABOVE_DATUM_S,
        "they put the top of the sonic at {:.3} s, before time starts; check feet against metres \
         ({CHECKSHOT_DEPTH_UNIT}), and one-way against two-way ({CHECKSHOT_TIME})",
        corrected[0]
    );
    Ok((corrected, Drift { md_m: knots, twt_ms: drift.iter().map(|own_s| 1e3 * (own_s - drift[0])).collect() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corrected_times_pass_through_the_checkshots() {
        let md_m: Vec<f64> = (0..=4).map(|i| 1000.0 + 250.0 * f64::from(i)).collect();
        let shots = Checkshots {
            depth_kind: crate::formats::surveys::DepthKind::Measured,
            depth_m: vec![0.0, 1250.0, 1750.0],
            tvdss_m: None,
            twt_s: vec![0.0, 1.2, 1.62],
            lines: vec![1, 2, 3],
            warnings: Vec::new(),
        };
        let (twt_s, drift) = correct_drift(&md_m, &integrate(&md_m, &[2500.0; 5]), &shots).unwrap();
        assert_eq!(format!("{twt_s:.3?} {:.1?}", drift.twt_ms), "[1.000, 1.200, 1.410, 1.620, 1.820] [0.0, 20.0]");
    }
}
