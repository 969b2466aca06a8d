//! Whose each file of an output folder is.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::inputs::Inputs;
use super::receipt::{RECEIPTS, Receipt, matching};
use super::{layout, marks};
use crate::base::diagnostic::hint::{FORCE, OUT};
use crate::base::diagnostic::{Result, bail};
use crate::base::files;

/// Holds the outputs that were replaced without a receipt to vouch for them.
pub const EARLIER: &str = ".wellsonic/earlier";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    /// There is no such file, or it is empty.
    Nobody,
    Wellsonic,
    /// We wrote it, and it has been changed since.
    Editor,
    User,
}

/// The receipts of one folder, as they were when it was read.
pub struct Ledger {
    folder: PathBuf,
    /// By the name of each one's result.
    pub receipts: BTreeMap<String, Receipt>,
    /// By file, the results that list it.
    listed_by: HashMap<String, Vec<String>>,
}

impl Ledger {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut ledger = Self { folder: folder.into(), receipts: BTreeMap::new(), listed_by: HashMap::new() };
        for (result, receipt) in Receipt::read_all(folder)? {
            ledger.insert(result, receipt)?;
        }
        for (result, receipt) in layout::missing_receipts(folder, |name| !ledger.listed_by.contains_key(name)) {
            ledger.insert(result, receipt)?;
        }
        Ok(ledger)
    }

    /// Whether anything has been recorded in this folder.
    pub fn is_kept_in(folder: &Path) -> bool {
        folder.join(RECEIPTS).is_dir()
    }

    /// Takes in a receipt that another process may have written since.
    pub fn reread(&mut self, result: &str) -> Result<()> {
        match Receipt::read(&self.folder, result)? {
            Some(receipt) => self.insert(result.into(), receipt),
            None => Ok(()),
        }
    }

    fn insert(&mut self, result: String, receipt: Receipt) -> Result<()> {
        self.unlist(&result);
        for name in self.files_of(&receipt)? {
            self.listed_by.entry(name).or_default().push(result.clone());
        }
        self.receipts.insert(result, receipt);
        Ok(())
    }

    fn unlist(&mut self, result: &str) {
        for name in self.receipts.remove(result).into_iter().flat_map(|receipt| receipt.files.into_keys()) {
            self.listed_by.entry(name).or_default().retain(|listing| listing != result);
        }
    }

    /// Deletes a receipt, and leaves its files.
    pub fn forget(&mut self, result: &str) -> Result<()> {
        self.unlist(result);
        Receipt::remove(&self.folder, result)
    }

    pub fn record(&mut self, result: &str, receipt: Receipt) -> Result<()> {
        receipt.write(&self.folder, result)?;
        self.insert(result.into(), receipt)
    }

    fn files_of(&self, receipt: &Receipt) -> Result<Vec<String>> {
        Ok(receipt.files.keys().cloned().chain(matching(&self.folder, &receipt.unfinished)?).collect())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(files::from_text(name))
    }

    /// The results whose receipts list this file.
    pub fn results_with(&self, name: &str) -> &[String] {
        self.listed_by.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn receipts_with(&self, name: &str) -> Vec<&Receipt> {
        self.results_with(name).iter().filter_map(|result| self.receipts.get(result)).collect()
    }

    pub fn owner(&self, name: &str) -> Result<Owner> {
        let path = self.path(name);
        let Ok(metadata) = path.symlink_metadata() else { return Ok(Owner::Nobody) };
        if !path.is_file() {
            return Ok(Owner::User);
        }
        let checksums = Vec::from_iter(self.receipts_with(name).into_iter().map(|receipt| receipt.files.get(name)));
        let is_unfinished = checksums.contains(&None);
        if is_unfinished && metadata.len() > 0 && !marks::may_be_ours(name, &path) {
            return Ok(Owner::User);
        }
        Ok(match checksums[..] {
            _ if metadata.len() == 0 => Owner::Nobody,
            [] if marks::is_marked(&path) => Owner::Wellsonic,
            [] => Owner::User,
            _ if is_unfinished || checksums.contains(&Some(&files::sha256_of_file(&path)?)) => Owner::Wellsonic,
            _ => Owner::Editor,
        })
    }

    /// Fails unless writing this file would lose nothing but our own work.
    pub fn check_replaceable(&self, name: &str, inputs: &Inputs) -> Result<()> {
        let path = self.path(name);
        inputs.check_spared(&path)?;
        let why = match self.owner(name)? {
            Owner::Nobody | Owner::Wellsonic => return Ok(()),
            Owner::Editor => "has been changed since wellsonic wrote it, as its checksum shows",
            Owner::User => "is a file that wellsonic did not write",
        };
        bail!(
            "{} {why}, so it is never replaced, even with {}; move it or choose another {}",
            path.display(),
            FORCE,
            OUT
        )
    }

    /// Moves a file that is ours only by its marks into `EARLIER`. Says whether it was one.
    pub fn set_aside_if_unlisted(&self, name: &str) -> Result<bool> {
        let is_unlisted = self.results_with(name).is_empty() && self.owner(name)? == Owner::Wellsonic;
        if is_unlisted {
            let copies = (1..).map(|number| self.path(&format!("{EARLIER}/{number}/{name}")));
            files::rename(&self.path(name), &copies.into_iter().find(|path| !path.exists()).unwrap_or_default())?;
        }
        Ok(is_unlisted)
    }

    /// The files of a result that are still as we wrote them, with those of its parts and their receipts.
    pub(super) fn ours_of(&self, result: &str) -> Result<Vec<String>> {
        let Some(receipt) = self.receipts.get(result) else { return Ok(Vec::new()) };
        let mut ours = Vec::new();
        for name in self.files_of(receipt)? {
            if self.path(&name).exists() && [Owner::Nobody, Owner::Wellsonic].contains(&self.owner(&name)?) {
                ours.push(name);
            }
        }
        for part in &receipt.parts {
            let inner = Self::read(&self.path(part))?;
            for result in inner.receipts.keys() {
                let names = inner.ours_of(result)?.into_iter().chain([Receipt::file_of(result)]);
                ours.extend(names.map(|name| format!("{part}/{name}")));
            }
        }
        Ok(ours)
    }

    /// Has `write` replace single files in place, such as a report that several results share.
    pub fn rewrite(&mut self, names: &[&str], inputs: &Inputs, write: impl FnOnce() -> Result<()>) -> Result<()> {
        names.iter().try_for_each(|name| self.check_replaceable(name, inputs))?;
        for name in names {
            self.record(name, Receipt::unfinished(vec![name.to_string()], Vec::new()))?;
        }
        let written = write();
        for name in names {
            self.record(name, Receipt::of_files(&self.folder, &[name.to_string()], Vec::new())?)?;
        }
        written
    }
}
