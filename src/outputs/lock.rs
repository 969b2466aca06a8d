//! Locks on an output folder. The system releases them when the process ends, however it ends.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::receipt::RECEIPTS;
use crate::base::diagnostic::hint::OUT;
use crate::base::diagnostic::{Context, Result, Warning, bail, notice};
use crate::base::files;

const LOCK: &str = ".lock";

fn open_in(folder: &Path) -> Result<File> {
    files::create_folder(folder)?;
    let opened = File::options().read(true).append(true).create(true).open(folder.join(LOCK));
    opened.with_context(|| format!("cannot write in {}", folder.display()))
}

/// Held for a whole job. Another process that wants it is refused.
pub struct Lock(#[expect(dead_code, reason = "held for its lock")] File);

impl Lock {
    /// Shared locks exclude only exclusive ones.
    pub fn take(folder: &Path, shared: bool, warnings: &mut Vec<Warning>) -> Result<Self> {
        let (file, place) = (open_in(folder)?, folder.display());
        match if shared { file.try_lock_shared() } else { file.try_lock() } {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                bail!("{place} is in use by another wellsonic process; wait for it or choose another {}", OUT)
            }
            Err(TryLockError::Error(error)) => warnings.push(cannot_lock(folder, error)),
        }
        Ok(Self(file))
    }
}

/// Held while a few files and their receipt are put in place. Another thread or process that wants it waits.
pub struct Turn {
    _file: File,
    _among_threads: MutexGuard<'static, ()>,
}

impl Turn {
    pub fn wait_for(folder: &Path, warnings: &mut Vec<Warning>) -> Result<Self> {
        static AMONG_THREADS: Mutex<()> = Mutex::new(());
        let among_threads = AMONG_THREADS.lock().unwrap_or_else(PoisonError::into_inner);
        let file = open_in(&folder.join(RECEIPTS))?;
        if let Err(error) = file.lock() {
            warnings.push(cannot_lock(folder, error));
        }
        Ok(Self { _file: file, _among_threads: among_threads })
    }
}

fn cannot_lock(folder: &Path, error: std::io::Error) -> Warning {
    notice!(Code::OutputFolder, "it cannot be locked ({error}); run only one job in it").at(folder.display())
}
