//! Keeping the two sonics that are delivered those of one possible rock.

use std::f64::consts::SQRT_2;

use super::fill::Target;
use crate::scoring::predict::{Flag, Prediction};
use crate::well::Logs;
use crate::well::faults::as_slowness;
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::rock_physics::MUDROCK;

/// Only soft rock has a higher Vp/Vs than this, and none that is faster than `HARD_ROCK_US_FT`.
const HARD_ROCK_VP_VS: f64 = 2.4;
const HARD_ROCK_US_FT: f64 = 80.0;
/// Under the square root of 2, Poisson's ratio is negative. Dry quartz sand has this.
const LEAST_PREDICTED_VP_VS: f64 = 1.45;
/// The greatest Vp/Vs that is predicted, at each of these compressional slownesses. Beyond the last it rises on.
const SOFTEST_US_FT: [f64; 3] = [HARD_ROCK_US_FT, 90.0, 120.0];
const SOFTEST_VP_VS: [f64; 3] = [2.35, 2.55, 3.8];
/// On the mudrock line, shear changes by this share of Vp/Vs times the change in the compressional wave, both in
/// percent. Soft rock leaves that line, and changes by no more than the next.
const MUDROCK_SLOPE: f64 = MUDROCK[1];
const GREATEST_SENSITIVITY: f64 = 1.8;
/// Where the other logs stay as they are, shear changes less than along that line. This suits gaps that are cut from the
/// sonics of real wells.
const SENSITIVITY_TO_A_JOIN: f64 = 1.2;

/// The shear that goes with a compressional slowness that a join has moved from `before` to `after`.
pub fn following_a_join(shear: f64, before: f64, after: f64) -> f64 {
    moved(shear, after / before, SENSITIVITY_TO_A_JOIN)
}

/// Likewise along the mudrock line, for a change in the trend.
pub fn following(shear: f64, before: f64, after: f64, share: f64) -> f64 {
    moved(shear, after / before, share * (MUDROCK_SLOPE * shear / before).min(GREATEST_SENSITIVITY))
}

fn moved(shear: f64, compressional_ratio: f64, sensitivity: f64) -> f64 {
    let moved = shear * compressional_ratio.powf(sensitivity);
    if moved.is_nan() { shear } else { moved }
}

fn slowest_shear_us_ft(compressional_us_ft: f64) -> f64 {
    let at = usize::from(compressional_us_ft > SOFTEST_US_FT[1]);
    let slope = (SOFTEST_VP_VS[at + 1] - SOFTEST_VP_VS[at]) / (SOFTEST_US_FT[at + 1] - SOFTEST_US_FT[at]);
    compressional_us_ft * (SOFTEST_VP_VS[at] + slope * (compressional_us_ft - SOFTEST_US_FT[at]).max(0.0))
}

/// Moves a predicted shear to where a rock can have it, or else a predicted compressional sonic. No measurement moves.
pub fn hold_to_possible_rock(compressional: &mut Target, shear: &mut Target) {
    let (mut dtc, mut dts) = (compressional.slowness_us_ft(), shear.slowness_us_ft());
    for row in 0..dtc.len() {
        if (dtc[row] + dts[row]).is_nan() {
            continue;
        }
        if shear.filled.uncertainty[row] > 0.0 {
            dts[row] = dts[row].clamp(LEAST_PREDICTED_VP_VS * dtc[row], slowest_shear_us_ft(dtc[row]));
        } else if compressional.filled.uncertainty[row] > 0.0 {
            dtc[row] = dtc[row].min(dts[row] / LEAST_PREDICTED_VP_VS);
            while slowest_shear_us_ft(dtc[row]) < dts[row] {
                dtc[row] *= 1.002;
            }
        }
    }
    compressional.set_slowness(&dtc);
    shear.set_slowness(&dts);
}

/// The filled curve of a property in its standard curve's unit, if it has been predicted.
pub fn filled(predictions: &[Prediction], property: Elastic) -> Option<Vec<f64>> {
    let own = predictions.iter().find(|prediction| LogRules::of(&prediction.target).elastic == Some(property))?;
    Some(as_slowness(&own.target, &own.filled))
}

/// Flags both sonics where their Vp/Vs is under the square root of 2. That is a negative Poisson's ratio, which
/// sedimentary rock does not have. A shear that is far too slow for hard rock is flagged too.
pub fn mark_impossible(logs: &Logs, predictions: &mut [Prediction]) {
    let [compressional, shear] = [Elastic::Compressional, Elastic::Shear]
        .map(|wave| filled(predictions, wave).unwrap_or_else(|| logs.trusted(wave.curve())));
    for prediction in predictions.iter_mut().filter(|own| LogRules::of(&own.target).has_sonic_faults) {
        let is_shear = LogRules::of(&prediction.target).elastic == Some(Elastic::Shear);
        for (row, flags) in prediction.flags.iter_mut().enumerate() {
            let vp_vs = shear[row] / compressional[row];
            let is_too_soft = compressional[row] < HARD_ROCK_US_FT && vp_vs > HARD_ROCK_VP_VS;
            if vp_vs < SQRT_2 || (is_shear && is_too_soft) {
                *flags |= Flag::ImpossibleRatio as u8;
            }
        }
    }
}
