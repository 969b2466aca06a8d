//! Wells in memory: curves as a file gave them, and the same curves under standard names and units.
//!
//! A null is NaN throughout. Nothing here reads or writes a file.

mod burial;
pub mod casing;
pub mod coarse;
mod depths;
pub mod heading;
mod identify;
pub mod join;
mod logs;
pub mod names;
mod naming;
mod neutron;
pub mod quality;
pub mod resample;
mod run;
mod scaling;
pub mod site;
mod sources;
mod splice;
pub mod units;
mod waves;

use unicode_normalization::UnicodeNormalization;

pub use identify::Words;
pub use logs::{Logs, Mapping, Used};
pub use naming::Naming;
pub use neutron::NeutronMatrix;
pub use site::Site;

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
    /// Kept as written. `why` names the first cell that is not a number.
    Text {
        cells: Vec<String>,
        why: String,
    },
}

impl Default for Values {
    fn default() -> Self {
        Self::Numbers(Vec::new())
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
    fn select(&self, rows: &[usize]) -> Self {
        let values = match &self.values {
            Values::Numbers(values) => Values::Numbers(rows.iter().map(|&row| values[row]).collect()),
            Values::Text { cells, why } => {
                Values::Text { cells: rows.iter().map(|&row| cells[row].clone()).collect(), why: why.clone() }
            }
        };
        let stray_cell =
            |(place, &row): (usize, &usize)| Some(StrayCell { row: place, text: self.stray_cell(row)?.into() });
        Self {
            code: self.code.clone(),
            values,
            stray_cells: rows.iter().enumerate().filter_map(stray_cell).collect(),
            whole_column: self.whole_column,
            ..Self::new(&self.mnemonic, &self.unit, &self.description, Vec::new())
        }
    }

    /// How many rows hold a value.
    pub fn count(&self) -> usize {
        match &self.values {
            Values::Numbers(values) => crate::stats::present(values).count(),
            Values::Text { cells, .. } => cells.iter().filter(|c| !c.is_empty()).count(),
        }
    }
}

/// Curves as candidates for a depth, which must be numbers that change along the well.
pub struct Lengths<'a>(pub &'a [Curve]);

impl heading::finder::Evidence for Lengths<'_> {
    fn is_possible(&self, column: usize) -> bool {
        let values: Vec<f64> = crate::stats::present(self.0[column].numbers().unwrap_or_default()).collect();
        let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
        !values.is_empty() && 2 * changes + 1 >= values.len()
    }

    fn agree(&self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|column| self.0[column].numbers().unwrap_or_default());
        heading::finder::are_proportional(a, b)
    }
}

/// A well's curves in the file's own names, units and row order.
#[derive(Clone, Debug, Default)]
pub struct Well {
    pub name: String,
    /// Unique well identifier or API number; may be empty.
    pub identifier: String,
    /// Its file's name without the ending, or the name that it was given in memory.
    pub alias: String,
    /// The name of its file's folder; empty if it has no file.
    pub folder: String,
    pub curves: Vec<Curve>,
    /// Which curve is depth. Without one, rows are taken to be evenly spaced and in depth order.
    pub depth: Option<usize>,
    /// The depth unit that the header gives apart from the curve's own; may be empty.
    pub header_depth_unit: String,
    /// From a table without units, where a standard name stands for its standard unit.
    pub bare_table: bool,
    /// What the header says that its neutron logs are scaled to.
    pub neutron_matrix: Option<NeutronMatrix>,
    pub site: Site,
}

impl Well {
    pub fn rows(&self) -> usize {
        self.curves.first().map_or(0, Curve::rows)
    }

    /// The names that a table of tops or of sites may know it by, in order of preference.
    pub fn known_as(&self) -> impl Iterator<Item = &str> {
        [&self.name, &self.identifier, &self.alias].into_iter().map(String::as_str).filter(|name| !name.is_empty())
    }

    /// The first curve with this mnemonic, in any letter case.
    pub fn curve(&self, mnemonic: &str) -> Option<&Curve> {
        self.curves.iter().find(|c| c.mnemonic.eq_ignore_ascii_case(mnemonic))
    }

    /// Every column with this mnemonic; `GR:2` means the second one called GR.
    pub fn columns_called(&self, mnemonic: &str) -> Vec<usize> {
        columns_called(&self.curves, mnemonic)
    }

    /// How many columns are listed as the same standard curve as this one, itself included.
    fn columns_like(&self, column: usize) -> usize {
        let standard = |curve: &Curve| names::recognise(&curve.mnemonic).map(|standard| standard.name);
        let own = standard(&self.curves[column]);
        self.curves.iter().filter(|other| own.is_some() && standard(other) == own).count().max(1)
    }

    /// A column's mnemonic, with its number where several share it, as `--curve` takes it.
    pub fn label(&self, column: usize) -> String {
        let mnemonic = &self.curves[column].mnemonic;
        let namesakes = self.columns_called(mnemonic);
        match namesakes.iter().position(|&other| other == column) {
            Some(position) if namesakes.len() > 1 => format!("{mnemonic}:{}", position + 1),
            _ => mnemonic.clone(),
        }
    }

    /// These rows alone, as a well called `name`.
    pub fn select(&self, name: &str, rows: &[usize]) -> Self {
        Self {
            name: name.into(),
            identifier: String::new(),
            alias: self.alias.clone(),
            folder: self.folder.clone(),
            site: self.site.clone(),
            curves: self.curves.iter().map(|curve| curve.select(rows)).collect(),
            header_depth_unit: self.header_depth_unit.clone(),
            ..*self
        }
    }
}

fn columns_called(curves: &[Curve], mnemonic: &str) -> Vec<usize> {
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

/// The measured depth at which a formation starts.
#[derive(Clone, Debug, PartialEq)]
pub struct Top {
    pub formation: String,
    pub depth_m: f64,
}

impl Top {
    /// The name is put in capitals with single spaces, so that its spellings are one formation.
    pub fn new(formation: &str, depth_m: f64) -> Self {
        let words: Vec<&str> = formation.split_whitespace().collect();
        Self { formation: words.join(" ").to_uppercase().nfc().collect(), depth_m }
    }
}

/// A well name reduced to what identifies it: `15/9-F-01 a` and `15_9 F1A` give the same key.
pub fn name_key(name: &str) -> String {
    let mut words: Vec<String> = Vec::new();
    let mut previous = None;
    for c in name.to_uppercase().nfc() {
        let class = c.is_alphanumeric().then(|| c.is_numeric());
        match words.last_mut() {
            _ if class.is_none() => {}
            Some(word) if class == previous => word.push(c),
            _ => words.push(c.into()),
        }
        previous = class;
    }
    let trimmed = words.iter().map(|w| Some(w.trim_start_matches('0')).filter(|t| !t.is_empty()).unwrap_or("0"));
    trimmed.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests;
