//! A batch's table of edits, which stays true when the batch is stopped, resumed or added to.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};

use crate::delivery::Edit;
use crate::files::{self, EDITS_HEADER};
use crate::formats::csv_line;

pub struct EditTable {
    path: PathBuf,
    /// By the last cell of each, which names its scored file.
    lines: Mutex<BTreeMap<String, Vec<String>>>,
}

impl EditTable {
    /// Each share of a job array has its own. `is_taken` tells the names that other files need.
    pub fn open(folder: &Path, shard: Option<(usize, usize)>, is_taken: impl Fn(&Path) -> bool) -> Result<Self> {
        let share = shard.map(|(index, count)| format!("_{index}_of_{count}")).unwrap_or_default();
        let paths = ["edits", "wellsonic_edits"].map(|stem| folder.join(format!("{stem}{share}.csv")));
        let is_free = |path: &&PathBuf| !is_taken(path) && (!path.exists() || files::is_a_table_of_edits(path));
        let path = paths.iter().find(is_free).with_context(|| {
            format!("{}: the table of edits would replace another file; choose another --out", paths[1].display())
        })?;
        let mut lines = BTreeMap::<String, Vec<String>>::new();
        let earlier = if path.exists() { files::read(path)? } else { Vec::new() };
        for record in csv::ReaderBuilder::new().flexible(true).from_reader(&earlier[..]).records() {
            let record = record.with_context(|| path.display().to_string())?;
            let (cells, columns) = (Vec::from_iter(record.iter().map(String::from)), EDITS_HEADER.split(',').count());
            ensure!(cells.len() == columns, "{}: a row has not {columns} cells; move the file away", path.display());
            lines.entry(csv_line(&cells[columns - 1..])).or_default().push(csv_line(&cells));
        }
        Ok(Self { path: path.clone(), lines: lines.into() })
    }

    /// Comes before the scored file is written, so that a resumed batch, which passes over that, has its edits.
    pub fn record<'a>(&self, scored: &Path, edits: impl Iterator<Item = &'a Edit>) -> Result<()> {
        let file = files::file_name(scored);
        let line = |Edit { well, curve, top_md_m, base_md_m, cause }: &Edit| {
            let [top, base] = [top_md_m, base_md_m].map(|depth_m| ((depth_m * 1e4).round() / 1e4).to_string());
            csv_line(&[well.clone(), curve.clone(), top, base, cause.to_string(), file.clone()])
        };
        let own: Vec<String> = edits.map(line).collect();
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        let has_earlier = lines.insert(csv_line(&[file]), own.clone()).is_some_and(|earlier| !earlier.is_empty());
        if has_earlier || !self.path.exists() {
            return self.write(&lines);
        }
        let append = || std::fs::File::options().append(true).open(&self.path)?.write_all(own.concat().as_bytes());
        append().with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// Puts its rows in the order of their files. Gives its path, unless there is no edit and so no table.
    pub fn finish(&self) -> Result<Option<&Path>> {
        self.write(&self.lines.lock().unwrap_or_else(PoisonError::into_inner))?;
        Ok(self.path.exists().then_some(&self.path))
    }

    fn write(&self, lines: &BTreeMap<String, Vec<String>>) -> Result<()> {
        match lines.values().flatten().map(String::as_str).collect::<String>() {
            rows if rows.is_empty() => files::remove(&self.path),
            rows => files::write(&self.path, format!("{EDITS_HEADER}\n{rows}")),
        }
    }
}
