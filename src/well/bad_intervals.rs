//! Stretches of curves that the user condemns, or keeps.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::names;
use super::raw_well::Well;
use super::well_name::name_key;
use crate::base::diagnostic::{Result, error};

/// Depths are written to a tenth of a millimetre at best.
const ROUNDING_M: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Replace,
    Keep,
    /// To replace just what screening replaces. No table says this.
    Accept,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BadInterval {
    /// A standard name or a mnemonic. `None` for every curve.
    pub curve: Option<String>,
    pub top_m: f64,
    pub base_m: f64,
    pub action: Action,
    pub cause: Option<String>,
    /// The scored file that it is of, as `edits.csv` says.
    pub file: Option<String>,
    /// Its own file and line.
    pub place: String,
}

/// The user's word on some rows of one curve.
#[derive(Clone, Debug)]
pub struct Ruling {
    /// One name for a slowness, its velocity and their synonyms.
    pub curve: String,
    pub rows: Arc<[usize]>,
    pub action: Action,
    pub cause: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct BadIntervals {
    /// By the `name_key` of a well or a file.
    pub by_well: BTreeMap<String, Vec<BadInterval>>,
    /// The `file_key` of each file that is being scored.
    files: BTreeSet<String>,
}

fn file_key(file: &Path) -> String {
    name_key(&file.file_stem().unwrap_or_default().to_string_lossy())
}

impl BadIntervals {
    /// A row that names one of these files will not reach a well of the same name in another of them.
    pub fn tell_apart(&mut self, files: &[PathBuf]) {
        self.files = files.iter().map(|file| file_key(file)).collect();
    }

    pub fn of(&self, well: &Well) -> impl Iterator<Item = &BadInterval> {
        let (keys, own_file) = (BTreeSet::from_iter(well.known_as().map(name_key)), name_key(&well.alias));
        let is_of_another_file = move |interval: &BadInterval| {
            let Some(file) = interval.file.as_ref().map(|file| file_key(file.as_ref())) else { return false };
            file != own_file && self.files.contains(&file) && self.files.contains(&own_file)
        };
        let named = keys.into_iter().filter_map(|key| self.by_well.get(&key)).flatten();
        named.filter(move |interval| !is_of_another_file(interval))
    }
}

impl BadInterval {
    /// Whether it is of the curve `name`, which was read from this column.
    pub fn is_of(&self, well: &Well, name: &str, column: usize) -> bool {
        self.curve.as_ref().is_none_or(|curve| match names::standard(&names::tidy(curve)) {
            Some(standard) => names::same_measurement(standard.name, name),
            None => well.columns_called(curve).contains(&column),
        })
    }

    /// The rows within it, or why it cannot be meant for this well.
    pub fn rows(&self, well: &Well, depth_m: Option<&[f64]>) -> Result<Arc<[usize]>> {
        let Self { top_m, base_m, place, .. } = self;
        let unused = |why: String| error!("the bad interval of {place} is not used: {why}");
        let is_unknown =
            |curve: &&String| names::standard(&names::tidy(curve)).is_none() && well.columns_called(curve).is_empty();
        if let Some(curve) = self.curve.as_ref().filter(is_unknown) {
            return Err(unused(format!("the well has no curve {curve}")));
        }
        let depth_m = depth_m.ok_or_else(|| unused("the well has no depths".into()))?;
        let is_within = |row: &usize| (top_m - ROUNDING_M..=base_m + ROUNDING_M).contains(&depth_m[*row]);
        let rows = Arc::from_iter((0..depth_m.len()).filter(is_within));
        if rows.is_empty() { Err(unused(format!("no row lies from {top_m} to {base_m} m"))) } else { Ok(rows) }
    }
}
