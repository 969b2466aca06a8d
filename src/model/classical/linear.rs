//! Fitting a straight line.

use nalgebra::{DMatrix, DVector};

/// Weighted least squares over cases of `(x, y, weight)`: the intercept, then the coefficients.
///
/// `ridge` penalises the coefficients alone, as scikit-learn's `alpha`. Collinear columns get the smallest solution.
pub fn least_squares(cases: impl Iterator<Item = (Vec<f64>, f64, f64)>, ridge: f64) -> Vec<f64> {
    let mut cases = cases.peekable();
    // Sums about the first case stay accurate where a column's mean dwarfs its spread.
    let Some((origin, _, _)) = cases.peek().cloned() else { return vec![f64::NAN] };
    let n = origin.len();
    let (mut products, mut sums, mut total) = (DMatrix::<f64>::zeros(n + 1, n + 1), DVector::<f64>::zeros(n + 1), 0.0);
    for (mut x, y, weight) in cases {
        x.iter_mut().zip(&origin).for_each(|(x, origin)| *x -= origin);
        x.push(y);
        let x = DVector::from_vec(x);
        products.syger(weight, &x, &x, 1.0);
        sums.axpy(weight, &x, 1.0);
        total += weight;
    }
    let mean = sums / total;
    products.syger(-total, &mean, &mean, 1.0);
    products.fill_upper_triangle_with_lower_triangle();
    let gram = products.view((0, 0), (n, n)) + DMatrix::identity(n, n) * ridge;
    let cutoff = 1e-11 * gram.amax();
    let solved = gram
        .try_svd(true, true, f64::EPSILON, 10_000)
        .and_then(|svd| svd.solve(&products.column(n).rows(0, n), cutoff).ok());
    let slopes = solved.unwrap_or_else(|| DVector::zeros(n));
    let intercept = mean[n] - (0..n).map(|i| slopes[i] * (mean[i] + origin[i])).sum::<f64>();
    std::iter::once(intercept).chain(slopes.iter().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::least_squares;

    #[test]
    fn least_squares_has_its_closed_forms() {
        let close = |found: Vec<f64>, expected: &[f64]| {
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{found:?}")
        };
        let line = |columns: usize| [-1.0, 0.0, 1.0].into_iter().map(move |x| (vec![x; columns], 5.0 + 4.0 * x, 1.0));
        close(least_squares(line(1), 0.0), &[5.0, 4.0]);
        close(least_squares(line(1), 2.0), &[5.0, 2.0]);
        close(least_squares(line(2), 0.0), &[5.0, 2.0, 2.0]);
    }
}
