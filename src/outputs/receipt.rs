//! The record of what one result has written into its folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::{Context, Result, ensure};
use crate::base::files;

/// The hidden folder that holds a folder's receipts.
pub const RECEIPTS: &str = ".wellsonic";
const FORMAT_VERSION: u32 = 1;

/// Every name in it is relative to its folder, with `/` between the parts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Receipt {
    format_version: u32,
    /// The SHA-256 of each file.
    pub files: BTreeMap<String, String>,
    /// Patterns of the files that are still being written, and so are ours whatever they hold.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unfinished: Vec<String>,
    /// Subfolders that belong to the result and have receipts of their own, such as the runs of a sweep.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<String>,
    /// What else its writer wants to know when it comes back.
    #[serde(default, skip_serializing_if = "serde_json::Value::is_null")]
    pub details: serde_json::Value,
}

impl Default for Receipt {
    fn default() -> Self {
        let (files, unfinished, parts, details) = Default::default();
        Self { format_version: FORMAT_VERSION, files, unfinished, parts, details }
    }
}

impl Receipt {
    /// For files that are about to be written.
    pub fn unfinished(patterns: Vec<String>, parts: Vec<String>) -> Self {
        Self { unfinished: patterns, parts, ..Self::default() }
    }

    /// For the files of `folder` that these patterns match, as they are now.
    pub fn of_files(folder: &Path, patterns: &[String], parts: Vec<String>) -> Result<Self> {
        let mut receipt = Self { parts, ..Self::default() };
        for name in matching(folder, patterns)? {
            let checksum = files::sha256_of_file(&folder.join(files::from_text(&name)))?;
            receipt.files.insert(name, checksum);
        }
        Ok(receipt)
    }

    /// Relative to the folder.
    pub(super) fn file_of(result: &str) -> String {
        format!("{RECEIPTS}/{result}.json")
    }

    fn path(folder: &Path, result: &str) -> PathBuf {
        folder.join(Self::file_of(result))
    }

    pub fn read(folder: &Path, result: &str) -> Result<Option<Self>> {
        let path = Self::path(folder, result);
        let receipt: Self = match files::read_versioned(&path, FORMAT_VERSION) {
            Err(_) if !path.exists() => return Ok(None),
            read => read.context("delete this receipt to go on without it")?,
        };
        let mut names = receipt.files.keys().chain(&receipt.unfinished).chain(&receipt.parts);
        ensure!(names.all(|name| is_inside(name)), at = path.display(), "damaged; delete it to go on without it");
        Ok(Some(receipt))
    }

    /// By the name of each one's result.
    pub fn read_all(folder: &Path) -> Result<BTreeMap<String, Self>> {
        let mut all = BTreeMap::new();
        for name in matching(folder, &[Self::file_of("*")])? {
            let result = files::stem(name.as_ref());
            all.extend(Self::read(folder, &result)?.map(|receipt| (result, receipt)));
        }
        Ok(all)
    }

    pub fn write(&self, folder: &Path, result: &str) -> Result<()> {
        files::write(&Self::path(folder, result), serde_json::to_vec(self)?)
    }

    pub fn remove(folder: &Path, result: &str) -> Result<()> {
        files::remove(&Self::path(folder, result))
    }
}

/// Whether a stored name leads to something under its folder.
pub fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)))
}

/// The names of the files under `folder` that match, in the order of the patterns. No wildcard matches a hidden name.
pub fn matching(folder: &Path, patterns: &[String]) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for pattern in patterns {
        let mut names = vec![String::new()];
        for part in pattern.split('/') {
            let inside = names.iter().map(|parent| matching_in(folder, parent, part));
            names = inside.collect::<Result<Vec<_>>>()?.concat();
        }
        let is_a_file =
            |name: &String| folder.join(files::from_text(name)).symlink_metadata().is_ok_and(|own| !own.is_dir());
        found.extend(names.into_iter().filter(is_a_file));
    }
    Ok(found)
}

fn matching_in(folder: &Path, parent: &str, part: &str) -> Result<Vec<String>> {
    let under_parent = |name: &str| if parent.is_empty() { name.into() } else { format!("{parent}/{name}") };
    if !part.contains(['*', '?', '[']) {
        return Ok(vec![under_parent(part)]);
    }
    let (pattern, listed) = (glob::Pattern::new(part)?, folder.join(files::from_text(parent)));
    let entries = if listed.is_dir() { files::list(&listed)? } else { Vec::new() };
    let names = entries.iter().map(|path| files::file_name(path));
    Ok(names.filter(|name| pattern.matches(name)).map(|name| under_parent(&name)).collect())
}
