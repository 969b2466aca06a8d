//! Features as one byte each: bin 0 is missing, and the others hold equal shares of the rows.

use rayon::prelude::*;

use crate::dataset::Matrix;

pub const BINS: usize = 256;
const SAMPLE: usize = 100_000;

pub struct Binned {
    /// By column, then row.
    pub columns: Vec<Vec<u8>>,
    edges: Vec<Vec<f32>>,
}

impl Binned {
    pub fn new(x: &Matrix) -> Self {
        let sample = x.thinned(SAMPLE);
        let bin_column = |column: usize| {
            let edges = edges(sample.rows().map(|row| row[column]).filter(|v| !v.is_nan()).collect());
            let bin =
                |value: f32| if value.is_nan() { 0 } else { 1 + edges.partition_point(|&edge| edge < value) as u8 };
            (x.rows().map(|row| bin(row[column])).collect(), edges)
        };
        let (columns, edges) = (0..x.width).into_par_iter().map(bin_column).unzip();
        Self { columns, edges }
    }

    /// The largest value that falls in `bin`.
    pub fn upper_edge(&self, column: usize, bin: u8) -> f32 {
        self.edges[column].get(usize::from(bin) - 1).copied().unwrap_or(f32::MAX)
    }
}

/// Edges lie midway between neighbouring values.
fn edges(mut values: Vec<f32>) -> Vec<f32> {
    values.sort_unstable_by(f32::total_cmp);
    let changes: Vec<usize> = (1..values.len()).filter(|&i| values[i - 1] < values[i]).collect();
    let at_quantile = |k: usize| changes.get(changes.partition_point(|&i| i < k * values.len() / (BINS - 1))).copied();
    let mut chosen =
        if changes.len() < BINS - 1 { changes.clone() } else { (1..BINS - 1).filter_map(at_quantile).collect() };
    chosen.dedup();
    chosen.into_iter().map(|i| values[i - 1].midpoint(values[i]).min(values[i].next_down())).collect()
}
