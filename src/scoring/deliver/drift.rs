//! Two-way time from a well's sonic, and the correction of its drift from the checkshots.

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::hint::{CHECKSHOT_DEPTH_UNIT, CHECKSHOT_TIME};
use crate::base::diagnostic::{Result, ensure};
use crate::base::stats;
use crate::formats::surveys::Checkshots;
use crate::well::resample::interpolate;

/// A log that starts at the rig floor may start about this long before time zero.
const ABOVE_DATUM_S: f64 = 0.05;
/// Shots that are nearer than this are averaged, or the errors of their picks would become beds.
const NEAREST_KNOTS_S: f64 = 0.03;

/// Two-way time from the first sample, along the vertical. Where the hole has climbed, it is the time that the hole had
/// at that depth on its way down.
pub fn integrate(vertical_m: &[f64], vp_m_s: &[f64]) -> Vec<f64> {
    let (mut reached_m, mut reached_s, mut twt_s) = (vec![vertical_m[0]], vec![0.0], vec![0.0]);
    for (&own_m, vp) in vertical_m[1..].iter().zip(vp_m_s.windows(2)) {
        let (deepest_m, deepest_s) = (reached_m[reached_m.len() - 1], reached_s[reached_s.len() - 1]);
        if own_m > deepest_m {
            reached_m.push(own_m);
            reached_s.push(deepest_s + (own_m - deepest_m) * (vp[0].recip() + vp[1].recip()));
        }
        twt_s.push(match own_m {
            _ if own_m >= deepest_m => reached_s[reached_s.len() - 1],
            _ if own_m < vertical_m[0] => 2.0 * (own_m - vertical_m[0]) / vp_m_s[0],
            _ => interpolate(&reached_m, &reached_s, own_m),
        });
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
        let [least, most] = stats::quantiles(self.twt_ms.iter().copied(), [0.0, 1.0]);
        most - least
    }
}

/// A sonic pulled onto its checkshots, a value per sample.
pub struct Calibrated {
    pub twt_s: Vec<f64>,
    /// Its slowness times this integrates to those times.
    pub stretch: Vec<f64>,
    pub drift: Drift,
}

/// Drift is a smooth curve through the checkshots, and level beyond those that lie in the log.
pub fn correct(md_m: &[f64], sonic_s: &[f64], shots: &Checkshots) -> Result<Calibrated> {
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
    let drift: Vec<f64> = knots.iter().map(|&md| shot_s(md) - log_s(md)).collect();
    let curve =
        TimeCurve::through(&Vec::from_iter(knots.iter().map(|&md| Knot { sonic_s: log_s(md), shot_s: shot_s(md) })));
    let (corrected, stretch): (Vec<f64>, Vec<f64>) = sonic_s.iter().map(|&own_s| curve.time_and_slope(own_s)).unzip();
    // On land a log may start a little above the datum, and the checkshots then say so themselves.
    ensure!(
        corrected[0] >= shots.twt_s[0].min(0.0) - ABOVE_DATUM_S,
        "they put the top of the sonic at {:.3} s, before time starts; check feet against metres \
         ({}), and one-way against two-way ({})",
        corrected[0],
        CHECKSHOT_DEPTH_UNIT,
        CHECKSHOT_TIME
    );
    let drift = Drift { md_m: knots, twt_ms: drift.iter().map(|own_s| 1e3 * (own_s - drift[0])).collect() };
    Ok(Calibrated { twt_s: corrected, stretch, drift })
}

#[derive(Clone, Copy)]
struct Knot {
    sonic_s: f64,
    shot_s: f64,
}

/// The shots' time against the sonic's, as a monotone cubic (Fritsch and Butland), so that the velocity has no steps.
struct TimeCurve {
    knots: Vec<Knot>,
    slopes: Vec<f64>,
}

impl TimeCurve {
    fn through(shots: &[Knot]) -> Self {
        let (mut knots, mut rest) = (Vec::<Knot>::new(), shots);
        while let Some(first) = rest.first() {
            let near;
            (near, rest) =
                rest.split_at(rest.partition_point(|own| own.sonic_s < first.sonic_s + NEAREST_KNOTS_S).max(1));
            let mean = |of: fn(&Knot) -> f64| stats::mean(near.iter().map(of));
            let knot = Knot { sonic_s: mean(|own| own.sonic_s), shot_s: mean(|own| own.shot_s) };
            if knots.last().is_none_or(|last| knot.shot_s > last.shot_s) {
                knots.push(knot);
            }
        }
        let secant = |two: &[Knot]| (two[1].shot_s - two[0].shot_s) / (two[1].sonic_s - two[0].sonic_s);
        let secants: Vec<f64> = knots.windows(2).map(secant).collect();
        let harmonic_means = secants.windows(2).map(|two| 2.0 * two[0] * two[1] / (two[0] + two[1]));
        let slopes =
            secants.first().copied().into_iter().chain(harmonic_means).chain(secants.last().copied()).collect();
        Self { knots, slopes }
    }

    fn time_and_slope(&self, sonic_s: f64) -> (f64, f64) {
        let next = self.knots.partition_point(|knot| knot.sonic_s <= sonic_s);
        if next == 0 || next == self.knots.len() {
            let end = self.knots[next.saturating_sub(1)];
            return (sonic_s + end.shot_s - end.sonic_s, 1.0);
        }
        let (above, below) = (self.knots[next - 1], self.knots[next]);
        let length_s = below.sonic_s - above.sonic_s;
        let (share, secant) = ((sonic_s - above.sonic_s) / length_s, (below.shot_s - above.shot_s) / length_s);
        let (top, base) = (self.slopes[next - 1], self.slopes[next]);
        let (square, cube) = (3.0 * secant - 2.0 * top - base, top + base - 2.0 * secant);
        let time_s = above.shot_s + length_s * share * (top + share * (square + share * cube));
        (time_s, top + share * (2.0 * square + 3.0 * share * cube))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    fn shots(depth_m: Vec<f64>, twt_s: Vec<f64>) -> Checkshots {
        let (depth_kind, lines) =
            (crate::formats::surveys::DepthKind::Measured, Vec::from_iter((1..=depth_m.len()).map(Into::into)));
        Checkshots { depth_kind, depth_m, tvdss_m: None, twt_s, datum_m: None, lines, warnings: Vec::new() }
    }

    #[test]
    fn time_goes_back_as_the_hole_climbs() {
        let twt_s = integrate(&[100.0, 200.0, 150.0, 50.0, 200.0, 300.0], &[2000.0; 6]);
        assert_eq!(format!("{twt_s:.3?}"), "[0.000, 0.100, 0.050, -0.050, 0.100, 0.200]");
    }

    #[test]
    fn corrected_times_pass_through_the_checkshots() {
        let md_m: Vec<f64> = (0..=4).map(|i| 1000.0 + 250.0 * f64::from(i)).collect();
        let shots = shots(vec![0.0, 1250.0, 1750.0], vec![0.0, 1.2, 1.62]);
        let Calibrated { twt_s, drift, .. } = correct(&md_m, &integrate(&md_m, &[2500.0; 5]), &shots).unwrap();
        assert_eq!(format!("{twt_s:.3?} {:.1?}", drift.twt_ms), "[1.000, 1.200, 1.410, 1.620, 1.820] [0.0, 20.0]");
    }

    #[test]
    fn the_stretched_log_integrates_to_its_times_and_dense_noisy_shots_leave_it_smooth() {
        let md_m: Vec<f64> = (0..4000).map(|i| 1000.0 + 0.25 * f64::from(i)).collect();
        for seed in 0..20 {
            let mut rng = stats::seeded(seed, &[]);
            let vp_m_s: Vec<f64> = md_m.iter().map(|_| rng.random_range(2500.0..3500.0)).collect();
            let sonic_s = integrate(&md_m, &vp_m_s);
            let picked = sonic_s.iter().step_by(40).map(|own_s| 1.0 + 1.1 * own_s + rng.random_range(-0.002..0.002));
            let shots = shots(md_m.iter().copied().step_by(40).collect(), picked.collect());
            let Calibrated { twt_s, stretch, .. } = correct(&md_m, &sonic_s, &shots).unwrap();
            let again_s = integrate(&md_m, &Vec::from_iter(vp_m_s.iter().zip(&stretch).map(|(vp, by)| vp / by)));
            assert!(twt_s.iter().zip(again_s).all(|(own_s, again_s)| (own_s - twt_s[0] - again_s).abs() < 1e-4));
            assert!(stretch[200..3700].iter().all(|by| (by - 1.1).abs() < 0.12), "seed {seed}");
        }
    }
}
