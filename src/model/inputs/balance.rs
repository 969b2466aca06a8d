//! How much each well counts in training: by its length, by its basin, and by whether it is simulated.

use std::collections::BTreeMap;

use crate::config::Training;

/// Where a training well comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Basin(usize),
    Simulated,
}

/// Each well's share of the training samples, up to a common factor, given how many `rows` it offers.
pub fn shares(rows: &[usize], origins: &[Origin], training: &Training) -> Vec<f64> {
    let by_length = |&rows: &usize| if rows == 0 { 0.0 } else { (rows as f64).powf(1.0 - training.balance_wells) };
    let shares: Vec<f64> = rows.iter().map(by_length).collect();
    let mut totals = BTreeMap::<Origin, f64>::new();
    for (share, origin) in shares.iter().zip(origins).filter(|(share, _)| **share > 0.0) {
        *totals.entry(*origin).or_default() += share;
    }
    let basins = totals.iter().filter(|(origin, _)| **origin != Origin::Simulated);
    let real: f64 = basins.map(|(_, total)| total.powf(1.0 - training.balance_basins)).sum();
    let simulated = if real > 0.0 { real * training.simulated_share / (1.0 - training.simulated_share) } else { 1.0 };
    let balanced = |(share, origin): (&f64, &Origin)| match (origin, totals.get(origin)) {
        (_, None) => 0.0,
        (Origin::Basin(_), Some(total)) => share * total.powf(-training.balance_basins),
        (Origin::Simulated, Some(total)) => share * simulated / total,
    };
    shares.iter().zip(origins).map(balanced).collect()
}

#[cfg(test)]
mod tests {
    use super::Origin::{Basin, Simulated};
    use super::*;

    #[test]
    fn basins_and_simulated_wells_get_the_shares_that_are_asked_for() {
        let (rows, origins) = ([600, 200, 100, 5000], [Basin(0), Basin(0), Basin(1), Simulated]);
        assert_eq!(shares(&rows, &origins, &Training::default()), [600.0, 200.0, 100.0, 0.0]);
        let even = Training { balance_basins: 1.0, simulated_share: 0.2, ..Training::default() };
        assert_eq!(format!("{:.3?}", shares(&rows, &origins, &even)), "[0.750, 0.250, 1.000, 0.500]");
    }
}
