//! The files that a pattern or a Parquet folder stands for, and those that are never wells.

use std::path::{Path, PathBuf};

use super::{file_name, is_parquet, list, pattern, read_start, sha256, sha256_of_file, to_text};
use crate::base::diagnostic::{Result, bail, ensure};

/// The first line of the table of edits that scoring writes beside its wells.
/// How a table of edits starts, in every release.
pub const EDITS_HEADER: &str = "well,curve,top_md_m,base_md_m,cause,file";

/// The files that an INPUT other than a folder names: itself, or a glob's matches, among which may be folders.
pub fn named_by(input: &Path) -> Result<Vec<PathBuf>> {
    if input.exists() {
        return Ok(vec![input.to_owned()]);
    }
    let mut found = pattern::matches(input)?;
    found.retain(|path| path.is_dir() || may_be_a_well(path));
    if found.is_empty() && !pattern::has_wildcard(input) {
        let text = format!("{}: no such file or folder", input.display());
        return Err(std::io::Error::new(std::io::ErrorKind::NotFound, text).into());
    }
    ensure!(!found.is_empty(), at = input.display(), "no file matches");
    Ok(found)
}

/// Those of a folder, and of its subfolders whose names give a column's value, such as `WELL=A-1`.
pub fn parquet_files(folder: &Path) -> Result<Vec<PathBuf>> {
    if let Some(format) = table_format(folder) {
        bail!(
            at = folder.display(),
            "this is {format} table, whose files may hold rows that have been deleted or replaced; read it with \
             its own engine, and write it out as plain Parquet"
        );
    }
    let mut found = Vec::new();
    for path in list(folder)? {
        if is_a_partition(&path) {
            found.extend(parquet_files(&path)?);
        } else if is_a_part(&path) {
            found.push(path);
        }
    }
    Ok(found)
}

/// Hive and Spark may give a part no ending, or one such as `.c000`. A job that has ended well may leave an empty one.
fn is_a_part(path: &Path) -> bool {
    let ending = super::extension(path);
    let is_unmarked =
        (ending.is_empty() || ending.contains(char::is_numeric)) && !file_name(path).starts_with(['_', '.']);
    let is_parquet =
        is_parquet(path) || (is_unmarked && path.is_file() && read_start(path, 4).is_ok_and(|start| start == b"PAR1"));
    let is_left_empty = || path.metadata().is_ok_and(|own| own.len() == 0) && path.with_file_name("_SUCCESS").exists();
    is_parquet && may_be_a_well(path) && !is_left_empty()
}

/// The SHA-256 of a file; or for a folder of Parquet parts, of each one's name and SHA-256.
pub fn sha256_of_input(path: &Path) -> Result<String> {
    if !path.is_dir() {
        return sha256_of_file(path);
    }
    let mut listing = String::new();
    for part in parquet_files(path)? {
        listing += &format!("{} {}\n", to_text(part.strip_prefix(path)?), sha256_of_file(&part)?);
    }
    Ok(sha256(listing.as_bytes()))
}

/// Whether it is a folder whose name gives a column's value.
pub fn is_a_partition(path: &Path) -> bool {
    path.is_dir() && file_name(path).contains('=') && !path.is_symlink()
}

/// Excel keeps a `~$` file beside each workbook that is open, and macOS a `._` file beside each file on a share.
pub fn may_be_a_well(path: &Path) -> bool {
    !path.is_dir() && !["~$", "._"].iter().any(|start| file_name(path).starts_with(start)) && !is_a_table_of_edits(path)
}

pub fn is_a_table_of_edits(path: &Path) -> bool {
    file_name(path).contains("edits")
        && read_start(path, EDITS_HEADER.len() as u64).is_ok_and(|start| start == EDITS_HEADER.as_bytes())
}

/// With the home folder in place of a leading `~`, which no shell has expanded in a config or after `--flag=`.
pub fn with_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) if !path.exists() => home.join(rest),
        _ => path.into(),
    }
}

/// Drops later mentions of the same file.
pub fn distinct(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut seen = std::collections::HashSet::new();
    paths.into_iter().filter(|p| seen.insert(p.canonicalize().unwrap_or_else(|_| p.clone()))).collect()
}

/// Such a table keeps a log of which of its Parquet files count. Iceberg's stands beside the folder `data`.
fn table_format(folder: &Path) -> Option<&'static str> {
    if folder.join("_delta_log").is_dir() {
        return Some("a Delta");
    }
    let root = if file_name(folder) == "data" { folder.join("..") } else { folder.into() };
    let metadata = list(&root.join("metadata")).unwrap_or_default();
    let is_iceberg = metadata.iter().any(|path| file_name(path).ends_with(".metadata.json"));
    is_iceberg.then_some("an Iceberg")
}
