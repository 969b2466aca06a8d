//! The names of a batch's scored files, so that no output takes the place of another, or of an input.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, bail, ensure};

use crate::files;
use crate::formats::WellFile;
use crate::formats::parquet::Dataset;

pub struct OutputNames {
    folder: PathBuf,
    /// Without links.
    inputs: HashSet<PathBuf>,
    /// In lower case, since names that differ only in that are one file on Windows and macOS.
    input_names: HashSet<String>,
    /// What each name, in lower case, is the output of.
    owners: Mutex<HashMap<String, String>>,
}

impl OutputNames {
    /// Of inputs that want one name, the first gets it.
    pub fn new(folder: &Path, inputs: &[PathBuf]) -> Self {
        let mut names = Self {
            folder: folder.into(),
            inputs: inputs.iter().filter_map(|path| path.canonicalize().ok()).collect(),
            input_names: inputs.iter().map(|path| files::file_name(path).to_lowercase()).collect(),
            owners: Mutex::default(),
        };
        let usual = |input: &PathBuf| (names.usual_name(input).to_lowercase(), input.display().to_string());
        names.owners = Mutex::new(inputs.iter().rev().map(usual).collect());
        names
    }

    /// Going by its ending. Beside `a.las`, `a.dlis` gives `a_dlis.las`.
    fn usual_name(&self, input: &Path) -> String {
        let (stem, own_ending) = (files::stem(input), files::extension(input));
        let ending = match own_ending.as_str() {
            "dlis" | "dls" => "las",
            ending if files::WORKBOOK_ENDINGS.contains(&ending) => "csv",
            _ => return files::file_name(input),
        };
        let name = format!("{stem}.{ending}");
        if self.input_names.contains(&name.to_lowercase()) { format!("{stem}_{own_ending}.{ending}") } else { name }
    }

    /// Whether an input's output has this path's name.
    pub fn has(&self, path: &Path) -> bool {
        self.owners.lock().unwrap_or_else(PoisonError::into_inner).contains_key(&files::file_name(path).to_lowercase())
    }

    /// The output of an input that holds what its ending says, and only one such.
    pub fn usual(&self, input: &Path) -> Result<PathBuf> {
        self.take(input, input.display().to_string(), &self.usual_name(input))
    }

    /// Which of `inputs` this is the output of, or of a sheet of.
    pub fn input_of<'a>(&self, output: &Path, inputs: &'a [PathBuf]) -> Option<&'a PathBuf> {
        let name = files::file_name(output);
        let has_it_as_a_sheet = |input: &&PathBuf| {
            files::WORKBOOK_ENDINGS.contains(&files::extension(input).as_str()) && name.starts_with(&files::stem(input))
        };
        inputs.iter().find(|input| self.usual_name(input) == name).or_else(|| inputs.iter().find(has_it_as_a_sheet))
    }

    /// The output of a file that has been read.
    pub fn claim(&self, file: &WellFile) -> Result<PathBuf> {
        if !file.is_read_only() {
            return self.take(&file.path, file.own_place(), &files::file_name(&file.path));
        }
        let target = self.take(&file.path, file.own_place(), &file.output_name(&self.usual_name(&file.path)))?;
        ensure!(
            !files::same_file(&file.path, &target),
            "{}: DLIS files and workbooks are never rewritten; choose another --out",
            file.path.display()
        );
        Ok(target)
    }

    /// The output of each file of a Parquet table. A folder stays a folder if it is called like a Parquet file, or if
    /// there are other inputs, whose outputs would be read as parts of it.
    pub fn claim_parts(&self, dataset: &Dataset) -> Result<Vec<PathBuf>> {
        if !dataset.path.is_dir() {
            return Ok(vec![self.usual(&dataset.path)?]);
        }
        let stays_a_folder = files::is_parquet(&dataset.path) || self.inputs.len() > 1;
        let folder = PathBuf::from_iter(dataset.path.file_name().filter(|_| stays_a_folder));
        let claim = |(part, name): (&Path, &Path)| {
            self.take(part, part.display().to_string(), &files::to_text(&folder.join(name)))
        };
        let targets: Vec<PathBuf> = dataset.files().map(claim).collect::<Result<_>>()?;
        let own_folder = self.folder.join(&folder);
        if own_folder.is_dir() {
            let stale = files::parquet_files(&own_folder)?.into_iter().find(|part| !targets.contains(part));
            if let Some(stale) = stale {
                bail!(
                    "{} would be read as a part of the scored table; remove it, or choose another --out",
                    stale.display()
                );
            }
        }
        Ok(targets)
    }

    fn take(&self, input: &Path, place: String, name: &str) -> Result<PathBuf> {
        let mut owners = self.owners.lock().unwrap_or_else(PoisonError::into_inner);
        let owner = owners.entry(name.to_lowercase()).or_insert(place.clone());
        ensure!(
            *owner == place,
            "{place}: {owner} has the same file name, letter case aside; score them into different folders"
        );
        let target = self.folder.join(files::from_text(name));
        ensure!(
            files::same_file(input, &target)
                || !target.canonicalize().is_ok_and(|target| self.inputs.contains(&target)),
            "{place}: its output would replace another input, {}; choose another --out",
            target.display()
        );
        Ok(target)
    }
}
