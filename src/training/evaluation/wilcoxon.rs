//! The exact two-sided Wilcoxon signed-rank test.

/// The smaller rank sum and its p-value.
///
/// As in SciPy, zeros are dropped and ties share their mean rank. The p-value counts every assignment of signs to
/// those ranks, for any number of wells; SciPy does the same up to 13 with ties and 50 without, and approximates
/// beyond.
pub fn test(differences: &[f64]) -> (f64, f64) {
    let mut nonzero: Vec<f64> = differences.iter().copied().filter(|d| d.abs() > 0.0).collect();
    nonzero.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Ranks are doubled, which makes shared ones whole numbers.
    let (mut seen, mut sums, mut chances) = (0, [0, 0], vec![1.0]);
    for tied in nonzero.chunk_by(|a, b| a.abs() == b.abs()) {
        let rank = 2 * seen + tied.len() + 1;
        seen += tied.len();
        for difference in tied {
            sums[usize::from(*difference > 0.0)] += rank;
            let chance = |sum: usize| chances.get(sum).copied().unwrap_or(0.0);
            chances =
                (0..chances.len() + rank).map(|sum| (chance(sum) + chance(sum.wrapping_sub(rank))) / 2.0).collect();
        }
    }
    let smaller = sums[0].min(sums[1]);
    (smaller as f64 / 2.0, (2.0 * chances[..=smaller].iter().sum::<f64>()).min(1.0))
}

#[cfg(test)]
mod tests {
    use super::test;

    #[test]
    fn the_check_values_of_vazquez_ayala_et_al() {
        let five = [1.4267, 1.3483, 1.6672, 1.2911];
        let four = [1.4212, 1.4744, 1.7134, 1.2108];
        let two = [1.6251, 1.4693, 1.7995, 1.7004];
        let paired = |a: [f64; 4], b: [f64; 4]| test(&[0, 1, 2, 3].map(|i| a[i] - b[i]));
        assert_eq!(
            [paired(five, four), paired(five, two), paired(four, two)],
            [(4.0, 0.875), (0.0, 0.125), (1.0, 0.25)]
        );
    }

    #[test]
    fn ties_and_zeros_give_scipys_numbers() {
        assert_eq!(test(&[1.0, 1.0, -1.0, 0.0, 2.0, 3.0, -3.0, 4.0, 5.0]), (7.5, 0.1640625));
        assert_eq!(test(&[0.0, 0.0]), (0.0, 1.0));
    }
}
