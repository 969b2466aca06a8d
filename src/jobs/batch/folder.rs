//! A batch's output folder, which other processes may be adding to: what is done there, and putting more in place.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::record::{Record, Shard};
use crate::base::diagnostic::hint::{FORCE, OUT};
use crate::base::diagnostic::{Result, Warning, bail, notice};
use crate::base::files::{self, Closed};
use crate::outputs::layout::REPORT;
use crate::outputs::{EARLIER, Existing, Inputs, Ledger, Owner, Receipt, Turn};

/// The SHA-256 of each of some outputs, by its name.
pub type Checksums = BTreeMap<String, String>;

pub struct ScoredFolder {
    pub path: PathBuf,
    pub existing: Existing,
    pub inputs: Inputs,
    ledger: Mutex<Ledger>,
}

/// An input's record, and its outputs as they were written.
pub struct Written {
    pub record: Record,
    pub outputs: Checksums,
}

impl ScoredFolder {
    pub fn open(path: &Path, existing: Existing, inputs: Inputs) -> Result<Self> {
        Ok(Self { path: path.into(), existing, inputs, ledger: Ledger::read(path)?.into() })
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn path_of(&self, name: &str) -> PathBuf {
        self.path.join(files::from_text(name))
    }

    /// What an earlier batch has written under this result's name.
    pub fn earlier(&self, result: &str) -> Option<Written> {
        let receipt = self.ledger().receipts.get(result)?.clone();
        Some(Written { record: Record::in_receipt(&receipt)?, outputs: receipt.files })
    }

    /// Whether each of these is there, as it was written.
    pub fn still_has(&self, outputs: &Checksums) -> bool {
        outputs
            .iter()
            .all(|(name, checksum)| files::sha256_of_file(&self.path_of(name)).is_ok_and(|own| own == *checksum))
    }

    /// Fails unless this output may be written.
    pub fn check(&self, name: &str) -> Result<()> {
        self.check_in(&self.ledger(), name)
    }

    fn check_in(&self, ledger: &Ledger, name: &str) -> Result<()> {
        ledger.check_replaceable(name, &self.inputs)?;
        self.existing.check_free(&self.path_of(name))
    }

    /// Puts an input's new outputs in the place of all its old ones. `staged` has the name of each.
    pub fn commit(
        &self,
        result: &str,
        record: Record,
        staged: Vec<(String, Closed)>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Written> {
        let checksums = staged.iter().map(|(name, file)| Ok((name.clone(), file.sha256()?)));
        let outputs: Checksums = checksums.collect::<Result<_>>()?;
        let _turn = Turn::wait_for(&self.path, warnings)?;
        let mut ledger = self.ledger();
        ledger.reread(result)?;
        let mut superseded = Vec::new();
        for name in outputs.keys() {
            self.check_in(&ledger, name)?;
            self.check_same_wells(&ledger, name, &record)?;
            superseded.extend_from_slice(ledger.results_with(name));
        }
        if self.existing != Existing::Refuse {
            self.remove_outputs(&mut ledger, result, |name| !outputs.contains_key(name))?;
        }
        for name in outputs.keys() {
            warnings.extend(self.set_aside_if_unlisted(&ledger, name)?);
        }
        // A process that is killed from here on leaves outputs without a record, and those are scored again.
        superseded.iter().try_for_each(|result| ledger.forget(result))?;
        staged.into_iter().try_for_each(|(_, file)| file.commit())?;
        let written = Written { record, outputs };
        ledger.record(result, written.receipt()?)?;
        Ok(written)
    }

    /// An output that has no receipt may have been edited, or be of another well. The report that shows it goes too.
    fn set_aside_if_unlisted(&self, ledger: &Ledger, name: &str) -> Result<Option<Warning>> {
        if !ledger.set_aside_if_unlisted(name)? {
            return Ok(None);
        }
        if self.inputs.check_spared(&self.path_of(REPORT)).is_ok() {
            ledger.set_aside_if_unlisted(REPORT)?;
        }
        let text = format!("what was there had no receipt, so it is kept in {}", ledger.path(EARLIER).display());
        Ok(Some(notice!(Code::OutputFolder, text).at(self.path_of(name).display())))
    }

    /// To resume is to bring a well up to date, and never to put another in its place.
    fn check_same_wells(&self, ledger: &Ledger, name: &str, record: &Record) -> Result<()> {
        let path = self.path_of(name);
        let receipts = ledger.receipts_with(name).into_iter();
        let other = receipts.filter_map(Record::in_receipt).find(|earlier| !record.is_a_version_of(earlier));
        match other.filter(|_| self.existing == Existing::Resume && path.exists()) {
            Some(other) => bail!(
                "{} is of another well, {} in {}; pass {} to replace it, or choose another {}",
                path.display(),
                other.wells().next().map_or("", |well| &well.name),
                other.input.display(),
                FORCE,
                OUT
            ),
            None => Ok(()),
        }
    }

    /// Removes the outputs of an input that has changed, and can no longer be scored.
    pub fn withdraw(&self, result: &str, warnings: &mut Vec<Warning>) -> Result<()> {
        let _turn = Turn::wait_for(&self.path, warnings)?;
        self.remove_outputs(&mut self.ledger(), result, |_| true)
    }

    /// Those that have been edited stay, and so does an input.
    fn remove_outputs(&self, ledger: &mut Ledger, result: &str, is_stale: impl Fn(&str) -> bool) -> Result<()> {
        let listed = ledger.receipts.get(result).into_iter().flat_map(|receipt| receipt.files.keys());
        for name in listed.filter(|name| is_stale(name)) {
            if ledger.check_replaceable(name, &self.inputs).is_ok() {
                files::remove(&self.path_of(name))?;
                files::remove_empty_parents(&self.path, &files::from_text(name));
            }
        }
        Ok(())
    }

    /// Says which share of a job array an input that is done now belongs to, and so which table has its edits.
    pub fn assign(&self, result: &str, written: &mut Written, shard: Option<Shard>) -> Result<()> {
        if std::mem::replace(&mut written.record.shard, shard) == shard {
            return Ok(());
        }
        let _turn = Turn::wait_for(&self.path, &mut Vec::new())?;
        self.ledger().record(result, written.receipt()?)
    }

    /// `write` makes the report of these outputs.
    pub fn write_report(&self, shown: &Checksums, write: impl FnOnce() -> Result<()>) -> Result<()> {
        let _turn = Turn::wait_for(&self.path, &mut Vec::new())?;
        let mut ledger = self.ledger();
        ledger.rewrite(&[REPORT], &self.inputs, write)?;
        let mut receipt = ledger.receipts[REPORT].clone();
        receipt.details = serde_json::to_value(shown)?;
        ledger.record(REPORT, receipt)
    }
}

/// Removes a batch's report if it shows an output that has since been replaced. Says whether it did.
pub fn remove_stale_report(ledger: &mut Ledger) -> Result<bool> {
    let details = ledger.receipts.get(REPORT).map(|receipt| receipt.details.clone());
    let shown: Checksums = details.and_then(|details| serde_json::from_value(details).ok()).unwrap_or_default();
    let is_current = |(name, checksum): (&String, &String)| {
        let mut receipts = ledger.receipts_with(name).into_iter();
        ledger.path(name).exists() && receipts.any(|receipt| receipt.files.get(name) == Some(checksum))
    };
    let is_stale = !shown.iter().all(is_current) && ledger.owner(REPORT)? == Owner::Wellsonic;
    if is_stale {
        files::remove(&ledger.path(REPORT))?;
        ledger.forget(REPORT)?;
    }
    Ok(is_stale)
}

impl Written {
    fn receipt(&self) -> Result<Receipt> {
        let mut receipt = Receipt::default();
        (receipt.files, receipt.details) = (self.outputs.clone(), serde_json::to_value(&self.record)?);
        Ok(receipt)
    }
}
