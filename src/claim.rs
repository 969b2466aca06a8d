//! Claiming an output folder, so that what it holds is replaced only by a whole new result.
//!
//! A result that replaces another is built in a hidden folder inside the output folder. When it is whole, a list of
//! its entries is written there, and then they are renamed into place. A process that is killed after that list is
//! written leaves the renaming to the next one that claims the folder.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::files::{self, Lock};
use crate::hint::{FORCE, OUT, RESUME};
use crate::observer::Observer;

/// The settings of a job that can be resumed.
pub const CONFIG: &str = "config.toml";
pub const DEMO_CONFIG: &str = "demo.toml";
/// Starts a config that shows its folder to be ours.
pub const OUR_MARK: &str = "# Written by wellsonic";
const REPLACEMENT: &str = ".replacement";
/// Inside the replacement: the list that says that it is whole, and where the old entries go.
const SWAP: &str = ".whole.json";
const REPLACED: &str = ".replaced";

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

/// What to do about output that is there already.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Existing {
    /// Fail.
    Refuse,
    /// Replace it, once the new result is whole.
    Replace,
    /// Go on with it.
    Resume,
}

impl Existing {
    pub(crate) fn of_flags(resume: bool, force: bool) -> Result<Self> {
        match (resume, force) {
            (true, true) => bail!("{RESUME} continues and {FORCE} starts again; pass one of them"),
            (true, false) => Ok(Self::Resume),
            (false, true) => Ok(Self::Replace),
            (false, false) => Ok(Self::Refuse),
        }
    }
}

/// Where a command writes.
pub struct Output {
    pub folder: PathBuf,
    /// The files and folders that the command owns, relative to `folder`. Nothing else is ever removed.
    pub entries: Vec<String>,
    /// What the command reads, and so must not replace.
    pub inputs: Vec<PathBuf>,
    /// Whether an unfinished replacement is worth keeping for `--resume`.
    pub resumable: bool,
}

/// Keeps other processes out of an output folder while it lives.
pub struct Claim {
    output: Output,
    /// Where the result is being written.
    path: PathBuf,
    _lock: Lock,
}

#[derive(Serialize, Deserialize)]
struct Swap {
    format_version: u32,
    /// Entries of the new result, and entries that only the old one has.
    new: Vec<String>,
    stale: Vec<String>,
}

impl Output {
    pub fn new(folder: &Path, entries: &[&str]) -> Self {
        let entries = entries.iter().map(|entry| entry.to_string()).collect();
        Self { folder: folder.into(), entries, inputs: Vec::new(), resumable: false }
    }

    fn present(&self) -> Vec<PathBuf> {
        self.entries.iter().map(|entry| self.folder.join(entry)).filter(|path| path.exists()).collect()
    }

    /// Fails where `claim` would, and changes nothing.
    pub fn check(&self, existing: Existing) -> Result<()> {
        let present = self.present();
        let Some(first) = present.first() else { return files::check_writable(&self.folder) };
        let has_config = self.entries.iter().any(|entry| entry == CONFIG);
        match existing {
            Existing::Refuse => {
                let or_resume = if self.resumable { format!("{RESUME} to continue it or ") } else { String::new() };
                bail!("{} exists; pass {or_resume}{FORCE} to replace it, or choose another {OUT}", first.display())
            }
            Existing::Replace => self.check_replaceable(&present)?,
            Existing::Resume if has_config && !self.folder.join(CONFIG).exists() => {
                bail!("{} exists, but there is no {CONFIG} to resume from; choose another {OUT}", first.display())
            }
            Existing::Resume => {}
        }
        files::check_writable(&self.folder)
    }

    fn check_replaceable(&self, present: &[PathBuf]) -> Result<()> {
        let holds = |entry: &PathBuf, input: &Path| {
            entry.canonicalize().is_ok_and(|entry| input.canonicalize().is_ok_and(|input| input.starts_with(entry)))
        };
        if let Some(input) = self.inputs.iter().find(|input| present.iter().any(|entry| holds(entry, input))) {
            bail!("{FORCE} would delete the input {}; choose another {OUT}", input.display());
        }
        // A user's own config, or a folder that stands beside no config of ours: `wells` and `model` are common names.
        let configs = self.entries.iter().map(|entry| self.folder.join(entry));
        for config in configs.filter(|path| [CONFIG, DEMO_CONFIG].contains(&files::file_name(path).as_str())) {
            let is_ours = std::fs::read(&config).is_ok_and(|bytes| bytes.starts_with(OUR_MARK.as_bytes()));
            let is_at_stake = |path: &&PathBuf| path.parent() == config.parent() && (path.is_dir() || **path == config);
            if let (false, Some(path)) = (is_ours, present.iter().find(is_at_stake)) {
                bail!("{FORCE} would delete {}, which wellsonic did not write; choose another {OUT}", path.display());
            }
        }
        Ok(())
    }

    /// To resume is to go on with an unfinished replacement, if there is one.
    pub fn claim(self, existing: Existing, observer: &dyn Observer) -> Result<Claim> {
        let lock = observer.gather(|warnings| Lock::take(&self.folder, false, warnings))?;
        finish_swap(&self.folder)?;
        self.check(existing)?;
        let replacement = replacement_of(&self.folder);
        let replaces = match existing {
            Existing::Refuse => false,
            Existing::Replace => {
                files::remove(&replacement)?;
                !self.present().is_empty()
            }
            Existing::Resume => replacement.exists() && self.check_replaceable(&self.present()).is_ok(),
        };
        let path = if replaces { replacement } else { self.folder.clone() };
        files::create_folder(&path)?;
        Ok(Claim { output: self, path, _lock: lock })
    }
}

impl Claim {
    /// The folder to write the result into.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_replacement(&self) -> bool {
        self.path != self.output.folder
    }

    /// Works on what is in place, and leaves the unfinished replacement as it is.
    pub fn pass_over_replacement(&mut self) {
        self.path.clone_from(&self.output.folder);
    }

    /// Leaves the old entries under `folder` in place, and drops what the replacement has there.
    pub fn spare(&mut self, folder: &str) {
        self.output.entries.retain(|entry| !Path::new(entry).starts_with(folder));
    }

    /// Drops a replacement that is not worth resuming.
    pub fn abandon(&mut self) {
        self.output.resumable = false;
    }

    /// Says that the result is whole, which puts a replacement in place.
    pub fn commit(&mut self) -> Result<()> {
        if !self.is_replacement() {
            return Ok(());
        }
        let (new, stale) = self.output.entries.iter().cloned().partition(|entry| self.path.join(entry).exists());
        files::write_json(&self.path.join(SWAP), &Swap { format_version: 1, new, stale })?;
        self.pass_over_replacement();
        finish_swap(&self.output.folder)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if self.is_replacement() && !self.output.resumable {
            _ = files::remove(&self.path);
        }
    }
}

/// Renames a whole replacement into place. It may be cut off at any point and done again.
fn finish_swap(folder: &Path) -> Result<()> {
    let replacement = replacement_of(folder);
    if !replacement.join(SWAP).exists() {
        return Ok(());
    }
    let swap: Swap = files::read_versioned(&replacement.join(SWAP), 1)?;
    let is_inside =
        |entry: &String| Path::new(entry).components().all(|c| matches!(c, std::path::Component::Normal(_)));
    anyhow::ensure!(swap.new.iter().chain(&swap.stale).all(is_inside), "{}: damaged", replacement.join(SWAP).display());
    let _swapping = hold_swaps();
    let waiting: Vec<&String> = swap.new.iter().filter(|entry| replacement.join(entry).exists()).collect();
    for entry in swap.stale.iter().chain(waiting.iter().copied()).filter(|entry| folder.join(entry).exists()) {
        rename(&folder.join(entry), &replacement.join(REPLACED).join(entry))?;
    }
    // The first entry is the one that marks a result as finished, so it goes first and comes last.
    for entry in waiting.into_iter().rev() {
        rename(&replacement.join(entry), &folder.join(entry))?;
    }
    let discarded = folder.join(format!("{}{REPLACED}", files::PARTIAL));
    files::remove(&discarded)?;
    rename(&replacement, &discarded)?;
    files::remove(&discarded)
}

fn rename(from: &Path, to: &Path) -> Result<()> {
    to.parent().map_or(Ok(()), files::create_folder)?;
    std::fs::rename(from, to).with_context(|| format!("cannot move {} to {}", from.display(), to.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swap_that_was_cut_off_at_any_step_is_finished_by_the_next_claim() {
        let moves =
            [("stale", ".replacement/.replaced/stale"), ("a", ".replacement/.replaced/a"), (".replacement/a", "a")];
        for done in 0..=moves.len() {
            let folder = tempfile::tempdir().unwrap();
            let path = |name: &str| folder.path().join(name);
            for (name, text) in [("a", "old"), ("stale", "old"), ("own", "user"), (".replacement/a", "new")] {
                files::write(&path(name), text).unwrap();
            }
            let swap = Swap { format_version: 1, new: vec!["a".into()], stale: vec!["stale".into()] };
            files::write_json(&path(REPLACEMENT).join(SWAP), &swap).unwrap();
            moves[..done].iter().for_each(|(from, to)| rename(&path(from), &path(to)).unwrap());
            Output::new(folder.path(), &["a", "stale"]).claim(Existing::Resume, &()).unwrap();
            let left =
                files::list(folder.path()).unwrap().into_iter().map(|file| std::fs::read_to_string(file).unwrap());
            assert_eq!(left.collect::<Vec<_>>(), ["new", "user"], "after {done} moves");
            assert!(!path(REPLACEMENT).exists());
        }
    }
}
