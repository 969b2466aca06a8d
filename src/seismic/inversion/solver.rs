//! The damped least-squares problem of one trace, solved directly for many traces at once.
//!
//! The forward model `G = W D / 2`, with `D` a centred difference, is banded, and so is `G'G + epsilon^2 I`. That is
//! factored once; each trace then costs a few passes over the band, where a dense inverse would cost its length.

use crate::base::diagnostic::Result;
use crate::nn::kernels::{Banded, Isa, Lanes};
use crate::seismic::signal;

pub struct Solver {
    pub epsilon: f64,
    isa: Isa,
    forward: Banded,
    adjoint: Banded,
    /// The two triangular solves with the Cholesky factor.
    down: Banded,
    up: Banded,
}

impl Solver {
    pub fn new(wavelet: &[f64], samples: usize, damping: f64) -> Result<Self> {
        let (n, half) = (samples, wavelet.len() / 2);
        let (reach, within) = (half + 1, |i: usize, reach: usize| i.saturating_sub(reach)..(i + reach + 1).min(n));
        // The difference is zero at the first and last sample, as in PyLops.
        let tap = |row: usize, at: usize| {
            (row + half)
                .checked_sub(at)
                .and_then(|k| wavelet.get(k))
                .filter(|_| at > 0 && at + 1 < n)
                .copied()
                .unwrap_or(0.0)
        };
        let g = |row: usize, column: usize| {
            (column.checked_sub(1).map_or(0.0, |above| tap(row, above)) - tap(row, column + 1)) / 4.0
        };
        let columns: Vec<Vec<f64>> =
            (0..n).map(|column| within(column, reach).map(|row| g(row, column)).collect()).collect();
        let gain = signal::spectrum(&columns[n / 2], 4096).iter().map(|value| value.norm()).fold(0.0, f64::max);
        let epsilon = damping * gain;

        // Row i of the lower factor starts at column i - 2 * reach.
        let first = |i: usize| i.saturating_sub(2 * reach);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut lower: Vec<Vec<f64>> = Vec::with_capacity(n);
        for i in 0..n {
            let mut row: Vec<f64> = Vec::with_capacity(2 * reach + 1);
            for j in first(i)..=i {
                let normal = dot(&columns[i], &columns[j][within(i, reach).start - within(j, reach).start..]);
                row.push(match lower.get(j) {
                    Some(other) => (normal - dot(&row, &other[first(i) - first(j)..])) / other[j - first(j)],
                    None => (normal + epsilon * epsilon - dot(&row, &row)).sqrt(),
                });
            }
            lower.push(row);
        }
        let l = |i: usize, j: usize| lower[i][j - first(i)];
        let banded = |span: &dyn Fn(usize) -> std::ops::Range<usize>, value: &dyn Fn(usize, usize) -> f64| {
            Banded((0..n).map(|i| (span(i).start, span(i).map(|j| value(i, j) as f32).collect())).collect())
        };
        Ok(Self {
            epsilon,
            isa: Isa::detect()?,
            forward: banded(&|i| within(i, reach), &g),
            adjoint: banded(&|i| within(i, reach), &|i, j| g(j, i)),
            down: banded(&|i| first(i)..i + 1, &|i, j| if i == j { 1.0 } else { -l(i, j) } / l(i, i)),
            up: banded(&|i| i..within(i, 2 * reach).end, &|i, j| if i == j { 1.0 } else { -l(j, i) } / l(i, i)),
        })
    }

    /// `data - G model`
    pub fn residual(&self, data: &[Lanes], model: &[Lanes]) -> Vec<Lanes> {
        let mut residual = self.forward.apply(self.isa, model);
        residual
            .as_flattened_mut()
            .iter_mut()
            .zip(data.as_flattened())
            .for_each(|(modelled, data)| *modelled = data - *modelled);
        residual
    }

    /// The change to the prior that best explains the prior's residual.
    pub fn update(&self, residual: &[Lanes]) -> Vec<Lanes> {
        let mut change = self.adjoint.apply(self.isa, residual);
        self.down.sweep(self.isa, &mut change, 0..residual.len());
        self.up.sweep(self.isa, &mut change, (0..residual.len()).rev());
        change
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_banded_solution_is_the_dense_one() {
        for (seed, isa) in (0..8).flat_map(|seed| Isa::available().into_iter().map(move |isa| (seed, isa))) {
            let mut rng = crate::base::stats::seeded(seed, &[]);
            let (n, half) = (rng.random_range(16..80), rng.random_range(2..20));
            let wavelet: Vec<f64> = (0..=2 * half).map(|_| rng.random_range(-1.0..1.0)).collect();
            let data: Vec<Lanes> = (0..n).map(|_| rng.random()).collect();
            let solver = Solver { isa, ..Solver::new(&wavelet, n, 0.05).unwrap() };
            let w = DMatrix::from_fn(n, n, |i, j| {
                (i + half).checked_sub(j).and_then(|k| wavelet.get(k)).copied().unwrap_or(0.0)
            });
            let d = DMatrix::from_fn(n, n, |i, j| {
                if i > 0 && i + 1 < n && i.abs_diff(j) == 1 { (j as f64 - i as f64) / 2.0 } else { 0.0 }
            });
            let g = w * d / 2.0;
            let normal = g.transpose() * &g + DMatrix::identity(n, n) * solver.epsilon.powi(2);
            let expected =
                normal.lu().solve(&(g.transpose() * DVector::from_fn(n, |i, _| data[i][63].into()))).unwrap();
            for (found, value) in solver.update(&data).iter().zip(&expected) {
                assert!((f64::from(found[63]) - value).abs() < 1e-3 * expected.amax(), "seed {seed}");
            }
        }
    }
}
