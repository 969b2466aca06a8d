//! From logs to what a model is given: an even grid, features, scaling and windows.

mod attribute;
pub mod balance;
pub mod classes;
pub mod clusters;
mod dropping;
mod encoding;
mod fault_signs;
pub mod fault_targets;
pub mod features;
mod frame_cache;
mod frames;
mod gridded;
pub mod identity;
mod noise;
mod pipeline;
pub mod position;
pub mod quartiles;
mod recipe;
mod scale;
pub mod simulated;
pub mod standard;
pub mod windows;

pub use attribute::{Attribute, AttributeKind};
pub use dropping::{Dropper, draw_hidden_extras};
pub use encoding::Encoding;
pub use features::{gamma_index, shale_volume};
pub use frame_cache::FrameCache;
pub use frames::{Frame, Subset};
pub use gridded::Gridded;
pub use noise::{Change, Noise};
pub use pipeline::{Pipeline, TOPS};
pub use recipe::{InputSet, Outputs, Recipe};
pub use scale::Scale;

/// A row-major table of values; NaN is a missing one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    pub width: usize,
    pub values: Vec<f32>,
}

impl Matrix {
    pub fn new(width: usize) -> Self {
        Self { width, values: Vec::new() }
    }

    /// They are all of one length.
    pub fn of_columns(columns: &[Vec<f32>]) -> Self {
        // Each group of columns is read in step, and written to each row at once.
        const GROUP: usize = 8;
        let (width, len) = (columns.len(), columns.first().map_or(0, Vec::len));
        let mut values = vec![0.0; len * width];
        let (groups, others) = columns.as_chunks::<GROUP>();
        for (number, group) in groups.iter().enumerate() {
            let group = group.each_ref().map(|column| &column[..len]);
            for (at, row) in values.chunks_exact_mut(width).enumerate().take(len) {
                row[number * GROUP..][..GROUP].copy_from_slice(&group.map(|column| column[at]));
            }
        }
        for (index, column) in (groups.len() * GROUP..).zip(others) {
            values.chunks_exact_mut(width).zip(column).for_each(|(row, &value)| row[index] = value);
        }
        Self { width, values }
    }

    pub fn len(&self) -> usize {
        self.values.len().checked_div(self.width).unwrap_or(0)
    }

    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.width..][..self.width]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f32> {
        self.values.chunks_exact(self.width.max(1))
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + '_ {
        self.rows().map(move |row| row[column].into())
    }

    /// `scales` has one for each column.
    pub fn scale(&mut self, scales: &[Scale]) {
        for row in self.values.chunks_exact_mut(scales.len()) {
            row.iter_mut().zip(scales).for_each(|(value, scale)| *value = scale.apply((*value).into()) as f32);
        }
    }

    /// Evenly spaced rows, at most `most` of them.
    pub fn thinned(&self, most: usize) -> Self {
        let rows = self.rows().step_by(self.len().div_ceil(most).max(1));
        Self { width: self.width, values: rows.flatten().copied().collect() }
    }
}

pub fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}
