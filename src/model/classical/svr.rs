//! Epsilon support vector regression, by sequential minimal optimisation with second-order pair selection
//! (Fan, Chen and Lin 2005).

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::rows::Rows;
use crate::base::observer::Observer;
use crate::config::{Kernel, SvrSettings};
use crate::model::inputs::{Matrix, squared_distance};

/// The optimality gap at which to stop, in the target's unit.
const TOLERANCE: f64 = 1e-3;
/// Badly scaled kernels converge very slowly, long after their predictions have settled.
const MAX_STEPS_PER_ROW: usize = 50;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Svr {
    kernel: Kernel,
    gamma: f32,
    degree: u32,
    intercept: f64,
}

impl Svr {
    fn similarity(&self, a: &[f32], b: &[f32]) -> f32 {
        let dot = || a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        match self.kernel {
            Kernel::Rbf => (-self.gamma * squared_distance(a, b)).exp(),
            Kernel::Linear => dot(),
            Kernel::Polynomial => (self.gamma * dot()).powi(self.degree as i32),
            Kernel::Sigmoid => (self.gamma * dot()).tanh(),
        }
    }

    /// Gives the support vectors with their coefficient last. `c` and `epsilon` are in the target's own unit, of
    /// which one scaled unit is `scale`. It stops short if it is cancelled.
    pub fn fit(settings: &SvrSettings, rows: &Rows, scale: f64, observer: &dyn Observer) -> (Self, Matrix) {
        let mut svr =
            Self { kernel: settings.kernel, gamma: settings.gamma as f32, degree: settings.degree, intercept: 0.0 };
        let n = rows.y.len();
        let mut gram = vec![0.0; n * n];
        gram.par_chunks_mut(n).enumerate().take_any_while(|_| !observer.is_cancelled()).for_each(|(i, line)| {
            line.iter_mut().zip(rows.x.rows()).for_each(|(k, other)| *k = svr.similarity(rows.x.row(i), other));
        });
        let [c, epsilon, tolerance] = [settings.c, settings.epsilon, TOLERANCE].map(|v| v / scale);
        let coefficients;
        (coefficients, svr.intercept) = solve(&gram, &rows.y, c, epsilon, tolerance, observer);
        let support = rows.x.rows().zip(coefficients).filter(|(_, coefficient)| *coefficient != 0.0);
        let values = support.flat_map(|(x, coefficient)| x.iter().copied().chain([coefficient as f32])).collect();
        (svr, Matrix { width: rows.x.width + 1, values })
    }

    /// For a table that gains the support vectors of `other`, which has the same kernel.
    pub fn add(&mut self, other: &Self) {
        self.intercept += other.intercept;
    }

    /// As far as it tells them.
    pub fn settings(&self) -> SvrSettings {
        // By way of its shortest text, so that 0.2 comes back as 0.2.
        let gamma = self.gamma.to_string().parse().unwrap_or(self.gamma.into());
        SvrSettings { kernel: self.kernel, gamma, degree: self.degree, ..SvrSettings::default() }
    }

    pub fn predict(&self, table: &Matrix, x: &[f32]) -> f64 {
        self.intercept
            + table.rows().map(|row| f64::from(row[x.len()] * self.similarity(&row[..x.len()], x))).sum::<f64>()
    }
}

/// Minimises `b'Kb / 2 - y'b + epsilon |b|` with `sum(b) = 0` and `|b| <= c`; gives `b` and the intercept.
fn solve(gram: &[f32], y: &[f32], c: f64, epsilon: f64, tolerance: f64, observer: &dyn Observer) -> (Vec<f64>, f64) {
    let n = y.len();
    let diagonal: Vec<f64> = (0..n).map(|i| gram[i * n + i].into()).collect();
    let mut b = vec![0.0; n];
    // y - Kb, and what the tube and the box add to it for a coefficient that rises or falls.
    let mut residual: Vec<f64> = y.iter().map(|&y| y.into()).collect();
    let (mut rising, mut falling) = (vec![-epsilon; n], vec![epsilon; n]);
    let mut intercept = 0.0;
    for _ in (0..MAX_STEPS_PER_ROW * n.max(1000)).take_while(|_| !observer.is_cancelled()) {
        let gains = residual.iter().zip(&rising).map(|(r, add)| r + add).enumerate();
        let (i, top) = gains.fold((0, f64::MIN), |best, next| if next.1 > best.1 { next } else { best });
        let line = &gram[i * n..][..n];
        let curvature = |j: usize| (diagonal[i] + diagonal[j] - 2.0 * f64::from(line[j])).max(1e-12);
        let (mut j, mut best, mut bottom) = (i, 0.0, f64::MAX);
        for (k, cost) in residual.iter().zip(&falling).map(|(r, add)| r + add).enumerate() {
            bottom = if cost < bottom { cost } else { bottom };
            let gap = (top - cost).max(0.0);
            if gap * gap > best * curvature(k) {
                (j, best) = (k, gap * gap / curvature(k));
            }
        }
        intercept = (top + bottom) / 2.0;
        if top - bottom < tolerance || j == i {
            break;
        }
        // A step ends at the box, or at zero, where the slope changes.
        let room = |value: f64| if value < 0.0 { -value } else { c - value };
        let step = ((top - residual[j] - falling[j]) / curvature(j)).min(room(b[i])).min(room(-b[j]));
        for (k, change) in [(i, step), (j, -step)] {
            b[k] += change;
            rising[k] = if b[k] >= c * (1.0 - 1e-12) {
                f64::NEG_INFINITY
            } else if b[k] < 0.0 {
                epsilon
            } else {
                -epsilon
            };
            falling[k] = if b[k] <= -c * (1.0 - 1e-12) {
                f64::INFINITY
            } else if b[k] > 0.0 {
                -epsilon
            } else {
                epsilon
            };
        }
        for ((residual, &ki), &kj) in residual.iter_mut().zip(line).zip(&gram[j * n..]) {
            *residual -= step * (f64::from(ki) - f64::from(kj));
        }
    }
    (b, intercept)
}

#[cfg(test)]
mod tests {
    #[test]
    fn two_points_get_the_flattest_line_within_the_tube() {
        // x = -1 and 1, y = 3 and 7, epsilon 0.5: slope 1.5 through 5.
        let (b, intercept) = super::solve(&[1.0, -1.0, -1.0, 1.0], &[3.0, 7.0], 100.0, 0.5, 1e-9, &());
        assert_eq!((b, intercept), (vec![-0.75, 0.75], 5.0));
    }
}
