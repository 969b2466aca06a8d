//! Features as one byte each: bin 0 is missing, and the others hold equal shares of the rows.

use rayon::prelude::*;

use crate::model::inputs::Matrix;

pub const BINS: usize = 256;
const SAMPLE: usize = 100_000;
/// Rows that stay in cache while each of their columns is binned.
const BLOCK_ROWS: usize = 1024;

pub struct Binned {
    /// By column, then row.
    pub columns: Vec<Vec<u8>>,
    edges: Vec<Vec<f32>>,
}

impl Binned {
    pub fn new(x: &Matrix) -> Self {
        let sample = x.thinned(SAMPLE);
        let of_column = |column: usize| edges(sample.rows().map(|row| row[column]).filter(|v| !v.is_nan()).collect());
        let edges: Vec<Vec<f32>> = (0..x.width).into_par_iter().map(of_column).collect();
        let mut columns = vec![vec![0; x.len()]; x.width];
        let mut blocks: Vec<Vec<&mut [u8]>> = (0..x.len().div_ceil(BLOCK_ROWS)).map(|_| Vec::new()).collect();
        for column in &mut columns {
            blocks.iter_mut().zip(column.chunks_mut(BLOCK_ROWS)).for_each(|(block, bins)| block.push(bins));
        }
        blocks.into_par_iter().enumerate().for_each(|(number, block)| {
            for (column, bins) in block.into_iter().enumerate() {
                let mut padded = [f32::INFINITY; BINS];
                padded[..edges[column].len()].copy_from_slice(&edges[column]);
                for (row, bin) in (number * BLOCK_ROWS..).zip(bins) {
                    let value = x.row(row)[column];
                    *bin = u8::from(!value.is_nan()) + padded.partition_point(|&edge| edge < value) as u8;
                }
            }
        });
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
