//! What scoring has made of each portion of a table, kept on disk until the whole table can be written.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::diagnostic::{Context, Result, ensure};
use crate::well::Curve;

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
}

/// One portion's part of a new column.
struct Stored {
    /// Without values.
    curve: Curve,
    offset: u64,
}

impl NewColumns {
    pub fn in_folder(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).with_context(|| format!("cannot write in {}", folder.display()))?;
        let state = State { file, portions: BTreeMap::new(), renamed: BTreeMap::new(), replaced: BTreeSet::new() };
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
            let bytes =
                Vec::from_iter(curve.numbers().unwrap_or_default().iter().flat_map(|value| value.to_ne_bytes()));
            let offset = state.file.seek(SeekFrom::End(0))?;
            state.file.write_all(&bytes).context("cannot write a temporary file beside the output")?;
            stored.push(Stored {
                curve: Curve::new(&curve.mnemonic, &curve.unit, &curve.description, Vec::new()),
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
