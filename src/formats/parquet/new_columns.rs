//! What scoring has made of each portion of a table, kept on disk until the whole table can be written.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::diagnostic::{Context, Result, ensure};
use crate::well::{Curve, Values};

pub struct NewColumns {
    state: Mutex<State>,
}

struct State {
    /// Without a name, so that it goes when the process does.
    file: File,
    portions: BTreeMap<usize, Vec<Stored>>,
    /// The table's own columns that have made way for new ones: under another name, or as an earlier scoring's.
    renamed: BTreeMap<usize, String>,
    replaced: BTreeSet<usize>,
    /// Text is kept on disk as its index among these, which are the few labels of a class.
    labels: Vec<String>,
}

/// One portion's part of a new column.
struct Stored {
    /// Without values.
    curve: Curve,
    offset: u64,
}

impl State {
    fn index_of(&mut self, label: &str) -> f64 {
        if label.is_empty() {
            return f64::NAN;
        }
        let known = self.labels.iter().position(|own| own == label);
        self.labels.extend(known.is_none().then(|| label.into()));
        known.unwrap_or(self.labels.len() - 1) as f64
    }
}

impl NewColumns {
    /// What the values of a column of text are indexes into.
    pub(super) fn labels(&self) -> Vec<String> {
        self.state().labels.clone()
    }

    pub fn in_folder(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).with_context(|| format!("cannot write in {}", folder.display()))?;
        let state = State {
            file,
            portions: BTreeMap::new(),
            renamed: BTreeMap::new(),
            replaced: BTreeSet::new(),
            labels: Vec::new(),
        };
        Ok(Self { state: state.into() })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the `curves` of a portion, whose columns had these `mnemonics` before it was scored.
    pub fn add(&self, portion: usize, mnemonics: &[String], curves: &[Curve]) -> Result<()> {
        let (mut state, mut stored) = (self.state(), Vec::new());
        for (column, mnemonic) in mnemonics.iter().enumerate() {
            match curves.iter().find(|curve| curve.source_column == Some(column)) {
                Some(curve) if curve.mnemonic == *mnemonic => {}
                Some(curve) => _ = state.renamed.insert(column, curve.mnemonic.clone()),
                None => _ = state.replaced.insert(column),
            }
        }
        for curve in curves.iter().filter(|curve| curve.source_column.is_none()) {
            let (bytes, values): (Vec<u8>, _) = match &curve.values {
                Values::Numbers(values) => {
                    (values.iter().flat_map(|own| own.to_ne_bytes()).collect(), Values::default())
                }
                Values::Text { cells, .. } => {
                    let bytes = cells.iter().flat_map(|cell| state.index_of(cell).to_ne_bytes()).collect();
                    (bytes, Values::Text { cells: Vec::new(), fault: None })
                }
            };
            let offset = state.file.seek(SeekFrom::End(0))?;
            state.file.write_all(&bytes).context("cannot write a temporary file beside the output")?;
            stored.push(Stored {
                curve: Curve { values, ..Curve::new(&curve.mnemonic, &curve.unit, &curve.description, Vec::new()) },
                offset,
            });
        }
        state.portions.insert(portion, stored);
        Ok(())
    }

    /// The name that one of the table's own columns is written under, given its `heading`; `None` if it is replaced.
    pub(super) fn name_of(&self, column: usize, heading: &str) -> Option<String> {
        let state = self.state();
        state.renamed.get(&column).cloned().or((!state.replaced.contains(&column)).then(|| heading.into()))
    }

    /// Those that any portion has, without values.
    pub(super) fn curves(&self) -> Result<Vec<Curve>> {
        let mut curves: Vec<Curve> = Vec::new();
        for Stored { curve, .. } in self.state().portions.values().flatten() {
            match curves.iter().find(|known| known.mnemonic == curve.mnemonic) {
                Some(known) => {
                    ensure!(known.unit == curve.unit, "its wells would get {} in different units", curve.mnemonic)
                }
                None => curves.push(curve.clone()),
            }
        }
        Ok(curves)
    }

    /// `count` values of a portion's part of a column, from its row `first`. They are null if it has no such column.
    pub(super) fn read(&self, portion: usize, mnemonic: &str, first: usize, count: usize) -> Result<Vec<f64>> {
        let mut state = self.state();
        let stored = state.portions.get(&portion).into_iter().flatten().find(|own| own.curve.mnemonic == mnemonic);
        let Some(offset) = stored.map(|own| own.offset) else { return Ok(vec![f64::NAN; count]) };
        let mut bytes = vec![0; count * size_of::<f64>()];
        state.file.seek(SeekFrom::Start(offset + (first * size_of::<f64>()) as u64))?;
        state.file.read_exact(&mut bytes)?;
        Ok(bytes.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect())
    }
}
