//! Small statistics over slices. A null (NaN) is skipped everywhere, and no data gives NaN.

/// The values that are not null.
pub fn present(values: &[f64]) -> impl Iterator<Item = f64> + Clone + '_ {
    values.iter().copied().filter(|v| !v.is_nan())
}

/// Count, mean and spread, accumulated one value at a time (Welford's method).
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub count: usize,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut moments = Self::default();
        values.into_iter().filter(|v| !v.is_nan()).for_each(|value| moments.add(value));
        moments
    }

    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let step = value - self.mean;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    pub fn mean(&self) -> f64 {
        if self.count == 0 { f64::NAN } else { self.mean }
    }

    /// Population standard deviation.
    pub fn sd(&self) -> f64 {
        (self.squares / self.count as f64).sqrt()
    }

    /// Standard deviation with Bessel's correction.
    pub fn sample_sd(&self) -> f64 {
        (self.squares / self.count.saturating_sub(1) as f64).sqrt()
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    Moments::of(values).mean()
}

/// Quantiles by linear interpolation between order statistics, as NumPy's default.
pub fn quantiles<const N: usize>(values: impl IntoIterator<Item = f64>, shares: [f64; N]) -> [f64; N] {
    let mut values: Vec<f64> = values.into_iter().filter(|v| !v.is_nan()).collect();
    let Some(last) = values.len().checked_sub(1) else { return [f64::NAN; N] };
    // Depths are in order already.
    let is_sorted = values.is_sorted();
    shares.map(|share| {
        // The extremes need no partitioning.
        if share == 0.0 || share == 1.0 {
            return values.iter().fold(values[0], |a, &b| if (b < a) == (share == 0.0) { b } else { a });
        }
        let position = share * last as f64;
        let (low, high) = if is_sorted {
            (values[position as usize], values[(position as usize + 1).min(last)])
        } else {
            let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
            (low, above.iter().copied().reduce(f64::min).unwrap_or(low))
        };
        low + (high - low) * position.fract()
    })
}

/// Of `values` with their weights.
pub fn weighted_quantiles<const N: usize>(mut values: Vec<(f64, f64)>, shares: [f64; N]) -> [f64; N] {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = values.iter().map(|(_, weight)| weight).sum();
    shares.map(|share| {
        let mut below = 0.0;
        for (value, weight) in &values {
            below += weight;
            if below >= share * total {
                return *value;
            }
        }
        0.0
    })
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantiles(values, [0.5])[0]
}

/// Pearson correlation over the rows where both have a value.
pub fn pearson(a: &[f64], b: &[f64]) -> f64 {
    let pairs = || a.iter().zip(b).filter(|(x, y)| !x.is_nan() && !y.is_nan());
    let (ma, mb) = (Moments::of(pairs().map(|p| *p.0)), Moments::of(pairs().map(|p| *p.1)));
    mean(pairs().map(|(x, y)| (x - ma.mean()) * (y - mb.mean()))) / (ma.sd() * mb.sd())
}

/// Mean and standard deviation in a centred window of `width` samples, cut short at the ends.
pub fn rolling(values: &[f64], width: usize) -> (Vec<f64>, Vec<f64>) {
    RunningSums::of(values, width).rolling(width)
}

/// The count, sum and sum of squares of the values before each sample, from which any window's moments follow.
pub struct RunningSums {
    /// Sums about a typical value keep the variance from cancelling away.
    origin: f64,
    len: usize,
    /// The first and the last sums are repeated this many times, so that a window that is cut short needs no test.
    margin: usize,
    counts: Vec<f64>,
    sums: Vec<f64>,
    squares: Vec<f64>,
}

impl RunningSums {
    /// For windows of up to `widest` samples.
    pub fn of(values: &[f64], widest: usize) -> Self {
        let (origin, len) = (present(values).next().unwrap_or(0.0), values.len());
        let margin = (widest / 2).min(len);
        let [mut counts, mut sums, mut squares] = [(); 3].map(|()| vec![0.0; len + 2 * margin + 1]);
        let (mut count, mut sum, mut square) = (0.0, 0.0, 0.0);
        for at in 0..len + margin {
            let value = values.get(at).map_or(f64::NAN, |value| value - origin);
            if !value.is_nan() {
                (count, sum, square) = (count + 1.0, sum + value, square + value * value);
            }
            let after = margin + at + 1;
            (counts[after], sums[after], squares[after]) = (count, sum, square);
        }
        Self { origin, len, margin, counts, sums, squares }
    }

    /// As the function `rolling`. A window without a value gives NaN.
    #[inline(always)]
    pub fn rolling(&self, width: usize) -> (Vec<f64>, Vec<f64>) {
        let (half, len) = ((width / 2).min(self.len), self.len);
        let [counts, sums, squares] = [&self.counts, &self.sums, &self.squares]
            .map(|running| (&running[self.margin - half..][..len], &running[self.margin + half + 1..][..len]));
        let (mut means, mut sds) = (vec![0.0; len], vec![0.0; len]);
        for at in 0..len {
            let count = counts.1[at] - counts.0[at];
            let mean = (sums.1[at] - sums.0[at]) / count;
            let variance = (squares.1[at] - squares.0[at]) / count - mean * mean;
            means[at] = self.origin + mean;
            sds[at] = if variance < 0.0 { 0.0 } else { variance }.sqrt();
        }
        (means, sds)
    }
}

/// The ranges over which `inside` holds without a break.
pub fn runs(len: usize, inside: impl Fn(usize) -> bool) -> Vec<std::ops::Range<usize>> {
    let (mut found, mut rest) = (Vec::new(), 0..len);
    while let Some(start) = rest.find(|&i| inside(i)) {
        found.push(start..rest.find(|&i| !inside(i)).unwrap_or(len));
    }
    found
}

/// A random generator that depends only on `seed` and on the place it is used in.
pub fn seeded(seed: u64, place: &[u64]) -> rand_pcg::Pcg64Mcg {
    use rand::{Rng, SeedableRng};
    let mix = |seed: u64, part: &u64| rand_pcg::Pcg64Mcg::seed_from_u64(seed).next_u64() ^ part;
    rand_pcg::Pcg64Mcg::seed_from_u64(place.iter().fold(seed, mix))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_and_skip_nulls() {
        assert_eq!(quantiles([4.0, f64::NAN, 1.0, 3.0, 2.0], [0.0, 0.25, 0.5, 1.0]), [1.0, 1.75, 2.5, 4.0]);
        assert!(median([f64::NAN]).is_nan());
    }

    #[test]
    fn rolling_windows_shrink_at_ends_and_nulls() {
        let (mean, sd) = rolling(&[1.0, 3.0, f64::NAN, 7.0], 3);
        assert_eq!((mean, sd), (vec![2.0, 2.0, 5.0, 7.0], vec![1.0, 1.0, 2.0, 0.0]));
    }
}
