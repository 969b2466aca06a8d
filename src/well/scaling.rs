//! Curves that hold a logarithm or a scaled copy of their log, as tables made for machine learning do.

use super::curve::Curve;
use super::heading::Heading;
use super::names::{self, Standard};
use super::raw_well::Well;
use super::spread::Spread;
use super::units::Quantity;
use crate::base::diagnostic::{Result, error};
use crate::base::stats;

/// Neither the logarithm of a log nor its standard score is much larger than this.
const LARGEST_SCALED: f64 = 8.0;
/// The natural logarithm of 400 gAPI.
const LARGEST_LN_GAMMA: f64 = 6.0;
/// Fewer values than this do not show how a curve was scaled.
const FEWEST_VALUES: usize = 4;

/// What a curve's name or description says of a logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Logarithm {
    Common,
    Natural,
    /// The word `log`, which may just as well mean a well log.
    Perhaps,
}

impl Logarithm {
    fn of(curve: &Curve) -> Option<Self> {
        let description = Heading::new(&curve.description);
        match names::logarithm_in(&curve.mnemonic) {
            Some("LOG10" | "LG") => Some(Self::Common),
            Some("LN" | "LOGE") => Some(Self::Natural),
            _ if description.has_word("log10") => Some(Self::Common),
            _ if description.has_word("ln,loge") => Some(Self::Natural),
            Some(_) => Some(Self::Perhaps),
            None => description.has_word("logarithm").then_some(Self::Perhaps),
        }
    }
}

/// The unit of a curve whose name and values both show it to be a logarithm. The error is for one that may be a
/// logarithm, or that cannot be converted.
pub fn logarithmic_unit(
    well: &Well,
    curve: &Curve,
    standard: &Standard,
    spread: Spread,
) -> Result<Option<&'static str>> {
    let is_small = spread.high <= LARGEST_SCALED;
    let Some(logarithm) = Logarithm::of(curve).filter(|_| is_small) else { return Ok(None) };
    // Where the gamma ray is GR_LOG, the word is only the file's habit.
    let says_log_of_large_values = |other: &Curve| {
        Logarithm::of(other) == Some(Logarithm::Perhaps)
            && other.numbers().is_some_and(|values| Spread::of(values).median > LARGEST_SCALED)
    };
    match (logarithm, standard.quantity) {
        (Logarithm::Common, Quantity::Resistivity) => Ok(Some("log10")),
        (Logarithm::Natural, Quantity::Resistivity) => Ok(Some("ln")),
        (Logarithm::Perhaps, _) if well.curves.iter().any(says_log_of_large_values) => Ok(None),
        (Logarithm::Perhaps, Quantity::Resistivity) => {
            Err(error!("its name and its values suit a logarithm, so its unit may be log10, ln or ohm.m"))
        }
        (Logarithm::Perhaps, Quantity::Slowness) | (Logarithm::Common | Logarithm::Natural, _) => {
            Err(error!("its name and its values show it to be a logarithm"))
        }
        (Logarithm::Perhaps, _) => Ok(None),
    }
}

/// Fails if the values are standard scores or run from 0 to 1, or are otherwise too small to be in any unit.
pub fn check_unscaled(curve: &Curve, standard: &Standard, spread: Spread) -> Result<()> {
    let Spread { low, median, high, .. } = spread;
    let is_small = low < high && -LARGEST_SCALED <= low && high <= LARGEST_SCALED;
    if !is_small || curve.count() < FEWEST_VALUES {
        return Ok(());
    }
    let is_in_percent = Quantity::Porosity.unit(&curve.unit).is_some_and(|unit| unit.to_standard(1.0) < 1.0);
    let is_scaled = match standard.quantity {
        Quantity::Gamma => low < 0.0 || high <= LARGEST_LN_GAMMA,
        Quantity::Resistivity | Quantity::Photoelectric => low < -0.01 || runs_from_zero_to_one(curve),
        Quantity::Density if standard.name == "RHOB" => high < 1.2 || (low < -0.3 && median < 1.0),
        Quantity::Porosity => (low < -0.5 && !is_in_percent) || (high > 0.5 && runs_from_zero_to_one(curve)),
        _ => false,
    };
    if is_scaled {
        return Err(error!(
            "its values ({low:.2} to {high:.2}) are those of a scaled log or of a logarithm, and not in {}",
            standard.unit
        ));
    }
    Ok(())
}

/// A log that was clipped has many rows at its limits, but scaling puts one at each.
fn runs_from_zero_to_one(curve: &Curve) -> bool {
    let values = || stats::present(curve.numbers().unwrap_or_default());
    let is_reached_once = |limit: f64| (1..=2).contains(&values().filter(|value| *value == limit).count());
    values().all(|value| (0.0..=1.0).contains(&value)) && is_reached_once(0.0) && is_reached_once(1.0)
}
