//! From the files, folders and patterns that a user names to the files of wells. No well in a folder is passed over.

use std::collections::BTreeSet;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::sections::Data;
use crate::base::diagnostic::{Result, Warning, bail, ensure, notice};
use crate::base::files;
use crate::formats::surveys::stated_well;
use crate::formats::{self, parquet};
use crate::outputs;

const LOG_ENDINGS: [&str; 3] = ["las", "dlis", "dls"];
const TABLE_ENDINGS: [&str; 2] = ["csv", "tsv"];
/// These are usually notes, and are wells only if their headings say so.
const TEXT_ENDINGS: [&str; 4] = ["txt", "asc", "dat", "prn"];

/// A folder of Parquet parts that make one table stands for itself.
#[derive(Default)]
struct Found {
    /// What was named; of a folder, its own files of the first kind that it has.
    usual: Vec<PathBuf>,
    /// The wells in its files of other kinds, and in its subfolders.
    further: Vec<PathBuf>,
}

impl Data {
    /// Whether a file among the wells is one of the side tables, and holds no logs.
    pub fn is_only_a_table(&self, path: &Path) -> bool {
        let is_named = self.tables().any(|table| files::same_file(table, path));
        is_named && !formats::also_has_logs(path, &self.read_options())
    }

    /// Every well that a file, a folder or a glob holds. No subfolder among `others` is looked into.
    pub fn well_files(&self, input: &Path, others: &[&Path], warnings: &mut Vec<Warning>) -> Result<Vec<PathBuf>> {
        let Found { usual, further } = self.find_wells(input, others, warnings)?;
        Ok([usual, further].concat())
    }

    /// The `well_files` of any of `inputs`, each once.
    pub fn all_well_files(&self, inputs: &[PathBuf], warnings: &mut Vec<Warning>) -> Result<Vec<PathBuf>> {
        let found: Result<Vec<_>> = inputs.iter().map(|input| self.well_files(input, &[], warnings)).collect();
        Ok(files::distinct(found?.concat()))
    }

    /// As `all_well_files`, for wells that go into one result, such as a model. A subfolder may have been set aside
    /// on purpose, so its wells are refused unless they are named too.
    pub fn named_well_files(&self, inputs: &[PathBuf], warnings: &mut Vec<Warning>) -> Result<Vec<PathBuf>> {
        let found: Vec<Found> =
            inputs.iter().map(|input| self.find_wells(input, &[], warnings)).collect::<Result<_>>()?;
        let taken = found.iter().flat_map(|own| if own.usual.is_empty() { &own.further } else { &own.usual });
        let paths = files::distinct(taken.cloned().collect());
        let named = BTreeSet::from_iter(paths.iter().filter_map(|path| path.canonicalize().ok()));
        let is_unnamed = |further: &&PathBuf| !further.canonicalize().is_ok_and(|path| named.contains(&path));
        for (input, own) in inputs.iter().zip(&found).filter(|(_, own)| !own.usual.is_empty()) {
            if let unnamed @ [first, ..] = &Vec::from_iter(own.further.iter().filter(is_unnamed))[..] {
                bail!(
                    at = input.display(),
                    "it has {} more well file(s) in subfolders or of another kind, such as {}; name those too to \
                     take them in, or name only {} to leave them out",
                    unnamed.len(),
                    first.display(),
                    own.usual[0].with_file_name(format!("*.{}", files::extension(&own.usual[0]))).display()
                );
            }
        }
        Ok(paths)
    }

    fn find_wells(&self, input: &Path, others: &[&Path], warnings: &mut Vec<Warning>) -> Result<Found> {
        let input = files::with_home(input);
        let mut seen = HashSet::from_iter(others.iter().filter_map(|folder| folder.canonicalize().ok()));
        if !input.is_dir() {
            let (folders, mut usual): (Vec<_>, Vec<_>) =
                files::named_by(&input)?.into_iter().partition(|path| path.is_dir());
            usual.retain(|path| !self.is_only_a_table(path));
            let mut further = Vec::new();
            for partition in folders.iter().filter(|folder| files::is_a_partition(folder)) {
                further.extend(files::parquet_files(partition)?);
            }
            self.add_folders(folders, &mut seen, &mut further)?;
            further.retain(|path| !usual.contains(path));
            return Ok(Found { further: without_scored_copies(further, &usual), usual });
        }
        seen.insert(input.canonicalize()?);
        let mut kinds = self.files_by_kind(&input)?;
        let first = kinds.iter().take(kinds.len() - 1).position(|kind| !kind.is_empty());
        let mut usual = first.map(|first| std::mem::take(&mut kinds[first])).unwrap_or_default();
        let (mut further, mut without_logs): (Vec<_>, Vec<_>) =
            kinds.concat().into_iter().partition(|path| self.has_logs(path));
        self.add_folders(files::list(&input)?, &mut seen, &mut further)?;
        further = without_scored_copies(further, &usual);
        if !further.is_empty() && !usual.iter().any(|path| self.has_logs(path)) {
            without_logs.append(&mut usual);
        }
        ensure!(
            usual.len() + further.len() > 0
                || self.tables().any(|table| table.parent().is_some_and(|its| files::same_file(its, &input))),
            at = input.display(),
            "no .las, .csv or .tsv file in this folder, nor DLIS, Parquet or a workbook"
        );
        without_logs.retain(|path| !TEXT_ENDINGS.contains(&files::extension(path).as_str()));
        if let Some(table) = without_logs.first() {
            let (count, first) = (without_logs.len(), files::file_name(table));
            let text = format!(
                "passed over {count} table(s) such as {first}, whose headings name no logs; name them to read them too"
            );
            warnings.push(notice!(Code::PassedOver, text).at(input.display()));
        }
        Ok(Found { usual, further })
    }

    /// A folder's own LAS and DLIS files, its tables, its workbooks, its Parquet and its other text.
    fn files_by_kind(&self, folder: &Path) -> Result<[Vec<PathBuf>; 5]> {
        let listed = files::list(folder)?;
        let with = |endings: &[&str]| {
            let has_ending = |path: &&PathBuf| endings.contains(&files::extension(path).as_str());
            Vec::from_iter(listed.iter().filter(has_ending).filter(|path| files::may_be_a_well(path)).cloned())
        };
        let mut logs = with(&LOG_ENDINGS);
        logs.extend(listed.iter().filter(|path| is_a_packed_well(path)).cloned());
        let mut parts = files::parquet_files(folder)?;
        let may_be_parts = !parts.is_empty() && !parts.iter().any(|path| self.is_only_a_table(path));
        if may_be_parts && parquet::are_parts(folder, &parts, &self.read_options()) {
            parts = vec![folder.into()];
        }
        let mut kinds = [logs, with(&TABLE_ENDINGS), with(&files::WORKBOOK_ENDINGS), parts, with(&TEXT_ENDINGS)];
        kinds.iter_mut().for_each(|kind| kind.retain(|path| !self.is_only_a_table(path)));
        Ok(kinds)
    }

    fn has_logs(&self, path: &Path) -> bool {
        LOG_ENDINGS.contains(&files::extension(path).as_str())
            || is_a_packed_well(path)
            || formats::has_log_headings(path, &self.read_options())
    }

    /// Adds the wells in those of `paths` that are folders. Links may lead in a circle, so each is `seen` once.
    fn add_folders(&self, paths: Vec<PathBuf>, seen: &mut HashSet<PathBuf>, wells: &mut Vec<PathBuf>) -> Result<()> {
        for folder in paths.into_iter().filter(|path| path.is_dir()) {
            if seen.insert(folder.canonicalize()?) {
                let mut own = self.files_by_kind(&folder)?.concat();
                // The Parquet files of a partition have been taken with the folder above it.
                own.retain(|path| !(files::is_a_partition(&folder) && (path.is_dir() || files::is_parquet(path))));
                wells.extend(own.into_iter().filter(|path| self.has_logs(path)));
                self.add_folders(files::list(&folder)?, seen, wells)?;
            }
        }
        Ok(())
    }
}

/// Such as `a.las.gz` without `a.las` beside it, which is refused when it is read.
fn is_a_packed_well(path: &Path) -> bool {
    let unpacked = path.with_extension("");
    let is_packed = ["gz", "zip"].contains(&files::extension(path).as_str());
    is_packed && LOG_ENDINGS.contains(&files::extension(&unpacked).as_str()) && !unpacked.exists()
}

/// Without the files that scoring or a run has made of other wells among them.
fn without_scored_copies(further: Vec<PathBuf>, usual: &[PathBuf]) -> Vec<PathBuf> {
    let is_scored = |path: &PathBuf| {
        let first_part = if path.is_dir() {
            files::parquet_files(path).ok().and_then(|parts| parts.into_iter().next())
        } else {
            None
        };
        outputs::is_marked(first_part.as_ref().unwrap_or(path))
    };
    let (scored, mut wells): (Vec<_>, Vec<_>) = further.into_iter().partition(is_scored);
    let is_made_from = |scored: &Path, source: &PathBuf| {
        let is_las = |path: &Path| files::extension(path) == "las";
        match files::stem(scored).strip_prefix(&files::stem(source)) {
            Some("") if is_las(source) && is_las(scored) => stated_well(source) == stated_well(scored),
            // Each well or sheet of a file that has several gets a file of its own.
            Some(rest) => rest.is_empty() || (rest.starts_with('_') && !is_las(source)),
            None => false,
        }
    };
    let is_a_copy = |scored: &PathBuf| usual.iter().chain(&wells).any(|source| is_made_from(scored, source));
    let others = Vec::from_iter(scored.into_iter().filter(|path| !is_a_copy(path)));
    wells.extend(others);
    wells.sort();
    wells
}
