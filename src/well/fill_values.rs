//! Telling what an export has written for no value from a reading near zero. In most logs a zero is outside the valid
//! range anyway.

use super::units::Quantity;
use crate::base::stats;

/// A neutron log may pass through zero, in anhydrite or salt. It does not jump there from this far.
const NEUTRON_JUMP: f64 = 0.04;
/// How far under zero a badly zeroed gamma ray tool reads in anhydrite or salt.
const LOWEST_GAMMA_READING: f64 = -20.0;

/// Makes the zeros null, and gives their rows. The values are in the standard unit.
pub fn hide_zeros(quantity: Quantity, values: &mut [f64]) -> Vec<usize> {
    let mut gaps = match quantity {
        Quantity::Gamma | Quantity::Photoelectric | Quantity::Porosity => {
            stats::runs(values.len(), |row| values[row] == 0.0)
        }
        _ => return Vec::new(),
    };
    if quantity == Quantity::Porosity {
        let is_near_zero = |row: usize| values.get(row).is_some_and(|value| value.abs() < NEUTRON_JUMP);
        gaps.retain(|gap| !is_near_zero(gap.start.wrapping_sub(1)) && !is_near_zero(gap.end));
    }
    gaps.iter().for_each(|gap| values[gap.clone()].fill(f64::NAN));
    gaps.into_iter().flatten().collect()
}

/// The rows at which a gamma ray dips a little under zero. Unlike a fill value, such a reading varies.
pub fn gamma_dips(gamma: &[f64]) -> Vec<usize> {
    let mut dips = stats::runs(gamma.len(), |row| gamma[row] < 0.0);
    dips.retain(|dip| gamma[dip.clone()].iter().all(|&value| value >= LOWEST_GAMMA_READING));
    dips.retain(|dip| gamma[dip.clone()].iter().any(|&value| value != gamma[dip.start]));
    dips.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_neutron_that_jumps_to_zero_has_a_gap_and_one_in_anhydrite_has_none() {
        assert_eq!(hide_zeros(Quantity::Porosity, &mut [0.25, 0.0, 0.0, 0.0, 0.22]), [1, 2, 3]);
        assert!(hide_zeros(Quantity::Porosity, &mut [0.05, 0.01, 0.0, 0.0, 0.0, 0.22]).is_empty());
        assert_eq!(hide_zeros(Quantity::Gamma, &mut [60.0, 0.0, 61.0]), [1]);
        assert!(hide_zeros(Quantity::Potential, &mut [60.0, 0.0, 0.0, 0.0]).is_empty());
    }
}
