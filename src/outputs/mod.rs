//! The one owner of outputs. It knows what wellsonic wrote, and lets a command replace that and nothing else.
//!
//! Each result leaves a `Receipt` in its folder, with a checksum of each of its files. A `Ledger` reads those to say
//! whose a file is. A command that writes one whole result takes a `Claim` on its folder. Scoring, which adds files to
//! a folder that others may be adding to, takes a `Turn` for each.

mod claim;
mod inputs;
pub mod layout;
mod ledger;
mod lock;
mod marks;
mod receipt;
mod swap;

use std::path::Path;

use crate::base::diagnostic::hint::{FORCE, RESUME};
use crate::base::diagnostic::{Result, bail, ensure};
use crate::base::files::Closed;
pub use claim::{Claim, Output};
pub use inputs::Inputs;
pub use ledger::{EARLIER, Ledger, Owner};
pub use lock::{Lock, Turn};
pub use marks::{CURVE_MARK, OUR_MARK, REPORT_MARK, is_marked};
pub use receipt::Receipt;
pub use swap::{hold_swaps, once_in_place, replacement_of};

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
            (true, true) => bail!("{} continues and {} starts again; pass one of them", RESUME, FORCE),
            (true, false) => Ok(Self::Resume),
            (false, true) => Ok(Self::Replace),
            (false, false) => Ok(Self::Refuse),
        }
    }

    /// Fails if the file is there, and may not be replaced.
    pub(crate) fn check_free(self, path: &Path) -> Result<()> {
        ensure!(self != Self::Refuse || !path.exists(), "{} exists; pass {} to replace it", path.display(), FORCE);
        Ok(())
    }
}

/// The one file that the user names for a command to write. It may take the place of anyone's, but of no input.
pub struct NamedFile(Existing);

impl NamedFile {
    pub fn claim(path: &Path, inputs: &Inputs, existing: Existing) -> Result<Self> {
        inputs.check_spared(path)?;
        existing.check_free(path).map(|()| Self(existing))
    }

    /// Another process may have written the file meanwhile.
    pub fn commit(self, file: Closed) -> Result<()> {
        if self.0 == Existing::Refuse { file.commit_if_free() } else { file.commit() }
    }
}
