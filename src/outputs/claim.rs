//! Claiming a folder for one whole result, so that what it holds is replaced only by a whole new one.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::Existing;
use super::inputs::Inputs;
use super::layout::{CONFIG, Layout};
use super::ledger::Ledger;
use super::lock::Lock;
use super::receipt::{RECEIPTS, Receipt, matching};
use super::swap::{self, replacement_of};
use crate::base::diagnostic::hint::{FORCE, OUT, RESUME};
use crate::base::diagnostic::{Message, Result, bail, ensure, message};
use crate::base::files;
use crate::base::observer::Observer;

/// Where a command writes, and what.
pub struct Output {
    pub folder: PathBuf,
    /// The name of its receipt.
    pub result: &'static str,
    /// Patterns of the files that it may write, relative to `folder`.
    pub files: Vec<String>,
    /// Subfolders that are claimed in their turn.
    pub parts: Vec<String>,
    pub inputs: Inputs,
    /// Whether an unfinished replacement is worth keeping for `--resume`.
    pub resumable: bool,
}

/// Keeps other processes out of an output folder while it lives.
pub struct Claim {
    output: Output,
    /// Where the result is being written.
    path: PathBuf,
    /// Parts whose old files stay.
    spared: Vec<String>,
    _lock: Lock,
}

impl Output {
    pub fn new(folder: &Path, layout: &Layout) -> Self {
        let (result, files) = (layout.name, layout.files.iter().map(|file| file.to_string()).collect());
        Self { folder: folder.into(), result, files, parts: Vec::new(), inputs: Inputs::default(), resumable: false }
    }

    /// Its files and parts that are there already, whoever wrote them.
    fn present(&self) -> Result<Vec<String>> {
        let has_files = |part: &&String| files::list(&self.folder.join(part)).is_ok_and(|own| !own.is_empty());
        Ok(matching(&self.folder, &self.files)?
            .into_iter()
            .chain(self.parts.iter().filter(has_files).cloned())
            .collect())
    }

    /// Fails where `claim` would, and changes nothing.
    pub fn check(&self, existing: Existing) -> Result<()> {
        let (present, ledger) = (self.present()?, Ledger::read(&self.folder)?);
        let Some(first) = present.first().map(|name| ledger.path(name)) else {
            return files::check_writable(&self.folder);
        };
        match existing {
            Existing::Refuse => {
                let or_resume =
                    if self.resumable { message!("{} to continue it or ", RESUME) } else { Message::default() };
                bail!(
                    "{} exists; pass {}{} to replace it, or choose another {}",
                    first.display(),
                    or_resume,
                    FORCE,
                    OUT
                )
            }
            Existing::Replace => _ = self.replaced(&ledger)?,
            Existing::Resume => {
                let lacks_config = self.files.iter().any(|file| file == CONFIG) && !ledger.path(CONFIG).exists();
                let first = first.display();
                ensure!(
                    !lacks_config,
                    "{first} exists, but there is no {CONFIG} to resume from; choose another {}",
                    OUT
                );
                // The config is compared with the job's settings, and is not written again.
                for name in present.iter().filter(|name| *name != CONFIG && !self.parts.contains(name)) {
                    ledger.check_replaceable(name, &self.inputs)?;
                }
            }
        }
        files::check_writable(&self.folder)
    }

    /// The files that a new result would take the place of. It is an error if that would lose anything but our own.
    fn replaced(&self, ledger: &Ledger) -> Result<BTreeSet<String>> {
        let mut replaced = BTreeSet::from_iter(ledger.ours_of(self.result)?);
        let old_parts = ledger.receipts.get(self.result).map(|old| &old.parts[..]).unwrap_or_default();
        for name in self.present()? {
            if self.parts.contains(&name) {
                let part = ledger.path(&name);
                let part = part.display();
                ensure!(
                    old_parts.contains(&name),
                    "{part} is a folder that this command did not write; choose another {}",
                    OUT
                );
            } else if !replaced.contains(&name) {
                ledger.check_replaceable(&name, &self.inputs)?;
                replaced.insert(name);
            }
        }
        replaced.iter().try_for_each(|name| self.inputs.check_spared(&ledger.path(name)))?;
        Ok(replaced)
    }

    /// To resume is to go on with an unfinished replacement, if there is one that `is_own`.
    pub fn claim_if_own(
        self,
        existing: Existing,
        is_own: impl Fn(&Path) -> bool,
        observer: &dyn Observer,
    ) -> Result<Claim> {
        let lock = observer.gather(|warnings| Lock::take(&self.folder, false, warnings))?;
        swap::finish(&self.folder)?;
        let replacement = replacement_of(&self.folder);
        let resumes_replacement = existing == Existing::Resume && replacement.exists() && is_own(&replacement);
        self.check(if resumes_replacement { Existing::Replace } else { existing })?;
        if existing == Existing::Replace {
            files::remove(&replacement)?;
        }
        let path = if resumes_replacement || (existing == Existing::Replace && !self.present()?.is_empty()) {
            files::create_folder(&replacement)?;
            replacement
        } else {
            self.begin_in_place()?;
            self.folder.clone()
        };
        Ok(Claim { output: self, path, spared: Vec::new(), _lock: lock })
    }

    pub fn claim(self, existing: Existing, observer: &dyn Observer) -> Result<Claim> {
        self.claim_if_own(existing, |_| true, observer)
    }

    /// Records that its files are ours from now on, so that a job that is killed leaves none that seems the user's.
    pub fn begin_in_place(&self) -> Result<()> {
        let earlier = Receipt::read(&self.folder, self.result)?.unwrap_or_default();
        let mut receipt = Receipt::unfinished(self.files.clone(), self.parts.clone());
        receipt.files = earlier.files;
        for name in matching(&self.folder, &self.files)? {
            receipt.files.remove(&name);
        }
        receipt.write(&self.folder, self.result)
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

    /// Leaves the old files of a part in place, and drops what the replacement has there.
    pub fn spare(&mut self, part: &str) {
        self.spared.push(part.into());
    }

    /// Drops a replacement that is not worth resuming.
    pub fn abandon(&mut self) {
        self.output.resumable = false;
    }

    /// Says that the result is whole. This writes its receipt, and puts a replacement in place.
    pub fn commit(&mut self) -> Result<()> {
        let Output { folder, result, files, parts, inputs, .. } = &self.output;
        Receipt::of_files(&self.path, files, parts.clone())?.write(&self.path, result)?;
        if !self.is_replacement() {
            return Ok(());
        }
        let is_swapped = |name: &String| !self.spared.iter().any(|part| Path::new(name).starts_with(part));
        let mut new = Ledger::read(&self.path)?.ours_of(result)?;
        new.sort_by_key(|name| (*name != files[0], name.clone()));
        new.dedup();
        new.push(Receipt::file_of(result));
        new.retain(is_swapped);

        // The user may have been at work in the folder meanwhile.
        let ledger = Ledger::read(folder)?;
        let mut stale = self.output.replaced(&ledger)?;
        for name in &new {
            if !stale.remove(name) && !name.contains(RECEIPTS) {
                ledger.check_replaceable(name, inputs)?;
            }
        }
        self.path.clone_from(folder);
        swap::swap(folder, new, stale.into_iter().filter(is_swapped).collect())
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if self.is_replacement() && !self.output.resumable {
            _ = files::remove(&self.path);
        }
    }
}
