//! The file system: reading, and writing so that a file is either whole or absent.

pub mod as_text;
mod inputs;
mod pattern;
mod retry;

use std::fs::{self, File};
use std::io::{BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::base::diagnostic::{Context, Placed, Result, bail, ensure};

pub use as_text::{from_text, to_text};
pub use inputs::{
    EDITS_HEADER, distinct, is_a_partition, is_a_table_of_edits, may_be_a_well, named_by, parquet_files,
    sha256_of_input, with_home,
};

/// Marks files and folders that are still being written.
pub const PARTIAL: &str = ".partial-";
pub const WORKBOOK_ENDINGS: [&str; 4] = ["xlsx", "xlsm", "xlsb", "xls"];

/// A folder's entries in name order, without hidden ones.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(|all| all.map(|e| Ok(e?.path())).collect::<Result<Vec<_>, _>>());
    let mut paths = entries.with_context(|| format!("cannot list {}", folder.display()))?;
    paths.retain(|p| !file_name(p).starts_with('.'));
    paths.sort();
    Ok(paths)
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn is_a_workbook(path: &Path) -> bool {
    WORKBOOK_ENDINGS.contains(&extension(path).as_str())
}

pub fn is_parquet(path: &Path) -> bool {
    ["parquet", "parq", "pq"].contains(&extension(path).as_str())
}

pub fn file_name(path: &Path) -> String {
    to_text(path.file_name().unwrap_or_default().as_ref())
}

pub fn stem(path: &Path) -> String {
    to_text(path.file_stem().unwrap_or_default().as_ref())
}

/// A name that is safe as one component of a path.
pub fn slug(name: &str) -> String {
    name.chars().take(60).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect()
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

/// At most the first `length` bytes.
pub fn read_start(path: &Path, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(length).read_to_end(&mut bytes));
    read.map(|_| bytes).with_context(|| format!("cannot read {}", path.display()))
}

/// The same whatever ends its lines, since a checkout on Windows changes that.
pub fn sha256_of_text(bytes: &[u8]) -> String {
    sha256(&Vec::from_iter(bytes.iter().copied().filter(|byte| *byte != b'\r')))
}

pub fn sha256(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// Without holding the file in memory.
pub fn sha256_of_file(path: &Path) -> Result<String> {
    let attempt = || -> std::io::Result<String> {
        let (mut file, mut hasher, mut block) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut block)? {
                0 => return Ok(hexadecimal(&hasher.finalize())),
                length => hasher.update(&block[..length]),
            }
        }
    };
    attempt().with_context(|| format!("cannot read {}", path.display()))
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))
}

/// Fails if `folder` could not be made or written in. It leaves nothing behind.
pub fn check_writable(folder: &Path) -> Result<()> {
    let nearest = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    let probe = tempfile::Builder::new().prefix(PARTIAL).make_in(nearest, |path| File::create_new(path));
    probe.map(drop).with_context(|| format!("cannot write in {}", folder.display()))
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A hidden file beside its destination. `commit` renames it into place; dropping it removes it.
pub struct Staged {
    path: PathBuf,
    file: BufWriter<tempfile::NamedTempFile>,
}

impl Staged {
    pub fn new(path: &Path) -> Result<Self> {
        create_folder(parent(path))?;
        let file = tempfile::Builder::new().prefix(PARTIAL).make_in(parent(path), |p| File::create_new(p));
        Ok(Self {
            path: path.into(),
            file: BufWriter::with_capacity(1 << 16, file.with_context(|| cannot_write(path))?),
        })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| cannot_write(&self.path))
    }

    /// For a file that must wait for others before it is put in place.
    pub fn close(self) -> Result<Closed> {
        let attempt = || -> std::io::Result<tempfile::TempPath> {
            let file = self.file.into_inner().map_err(|e| e.into_error())?;
            file.as_file().sync_data().or_else(unless_data_is_lost)?;
            Ok(file.into_temp_path())
        };
        Ok(Closed { staged: attempt().with_context(|| cannot_write(&self.path))?, path: self.path })
    }

    pub fn commit(self) -> Result<()> {
        self.close()?.commit()
    }
}

/// A `Staged` file that is whole.
pub struct Closed {
    path: PathBuf,
    staged: tempfile::TempPath,
}

impl Closed {
    pub fn sha256(&self) -> Result<String> {
        sha256_of_file(&self.staged)
    }

    /// Fails if the file is there.
    pub fn commit_if_free(self) -> Result<()> {
        match self.staged.persist_noclobber(&self.path) {
            Ok(()) => Ok(()),
            Err(_) if self.path.exists() => {
                bail!("{} has been written meanwhile by another process", self.path.display())
            }
            // Some shares cannot rename on that condition.
            Err(refusal) => Self { staged: refusal.path, path: self.path }.commit(),
        }
    }

    pub fn commit(self) -> Result<()> {
        let mut staged = Some(self.staged);
        let persist = || match staged.take().map(|staged| staged.persist(&self.path)) {
            Some(Err(refusal)) => {
                staged = Some(refusal.path);
                Err(refusal.error)
            }
            Some(Ok(())) | None => Ok(()),
        };
        retry::while_held_up(persist).with_context(|| cannot_write(&self.path))
    }
}

/// Some network shares cannot flush on request, and each says so in its own way. The file is whole all the same.
fn unless_data_is_lost(error: std::io::Error) -> std::io::Result<()> {
    const EIO: i32 = 5;
    let is_full = matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge);
    let is_faulty = cfg!(unix) && error.raw_os_error() == Some(EIO);
    if is_full || is_faulty { Err(error) } else { Ok(()) }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// A whole file, which has yet to be put in place.
pub fn stage(path: &Path, fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>) -> Result<Closed> {
    let mut staged = Staged::new(path)?;
    fill(&mut staged.file).with_context(|| cannot_write(path))?;
    staged.close()
}

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    stage(path, |out| Ok(out.write_all(bytes.as_ref())?))?.commit()
}

/// Makes the folder that it goes into, if need be.
pub fn rename(from: &Path, to: &Path) -> Result<()> {
    create_folder(parent(to))?;
    let renamed = retry::while_held_up(|| fs::rename(from, to));
    renamed.with_context(|| format!("cannot move {} to {}", from.display(), to.display()))
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write(path, serde_json::to_string_pretty(value)? + "\n")
}

/// Parses stored JSON, refusing a `format_version` newer than `known`.
pub fn parse_versioned<T: DeserializeOwned>(bytes: &[u8], known: u32) -> Result<T> {
    #[derive(serde::Deserialize)]
    struct Version {
        format_version: u32,
    }
    let found = serde_json::from_slice::<Version>(bytes).context("damaged, or not written by wellsonic")?;
    check_version(found.format_version, known)?;
    serde_json::from_slice(bytes).context("damaged")
}

pub fn check_version(found: u32, known: u32) -> Result<()> {
    ensure!(found <= known, "format version {found} is newer than the {known} this release reads; upgrade wellsonic");
    Ok(())
}

pub fn read_versioned<T: DeserializeOwned>(path: &Path, known: u32) -> Result<T> {
    parse_versioned(&read(path)?, known).at(path.display())
}

pub fn same_file(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

/// Removes a file or a folder, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    match retry::while_held_up(|| if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }) {
        Err(e) if e.kind() != ErrorKind::NotFound => bail!("cannot remove {}: {e}", path.display()),
        _ => Ok(()),
    }
}

/// Removes the folders between `folder` and a file that was under it, as far as they are empty.
pub fn remove_empty_parents(folder: &Path, file: &Path) {
    for parent in file.ancestors().skip(1).filter(|parent| !parent.as_os_str().is_empty()) {
        if fs::remove_dir(folder.join(parent)).is_err() {
            return;
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Error;

    #[test]
    fn a_share_that_cannot_flush_is_written_to_and_a_full_or_faulty_disk_is_not() {
        let is_fatal = |code: i32| super::unless_data_is_lost(Error::from_raw_os_error(code)).is_err();
        let [invalid, not_a_terminal, unsupported_on_macos, unsupported_on_linux, faulty, full] =
            [22, 25, 45, 95, 5, 28];
        assert!(![invalid, not_a_terminal, unsupported_on_macos, unsupported_on_linux].into_iter().any(is_fatal));
        assert!(is_fatal(faulty) && is_fatal(full));
    }
}
