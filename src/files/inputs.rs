//! From the files, folders and patterns that a user names to the files of wells.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{WORKBOOK_ENDINGS, extension, file_name, is_parquet, list, pattern, read_start};
use crate::warning::Warning;

/// The first line of the table of edits that scoring writes beside its wells.
pub const EDITS_HEADER: &str = "well,curve,top_md_m,base_md_m,cause,file";

/// The files that an INPUT names: itself, a folder's well files, or a glob's matches.
///
/// A folder gives its LAS and DLIS files; or else its tables, its workbooks or its Parquet files, in that order. A CSV
/// beside LAS files is nearly always tops or headers. `is_side_table` tells those that are known to be.
pub fn expand(
    input: &Path,
    is_side_table: impl Fn(&Path) -> bool,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<PathBuf>> {
    let input = &with_home(input);
    if input.is_dir() {
        let mut listed = list(input)?;
        listed.retain(|path| may_be_a_well(path));
        let with = |endings: &[&str]| -> Vec<PathBuf> {
            listed.iter().filter(|path| endings.contains(&extension(path).as_str())).cloned().collect()
        };
        let kinds =
            [with(&["las", "dlis", "dls"]), with(&["csv", "tsv"]), with(&WORKBOOK_ENDINGS), parquet_files(input)?];
        let mut kinds = Vec::from_iter(kinds.into_iter().filter(|found| !found.is_empty()));
        ensure!(
            !kinds.is_empty(),
            "{}: no .las, .csv or .tsv file in this folder, nor DLIS, Parquet or a workbook",
            input.display()
        );
        let first_with_wells = kinds.iter().position(|found| !found.iter().all(|path| is_side_table(path)));
        let found = kinds.remove(first_with_wells.unwrap_or(0));
        if let others @ [table, ..] = &Vec::from_iter(kinds.iter().flatten().filter(|path| !is_side_table(path)))[..] {
            let (count, first) = (others.len(), file_name(table));
            let text = format!("passed over {count} table(s) such as {first}; name them to read them too");
            warnings.push(Warning::notice(text).at(input.display()));
        }
        return Ok(found);
    }
    if input.exists() {
        return Ok(vec![input.to_owned()]);
    }
    let mut found = pattern::matches(input)?;
    found.retain(|path| may_be_a_well(path));
    if found.is_empty() && !pattern::has_wildcard(input) {
        let text = format!("{}: no such file or folder", input.display());
        return Err(std::io::Error::new(std::io::ErrorKind::NotFound, text).into());
    }
    ensure!(!found.is_empty(), "{}: no file matches", input.display());
    Ok(found)
}

/// Those of a folder, and of its subfolders whose names give a column's value, such as `WELL=A-1`.
pub fn parquet_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in list(folder)? {
        if path.is_dir() && file_name(&path).contains('=') && !path.is_symlink() {
            found.extend(parquet_files(&path)?);
        } else if is_parquet(&path) && may_be_a_well(&path) {
            found.push(path);
        }
    }
    Ok(found)
}

/// Excel keeps a `~$` file beside each workbook that is open, and macOS a `._` file beside each file on a share.
fn may_be_a_well(path: &Path) -> bool {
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
