//! The values of a category along a well.

use std::collections::HashMap;
use std::sync::Arc;

use super::curve::Values;
use super::tops::one_spelling;

/// A label, or none, for each row. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Labels {
    names: Arc<[String]>,
    /// The same, as each first stands in its file.
    written: Arc<[String]>,
    /// An index into the names; one beyond them for a null.
    codes: Arc<[u32]>,
}

/// A whole number loses its decimals, and true and false are 1 and 0, since a table may have typed its column either
/// way. The zones 2.1 and 2.10 stay apart.
pub fn tidy_label(label: &str) -> String {
    if let Some(truth) = as_truth(label) {
        return u8::from(truth).to_string();
    }
    let is_decimal = label.contains('.') && label.bytes().all(|byte| byte.is_ascii_digit() || b".-".contains(&byte));
    let number = label.parse::<f64>().ok().filter(|number| is_decimal && number.fract() == 0.0);
    number.map_or_else(|| one_spelling(label), |number| number.to_string())
}

pub fn as_truth(cell: &str) -> Option<bool> {
    [true, false].into_iter().find(|truth| cell.trim().eq_ignore_ascii_case(if *truth { "true" } else { "false" }))
}

/// Its index among `known`. A number that is not among them as it is written may be there with other zeros at its end.
pub fn find_label(known: &[String], label: &str) -> Option<usize> {
    let by_value = || {
        let value: f64 = label.parse().ok().filter(|_| label.contains('.'))?;
        known.iter().position(|own| own.parse() == Ok(value))
    };
    known.iter().position(|own| own == label).or_else(by_value)
}

impl Labels {
    /// An empty cell is null.
    pub fn of_text<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let (mut names, mut written, mut known) = (Vec::<String>::new(), Vec::<String>::new(), HashMap::new());
        let mut by_name = HashMap::from([(String::new(), u32::MAX)]);
        let mut code_of = |cell: &str| {
            *by_name.entry(tidy_label(cell)).or_insert_with_key(|name| {
                names.push(name.clone());
                written.push(cell.trim().into());
                names.len() as u32 - 1
            })
        };
        let codes = cells.map(|cell| *known.entry(cell).or_insert_with(|| code_of(cell))).collect();
        Self { names: names.into(), written: written.into(), codes }
    }

    pub fn of_numbers(values: Vec<f64>) -> Self {
        Self::of_text(Values::Numbers(values).into_cells().iter().map(String::as_str))
    }

    pub fn at(&self, row: usize) -> Option<&str> {
        self.names.get(self.codes[row] as usize).map(String::as_str)
    }

    /// Each label once, in order of first appearance.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// In the order of `names`.
    pub fn as_written(&self) -> &[String] {
        &self.written
    }

    /// An index into `names`.
    pub fn code_at(&self, row: usize) -> Option<usize> {
        Some(self.codes[row] as usize).filter(|code| *code < self.names.len())
    }

    /// How many rows have each of `names`.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.names.len()];
        (0..self.codes.len()).filter_map(|row| self.code_at(row)).for_each(|code| counts[code] += 1);
        counts
    }

    /// At these rows, and null where there is none.
    pub fn at_rows(&self, rows: &[Option<usize>]) -> Self {
        let codes = rows.iter().map(|row| row.map_or(u32::MAX, |row| self.codes[row])).collect();
        Self { codes, ..self.clone() }
    }
}
