//! What checkshots say of a sonic's error, which is taken to be a Gaussian process along the well.
//!
//! A shot's time differs from the integrated sonic's by the sum of four things: the log's error above it, the drift
//! between seismic and sonic frequencies, the unknown time at the top of the log, and the error of its own pick.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use crate::base::stats;

/// A part of a process whose correlation falls by e over its length.
#[derive(Clone, Copy)]
struct Scale {
    length_m: f64,
    variance: f64,
}

const fn scale(length_m: f64, variance: f64) -> Scale {
    Scale { length_m, variance }
}

const OF_LEVEL: [Scale; 3] = [scale(1500.0, 0.15), scale(150.0, 0.15), scale(12.0, 0.1)];
const OF_GAIN: [Scale; 1] = [scale(1500.0, 0.03)];
/// With the variance in beds that are too thin for any shot.
const LEVEL_VARIANCE: f64 = 0.5;
/// What is unknown of the drift, as shares of the slowness.
const DRIFT: [Scale; 2] = [scale(f64::INFINITY, 0.01 * 0.01), scale(200.0, 0.01 * 0.01)];
/// The same for a measured sonic, which a large hole can make far too slow. That says nothing of the drift elsewhere.
const MEASURED: [Scale; 1] = [scale(300.0, 0.05 * 0.05)];
/// The same for a line that was drawn across a gap.
const BRIDGED: [Scale; 1] = [scale(100.0, 0.3 * 0.3)];
const TOP_VARIANCE_S2: f64 = 1.0;
/// In two-way time. A survey that scatters more takes the greater ones. None takes less, since the errors of
/// neighbouring picks are alike, and so do not show as scatter.
const USUAL_PICKING_ERROR_S: f64 = 0.002;
const PICKING_ERRORS_S: [f64; 3] = [USUAL_PICKING_ERROR_S, 0.004, 0.008];
/// What a factor of two from the usual costs in log-likelihood.
const UNUSUAL_PICKING: f64 = 6.0;

/// A wild shot is off by this many standard deviations, and by more at an end, where it has one neighbour only.
const WILD: f64 = 4.5;
const WILD_AT_END: f64 = 7.0;
const FEWEST_TO_JUDGE: usize = 5;

/// One term of a log's error: a process times a curve.
#[derive(Clone)]
pub struct Term {
    pub kind: TermKind,
    pub curve: Vec<f64>,
}

#[derive(Clone, Copy)]
pub enum TermKind {
    /// Its curve is a standard deviation, and its process varies at every scale.
    Level,
    /// Its curve is an anomaly that a model makes too much or too little of, throughout a well.
    Gain,
}

impl Term {
    pub fn with(&self, curve: Vec<f64>) -> Self {
        Self { kind: self.kind, curve }
    }

    fn scales(&self) -> &'static [Scale] {
        match self.kind {
            TermKind::Level => &OF_LEVEL,
            TermKind::Gain => &OF_GAIN,
        }
    }

    fn variance(&self, cell: usize) -> f64 {
        let of_process = match self.kind {
            TermKind::Level => LEVEL_VARIANCE,
            TermKind::Gain => OF_GAIN[0].variance,
        };
        of_process * self.curve[cell].powi(2)
    }
}

/// A sonic as a column of cells of equal length along the hole. Times are two-way.
pub struct Column {
    pub cell_m: f64,
    /// The time that a seismic wave is expected to take through each cell, and the terms of its error.
    pub time_s: Vec<f64>,
    pub error_s: Vec<Term>,
    /// Where there is no log, and that time is a guess.
    pub is_bridged: Vec<bool>,
}

#[derive(Clone, Copy)]
pub struct Shot {
    /// How many cells lie above it.
    pub position: f64,
    pub twt_s: f64,
}

/// For each cell.
pub struct Posterior {
    /// What each term's curve is multiplied by.
    pub factors: Vec<Vec<f64>>,
    /// The share of the error's variance that is left.
    pub variance: Vec<f64>,
}

pub struct WildShot {
    pub index: usize,
    /// How much later it is than the others imply.
    pub late_s: f64,
}

pub struct Process {
    /// Each shot's time less the log's.
    misfits_s: DVector<f64>,
    /// Among the shots, without the picking error.
    covariance: DMatrix<f64>,
    /// Of each term's process in each cell with each shot: a row for each shot.
    with_cells: Vec<DMatrix<f64>>,
    error_s: Vec<Term>,
}

impl Process {
    /// `shots` are in order of depth.
    pub fn new(column: &Column, shots: &[Shot]) -> Self {
        let time_s_where = |test: &dyn Fn(usize) -> bool| {
            Vec::from_iter(column.time_s.iter().enumerate().map(|(cell, time_s)| time_s * f64::from(test(cell))))
        };
        let mut covariance = DMatrix::from_element(shots.len(), shots.len(), TOP_VARIANCE_S2);
        let mut add = |amplitude_s: &[f64], scales: &[Scale]| {
            let mut with_cells = DMatrix::zeros(shots.len(), amplitude_s.len());
            for (row, shot) in shots.iter().enumerate() {
                let own = correlate(&above(amplitude_s, shot), scales, column.cell_m);
                let in_time: Vec<f64> = own.iter().zip(amplitude_s).map(|(a, b)| a * b).collect();
                covariance.row_mut(row).iter_mut().zip(sums_above(&in_time, shots)).for_each(|(sum, own)| *sum += own);
                with_cells.row_mut(row).copy_from_slice(&own);
            }
            with_cells
        };
        add(&column.time_s, &DRIFT);
        add(&time_s_where(&|cell| column.is_bridged[cell]), &BRIDGED);
        add(&time_s_where(&|cell| column.error_s.iter().all(|term| term.curve[cell] == 0.0)), &MEASURED);
        let with_cells = column.error_s.iter().map(|term| add(&term.curve, term.scales())).collect();
        let misfit_s = |(shot, log_s): (&Shot, f64)| shot.twt_s - log_s;
        let misfits_s =
            DVector::from_iterator(shots.len(), shots.iter().zip(sums_above(&column.time_s, shots)).map(misfit_s));
        Self {
            misfits_s: misfits_s.add_scalar(-misfits_s.mean()),
            covariance,
            with_cells,
            error_s: column.error_s.clone(),
        }
    }

    fn factor(&self, picking_error_s: f64) -> Option<Cholesky<f64, Dyn>> {
        let count = self.misfits_s.len();
        (&self.covariance + DMatrix::identity(count, count) * picking_error_s.powi(2)).cholesky()
    }

    /// The shot that the others contradict most, if it is wild.
    pub fn wildest_shot(&self) -> Option<WildShot> {
        let count = self.misfits_s.len();
        let precision = self.factor(USUAL_PICKING_ERROR_S).filter(|_| count >= FEWEST_TO_JUDGE)?.inverse();
        let weights = &precision * &self.misfits_s;
        let score = |shot: usize| weights[shot].abs() / precision[(shot, shot)].sqrt();
        // A bed that the log has wrong moves every shot below it alike, and none of them is wild.
        let score_of_bed = |first: usize| {
            let below = count - first;
            weights.rows(first, below).sum().abs() / precision.view((first, first), (below, below)).sum().sqrt()
        };
        // A noisy survey, or a log that is further off than its band says, makes every score large.
        let usual = (stats::median((0..count).map(score)) / 0.6745).max(1.0);
        let is_wild = |&shot: &usize| match shot == 0 || shot == count - 1 {
            true => score(shot) > WILD_AT_END * usual.min(2.0),
            false => {
                score(shot) > WILD * usual.min(2.0) && score(shot) > score_of_bed(shot).max(score_of_bed(shot + 1))
            }
        };
        let index = (0..count).max_by(|&a, &b| score(a).total_cmp(&score(b))).filter(is_wild)?;
        Some(WildShot { index, late_s: weights[index] / precision[(index, index)] })
    }

    pub fn posterior(&self) -> Option<Posterior> {
        let with_log_likelihood = |picking_error_s: f64| {
            let factor = self.factor(picking_error_s)?;
            let fit = self.misfits_s.dot(&factor.solve(&self.misfits_s));
            let unusual = (picking_error_s / USUAL_PICKING_ERROR_S).log2().powi(2) * UNUSUAL_PICKING;
            Some((-(fit + factor.ln_determinant()) / 2.0 - unusual, factor))
        };
        let (_, factor) =
            PICKING_ERRORS_S.into_iter().filter_map(with_log_likelihood).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let weights = factor.solve(&self.misfits_s);
        let factors = self.with_cells.iter().map(|term| term.tr_mul(&weights).data.into()).collect();
        Some(Posterior { factors, variance: self.variance_left(&factor)? })
    }

    fn variance_left(&self, factor: &Cholesky<f64, Dyn>) -> Option<Vec<f64>> {
        let (shots, cells) = self.with_cells.first()?.shape();
        let of_whole_error = |shot, cell| {
            self.with_cells.iter().zip(&self.error_s).map(|(own, term)| own[(shot, cell)] * term.curve[cell]).sum()
        };
        let explained = factor.l().solve_lower_triangular(&DMatrix::from_fn(shots, cells, of_whole_error))?;
        let left = |cell: usize| {
            let before: f64 = self.error_s.iter().map(|term| term.variance(cell)).sum();
            if before > 0.0 { (1.0 - explained.column(cell).norm_squared() / before).max(0.0) } else { 1.0 }
        };
        Some((0..cells).map(left).collect())
    }
}

/// Each cell's value, as far as the cell lies above the shot.
fn above(values: &[f64], shot: &Shot) -> Vec<f64> {
    values.iter().enumerate().map(|(cell, value)| value * (shot.position - cell as f64).clamp(0.0, 1.0)).collect()
}

fn sums_above(values: &[f64], shots: &[Shot]) -> Vec<f64> {
    let (mut cell, mut sum) = (0, 0.0);
    let down_to = |shot: &Shot| {
        let own = (shot.position as usize).min(values.len() - 1);
        sum += values[cell..own].iter().sum::<f64>();
        cell = own;
        sum + values[own] * (shot.position - own as f64).min(1.0)
    };
    shots.iter().map(down_to).collect()
}

/// The product of the process's covariance matrix with `values`. An exponential decay is a recursion, down and up.
fn correlate(values: &[f64], scales: &[Scale], cell_m: f64) -> Vec<f64> {
    let mut product = vec![0.0; values.len()];
    for Scale { length_m, variance } in scales {
        let decay = (-cell_m / length_m).exp();
        let (mut from_above, mut from_below) = (0.0, 0.0);
        for (down, up) in (0..values.len()).zip((0..values.len()).rev()) {
            from_above = decay * from_above + values[down];
            product[down] += variance * from_above;
            product[up] += variance * decay * from_below;
            from_below = decay * from_below + values[up];
        }
    }
    product
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;

    /// 2000 m at 3000 m/s, known to 8 %.
    fn column() -> Column {
        let time_s = 2.0 * 2.0 / 3000.0;
        Column {
            cell_m: 2.0,
            time_s: vec![time_s; 1000],
            error_s: vec![Term { kind: TermKind::Level, curve: vec![0.08 * time_s; 1000] }; 2],
            is_bridged: vec![false; 1000],
        }
    }

    /// Every 100 m, in rock that is off the log by `error` at each cell.
    fn shots(error: &[f64], mut picking_error_s: impl FnMut() -> f64) -> Vec<Shot> {
        let Column { time_s, error_s, .. } = column();
        let time_above =
            |cells: usize| (0..cells).map(|cell| time_s[cell] + error[cell] * error_s[0].curve[cell]).sum::<f64>();
        (0..=1000)
            .step_by(50)
            .map(|cells| Shot { position: cells as f64, twt_s: 0.7 + time_above(cells) + picking_error_s() })
            .collect()
    }

    #[test]
    fn the_recursion_is_the_matrix_product() {
        let mut rng = stats::seeded(1, &[]);
        let values: Vec<f64> = (0..60).map(|_| rng.random_range(-1.0..1.0)).collect();
        let covariance = |cells: usize| {
            OF_LEVEL.iter().map(|own| own.variance * (-2.0 * cells as f64 / own.length_m).exp()).sum::<f64>()
        };
        for (i, found) in correlate(&values, &OF_LEVEL, 2.0).into_iter().enumerate() {
            assert!((found - (0..60).map(|j| covariance(i.abs_diff(j)) * values[j]).sum::<f64>()).abs() < 1e-12);
        }
    }

    #[test]
    fn errors_drawn_from_the_process_are_as_large_afterwards_as_it_says() {
        let (mut squares, mut variances, mut wild) = (Vec::new(), Vec::new(), 0);
        for seed in 0..40 {
            let mut rng = stats::seeded(seed, &[]);
            let mut normal = || rng.sample::<f64, _>(StandardNormal);
            let mut error: Vec<f64> = (0..1000).map(|_| 0.2f64.sqrt() * normal()).collect();
            for Scale { length_m, variance } in [OF_LEVEL, OF_LEVEL].concat() {
                let (decay, mut value) = ((-2.0 / length_m).exp(), normal());
                for sum in &mut error {
                    value = decay * value + (1.0 - decay * decay).sqrt() * normal();
                    *sum += variance.sqrt() * value;
                }
            }
            let process = Process::new(&column(), &shots(&error, || USUAL_PICKING_ERROR_S * normal()));
            let posterior = process.posterior().unwrap();
            squares.extend(
                (0..1000).map(|cell| (error[cell] - posterior.factors[0][cell] - posterior.factors[1][cell]).powi(2)),
            );
            variances.extend(posterior.variance);
            wild += usize::from(process.wildest_shot().is_some());
        }
        let (found, said) = (stats::mean(squares), stats::mean(variances));
        assert!(found < 0.55 && (found / said - 1.0).abs() < 0.15 && wild == 0, "{found} {said} {wild}");
    }

    #[test]
    fn a_wild_shot_is_told_from_a_bed_that_the_log_lacks() {
        let mut with_wild = shots(&[0.0; 1000], || 0.0);
        with_wild[7].twt_s += 0.02;
        let WildShot { index, late_s } = Process::new(&column(), &with_wild).wildest_shot().unwrap();
        assert!(index == 7 && (late_s - 0.02).abs() < 1e-3);
        let salt: Vec<f64> = (0..1000).map(|cell| if (350..400).contains(&cell) { -6.0 } else { 0.0 }).collect();
        assert!(Process::new(&column(), &shots(&salt, || 0.0)).wildest_shot().is_none());
    }
}
