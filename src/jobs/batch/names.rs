//! The names of a batch's scored files, so that no output takes the place of another.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::base::diagnostic::{Result, ensure};
use crate::base::files;
use crate::formats::WellFile;
use crate::formats::parquet::Dataset;

pub struct OutputNames {
    /// In lower case, since names that differ only in that are one file on Windows and macOS.
    input_names: HashSet<String>,
    has_several_inputs: bool,
    /// What each name, in lower case, is the output of.
    owners: Mutex<HashMap<String, String>>,
}

impl OutputNames {
    /// Of inputs that want one name, the first gets it.
    pub fn new(inputs: &[PathBuf]) -> Self {
        let mut names = Self {
            input_names: inputs.iter().map(|path| files::file_name(path).to_lowercase()).collect(),
            has_several_inputs: inputs.len() > 1,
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

    /// Whether an input's output has this name.
    pub fn has(&self, name: &str) -> bool {
        self.owners.lock().unwrap_or_else(PoisonError::into_inner).contains_key(&name.to_lowercase())
    }

    /// The output of an input that holds what its ending says, and only one such.
    pub fn usual(&self, input: &Path) -> Result<String> {
        self.take(&input.display().to_string(), self.usual_name(input))
    }

    /// The output of a file that has been read.
    pub fn claim(&self, file: &WellFile) -> Result<String> {
        let name = match file.is_the_whole_input() {
            true => files::file_name(&file.path),
            false => file.output_name(&self.usual_name(&file.path)),
        };
        self.take(&file.path.display().to_string(), name)
    }

    /// A folder of Parquet parts stays a folder if it is called like a Parquet file, or if there are other inputs,
    /// whose outputs would be read as parts of it.
    pub fn stays_a_folder(&self, input: &Path) -> bool {
        input.is_dir() && (files::is_parquet(input) || self.has_several_inputs)
    }

    /// Where the parts of a table go, relative to the output folder.
    pub fn folder_of_parts(&self, input: &Path) -> PathBuf {
        PathBuf::from_iter(input.file_name().filter(|_| self.stays_a_folder(input)))
    }

    /// The output of each file of a Parquet table.
    pub fn claim_parts(&self, dataset: &Dataset) -> Result<Vec<String>> {
        if !dataset.path.is_dir() {
            return Ok(vec![self.usual(&dataset.path)?]);
        }
        let (folder, input) = (self.folder_of_parts(&dataset.path), dataset.path.display().to_string());
        dataset.files().map(|(_, name)| self.take(&input, files::to_text(&folder.join(name)))).collect()
    }

    pub fn take(&self, input: &str, name: String) -> Result<String> {
        let mut owners = self.owners.lock().unwrap_or_else(PoisonError::into_inner);
        let owner = owners.entry(name.to_lowercase()).or_insert(input.into());
        ensure!(
            owner == input,
            "{input}: {owner} has the same file name, letter case aside; score them into different folders"
        );
        Ok(name)
    }
}
