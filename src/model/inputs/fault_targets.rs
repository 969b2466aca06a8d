//! What a screening model takes and gives. Its targets are classes such as `DTC_FAULT`: rock, or the cause of a fault.

use super::classes::Classes;
use crate::base::stats;
use crate::well::faults::Cause::{self, Casing, CycleSkip, Mispick, MudArrival, Spike, Stuck, ToolPickup, Washout};
use crate::well::{Logs, coarse};

pub const ROCK: &str = "rock";
/// They are not judged, but they tell of the others.
pub const HOLE_LOGS: [&str; 2] = ["CALI", "DRHO"];
/// A value under the first, or over the second times its log's greatest, is a null that its file has not declared. So is 0.
const LEAST_READING: f64 = -50.0;
const MOST_OVER_RANGE: f64 = 1.5;
/// Fewer would only cast doubt on their neighbours.
const FEWEST_ROWS_OUT_OF_RANGE: usize = 2;

pub struct ScreenedLog {
    pub name: &'static str,
    /// Its classes after the first, which is rock.
    pub causes: &'static [Cause],
    /// The least error that a petrophysicist would call a fault. That of a resistivity is in its logarithm.
    pub tolerance: f64,
}

const OF_A_PAD: &[Cause] = &[Casing, Washout, Stuck, ToolPickup, Spike];
const OF_A_SONIC: &[Cause] = &[Casing, CycleSkip, Mispick, MudArrival, Stuck, ToolPickup, Spike];

pub static SCREENED: [ScreenedLog; 6] = [
    ScreenedLog { name: "GR", causes: &[Stuck, ToolPickup], tolerance: 25.0 },
    ScreenedLog { name: "RDEP", causes: &[Casing, Stuck, ToolPickup, Spike], tolerance: 0.7 },
    ScreenedLog { name: "NPHI", causes: OF_A_PAD, tolerance: 0.08 },
    ScreenedLog { name: "RHOB", causes: OF_A_PAD, tolerance: 0.13 },
    ScreenedLog { name: "DTC", causes: OF_A_SONIC, tolerance: 11.0 },
    ScreenedLog { name: "DTS", causes: OF_A_SONIC, tolerance: 24.0 },
];

impl ScreenedLog {
    pub fn of_target(target: &str) -> Option<&'static Self> {
        SCREENED.iter().find(|log| target.strip_suffix("_FAULT") == Some(log.name))
    }

    pub fn target(&self) -> String {
        format!("{}_FAULT", self.name)
    }

    pub fn classes(&self) -> Classes {
        let causes = self.causes.iter().map(|cause| cause.name());
        let labels = Vec::from_iter([ROCK].into_iter().chain(causes).map(String::from));
        Classes { weights: vec![1.0; labels.len()], labels }
    }
}

/// A log as a screening model is shown it. A value that no rock has is held to its range, since it tells of the fault
/// around it. The user's intervals change nothing, so that one edit never moves another; but a caliper can be condemned.
pub fn as_logged(logs: &Logs, name: &str) -> Vec<f64> {
    if HOLE_LOGS.contains(&name) && logs.condemned(name).contains(&true) {
        return logs.trusted(name);
    }
    let (mut values, (least, greatest)) = (coarse::between_samples(logs, name), logs.range(name));
    let written = logs.get(name).unwrap_or_default();
    let is_a_reading = |own: f64| own != 0.0 && (LEAST_READING..MOST_OVER_RANGE * greatest).contains(&own);
    for rows in stats::runs(written.len(), |row| values[row].is_nan() && is_a_reading(written[row])) {
        if rows.len() >= FEWEST_ROWS_OUT_OF_RANGE {
            rows.for_each(|row| values[row] = written[row].clamp(least, greatest));
        }
    }
    values
}
