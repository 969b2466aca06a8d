//! Checkshots whose times no rock can give.

use super::checkshots::{Checkshots, SCATTER_S};
use crate::base::diagnostic::hint::DEVIATION;
use crate::base::diagnostic::{Message, Result, changes_numbers, error, message};
use crate::base::stats;

const FASTEST_ROCK_M_S: f64 = 8000.0;
/// Soil is slow, but below it even gas sand is not slower than this.
const SLOWEST_SOIL_M_S: f64 = 250.0;
const SLOWEST_ROCK_M_S: f64 = 800.0;
const SOIL_M: f64 = 200.0;
/// With fewer stations nothing shows which is wrong. With more than this share wrong, the fault is the whole file's.
const FEWEST_STATIONS: usize = 6;
const MOST_LEFT_OUT: f64 = 0.1;

/// Something impossible in one station, or between it and the one above.
struct Fault {
    station: usize,
    cause: Message,
}

impl Checkshots {
    /// Leaves out the odd station that no rock can give, with a warning, and refuses a survey that has many.
    ///
    /// `vertical_m` is each station's vertical depth. Without `is_surveyed` those are only measured depths, and a
    /// deviated hole makes velocities look too high.
    pub fn possible(&self, vertical_m: &[f64], is_surveyed: bool) -> Result<Self> {
        let (mut shots, mut vertical_m) = (self.clone(), vertical_m.to_vec());
        let Some(first) = shots.first_fault(&vertical_m, is_surveyed) else { return Ok(shots) };
        let count = self.depth_m.len();
        let most_left_out = if count < FEWEST_STATIONS { 0 } else { ((MOST_LEFT_OUT * count as f64) as usize).max(1) };
        let refusal = error!(on = self.lines[first.station], first.cause.clone());
        let mut fault = first;
        for _ in 0..most_left_out {
            let wild = shots.wilder_of(fault.station, &vertical_m);
            let text = message!("the shot at {:.1} m is left out: {}", shots.depth_m[wild], fault.cause);
            let line = shots.lines[wild];
            shots = shots.without(wild);
            vertical_m.remove(wild);
            shots.warnings.push(changes_numbers!(Code::ShotLeftOut, text).on(line));
            let Some(next) = shots.first_fault(&vertical_m, is_surveyed) else { return Ok(shots) };
            fault = next;
        }
        Err(refusal)
    }

    /// Of a station and the one above it, the one without which the velocities around them are the more even.
    fn wilder_of(&self, station: usize, vertical_m: &[f64]) -> usize {
        let nearby = station.saturating_sub(3)..(station + 3).min(vertical_m.len());
        let unevenness = |left_out: usize| {
            let kept: Vec<usize> = nearby.clone().filter(|&own| own != left_out).collect();
            let slowness =
                |two: &[usize]| (self.twt_s[two[1]] - self.twt_s[two[0]]) / (vertical_m[two[1]] - vertical_m[two[0]]);
            let [least, greatest] = stats::quantiles(kept.windows(2).map(slowness), [0.0, 1.0]);
            greatest - least
        };
        let above = station.saturating_sub(1);
        if unevenness(above) < unevenness(station) { above } else { station }
    }

    fn first_fault(&self, vertical_m: &[f64], is_surveyed: bool) -> Option<Fault> {
        let stations = || 0..self.depth_m.len();
        let fault = |station: usize, cause: Option<Message>| Some(Fault { station, cause: cause? });
        let of_time = stations().find_map(|station| fault(station, self.fault_of_time(station)));
        of_time.or_else(|| {
            stations().skip(1).find_map(|own| fault(own, self.fault_of_velocity(own, vertical_m, is_surveyed)))
        })
    }

    fn fault_of_time(&self, i: usize) -> Option<Message> {
        let is_above_datum = self.tvdss_m.as_ref().map_or(self.depth_m[i] < 100.0, |tvdss_m| tvdss_m[i] < 0.0);
        if self.twt_s[i] < -SCATTER_S && !is_above_datum {
            return Some(message!("the time at {:.1} m has the wrong sign", self.depth_m[i]));
        }
        (i > 0 && self.twt_s[i - 1] - self.twt_s[i] > SCATTER_S).then(|| message!("time falls {}", self.interval(i)))
    }

    fn fault_of_velocity(&self, i: usize, vertical_m: &[f64], is_surveyed: bool) -> Option<Message> {
        let (two_way_m, twt_s) = (2.0 * (vertical_m[i] - vertical_m[i - 1]).abs(), self.twt_s[i] - self.twt_s[i - 1]);
        let slowest_m_s = if self.depth_m[i - 1] < SOIL_M { SLOWEST_SOIL_M_S } else { SLOWEST_ROCK_M_S };
        let is_too_fast = two_way_m > FASTEST_ROCK_M_S * (twt_s + SCATTER_S) && self.twt_s[i] > 0.0;
        (is_too_fast || two_way_m < slowest_m_s * (twt_s - SCATTER_S)).then(|| {
            let advice = if is_too_fast && !is_surveyed {
                message!("; if the well is deviated, pass {}", DEVIATION)
            } else {
                Message::default()
            };
            let (velocity, interval) = (two_way_m / twt_s.max(1e-6), self.interval(i));
            message!("an interval velocity of {velocity:.0} m/s {interval} is not possible{}", advice)
        })
    }

    /// From the station above this one.
    fn interval(&self, i: usize) -> String {
        format!("between {:.1} m ({}) and {:.1} m", self.depth_m[i - 1], self.lines[i - 1], self.depth_m[i])
    }
}
