//! One column of a file.

use super::{heading, names, resample, units};
use crate::base::diagnostic::{Error, error};

/// One column of a file.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    pub mnemonic: String,
    pub unit: String,
    /// The API code field of a LAS curve line.
    pub code: String,
    pub description: String,
    pub values: Values,
    /// The few cells of a column of numbers that hold something else. They are null among the values.
    pub stray_cells: Vec<StrayCell>,
    /// Set if this is one well's part of a table's column, whose unit is judged from all of its wells.
    pub whole_column: Option<WholeColumn>,
    /// Which column of a Parquet table it was read from, so that it is written back as it was stored.
    pub source_column: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct StrayCell {
    pub row: usize,
    pub text: String,
}

/// The values of a table's column over all of its wells.
#[derive(Clone, Copy, Debug)]
pub struct WholeColumn {
    pub spread: units::Spread,
    /// The usual change from one row to the next.
    pub step: f64,
}

impl WholeColumn {
    pub fn of(values: &[f64]) -> Self {
        Self { spread: units::Spread::of(values), step: resample::typical_step(values) }
    }
}

#[derive(Clone, Debug)]
pub enum Values {
    Numbers(Vec<f64>),
    /// Kept as written. `fault` names the first cell that is not a number, unless the column is meant as text.
    Text {
        cells: Vec<String>,
        fault: Option<Error>,
    },
}

/// Why a column of text cannot serve as numbers, given its `fault`.
pub fn why_text(fault: &Option<Error>) -> Error {
    fault.clone().unwrap_or_else(|| error!(Code::NotANumber, "it holds text"))
}

impl Default for Values {
    fn default() -> Self {
        Self::Numbers(Vec::new())
    }
}

impl Values {
    /// As text, in which a null is empty.
    pub fn into_cells(self) -> Vec<String> {
        match self {
            Self::Numbers(values) => {
                values.iter().map(|value| if value.is_nan() { String::new() } else { value.to_string() }).collect()
            }
            Self::Text { cells, .. } => cells,
        }
    }
}

impl Curve {
    pub fn new(mnemonic: &str, unit: &str, description: &str, values: Vec<f64>) -> Self {
        let (mnemonic, unit, description) = (mnemonic.into(), unit.into(), description.into());
        Self { mnemonic, unit, description, values: Values::Numbers(values), ..Self::default() }
    }

    pub fn numbers(&self) -> Option<&[f64]> {
        match &self.values {
            Values::Numbers(values) => Some(values),
            Values::Text { .. } => None,
        }
    }

    pub fn rows(&self) -> usize {
        match &self.values {
            Values::Numbers(values) => values.len(),
            Values::Text { cells, .. } => cells.len(),
        }
    }

    pub fn has_value(&self, row: usize) -> bool {
        match &self.values {
            Values::Numbers(values) => !values[row].is_nan(),
            Values::Text { cells, .. } => !cells[row].is_empty(),
        }
    }

    pub fn stray_cell(&self, row: usize) -> Option<&str> {
        let found = self.stray_cells.binary_search_by_key(&row, |cell| cell.row).ok()?;
        Some(&self.stray_cells[found].text)
    }

    /// These rows alone.
    pub(super) fn select(&self, rows: &[usize]) -> Self {
        let values = match &self.values {
            Values::Numbers(values) => Values::Numbers(rows.iter().map(|&row| values[row]).collect()),
            Values::Text { cells, fault } => {
                Values::Text { cells: rows.iter().map(|&row| cells[row].clone()).collect(), fault: fault.clone() }
            }
        };
        let stray_cell =
            |(place, &row): (usize, &usize)| Some(StrayCell { row: place, text: self.stray_cell(row)?.into() });
        Self {
            code: self.code.clone(),
            values,
            stray_cells: rows.iter().enumerate().filter_map(stray_cell).collect(),
            whole_column: self.whole_column,
            source_column: self.source_column,
            ..Self::new(&self.mnemonic, &self.unit, &self.description, Vec::new())
        }
    }

    /// How many rows hold a value.
    pub fn count(&self) -> usize {
        match &self.values {
            Values::Numbers(values) => crate::base::stats::present(values).count(),
            Values::Text { cells, .. } => cells.iter().filter(|c| !c.is_empty()).count(),
        }
    }
}

/// Curves as candidates for a depth, which must be numbers that change along the well.
pub struct Lengths<'a>(pub &'a [Curve]);

impl heading::finder::Evidence for Lengths<'_> {
    fn is_possible(&self, column: usize) -> bool {
        let values: Vec<f64> = crate::base::stats::present(self.0[column].numbers().unwrap_or_default()).collect();
        let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
        !values.is_empty() && 2 * changes + 1 >= values.len()
    }

    fn agree(&self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|column| self.0[column].numbers().unwrap_or_default());
        heading::finder::are_proportional(a, b)
    }
}

pub(super) fn columns_called(curves: &[Curve], mnemonic: &str) -> Vec<usize> {
    let called = |mnemonic: &str| {
        let wanted = names::tidy(mnemonic);
        (0..curves.len()).filter(|&column| names::tidy(&curves[column].mnemonic) == wanted).collect::<Vec<usize>>()
    };
    let numbered = || {
        let (root, number) = mnemonic.rsplit_once(':')?;
        called(root).get(number.parse::<usize>().ok()?.checked_sub(1)?).copied()
    };
    let plain = called(mnemonic);
    if plain.is_empty() { numbered().into_iter().collect() } else { plain }
}

/// The first column called `mnemonic`; `GR:2` also means the second column called GR.
pub fn find(curves: &[Curve], mnemonic: &str) -> Option<usize> {
    columns_called(curves, mnemonic).first().copied()
}
