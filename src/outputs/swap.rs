//! Putting a whole new result in the place of an old one.
//!
//! The new one is built in a hidden folder inside the output folder. When it is whole, a list of its files is written
//! there, and then they are renamed into place. A process that is killed after that list is written leaves the
//! renaming to the next one that claims the folder.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use super::receipt::is_inside;
use crate::base::diagnostic::{Result, ensure};
use crate::base::files;

const REPLACEMENT: &str = ".replacement";
/// Inside the replacement: the list that says that it is whole, and where the old files go.
const SWAP: &str = ".whole.json";
const REPLACED: &str = ".replaced";
const FORMAT_VERSION: u32 = 1;

static SWAPPING: Mutex<()> = Mutex::new(());

/// Waits for any swap of results to end, and keeps the next from starting.
pub fn hold_swaps() -> MutexGuard<'static, ()> {
    SWAPPING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where a result that is to replace the one in `folder` is built.
pub fn replacement_of(folder: &Path) -> PathBuf {
    folder.join(REPLACEMENT)
}

/// Where a path inside a replacement will be once that has taken its place.
pub fn once_in_place(path: &Path) -> PathBuf {
    path.components().filter(|part| part.as_os_str() != REPLACEMENT).collect()
}

#[derive(Serialize, Deserialize)]
struct Swap {
    format_version: u32,
    new: Vec<String>,
    stale: Vec<String>,
}

/// Moves the `new` files from the replacement into `folder`, and deletes the `stale` ones, which only the old result
/// has. The first of the new ones marks a result as finished.
pub fn swap(folder: &Path, new: Vec<String>, stale: Vec<String>) -> Result<()> {
    files::write_json(&replacement_of(folder).join(SWAP), &Swap { format_version: FORMAT_VERSION, new, stale })?;
    finish(folder)
}

/// Renames a whole replacement into place, if there is one. It may be cut off at any point and done again.
pub fn finish(folder: &Path) -> Result<()> {
    let replacement = replacement_of(folder);
    if !replacement.join(SWAP).exists() {
        return Ok(());
    }
    let Swap { new, stale, .. } = files::read_versioned(&replacement.join(SWAP), FORMAT_VERSION)?;
    ensure!(new.iter().chain(&stale).all(|name| is_inside(name)), "{}: damaged", replacement.join(SWAP).display());
    let [new, stale] = [new, stale].map(|names| Vec::from_iter(names.iter().map(|name| files::from_text(name))));
    let _swapping = hold_swaps();
    let waiting: Vec<&PathBuf> = new.iter().filter(|file| replacement.join(file).exists()).collect();
    for file in waiting.iter().copied().chain(&stale).filter(|file| folder.join(file).exists()) {
        files::rename(&folder.join(file), &replacement.join(REPLACED).join(file))?;
    }
    // The file that marks a result as finished went first, and comes last.
    for file in waiting.into_iter().rev() {
        files::rename(&replacement.join(file), &folder.join(file))?;
    }
    stale.iter().for_each(|file| files::remove_empty_parents(folder, file));
    let discarded = folder.join(format!("{}{REPLACED}", files::PARTIAL));
    files::remove(&discarded)?;
    files::rename(&replacement, &discarded)?;
    files::remove(&discarded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swap_that_was_cut_off_at_any_step_can_be_finished() {
        let moves =
            [("a", ".replacement/.replaced/a"), ("stale", ".replacement/.replaced/stale"), (".replacement/a", "a")];
        for done in 0..=moves.len() {
            let folder = tempfile::tempdir().unwrap();
            let path = |name: &str| folder.path().join(name);
            for (name, text) in [("a", "old"), ("stale", "old"), ("own", "user"), (".replacement/a", "new")] {
                files::write(&path(name), text).unwrap();
            }
            let swap = Swap { format_version: 1, new: vec!["a".into()], stale: vec!["stale".into()] };
            files::write_json(&path(REPLACEMENT).join(SWAP), &swap).unwrap();
            moves[..done].iter().for_each(|(from, to)| files::rename(&path(from), &path(to)).unwrap());
            finish(folder.path()).unwrap();
            let left =
                files::list(folder.path()).unwrap().into_iter().map(|file| std::fs::read_to_string(file).unwrap());
            assert_eq!(left.collect::<Vec<_>>(), ["new", "user"], "after {done} moves");
            assert!(!path(REPLACEMENT).exists());
        }
    }
}
