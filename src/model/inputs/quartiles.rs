//! Context that a few bad samples cannot move.

/// Between the quartiles of a normal distribution.
pub const STANDARD_DEVIATIONS: f64 = 1.349;

/// The median in a centred window of `width` samples, and the standard deviation that its quartiles suggest. A window
/// is cut short at the ends, and one without a value gives NaN.
pub fn rolling_median_and_spread(values: &[f64], width: usize) -> (Vec<f64>, Vec<f64>) {
    let (half, mut window) = ((width / 2).min(values.len()), SortedWindow(Vec::new()));
    values[..half].iter().for_each(|&value| window.replace(f64::NAN, value));
    let at = |centre: usize| {
        let leaving = centre.checked_sub(half + 1).map_or(f64::NAN, |sample| values[sample]);
        window.replace(leaving, values.get(centre + half).copied().unwrap_or(f64::NAN));
        (window.quartile(2), (window.quartile(3) - window.quartile(1)) / STANDARD_DEVIATIONS)
    };
    (0..values.len()).map(at).unzip()
}

/// Counting whole blocks and then within one takes no step that waits for another, as a binary search does.
#[inline(always)]
fn count_under(sorted: &[f64], value: f64) -> usize {
    const BLOCK: usize = 16;
    let start = BLOCK * sorted.as_chunks::<BLOCK>().0.iter().filter(|block| block[BLOCK - 1] < value).count();
    start + sorted[start..sorted.len().min(start + BLOCK)].iter().filter(|&&held| held < value).count()
}

struct SortedWindow(Vec<f64>);

impl SortedWindow {
    /// Either may be NaN, for no value.
    fn replace(&mut self, leaving: f64, entering: f64) {
        let sorted = &mut self.0;
        let [from, to] = [leaving, entering].map(|value| count_under(sorted, value));
        match (leaving.is_nan(), entering.is_nan()) {
            (true, true) => {}
            (true, false) => sorted.insert(to, entering),
            (false, true) => _ = sorted.remove(from),
            (false, false) if from < to => {
                sorted.copy_within(from + 1..to, from);
                sorted[to - 1] = entering;
            }
            (false, false) => {
                sorted.copy_within(to..from, to + 1);
                sorted[to] = entering;
            }
        }
    }

    fn quartile(&self, number: usize) -> f64 {
        let Some(last) = self.0.len().checked_sub(1) else { return f64::NAN };
        let (below, beyond) = (number * last / 4, [0.0, 0.25, 0.5, 0.75][number * last % 4]);
        self.0[below] + (self.0[(below + 1).min(last)] - self.0[below]) * beyond
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::stats;

    #[test]
    fn every_window_has_the_quartiles_of_its_own_values() {
        let mut rng = stats::seeded(1, &[]);
        for _ in 0..300 {
            let (len, width, gaps) = (rng.random_range(0..40), rng.random_range(2..50), rng.random::<f64>());
            let mut draw = || if rng.random_bool(gaps) { f64::NAN } else { f64::from(rng.random_range(-4..5)) };
            let values = Vec::from_iter((0..len).map(|_| draw()));
            let (medians, spreads) = rolling_median_and_spread(&values, width);
            for centre in 0..values.len() {
                let window = &values[centre.saturating_sub(width / 2)..(centre + width / 2 + 1).min(values.len())];
                let [low, median, high] = stats::quantiles(window.iter().copied(), [0.25, 0.5, 0.75]);
                let expected = [median, (high - low) / STANDARD_DEVIATIONS];
                assert_eq!(format!("{:?}", [medians[centre], spreads[centre]]), format!("{expected:?}"));
            }
        }
    }
}
