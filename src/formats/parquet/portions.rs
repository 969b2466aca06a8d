//! Dividing a table of many wells into portions of whole wells, so that only a few are in memory at a time.

use std::collections::HashMap;
use std::ops::Range;

use super::dataset::Dataset;
use crate::base::diagnostic::{Line, Result, bail};
use crate::formats::options::ReadOptions;

/// A portion has this many rows and the rest of its last well.
const PORTION_ROWS: usize = 100_000;
/// Where the wells' rows are mixed, each portion takes a pass over the whole table. Portions are then made larger, to
/// need this many passes, as far as this many rows allow.
const MIXED_PASSES: usize = 16;
const MOST_MIXED_ROWS: usize = 2_000_000;
/// The sample that units are judged by is this many blocks of so many rows.
const SAMPLE_BLOCKS: usize = 1000;
const SAMPLE_BLOCK_ROWS: usize = 50;

/// Rows that follow each other and are of one well, or of one portion. A shuffled table has one for each row, so it is
/// kept small.
#[derive(Clone, Copy)]
struct Stretch {
    end: u32,
    owner: u32,
}

pub struct Portions {
    stretches: Vec<Stretch>,
    pub count: usize,
    rows: usize,
}

impl Portions {
    /// A table without a well column is one portion.
    pub fn of(dataset: &Dataset, options: &ReadOptions) -> Result<Self> {
        let rows = dataset.rows;
        let whole = Self { stretches: vec![Stretch { end: rows as u32, owner: 0 }], count: 1, rows };
        let Some(column) = dataset.well_column(options).filter(|_| rows > PORTION_ROWS) else { return Ok(whole) };
        let (mut numbers, mut rows_by_well, mut stretches) = (HashMap::new(), Vec::new(), Vec::new());
        let mut first_unnamed = None;
        dataset.each_stretch(column, |well, own| {
            first_unnamed = first_unnamed.or(well.is_empty().then_some(own.start));
            let number = *numbers.entry(well).or_insert(rows_by_well.len());
            rows_by_well.resize(numbers.len(), 0);
            rows_by_well[number] += own.len();
            stretches.push(Stretch { end: own.end as u32, owner: number as u32 });
        })?;
        if let Some(row) = first_unnamed.filter(|_| numbers.len() > 1) {
            let line = Line::Row(row as u32 + 1);
            bail!(at = dataset.path.display(), on = line, "the well column is empty; every row must name its well");
        }

        let is_mixed = stretches.len() > 100 * rows_by_well.len();
        let wanted_rows =
            if is_mixed { (rows / MIXED_PASSES).clamp(PORTION_ROWS, MOST_MIXED_ROWS) } else { PORTION_ROWS };
        let (mut portion_of_well, mut portion, mut taken_rows) = (Vec::new(), 0, 0);
        for own_rows in rows_by_well {
            if taken_rows >= wanted_rows {
                (portion, taken_rows) = (portion + 1, 0);
            }
            portion_of_well.push(portion);
            taken_rows += own_rows;
        }
        stretches.iter_mut().for_each(|stretch| stretch.owner = portion_of_well[stretch.owner as usize]);
        Ok(Self { stretches, count: portion as usize + 1, rows })
    }

    /// Each stretch of these rows of the table, with its portion.
    pub(super) fn within(&self, rows: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let first = self.stretches.partition_point(|stretch| stretch.end as usize <= rows.start);
        let mut start = rows.start;
        self.stretches[first..].iter().map_while(move |stretch| {
            let own = start..rows.end.min(stretch.end as usize);
            start = own.end;
            (!own.is_empty()).then_some((stretch.owner as usize, own))
        })
    }

    /// The rows of the table that a portion has.
    pub fn rows_of(&self, portion: usize) -> Vec<Range<usize>> {
        self.within(0..self.rows).filter(|(owner, _)| *owner == portion).map(|(_, rows)| rows).collect()
    }

    /// Evenly spread rows of the whole table.
    pub fn sample(&self) -> Vec<Range<usize>> {
        let spacing = (self.rows / SAMPLE_BLOCKS).max(SAMPLE_BLOCK_ROWS);
        (0..self.rows).step_by(spacing).map(|start| start..self.rows.min(start + SAMPLE_BLOCK_ROWS)).collect()
    }
}
