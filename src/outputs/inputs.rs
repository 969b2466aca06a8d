//! The files that a command reads, known by what they are and not by what they are called.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::base::diagnostic::{Result, bail};
use crate::base::files;

/// The same for every name of a file: links of either kind, other letter cases and other mounts.
#[cfg(unix)]
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    device: u64,
    inode: u64,
}

#[cfg(not(unix))]
#[derive(PartialEq, Eq, Hash)]
struct Identity(PathBuf);

impl Identity {
    #[cfg(unix)]
    fn of(path: &Path) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|found| Self { device: found.dev(), inode: found.ino() })
    }

    #[cfg(not(unix))]
    fn of(path: &Path) -> Option<Self> {
        path.canonicalize().ok().map(Self)
    }
}

#[derive(Default)]
pub struct Inputs(HashMap<Identity, PathBuf>);

impl Inputs {
    /// A folder stands for the surveys or the Parquet parts in it.
    pub fn of(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let mut inputs = HashMap::new();
        for path in paths {
            let path = path.as_ref();
            let own_files = match path.is_dir() {
                true => [files::list(path), files::parquet_files(path)].into_iter().flatten().flatten().collect(),
                false => vec![path.to_owned()],
            };
            inputs.extend(own_files.into_iter().filter_map(|file| Some((Identity::of(&file)?, file))));
        }
        Self(inputs)
    }

    /// Fails if `output` is one of them.
    pub fn check_spared(&self, output: &Path) -> Result<()> {
        match Identity::of(output).and_then(|identity| self.0.get(&identity)) {
            Some(input) => bail!("the output would replace the input {}; write it elsewhere", input.display()),
            None => Ok(()),
        }
    }
}
