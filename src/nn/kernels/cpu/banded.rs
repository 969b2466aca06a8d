//! A banded matrix applied to many columns at once, for seismic inversion.

use super::isa::{Isa, dispatch};
use super::simd::Simd;

/// One row of a block of columns.
pub type Lanes = [f32; 64];

/// For each row, the column of its first coefficient, and its coefficients.
#[derive(Clone, Debug)]
pub struct Banded(pub Vec<(usize, Vec<f32>)>);

#[inline(always)]
fn combine<S: Simd>(s: S, coefficients: &[f32], rows: &[Lanes]) -> Lanes {
    let mut out = [0.0; 64];
    // Eight running sums at a time fill the pipelines and fit every register file.
    let vectors = (64 / S::LANES).min(8);
    for first in (0..64).step_by(vectors * S::LANES) {
        let mut sums = [s.splat(0.0); 8];
        for (&coefficient, row) in coefficients.iter().zip(rows) {
            for (v, sum) in sums[..vectors].iter_mut().enumerate() {
                *sum = s.fma(s.splat(coefficient), s.load(row, first + v * S::LANES, S::LANES), *sum);
            }
        }
        for (v, sum) in sums[..vectors].iter().enumerate() {
            s.store(&mut out, first + v * S::LANES, S::LANES, *sum);
        }
    }
    out
}

impl Banded {
    pub fn apply(&self, isa: Isa, x: &[Lanes]) -> Vec<Lanes> {
        self.0.iter().map(|(start, coefficients)| dispatch!(isa, combine(coefficients, &x[*start..]))).collect()
    }

    /// Replaces the rows of `x` one at a time, in the given order, so each sees those before it. That is how a
    /// triangular system is solved.
    pub fn sweep(&self, isa: Isa, x: &mut [Lanes], order: impl Iterator<Item = usize>) {
        for row in order {
            let (start, coefficients) = &self.0[row];
            x[row] = dispatch!(isa, combine(coefficients, &x[*start..]));
        }
    }
}
