//! One well of a field: its logs, where it came from, and which others it goes with.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::diagnostic::{Context, Message, Result, Text, bail, message};
use crate::base::files;
use crate::config::Config;
use crate::formats::{ReadOptions, WellFile};
use crate::model::fingerprint::Fingerprint;
use crate::model::inputs::identity;
use crate::well::{Logs, Well, names};

#[derive(Clone, Debug)]
pub struct FieldWell {
    pub logs: Logs,
    pub path: PathBuf,
    /// Which of its file's wells this is.
    pub part: usize,
    /// Its file, if that is in memory and `path` is only a name.
    pub given: Option<Arc<WellFile>>,
    /// A file name of its own within the field.
    pub file_name: String,
    /// The same for the files of one well.
    pub first_file: usize,
    /// The same for those, and for wells that share a stretch. A group never stands on both sides of a fold.
    pub group: usize,
    /// Its value of `validation.fold_column`. A well that has none is never held out by that.
    pub fold: Option<String>,
    /// By `data.basins`, or else by its site, or else the name of its folder.
    pub basin: String,
    /// In `validation.blind`, or in a group with such a well.
    pub blind: bool,
    /// Listed there by its own name or path, and not by a folder or a pattern, so that it must be scored.
    pub is_named_blind: bool,
    /// Two files that share one of these are one well: its name, its identifier, and a digest of each log.
    pub keys: Vec<String>,
    pub fingerprint: Fingerprint,
    /// Whether the model that is fine-tuned has learnt from its group, so that it cannot be held out.
    pub is_learnt: bool,
    /// The names that a table may know it by.
    pub(super) known_as: Vec<String>,
    pub(super) folder: String,
}

impl FieldWell {
    /// `path` is where messages say that it came from.
    pub fn new(logs: Logs, well: &Well, path: &Path, config: &Config) -> Result<Self> {
        check_distinct_sources(&logs, config)?;
        let (keys, fingerprint) = (identity::keys(&logs), Fingerprint::of(&logs));
        Ok(Self {
            logs,
            path: path.into(),
            part: 0,
            given: None,
            file_name: files::file_name(path),
            first_file: 0,
            group: 0,
            fold: None,
            basin: String::new(),
            blind: false,
            is_named_blind: false,
            keys,
            fingerprint,
            is_learnt: false,
            known_as: well.known_as().map(String::from).collect(),
            folder: well.folder.clone(),
        })
    }

    pub fn place(&self) -> String {
        format!("{}, well {}", self.path.display(), self.logs.name)
    }

    /// For a well that `validation.blind` names.
    pub fn cannot_be_scored(&self, why: impl Text) -> Message {
        message!("{}: validation.blind names {}, which cannot be scored: {}", self.path.display(), self.logs.name, why)
    }

    /// The well's own part of its file, read again.
    pub fn file(&self, options: &ReadOptions) -> Result<WellFile> {
        let files = match &self.given {
            Some(given) => Cow::Borrowed(std::slice::from_ref(&**given)),
            None => Cow::Owned(WellFile::read_all(&self.path, options)?),
        };
        let own = WellFile::all_wells(&files).nth(self.part).filter(|(_, own)| own.rows() == self.logs.rows);
        let (file, own) = own.with_context(|| format!("{} changed during the run", self.path.display()))?;
        Ok(file.with_content(own.into_owned()))
    }
}

/// A mapping such as `GR = "DT"` would hand a target to the model under another name.
fn check_distinct_sources(logs: &Logs, config: &Config) -> Result<()> {
    let of = |list: &[String]| logs.mappings.iter().filter(|m| list.contains(&m.name)).cloned().collect::<Vec<_>>();
    for target in of(&config.data.targets) {
        let leaks = |input: &crate::well::Mapping| {
            input.column == target.column || names::same_measurement(&names::tidy(&input.mnemonic), &target.name)
        };
        let used = config.data.uses.get(&target.name).map(|curves| of(curves)).unwrap_or_default();
        if let Some(input) = of(&config.data.inputs).into_iter().chain(used).find(leaks) {
            bail!("the input {} is read from {}, which holds the target {}", input.name, input.mnemonic, target.name);
        }
    }
    Ok(())
}
