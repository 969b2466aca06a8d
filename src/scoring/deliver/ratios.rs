//! The flag for a Vp/Vs that no rock has, in the pair of sonics that is delivered.

use std::f64::consts::SQRT_2;

use crate::scoring::predict::{Flag, Prediction};
use crate::well::Logs;
use crate::well::log_rules::{Elastic, LogRules};
use crate::well::screening::as_slowness;

/// Only soft rock has a higher Vp/Vs than this, and none that is faster than `HARD_ROCK_US_FT`.
const HARD_ROCK_VP_VS: f64 = 2.4;
const HARD_ROCK_US_FT: f64 = 80.0;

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
